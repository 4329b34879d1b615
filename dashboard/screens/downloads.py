"""The cards of the Export page, each with a file to download."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.screens import widgets
from dashboard.workspace.session import Workspace
from engine.results import AnyStudy, study_bytes
from scenarios import InputError
from scenarios.network import message_of, say

KINDS = {
    "csv": "text/csv",
    "geojson": "application/geo+json",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "hedgeplan": "application/zip",
}
MOST_IN_A_ROW = 5


@dataclass(frozen=True)
class Export:
    """One file that can be downloaded, with the words on its card.

    Attributes:
        make: makes the file. It is None while there is nothing to export.
        basis: what the file depends on besides the study. It is made again when that changes.
        slow: whether it is made only when the planner asks for it.
    """

    title: str
    text: str
    label: str
    file: str
    make: Callable[[], bytes] | None
    basis: Any = None
    slow: bool = False


def map_export(make: Callable[[], bytes] | None, basis: Any) -> Export:
    text = "The open sites, their catchments and the clients, for QGIS or ArcGIS."
    return Export("Map", text, "As GeoJSON", "plan.geojson", make, basis)


def report_export(plan: str, html: Callable[[], str], basis: Any = None) -> Export:
    text = f"One page to sign for “{plan}”, with an appendix. It opens offline."
    file = "hedgeplan-report.html"
    return Export("Report", text, "Report as HTML", file, lambda: html().encode(), basis)


def study_export(study: AnyStudy) -> Export:
    text = "Data, settings and plans in one file. To reopen later, or to hand on."
    return Export("Study", text, "Save the study", "study.hedgeplan", lambda: study_bytes(study))


class Cards:
    """Draws the cards at once. ``fill`` adds their buttons last, as the files take a moment."""

    def __init__(self, exports: Sequence[Export]) -> None:
        self.exports, self.slots = exports, list[DeltaGenerator]()
        rows = -(-len(exports) // MOST_IN_A_ROW)
        cards = [
            card for _ in range(rows) for card in st.columns(-(-len(exports) // rows), border=True)
        ]
        for card, export in zip(cards, exports, strict=False):
            with card:
                st.subheader(export.title, anchor=False)
                self.slots.append(st.empty())
                widgets.caption(export.text)
        self.troubles = st.container()

    def fill(self, workspace: Workspace, memory: dict[str, Any], shown: Any) -> None:
        """``memory`` is the page's, and the files are made again whenever ``shown`` changes."""
        for slot, export in zip(self.slots, self.exports, strict=True):
            with self.troubles, widgets.showing_errors():
                _offer(workspace, memory, shown, slot, export)


def _offer(
    workspace: Workspace, memory: dict[str, Any], shown: Any, slot: DeltaGenerator, export: Export
) -> None:
    """Make the file, unless it is slow and not yet asked for, and put its button in ``slot``."""
    name = f"export-{export.title}"
    if export.slow and not memory.get(name):
        slot.button("Prepare it", on_click=memory.update, args=({name: True},), width="stretch")
    elif export.make is None:
        slot.button(export.label, disabled=True, width="stretch")
    else:
        with slot, st.spinner("Preparing…"):
            data = workspace.memo(name, (shown, export.basis), lambda: _made(export))
        kind = KINDS[export.file.rpartition(".")[2]]
        widgets.download(slot, export.label, data, export.file, kind, width="stretch")


def _made(export: Export) -> bytes:
    """Make one file. A failure becomes an InputError, so the other files are still offered."""
    assert export.make
    try:
        return export.make()
    except InputError as error:
        cause = message_of(error)
    except Exception as error:
        logging.getLogger(__name__).exception("An export failed")
        cause = say("{}: {}", type(error).__name__, message_of(error))
    raise InputError(say("The {} could not be made. {}", export.title.lower(), cause))
