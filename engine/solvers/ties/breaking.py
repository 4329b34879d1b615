"""Tie-breaking after a solve: local moves always, and further solves where ties are likely."""

from dataclasses import replace

import numpy as np

from engine.model.effort import SEARCH
from engine.model.first_stage import Row
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.model.tolerance import MIN_RELATIVE_GAP
from engine.solvers.exact.extensive import size
from engine.solvers.methods import solve_auto
from engine.solvers.recourse import costs_of
from engine.solvers.solution import Solution
from engine.solvers.ties.local_search import apply_local_moves, can_drop_idle_sites
from engine.solvers.ties.ranking import PlanScore, score_plan
from engine.solvers.unavoidable import attach_unavoidable_cost


class TieBreaker:
    """Replaces a solution by one of equal objective with a lower mean, or else fewer changes.

    ``stop`` carries the time limit of the further solves. The solution's bound stays valid.
    """

    def __init__(self, instance: Instance, risk: Risk, gap: float, rounds: int, stop: Stop) -> None:
        self.instance, self.risk, self.gap, self.stop = instance, risk, gap, stop
        self.effort = instance.problem.effort.ties
        self.rounds = min(rounds, self.effort.rounds)

    def break_ties(self, solution: Solution) -> Solution:
        instance, risk = self.instance, self.risk
        has_tail = len(instance) > 1 and not (risk.neutral or risk.mean_weight)
        is_likely = self._is_tie_likely(solution)
        if has_tail and (is_likely or self._is_stock_scarce(solution)):
            solution = self._minimize_mean(solution)
        solution = apply_local_moves(instance, risk, solution, self.stop.untimed)
        if is_likely and instance.problem.today.open.any() and can_drop_idle_sites(instance):
            solution = self._minimize_changes(solution)
        return solution

    def _is_stock_scarce(self, solution: Solution) -> bool:
        """Whether all of ``total_stock`` is placed. The tail then uses it all, wherever it is."""
        total = self.instance.problem.rules.total_stock
        if solution.stock is None or total is None:
            return False
        return bool(solution.stock.sum() >= 0.99 * total)

    def _is_tie_likely(self, solution: Solution) -> bool:
        """Whether the instance is small, or has a structure that gives plans equal objectives.

        Sites tie if one costs no more late than now. They also tie if their fixed costs are equal,
        unless every client with demand pays for distance in the tail and no site has an outage.
        """
        instance, problem = self.instance, self.instance.problem
        if size(instance) <= self.effort.small_instance:
            return True
        if instance.sampled and len(instance) > 1:
            return False
        demand, late_price, usable, _ = instance.scenarios
        optional = problem.allowed & ~problem.forced
        fixed_costs = problem.fixed_cost[optional]
        if (late_price[:, optional] <= fixed_costs).any():
            return True
        if len(np.unique(np.append(fixed_costs, 0))) > len(fixed_costs):
            return False
        if not problem.goal.pays_for_travel(problem.rules.model):
            return True
        costs = costs_of(instance, solution.commitment, SEARCH, self.stop.untimed)
        tail = self.risk.weights(costs, instance.probability) > 0
        is_client_ignored = demand.any(axis=0) & ~demand[tail].any(axis=0)
        return bool(is_client_ignored.any() or (usable != problem.allowed).any())

    def _minimize_mean(self, solution: Solution) -> Solution:
        """Solve blends with less and less weight on the mean, until one keeps the objective.

        Such a blend's optimum has the lowest mean among the plans with that objective.
        """
        instance, weights = self.instance, self.effort.mean_weights
        if instance.problem.stock and size(instance) > self.effort.small_instance:
            instance, weights = instance.thinned(self.effort.stock_scenarios), weights[:1]
        hint = None if instance.problem.stock else solution.commitment
        instance = replace(instance, hint=hint, hint_costs=None, centre=None, one_of_many=False)
        score = self._score(solution)
        for weight in weights:
            blend = Risk(self.risk.alpha, weight)
            blended = attach_unavoidable_cost(instance, blend, self.stop.untimed)
            rival = solve_auto(blended, blend, 2 * weight * self.gap, self.rounds, self.stop)
            if not rival.feasible or rival.commitment.key == solution.commitment.key:
                break
            rival_score = self._score(rival)
            if rival_score.is_better_than(score, self._compute_tolerance(solution)):
                return _replace_plan(solution, rival, rival_score)
            if rival_score.mean >= score.mean or self.stop.due():
                break
        return solution

    def _minimize_changes(self, solution: Solution) -> Solution:
        """Ask for an equally good plan with one change less, until none is found."""
        score = self._score(solution)
        while score.change_count and not self.stop.due():
            for instance, risk in self._build_change_limits(score):
                rival = solve_auto(instance, risk, 0, self.rounds, self.stop)
                if not rival.objective <= (instance.level or 0):
                    return solution
                rival = apply_local_moves(self.instance, self.risk, rival, self.stop.untimed)
                rival_score = self._score(rival)
                if rival_score.is_better_than(score, self._compute_tolerance(solution)):
                    solution, score = _replace_plan(solution, rival, rival_score), rival_score
                    break
            else:
                break
        return solution

    def _build_change_limits(self, score: PlanScore) -> list[tuple[Instance, Risk]]:
        """Return two instances whose ``level`` asks for a plan as good, with fewer changes.

        The first is a relaxation that limits only the new sites and ignores the mean. It keeps the
        fast methods applicable, and usually proves that there is no such plan.
        """
        instance, risk, limit = self.instance, self.risk, score.change_count - 1
        problem, today = instance.problem, instance.problem.today
        openings = Row("changes", (~today.open).astype(float), upper=limit)
        closures = Row("changes", today.existing.astype(float), lower=int(today.open.sum()) - limit)
        # The Lagrangian search takes few rows, so those that the new one implies are removed.
        rows = [row for row in problem.first_stage.rows if not _is_implied(row, openings)]
        relaxed = problem.staged(rows=(*rows, openings))
        exact = relaxed.with_rows(closures)
        weight = self.effort.mean_weights[1]
        blend = Risk(risk.alpha, risk.mean_weight + weight * (1 - risk.mean_weight))
        blended_level = score.objective + weight * (score.mean - score.objective)
        bare = replace(instance, hint=None, hint_costs=None, centre=None, one_of_many=False)
        margin = 1 + MIN_RELATIVE_GAP
        return [
            (replace(bare, problem=relaxed, level=score.objective * margin), risk),
            (replace(bare, problem=exact, level=blended_level * margin), blend),
        ]

    def _compute_tolerance(self, solution: Solution) -> float:
        """Return the cost difference that is a tie. Only continuous stock needs more than 0."""
        if solution.stock is None:
            return 0.0
        tolerance = self.instance.unavoidable.compute_tolerance(solution.objective, self.gap / 5)
        unproven = solution.objective - solution.lower_bound
        return max(tolerance - unproven, MIN_RELATIVE_GAP * solution.objective)

    def _score(self, solution: Solution) -> PlanScore:
        instance, plan = self.instance, solution.commitment
        costs = instance.problem.first_stage.paid(*plan) + costs_of(
            instance, plan, SEARCH, self.stop.untimed
        )
        return score_plan(instance.problem, self.risk, plan.sites, costs, instance.probability)


def _is_implied(row: Row, by: Row) -> bool:
    """Whether every plan within the upper bound of the row ``by`` satisfies ``row``."""
    is_upper_bound = row.stock is None and row.lower == -np.inf
    return is_upper_bound and row.upper >= by.upper and bool((row.sites <= by.sites).all())


def _replace_plan(solution: Solution, rival: Solution, score: PlanScore) -> Solution:
    """Return the plan of ``rival`` with the bound and the centre of ``solution``."""
    lower_bound = min(solution.lower_bound, score.objective)
    return Solution(rival.plan, score.objective, lower_bound, rival.stock, solution.centre)
