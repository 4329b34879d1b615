"""The search for the best plan whose flows keep the promise and the floor.

It first solves without the flow constraints, which often suffices. Otherwise a small table goes to
HiGHS, and anything else is solved under a sequence of surcharges, each of which gives a plan and a
Lagrangian bound. Plans are always compared at their real costs.
"""

import time
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from engine.model.delivery import Multipliers, RoutedCommitment
from engine.model.effort import RANK
from engine.model.errors import InfeasibleError, NoPlanError, SolverError
from engine.model.goals import SHARE_TOLERANCE
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.settings import Settings
from engine.model.stock import Commitment
from engine.model.stop import Stop
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.delivery.calibration import measure_shortfalls
from engine.solvers.delivery.routing import compute_routed_costs, estimate_scale, get_routing
from engine.solvers.delivery.surcharges import (
    MultiplierSearch,
    compute_max_multiplier,
    is_valid_bound,
    relax_flow_constraints,
    solve_surcharged_flows,
)
from engine.solvers.exact.extensive import size
from engine.solvers.exact.flows import solve_first_stage
from engine.solvers.exact.isolation import isolated
from engine.solvers.solution import Solution
from engine.solvers.solving import Solved, solve_instance
from engine.solvers.stock.amounts import offer_amounts
from engine.solvers.unavoidable import attach_unavoidable_cost
from scenarios.network import Floats, say


@dataclass(frozen=True, eq=False)
class RoutedSolution(Solution):
    """A solution whose objective is that of its routed flows."""

    risk: Risk = field(kw_only=True)
    multipliers: Multipliers | None = field(kw_only=True, default=None)

    @property
    def commitment(self) -> Commitment:
        return RoutedCommitment.from_plan(super().commitment, self.risk, self.multipliers)


def solve_with_promises(
    instance: Instance,
    risk: Risk,
    settings: Settings,
    rounds: int,
    stop: Stop,
    start: Commitment | None = None,
    offsets: Floats | None = None,
) -> Solved:
    """As ``solve_instance``, with any promise and floor kept by the flows.

    ``start`` is the result for another sample. The search then starts from its multipliers, and
    ends there if the new plan or ``start`` is feasible. ``offsets`` (scenarios,) are added to the
    scenarios' costs.
    """
    if not instance.problem.flow_promises:
        return solve_instance(instance.add_offsets(offsets), risk, settings, rounds, stop)
    started = time.perf_counter()
    search = PlanSearch(instance, risk, settings, rounds, stop, offsets)
    with stop.within(settings.time_limit) as clock:
        solved = search.run(start, clock)
    return replace(solved, seconds=time.perf_counter() - started)


def has_feasible_flows(instance: Instance, alpha: float, stop: Stop) -> bool:
    """Whether a plan is found that keeps all the rules, and whose flows keep the promises."""
    if not instance.problem.flow_promises:
        return True
    effort = instance.problem.effort
    settings = Settings(gap=effort.gaps.first_plan)
    try:
        return PlanSearch(instance, Risk(alpha), settings, effort.rounds.sample, stop).find_any()
    except InfeasibleError:
        return False


def relax_for_bound(
    instance: Instance, risk: Risk, plan: Commitment, stop: Stop
) -> tuple[Instance, float]:
    """As ``relax_flow_constraints``, at multipliers that ``plan`` fixed on other scenarios."""
    if not instance.problem.flow_promises:
        return instance, 0.0
    constraints = instance.problem.get_flow_constraints(risk.alpha)
    multipliers = np.zeros(len(constraints))
    if isinstance(plan, RoutedCommitment) and plan.multipliers:
        multipliers = plan.multipliers.bound
    elif policy := get_routing(instance.problem, plan, risk, stop).policy:
        multipliers = policy.weights @ policy.multipliers
    if not is_valid_bound(instance, risk, constraints, multipliers):
        multipliers = multipliers * (constraints.rules == "promise")
    return relax_flow_constraints(instance, constraints, multipliers, None)


