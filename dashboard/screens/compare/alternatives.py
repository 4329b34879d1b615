"""The choice that the proposal was picked from: more or less caution, sites or changes."""

import streamlit as st

from dashboard.presentation import advice
from dashboard.presentation.charts import worth
from dashboard.presentation.charts.frontier import frontier_chart
from dashboard.screens import widgets
from dashboard.screens.compare import changes, curve
from dashboard.screens.visitor import current
from dashboard.workspace.shown import Shown
from engine.results import is_certain


def has_any(comparison: Shown) -> bool:
    study = comparison.study
    return bool(comparison.details or study.curve or study.unchanged or not is_certain(study))


def show(comparison: Shown) -> None:
    widgets.notices(st.markdown, comparison.details)
    if worth.curve(comparison.curve) and not comparison.look.units.priced:
        curve.show(comparison)
    _frontier(comparison)
    changes.show(comparison)


def _frontier(comparison: Shown) -> None:
    study, units, job = comparison.study, comparison.look.units, current().job
    if not (study.frontier or is_certain(study)) and job and job.running:
        st.info("Looking for plans that give most of the protection for less…")
    elif worth.frontier(study, comparison.alpha):
        st.subheader(advice.frontier_title(units), anchor=False)
        widgets.chart(frontier_chart(comparison), "frontier")
        st.caption("Lower and further left is better.")
    elif not is_certain(study):
        st.caption("No plan was found that trades the average against bad periods, beyond noise.")
    if len(study.frontier) > 1:
        widgets.table(advice.frontier_table(study, comparison.advice, units), comparison.look)
        st.caption(advice.RULE)
