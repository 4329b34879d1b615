import numpy as np
import pytest

from benchmarks import instances
from engine import Rules, Stop
from engine.model import Risk
from engine.model.problem import Problem
from engine.solvers.benders.cuts import Separator
from engine.solvers.exact.solving import solve_extensive
from engine.solvers.rounding import fractional
from scenarios import Surges, SurgeSimulator
from tests.oracle import limited_case


@pytest.mark.parametrize("seed", range(40))
def test_a_cut_holds_at_every_plan(seed):
    case, random = limited_case(seed), np.random.default_rng(seed)
    problem = Problem.of(case.network, case.rules)
    separator = Separator(problem.with_scenarios(case.batch), Risk(0), Stop())
    true_costs = np.array([case.recourse(plan) for plan in case.subsets])
    for _ in range(4):
        separator.at(random.random(5) ** 2 * problem.allowed)
        claimed = separator.constants - case.subsets @ separator.slopes.T
        assert (claimed <= true_costs + 1e-7 * (1 + np.abs(separator.constants))).all()


def test_cuts_reach_the_lp_bound_when_the_tail_keeps_changing():
    network = instances.with_rare_demand(instances.network(25, 120, 0), 0.03)
    batch = SurgeSimulator(network, Surges(rate=0.5, strength=0.5)).sample(150, 0)
    instance = Problem.of(network, Rules(model="cover", radius=330, inflation=2)).with_scenarios(
        batch
    )
    risk, stop = Risk(0.9), Stop()
    exact = solve_extensive(
        instance, risk, 0, instance.problem.fixed_cost.sum(), stop, relax=True
    ).bound
    found = fractional.solve_relaxation(instance, risk, instance.problem.allowed, stop)
    assert 0.99 * exact <= found.bound <= exact * (1 + 1e-9)
    assert exact <= found.bound * found.excess * (1 + 1e-9)
