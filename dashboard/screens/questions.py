"""The form that asks a study's open questions: in a dialog before solving, or beside the files."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from dashboard.presentation.remedies import for_dashboard
from dashboard.screens import mapping, widgets
from dashboard.screens.number_boxes import Field
from dashboard.workspace.session import Workspace
from engine.model import ONE_SCENARIO, UNLIMITED
from scenarios import Ambiguity, InputError
from scenarios.network import DAYS_IN, DROP, KEEP, MOST_MINUTES, one_span
from scenarios.sources import RHYTHMS
from scenarios.tables import kind_of

CHOICE_LABELS = (
    {KEEP: "Go on as it is", DROP: "Leave those rows out", ONE_SCENARIO: "One scenario"}
    | {"vehicles": "Yes: place vehicles", "reach": "No, one is always free"}
    | {span: one_span(span).capitalize() for span in DAYS_IN}
    | {name: rhythm.words.capitalize() for name, rhythm in RHYTHMS.items()}
)
_LIMITS = {
    "spread_over": (0.001, 10**6),
    "job_minutes": (0, MOST_MINUTES),
    "delay_minutes": (0, MOST_MINUTES),
}
_MAX_RADIO_CHOICES = 3


def show_dialog(workspace: Workspace) -> None:
    """Ask all open questions. Answering them sets ``finishing``, which starts the study."""

    def close() -> None:
        workspace.asking = False

    @st.dialog("Before plans are found", width="medium", on_dismiss=close)
    def show() -> None:
        if _show_form(workspace, ambiguities, "dialog", "Answer and find plans"):
            close()
            st.session_state["finishing"] = True
            st.rerun()

    if ambiguities := workspace.find_ambiguities():
        show()
    else:
        close()


def show_file_questions(workspace: Workspace) -> None:
    """Ask the questions that the files raise, beside their preview."""
    ambiguities = [each for each in workspace.find_ambiguities() if each.table]
    if ambiguities and not workspace.asking:
        with st.container(border=True, key="file-questions"):
            if _show_form(workspace, ambiguities, "files", "Use these answers"):
                st.rerun()


def _show_form(
    workspace: Workspace, ambiguities: Sequence[Ambiguity], name: str, action: str
) -> bool:
    """Show the form, and record its answers once all are given. Returns whether they were."""
    groups: dict[tuple[str, str, str, str], list[Ambiguity]] = {}
    for each in ambiguities:  # files of one kind share a question about the same column
        shared = each.setting in ("where", "column")
        scope = (kind_of(each.table), "") if shared else (each.table, each.question)
        groups.setdefault((*scope, each.setting, each.subject), []).append(each)
    answers: list[tuple[list[Ambiguity], Any]] = []
    with st.form(f"questions-{name}", border=False):
        for key, group in groups.items():
            answers.append((group, _show_question(group, f"{name}-{workspace.opening}-{key}")))
        problems = st.container()
        if not st.form_submit_button(action, type="primary"):
            return False
    try:
        parsed = [(group, _parse_answer(group[0], value)) for group, value in answers]
    except InputError as error:
        widgets.notices(problems.error, error.problems)
        return False
    for group, value in parsed:
        for each in group:
            workspace.apply_answer(each, value)
    return True


def _format_question(ambiguity: Ambiguity) -> str:
    prefix = f"{ambiguity.file_name}: " if ambiguity.file_name else ""
    return prefix + for_dashboard(ambiguity.question)


def _show_question(group: Sequence[Ambiguity], key: str) -> Any:
    """Show the question beside a control with nothing preselected, and return its value."""
    first, choices = group[0], list(dict.fromkeys(c for each in group for c in each.choices))
    text = _format_question(first) + " This holds for the other such files too." * bool(group[1:])
    left, right = st.columns([3, 2], vertical_alignment="center")
    with left.container(gap=None):
        st.markdown(widgets.literal(text))
        if first.reason and first.setting not in ("where", "goal"):  # those name the choices
            widgets.notices(st.caption, [first.reason])
    options: dict[str, Any] = {"key": key, "label_visibility": "collapsed"}
    if first.setting == "where":
        with right:
            return mapping.values_box("Keep only", choices, [], key)
    if first.placeholder:
        hint = f"A number, or “{UNLIMITED}”" if choices else "A number"
        return right.text_input(widgets.label(text), placeholder=hint, **options)
    labels = {"": "None of them"} if first.setting == "column" else mapping.ANSWERS | CHOICE_LABELS
    if len(choices) > _MAX_RADIO_CHOICES:
        choices.sort(key=lambda choice: DAYS_IN.get(choice, 0), reverse=True)
        return right.selectbox(
            widgets.label(text), choices, None, lambda c: labels.get(c, c), **options
        )
    return right.radio(
        widgets.label(text), choices, None, lambda c: widgets.label(labels.get(c) or c), **options
    )


def _parse_answer(ambiguity: Ambiguity, value: Any) -> Any:
    """The answer as its setting takes it. Raises InputError if it is missing or no number."""
    typed = bool(ambiguity.placeholder) and ambiguity.setting != "where"
    if value is None or value == [] or (typed and not value.strip()):
        raise InputError(f"Answer this too: {_format_question(ambiguity)}")
    if not typed:
        return value
    if value.strip().casefold() in ambiguity.choices:
        return value.strip().casefold()
    return Field("The answer", *_LIMITS.get(ambiguity.setting, ())).read(value)
