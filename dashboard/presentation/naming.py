"""Pages and documents know a plan by its name, so two different plans must not share one."""

from dataclasses import replace

from engine import Plan, Study
from engine.results import CaseOutcome, Role
from scenarios.network import numbered


def with_distinct_names(study: Study) -> Study:
    """Add ", as given" to the name of a planner's plan that a different baseline also has."""
    baselines = {plan.name: plan for plan in study.baselines}
    clashing = [
        plan.name
        for plan in study.plans
        if plan.given and plan.name in baselines and plan.choice != baselines[plan.name].choice
    ]
    if not clashing:
        return study
    wanted = (f"{name}, as given" for name in clashing)
    new = dict(zip(clashing, numbered(wanted, (plan.name for plan in study.plans)), strict=True))

    def renamed(plans: tuple[Plan, ...]) -> tuple[Plan, ...]:
        return tuple(replace(p, name=new.get(p.name, p.name)) if p.given else p for p in plans)

    def in_cases(outcome: CaseOutcome) -> CaseOutcome:
        results = (
            replace(r, plan=new.get(r.plan, r.plan)) if r.role == Role.GIVEN else r
            for r in outcome.results
        )
        return replace(outcome, results=tuple(results))

    found, best = study.sensitivity, study.best_value
    return replace(
        study,
        plans=renamed(study.plans),
        frontier=renamed(study.frontier),
        case_outcomes=tuple(map(in_cases, study.case_outcomes)),
        best_value=best and new.get(best, best),
        sensitivity=found and replace(found, plan=new.get(found.plan, found.plan)),
    )
