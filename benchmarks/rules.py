"""The planner's rules: p-centres beside spopt, and what rules add to a study's time."""

import multiprocessing
import time
from dataclasses import replace
from multiprocessing.connection import Connection
from statistics import median

import numpy as np

from benchmarks import instances
from benchmarks.goals import whole
from benchmarks.studies import study
from benchmarks.timing import DATA, FEW_SEEDS, NO_DATA, Rows, seconds
from engine import Rules
from engine.solvers import warm_up
from scenarios import Network

P_CENTRES = {"pmed10": 20, "pmed30": 9, "pmed36": 27}
PEER_LIMIT = 120
RULES = Rules(may_close=True, spread_over=5, min_per_zone=2, promise=0.9, within=180)
"""The best plan without them breaks the promise, and so the promise has work to do."""


def with_a_network_today(plain: Network, seed: int) -> Network:
    """A fifth of the sites are open, and could close. Five zones run from west to east."""
    sites, random = plain.sites, np.random.default_rng([seed, 24])
    today = random.permutation(len(sites)) < len(sites) // 5
    rank = np.argsort(np.argsort(sites.coordinates[:, 0]))
    sites = replace(
        sites,
        status=np.where(today, "open", "candidate").tolist(),
        closing_cost=sites.fixed_cost * random.uniform(0.5, 3, len(sites)),
        zone=[f"zone {5 * place // len(sites)}" for place in rank],
    )
    return replace(plain, sites=sites)


def _spopt(network: Network, p: int, reply: Connection) -> None:
    import pulp
    from spopt.locate import PCenter

    table = np.zeros((len(network.clients), len(network.sites)))
    table[network.distances.client, network.distances.site] = network.distances.distance
    reply.send("ready")
    start = time.perf_counter()
    solved = PCenter.from_cost_matrix(table, p).solve(pulp.HiGHS(msg=False, threads=1), False)
    reply.send((time.perf_counter() - start, solved.problem.objective.value()))


def _beside_spopt(network: Network, p: int, taken: float, optimum: float) -> str:
    """spopt runs in a process of its own, so that it can be stopped."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    (peer := context.Process(target=_spopt, args=(network, p, theirs))).start()
    theirs.close()
    try:
        ours.recv()
        if not ours.poll(PEER_LIMIT):
            return f"over {PEER_LIMIT / taken:.0f}×, as spopt had no answer in {PEER_LIMIT} s"
        peer_time, radius = ours.recv()
    finally:
        peer.kill()
    if abs(radius - optimum) > 1e-6:
        raise AssertionError(f"spopt finds {radius}, and not {optimum}")
    return f"{peer_time / taken:.0f}×, as spopt took {seconds(peer_time)}"


def p_centres() -> Rows:
    warm_up(False, priced=False)
    for name, optimum in P_CENTRES.items():
        if not DATA.is_dir():
            yield name, NO_DATA
            continue
        network, p = instances.p_median(DATA / "p-median" / f"{name}.txt")
        taken, plan = whole(network, Rules(goal="radius", max_sites=p))
        if not plan.lower_bound == optimum == plan.objective.value:
            raise AssertionError(f"{name}: {plan.objective} is not proven to be {optimum}")
        work = f"the p-centre of {name}, {len(network.sites)} sites, p = {p}"
        yield work, f"proven in {seconds(taken)}: {_beside_spopt(network, p, taken, optimum)}"


def studies() -> Rows:
    warm_up(False)
    pairs = []
    for seed in FEW_SEEDS:
        plain = instances.network(50, 500, seed)
        pairs.append(
            (study(with_a_network_today(plain, seed), seed, rules=RULES), study(plain, seed))
        )
    ratios = [ruled.seconds / plain.seconds for ruled, plain in pairs]
    ruled, plain = (median(each.seconds for each in side) for side in zip(*pairs, strict=True))
    yield (
        "a study of 50 × 500 with closures, zones and a promise",
        f"{median(ratios):.2f} times as long (most {max(ratios):.2f}): {seconds(ruled)} against "
        f"{seconds(plain)}, gaps up to {max(each.gap for each, _ in pairs):.2%}",
    )


def measure() -> Rows:
    yield from studies()
    yield from p_centres()
