"""The goals without money: maximal cover beside HiGHS, published p-medians, and whole studies."""

import time
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array
from scipy.spatial.distance import cdist

from benchmarks import instances
from benchmarks.studies import study
from benchmarks.timing import DATA, FEW_SEEDS, NO_DATA, Rows, Timed, over_seeds, seconds
from engine import Execution, Plan, Rules, solve
from engine.solvers import warm_up
from engine.solvers.highs import Status, add_rows, new_model
from scenarios import Network, ScenarioBatch

COVERS = (100, 5), (100, 20), (60, 20), (60, 60), (40, 60), (40, 120)
"""Radius and p, on a plane 1,000 wide: from few sites that reach little to many that reach most."""
P_MEDIANS = {"pmed10": 1255, "pmed30": 1989, "pmed36": 9934}
PEER_LIMIT = 120


def textbook(network: Network, radius: float, p: int) -> tuple[float, float | None]:
    """Church and ReVelle's model in HiGHS: its seconds, and the demand missed if that is proven."""
    covers = csr_array(cdist(network.clients.coordinates, network.sites.coordinates) <= radius)
    clients, sites = covers.shape
    rows = block_array([[covers, -eye_array(clients)], [np.ones((1, sites)), None]]).tocsr()
    cost, size = np.append(np.zeros(sites), -network.clients.demand), sites + clients
    model = new_model(cost, np.zeros(size), np.ones(size), mip_rel_gap=0.0, time_limit=PEER_LIMIT)
    add_rows(model, rows, np.append(np.zeros(clients), p), np.append(np.full(clients, np.inf), p))
    model.changeColsIntegrality(size, np.arange(size, dtype=np.int32), np.ones(size, np.uint8))
    start = time.perf_counter()
    model.run()
    taken, missed = time.perf_counter() - start, model.getObjectiveValue() - cost.sum()
    return taken, round(missed) if model.getModelStatus() == Status.kOptimal else None


def whole(network: Network, rules: Rules) -> tuple[float, Plan]:
    """Everything that ``solve`` does, on the demand in the clients table and with one worker."""
    start, table = time.perf_counter(), ScenarioBatch(network.clients.demand[None])
    [plan] = solve(network, table, rules=rules, execution=Execution(workers=1)).plans
    return time.perf_counter() - start, plan


def _cover(radius: float, p: int) -> str:
    ours, theirs, proven = [], [], 0
    for seed in range(4):
        network = instances.scattered(2000, 600, seed, weighted=seed % 2 == 1)
        taken, plan = whole(network, Rules(radius=radius, max_sites=p))
        peer, optimum = textbook(network, radius, p)
        if optimum is not None and not plan.lower_bound <= optimum <= plan.objective.value:
            raise AssertionError(f"HiGHS proves {optimum}, against {plan.objective}")
        ours.append(taken), theirs.append(peer)
        proven += plan.objective.value - plan.lower_bound < 1
    ratios = np.divide(theirs, ours)
    return (
        f"{median(ratios):.1f}× (least {min(ratios):.1f}×): {seconds(median(ours))} against "
        f"{seconds(median(theirs))}; {proven} of 4 proven"
    )


def measure() -> Rows:
    warm_up(False, priced=False)
    for radius, p in COVERS:
        work = f"maximal cover, 2,000 × 600, radius {radius}, p = {p}, against HiGHS"
        yield work, _cover(radius, p)
    for name, optimum in P_MEDIANS.items():
        if not DATA.is_dir():
            yield name, NO_DATA
            continue
        network, p = instances.p_median(DATA / "p-median" / f"{name}.txt")
        taken, plan = whole(network, Rules(max_sites=p))
        if plan.lower_bound > optimum:
            raise AssertionError(f"{name}: the bound {plan.lower_bound} is above the optimum")
        excess = plan.objective.value / optimum - 1
        result = f"{seconds(taken)}, {excess:.2%} above it, proven gap {plan.gap:.2%}"
        yield (
            f"{name}, {len(network.sites)} sites, p = {p}",
            result,
        )
    for rules in (Rules(goal="distance"), Rules(goal="reach", radius=150)):
        for sites in (50, 600, 3000):

            def sampled(seed: int, sites: int = sites, rules: Rules = rules) -> Timed:
                network = instances.network(sites, 600, seed)
                return study(network, seed, rules=replace(rules, max_sites=10))

            work = f"a sampled study of `{rules.goal}`: the best 10 of {sites:,} sites, 600 clients"
            yield work, over_seeds(sampled, FEW_SEEDS)
    yield from _hard()


def _hard() -> Rows:
    network = instances.with_capacities(instances.network(30, 200, 0), 0)
    rules = Rules(goal="reach", radius=250, max_sites=10)
    yield (
        "a sampled study of `reach` with capacities, 30 × 200, one seed",
        over_seeds(partial(study, network, rules=rules), range(1)),
    )
    for share in (0.9, 1):
        taken, plan = whole(
            instances.scattered(2000, 600, 1, True), Rules(radius=100, target=share)
        )
        result = (
            f"{seconds(taken)}: {len(plan.open_sites)} sites, at least {plan.target.least:g} proven"
        )
        yield f"the fewest of 2,000 sites that reach {share:.0%} of 600 clients", result
