"""One plan, with its figures and the record of how it was found."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from engine.model.goals import Goal
from engine.model.risk import Risk
from engine.results.estimates import Estimate, Estimator, spanning
from engine.results.outcomes import Outcomes, StockUse
from scenarios import InputError
from scenarios.network import Bools, Floats, settle


class Role(StrEnum):
    """Why a plan is in a study. Code goes by the role: a plan's name is only for display."""

    CHOSEN = "chosen"
    """The best plan for a risk aversion that was asked for."""
    BLEND = "blend"
    """A plan on the frontier, which weighs the average period against the bad ones."""
    GIVEN = "given"
    """The planner's own plan."""
    TODAY = "today"
    NEUTRAL = "neutral"
    AVERAGE = "average"
    MOVED = "moved"
    NOTHING = "nothing"
    UNPROMISED = "unpromised"
    """The answer to the same question without the promise and the floor."""
    OPENING = "opening"
    CLOSURE = "closure"
    MOVE = "move"
    RESIZE = "resize"
    """These four are the best single change of each kind to today's network."""
    STEP = "step"
    """The best plan with at most so many changes."""
    CASE = "case"
    """The best plan for one of the planner's named cases."""
    EXPECTED_COVER = "expected_cover"
    """The textbook placement of vehicles, which takes each to be busy with the same chance."""


