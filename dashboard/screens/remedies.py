"""Ways on, as buttons, where the rules leave clients out."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from dashboard.presentation.charts import maps
from dashboard.presentation.notation import count_of, percent
from dashboard.presentation.remedies import remedy_label
from dashboard.screens import widgets
from dashboard.workspace.session import Workspace
from engine import InfeasibleError, Rules
from engine.model import Goal, capacities, nearest_distances, radius_of, rounded_up
from scenarios import InputError, Network
from scenarios.network import Bools


def buttons(
    workspace: Workspace, remedies: Sequence[Mapping[str, Any]], key: str, solve: bool = False
) -> None:
    """Each button changes the rules, and with ``solve`` starts the study again."""

    def apply(changes: Mapping[str, Any]) -> None:
        workspace.mend(changes)
        with suppress(InputError):  # the page then asks for what is missing
            if solve:
                workspace.start()

    units, row = workspace.choices.units(workspace.inputs().network), st.container(horizontal=True)
    for position, changes in enumerate(remedies):
        label = widgets.literal(remedy_label(changes, units))
        row.button(label, f"{key}-{position}", on_click=apply, args=(changes,))


def obstacle(workspace: Workspace, error: InfeasibleError) -> None:
    """After a study found no plan: the remedies, and who is left out."""
    network, rules = workspace.inputs().network, workspace.choices.rules
    instead = _reach_instead(rules) if error.clients else []
    buttons(workspace, [*error.remedies, *instead], "mend", solve=True)
    if error.clients and network.located:
        widgets.chart(
            maps.network_map(network, np.isin(network.clients.ids, error.clients), 340), "obstacle"
        )


def beyond_radius(workspace: Workspace, network: Network) -> Bools | None:
    """Before solving: say who lies beyond the radius of every site, and return them."""
    rules, clients = workspace.choices.rules, network.clients
    if workspace.choices.objective.dispatches:  # its results count who is too far, with the delay
        return None
    radius = radius_of(network, rules)
    if (
        radius is None
        or rules.model == "vertex-cover"
        or not (network.located or network.distances)
    ):
        return None
    nearest = workspace.memo("nearest", network, partial(nearest_distances, network))
    if not (beyond := (nearest > radius) & (clients.demand > 0)).any():
        return None
    units, goal = workspace.choices.units(network), workspace.choices.objective
    share = clients.demand[beyond].sum() / clients.demand.sum()
    blocking = (
        not goal.counts_misses and rules.penalty is None and np.isnan(clients.penalty[beyond]).any()
    )
    blocking |= 1 - share < (rules.target or 0) - 1e-9
    text = (
        f"No site is within {units.length(radius, 6)} of {count_of(int(beyond.sum()), 'client')}, "
        f"with {percent(share)} of the demand."
    )
    (st.warning if blocking else st.caption)(widgets.literal(text))
    remedies: list[Mapping[str, Any]] = []
    if np.isfinite(farthest := nearest[beyond].max()):
        remedies.append({"radius": float(rounded_up(farthest, 3))})
    nearness_is_all = workspace.certain() and np.isnan(capacities(network, rules)).all()
    if rules.target and blocking and share < 1 and nearness_is_all and not rules.budget:
        remedies.append({"target": math.floor(1000 * (1 - share)) / 1000})
    buttons(workspace, [*remedies, *(_reach_instead(rules) if blocking else [])], "widen")
    return beyond


def _reach_instead(rules: Rules) -> list[Mapping[str, Any]]:
    if Goal.named(rules.goal).counts_misses:
        return []
    return [{"goal": "reach", "radius": rules.radius}]
