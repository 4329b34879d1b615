"""Two plans under other surges than they were made for."""

from dataclasses import replace

import streamlit as st

from dashboard.presentation import tables, words
from dashboard.presentation.charts import costs
from dashboard.presentation.decisions import achievement
from dashboard.presentation.words import PRESET_NAMES
from dashboard.screens import widgets
from dashboard.workspace.shown import Shown
from engine import Plan
from scenarios import SurgeSimulator
from scenarios.network import say
from scenarios.sources import PRESETS, preset


def show(comparison: Shown) -> None:
    findings, look, source = comparison.findings, comparison.look, comparison.study.source
    if not isinstance(source, SurgeSimulator):
        st.info(
            "A stress test changes the simulator's settings, and these plans were made without "
            "it. To use one, choose Simulate on the Uncertainty page."
        )
        return
    presets = {name: preset(name, findings.usual_surges) for name in PRESETS}
    options = [name for name in PRESETS[::-1] if presets[name] != source.surges]
    if look.units.goal.sums_distance:  # an outage of every site would leave no distance to show
        options.sort(key=lambda name: presets[name].outage_chance)
    name = st.radio(
        "Keep the plans, but let periods be",
        options,
        format_func=PRESET_NAMES.__getitem__,
        horizontal=True,
        key=comparison.key("stress"),
    )
    with st.spinner("Scoring the plans…"):
        tested: list[Plan] = [
            findings.score(p.name, p.choice, presets[name]) for p in comparison.pair
        ]
    if failed := [plan for plan in tested if plan.failure]:
        widgets.notices(
            st.warning, [say("Under this stress, “{}” {}", failed[0].name, failed[0].failure)]
        )
    else:
        sentence = words.trade_off(tested[0], tested[-1], comparison.alpha, look.units)
        if len(tested) == 1:
            stressed = replace(comparison.study, plans=tuple(tested))
            sentence = achievement(tested[0], stressed, comparison.alpha, look.units, "It")
        st.markdown(f"**Under this stress:** {widgets.literal(sentence)}")
        if not look.units.priced:
            st.caption("Surges also move demand about, so a share or a mean can go either way.")
        widgets.chart(
            costs.stress(comparison.pair, tested, PRESET_NAMES[name], comparison.alpha, look),
            "stress",
        )
    widgets.table(tables.cost_table(tested, comparison.alpha, look.units), look)
    same = words.evidence(comparison.study) if tested[0].sampled == comparison.plan.sampled else ""
    widgets.caption(f"The table is for “{PRESET_NAMES[name]}”. {same}")
