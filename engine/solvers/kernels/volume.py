"""Client prices for one scenario with capacities, by Barahona and Anbil's volume algorithm."""

import numpy as np

from engine.model.arrays import Arcs
from engine.solvers.kernels.ascent import Relaxation, ascend, bound_at
from engine.solvers.kernels.compiling import cancelled, index, kernel, typed
from scenarios.network import Floats, Ints

STEP_SIZE, GROW, SHRINK = 0.003, 2.0, 0.7
"""A step aims to gain this share of the bound, more after a success and less after a failure."""
BLEND = 0.1
MARGIN_MOVES = 0.08
"""From one step to the next, a full site's margin usually moves by less than this share."""
SWEEPS, NO_STEPS = typed(12), typed(0)


@kernel
def restart(
    arcs: Arcs,
    demand: Floats,
    late_price: Floats,
    level: Floats,
    sizes: Floats,
    state: Relaxation,
    flag: Ints,
) -> bool:
    """Replace the prices in ``state`` with ones that ignore capacities, if those bound better.

    Returns True if, at the prices that ignore capacities, no capacity binds and nothing opens late.
    ``climb`` then has nothing to add.
    """
    plain = Relaxation(np.zeros(len(demand)), np.empty(len(level)), np.zeros(len(level)))
    ascend(arcs, demand, late_price, level, plain, SWEEPS, np.inf, flag)
    spare = sizes.copy()
    for j in range(len(demand)):
        for a in range(arcs.start[j], arcs.start[j + 1]):
            if arcs.cost[a] > plain.price[j]:
                break
            spare[arcs.site[a]] -= demand[j]
    loose = True
    for i in range(len(level)):
        loose &= spare[i] >= 0 or level[i] + plain.late[i] == 0
    fresh, warm = (
        value_at(arcs, demand, late_price, level, sizes, plain, flag),
        value_at(arcs, demand, late_price, level, sizes, state, flag),
    )
    if fresh > warm:
        for j in range(len(demand)):
            state.price[j] = plain.price[j]
        for i in range(len(level)):
            state.late[i] = plain.late[i]
    return loose and not plain.late.any()


@kernel
def value_at(
    arcs: Arcs,
    demand: Floats,
    late_price: Floats,
    level: Floats,
    sizes: Floats,
    state: Relaxation,
    flag: Ints,
) -> float:
    """Return the bound of ``bound_at`` at the prices in ``state``, and update its ``worth``."""
    probe = Relaxation(state.price, state.worth, state.late.copy())
    income = climb(arcs, demand, late_price, level, sizes, probe, NO_STEPS, np.inf, flag)
    return bound_at(income, level, late_price, state.worth)


