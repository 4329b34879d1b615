"""How far the limits on sites, stock and money must rise before every scenario can be served."""

from dataclasses import replace
from typing import Any

import numpy as np

from engine.model.diagnosis import PENALTY, rounded_up
from engine.model.errors import InfeasibleError
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.benders.method import solve_benders
from engine.solvers.stock.search import StockSearch
from scenarios.network import Floats, Mention, say, sentences

COUNTED = ("max_sites", "total_stock", "budget")
"""The limits whose least workable value is itself the optimum of a solve."""


def least_usage(instance: Instance, by_site: Floats, by_unit: Floats, stop: Stop) -> float:
    """The least of a usage with which every scenario is served. Infinite if no plan serves them."""
    problem, scenarios = instance.problem, instance.scenarios
    arcs = problem.arcs._replace(
        cost=np.zeros(len(problem.client)),
        penalty=np.where(np.isinf(problem.arcs.penalty), np.inf, 0),
    )
    late_price, late_unit = (
        np.where(np.isinf(price), np.inf, 0)
        for price in (scenarios.late_price, scenarios.late_unit)
    )
    free = scenarios._replace(late_price=late_price, late_unit=late_unit)
    bare = replace(problem, arcs=arcs).staged(cost=by_site, constant=0.0).stocked(cost=by_unit)
    counting, rounds = replace(instance, problem=bare, scenarios=free), problem.effort.rounds.side
    if problem.stock:
        return StockSearch(counting, Risk(0), 0, stop).run(rounds).objective
    return solve_benders(counting, Risk(0), 0, rounds, stop).objective


def limits_needed(instance: Instance, stop: Stop) -> InfeasibleError:
    """Build the error for an infeasible instance, which says how far each limit must rise.

    It takes the limits on sites, stock and budget in turn. For each, it solves for the least value
    at which every scenario can be served, keeping the limits that it has already settled.
    """
    problem, rules = instance.problem, instance.problem.rules
    held: dict[str, Any] = dict.fromkeys(COUNTED)
    none, each = np.zeros(len(problem.forced)), np.ones(len(problem.forced))
    needs, remedy = [], {}
    usages = {
        "max_sites": (each, none, "{} sites"),
        "total_stock": (none, each, "{} units of stock"),
        "budget": (
            problem.first_stage.price,
            problem.stock.price if problem.stock else none,
            "a budget of {}",
        ),
    }
    for name, (by_site, by_unit, words) in usages.items():
        if (limit := getattr(rules, name)) is None:
            continue
        needed = least_usage(
            instance.limited(**held), none if by_site is None else by_site, by_unit, stop
        )
        if limit < needed < np.inf:
            shown = problem.as_stated if name == "budget" else float
            text = rounded_up(shown(needed))
            needs.append(
                say("{} ({} is {:,.10g})", words.format(text), Mention(name), shown(limit))
            )
            limit = remedy[name] = round(needed) if name == "max_sites" else float(text)
        held[name] = limit
    start, late = (
        ("Without late openings, serving", "allow late openings, ")
        if problem.goal.priced and not problem.stock
        else ("Serving", "")
    )
    takes = sentences(*needs, between=" and ") or "more sites"
    return InfeasibleError(
        say("{} every scenario takes {}. Raise the limit, {}or {}.", start, takes, late, PENALTY),
        remedies=[remedy] if remedy else [],
    )
