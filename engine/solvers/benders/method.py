"""The general search: Benders cuts with branching, which HiGHS may finish on a small model."""

from collections.abc import Callable

from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.benders.incumbent import Incumbent
from engine.solvers.benders.search import Search
from engine.solvers.benders.single import search_single
from engine.solvers.exact import extensive
from engine.solvers.exact.solving import solve_extensive
from engine.solvers.solution import Solution


def solve_benders(
    instance: Instance,
    risk: Risk,
    gap: float,
    rounds: int,
    stop: Stop,
    relaxed: Solution | None = None,
) -> Solution:
    """Search until ``gap`` is proven, ``rounds`` are spent on branching or ``stop`` falls due.

    ``relaxed`` solves an easier problem: its plan is a start, and its bound holds here too.
    """
    best, known = Incumbent(instance, risk, gap, stop), 0.0
    if relaxed is not None:
        best.offer(relaxed.plan)
        known = relaxed.lower_bound
        if best.found and known >= instance.cutoff(best.objective, gap + 1e-9):
            return Solution(best.plan, best.objective, min(known, best.objective))
    best.take_hint()
    return _then_highs(lambda most: Search(best, gap).run(most).tightened(known), best, gap, rounds)


def solve_single(instance: Instance, risk: Risk, gap: float, rounds: int, stop: Stop) -> Solution:
    """Solve one scenario with no rows, which is an ordinary facility location problem."""
    effort = instance.problem.effort.benders

    def search(most: int) -> Solution:
        nodes = effort.single_nodes_a_round * most
        return search_single(instance, gap * effort.usual.root_share, nodes, stop)

    return _then_highs(search, Incumbent(instance, risk, gap, stop), gap, rounds)


def _then_highs(
    search: Callable[[int], Solution], best: Incumbent, gap: float, rounds: int
) -> Solution:
    """Run ``search`` for ``rounds``, or for fewer and then HiGHS, if the model suits that."""
    instance, stop, effort = best.instance, best.stop, best.instance.problem.effort.highs
    if rounds <= effort.patience or not _suits_highs(instance):
        return search(rounds)
    found = search(effort.patience)
    if found.is_within(gap, instance.unavoidable) or stop.due() or not found.feasible:
        return found
    gap = instance.unavoidable.scale_gap(gap, found.lower_bound, found.objective)
    exact = solve_extensive(instance, best.risk, gap, found.objective, stop, nodes=effort.nodes)
    if exact.now is not None:
        best.offer(exact.now > 0.5)
    if best.objective < found.objective:
        found = Solution(best.plan, best.objective, found.lower_bound)
    return found.tightened(exact.bound)


def _suits_highs(instance: Instance) -> bool:
    """Whether it is a small cover problem, on which HiGHS's own cuts do better.

    They do not if its only rows are like a budget.
    """
    problem, stage = instance.problem, instance.problem.first_stage
    if extensive.assigns(instance) or (stage.rows and stage.is_packing):
        return False
    effort = problem.effort.highs
    most = effort.small_single_cover if len(instance) == 1 else effort.small_cover
    return extensive.size(instance) <= most
