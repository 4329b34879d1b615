"""What was found when the files were read together: faults, questions, and rows left out."""

from functools import partial

import streamlit as st

from dashboard.presentation.remedies import for_dashboard
from dashboard.screens import mapping, places, questions, uploads, widgets
from dashboard.workspace.session import Workspace
from scenarios import InputError
from scenarios.tables import (
    SKIP_OFFER,
    Inputs,
    ReadingError,
    csv_bytes,
)


def explain(workspace: Workspace, error: InputError) -> None:
    """Show why the files cannot be read, with any question or button that would resolve it."""
    if not isinstance(error, ReadingError):
        widgets.notices(st.error, error.problems)
    elif error.ambiguities:
        first = error.ambiguities[0]
        widgets.caption(workspace.choices.files[first.table].name)
        uploads.ask(
            workspace, first.table, first, lambda choice: mapping.ANSWERS.get(choice, choice)
        )
    else:
        widgets.notices(
            st.error, (text for text in error.problems if not text.endswith(SKIP_OFFER))
        )
        if error.skippable:
            uploads.skip_button(workspace, "together")
        if error.places is not None:
            places.show(workspace, error.places)


def warnings(workspace: Workspace, inputs: Inputs) -> None:
    """Show the files' open questions, and the warnings about rows and routes that are left out."""
    questions.show_file_questions(workspace)
    widgets.notices(st.warning, inputs.warnings)


def skipped(workspace: Workspace, inputs: Inputs) -> None:
    """Offer the rows that were left out as a download, and a way to stop leaving them out."""
    if (rows := inputs.skipped) is None:
        return
    row = st.container(horizontal=True)
    data = workspace.memo(
        "skipped", inputs, lambda: csv_bytes(rows.assign(why=rows["why"].map(for_dashboard)))
    )
    widgets.download(row, "Download the rows left out", data, "skipped.csv", "text/csv")
    row.button("Stop leaving rows out", on_click=partial(workspace.reread, skip_bad_rows=False))
