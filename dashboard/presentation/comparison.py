"""What is being compared: two plans, at one tail level, on a study's scenarios."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from dashboard.presentation import advice, promises, stock, words
from dashboard.presentation.brief import Subject, headline_of
from dashboard.presentation.charts.style import Look
from dashboard.presentation.decisions import (
    holdings,
    site_names,
)
from dashboard.presentation.naming import with_distinct_names
from dashboard.presentation.notation import Units
from dashboard.presentation.tables import distinct_baselines, plans_often_coincide
from engine import Plan, Study
from engine.model import seeks_size
from engine.results import Advice, Role, advise, is_neutral

MOST_NAMES = 60


def all_plans(study: Study, own: Iterable[Plan]) -> list[Plan]:
    """The plans asked for, the frontier's others, the planner's own, and the baselines."""
    plans: dict[str, Plan] = {}
    for plan in (*study.plans, *study.frontier, *own, *distinct_baselines(study)):
        plans.setdefault(plan.name, plan)
    return list(plans.values())


def usual_pair(study: Study, advised: Advice) -> tuple[str, str]:
    """The names of the two plans that are compared at first.

    One is the recommended plan. The other is the plan that was asked for, if that differs. Failing
    that, it is the most telling rival, such as the risk-neutral plan or today's network.
    """
    chosen, plans = advised.plan, {p.name: p for p in all_plans(study, ()) if not p.failure}
    if chosen.choice != advised.asked.choice:
        return chosen.name, advised.asked.name
    today = [name for name, plan in plans.items() if plan.role == Role.TODAY]
    if study.unchanged and today and plans[today[0]].choice != chosen.choice:
        return chosen.name, today[0]
    neutral = [name for name, plan in plans.items() if is_neutral(plan)]
    others = [*neutral, *plans]
    if plans_often_coincide(study):  # A rival is worth a second map only if it differs.
        names = [*neutral, *today] if seeks_size(study.rules) else [*today, *neutral]
        others = [name for name in names if plans[name].choice != chosen.choice]
    elif is_neutral(chosen):
        others.insert(0, max(study.plans, key=lambda plan: plan.alpha).name)
    return chosen.name, next((name for name in others if name != chosen.name), chosen.name)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two plans side by side, for a page or the report.

    Attributes:
        everything: the study's plans, the planner's own, and the baselines.
        plan, other: the plan in view, and the one that it is compared with. They may be the same.
        alpha: the risk level at which all bad periods are measured.
        look: the units and the plans' colours.
    """

    study: Study
    everything: Sequence[Plan]
    plan: Plan
    other: Plan
    alpha: float
    look: Look

    @staticmethod
    def usual(study: Study) -> Comparison:
        """The comparison that leads with the recommended plan, as in the command line's report."""
        study = with_distinct_names(study)
        advised, plans = advise(study), all_plans(study, study.own_plans)
        named = {plan.name: plan for plan in plans}
        plan, other = (named[name] for name in usual_pair(study, advised))
        look = Look.of(study, advised, [own.name for own in study.own_plans], Units.of(study))
        return Comparison(study, plans, plan, other, advised.asked.alpha or 0.9, look)

    @cached_property
    def advice(self) -> Advice:
        return advise(self.study)

    @property
    def recommending(self) -> bool:
        """Whether the plan in view is the one that was chosen from among several."""
        return self.plan.name == self.advice.plan.name and advice.has_choice(
            self.advice, self.study
        )

    @property
    def main_plans(self) -> list[Plan]:
        """The plans for tables. Those that only fill out the frontier are left out."""
        shown = {plan.name for plan in (*self.study.plans, *self.study.baselines, *self.pair)}
        spare = {plan.name for plan in self.study.frontier} - shown - {self.advice.plan.name}
        return [plan for plan in self.everything if plan.name not in spare]

    @property
    def feasible(self) -> dict[str, Plan]:
        return {plan.name: plan for plan in self.everything if not plan.failure}

    @property
    def pair(self) -> list[Plan]:
        return [self.plan] if self.plan is self.other else [self.plan, self.other]

    @cached_property
    def subject(self) -> Subject:
        """The plan in view as a proposal, for the first page."""
        return Subject(self.study, self.plan, self.alpha, self.look.units)

    @property
    def headline(self) -> str:
        return headline_of(self.subject)

    @property
    def trade_off(self) -> str:
        return words.trade_off(self.plan, self.other, self.alpha, self.look.units)

    @property
    def details(self) -> list[str]:
        """How the plan in view compares with the other plans, which are called by their names."""
        plan, study, units = self.plan, self.study, self.look.units
        sentences = []
        if self.recommending and not plan.target:
            sentences += [advice.recommendation(self.advice, study, units)]
            sentences += [advice.alternative(self.advice, units)]
        elif plan is not self.other:
            sentences.append(self.trade_off)
        sentences.append(advice.unseen(plan, self.alpha, units))
        if plan not in study.plans:  # the first page has it otherwise
            sentences.append(promises.cost(plan, study, units))
        if plan.held is not None:
            sentences.append(f"{stock.running_out(plan, units)} {stock.moving(study, units)}")
        return [sentence.strip() for sentence in sentences if sentence]

    @property
    def levels(self) -> list[Plan]:
        """The plans for each risk level, if more than one level of caution has been solved for."""
        made = [plan for plan in self.study.plans if not plan.given]
        if len({plan.alpha for plan in made} - {0}) < 2:
            return []
        proposals = [self.advice.plan, *(p for p in self.study.own_plans if p.role == Role.BLEND)]
        return sorted({p.name: p for p in (*proposals, *made)}.values(), key=lambda p: p.alpha)

    @property
    def stocked(self) -> list[Plan]:
        """The plans whose stock is shown: the pair, and today's stock if there is any."""
        return list(dict.fromkeys(filter(None, [*self.pair, stock.today_of(self.study)])))

    @property
    def curve(self) -> list[Plan]:
        """The plans for each number of sites, at the risk level of the plan in view.

        If the study has no curve at that level, its most cautious curve is taken.
        """
        alphas = {point.alpha for point in self.study.curve}
        alpha = self.plan.alpha if self.plan.alpha in alphas else max(alphas, default=0)
        return [point for point in self.study.curve if point.alpha == alpha]

    @property
    def curve_point(self) -> Plan:
        """The plan on the curve whose number of sites is nearest to that of the plan in view."""
        size = len(self.plan.open_sites)
        return min(self.curve, key=lambda point: abs((point.site_limit or 0) - size))

    def rival(self, plan: Plan) -> Plan:
        """The other plan of the pair."""
        return self.other if plan is self.plan else self.plan

    def holdings(self, plan: Plan) -> str:
        return holdings(plan, self.study, MOST_NAMES)

    def site_names(self, ids: Iterable[str]) -> str:
        return site_names(ids, self.study, MOST_NAMES)
