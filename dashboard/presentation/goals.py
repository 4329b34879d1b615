"""The words, units and number formats of each goal.

This is the only file of the presentation that knows goals by name. Other files take their words
from ``Units.words``, and ask the engine's ``Goal`` what kind of goal it is.

In the templates, ``{measure}`` stands for the goal's own ``measure``.
"""

from collections.abc import Callable
from dataclasses import dataclass

from engine import Estimate, Plan
from engine.model import Goal


@dataclass(frozen=True, kw_only=True)
class ServiceFigure:
    """The figure by which a planner judges a plan when the goal has no money in it.

    It is easier to read than the objective: "91% reached" says more than "412 units missed".

    Attributes:
        key: its name in ``Plan.service``. A plan that serves nobody may lack it.
        in_tail: its value in the bad periods of a plan, at a risk level.
        is_share: whether it is shown as a percentage. Otherwise it is a length.
        title: the heading of its column in a table.
        axis: the title of its axis in a chart.
        caption: what comes before it under the title of a map.
        sentence: a sentence that states it, without the full stop.
        change: how one plan differs from another, as the end of a sentence.
        verb: what plans do, in "plans made this way … 91%".
        better: what a better plan would do, in "another plan may …".
        is_objective: whether it is the plan's objective itself. It then has only one value, which
            is for the plan's own risk level.
    """

    key: str
    in_tail: Callable[[Plan, float], Estimate]
    is_share: bool
    title: str
    axis: str
    caption: str
    sentence: str
    change: str
    verb: str
    better: str
    is_objective: bool = False

    def levels(self, alpha: float, one_scenario: bool) -> list[float]:
        """The risk levels to show it at: overall, and in bad periods where that differs."""
        return [0.0] if one_scenario or self.is_objective else list(dict.fromkeys([0.0, alpha]))

    def of(self, plan: Plan, alpha: float) -> Estimate:
        """The figure in the bad periods at ``alpha``, or over all periods if that is 0."""
        return self.in_tail(plan, alpha) if alpha else plan.service.get(self.key, Estimate(0, 0, 0))


@dataclass(frozen=True, kw_only=True)
class GoalWords:
    """How one goal is put to the planner. An *amount* is a value of the goal's objective.

    Attributes:
        question, explanation: the choice on the Data page, and the line under it.
        measure: what an amount is called in a sentence. ``{distance}`` is the unit of distance.
        objective: what a proof says is made least.
        variant_of: the goal under whose question the Data page offers this one, if any.
        better: what a better plan would do, in "no plan …".
        difference: how one plan differs from another. ``{change}`` is "more" or ``less``, and
            ``{units}`` is "unit" or "units".
        less: the opposite of "more" for these amounts.
        in_period: one period's amount, in the title of its map.
        served: the word for demand that a site takes care of.
        distance_titles: the headings for the mean distance and for its 95th percentile.
        service: the figure that leads the results. It is None if the amount itself does.
    """

    question: str
    explanation: str
    measure: str
    objective: str
    variant_of: str | None = None
    better: str = "has less {objective}"
    difference: str = "has {amount} {change} {measure}"
    less: str = "less"
    in_period: str = "{amount} {measure}"
    served: str = "served"
    distance_titles: tuple[str, str] = ("Mean distance", "95% of demand within")
    service: ServiceFigure | None = None


SHARE_REACHED = ServiceFigure(
    key="share_served",
    in_tail=Plan.tail_share,
    is_share=True,
    title="Reached",
    axis="Share of demand reached",
    caption="Reaches",
    sentence="{subject} reaches {figure} of demand{within}",
    change="reaches {mine} of demand{within} instead of {theirs}",
    verb="reach",
    better="reach a larger share",
)
MEAN_DISTANCE = ServiceFigure(
    key="mean_distance",
    in_tail=Plan.tail_distance,
    is_share=False,
    title="Mean distance",
    axis="Mean distance",
    caption="Mean distance",
    sentence="The mean distance to a site is {figure}",
    change="has a mean distance of {mine} instead of {theirs}",
    verb="have a mean distance of",
    better="have a shorter mean distance",
)
RADIUS_NEEDED = ServiceFigure(
    key="radius",
    in_tail=lambda plan, _: plan.objective,
    is_share=False,
    title="Radius",
    axis="Radius needed",
    caption="Radius",
    sentence="{subject} has a site within {figure} of {share}",
    change="needs a radius of {mine} instead of {theirs}",
    verb="need a radius of",
    better="need a shorter radius",
    is_objective=True,
)

WORDS = {
    "reach": GoalWords(
        question="Reach the most",
        explanation="Where do a few sites reach the most demand? How few are enough?",
        measure="demand missed",
        objective="the demand missed",
        better="misses less demand",
        difference="misses {amount} {change} {units} of demand",
        less="fewer",
        in_period="{amount} units missed",
        served="reached",
        distance_titles=("Mean distance, if reached", "95% of that within"),
        service=SHARE_REACHED,
    ),
    "distance": GoalWords(
        question="Keep distances short",
        explanation="Where are a few sites nearest to the demand?",
        measure="demand × {distance}",
        objective="demand × distance",
        service=MEAN_DISTANCE,
    ),
    "radius": GoalWords(
        variant_of="distance",
        question="Keep the longest trip short",
        explanation="Where do a few sites make the longest trip shortest?",
        measure="demand × {distance}",
        objective="the radius",
        better="needs a shorter radius",
        service=RADIUS_NEEDED,
    ),
    "cost": GoalWords(
        question="Spend the least",
        explanation="Which sites keep opening and transport costs lowest?",
        measure="cost",
        objective="the total cost",
        better="costs less",
        difference="costs {amount} {change}",
        in_period="{amount}",
    ),
    "vehicles": GoalWords(
        question="Place vehicles",
        explanation="Where should ambulances or engines wait, as they can be busy?",
        measure="late calls",
        objective="the late calls",
    ),
}
"""By the goal's name, in the order in which the Data page offers them."""


def words_for(goal: Goal) -> GoalWords:
    return WORDS[goal.name]
