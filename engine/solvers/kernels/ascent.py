"""Client prices for one scenario without capacities, by smoothed coordinate ascent."""

from typing import NamedTuple

import numpy as np

from engine.model.arrays import Arcs
from engine.solvers.kernels.compiling import cancelled, kernel
from scenarios.network import Floats, Ints

STIFFNESS = 1.0
"""How far a site's late opening moves when its worth exceeds its late price by that price."""


class Relaxation(NamedTuple):
    """The state of one scenario's relaxed recourse, updated in place.

    ``price`` is what a unit of each client's demand pays (the dual ``v`` ÷ demand), ``worth`` is
    what each site would earn at those prices (ρ), and ``late`` its fractional late opening.
    """

    price: Floats
    worth: Floats
    late: Floats


@kernel
def bound_at(income: float, level: Floats, late_price: Floats, worth: Floats) -> float:
    """Return the Lagrangian bound ``q(y) ≥ Σ v − Σ (ρ − F)⁺ − Σ y·min(ρ, F)``.

    ``income`` is Σ v, ``level`` is y, ``late_price`` is F and ``worth`` is ρ. The bound is linear
    in y and holds for every y, so it is also a Benders cut.
    """
    for i in range(len(level)):
        income -= level[i] * min(worth[i], late_price[i]) + max(worth[i] - late_price[i], 0.0)
    return income


@kernel
def site_worth(arcs: Arcs, demand: Floats, price: Floats, worth: Floats) -> float:
    """Set ``ρ_i = Σ_j d_j·(price_j − c_ij)⁺`` and return ``Σ_j d_j·price_j``."""
    start, site, cost = arcs.start, arcs.site, arcs.cost
    worth[:] = 0.0
    income = 0.0
    for j in range(len(demand)):
        amount, paid = demand[j], price[j]
        if amount > 0:
            income += amount * paid
            for a in range(start[j], start[j + 1]):
                if cost[a] >= paid:
                    break
                worth[site[a]] += amount * (paid - cost[a])
    return income


@kernel
def ascend(
    arcs: Arcs,
    demand: Floats,
    late_price: Floats,
    level: Floats,
    state: Relaxation,
    sweeps: int,
    target: float,
    flag: Ints,
) -> float:
    """Raise the bound of ``bound_at`` by changing the prices in ``state``, and return Σ v.

    This is the method of multipliers. A site's late opening is ``late + (ρ − F)·softness``, clipped
    to between 0 and the part that is not open yet. In each sweep, every client in turn moves to the
    price at which the openings of the sites that cost less than that price sum to 1.

    It stops after ``sweeps`` sweeps, when the bound reaches ``target``, or when the prices settle.
    Any prices give a valid bound, so stopping early only makes the bound weaker.
    """
    price, worth, late = state
    sites = len(level)
    income = site_worth(arcs, demand, price, worth)
    softness, push = np.zeros(sites), np.full(sites, -1.0)
    total, count = 0.0, 0
    for i in range(sites):
        if late_price[i] < np.inf:
            total, count = total + late_price[i], count + 1
    floor = 0.05 * total / count if total > 0 else 1e-3 * income + 1e-9
    for i in range(sites):
        if late_price[i] < np.inf and level[i] < 1:
            softness[i] = STIFFNESS / max(late_price[i], floor)
    active, asking = np.empty(len(demand), np.int64), 0
    for j in range(len(demand)):
        active[asking] = j
        asking += demand[j] > 0
    for _ in range(sweeps):
        if cancelled(flag):
            break
        for i in range(sites):
            if softness[i] > 0:
                push[i] = late[i] + (worth[i] - late_price[i]) * softness[i]
        change, moved = _sweep(arcs, demand, active[:asking], level, softness, push, price, worth)
        income += change
        for i in range(sites):
            opened = min(max(push[i], 0.0), 1 - level[i])
            if opened != late[i] and softness[i] > 0:
                moved += abs(opened - late[i]) / softness[i]
            late[i] = opened
        if moved <= 1e-10 * income or bound_at(income, level, late_price, worth) >= target:
            break
    return income


@kernel
def _sweep(
    arcs: Arcs,
    demand: Floats,
    active: Ints,
    level: Floats,
    softness: Floats,
    push: Floats,
    price: Floats,
    worth: Floats,
) -> tuple[float, float]:
    """Take one Newton step on each active client's price, and update ``worth`` and ``push``.

    ``push`` (sites,) is each late opening before it is clipped. Returns the change in income, and
    the total size of the steps that depended on a late opening. If none did, this sweep was exact.
    """
    start, site, cost, penalty = arcs.start, arcs.site, arcs.cost, arcs.penalty
    change = moved = 0.0
    for j in active:
        amount, old, ceiling = demand[j], price[j], penalty[j]
        # Openness at a price t is base + slope·t, over the arcs that cost less than t.
        base = slope = last = 0.0
        held = np.inf  # the price at which an idle site would start to open
        for a in range(start[j], start[j + 1]):
            here = cost[a]
            if here >= min(ceiling, held) or (here > last and base + slope * here >= 1 - 1e-10):
                ceiling = min(ceiling, here)
                break
            i = site[a]
            base += level[i]
            last = here
            if softness[i] > 0:
                rate = amount * softness[i]
                if push[i] > -1e-9:
                    base += min(max(push[i], 0.0), 1 - level[i]) - rate * max(old, here)
                    slope += rate
                else:
                    held = min(held, max(old, here) - push[i] / rate)
        ceiling = min(ceiling, held)
        if base + slope * last >= 1 - 1e-10:
            new = min(last, ceiling)
        elif slope > 0:
            new = min((1 - base) / slope, ceiling)
        else:
            new = ceiling if ceiling < np.inf else last
        if new != old:
            for a in range(start[j], start[j + 1]):
                if cost[a] >= max(new, old):
                    break
                step = amount * (max(new, cost[a]) - max(old, cost[a]))
                worth[site[a]] += step
                push[site[a]] += step * softness[site[a]]
            price[j] = new
            change += amount * (new - old)
            if slope > 0 or new >= held:
                moved += amount * abs(new - old)
    return change, moved
