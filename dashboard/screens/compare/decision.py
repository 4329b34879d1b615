"""The report's first page, with the editor for its cases."""

from collections.abc import Callable, Collection
from functools import partial

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.presentation import tables
from dashboard.presentation.brief import Brief, brief_of
from dashboard.presentation.charts.change_map import change_map
from dashboard.presentation.markup import section_html
from dashboard.presentation.notation import capitalised
from dashboard.presentation.words import is_warning
from dashboard.screens import widgets
from dashboard.screens.compare import cases
from dashboard.workspace.shown import Shown
from engine.results import Note
from scenarios import Network

MAP_WIDTH, MAP_HEIGHT = 420, 420


def show(comparison: Shown) -> None:
    study, subject = comparison.study, comparison.subject
    levels = first_page(
        brief_of(subject),
        study.network,
        partial(change_map, subject),
        lambda: comparison.findings.scorer.possible_changes,
    )
    with levels:
        _risk_levels(comparison)
    # The notes on single plans call them by their names, so they are left to the other views.
    inputs = (note for note in study.notes if isinstance(note, Note) and not note.subject)
    widgets.notices(st.info, (note for note in inputs if note.remedy and not is_warning(note)))


def first_page(
    brief: Brief,
    network: Network,
    draw_map: Callable[[int, int], go.Figure],
    possible_changes: Callable[[], Collection[str]],
) -> DeltaGenerator:
    """Draw the four sections of any kind of study. Returns an empty place under the gains."""
    proposal, gains, risks, basis = (section_html(s, k) for k, s in enumerate(brief.sections, 1))
    left, *right = st.columns([7, 5] if network.located else 1, gap="medium")
    left.html(proposal + gains)
    for cell in right:
        with cell:
            widgets.chart(draw_map(MAP_WIDTH, MAP_HEIGHT), "recommended")
    under_gains = st.container()
    st.html(risks)
    cases.show(network, possible_changes)
    st.html(basis)
    return under_gains


def _risk_levels(comparison: Shown) -> None:
    if plans := comparison.levels:
        st.subheader(tables.LEVELS_TITLE, anchor=False)
        names = [capitalised(comparison.subject.called(plan)) for plan in plans]
        widgets.table(tables.levels_table(plans, comparison.look.units).assign(Plan=names))
