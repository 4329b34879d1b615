"""The editor for named cases. Each change to them is tried at once on the plans in view."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

import streamlit as st

from dashboard.presentation.cases import CHANGE_WORDS, case_in_words
from dashboard.presentation.notation import capitalised
from dashboard.screens import widgets
from dashboard.screens.number_boxes import Field
from dashboard.screens.visitor import current
from dashboard.workspace.session import Workspace
from scenarios import Case, InputError, Network, TableFile
from scenarios.network import CHANGES, LOSE_SITE, MOST_FACTOR, by_name, place_fault, places_for
from scenarios.tables import read_cases, template

MOST_LISTED = 2000
"""With more places than this, the planner types one in place of choosing it from a list."""
FACTOR = Field("Multiplied by", 0, MOST_FACTOR, blank="1.4 for 40% more")


def show(network: Network, possible: Callable[[], Collection[str]]) -> None:
    """``possible`` gives the changes that bear on the study. It is called only when needed."""
    workspace = current()
    title = "Add or remove a case" if workspace.choices.cases else "Add a case: what if …?"
    widgets.folded(
        title, f"cases-{workspace.origin}", lambda: _editor(workspace, network, possible())
    )


def _editor(workspace: Workspace, network: Network, possible: Collection[str]) -> None:
    cases = workspace.choices.cases
    for position, (name, changes) in enumerate(by_name(cases).items()):
        row = st.container(horizontal=True, vertical_alignment="center")
        unknown = [each.where for each in changes if place_fault(each.change, each.where, network)]
        trouble = f" It is not tried, as these files have no “{unknown[0]}”." if unknown else ""
        text = f"{name}: {case_in_words(changes, network)}.{trouble}"
        row.markdown(widgets.literal(text), width="stretch")
        others = [case for case in cases if case.name != name]
        row.button(
            "Remove",
            f"drop-case-{position}",
            on_click=partial(_take, workspace, others),
            type="tertiary",
            icon=":material/close:",
        )
    key = f"{workspace.key('case')}-{len(cases)}"  # the boxes are cleared after each new case
    _adding(workspace, network, possible, key)
    _uploading(workspace, network, key)


def _adding(workspace: Workspace, network: Network, possible: Collection[str], key: str) -> None:
    cells = st.columns([3, 3, 2, 3])
    change = cells[0].selectbox(
        "What changes",
        [change for change in CHANGES if change in possible],
        format_func=lambda change: CHANGE_WORDS[change].capitalize(),
        key=f"{key}-change",
    )
    with cells[1]:
        where = _where(change, network, f"{key}-{change}")
    with cells[2]:
        needed = change != LOSE_SITE
        factor, usable = FACTOR.ask_for_view(None, f"{key}-factor") if needed else (None, True)
    name = cells[3].text_input(
        "Name of the case",
        key=f"{key}-name",
        placeholder="Optional",
        help="Changes with the same name apply together.",
    )
    if st.button("Try this case", key=f"{key}-add") and usable:
        if needed and factor is None:
            raise InputError("Say what it is multiplied by: 1.4 for 40% more, or 0.5 for half.")
        words = case_in_words([Case("unnamed", change, factor, where)], network)
        case = Case(name.strip() or capitalised(words), change, factor, where)
        if fault := place_fault(change, where, network):
            raise InputError(f"“{where}” {fault}")
        _take(workspace, [*workspace.choices.cases, case])
        st.rerun()


def _where(change: str, network: Network, key: str) -> str:
    places = list(places_for(change, network))
    if len(places) > MOST_LISTED:
        return st.text_input("Where", key=f"{key}-typed", placeholder="Everywhere").strip()
    titles = {} if change == LOSE_SITE else {"": "Everywhere"}
    titles |= {f"{kind}: {place}": f"{name} ({kind})" for kind, place, name in places}
    return st.selectbox("Where", titles, format_func=titles.__getitem__, key=f"{key}-where")


def _uploading(workspace: Workspace, network: Network, key: str) -> None:
    row = st.container(horizontal=True, vertical_alignment="center")
    row.caption("Or upload a table with case, change, factor and where.", width="stretch")
    widgets.download(row, "Template", template("cases"), "cases.csv", "text/csv", type="tertiary")
    upload = st.file_uploader("Cases", key=f"{key}-upload", label_visibility="collapsed")
    if upload is not None:
        new = read_cases(TableFile(upload.name, upload.getvalue()), network)
        kept = [case for case in workspace.choices.cases if case.name not in by_name(new)]
        workspace.edition += 1  # which empties the uploader
        _take(workspace, [*kept, *new])
        st.rerun()


def _take(workspace: Workspace, cases: Sequence[Case]) -> None:
    """Set the cases, and try them unless the plans are out of date for another reason."""
    workspace.change(cases=tuple(cases))
    findings = workspace.findings
    if findings and findings.choices.same_but(workspace.choices, "cases"):
        with widgets.showing_errors():
            workspace.start()
