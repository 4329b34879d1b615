"""How well a plan keeps its service promise, and what the promise costs."""

from dashboard.presentation.notation import Units, count_of, percent
from dashboard.presentation.proofs import periods_weighed
from engine import Plan, Study
from engine.model import within_of
from engine.results import advise, is_certain, unpromised_plan


def kept(plan: Plan, study: Study, units: Units) -> str:
    """A sentence on the share of demand that is served from within the promised distance."""
    if study.rules.promise is None:
        return ""
    tested = plan.unseen or plan
    where = (
        f"In {units.period}s that it was not made on, it"
        if plan.sampled and not plan.given
        else "It"
    )
    when = f" in {units.periods(plan.alpha)}" if plan.alpha and not is_certain(study) else ""
    share, promised = units.share(tested.share_within()), percent(study.rules.promise, 6)
    return (
        f"{where} keeps {share} of demand {_near(study, units)}{when}, against a promise of "
        f"{promised}."
    )


def cost(plan: Plan, study: Study, units: Units) -> str:
    """What the promise and the floor cost, against the same question without them.

    A blend has no such answer of its own, so the plan that was asked for stands in.
    """
    own = plan if plan in study.plans else advise(study).asked
    if (free := unpromised_plan(study, own)) is None:
        return ""
    rules = study.rules
    names = [n for n, share in (("promise", rules.promise), ("floor", rules.group_floor)) if share]
    subject = f"The {' and the '.join(names)} {'costs' if len(names) == 1 else 'cost'}"
    subject = subject if own is plan else f"For “{own.name}”, {subject[0].lower()}{subject[1:]}"
    them = "it" if len(names) == 1 else "them"
    if free.is_same_as(own):
        return f"{subject} nothing: no better plan was found without {them}."
    sites = count_of(len(free.open_sites), "site")
    sites = "the same sites with other flows" if free.choice == own.choice else sites
    without = f"Without {them}, the best plan has {sites}"
    if rules.promise:
        without += f" and keeps {percent(free.share_within().value, 3)} {_near(study, units)}"
    return f"{subject} {_extra(own, free, study, units)}. {without}."


def _extra(plan: Plan, free: Plan, study: Study, units: Units) -> str:
    """Under a target, plans differ in size or price. Otherwise they differ in their objective."""
    if plan.target and plan.target.measure == "sites":
        return count_of(len(plan.open_sites) - len(free.open_sites), "more site")
    if plan.target:
        return units.money_with_span(plan.first_stage_cost - free.first_stage_cost)
    extra = units.objective(plan.objective_over(free))
    if units.goal.finds_radius:
        return f"{extra} of radius"
    what = "" if units.priced else f" more {units.measure}"
    return f"{extra}{what}{units.per}" + (
        "" if is_certain(study) else f" {periods_weighed(plan, units)}"
    )


def _near(study: Study, units: Units) -> str:
    within = within_of(study.network, study.rules)
    return "within reach" if within is None else f"within {units.length(within, 6)}"
