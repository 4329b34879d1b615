"""The part of the Uncertainty page that shows what the chosen source produces."""

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.presentation import notation
from dashboard.presentation.charts import maps, scenarios
from dashboard.screens import widgets
from dashboard.workspace.session import Workspace
from scenarios import History, ScenarioBatch, SurgeSimulator
from scenarios.network import one_span
from scenarios.sources import Fit, Source, abilities

PREVIEW = 500


def show(workspace: Workspace, source: Source) -> None:
    whole, span = abilities(source).whole, workspace.scenario_span()

    def sample() -> ScenarioBatch:
        if isinstance(source, ScenarioBatch):
            return source
        return whole() if whole and isinstance(source, History) else source.sample(PREVIEW, 0)

    batch, alpha = workspace.memo("preview", source, sample), workspace.choices.alpha
    totals = batch.demand.sum(axis=1)
    st.header(f"Total demand in {one_span(span) if span else 'a period'}", anchor=False)
    if fit := workspace.fit():
        _fit(fit)
    else:
        widgets.chart(scenarios.demand_spread(totals, batch.probability, alpha), "spread")
    if isinstance(source, History):
        past = notation.count_of(source.evidence, "past period")
        widgets.caption(f"The log's own {past}." if whole else f"{PREVIEW} draws from {past}.")
        if not workspace.choices.objective.dispatches:  # vehicles are tested on further days
            widgets.notices(st.warning, source.cautions(alpha))
    if not isinstance(source, SurgeSimulator) or (fit and not fit.surges_seen):
        return
    ranks = {"A typical period": 0.5, "1 in 10": 0.9, "1 in 100": 0.99}
    rank = st.segmented_control(
        "One period",
        list(ranks),
        default="1 in 10",
        required=True,
        key="rank",
        label_visibility="collapsed",
    )
    row = int(np.argsort(totals)[int(ranks[rank] * PREVIEW)])
    period, network = source.periods(row + 1, 0)[row], source.network
    first, second = st.columns(2) if network.located else (st.container(), None)
    with first:
        widgets.chart(scenarios.timeline(period, network), "timeline")
    if second:
        with second:
            widgets.chart(maps.period_map(network, period), "period")
    subject = f"From {PREVIEW} simulated periods. This one" if np.ptp(totals) else "Every period"
    widgets.caption(f"{subject} has a total demand of {notation.compact(totals[row])}.")


def _fit(fit: Fit) -> None:
    surges, clients = fit.simulator.surges, fit.network.clients
    st.markdown(widgets.literal(fit.finding))
    widgets.notices(st.warning, fit.doubts)
    widgets.chart(scenarios.fit_chart(fit.real, fit.simulated), "fit")
    found = {
        "Everyday demand": notation.compact(float(clients.demand @ clients.probability)),
        "Its variation": notation.percent(surges.noise),
    }
    if fit.surges_seen:
        likeliest = np.argsort(-clients.hazard, kind="stable")[:3]
        found |= {
            "Surges a period": f"{surges.rate:g}",
            "Strength": f"{surges.strength:g}×",
            "Reach": notation.percent(surges.reach),
            "Likeliest around": "; ".join(clients.names[j] for j in likeliest),
        }
    widgets.table(pd.DataFrame([found]), wrap=True)
