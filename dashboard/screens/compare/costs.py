"""What the plans cost: on average, in bad periods, and against each other."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.presentation import notation, tables, words
from dashboard.presentation.charts import costs, worth
from dashboard.screens import widgets
from dashboard.screens.compare import period
from dashboard.screens.number_boxes import Field
from dashboard.workspace.shown import Shown


def show(comparison: Shown) -> None:
    look, alpha = comparison.look, comparison.alpha
    plans = [plan for plan in comparison.main_plans if not plan.failure]
    left, right = st.columns(2, gap="large")
    with left:
        if worth.spread(comparison.pair):
            widgets.chart(costs.distributions(comparison.pair, alpha, look), "distributions")
        else:
            st.caption(f"Every {look.units.period} comes out the same.")
    with right:
        if look.units.priced and worth.parts(plans):
            widgets.chart(costs.tail_parts(plans, alpha, look), "tails")
        widgets.caption(
            f"{words.bad_periods(alpha, look.units)} {words.evidence(comparison.study)}"
        )
        if not look.units.priced:
            _limit(comparison, st.container(), st.container())
    if others := [plan for plan in plans if plan is not comparison.plan]:
        st.subheader(widgets.literal(f"“{comparison.plan.name}” against the others"), anchor=False)
        widgets.table(tables.hedge_table(comparison.plan, others, alpha, look.units), look)
    if look.units.priced:
        st.subheader("Against your budget", anchor=False)
        _limit(comparison, *st.columns(2, gap="large"))
    widgets.folded("One bad period", comparison.key("period"), partial(period.show, comparison))


def _limit(comparison: Shown, entry: DeltaGenerator, chart: DeltaGenerator) -> None:
    """Ask for a budget or other limit, and show each plan's chance of going over it."""
    look, pair, memory = comparison.look, comparison.pair, comparison.memory
    with entry:
        usual = float(f"{comparison.other.value_at_risk(comparison.alpha).value:.2g}")
        label = (
            "Your budget for one period"
            if look.units.priced
            else f"Most {look.units.measure} that you can accept"
        )
        field = Field(look.units.axis(label), high=np.inf)
        budget, _ = field.ask_for_view(memory.get("budget", usual), comparison.key("budget"))
        memory["budget"] = budget
        chances = [notation.chance(plan.chance_above(budget)) for plan in pair]
        title = f"Chance of more than {look.units.amount(budget)}"
        widgets.table(pd.DataFrame({"Plan": [plan.name for plan in pair], title: chances}), look)
    if worth.spread(pair):
        with chart:
            widgets.chart(costs.exceedance(pair, budget, look), "exceedance")