@kernel
def climb(
    arcs: Arcs,
    demand: Floats,
    late_price: Floats,
    level: Floats,
    sizes: Floats,
    state: Relaxation,
    steps: int,
    target: float,
    flag: Ints,
) -> float:
    """Raise the bound of ``bound_at`` by the volume algorithm, and return the income Σ v.

    ``sizes`` has the capacity of each site that could be open, and 0 for the others. A site's worth
    ρ is the most that it can earn within that capacity, as ``fill`` computes it. The best prices
    and their worths are left in ``state``.

    The bound also uses the row ``Σ open ≥ needed``, as it takes that many sites to hold all the
    demand. The row's multiplier is added to every ρ, and ``needed`` times to the income.
    """
    price, worth, late = state
    sites, clients = len(level), len(demand)
    offsets = site_offsets(arcs, sites)
    gains, payers = np.empty(len(arcs.site)), np.empty(len(arcs.site), np.int32)
    trial, trial_worth = price.copy(), np.empty(sites)
    direction, shortage, taken = np.zeros(clients), np.empty(clients), np.empty(sites, np.int64)
    margin_share, margins = np.empty(sites), np.zeros(sites)
    needed, excess = sites_needed(demand, sizes)
    best, best_income, pace = -np.inf, 0.0, STEP_SIZE
    for step in range(steps + 1):
        income = fill(
            arcs, demand, sizes, trial, offsets, gains, payers, taken, margin_share, margins,
            trial_worth,
        )  # fmt: skip
        room = np.inf
        for j in range(clients):
            if demand[j] > 0:
                room = min(room, arcs.penalty[j] - trial[j])
        bonus, last, last_share = _count_multiplier(
            trial_worth, late_price, level, sizes, needed, room * excess
        )
        income += bonus * needed
        blend = 1.0 if step == 0 else max(BLEND, 1 / (step + 1))
        shortage[:] = 1.0
        for i in range(sites):
            opened = level[i]
            if sizes[i] > 0:
                trial_worth[i] += bonus
                if i == last:
                    opened += last_share
                elif trial_worth[i] > late_price[i]:
                    opened = 1.0
            late[i] += min(blend, 0.3) * (opened - level[i] - late[i])
            if opened > 0 and taken[i] > offsets[i]:
                for k in range(offsets[i], taken[i]):
                    shortage[payers[k]] -= opened
                shortage[payers[taken[i] - 1]] += opened * (1 - margin_share[i])
        value = bound_at(income, level, late_price, trial_worth)
        agreement = norm = 0.0
        for j in range(clients):
            if demand[j] > 0:
                if trial[j] >= arcs.penalty[j]:
                    shortage[j] = min(shortage[j], 0.0)
                agreement += demand[j] * shortage[j] * direction[j]
                direction[j] += blend * (shortage[j] - direction[j])
                norm += demand[j] * direction[j] ** 2
        if value > best:
            best, best_income = value, income
            for j in range(clients):
                price[j] = trial[j]
            for i in range(sites):
                worth[i] = trial_worth[i]
            if agreement >= 0:
                pace = min(pace * GROW, 1.0)
        else:
            pace *= SHRINK
        if best >= target or norm <= 1e-18 or cancelled(flag):
            break
        scale = abs(best) if best > 0 else _typical(late_price)
        length = pace * scale / norm
        for j in range(clients):
            trial[j] = min(max(price[j] + length * direction[j], 0.0), arcs.penalty[j])
    return best_income


@kernel
def site_offsets(arcs: Arcs, sites: int) -> Ints:
    """Where each site's payers start, in a list with room for all the arcs."""
    offsets = np.arange(sites + 1) * len(arcs.penalty)
    if len(arcs.site) < offsets[-1]:
        offsets[:] = 0
        for i in arcs.site:
            offsets[i + 1] += 1
        offsets = np.cumsum(offsets)
    return offsets


@kernel
def _typical(late_price: Floats) -> float:
    largest = 0.0
    for value in late_price:
        if value < np.inf:
            largest = max(largest, value)
    return largest if largest > 0 else 1.0


@kernel
def sites_needed(demand: Floats, sizes: Floats) -> tuple[int, float]:
    """The fewest sites that hold all the demand, and what one fewer would leave unserved."""
    left = demand.sum() * (1 - 1e-9)
    for count, i in enumerate(np.argsort(-sizes), 1):
        if sizes[i] <= 0 or left <= 0:
            break
        if left <= sizes[i]:
            return count, left
        left -= sizes[i]
    return 0, 1.0


@kernel
def _count_multiplier(
    worth: Floats, late_price: Floats, level: Floats, sizes: Floats, needed: int, most: float
) -> tuple[float, int, float]:
    """The best multiplier, up to ``most``, of ``Σ open ≥ needed``, and the site at its margin.

    With penalties the row is ``Σ open + unserved/excess ≥ needed``, whence the limit ``most``.
    """
    missing = float(needed)
    for i in range(len(level)):
        if sizes[i] > 0:
            missing -= 1.0 if worth[i] > late_price[i] else level[i]
    if missing <= 1e-9:
        return 0.0, -1, 0.0
    for i in np.argsort(late_price - worth):
        slack = late_price[i] - worth[i]
        if sizes[i] > 0 and 0 <= slack < np.inf:
            if slack > most:
                return most, -1, 0.0
            if missing <= 1 - level[i] + 1e-9:
                return slack, i, missing
            missing -= 1 - level[i]
    return 0.0, -1, 0.0


