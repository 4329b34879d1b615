"""Trying a fleet of the planner's own on the study's test calls."""

from dataclasses import replace
from functools import partial
from itertools import cycle

import streamlit as st

from dashboard.presentation.fleet import tables
from dashboard.presentation.fleet.figures import Showing, difference, share, vehicles
from dashboard.presentation.notation import capitalised
from dashboard.presentation.place_names import bare_name
from dashboard.presentation.words import is_warning
from dashboard.screens import widgets
from dashboard.screens.number_boxes import Field
from dashboard.screens.visitor import current
from dashboard.workspace.fleet_findings import FleetFindings
from engine import FleetPlan
from engine.model import MOST_VEHICLES
from engine.studies import plan_notes
from scenarios import TableFile
from scenarios.tables import read_plans

DRAFT = "My fleet"


def show(findings: FleetFindings, showing: Showing) -> None:
    left, right = st.columns([5, 6], gap="large")
    with left:
        counts, usable = _counts(findings, showing)
        widgets.folded("Upload fleets", f"fleets-{findings.token}", lambda: _upload(findings))
    with right, widgets.showing_errors():
        draft = None
        if usable and counts != showing.plan.vehicles:
            score = partial(findings.score, DRAFT, counts)
            draft = current().memo("fleet", (findings.token, counts), score)
            _verdict(findings, showing, draft)
        elif usable:
            st.info("Change a number to see what that does. The same calls are replayed.")
        kept = [plan for plan in findings.own_plans if not draft or plan.vehicles != draft.vehicles]
        plans = [showing.study.today, showing.plan, *kept, draft]
        widgets.table(tables.fleets_table(showing, list(filter(None, plans)), 0))


def _counts(findings: FleetFindings, showing: Showing) -> tuple[dict[str, int], bool]:
    """Ask for each station's vehicles. Returns them, and whether all entries were usable."""
    sites, key = showing.study.network.sites, f"fleet-{findings.token}"
    today = showing.study.today.vehicles if showing.study.today else {}
    names = {site: capitalised(bare_name(sites, at)) for at, site in enumerate(sites.ids)}
    names |= {site: f"{names[site]} (today: {count})" for site, count in today.items()}
    start = dict.fromkeys(today, 0) | dict(showing.plan.vehicles)
    counts: dict[str, int] = findings.view.setdefault(key, start)
    st.markdown("**Vehicles at each station**")
    cells, usable = cycle(st.columns(2)), {}
    for at, site in ((at, site) for at, site in enumerate(sites.ids) if site in counts):
        field = Field(names[site], high=MOST_VEHICLES, whole=True)
        with next(cells):
            counts[site], usable[site] = field.ask_for_view(counts[site], f"{key}-{at}")
    allowed = (
        site for site, status in zip(sites.ids, sites.status, strict=True) if status != "closed"
    )
    if others := [site for site in allowed if site not in counts]:
        adding = f"{key}-add-{len(counts)}"
        st.selectbox(
            "Add a station",
            others,
            None,
            names.__getitem__,
            adding,
            on_change=lambda: counts.update({st.session_state[adding]: 1}),
        )
    return {site: count for site, count in counts.items() if count}, all(usable.values())


def _verdict(findings: FleetFindings, showing: Showing, draft: FleetPlan) -> None:
    change = difference("in_time", draft.service.over(showing.plan.service, "in_time"))
    answered = share(draft.service.figure("in_time").value)
    st.markdown(
        widgets.literal(
            f"With {vehicles(draft.size)} it answers {answered} of calls {showing.within}. Against "
            f"{showing.called(showing.plan)}: {change}."
        )
    )
    notes = list(plan_notes(draft, showing.study))
    widgets.notices(st.warning, filter(is_warning, notes))
    widgets.notices(st.info, (note for note in notes if not is_warning(note)))
    if all(plan.vehicles != draft.vehicles for plan in findings.own_plans):
        row = st.container(horizontal=True, vertical_alignment="bottom")
        name = row.text_input("Name", DRAFT, 40, f"fleet-name-{findings.token}").strip() or DRAFT
        if row.button("Keep this fleet"):
            findings.keep(replace(draft, name=name))
            st.rerun()
    else:
        st.caption("This fleet is kept. It is in the other views, and on the Export page.")


def _upload(findings: FleetFindings) -> None:
    key = f"fleet-file-{findings.token}-{len(findings.own)}-{findings.view.get('uploads', 0)}"
    if (
        upload := st.file_uploader("A table with site and vehicles, and any plan", key=key)
    ) is not None:
        file = TableFile(upload.name, upload.getvalue())
        plans = read_plans(file, findings.study.network.sites, fleets=True)
        for scored in [findings.score(name, fleet) for name, fleet in plans.items()]:
            findings.keep(scored)
        findings.view["uploads"] = findings.view.get("uploads", 0) + 1
        st.rerun()
