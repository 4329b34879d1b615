"""Plans on their way into a study, and how each becomes a reported Plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.model.risk import Risk
from engine.model.stock import Commitment
from engine.results.estimates import Estimator
from engine.results.plan import Plan, Radius, Role, Sampling, Target, is_neutral
from engine.solvers.radius import radius_needed
from engine.solvers.solving import Solved
from engine.solvers.ties.ranking import find_best_index, score_plan
from engine.studies import theorems
from engine.studies.draws import Context, Draw, planning_part
from engine.studies.pooling import Pooled
from engine.studies.selection import Selection
from engine.studies.testing import Tested, Tester, TestSample
from scenarios import ScenarioBatch
from scenarios.sources import abilities


@dataclass(frozen=True, eq=False)
class Candidate:
    """A first stage, with the solves and the selection that led to it, if any did."""

    name: str
    risk: Risk
    choice: Commitment
    solved: Sequence[Solved] = ()
    selection: Selection | None = None
    least: float = 0.0
    """On explicit scenarios, a proven bound on every plan's objective."""
    limits: Mapping[str, float] = field(default_factory=dict)
    """A ``max_sites`` or ``budget`` that it is held to in place of the study's."""
    target: Target | None = None
    role: Role = Role.CHOSEN
    pooled: Sequence[Pooled] = ()
    """Plans that rest on more scenarios than one repetition has. They end the selection."""

    @property
    def pick(self) -> int:
        """The position of the repetition that the theorem picks: the least objective on its sample.

        Theorem 3 takes the best of each row of its grid and then the best row, which is the same.
        """
        return int(np.argmin([each.solution.objective for each in self.solved]))


def question_of(plan: Plan) -> tuple[Risk, dict[str, float]]:
    """The risk that ``plan`` answers, and any limit that it has in place of the study's."""
    risk = Risk(plan.alpha, plan.mean_weight)
    # A blend keeps a promise in the bad periods of its α, even if it weighs only the mean.
    if is_neutral(plan) or (risk.neutral and plan.promise is None):
        risk = Risk(0)
    if plan.target and plan.target.measure == "cost":
        return risk, {"budget": plan.first_stage_cost}
    most = len(plan.open_sites) if plan.target else plan.site_limit
    return risk, {} if most is None else {"max_sites": most}


@dataclass(frozen=True, eq=False)
class Reporter:
    """Makes Plans from the test results, which are keyed by ``Commitment.key``."""

    context: Context
    tested: dict[bytes, Tested]
    sample: TestSample
    inflation_factor: float = np.inf

    @classmethod
    def of(cls, tester: Tester, inflation_factor: float = np.inf) -> Reporter:
        return cls(tester.context, tester.tested, tester.sample, inflation_factor)

    def plan(self, candidate: Candidate) -> Plan:
        """The candidate as a Plan, still without a bound or gap. It must have been tested."""
        outcomes, failure = self.tested[candidate.choice.key]
        selection, solved = candidate.selection, candidate.solved
        problem = self.context.problem
        sites, stock = candidate.choice
        source = solved[selection.best if selection else 0 :]
        radius = self._radius(candidate) if problem.goal.finds_radius else None
        if radius and np.isinf(radius.length.value):
            radius, failure = None, "leaves too much demand without any usable site."
        # The baselines that plan for the average need keep a promise only over all periods.
        overall = candidate.role in (Role.NEUTRAL, Role.AVERAGE)
        alpha = 0 if overall else candidate.risk.alpha
        return Plan(
            radius=radius,
            promise=problem.rules.promise,
            breaks=()
            if candidate.solved
            else self.context.find_broken_rules(candidate.choice, alpha),
            name=candidate.name,
            alpha=candidate.risk.alpha,
            mean_weight=candidate.risk.mean_weight,
            open_sites=problem.ids_of(sites),
            held=None if stock is None else tuple(stock[sites].tolist()),
            outcomes=outcomes,
            sampled=not isinstance(self.context.source, ScenarioBatch),
            solve_seconds=sum(each.seconds for each in solved),
            sampling=self._sampling(candidate, selection) if selection and solved else None,
            rounding=source[0].rounding if source else None,
            failure=failure,
            goal=problem.goal.name,
            price=None if problem.goal.priced else problem.first_stage.money(sites, stock),
            target=candidate.target,
            role=candidate.role,
            run=abilities(self.context.source).run,
        )

    def best_of(self, candidate: Candidate, rivals: Sequence[Commitment]) -> Candidate:
        """Give the candidate whichever of its own plan and the ``rivals`` tested best.

        This is for explicit scenarios. A search stops within a gap, so a plan that was found for
        another purpose can be slightly better.
        """
        problem, risk = self.context.problem, candidate.risk
        stage = problem.first_stage.at(risk.alpha)
        plans = [candidate.choice, *(rival for rival in rivals if stage.allows(*rival))]
        scores = [
            score_plan(problem, risk, plan.sites, outcomes.total, outcomes.probability)
            for plan in plans
            for outcomes in [self.tested[plan.key][0]]
        ]
        return replace(candidate, choice=plans[find_best_index(scores)])

    def _radius(self, candidate: Candidate) -> Radius:
        context, sample = self.context, self.sample.instance
        estimator = Estimator(
            not isinstance(context.source, ScenarioBatch), abilities(context.source).run
        )
        length = radius_needed(sample, candidate.choice.sites, candidate.risk.alpha, estimator)
        radius = Radius(context.problem.rules.target or 1, length)
        if not candidate.solved:
            return radius
        found, part = candidate.solved[0].solution, planning_part(context, candidate.risk)
        count = part.count if isinstance(part, Draw) else len(context.batch(part))
        return replace(radius, planned=found.objective, least=found.lower_bound, scenarios=count)

    def _sampling(self, candidate: Candidate, selection: Selection) -> Sampling:
        settings, problem, risk = self.context.settings, self.context.problem, candidate.risk
        pick, count = candidate.solved[candidate.pick].solution.commitment, len(candidate.solved)
        theirs, ours = self.tested[pick.key][0], self.tested[candidate.choice.key][0]
        place = selection.best - (len(selection.values) - len(candidate.pooled))
        comparable = not (theirs.failures or ours.failures)
        choices, inflation = int((problem.allowed & ~problem.forced).sum()), self.inflation_factor
        estimator = Estimator(True, abilities(self.context.source).run)
        return Sampling(
            samples=settings.samples_for(risk.alpha),
            grid=theorems.grid_to_run(settings),
            values=tuple(each.solution.objective for each in candidate.solved),
            selection_values=selection.values[:count],
            theorem_pick=candidate.pick,
            chosen=selection.best if selection.best < count else None,
            pooled=candidate.pooled[place].scenarios if place >= 0 else None,
            pick_sites=problem.ids_of(pick.sites),
            pick_extra_cost=estimator.difference(theirs, ours, risk) if comparable else None,
            inflation_factor=inflation,
            theorem_grid=theorems.theorem_grid(settings),
            theorem_samples=theorems.theorem_samples(settings, risk.alpha, inflation, choices),
        )
