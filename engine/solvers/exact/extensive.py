"""The extensive form: every scenario's recourse written out in one linear model."""

from typing import NamedTuple

import numpy as np

from engine.model.first_stage import capped
from engine.model.instance import Instance
from engine.model.question import pays_for_travel
from engine.model.risk import Risk
from engine.solvers.exact.linear import LinearModel, Term
from engine.solvers.exact.promises import write_promise
from scenarios.network import Floats, Ints


class ScenarioBlock(NamedTuple):
    """One scenario's columns.

    Attributes:
        columns, costs: the terms of its recourse cost.
        arcs, shares: the arcs that it can use, and the column of each one's share of demand.
        clients, unserved: the clients with a penalty, and the column of each one's unserved share.
    """

    columns: Ints
    costs: Floats
    arcs: Ints
    shares: Ints
    clients: Ints
    unserved: Ints


class ExtensiveForm(NamedTuple):
    """The model and the indices of its columns. The first columns are the sites to open now.

    Attributes:
        late: (scenarios, sites), the late openings.
        stock: (sites,), or None if stock is not decided.
        integer_count: the number of leading columns that are integers.
    """

    model: LinearModel
    late: Ints
    stock: Ints | None
    blocks: list[ScenarioBlock]
    integer_count: int


def assigns(instance: Instance) -> bool:
    """Whether the model needs a variable for each pair. Plain cover does not."""
    problem = instance.problem
    return pays_for_travel(problem.rules) or problem.supply_limited or bool(problem.arcs.cost.any())


def size(instance: Instance) -> int:
    """The site and client pairs with demand, over all scenarios."""
    pairs = np.diff(instance.problem.arcs.start)
    return int((instance.scenarios.demand > 0).sum(axis=0) @ pairs)


def stock_unit(instance: Instance) -> float:
    """The units of stock that a value of 1 stands for in a stock column, chosen for scaling."""
    stock = instance.problem.stock
    return 1.0 if stock and stock.whole else instance.scenarios.demand.max() / 100 or 1.0


def build(instance: Instance, risk: Risk, unit: float, dearest: float) -> ExtensiveForm:
    """Write out the extensive form. Each cost is capped at ``dearest``, and divided by ``unit``."""
    problem, model = instance.problem, LinearModel()
    now = model.columns(problem.allowed)
    late = model.columns(np.isfinite(instance.scenarios.late_price)).reshape(len(instance), -1)
    cost, constant = capped(problem.fixed_cost, problem.first_stage.constant, dearest)
    model.objective.append((now, cost / unit))
    model.constant = constant / unit
    stock = None
    if problem.stock and instance.held is None:
        stock = _stock(model, instance, now)
        costs = np.minimum(problem.stock.cost * stock_unit(instance), dearest)
        model.objective.append((stock, costs / unit))
    else:
        for usage, most, _ in zip(*problem.first_stage.site_limits, strict=True):
            model.limit(now, usage, most)
    for promise in problem.first_stage.promises:
        write_promise(model, now, promise)
    tail_share = 0 if risk.neutral or len(instance) == 1 else 1 - risk.mean_weight
    if tail_share:
        threshold, excess = model.columns(np.inf), model.columns(np.full(len(instance), np.inf))
        model.objective.append((threshold, np.array([tail_share])))
        model.objective.append((excess, tail_share * risk.tail_room(instance.probability)))
    blocks = []
    for s, chance in enumerate(instance.probability):
        block = _recourse(model, instance, s, now, late[s], stock)
        columns, costs = block.columns, np.minimum(block.costs, dearest) / unit
        blocks.append(block._replace(costs=costs))
        model.objective.append((columns, (1 - tail_share) * chance * costs))
        if tail_share:
            model.rows(0, (0, threshold, 1), (0, excess[s], 1), (0, columns, -costs))
    is_whole = stock is not None and problem.stock is not None and problem.stock.whole
    return ExtensiveForm(model, late, stock, blocks, len(now) * (1 + is_whole) + late.size)


def _stock(model: LinearModel, instance: Instance, now: Ints) -> Ints:
    """Add the stock held from the start, and the limits that it shares with the sites."""
    size, sites = stock_unit(instance), np.arange(len(now))
    stock = model.columns(most_held := instance.most_stock / size)
    model.rows(np.zeros(len(now)), (sites, now, most_held), (sites, stock, -1))
    for usage, most, _ in zip(*instance.problem.first_stage.limits, strict=True):
        model.limit(np.append(now, stock), usage * np.repeat([1, size], len(now)), most)
    return stock


def _recourse(
    model: LinearModel, instance: Instance, s: int, now: Ints, late: Ints, stock: Ints | None
) -> ScenarioBlock:
    """Add scenario ``s``, and return its columns."""
    problem, arcs = instance.problem, instance.problem.arcs
    demand, price, usable, late_unit = (array[s] for array in instance.scenarios)
    used = np.flatnonzero((demand[problem.client] > 0) & usable[arcs.site])
    site, client = arcs.site[used], problem.client[used]
    row = np.cumsum(demand > 0) - 1
    optional = np.flatnonzero((demand > 0) & np.isfinite(arcs.penalty))
    unserved = model.columns(np.ones(len(optional)))
    columns = [late, unserved]
    costs = [np.where(np.isfinite(price), price, 0), demand[optional] * arcs.penalty[optional]]
    ones, excuse = np.ones(row[-1] + 1), (row[optional], unserved, 1)
    if not assigns(instance):
        model.rows(ones, excuse, (row[client], now[site], 1), (row[client], late[site], 1))
        terms_of_cost = np.concatenate(columns), np.concatenate(costs)
        return ScenarioBlock(*terms_of_cost, used[:0], used[:0], optional, unserved)
    share, each = model.columns(np.ones(len(used))), np.arange(len(used))
    model.rows(ones, excuse, (row[client], share, 1))
    model.rows(np.zeros(len(used)), (each, now[site], 1), (each, late[site], 1), (each, share, -1))
    if problem.capacitated and demand.any():
        sites, room = np.arange(len(now)), np.minimum(arcs.capacity, demand.sum())
        scale = np.where(room > 0, room, demand[demand > 0].min())
        model.rows(
            np.zeros(len(now)),
            (sites, now, room / scale),
            (sites, late, room / scale),
            (site, share, -demand[client] / scale[site]),
        )
        model.rows(-np.ones(len(now)), (sites, now, -1), (sites, late, -1))
    if problem.stock:
        size, sites, sold = stock_unit(instance), np.arange(len(now)), np.isfinite(late_unit)
        bought = model.columns(np.where(sold, np.inf, 0))
        terms: list[Term] = [(sites, bought, 1), (site, share, -demand[client] / size)]
        held = np.zeros(len(now)) if instance.held is None else instance.held / size
        model.rows(-held, *terms, *([] if stock is None else [(sites, stock, 1)]))
        columns, costs = [*columns, bought], [*costs, np.where(sold, late_unit, 0) * size]
    columns, costs = [*columns, share], [*costs, demand[client] * arcs.cost[used]]
    return ScenarioBlock(
        np.concatenate(columns), np.concatenate(costs), used, share, optional, unserved
    )
