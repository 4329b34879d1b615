"""What single changes to today's network gain, and where more changes stop paying."""

import streamlit as st

from dashboard.presentation import changes
from dashboard.presentation.charts import worth
from dashboard.presentation.charts.changes import change_chart
from dashboard.screens import widgets
from dashboard.workspace.shown import Shown
from engine.results import change_curve, single_changes


def show(comparison: Shown) -> None:
    study, look = comparison.study, comparison.look
    if reason := changes.no_singles(study):
        st.caption(reason)
    if singles := single_changes(study):
        st.subheader(changes.SINGLES_TITLE, anchor=False)
        widgets.table(changes.changes_table(singles, study, look.units), wrap=True)
        widgets.caption(changes.table_note(singles, study))
    if steps := change_curve(study):
        st.subheader(changes.CURVE_TITLE, anchor=False)
        left, right = st.columns([2, 3], gap="large")
        with left:
            if worth.changes(study):
                widgets.chart(change_chart(study, look), "changes")
        with right:
            widgets.table(changes.changes_table(steps, study, look.units), wrap=True)
            widgets.caption(changes.where_to_stop(study) or "A move counts as one change.")