BASELINE_NAMES = {
    Role.TODAY: "Today's network",
    Role.NEUTRAL: "Risk-neutral",
    Role.AVERAGE: "Average demand",
    Role.MOVED: "Today's stock, moved",
    Role.NOTHING: "Open nothing",
}
BEST = "Best plan"
"""The name of a plan for which no period is worse than another."""


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The repetitions behind a plan, beside what the theorem asks for.

    Attributes:
        samples, grid: the scenarios in each repetition, and the k × k′ repetitions that were run.
        values, selection_values: each repetition's plan, costed on its own sample and on the
            common selection sample (infinite if it fails there).
        theorem_pick, chosen: the positions of the least of each. ``chosen`` is recommended; it
            is None if another plan did better than every repetition's.
        pooled: the number of scenarios behind that other plan, if it comes from one large sample or
            is the mean of several repetitions' stock. Otherwise the other plan is the one for
            average demand, or the one that met the target.
        pick_sites, pick_extra_cost: the theorem's plan, and what it costs more on the test sample.
        inflation_factor, theorem_grid, theorem_samples: the paper's λ, k and k′, and N.
    """

    samples: int
    grid: tuple[int, int]
    values: tuple[float, ...]
    selection_values: tuple[float, ...]
    theorem_pick: int
    chosen: int | None
    pick_sites: tuple[str, ...]
    pick_extra_cost: Estimate | None
    inflation_factor: float
    theorem_grid: tuple[int, int]
    theorem_samples: int | None
    pooled: int | None = None

    @property
    def repetitions(self) -> int:
        return len(self.values)


@dataclass(frozen=True)
class Provisional:
    """The sites and any stock of a plan that has not been tested yet.

    It is the first repetition's plan for the risk level ``alpha``, until one has been ``chosen``.
    """

    alpha: float
    open_sites: tuple[str, ...]
    held: tuple[float, ...] | None
    chosen: bool


@dataclass(frozen=True)
class Rounding:
    """``rounded_objective ≤ guarantee × lp_bound``, on the scenarios that were rounded.

    ``ratio`` is the algorithm's own; ``guarantee`` also counts how far from optimal the fractional
    solution may be. Both are None where an assumption fails, and ``note`` says which.
    """

    lp_bound: float
    rounded_objective: float
    ratio: float | None
    guarantee: float | None
    note: str


@dataclass(frozen=True)
class Target:
    """The record of how a plan meets a target.

    Attributes:
        share: the share of demand that it must reach.
        measure: what was kept small, "sites" or "cost".
        least: a proven lower bound on that measure, for any plan that meets the target on the
            planning scenarios.
        scenarios: the number of those scenarios.
    """

    share: float
    measure: str
    least: float
    scenarios: int


@dataclass(frozen=True)
class Radius:
    """The ``length`` within which a plan has a site for ``share`` of demand, in the test scenarios.

    For a plan that was solved for, ``scenarios`` counts those that it was made on. On them it needs
    the radius ``planned``, and it is proven that no plan needs less than ``least``.
    """

    share: float
    length: Estimate
    planned: float | None = None
    least: float | None = None
    scenarios: int | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """The sites to open now, with their total costs (both stages) on the study's test scenarios.

    Costs are in the units of the ``goal``: money, demand missed, or demand × distance.

    Attributes:
        lower_bound, gap: proven on explicit scenarios, and one-sided 95% confidence bounds if the
            plan is ``sampled``. A baseline has neither, unless it is recommended and so gets a gap.
        share_gap: under ``reach``, the gap as a share of all demand in the periods that count.
        failure: for a baseline that leaves demand that must be served, the reason.
        price: under a goal without money, what the first stage costs in money, if that is known.
        site_limit: for a point of a curve, the most sites that it could open.
        held: the stock at each of ``open_sites``. None unless stock is decided.
        role: why the plan is in its study. ``given`` is true if that role is "given".
        run: how many consecutive scenarios may be correlated, in a history.
        unseen_outcomes: the results of cross-validation on a history. A plan looks too good on the
            periods that it was made on, so its intervals are widened to cover those of ``unseen``.
    """

    name: str
    alpha: float
    mean_weight: float
    open_sites: tuple[str, ...]
    outcomes: Outcomes
    sampled: bool
    lower_bound: float | None = None
    gap: float | None = None
    share_gap: float | None = None
    solve_seconds: float = 0.0
    sampling: Sampling | None = None
    rounding: Rounding | None = None
    failure: str | None = None
    goal: str = "cost"
    price: float | None = None
    target: Target | None = None
    site_limit: int | None = None
    run: int = 1
    given: bool = False
    unseen_outcomes: Outcomes | None = None
    held: tuple[float, ...] | None = None
    role: Role = Role.CHOSEN
    radius: Radius | None = None
    """Under the goal ``radius``, where it is also the ``objective``."""
    promise: float | None = None
    """The share of demand that the study promises to serve from within some distance."""
    change_limit: int | None = None
    """On the curve of changes, the most changes that this plan could make."""
    breaks: tuple[str, ...] = ()
    """The names of the study's rules that it does not keep, such as ``max_sites``."""

    def __post_init__(self) -> None:
        if self.given or self.role == Role.GIVEN:
            settle(self, given=True, role=Role.GIVEN)

    @property
    def stock(self) -> dict[str, float] | None:
        """What each open site holds from the start. None unless stock is decided."""
        return None if self.held is None else dict(zip(self.open_sites, self.held, strict=True))

    @property
    def choice(self) -> Collection[str]:
        """The plan's decisions as ``evaluate`` takes them: ``stock``, or else ``open_sites``."""
        return self.open_sites if self.stock is None else self.stock

    @property
    def unseen(self) -> Plan | None:
        """The plan with its cross-validated figures, or None if it has none.

        Each period's figures then come from a plan that was made in the same way, but without that
        period.
        """
        if self.unseen_outcomes is None:
            return None
        return replace(self, outcomes=self.unseen_outcomes, unseen_outcomes=None)

    @property
    def first_stage_cost(self) -> float:
        return self.outcomes.first_stage if self.price is None else self.price

    @property
    def objective(self) -> Estimate:
        if self.radius:
            return self.radius.length
        return self._read(lambda outcomes: self._estimator.cost(outcomes, self._own(None)))

    @property
    def expected_cost(self) -> Estimate:
        return self.tail_cost(0)

    def tail_cost(self, alpha: float | None = None) -> Estimate:
        """CVaR: the mean cost of the worst ``1 − alpha`` of periods. By default, at its own α."""
        return self._read(lambda outcomes: self._estimator.cost(outcomes, self._tail(alpha)))

    def value_at_risk(self, alpha: float | None = None) -> Estimate:
        level = self._tail(alpha).alpha
        return self._read(lambda outcomes: self._estimator.threshold(outcomes, level))

    def cost_over(self, other: Plan, alpha: float) -> Estimate:
        """This plan's tail cost less ``other``'s, paired. At α = 0 it compares expected costs."""
        return self._over(other, Risk(alpha))

    def _over(self, other: Plan, risk: Risk) -> Estimate:
        figure = self._estimator.difference(self.outcomes, other.outcomes, risk)
        if self.is_same_as(other) or not (self.unseen or other.unseen):
            return figure
        mine, theirs = (plan.unseen_outcomes or plan.outcomes for plan in (self, other))
        return spanning(figure, self._estimator.difference(mine, theirs, risk))

    def objective_over(self, other: Plan) -> Estimate:
        """This plan's objective less ``other``'s, at the risk aversion of ``other``."""
        if not (self.radius and other.radius):
            return self._over(other, Risk(other.alpha, other.mean_weight))
        mine, theirs = self.radius.length, other.radius.length
        if self.choice == other.choice:
            return Estimate(0.0, 0.0, 0.0)
        if mine.low is None or mine.high is None or theirs.low is None or theirs.high is None:
            return Estimate(mine.value - theirs.value, None, None)
        return Estimate(mine.value - theirs.value, mine.low - theirs.high, mine.high - theirs.low)

    def is_same_as(self, other: Plan) -> bool:
        """Whether both make the same choice and, under a promise or a floor, deliver the same."""
        mine, theirs = self.outcomes.beyond, other.outcomes.beyond
        if mine is None or theirs is None or self.choice != other.choice:
            return self.choice == other.choice
        return bool(np.allclose(mine, theirs, rtol=1e-9))

    def share_within(self, alpha: float | None = None) -> Estimate:
        """As ``tail_share``, for the demand that is served from within the promised distance."""
        return self._share(_beyond, self._tail(alpha))

    def chance_above(self, budget: float) -> Estimate:
        """The chance that a period's total cost exceeds ``budget``."""
        return self._chance(lambda outcomes: outcomes.total > budget)

    @property
    def run_out_chance(self) -> Estimate:
        """The chance that a period's demand is partly bought late or unserved, for lack of
        stock.
        """
        return self._chance(lambda outcomes: _stock_use(outcomes).lacking > 0)

    def met_from_stock(self, alpha: float = 0) -> Estimate:
        """As ``tail_share``, but counting only what the stock held from the start serves."""
        return self._share(lambda o: _demands(o)[1] + _stock_use(o).late_units, Risk(alpha))

    @property
    def service(self) -> dict[str, Estimate]:
        """``share_served`` and, with distances, ``mean_distance`` and ``p95_distance``.

        Goals without money add ``tail_share``, and ``distance`` also ``tail_distance``.
        Stock adds ``met_from_stock`` and ``run_out``.
        """
        figures = self._estimator.service(self.outcomes)
        if self.unseen_outcomes:
            figures = _spanning_each(figures, self._estimator.service(self.unseen_outcomes))
        figures |= {name: getattr(self, name)() for name in Goal.named(self.goal).figures}
        if self.radius:
            figures["radius"] = self.radius.length
        if self.outcomes.beyond is not None:
            figures |= {"share_within": self.share_within(0), "tail_within": self.share_within()}
        if self.held is not None:
            figures |= {"met_from_stock": self.met_from_stock(), "run_out": self.run_out_chance}
        return figures

    def tail_share(self, alpha: float | None = None) -> Estimate:
        """The share of demand served in the worst ``1 − alpha`` of periods, taken together.

        The worst periods are those that make this share lowest. Without ``alpha``, the plan's own
        risk measure applies.
        """
        return self._share(lambda outcomes: _demands(outcomes)[1], self._own(alpha))

    def tail_distance(self, alpha: float | None = None) -> Estimate:
        """The mean distance in the ``1 − alpha`` of periods that together make it longest.

        It needs the goal ``distance``.
        """
        if not Goal.named(self.goal).sums_distance:
            raise InputError(f'A tail distance needs the goal "distance", not "{self.goal}".')

        def figure(outcomes: Outcomes) -> Estimate:
            served = np.subtract(*_demands(outcomes))
            return self._estimator.tail_ratio(outcomes.service, served, outcomes.probability, risk)

        risk = self._own(alpha)
        return self._read(figure)

    @property
    def groups(self) -> dict[str, dict[str, Estimate]]:
        """``share_served`` and ``mean_distance`` for each group of clients, worst served first."""

        def order(item: tuple[str, dict[str, Estimate]]) -> tuple[float, float]:
            share = item[1].get("share_within", item[1]["share_served"])
            distance = item[1].get("mean_distance")
            return round(share.value, 9), -distance.value if distance else 0

        groups = self._estimator.groups(self.outcomes)
        if self.unseen_outcomes:
            unseen = self._estimator.groups(self.unseen_outcomes)
            groups = {name: _spanning_each(groups[name], unseen[name]) for name in groups}
        return dict(sorted(groups.items(), key=order))

    @property
    def risk_weights(self) -> Floats:
        """Each scenario's weight in the objective: the paper's change of measure."""
        risk = Risk(self.alpha, self.mean_weight)
        return risk.weights(self.outcomes.total, self.outcomes.probability)

    @property
    def _estimator(self) -> Estimator:
        return Estimator(self.sampled, self.run)

    def _read(self, figure: Callable[[Outcomes], Estimate]) -> Estimate:
        found = figure(self.outcomes)
        return spanning(found, figure(self.unseen_outcomes)) if self.unseen_outcomes else found

    def _chance(self, happens: Callable[[Outcomes], Bools]) -> Estimate:
        def figure(outcomes: Outcomes) -> Estimate:
            share = min(float(outcomes.probability @ happens(outcomes)), 1)
            return self._estimator.chance(share, len(outcomes.total))

        return self._read(figure)

    def _share(self, without: Callable[[Outcomes], Floats], risk: Risk) -> Estimate:
        ratio = self._estimator.tail_ratio
        missed = self._read(lambda o: ratio(without(o), _demands(o)[0], o.probability, risk))
        ends = (
            None if end is None else max(round(1 - end, 12), 0) for end in (missed.high, missed.low)
        )
        return Estimate(round(1 - missed.value, 12), *ends)

    def _own(self, alpha: float | None) -> Risk:
        return Risk(self.alpha, self.mean_weight) if alpha is None else Risk(alpha)

    def _tail(self, alpha: float | None) -> Risk:
        return Risk(self.alpha if alpha is None else alpha)


