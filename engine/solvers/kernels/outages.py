"""One pass over the scenarios of a cover problem whose sites can fail."""

from typing import NamedTuple

import numpy as np

from engine.solvers.kernels.compiling import index, kernel
from scenarios.network import Floats, Ints


class Lists(NamedTuple):
    """List ``k`` has the ``members`` from ``start[k]`` up to ``start[k + 1]``."""

    start: Ints
    members: Ints


@kernel
def price_misses(
    reached: Lists,
    down: Lists,
    demand: Floats,
    rows: Ints,
    weights: Floats,
    point: Floats,
    prices: Floats,
    pace: float,
    missed: Floats,
) -> tuple[float, Floats]:
    """Adjust the prices at ``point`` (sites,), and return the cut ``constant − slope·y``.

    ``reached`` lists each site's clients, and ``down`` each scenario's failed sites. A client's
    *cover* in a scenario is the sum of y over the working sites that reach it. For any prices π
    from 0 to 1, the weighted demand missed is at least ``Σ_s w_s·Σ_j d_js·π_js·(1 − cover_js)``.

    For each scenario of ``rows``, ``prices`` (scenarios, clients) move by ``pace`` × (1 − cover),
    and ``missed`` (scenarios,) is set to the demand that ``point`` misses.
    """
    clients, slope = demand.shape[1], np.zeros(len(point))
    lacking, short = np.ones(clients), np.empty(clients)
    total, worth = np.zeros(clients), np.empty(clients)
    for i in range(len(point)):
        if point[i] != 0:
            _add(reached, i, -point[i], lacking)
    for s in rows:
        failed = down.members[down.start[s] : down.start[s + 1]]
        for j in range(clients):
            short[j] = lacking[j]
        for i in failed:
            if point[i] != 0:
                _add(reached, i, point[i], short)
        amount, price, lost = demand[s], prices[s], 0.0
        for j in range(clients):
            price[j] = min(max(price[j] + pace * short[j], 0.0), 1.0)
            worth[j] = weights[s] * amount[j] * price[j]
            total[j] += worth[j]
        for j in range(clients):
            lost += amount[j] * max(short[j], 0.0)
        missed[s] = lost
        for i in failed[: len(failed) if weights[s] > 0 else 0]:
            slope[i] -= _sum(reached, i, worth)
    for i in range(len(point)):
        slope[i] += _sum(reached, i, total)
    return total.sum(), slope


@kernel
def _add(lists: Lists, k: int, amount: float, values: Floats) -> None:
    for j in lists.members[lists.start[k] : lists.start[k + 1]]:
        values[index(j)] += amount


@kernel
def _sum(lists: Lists, k: int, values: Floats) -> float:
    total = 0.0
    for j in lists.members[lists.start[k] : lists.start[k + 1]]:
        total += values[index(j)]
    return total