class RoutedIncumbent(Incumbent):
    """Scores each plan by its routed flows. One whose flows break a rule is infeasible."""

    def __init__(self, instance: Instance, risk: Risk, stop: Stop, offsets: Floats | None) -> None:
        super().__init__(instance, risk, 0, stop)
        self.offsets = 0 if offsets is None else offsets

    def _score(self, plan: Commitment) -> float:
        problem, routed = self.instance.problem, RoutedCommitment.from_plan(plan, self.risk)
        if get_routing(problem, routed, self.risk, self.stop).broken_rules:
            return np.inf
        costs = (
            compute_routed_costs(self.instance, routed, self.precision, self.stop) + self.offsets
        )
        self._keep_if_best(plan, costs)
        return problem.first_stage.paid(*plan) + self.risk.value(costs, self.instance.probability)


class PlanSearch:
    """Holds the best plan and the best bound of one solve, and the multipliers behind each."""

    def __init__(
        self,
        instance: Instance,
        risk: Risk,
        settings: Settings,
        rounds: int,
        stop: Stop,
        offsets: Floats | None = None,
    ) -> None:
        self.problem = problem = instance.problem.at(risk.alpha)
        self.instance = attach_unavoidable_cost(replace(instance, problem=problem), risk, stop)
        self.risk = risk
        self.settings, self.rounds, self.stop, self.offsets = settings, rounds, stop, offsets
        self.constraints = problem.get_flow_constraints(risk.alpha)
        sample, self.promise_instance = problem.promise_sample, problem.get_promise_instance()
        assert sample
        self.fits_highs = sample.is_table and size(self.promise_instance) <= sample.max_pair_count
        scored = self.promise_instance if sample.is_table else self.instance
        self.best = RoutedIncumbent(scored, risk, stop, offsets)
        self.lower_bound, self.relaxed_objective = 0.0, 0.0
        self.multipliers = Multipliers(*np.zeros((2, len(self.constraints))))
        self.centre: Floats | None = None

    def run(self, start: Commitment | None, clock: Stop) -> Solved:
        """Raises NoPlanError if no plan is found."""
        earlier = start.multipliers if isinstance(start, RoutedCommitment) else None
        multipliers = earlier.plan if earlier else self.multipliers.plan
        first = self._solve_relaxation(self.instance, multipliers)
        if start and not self.best.found:
            self.best.offer(*start)
        if not (self._is_done() or (start and self.best.found)):
            self._improve_plan(first, multipliers, clock)
        if not self.best.found:
            if clock.due():
                raise SolverError(
                    say("Time ran out before any plan was found. Raise {time_limit}.")
                )
            raise NoPlanError("No plan has flows that keep the promise and the floor.")
        best, rounding = self.best, first.rounding
        solution = RoutedSolution(
            best.plan,
            best.objective,
            min(self.lower_bound, best.objective),
            best.stock,
            self.centre,
            risk=self.risk,
            multipliers=self.multipliers._replace(bound=earlier.bound)
            if earlier
            else self.multipliers,
        )
        if rounding:  # its record must be of real costs
            rounding = replace(
                rounding, lp_bound=solution.lower_bound, rounded_objective=best.objective
            )
        return Solved(solution, rounding, 0.0)

    def _improve_plan(self, first: Solved, multipliers: Floats, clock: Stop) -> None:
        if self.fits_highs and self.settings.method != "rounding":
            self._solve_extensive_form(clock)
        elif self.best.found or self._is_feasible_with_all_sites():
            self._search_multipliers(first, multipliers, clock)
            if self.fits_highs and not self.best.found:
                self._solve_extensive_form(clock)
        if not self.best.found and self.lower_bound < np.inf:
            self.best.offer(*self._open_all_sites())

    def find_any(self) -> bool:
        """Whether some feasible plan is found, whatever it costs."""
        if not self._is_feasible_with_all_sites():
            return False
        if self.problem.first_stage.allows(*self._open_all_sites()):
            return self.best.offer(*self._open_all_sites()) < np.inf
        if self.fits_highs:
            self._solve_extensive_form(self.stop)
        else:
            multipliers = np.full(len(self.constraints), self._compute_max_multiplier())
            self._solve_relaxation(self.instance, multipliers)
        return self.best.found

    def _is_done(self) -> bool:
        cutoff = self.instance.cutoff(self.best.objective, self.settings.stopping_gap + 1e-9)
        return self.best.found and self.lower_bound >= cutoff

    def _open_all_sites(self) -> Commitment:
        stock = self.promise_instance.most_stock if self.problem.stock else None
        return Commitment(self.problem.allowed, stock)

    def _is_feasible_with_all_sites(self) -> bool:
        plan = RoutedCommitment.from_plan(self._open_all_sites(), self.risk)
        return not get_routing(self.problem, plan, self.risk, self.stop).broken_rules

    def _compute_max_multiplier(self) -> float:
        """High enough that a hundredth of one client's demand outweighs any site's cost too."""
        stock, demand = self.problem.stock, self.instance.scenarios.demand.mean() or 1
        first_stage = np.abs(self.problem.fixed_cost).max() / demand + (
            stock.cost.max() if stock else 0
        )
        return compute_max_multiplier(self.instance) + 100 * float(first_stage)

    def _solve_relaxation(self, instance: Instance, multipliers: Floats) -> Solved:
        """Solve under these surcharges, offer the plan, and keep the bound if it is valid."""
        best = self.best
        relaxed, constant = relax_flow_constraints(
            instance, self.constraints, multipliers, self.offsets
        )
        solved = solve_instance(relaxed, self.risk, self.settings, self.rounds, self.stop)
        solution, previous = solved.solution, best.objective
        best.offer(solution.plan, solution.stock)
        if best.objective < previous or not best.found:
            self.multipliers, self.centre = (
                self.multipliers._replace(plan=multipliers),
                solution.centre,
            )
        bound = solution.lower_bound - constant
        is_valid = is_valid_bound(instance, self.risk, self.constraints, multipliers)
        if is_valid and bound > self.lower_bound:
            self.lower_bound, self.multipliers = bound, self.multipliers._replace(bound=multipliers)
        self.relaxed_objective = self.relaxed_objective or solution.objective - constant
        return solved

    def _search_multipliers(self, solved: Solved, start: Floats, clock: Stop) -> None:
        """Bisect on the shortfalls that each solve's plan has under that solve's surcharges."""
        effort, demand = self.problem.effort.delivery, self.instance.scenarios.demand
        search = MultiplierSearch(
            start,
            max(self.relaxed_objective, 0) / (demand.sum(axis=1).mean() or 1) or 1.0,
            self._compute_max_multiplier(),
            effort.search_resolution,
        )
        remaining = effort.max_improving_solves
        # A centre or hint for other multipliers would mislead the short searches.
        cold_instance = replace(self.instance, centre=None, hint=None, hint_costs=None)
        for _ in range(effort.max_solves):
            if self.best.found and (
                self._is_done() or clock.due() or (remaining := remaining - 1) < 0
            ):
                return
            sites, stock = solved.solution.commitment
            instance = self.promise_instance.holding(stock)
            flows = solve_surcharged_flows(
                instance, sites, self.constraints, search.values, RANK, self.stop
            )
            shortfalls = measure_shortfalls(instance, sites, self.constraints, flows)
            if not search.update_values(shortfalls > SHARE_TOLERANCE):
                return
            solved = self._solve_relaxation(cold_instance, search.values)

    def _undo_idle_changes(self) -> None:
        """Where sites are free, undo each opening, and then each closure, that gains nothing."""
        best, today = self.best, self.problem.today.open
        if self.problem.goal.priced or not best.found:
            return
        for site in (*np.flatnonzero(best.plan & ~today), *np.flatnonzero(today & ~best.plan)):
            plan = best.plan ^ (np.arange(len(today)) == site)
            is_in_bounds = self.problem.allowed[site] and not self.problem.forced[site]
            if is_in_bounds and best.offer(plan) <= best.objective * (1 + 1e-9):
                best.plan = plan

    def _solve_extensive_form(self, clock: Stop) -> None:
        instance, effort = (
            self.promise_instance.add_offsets(self.offsets),
            self.problem.effort.highs,
        )
        shares = {promise.rule: promise.share for promise in self.problem.flow_promises}
        known = self.best.objective if self.best.found else self.relaxed_objective
        job = partial(
            solve_first_stage,
            instance,
            self.risk,
            shares,
            self.instance.unavoidable.scale_gap(
                self.settings.stopping_gap, self.lower_bound, known
            ),
            estimate_scale(instance, known),
            None if self.settings.method == "exact" else effort.nodes,
        )
        found = isolated(job, clock) if size(instance) > effort.long_exact else job(clock)
        if found.now is not None and found.stock is not None:
            offer_amounts(self.best, found.now > 0.5, found.stock)
        elif found.now is not None:
            self.best.offer(found.now > 0.5)
            self._undo_idle_changes()
        if found.bound <= self.best.objective * (1 + 1e-6):
            self.lower_bound = max(self.lower_bound, found.bound)
