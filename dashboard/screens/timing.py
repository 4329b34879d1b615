"""What time the sites' costs and capacities are for."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import streamlit as st

from dashboard.screens import widgets
from dashboard.workspace.session import Workspace
from engine.model import ONE_SCENARIO, PERIODS, capacities
from scenarios import Network
from scenarios.network import one_span

LABELS = {"costs_per": "Opening costs are for", "capacity_per": "Capacities are for"}


def that_apply(workspace: Workspace, network: Network | None) -> list[str]:
    """The keys of ``LABELS`` that are worth asking about, as there are such costs or capacities."""
    if network is None:
        return []
    sites, choices = network.sites, workspace.choices
    amounts = {
        "costs_per": choices.objective.priced or not np.isnan(sites.fixed_cost).all(),
        "capacity_per": not np.isnan(capacities(network, choices.rules)).all(),
    }
    return [name for name in LABELS if amounts[name]]


def ask(workspace: Workspace, names: Iterable[str]) -> dict[str, Any]:
    """Show a box for each of ``names``. Returns the answers."""
    if not (names := list(names)):
        return {}
    span, sites = workspace.scenario_span(), workspace.inputs().network.sites
    answers = {}
    for name, cell in zip(names, st.columns(len(names)), strict=True):
        header, now = getattr(sites, name), getattr(workspace.choices.rules, name)
        options: dict[str | None, str] = {
            None: f"{one_span(header).capitalize()}, as the file says" if header else "Not stated"
        }
        options |= {period: one_span(period).capitalize() for period in PERIODS}
        options[ONE_SCENARIO] = f"One scenario ({span})" if span else "One scenario"
        if now != ONE_SCENARIO and (not span or span in PERIODS):
            del options[ONE_SCENARIO]
        answers[name] = widgets.choice(
            cell.selectbox,
            LABELS[name],
            list(options),
            now,
            format_func=options.get,
            key=workspace.key(name),
            help="They are converted to the length of one scenario, as your history sets it.",
        )
    return answers
