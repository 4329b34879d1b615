"""How far the recommended plan can be trusted: against wrong guesses, and against the best plan."""

from functools import partial

import pandas as pd
import streamlit as st

from dashboard.presentation import advice, notation, sensitivity, words
from dashboard.presentation.charts import worth
from dashboard.presentation.charts.scenarios import repetitions
from dashboard.presentation.charts.sensitivity import regret_chart
from dashboard.presentation.proofs import proofs, theory
from dashboard.screens import widgets
from dashboard.workspace.shown import Shown
from engine import Plan


def show(comparison: Shown) -> None:
    found = comparison.study.sensitivity
    if comparison.look.units.goal.finds_radius or (found is not None and not found.variations):
        _certificates(comparison)
    else:
        left, right = st.columns([3, 2], gap="large")
        with left:
            _guesses(comparison)
        with right:
            _certificates(comparison)
    if found and found.variations:
        table = sensitivity.variations_table(found, comparison.study, comparison.look.units)
        with st.expander("The sites that each guess would change"):
            widgets.table(table, wrap=True)
    if comparison.advice.asked.sampling or comparison.advice.asked.rounding:
        widgets.folded("How the plans were found", comparison.key("how"), partial(_how, comparison))


def _guesses(comparison: Shown) -> None:
    study, look = comparison.study, comparison.look
    st.subheader("If a guess is wrong", anchor=False)
    if (found := study.sensitivity) is None:
        st.info("This comes last. For a saved or cancelled study without it, press **Find plans**.")
        return
    st.markdown(widgets.literal(sensitivity.finding(found, study, look.units)))
    if worth.regrets(found):
        widgets.chart(regret_chart(found, look), "regret")
    widgets.caption(f"Each guess is changed alone. {sensitivity.measure(study, look.units)}")


def _certificates(comparison: Shown) -> None:
    study, plan, look = comparison.study, comparison.plan, comparison.look
    st.subheader(widgets.literal(f"How sure is “{plan.name}”?"), anchor=False)
    widgets.notices(st.markdown, [*proofs(plan, study, look.units), words.evidence(study)])
    plans = {each.name: each for each in (plan, *study.plans)}
    gaps = list(map(_gap, plans.values()))
    title = "Certified gap (95%)" if plan.sampled else "Proven gap"
    if not (plan.sampled and plan.radius):  # a sampled radius has no gap to wait for
        widgets.table(pd.DataFrame({"Plan": list(plans), title: gaps}), look)
    if plan.unseen:
        st.subheader("In periods left out of planning", anchor=False)
        widgets.table(
            advice.unseen_table(comparison.main_plans, comparison.alpha, look.units), look
        )
        st.caption(
            "Each stretch of the log is left out in turn, and tests a plan made on the rest."
        )


def _gap(plan: Plan) -> str:
    if plan.share_gap is not None:
        return notation.points(plan.share_gap)
    return "not yet" if plan.gap is None else notation.at_most(plan.gap)


def _how(comparison: Shown) -> None:
    study, plan, look = comparison.study, comparison.advice.asked, comparison.look
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader(widgets.literal(plan.name), anchor=False)
        widgets.notices(st.markdown, theory(plan, study, look.units))
        if plan.rounding is None and look.units.priced:
            st.caption(
                "A rounding guarantee appears here with the paper's rounding, under Expert "
                "settings."
            )
    if plan.sampling is not None and plan.sampling.repetitions > 1:
        with right:
            widgets.chart(
                repetitions(plan, plan.sampling, study.settings.theorem, look), "repetitions"
            )
            st.caption(
                "Each repetition plans on its own sample, and a lucky sample looks good. So every "
                "plan is scored again on one common sample, and the best there is taken."
            )
