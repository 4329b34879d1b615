from dashboard.presentation import goals
from dashboard.presentation.notation import Units
from dashboard.screens.data.rules import CONTROLS
from engine import Estimate
from engine.model import GOALS, Goal


def test_every_goal_has_its_words_and_its_controls():
    assert set(goals.WORDS) == set(CONTROLS) == set(GOALS)


def test_an_objective_is_shown_in_its_goals_own_unit():
    radius, cost = (Units("$", "km", Goal.named(name)) for name in ("radius", "cost"))
    assert radius.objective(Estimate(12.5, 12.1, 12.9)) == "12.5 km ± 0.4"
    assert radius.objective(Estimate(-3, -3, -3)) == "−3 km"
    assert cost.objective(Estimate(12.5, 12.1, 12.9)) == "$12.5 ± 0.4"