def _spanning_each(
    figures: dict[str, Estimate], others: dict[str, Estimate]
) -> dict[str, Estimate]:
    return {name: spanning(figure, others.get(name, figure)) for name, figure in figures.items()}


def _demands(outcomes: Outcomes) -> tuple[Floats, Floats]:
    if outcomes.demand is None or outcomes.unserved is None:
        raise InputError("This study was saved without each period's demand. Solve it again.")
    return outcomes.demand, outcomes.unserved


def _beyond(outcomes: Outcomes) -> Floats:
    if outcomes.beyond is None:
        raise InputError("This study promises no length. Give it a promise or a group floor.")
    return outcomes.beyond


def _stock_use(outcomes: Outcomes) -> StockUse:
    if outcomes.stock is None:
        raise InputError("This plan holds no stock. Give a stock cost, or a total stock.")
    return outcomes.stock


def is_neutral(plan: Plan) -> bool:
    """Whether it was solved for the average, whatever α it is measured at."""
    return plan.role == Role.NEUTRAL or (plan.role == Role.CHOSEN and plan.alpha == 0)


def plan_name(alpha: float) -> str:
    """The name of the plan for a risk aversion, such as "Worst 10%" for 0.9."""
    if alpha in (0, 1):
        return "Worst case" if alpha else BASELINE_NAMES[Role.NEUTRAL]
    return f"Worst {100 * (1 - alpha):.10g}%"
