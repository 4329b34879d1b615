"""What to say of a target that no plan meets."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from itertools import compress

import numpy as np

from engine.model.diagnosis import more_proposals, name_clients, rounded_up
from engine.model.effort import QUICK
from engine.model.errors import InfeasibleError
from engine.model.goals import SHARE_TOLERANCE
from engine.model.instance import Instance
from engine.model.limits import in_force
from engine.model.pairs import nearest_distances
from engine.model.problem import Problem
from engine.model.risk import Risk, worst_ratio
from engine.model.stop import Stop
from engine.solvers.conflicts import rules_in_the_way
from engine.solvers.recourse import evaluate_plan
from engine.solvers.shortage import COUNTED
from scenarios.network import Bools, say, sentences


def out_of_reach(
    instance: Instance,
    risk: Risk,
    plan: Bools,
    most: float,
    ceiling: float,
    stop: Stop,
    proven: bool = True,
    verdict: Callable[[Problem], tuple[bool, bool]] | None = None,
) -> InfeasibleError:
    """Build the error for a target that no plan meets, with its remedies.

    ``most`` is the share that ``plan`` reaches, which is the best found within the limits, and
    ``proven`` says that no plan reaches more. ``ceiling`` is the share with every site open.
    ``verdict`` says whether the target is met under other rules, and whether it is ruled out. It is
    used to name the rules in the way, unless they are only the limits on sites, stock and money.
    """
    problem, target = instance.problem, instance.problem.rules.target or 0
    hopeless = ceiling < target - SHARE_TOLERANCE
    most, ceiling = (math.floor(share * 1e4 + 1e-6) / 1e4 for share in (most, ceiling))
    when = (
        f"in the worst {100 * (1 - risk.alpha):.10g}% of periods"
        if risk.alpha < 1
        else "in every period"
    )
    when = "" if len(instance) == 1 or risk.neutral else f" {when}"
    start = "No plan reaches" if proven or hopeless else "No plan was found that reaches"
    said = [f"{start} {100 * target:.10g}% of demand{when}."]
    if problem.first_stage.rules:
        said.append(
            f"Within the limits the most{'' if proven else ' found'} is {100 * most:.10g}%, and "
            "with every site open "
            f"{100 * ceiling:.10g}%."
        )
    else:
        said.append(f"Even with every site open, the most is {100 * most:.10g}%.")
    left_out, who = _left_out(instance, problem.allowed if hopeless else plan, hopeless, stop)
    lifted: dict[str, float | None] = dict.fromkeys(in_force(problem.rules))
    lengths = ("within", "floor_within")
    lifted |= {name: None for name in lengths if getattr(problem.rules, name) is not None}
    remedies: list[Mapping[str, float | None]] = [{"target": most}] if most else []
    advice = f"or add sites{' or capacity' if problem.capacitated else ''}"
    if not hopeless:
        advice = "or allow more sites"
        if verdict and not set(problem.first_stage.rules) <= set(COUNTED):
            cause, fixes = rules_in_the_way(
                problem, lambda other: verdict(other)[0], lambda other: not verdict(other)[1]
            )
            said.append(cause if proven else "")
            ways = sentences(*(text for text, _ in fixes), between=", or ")
            advice = say("or {}", ways or "loosen several of the rules")
            remedies += [change for _, change in fixes if change]
        if lifted and not problem.network.zones:  # No change to the rules lifts a table's limits.
            remedies.append(lifted)
    elif (radius := _radius_for(instance, risk)) is not None:
        also = " and lift the limits" if lifted else ""
        enough = rounded_up(radius, 3)
        advice = say(
            "raise {radius} to {}{}{}, {}", enough, problem.network.distance_unit, also, advice
        )
        remedies.append({"radius": float(enough), **lifted})
    return InfeasibleError(
        sentences(*said, *who, say("Lower {target}, {}.", advice))
        + (more_proposals(problem) if hopeless else ""),
        clients=compress(problem.network.clients.ids, left_out),
        remedies=remedies,
    )


def _left_out(instance: Instance, plan: Bools, by_all: bool, stop: Stop) -> tuple[Bools, list[str]]:
    problem, outcomes = instance.problem, evaluate_plan(instance, plan, QUICK, stop)
    demand, routes = outcomes.mean_demand, outcomes.routes
    short = np.bincount(routes.client, routes.amount, len(demand)) < demand * (1 - 1e-9)
    beyond = short & (problem.reach @ plan == 0)
    sentences = (
        (beyond, "No site reaches {}." if by_all else "The best plan leaves out {}."),
        (short & ~beyond, "Capacities or outages keep {} from being fully served."),
    )
    said = [s.format(name_clients(problem, who, demand)) for who, s in sentences if who.any()]
    if said:
        missed = 1 - routes.amount.sum() / demand.sum()
        overall = "" if len(instance) == 1 else " over all periods together"
        said.append(f"That leaves {100 * missed:.3g}% of the demand out of reach{overall}.")
    return short, said


def _radius_for(instance: Instance, risk: Risk) -> float | None:
    """The smallest radius at which all sites together meet the target, or None if there is none.

    It is also None with capacities or outages, as distance alone then does not decide who is
    served.
    """
    problem, demand = instance.problem, instance.scenarios.demand
    if problem.rules.radius is None or not instance.nearest_serves:
        return None
    nearest, totals = nearest_distances(problem.network), demand.sum(axis=1)

    def meets(radius: float) -> bool:
        missed = worst_ratio(demand @ (nearest > radius), totals, instance.probability, risk)
        return 1 - missed >= (problem.rules.target or 0) - SHARE_TOLERANCE

    radii = np.unique(nearest[np.isfinite(nearest)]).tolist()
    position = bisect_left(radii, True, key=meets)
    return radii[position] if position < len(radii) else None
