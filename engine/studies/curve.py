"""The best plan for every number of sites."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from engine.model.risk import Risk
from engine.results.plan import Plan, plan_name
from engine.solvers.solution import Solution
from engine.solvers.solving import Solved
from engine.studies import tasks
from engine.studies.candidates import Candidate, Reporter
from engine.studies.certificate import Certificate
from engine.studies.draws import planning_part
from engine.studies.folds import Folds

BEYOND_TARGET = 3
"""Without a limit on sites, the curve goes this far past the largest plan."""


def curve_points(folds: Folds, plans: Sequence[Plan]) -> tuple[Plan, ...]:
    """Find the best plan for each number of sites, at the risk aversion of each of ``plans``.

    A plan that was already solved for one of those numbers is reused as that point.

    Each point is solved once, so on samples it has costs with intervals but no certified gap.
    """
    tester = folds.tester
    context, problem = tester.context, tester.context.problem
    most = problem.rules.max_sites
    if most is None:
        most = max(len(plan.open_sites) for plan in plans) + BEYOND_TARGET
    counts = range(max(int(problem.forced.sum()), 1), min(most, int(problem.allowed.sum())) + 1)
    series = {Risk(plan.alpha, plan.mean_weight): plan for plan in plans}
    keys = [(risk, count) for risk in series for count in counts]
    own = {
        (risk, _limit_of(plan, counts.stop - 1)): plan
        for risk, plan in series.items()
        if plan.solve_seconds
    }
    wanted, parts = (
        [key for key in keys if key not in own],
        {r: planning_part(context, r) for r in series},
    )
    jobs = [partial(tasks.solve_point, parts[risk], risk, count) for risk, count in wanted]
    solved = dict(
        zip(wanted, tester.workers.run("Solving for each number of sites", jobs), strict=True)
    )
    candidates = dict(_never_worse(solved))
    tester.test([each.choice for each in candidates.values()], [], "Testing each number of sites")
    reporter, points = Reporter.of(tester), []
    for risk, count in keys:
        point = own.get((risk, count))
        if candidate := candidates.get((risk, count)):
            point = reporter.plan(candidate)
            if not (point.sampled or point.failure):
                point = Certificate.proven(candidate.least, point).put_on(point)
        if point and not point.failure:
            name = f"{count} {'site' if count == 1 else 'sites'}"
            name += f" ({plan_name(risk.alpha).lower()})" if len(series) > 1 else ""
            points.append(replace(point, name=name, site_limit=count))
    fresh = iter(folds.validated([point for point in points if not point.unseen]))
    return tuple(point if point.unseen else next(fresh) for point in points)


def _limit_of(plan: Plan, most: int) -> int | None:
    """The number of sites for which ``plan`` is the answer. A budget's answer is for none."""
    if plan.target is None:
        return most
    return len(plan.open_sites) if plan.target.measure == "sites" else None


def _never_worse(
    solved: Mapping[tuple[Risk, int], Solved | None],
) -> Iterator[tuple[tuple[Risk, int], Candidate]]:
    """Yield a candidate for each point, so that the objective never rises with more sites.

    A search can stop at a worse plan than was found for fewer sites. That earlier plan is then
    used.
    """
    best: dict[Risk, Solution] = {}
    for (risk, count), one in solved.items():
        if one is not None:
            if risk not in best or one.solution.objective <= best[risk].objective:
                best[risk] = one.solution
            yield (
                (risk, count),
                Candidate("", risk, best[risk].commitment, [one], least=one.solution.lower_bound),
            )
