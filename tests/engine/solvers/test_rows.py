"""Random rows on the first stage, given to every method and compared with enumeration."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from engine import InfeasibleError, Settings, SolverError, Stop
from engine.model import Risk
from engine.model.effort import Effort, Outages, Rounds
from engine.model.first_stage import Row
from engine.model.problem import Problem
from engine.solvers import solving
from engine.solvers.methods import METHODS, method_for
from engine.solvers.solution import Solution
from engine.solvers.solving import solve_instance
from tests.oracle import limited_case, random_case
from tests.oracle_goals import goal_case
from tests.oracle_stock import stock_case, stock_optimum

ALPHAS = (0, 0.5, 0.9)


def random_rows(seed, sites):
    """From none to three: at least, at most or exactly so many of a set, or weights of any sign."""
    random = np.random.default_rng([seed, 23])
    for _ in range(seed % 4):
        among, count = (random.random(sites) < 0.5) * 1.0, float(random.integers(1, 3))
        weights = random.uniform(-1, 2, sites)
        yield [
            Row("trial", among, lower=count),
            Row("trial", among, upper=count),
            Row("trial", among, count, count),
            Row("trial", weights, upper=random.uniform(-0.5, 2)),
            Row("trial", np.abs(weights), upper=random.uniform(1, 3)),
        ][random.integers(5)]


def meets(rows, plan):
    return all(row.lower - 1e-9 <= row.sites @ plan <= row.upper + 1e-9 for row in rows)


def priced(seed):
    """Every third seed also has closing costs, of which some exceed the cost of keeping."""
    case = limited_case(seed, sites=6, scenarios=(3, 1)[seed % 5 == 0 or seed % 8 == 4])
    case = replace(case, rules=replace(case.rules, max_sites=None, budget=None))
    random, problem = np.random.default_rng([seed, 24]), Problem.of(case.network, case.rules)
    closing = random.choice([0, 100, 400, 1e9], 6, p=[0.4, 0.3, 0.25, 0.05]) * problem.allowed
    closing *= seed % 3 == 0
    problem = problem.staged(cost=problem.fixed_cost - closing, constant=closing.sum())
    plans = filter(case.permits, case.subsets)
    alpha = ALPHAS[seed % 3]
    return case, problem, [(p, case.objective(p, alpha) + closing @ ~p) for p in plans]


def unpriced(seed, goal):
    case = goal_case(seed, goal, capacities=seed % 5 == 3, outages=seed % 5 == 4, clients=7)
    ids = case.network.sites.ids
    values = [(np.isin(ids, p), case.objective(p, ALPHAS[seed % 3])) for p in case.costs]
    return case, Problem.of(case.network, case.rules), values


def instance_and_values(kind, seed):
    case, problem, values = priced(seed) if kind == "cost" else unpriced(seed, kind)
    rows = list(random_rows(seed, 6))
    feasible = {plan.tobytes(): value for plan, value in values if meets(rows, plan)}
    return problem.with_rows(*rows).with_scenarios(case.batch), feasible


def solutions(instance, alpha):
    """From each method that supports the instance, and from each that a planner can ask for."""
    risk = Risk(alpha)
    try:
        for name in ("auto", "exact"):
            settings = Settings(method=name, gap=0)
            yield name, solve_instance(instance, risk, settings, Rounds.full, Stop()).solution
    except InfeasibleError:
        yield "none", Solution(instance.problem.forced, np.inf, np.inf)
        return
    for method in METHODS:
        if method.supports(instance):
            yield method.name, method.solve(instance, risk, 0, Rounds.full, Stop())


@pytest.mark.parametrize("kind", ["cost", "reach", "distance"])
@pytest.mark.parametrize("seed", range(48))
def test_every_method_keeps_random_rows_and_finds_the_optimum(kind, seed):
    instance, feasible = instance_and_values(kind, seed)
    optimum = min(feasible.values(), default=np.inf)
    for name, found in solutions(instance, ALPHAS[seed % 3]):
        assert found.objective == pytest.approx(optimum, abs=1e-5), name
        assert found.lower_bound == pytest.approx(optimum, rel=1e-5, abs=1e-5), name
        assert found.lower_bound <= optimum * (1 + 1e-7) + 1e-6, name
        if found.feasible:
            assert feasible[found.plan.tobytes()] == pytest.approx(optimum, abs=1e-5), name


@pytest.mark.parametrize("seed", range(24))
def test_rounding_keeps_random_rows_and_a_valid_bound(seed):
    instance, feasible = instance_and_values("cost", seed)
    optimum = min(feasible.values(), default=np.inf)
    asked = instance, Risk(ALPHAS[seed % 3]), Settings(method="rounding"), 0, Stop()
    if np.isinf(optimum):
        with pytest.raises(InfeasibleError):
            solve_instance(*asked)
        return
    found = solve_instance(*asked).solution
    assert found.objective == pytest.approx(feasible[found.plan.tobytes()], rel=1e-3)
    assert found.lower_bound <= optimum * (1 + 1e-7)


def stock_instance(seed):
    case, random = stock_case(seed, scenarios=(3, 1)[seed % 2]), np.random.default_rng([seed, 25])
    rows, among = list(random_rows(seed, 5)), np.append(1.0, random.random(4) < 0.5)
    amount = random.uniform(0.1, 0.6) * case.batch.demand.sum(axis=1).max()
    rows += [
        [Row("trial", np.zeros(5), lower=amount, stock=among)],
        [Row("trial", 3 * among, upper=2 * amount, stock=among)],
        [],
    ][seed % 3]
    problem = Problem.of(case.network, case.rules).with_rows(*rows)
    return case, rows, problem.with_scenarios(case.batch)


@pytest.mark.parametrize("seed", range(30))
def test_every_method_for_stock_keeps_random_rows(seed):
    (case, rows, instance), alpha = stock_instance(seed), ALPHAS[seed % 3]
    optimum = stock_optimum(case, alpha, rows=rows)
    for name, found in solutions(instance, alpha):
        assert found.objective == pytest.approx(optimum, rel=1e-4, abs=1e-5), name
        assert found.lower_bound <= optimum * (1 + 1e-6) + 1e-6, name
        for row in rows if found.feasible else ():
            value = row.sites @ found.plan + (0 if row.stock is None else row.stock @ found.stock)
            assert row.lower - 1e-6 <= value <= row.upper + 1e-6, name


@pytest.mark.slow
def test_the_random_cases_reach_every_method():
    instances = [stock_instance(seed)[2] for seed in range(4)]
    instances += [instance_and_values(k, s)[0] for k in ("cost", "reach") for s in range(6)]
    few = Effort(outages=Outages(few_sites=0))  # so that six sites count as many
    instances += [replace(each, problem=replace(each.problem, effort=few)) for each in instances]
    chosen = Counter(method_for(each, Rounds.full).name for each in instances)
    assert set(chosen) == {method.name for method in METHODS}


def test_a_plan_that_breaks_a_row_is_never_returned(monkeypatch):
    case = random_case(0)
    problem = Problem.of(case.network, replace(case.rules, max_sites=2))
    monkeypatch.setattr(solving, "solve_auto", lambda *_: Solution(problem.allowed, 1.0, 1.0))
    with pytest.raises(SolverError, match="breaks --max-sites"):
        solve_instance(problem.with_scenarios(case.batch), Risk(0), Settings(), 0, Stop())
