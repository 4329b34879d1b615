import numpy as np
import pytest

from engine import cvar, value_at_risk
from engine.model import Risk
from scenarios import InputError
from tests.oracle import cvar_by_definition


def test_the_boundary_scenario_counts_in_part():
    costs, chances = [10, 40, 20], [0.5, 0.1, 0.4]
    assert cvar(costs, 0.8, chances) == pytest.approx((0.1 * 40 + 0.1 * 20) / 0.2)
    assert cvar(costs, 0, chances) == pytest.approx(17)
    assert [value_at_risk(costs, a, chances) for a in (0, 0.5, 0.51, 0.9, 0.91)] == [
        10,
        10,
        20,
        20,
        40,
    ]


def test_the_worst_case_ignores_impossible_scenarios():
    assert cvar([1, 5, 99], 1, [0.999999, 0.000001, 0]) == 5
    assert value_at_risk([1, 5, 99], 1, [0.999999, 0.000001, 0]) == 5


@pytest.mark.parametrize("seed", range(20))
def test_measures_match_their_definitions(seed):
    random = np.random.default_rng(seed)
    costs, chances = random.integers(0, 9, 12) * 1.5, random.dirichlet(np.ones(12))
    alpha, weight = random.uniform(0, 0.999), random.random()
    risk, expected = Risk(alpha, weight), cvar_by_definition(costs, chances, alpha)
    assert cvar(costs, alpha, chances) == pytest.approx(expected)
    blend = weight * chances @ costs + (1 - weight) * expected
    assert risk.value(costs, chances) == pytest.approx(blend)
    assert chances @ risk.terms(costs, value_at_risk(costs, alpha, chances)) == pytest.approx(blend)
    weights = risk.weights(costs, chances)
    assert weights.sum() == pytest.approx(1)
    assert (weights <= chances / (1 - alpha) + 1e-12).all()


@pytest.mark.parametrize("alpha", [-0.1, 1.5, float("nan")])
def test_alpha_out_of_range_is_refused(alpha):
    with pytest.raises(InputError, match="alpha"):
        cvar([1, 2], alpha)
