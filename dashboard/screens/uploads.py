"""One table's uploads, and their questions."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from dashboard.screens import mapping, widgets
from dashboard.screens.mapping import ANSWERS
from dashboard.workspace.session import Workspace
from engine.model import needs_costs
from scenarios import Ambiguity, InputError, TableFile
from scenarios.tables import (
    Inspection,
    files_from,
    inspect_table,
    is_log,
    kind_of,
    roles_for,
    template,
)

JOINED = {"sites": "More sites", "clients": "More clients", "history": "More of the log"}
"""The kinds of table whose files are joined, with the title of each further file."""


def table_slot(workspace: Workspace, kind: str, title: str, columns: str) -> bool:
    """Show the uploader, or the files that it took. Returns whether any needs attention."""
    with st.container(gap="xsmall"):
        asking = [_file_slot(workspace, kind, title, columns)]
        if kind in JOINED and kind in workspace.choices.files:
            further = [role for role in workspace.choices.files if role != kind == kind_of(role)]
            asking += [_file_slot(workspace, role, JOINED[kind], "") for role in further]
            _further_file(workspace, f"{kind}-{len(further) + 2}")
    return any(asking)


def _further_file(workspace: Workspace, role: str) -> None:
    key = workspace.file_key(role, "add")
    with st.popover("Add another file", type="tertiary", icon=":material/add:", key=key):
        st.caption("Its rows are joined to these. Its columns may differ.")
        _uploader(workspace, role, JOINED[kind_of(role)])


def _file_slot(workspace: Workspace, kind: str, title: str, columns: str) -> bool:
    """Show one file with its questions, or its uploader. Returns whether it needs attention."""
    with st.container(border=True, key=f"slot-{kind}", gap="xsmall"):
        file = workspace.choices.files.get(kind)
        heading = st.container(horizontal=True, vertical_alignment="center")
        heading.markdown(
            f"**{title}**" + (f" · {widgets.literal(file.name)}" if file else ""), width="stretch"
        )
        if file is None:
            about = template(kind), f"{kind}.csv", "text/csv"
            widgets.download(heading, "Template", *about, key=f"template-{kind}", type="tertiary")
            st.caption(columns)
            _uploader(workspace, kind, title)
            return False
        heading.button(
            "Remove",
            f"remove-{kind}",
            on_click=partial(workspace.set_files, {kind: None}),
            type="tertiary",
            icon=":material/close:",
        )
        try:
            asked = file, kind, not kind.startswith("site") or needs_costs(workspace.choices.rules)
            found = workspace.memo(f"inspect-{kind}", asked, lambda: inspect_table(*asked))
        except InputError as error:
            widgets.notices(st.error, error.problems)
            if file.header_row is not None:
                unset = partial(workspace.set_files, {kind: replace(file, header_row=None)})
                st.button("Find the header again", f"unset-{kind}", on_click=unset)
            if file.where:
                unset = partial(workspace.set_files, {kind: replace(file, where={})})
                st.button("Keep all rows", f"unfilter-{kind}", on_click=unset)
            return True
        if not found.questions:
            widgets.notices(st.error, found.problems)
        if found.skippable:
            skip_button(workspace, kind)
        for question in found.questions[:1]:
            ask(workspace, kind, question, partial(_choice, found))
        with st.expander(
            "Check the columns", expanded=any(q.setting != "status" for q in found.questions)
        ):
            mapping.show(workspace, kind, file, found)
        return bool(found.questions or found.problems)


def ask(workspace: Workspace, kind: str, question: Ambiguity, show: Callable[[str], str]) -> None:
    """Put a reader's question to the planner, and read the file again with the answer."""
    widgets.notices(st.warning, [question.question])
    answer = st.selectbox(
        "Your answer", question.choices, None, show, workspace.file_key(kind, "answer")
    )
    if answer is not None:
        workspace.set_files({kind: workspace.choices.files[kind].apply_answer(question, answer)})
        st.rerun()


def skip_button(workspace: Workspace, name: str) -> None:
    """Offer to skip bad rows. It applies to all files, as the rows of one refer to another's."""
    skip = partial(workspace.reread, skip_bad_rows=True)
    st.button("Go on without these rows", f"skip-{name}", on_click=skip)


def log_slot(workspace: Workspace) -> bool:
    """Show a log that was uploaded as the clients, with a button to read it without its dates."""

    def as_clients() -> None:
        if file := workspace.choices.files.get("history"):  # a rerun may repeat a callback
            workspace.set_files({"history": None})
            workspace.set_files({"clients": replace(file, columns={})})

    asking = table_slot(workspace, "history", "Demand log", "")
    row = st.container(horizontal=True, vertical_alignment="center")
    row.caption("Each row counts as demand on its date.", width="stretch")
    row.button("Ignore the dates", on_click=as_clients)
    return asking


def _choice(found: Inspection, choice: str) -> str:
    """The label of an answer. A header gets its first values, which say more than "column 5"."""
    if choice not in found.headers:
        return ANSWERS.get(choice, choice)
    values = ", ".join(row[found.headers.index(choice)][:12] for row in found.rows[:3])
    return f"{choice}: {values} …"


def _uploader(workspace: Workspace, role: str, title: str) -> None:
    """Show an uploader. It takes several files at once, such as the parts of a shapefile."""
    key = workspace.file_key(role, "upload")

    def take() -> None:
        uploads = {upload.name: upload.getvalue() for upload in st.session_state[key] or ()}
        with widgets.showing_errors():
            files = files_from(uploads)
            if len(files) > 1 and kind_of(role) not in JOINED:
                raise InputError(f"“{title}” takes one file, or the parts of one shapefile.")
            if files:
                _take(workspace, role, files)

    st.file_uploader(
        title, accept_multiple_files=True, key=key, on_change=take, label_visibility="collapsed"
    )


def _take(workspace: Workspace, role: str, files: list[TableFile]) -> None:
    """Add the files from ``role`` on. Clients that are really a dated log become the history."""
    if role == "clients" and "history" not in workspace.choices.files and is_log(files[0]):
        role = "history"
        workspace.change(source="history")
        workspace.edition += 1
    earlier = [each for each in workspace.choices.files if kind_of(each) == kind_of(role)]
    further = list(roles_for(kind_of(role), [*earlier, *files]))[len(earlier) + 1 :]
    for each, file in zip([role, *further], files, strict=True):
        workspace.upload(each, file)
    if role == "coverage" and not workspace.choices.objective.sums_distance:
        workspace.change(rules=replace(workspace.choices.rules, model="cover"))
        workspace.edition += 1
