"""Towns and postcodes that were looked up: how sure each is, and a way to correct it."""

import pandas as pd
import streamlit as st

from dashboard.screens import widgets
from dashboard.screens.number_boxes import refuse
from dashboard.workspace.session import Workspace
from scenarios.places import CERTAINTIES, SURE, country_code

TITLES = {"written": "In your file", "place": "Found", "match": "How sure", "rows": "Rows"}
WIDTHS = {"In your file": 110, "Found": 170, "How sure": 108, "Rows": 50}  # in half of 1280 pixels
MOST_OFFERED = 2000


def show(workspace: Workspace, places: pd.DataFrame) -> None:
    """List the places that were looked up. The least sure are first, then those with most rows."""
    places = places.assign(doubt=places["match"].map(CERTAINTIES.index))
    places = places.sort_values(["doubt", "rows"], ascending=False, kind="stable")
    unsure = int((~places["match"].isin(SURE)).sum())
    title = f"Check the places: {len(places):,} looked up" + (
        f", {unsure:,} in doubt" if unsure else ""
    )
    with st.expander(title, expanded=bool(unsure)):
        _correct(workspace, places.drop_duplicates("written").set_index("written"))
        shown = places[list(TITLES)].rename(columns=TITLES)
        widths = {title: st.column_config.Column(width=WIDTHS[title]) for title in shown}
        st.dataframe(
            shown, hide_index=True, column_config=widths, height=281 if len(shown) > 7 else "auto"
        )
        _country(workspace)
        widgets.caption(
            "A town stands at its centre. Places come from GeoNames (CC BY 4.0) and a list of US "
            "postcodes, and nothing is sent anywhere."
        )


def _correct(workspace: Workspace, places: pd.DataFrame) -> None:
    turn = f"{workspace.origin}-{workspace.revisions.total()}"
    first, second = st.columns(2)
    written = first.selectbox("Correct a place", places.index[:MOST_OFFERED], key=f"place-{turn}")
    choices = places["choices"][written]
    where: str | None
    if choices:
        where = second.selectbox(
            "It is",
            list(choices),
            None,
            key=f"which-{turn}-{written}",
            placeholder="Choose, or type a place",
            accept_new_options=True,
        )
    else:
        hint = "Type a town, or lat, lon"
        where = second.text_input("It is", key=f"where-{turn}-{written}", placeholder=hint).strip()
    if where:
        workspace.correct({**workspace.choices.corrected, written: choices.get(where, where)})
        st.rerun()
    corrected = workspace.choices.corrected
    for name in (name for name in corrected if name in places.index):
        row = st.container(horizontal=True, vertical_alignment="center")
        row.caption(widgets.literal(f"You put “{name}” at {corrected[name]}."), width="stretch")
        rest = {other: place for other, place in corrected.items() if other != name}
        row.button("Undo", f"uncorrect-{name}", None, workspace.correct, (rest,), type="tertiary")


def _country(workspace: Workspace) -> None:
    now, refusals = workspace.choices.country or "", workspace.project.refusals
    earlier = refusals.pop("country", None)
    typed = st.text_input(
        "Country, for rows that name none",
        earlier.typed if earlier else now,
        key=workspace.key(f"country-{now}"),
        placeholder="A name or code",
    ).strip()
    if typed and not country_code(typed):
        widgets.notices(
            st.error, [problem := f'The country "{typed}" is not known. Try its code, such as KE.']
        )
        refuse("country", typed, problem, now)
    elif typed != now:
        workspace.reread(country=typed or None)
        st.rerun()
