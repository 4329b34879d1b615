"""Which sites each plan opens."""

from functools import partial

import streamlit as st

from dashboard.presentation import sensitivity, tables, words
from dashboard.presentation.charts.maps import plan_map
from dashboard.presentation.charts.sites import site_grid
from dashboard.screens import widgets
from dashboard.workspace.shown import Shown
from engine import Plan

MOST_GROUPS, MOST_SITES = 15, 25


def show(comparison: Shown) -> None:
    study, look, pair = comparison.study, comparison.look, comparison.pair
    for position, (plan, cell) in enumerate(zip(pair, st.columns(len(pair)), strict=True)):
        with cell:
            one_plan(comparison, plan, comparison.rival(plan), f"map-{position}")
    everything = comparison.main_plans
    widgets.table(tables.cost_table(everything, comparison.alpha, look.units), look)
    widgets.caption(words.evidence(study))
    widgets.notices(st.caption, (f"“{p.name}” " + p.failure for p in everything if p.failure))
    st.subheader("Service", anchor=False)
    widgets.table(tables.service_table(pair, look.units), look)
    if comparison.plan.groups:
        st.subheader("By group, worst served first", anchor=False)
        groups = tables.groups_table(pair, look.units)
        if len(groups) > MOST_GROUPS:
            st.dataframe(groups, hide_index=True)
        else:
            widgets.table(groups)
    if (found := study.sensitivity) and found.losses:
        st.subheader(widgets.literal(f"If a site of “{found.plan}” falls through"), anchor=False)
        losses = sensitivity.losses_table(found, study, look.units)
        if len(losses) > MOST_SITES:
            st.dataframe(losses, hide_index=True)
        else:
            widgets.table(losses)
        widgets.caption(sensitivity.measure(study, look.units))
    widgets.folded("Site by site", comparison.key("sites"), partial(_grid, comparison))


def one_plan(comparison: Shown, plan: Plan, rival: Plan, key: str) -> None:
    """Show a plan's map, or a table of its sites if they have no coordinates."""
    study, look = comparison.study, comparison.look
    if study.network.located:
        widgets.chart(plan_map(study, plan, rival, comparison.alpha, look), key)
    else:
        st.subheader(widgets.literal(plan.name), anchor=False)
        st.dataframe(tables.site_table(study, plan, rival, look.units), hide_index=True)
    if only := set(plan.open_sites) - set(rival.open_sites):
        widgets.caption(f"Only in this plan: {comparison.site_names(only)}.")
    elif plan is rival and not study.unchanged:
        widgets.caption(f"Sites: {comparison.holdings(plan) or 'none'}.")


def _grid(comparison: Shown) -> None:
    study, look, plan = comparison.study, comparison.look, comparison.plan
    made = {each.name: each for each in (*study.frontier, *study.plans)}.values()
    if len(made) > 1 and any(each.open_sites for each in made):
        rising = sorted(made, key=lambda each: each.expected_cost.value)
        widgets.chart(site_grid(study.network.sites, rising, look), "grid")
        st.caption(
            "Sites that every plan opens are safe commitments. Insurance sites are opened by the "
            "most cautious plan, but not by the boldest."
        )
    st.subheader(widgets.literal(f"Sites in use under “{plan.name}”"), anchor=False)
    st.dataframe(tables.site_table(study, plan, comparison.other, look.units), hide_index=True)
