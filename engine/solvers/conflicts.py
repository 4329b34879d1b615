"""Why no plan exists: a smallest set of rules that conflict, and the nearest values that work."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from engine.model.diagnosis import PENALTY, more_proposals
from engine.model.errors import InfeasibleError
from engine.model.first_stage import Row
from engine.model.instance import Instance
from engine.model.limits import LIMITS, SIZES, count_sites
from engine.model.problem import Problem
from engine.model.stop import Stop
from engine.solvers.delivery.search import has_feasible_flows
from engine.solvers.exact.any_plan import any_plan
from engine.solvers.shortage import COUNTED, least_usage, limits_needed
from scenarios import InputError
from scenarios.network import Mention, say, sentences

Test = Callable[[Problem], bool]
MOST_SUBJECTS = 4
ONE_SIZE = "a site can have only one size"


def conflict_in(instance: Instance, alpha: float, stop: Stop) -> InfeasibleError:
    """The error for an instance that has no plan, although all sites together could serve it."""
    problem = instance.problem.at(alpha)
    none = np.zeros(len(problem.forced))

    def keeps_rules(other: Problem) -> bool:
        return any_plan(other.first_stage, other.effort.highs, stop).plan is not None

    def can_serve(other: Problem) -> bool:
        """Whether some plan keeps the rules, and also serves every scenario."""
        must_serve = np.isinf(problem.arcs.penalty).any() and not instance.late_openings_mend_all
        return keeps_rules(other) and not (
            (must_serve or other.stock)
            and np.isinf(least_usage(replace(instance, problem=other), none, none, stop))
        )

    def works(other: Problem) -> bool:
        return can_serve(other) and has_feasible_flows(
            replace(instance, problem=other), alpha, stop
        )

    serving, stage = keeps_rules(problem), problem.first_stage
    if serving and set(stage.rules) <= set(COUNTED) and not stage.base_price:
        return limits_needed(instance, stop)
    test = can_serve if serving else keeps_rules
    if is_about_flows := bool(serving and problem.flow_promises and can_serve(problem)):
        serving, test = False, works
    core = _smallest_conflict(problem, test)
    # A value is first sought that works with all the other rules. If there is none, as where there
    # is a second conflict, one that at least ends this conflict is still of use.
    fixes = list(_fixes(problem, core, works))
    partial = [] if fixes else list(_fixes(core, core, test))
    advice = [text for text, _ in fixes or partial]
    advice += [PENALTY] if serving else []
    advice += ["add capacity near the clients"] if is_about_flows and problem.capacitated else []
    remedy = (
        sentences(*advice, between=", or ") or "change the sites, or leave out one of the rules"
    )
    return InfeasibleError(
        sentences(
            _described(core, test, serving, len(instance) > 1),
            say("To mend that, {}.", remedy),
            "Other rules then still conflict." if partial else "",
        )
        + (more_proposals(problem) if core.first_stage.promises else ""),
        remedies=[change for _, change in fixes if change],
    )


def rules_in_the_way(
    problem: Problem, met: Test, not_ruled_out: Test
) -> tuple[str, list[tuple[str, dict[str, Any]]]]:
    """For a target that the rules keep out of reach: a sentence that names a smallest set of them,
    and the nearest values that work, each as words and as a change to the rules.

    A search may end with neither a plan nor a proof. So a set of rules is blamed only if the target
    is ruled out under it, and a value is offered only if a plan has met the target with it.
    """
    core = _smallest_conflict(problem, not_ruled_out)
    clauses = [*_staying(core, not_ruled_out), *_clauses(core)] or [ONE_SIZE]
    return f"That is because {', and '.join(clauses)}.", list(_fixes(problem, core, met))


def _smallest_conflict(problem: Problem, works: Test) -> Problem:
    """The problem with only as many rules as it takes to leave no plan.

    There are few rules, so all sets are tried from the smallest up. A table's limits are rows that
    the planner wrote one by one, so each of those that is not needed is dropped too.
    """
    names = [name for name in problem.first_stage.rules if name != SIZES]
    sets = (kept for size in range(len(names)) for kept in combinations(names, size))
    trials = (problem.without(*set(names).difference(kept)) for kept in sets)
    core = next((trial for trial in trials if not works(trial)), problem)
    for row in _table_rows(core):
        fewer = core.staged(
            rows=tuple(other for other in core.first_stage.rows if other is not row)
        )
        core = core if works(fewer) else fewer
    return core


def _table_rows(problem: Problem) -> list[Row]:
    return [row for row in problem.first_stage.rows if row.rule not in {*LIMITS, SIZES}]


def _fixes(problem: Problem, core: Problem, works: Test) -> Iterator[tuple[str, dict[str, Any]]]:
    """For each rule of the conflict that could end it alone: words, and the change to the rules."""
    stated = problem.stated_rules
    for name in (name for name in reversed(LIMITS) if name in core.first_stage.rules):
        factor = problem.timing.cost_factor if name == "budget" else 1

        def changed(value: Any, name: str = name, factor: float = factor) -> Problem:
            return problem.limited(**{name: value if factor == 1 else value * factor})

        value = _nearest(LIMITS[name].looser(problem.network, stated), changed, works)
        if value is not None:
            yield say("set {} to {}", Mention(name), _shown(name, value)), {name: value}
    for row in _table_rows(core)[:MOST_SUBJECTS]:
        lower, others = (
            np.isfinite(row.lower),
            [r for r in problem.first_stage.rows if r is not row],
        )
        values = range(int(row.lower) - 1, -1, -1) if lower else range(len(row.sites) + 1)

        def bounded(value: int, row: Row = row, others: list[Row] = others) -> Problem:
            bound = {"lower" if np.isfinite(row.lower) else "upper": value}
            return problem.staged(rows=(*others, replace(row, **bound)))  # type: ignore[arg-type]

        if (count := _nearest(values, bounded, works)) is not None:
            column = "min_sites" if lower else "max_sites"
            yield f'set "{column}" to {count} for {row.subject}', {}


def _nearest(values: Sequence[Any], changed: Callable[[Any], Problem], works: Test) -> Any:
    """The first of ever looser ``values`` that works, or None.

    The loosest may be beyond the range that the rule accepts, and those are left out.
    """

    def refused(value: Any) -> bool:
        try:
            changed(value)
        except InputError:
            return True
        return False

    if len(values) and refused(values[-1]):
        values = values[: bisect_left(values, True, key=refused)]
    if not len(values) or not works(changed(values[-1])):
        return None
    return values[bisect_left(values, True, hi=len(values) - 1, key=lambda v: works(changed(v)))]


def _shown(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    return f"{100 * value:.10g}%" if name in ("promise", "group_floor") else f"{value:.10g}"


def _clauses(core: Problem) -> list[str]:
    """Each rule in words. Those that ask for sites come before those that forbid them."""
    names = [name for name in LIMITS if name in core.first_stage.rules]
    rows = _table_rows(core)
    return [
        *(f"{r.subject} needs {count_sites(r.lower)}" for r in rows if np.isfinite(r.lower)),
        *(LIMITS[name].says(core.network, core.stated_rules) for name in names),
        *(f"{r.subject} may have {count_sites(r.upper)}" for r in rows if np.isfinite(r.upper)),
    ]


def _staying(core: Problem, works: Test) -> list[str]:
    """A clause for the sites that may not close, if the conflict would end without them.

    A site with several sizes is held open by the lower bound of its row, and any other by its
    column's.
    """
    stage = core.first_stage
    sized = [row for row in stage.rows if row.rule == SIZES and row.lower > 0]
    rows = tuple(replace(row, lower=-np.inf) if row in sized else row for row in stage.rows)
    count = stage.forced.sum() + len(sized)
    if count and works(core.staged(forced=np.zeros_like(stage.forced), rows=rows)):
        return [f"{count:,} of today's sites must stay open"]
    return []


def _described(core: Problem, works: Test, serving: bool, uncertain: bool) -> str:
    """The conflict as one sentence, such as "5 zones need a site each, but at most 4 may open"."""
    clauses = _clauses(core)
    if serving:
        served = "every scenario must be served" if uncertain else "all demand must be served"
        sized = SIZES in core.first_stage.rules and not clauses
        clauses = [served, *_staying(core, works), *([ONE_SIZE] if sized else clauses)]
    elif len(clauses) == 1:
        clauses.append(_obstacle(core))
    else:
        clauses = [*_staying(core, works), *clauses]
    text = f"{', and '.join(clauses[:-1])}, but {clauses[-1]}."
    return text[0].upper() + text[1:]


def _obstacle(core: Problem) -> str:
    """What keeps one rule from being met, even by itself."""
    stage, limits = core.first_stage, core.first_stage.site_limits
    best_case = np.where(limits.usage < 0, stage.allowed, stage.forced)
    hopeless = limits.where((limits.usage * best_case).sum(axis=1) > limits.most)
    subjects = [row.subject for row in hopeless.rows if row.subject]
    if "budget" in stage.rules:
        return "today's sites cost more than that, whichever of them close"
    if not stage.promises:
        few = "there are too few sites that may open"
        cause = (
            few if (limits.usage < 0).all(where=limits.usage != 0) else "too many must stay open"
        )
        return f"{cause}{_listed(' in ', subjects)}"
    groups = [group for promise in stage.promises for group in promise.unmet(stage.allowed)]
    return f"even with every site open it is less{_listed(' in ', groups)}"


def _listed(lead: str, subjects: list[str]) -> str:
    more = f" and {len(subjects) - MOST_SUBJECTS:,} more" if len(subjects) > MOST_SUBJECTS else ""
    return f"{lead}{', '.join(subjects[:MOST_SUBJECTS])}{more}" if subjects else ""
