"""Stock problems written out in full for SciPy's MILP solver, sharing no code with the engine."""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.oracle import Case, limited_case


def stock_case(seed, sites=5, clients=6, scenarios=4):
    """Random limits, outages, late purchases and goals. Every third seed has whole demands."""
    case, random = (
        limited_case(4 * seed + seed % 2, sites, clients, scenarios),
        np.random.default_rng([seed, 16]),
    )
    network, batch = case.network, case.batch

    def maybe(value, otherwise=None, chance=0.4):
        return value if random.random() < chance else otherwise

    demand = batch.demand.round() if seed % 3 == 0 else batch.demand
    unit = random.uniform(2, 25, sites) * maybe(random.random(sites) < 0.6, 1, 0.2)
    goal = maybe(random.choice(["reach", "distance"]), "cost", 0.2)
    total = maybe(float(random.uniform(0.5, 1.4) * demand.sum(axis=1).max()), chance=0.5)
    if goal != "cost" and total is None:
        total = float(np.ceil(demand.sum(axis=1).max()))
    total = np.ceil(total) if total and seed % 3 == 0 else total
    columns = {
        "stock_cost": unit if total is None else maybe(unit, np.nan, 0.7),
        "handling_cost": maybe(random.uniform(0, 20, sites), np.nan),
    }
    return Case(
        replace(
            network,
            sites=replace(network.sites, **columns),
            clients=replace(network.clients, threshold=0),
        ),
        replace(batch, demand=demand, premium=maybe(random.uniform(0, 1, (scenarios, sites)))),
        replace(
            case.rules,
            goal=str(goal),
            total_stock=total,
            budget=case.rules.budget and 1.5 * case.rules.budget,
            radius=35 if goal == "reach" else case.rules.radius,
        ),
    )


def stock_optimum(case, alpha, mean_weight=0, whole=False, plan=None, rows=()):
    """The least objective, or that of ``plan``, which maps the open sites to their stock.

    ``rows`` are further conditions on the first stage.
    """
    model, sites, rules = _Model(), case.network.sites, case.rules
    count, status = len(sites), np.array(sites.status)
    now = model.add(count, status == "open", status != "closed", whole=True)
    stock = model.add(count, 0, np.inf, whole=whole)
    unit, priced = np.nan_to_num(sites.stock_cost), rules.goal == "cost"
    plenty = case.batch.demand.sum() + (rules.total_stock or 0) + 1
    for i in range(count):
        model.at_most(0, (stock[i], 1), (now[i], -np.fmin(sites.capacity[i], plenty)))
    if plan is not None:
        for i, site in enumerate(sites.ids):
            model.fix(now[i], site in plan)
            model.fix(stock[i], plan.get(site, 0))
    else:
        model.at_most(rules.total_stock, (stock, 1))
        model.at_most(rules.max_sites, (now, 1))
        model.at_most(rules.budget, (now, sites.fixed_cost), (stock, unit))
    for row in rows:
        held = np.zeros(count) if row.stock is None else row.stock
        model.at_most(row.upper, (now, row.sites), (stock, held))
        model.at_most(-row.lower, (now, -row.sites), (stock, -held))
    threshold = model.add(1, -np.inf, np.inf)
    objective = [(now, sites.fixed_cost * priced), (stock, unit * priced)]
    objective.append((threshold, 1 - mean_weight))
    for s, chance in enumerate(case.batch.probability):
        cost, excess = _scenario(model, case, s, now, stock), model.add(1, 0, np.inf)
        model.at_most(0, *cost, (threshold, -1), (excess, -1))
        objective += [(columns, mean_weight * chance * np.asarray(c)) for columns, c in cost]
        objective.append((excess, (1 - mean_weight) * chance / (1 - alpha)))
    return model.minimum(objective)


def _scenario(model, case, s, now, stock):
    sites, clients, rules, batch = case.network.sites, case.network.clients, case.rules, case.batch
    demand, priced = batch.demand[s], rules.goal == "cost"
    usable = np.array(sites.status) != "closed"
    usable &= True if batch.available is None else batch.available[s]
    premium = 1 + (0 if batch.premium is None else batch.premium[s])
    inflation = rules.inflation if np.isnan(batch.inflation[s]) else batch.inflation[s]
    unit, later = np.nan_to_num(sites.stock_cost), usable & priced & (not rules.no_recourse)
    inflation, later = inflation or 0, later & (inflation is not None)
    late_price = np.nan_to_num(case.late_price(s), posinf=0)
    late = model.add(len(sites), 0, later & np.isfinite(case.late_price(s)), whole=True)
    bought = model.add(len(sites), 0, np.where(later & (unit > 0), np.inf, 0))
    penalty = np.where(np.isnan(clients.penalty), rules.penalty or np.inf, clients.penalty)
    penalty = np.ones(len(clients)) if rules.goal == "reach" else penalty
    unserved = model.add(len(clients), 0, np.where(np.isinf(penalty), 0, np.inf))
    allowed = np.isfinite(case.unit_cost) & usable[:, None]
    sent = model.add(allowed.size, 0, np.where(allowed, np.inf, 0).ravel()).reshape(allowed.shape)
    for j in range(len(clients)):
        model.at_most(-demand[j], (sent[:, j], -1), (unserved[j], -1))
    for i in range(len(sites)):
        room = np.fmin(sites.capacity[i], demand.sum())
        model.at_most(0, (sent[i], 1), (stock[i], -1), (bought[i], -1))
        model.at_most(0, (sent[i], 1), (now[i], -room), (late[i], -room))
        model.at_most(1, (now[i], 1), (late[i], 1))
    travel = np.where(allowed, case.unit_cost, 0) * (rules.goal != "reach")
    travel = travel + np.nan_to_num(sites.handling_cost)[:, None] * priced
    return [
        (late, late_price * premium),
        (bought, unit * inflation * premium),
        (unserved, np.nan_to_num(penalty, posinf=0)),
        (sent.ravel(), travel.ravel()),
    ]


class _Model:
    def __init__(self):
        self.lower, self.upper, self.whole, self.rows = [], [], [], []

    def add(self, count, lower, upper, whole=False):
        for column, values in ((self.lower, lower), (self.upper, upper), (self.whole, whole)):
            column += np.broadcast_to(values, count).astype(float).tolist()
        return np.arange(len(self.lower) - count, len(self.lower))

    def fix(self, column, value):
        self.lower[column] = self.upper[column] = float(value)

    def at_most(self, most, *terms):
        if most is not None:
            self.rows.append((most, terms))

    def minimum(self, objective):
        def dense(terms):
            row = np.zeros(len(self.lower))
            for columns, values in terms:
                row[columns] += values
            return row

        rows = [dense(terms) for _, terms in self.rows]
        result = milp(
            dense(objective),
            constraints=LinearConstraint(rows, ub=[most for most, _ in self.rows]),
            integrality=self.whole,
            bounds=Bounds(self.lower, self.upper),
            options={"mip_rel_gap": 1e-9},
        )
        return result.fun if result.status == 0 else np.inf
