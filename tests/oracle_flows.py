"""The best flows of a fixed set of sites under a promise and a floor, as a SciPy model.

It shares no code with the engine. Flows are amounts, and each CVaR has a free threshold.
"""

from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


class Model:
    """A minimization whose rows are dicts from a variable's index to its coefficient."""

    def __init__(self):
        self.variables, self.rows, self.objective = [], [], defaultdict(float)

    def add_variable(self, lower=0.0, upper=np.inf, is_integer=False):
        self.variables.append((lower, upper, is_integer))
        return len(self.variables) - 1

    def add_row(self, terms, lower=-np.inf, upper=np.inf):
        self.rows.append((dict(terms), lower, upper))

    def add_cvar(self, scenario_terms, constants, probability, alpha):
        """Return terms whose least value is the CVaR of ``terms + constant`` over the scenarios."""
        threshold = self.add_variable(-np.inf)
        result = {threshold: 1.0}
        for terms, constant, chance in zip(scenario_terms, constants, probability, strict=True):
            excess = self.add_variable(upper=0 if alpha == 1 and chance else np.inf)
            self.add_row(terms | {threshold: -1, excess: -1}, upper=-constant)
            result[excess] = 0 if alpha == 1 else chance / (1 - alpha)
        return result

    def solve(self):
        lower, upper, integrality = np.array(self.variables).T
        matrix = np.zeros((len(self.rows), len(lower)))
        for row, (terms, _, _) in zip(matrix, self.rows, strict=True):
            row[list(terms)] = list(terms.values())
        result = milp(
            [self.objective[index] for index in range(len(lower))],
            constraints=LinearConstraint(matrix, *np.array([row[1:] for row in self.rows]).T),
            integrality=integrality,
            bounds=Bounds(lower, upper),
            options={"mip_rel_gap": 1e-9},
        )
        assert result.status in (0, 2), result.message
        return result.fun if result.status == 0 else np.inf


def get_floor_distance(rules):
    return rules.within if rules.floor_within is None else rules.floor_within


def solve_flows(case, plan, alpha, mean_weight=0.0):
    """The least second-stage objective of ``plan`` in a RuleCase, plus the cost of its stock.

    It is infinite if no flows keep the promise and the floor. Stock cannot be bought late.
    """
    model, rules, batch, sites = Model(), case.rules, case.batch, case.sites
    is_priced, is_reach = rules.goal == "cost", rules.goal == "reach"
    handling = np.nan_to_num(sites.handling_cost)[:, None] * is_priced
    unit_cost = case.paid_distance * (not is_reach) * rules.cost_per_distance + handling
    penalty = 1 if is_reach else rules.penalty
    late_price = sites.fixed_cost + np.nan_to_num(sites.one_off_cost) / rules.spread_over
    stock = {i: model.add_variable() for i in plan if rules.stock_cost is not None}
    model.objective.update(dict.fromkeys(stock.values(), rules.stock_cost))
    costs, flows = [], []
    for demand, usable in zip(batch.demand, case.usable, strict=True):
        cost, flow = {}, {}
        for i in (i for i in np.flatnonzero(usable) if i in plan or case.may_open_late[i]):
            clients = np.flatnonzero(case.distance[i] <= (rules.radius or np.inf))
            flow |= {(i, j): model.add_variable() for j in clients}
            cost |= {flow[i, j]: unit_cost[i, j] for j in clients}
            load, capacity = (
                {flow[i, j]: 1 for j in clients},
                np.fmin(sites.capacity[i], demand.sum()),
            )
            model.add_row(load, upper=capacity)
            if i in stock:
                model.add_row(load | {stock[i]: -1}, upper=0)
            if i not in plan:
                late = model.add_variable(upper=1, is_integer=True)
                cost[late] = rules.inflation * late_price[i]
                model.add_row(load | {late: -capacity}, upper=0)
        for j, amount in enumerate(demand):
            unserved = model.add_variable(upper=np.inf if penalty else 0)
            cost[unserved] = penalty or 0
            inflow = {index: 1 for (_, client), index in flow.items() if client == j}
            model.add_row(inflow | {unserved: 1}, amount, amount)
        costs.append(cost)
        flows.append(flow)
    cvar = model.add_cvar(costs, np.zeros(len(batch)), batch.probability, alpha)
    for weight, terms in [
        (1 - mean_weight, cvar),
        *zip(mean_weight * batch.probability, costs, strict=True),
    ]:
        for index, coefficient in terms.items():
            model.objective[index] += weight * coefficient

    def list_counted_flows(length):
        """For each scenario, ``(client, variable)`` of the flows that count at this distance."""
        is_near = case.distance <= min(length, rules.radius or np.inf)
        is_covered = case.usable[:, list(plan)] @ is_near[list(plan)]
        return [
            [(j, index) for (i, j), index in flow.items() if is_near[i, j] and covered[j]]
            for flow, covered in zip(flows, is_covered, strict=True)
        ]

    if rules.promise:
        counted = [{index: -1 for _, index in row} for row in list_counted_flows(rules.within)]
        required = rules.promise * batch.demand.sum(axis=1)
        model.add_row(model.add_cvar(counted, required, batch.probability, alpha), upper=0)
    if rules.group_floor:
        counted, groups = list_counted_flows(get_floor_distance(rules)), case.network.clients.group
        for members in (np.array(groups) == group for group in set(groups)):
            terms = {
                index: chance
                for chance, row in zip(batch.probability, counted, strict=True)
                for j, index in row
                if members[j]
            }
            model.add_row(
                terms, rules.group_floor * (batch.probability @ batch.demand)[members].sum()
            )
    return model.solve()
