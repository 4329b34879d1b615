"""Shmoys and Swamy's halving for set cover, with greedy and frequency rounding."""

import numpy as np

from engine.model.arrays import Arcs
from engine.model.instance import Instance
from engine.model.problem import Problem
from engine.solvers.kernels.compiling import cancelled, kernel
from scenarios.network import Bools, Floats, Ints

HALF = 0.5 - 1e-9


def cover_ratio(problem: Problem) -> float:
    """The approximation ratio 2ρ of ``round_cover``.

    ρ is the lesser of two ratios for set cover. One is the harmonic number of the most clients that
    a site reaches, and the other is the most sites that reach one client.
    """
    if problem.rules.model == "vertex-cover":
        return 4.0
    largest = np.bincount(problem.arcs.site).max(initial=1)
    frequency = np.diff(problem.arcs.start).max(initial=1)
    return 2 * float(min((1 / np.arange(1, largest + 1)).sum(), frequency))


def round_cover(instance: Instance, now: Floats, late: Floats, flag: Ints) -> tuple[Bools, Bools]:
    """Round the fractional openings ``now`` (sites,) and ``late`` (scenarios, sites).

    A client that the fractional first stage covers by at least half is covered now. Any other is
    covered late, in each scenario where the late openings cover it by at least half. Returns the
    sites opened, in the same two shapes.
    """
    problem, (demand, late_price, *_) = instance.problem, instance.scenarios
    early = demand.any(axis=0) & (problem.reach @ now >= HALF)
    opened = _cover(problem.arcs, early, np.where(problem.forced, 0, problem.fixed_cost), now, flag)
    needed = (demand > 0) & (problem.reach @ opened == 0) & (late @ problem.reach.T >= HALF)
    rows = zip(needed, late_price, late, strict=True)
    return opened, np.array(
        [_cover(problem.arcs, n.copy(), price, share, flag) for n, price, share in rows]
    )


@kernel
def _cover(arcs: Arcs, needed: Bools, price: Floats, share: Floats, flag: Ints) -> Bools:
    """The cheaper of two covers of ``needed``, each within ρ of twice the fractional cost."""
    elements = np.flatnonzero(needed)
    frequent, greedy = np.zeros(len(price), np.bool_), np.zeros(len(price), np.bool_)
    for j in elements:  # an element's largest share is at least 1/(2 × frequency)
        sets = arcs.site[arcs.start[j] : arcs.start[j + 1]]
        if not frequent[sets].any():
            frequent[sets[np.argmax(share[sets])]] = True
    left = elements
    while len(left) and not cancelled(flag):  # each turn covers an element, whatever the prices
        gain = np.zeros(len(price))
        for j in left:
            for i in arcs.site[arcs.start[j] : arcs.start[j + 1]]:
                gain[i] += 1
        useful = np.flatnonzero(gain)
        best = useful[np.argmin(price[useful] / gain[useful])]
        greedy[best] = True
        left = left[
            np.array([best not in arcs.site[arcs.start[j] : arcs.start[j + 1]] for j in left])
        ]
    return greedy if price[greedy].sum() < price[frequent].sum() else frequent
