"""Which scenarios a set of sites cannot serve, and why."""

from dataclasses import replace

import numpy as np

from engine.model.diagnosis import PENALTY, check_reach, labels_of, name_clients, rounded_up
from engine.model.effort import RANK
from engine.model.errors import InfeasibleError
from engine.model.instance import Instance
from engine.model.question import opens_late
from engine.model.stop import Stop
from engine.solvers.kernels.batches import serve
from engine.solvers.kernels.transport import serve_split
from engine.solvers.recourse import recourse
from scenarios.network import Bools, Ints, name_some, say


def check_servable(instance: Instance, stop: Stop) -> None:
    """Refuse scenarios that fail even with every usable site open."""
    problem = instance.problem
    check_reach(problem, instance.scenarios.demand.sum(axis=0) > 0)
    required = np.isinf(problem.arcs.penalty).any()
    if required and len(failed := failing_rows(instance, problem.allowed, stop)):
        raise InfeasibleError(
            f"No plan can serve {len(failed):,} of {len(instance):,} scenarios, even with every "
            f"site open. {explain(instance, problem.allowed, failed, stop)} Add sites or "
            f"{'capacity' if problem.capacitated else 'reach'} there, " + say("or {}.", PENALTY)
        )


def explain_failure(instance: Instance, plan: Bools, stop: Stop) -> str:
    """Say why ``plan`` cannot serve some scenario, and what would mend it. It must fail in one."""
    problem = instance.problem
    if instance.held is not None:
        return _explain_shortage(instance, plan, stop)
    if not opens_late(problem.rules):
        cause = explain(instance, plan, failing_rows(instance, plan, stop), stop)
        remedy = say("Allow late openings ({inflation}), open") if problem.goal.priced else "Open"
        more = " plan on more scenarios," if len(instance) > 1 else ""
        return say("{} {} more sites,{} or {}.", cause, remedy, more, PENALTY)
    never_late, scenarios = problem.first_stage.never_late & ~plan, instance.scenarios
    unpriced = np.isinf(scenarios.late_price) & scenarios.usable & ~plan & ~never_late
    sites = problem.allowed & ~never_late & ~unpriced  # (scenarios, sites)
    failed = failing_rows(instance, sites, stop)
    row = failed[np.argmax(scenarios.demand[failed] @ np.isinf(problem.arcs.penalty))]
    cause = explain(instance, sites[row], np.array([row]), stop)
    if unpriced[row].any():
        remedy = say(
            "Open more sites now, give the others a late price ({inflation}), or {}", PENALTY
        )
        return say("{} {}.", cause, remedy)
    if never_late.any():
        return say(
            "{} A site with sizes, or under a limit by zone or spacing, cannot open late. Open "
            "more or larger sites now, or {}.",
            cause,
            PENALTY,
        )
    remedy = say("add sites, capacity or reach, or {}", PENALTY)
    return say("{} No late opening can mend that: {}.", cause, remedy)


def _explain_shortage(instance: Instance, plan: Bools, stop: Stop) -> str:
    problem, scenarios = instance.problem, instance.scenarios
    failed = np.flatnonzero(np.isinf(recourse(instance, plan, RANK, stop)[0]))
    one = instance.only(int(failed[np.argmax(scenarios.demand[failed].sum(axis=1))]))
    _, [late_price], _, [late_unit] = one.scenarios
    assert one.held is not None
    arcs = problem.arcs._replace(
        capacity=np.where(np.isinf(late_unit), one.held, problem.arcs.capacity)
    )
    one, sites = replace(one, problem=replace(problem, arcs=arcs)), plan | np.isfinite(late_price)
    cause = explain(one, sites, np.zeros(1, int), stop, "supply")
    return say("{} Hold more stock there, or {}.", cause, PENALTY)


def failing_rows(instance: Instance, sites: Bools, stop: Stop) -> Ints:
    """The scenarios that ``sites`` cannot serve. It is (sites,) or (scenarios, sites)."""
    problem, scenarios = instance.problem, instance.scenarios
    opened, weights = scenarios.usable & sites, np.zeros(len(instance))
    penalty = serve(problem.arcs, scenarios, problem.capacity, opened, weights, stop.flag)[1]
    stop.check()
    return np.flatnonzero(np.isinf(penalty))


def short_clients(instance: Instance, sites: Bools, row: int, stop: Stop) -> Bools:
    """(clients,): a set whose demand in scenario ``row`` exceeds the capacity that reaches it.

    Only the capacity of the usable ``sites`` counts. No client is marked if they can serve all the
    demand that must be served.
    """
    arcs, demand = instance.problem.arcs, instance.scenarios.demand[row].copy()
    flow, load, price = np.zeros(len(arcs.site)), np.zeros(len(sites)), np.zeros(len(demand))
    opened = sites & instance.scenarios.usable[row]
    serve_split(arcs, demand, opened, flow, 0.0, load, price, stop.flag)
    stop.check()
    return np.isinf(price) & (demand > 0)


def explain(
    instance: Instance, sites: Bools, failed: Ints, stop: Stop, room: str = "capacity"
) -> str:
    """Say in a sentence why ``sites`` cannot serve one of the ``failed`` scenarios.

    It takes the one with the most demand that must be served. ``room`` is the word that the
    sentence uses for capacity.
    """
    problem, scenarios = instance.problem, instance.scenarios
    required = scenarios.demand[failed] * np.isinf(problem.arcs.penalty)
    worst = int(np.argmax(required.sum(axis=1)))
    row, demand = int(failed[worst]), required[worst]
    usable, where = sites & scenarios.usable[row], f'In scenario "{instance.names[row]}",'
    if (alone := (demand > 0) & (problem.reach @ usable == 0)).any():
        down = sites & ~usable & (alone @ problem.reach > 0)
        outage = (
            f", with {name_some(labels_of(problem.network.sites, down))} out of use"
            if down.any()
            else ""
        )
        return f"{where} no open site reaches {name_clients(problem, alone)}{outage}."
    if demand.sum() > (capacity := problem.arcs.capacity[usable].sum()):
        return (
            f"{where} total demand is {rounded_up(demand.sum())} against a usable {room} of "
            f"{capacity:,.10g}."
        )
    short = short_clients(instance, sites, row, stop)
    capacity = problem.arcs.capacity[usable & (short @ problem.reach > 0)].sum()
    return (
        f"{where} the demand of {name_clients(problem, short)} is "
        f"{rounded_up(demand[short].sum())} against a {room} of {capacity:,.10g} within reach."
    )