@kernel
def fill(
    arcs: Arcs,
    demand: Floats,
    sizes: Floats,
    price: Floats,
    offsets: Ints,
    gains: Floats,
    payers: Ints,
    taken: Ints,
    margin_share: Floats,
    margins: Floats,
    worth: Floats,
) -> float:
    """Set each site's ``worth`` by solving a continuous knapsack, and return the income Σ v.

    ``ρ_i = max Σ_j x_j·(price_j − c_ij)``, over ``0 ≤ x_j ≤ d_j`` with ``Σ_j x_j ≤ sizes_i``.

    The clients that site ``i`` takes are left in ``payers[offsets[i]:taken[i]]``, and what it gains
    on a unit of each is at the same positions in ``gains``. It takes only the share
    ``margin_share[i]`` of the last one. ``margins[i]`` is set to its gain on that one if the site
    is full, and else to 0. It speeds up the next call, if the prices have changed little.
    """
    start, site, cost = arcs.start, arcs.site, arcs.cost
    for i in range(len(sizes)):
        taken[i] = offsets[i]
    income = 0.0
    for j in range(len(demand)):
        if demand[j] > 0:
            paid = price[j]
            income += demand[j] * paid
            for a in range(index(start[j]), index(start[j + 1])):
                if cost[a] >= paid:
                    break
                at = index(taken[index(site[a])])
                gains[at], payers[at] = paid - cost[a], j
                taken[index(site[a])] += 1
    for i in range(len(sizes)):
        end, share = offsets[i], 1.0
        if sizes[i] > 0:
            low, high, room = offsets[i], taken[i], sizes[i]
            for turn in range(2 if margins[i] > 0 else 0):
                least = margins[i] * (1 + MARGIN_MOVES * (1 - 2 * turn))
                above, weight = _move_ahead(gains, payers, demand, low, high, least)
                if weight >= room:
                    high = above
                    break
                low, room = above, room - weight
            end, share = select(gains, payers, demand, low, high, room)
            margins[i] = gains[end - 1] if share < 1 else 0.0
        total = 0.0
        for k in range(index(offsets[i]), index(end)):
            total += gains[k] * demand[index(payers[k])] * (share if k == index(end - 1) else 1.0)
        taken[i], margin_share[i], worth[i] = end, share, total
    return income


@kernel
def _move_ahead(
    gains: Floats, payers: Ints, demand: Floats, low: int, high: int, least: float
) -> tuple[int, float]:
    """Move the gains above ``least`` to the front of ``gains[low:high]``, with their payers.

    Returns the position after them, and their demand. The loop has no branch, since a processor
    could not predict one here. That makes it several times faster than ``select``.
    """
    above, weight = index(low), 0.0
    for k in range(index(low), index(high)):
        gain, payer = gains[k], payers[k]
        gains[k], payers[k] = gains[above], payers[above]
        gains[above], payers[above] = gain, payer
        weight += demand[index(payer)] * (gain > least)
        above += index(gain > least)
    return np.int64(above), weight  # type: ignore[return-value]


@kernel
def select(
    gains: Floats, payers: Ints, demand: Floats, low: int, high: int, room: float
) -> tuple[int, float]:
    """Reorder ``gains[low:high]`` and ``payers`` so that the best that fit in ``room`` come first.

    Returns the position after the last client that is taken, and the share of that client's demand
    that fits. It uses quickselect, as a full sort is not needed.
    """
    total = 0.0
    for k in range(low, high):
        total += demand[payers[k]]
    if total <= room:
        return high, 1.0
    while low < high:  # each turn drops the pivot, which is neither above nor below itself
        pivot = gains[(low + high) // 2]
        above, k, below, weight = low, low, high, 0.0
        while k < below:
            other = k
            if gains[k] > pivot:
                weight += demand[payers[k]]
                other, above = above, above + 1
            elif gains[k] < pivot:
                other = below = below - 1
            moving_on = not gains[k] < pivot  # true of NaN too, so that k or below always moves
            gains[k], gains[other] = gains[other], gains[k]
            payers[k], payers[other] = payers[other], payers[k]
            k += moving_on
        if weight >= room:
            high = above
            continue
        room -= weight
        for k in range(above, below):
            if demand[payers[k]] >= room:
                return k + 1, room / demand[payers[k]]
            room -= demand[payers[k]]
        low = below
    return low, 1.0
