"""One bad period in detail, and the periods that drive a plan."""

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.presentation import notation
from dashboard.presentation.charts.maps import episode_map
from dashboard.presentation.decisions import service_in_period
from dashboard.screens import widgets
from dashboard.workspace.shown import Shown
from engine import Plan
from engine.model import Risk
from engine.studies import Episode
from scenarios.network import labels

MOST_LISTED = 200


def show(comparison: Shown) -> None:
    study, look, outcomes = comparison.study, comparison.look, comparison.plan.outcomes
    risk = Risk(comparison.alpha, comparison.plan.mean_weight)
    weights = risk.weights(outcomes.total, outcomes.probability)
    # Ranking by one plan's costs alone would pick out the periods that suit the other.
    order = np.argsort(-(outcomes.total + comparison.other.outcomes.total), kind="stable")
    count = max(
        int(np.count_nonzero(Risk(comparison.alpha).weights(outcomes.total, outcomes.probability))),
        1,
    )
    savings = (comparison.other.outcomes.total - outcomes.total)[order[:count]]
    # The slider starts on a period in which the saving is typical.
    rank = int(np.argmin(np.abs(savings - savings.mean()))) + 1
    if count > 1:
        label = (
            f"Which of the {count:,} periods that are worst for both plans together (1 is the "
            "worst)"
        )
        rank = st.slider(
            widgets.label(label),
            1,
            count,
            rank,
            key=comparison.key(f"rank-{count}"),
        )
    row = int(order[rank - 1])
    for position, (plan, cell) in enumerate(zip(comparison.pair, st.columns(2), strict=False)):
        episode = comparison.findings.scorer.episode(plan, row)
        amount = look.units.words.in_period.format(
            amount=look.units.amount(plan.outcomes.total[row]), measure=look.units.measure
        )
        title = f"{plan.name}: {amount} in period {study.scenario_names[row]}"
        with cell:
            if study.network.located:
                widgets.chart(
                    episode_map(study.network, plan, episode, title, look), f"episode-{position}"
                )
            else:
                st.subheader(widgets.literal(title), anchor=False)
                st.dataframe(_routes(comparison, episode), hide_index=True)
            widgets.caption(_story(comparison, plan, episode, row))
    st.subheader(widgets.literal(f"The periods that drive “{comparison.plan.name}”"), anchor=False)
    rows = np.argsort(-outcomes.total, kind="stable")[: min(count, MOST_LISTED)]
    table = {
        "Rank": np.arange(1, len(rows) + 1),
        "Period": [study.scenario_names[k] for k in rows],
        look.units.timed(look.units.total_title): [
            look.units.amount(cost) for cost in outcomes.total[rows]
        ],
        "Chance": [notation.percent(chance) for chance in outcomes.probability[rows]],
        "Risk weight": [notation.percent(weight) for weight in weights[rows]],
    }
    st.dataframe(pd.DataFrame(table), hide_index=True, height=250)
    st.caption("Planning for bad periods weighs each by its risk weight in place of its chance.")


def _story(comparison: Shown, plan: Plan, episode: Episode, row: int) -> str:
    """The caption for one period: what was opened or bought late, and what was out of use."""
    ids, amount = np.array(comparison.study.network.sites.ids), comparison.look.units.amount
    units = comparison.look.units
    parts = (
        ["Nothing is opened late."]
        if units.priced
        else [service_in_period(episode.outcomes, units)]
    )
    if (late := episode.outcomes.late_share > 0).any():
        parts = [
            f"Opened late for {amount(episode.outcomes.late_opening[0])}: "
            f"{comparison.site_names(ids[late])}."
        ]
    if (use := episode.outcomes.stock) and (bought := use.late_units[0]):
        parts.append(
            f"{notation.compact(bought)} units are bought late, for {amount(use.late_cost[0])}."
        )
    if episode.unusable.any():
        parts.append(f"Out of use: {comparison.site_names(ids[episode.unusable])}.")
    if units.priced and (penalty := plan.outcomes.penalty[row]):
        parts.append(f"Unserved demand costs {amount(penalty)}.")
    return " ".join(parts)


def _routes(comparison: Shown, episode: Episode) -> pd.DataFrame:
    network, routes = comparison.study.network, episode.outcomes.routes
    return pd.DataFrame(
        {
            "Client": np.array(labels(network.clients))[routes.client],
            "Served from": np.array(labels(network.sites))[routes.site],
            "Amount": routes.amount.round(2),
        }
    )
