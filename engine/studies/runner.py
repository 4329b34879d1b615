"""One study, stage by stage: find plans, test them beside the baselines, certify them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, compress, islice
from typing import Any

import numpy as np

from engine.model.errors import InfeasibleError
from engine.model.question import seeks_size
from engine.model.risk import Risk
from engine.model.stock import Commitment, moves_todays_stock, todays_stock
from engine.results.plan import BASELINE_NAMES, BEST, Provisional, Role, Target, plan_name
from engine.results.study import Study
from engine.solvers.solution import Solution
from engine.solvers.solving import Solved
from engine.solvers.warmup import warm_up_for
from engine.studies import tasks
from engine.studies.candidates import Candidate, Reporter
from engine.studies.certificate import Certificate, certify
from engine.studies.draws import (
    Context,
    Part,
    Stream,
    draw,
    listed_whole,
    planning_part,
    testing_size,
    training_parts,
)
from engine.studies.folds import Folds
from engine.studies.plan_cautions import (
    baseline_cautions,
    plan_cautions,
    radius_cautions,
    rule_cautions,
)
from engine.studies.pooling import Pooled, averaged, large_part
from engine.studies.preflight import preflight
from engine.studies.selection import Contest, select
from engine.studies.testing import Tester
from engine.studies.workers import Future, Task, Workers
from scenarios import ScenarioBatch

Maker = Callable[[Part, Context], Commitment | None]
"""Solves for one baseline."""


class Runner:
    """Carries one study through its stages.

    Call ``find`` to solve for plans, or ``adopt`` for the planner's own. Then pass the candidates
    that it returns to ``report``.
    """

    def __init__(
        self,
        context: Context,
        workers: Workers,
        risks: Sequence[Risk],
        earlier: Study | None,
        on_provisional: Callable[[Provisional], None] | None = None,
    ) -> None:
        """The test scenarios, baselines and test results of an ``earlier`` study are taken over."""
        self.context, self.workers, self.risks, self.earlier = context, workers, risks, earlier
        self.problem, self.settings, source = context.problem, context.settings, context.source
        self.on_provisional = on_provisional
        self.top = max(risks, key=lambda risk: risk.alpha)
        self.table = source if isinstance(source, ScenarioBatch) else None
        # A radius is no average of costs, so it has no repetitions and no certificate.
        self.solved_once = self.table is not None or self.problem.goal.finds_radius
        self.first_look = preflight(context, self.top.alpha)
        self.notes = list(self.first_look.notes)
        self.baselines: dict[Role, Commitment] = {}
        self.neutral_target: Target | None = None
        if earlier:
            self.tester = Tester.of(earlier, context, workers)
            self.baselines = {p.role: context.get_commitment(p) for p in earlier.baselines}
            self.neutral_target = next((p.target for p in earlier.baselines if p.target), None)
        else:
            size = 0 if self.table else testing_size(self.settings, self.top.alpha)
            self.tester = Tester(context, workers, size)
        self.folds = Folds(self.tester, (*earlier.plans, *earlier.baselines) if earlier else ())
        workers.tell("Preparing the solver (slow the first time only)", 0, 1)
        warm_up_for(self.problem)

    def find(self) -> list[Candidate]:
        """Solve for the baselines, and return the best candidate for each risk."""
        lone = (
            self.first_look.alike
            and len(self.risks) == 1
            and not (self.problem.goal.priced or self.earlier)
        )
        found = [
            Candidate(BEST if lone else plan_name(r.alpha), r, Commitment(self.problem.forced))
            for r in self.risks
        ]
        neutral = next((k for k, risk in enumerate(self.risks) if risk.neutral), None)
        same = self.first_look.alike and self.settings.method != "rounding"
        wanted = [Role.AVERAGE, Role.NEUTRAL] if neutral is None and not same else [Role.AVERAGE]
        if seeks_size(self.problem.rules):
            found, wanted = self._size(found, Role.NEUTRAL in wanted), []
        elif self.table and self.first_look.average_suffices and (same or neutral is not None):
            wanted = []
        found = self._choose(self._solve(found, wanted))
        if same or neutral is not None:
            choice = found[neutral or 0].choice
            copied = {Role.AVERAGE: choice} if not wanted and found[0].target is None else {}
            self.baselines = copied | self.baselines | {Role.NEUTRAL: choice}
        return found

    def adopt(self, given: Sequence[Candidate]) -> list[Candidate]:
        """Prepare the planner's own plans for ``report``, and solve for the baselines.

        On a table, a plan's gap needs a lower bound, so its question is solved. On samples it needs
        a value at risk β that is fixed beforehand, so the plan is scored on the selection sample.
        """
        given = [self._bind_choice(each) for each in given]
        solved = self._solve(given if self.table else [], [Role.AVERAGE, Role.NEUTRAL])
        if not self.solved_once:
            return self._select(
                given, [Contest(each.risk, [each.choice], [True]) for each in given]
            )
        return [replace(each, solved=()) for each in (solved if self.table else given)]

    def report(self, found: Sequence[Candidate], on_plans: Callable[[Study], None] | None) -> Study:
        """Test the candidates beside the baselines, certify their gaps, and return the study.

        On samples, ``on_plans`` is called with the study before the gaps are certified.
        """
        study = self._test(found)
        if self.table is not None:
            pairs = zip(found, study.plans, strict=True)
            bounds = [Certificate.proven(each.least, plan) for each, plan in pairs]
        elif self.solved_once:
            notes = [note for plan in study.plans for note in radius_cautions(plan, self.context)]
            return replace(study, notes=(*self.notes, *notes))
        else:
            if on_plans:
                on_plans(study)
            bounds = certify(self.workers, self.context, found)
        plans, notes = [], list(self.notes)
        for plan, bound in zip(study.plans, bounds, strict=True):
            plans.append(bound.put_on(plan))
            notes += plan_cautions(plans[-1], self.context, bound.objective)
        notes += [note for plan in study.baselines for note in baseline_cautions(plan)]
        return replace(study, plans=tuple(plans), notes=tuple(notes))

    def _announce(
        self, candidates: Sequence[Candidate], plans: Sequence[Commitment], chosen: bool
    ) -> None:
        """Tell whoever waits of the most cautious candidate's plan so far."""
        each, (sites, stock) = max(
            zip(candidates, plans, strict=True), key=lambda pair: pair[0].risk.alpha
        )
        if self.on_provisional and not self.earlier:
            held = None if stock is None else tuple(stock[sites].tolist())
            self.on_provisional(
                Provisional(each.risk.alpha, self.problem.ids_of(sites), held, chosen)
            )

    def _bind_choice(self, candidate: Candidate) -> Candidate:
        return replace(candidate, choice=self.problem.bind_risk(candidate.choice, candidate.risk))

    def _filter_allowed(self, plans: Sequence[Commitment], risk: Risk) -> list[Commitment]:
        """The ``plans`` that keep every rule under ``risk``, each bound to that risk."""
        bound = (self.problem.bind_risk(plan, risk) for plan in plans)
        return [plan for plan in bound if not self.context.find_broken_rules(plan, risk.alpha)]

    def _as_solved(self, risk: Risk) -> Risk:
        """Where all scenarios are alike, every risk aversion asks the same question."""
        return self.risks[0] if self.first_look.alike else risk

    def _size(self, candidates: Sequence[Candidate], with_neutral: bool) -> list[Candidate]:
        """Give each candidate the smallest plan found for the target, and its size as a limit."""
        extra = [Risk(0)] if with_neutral and not self.earlier else []
        risks = list(dict.fromkeys([*(self._as_solved(each.risk) for each in candidates), *extra]))
        jobs = [partial(tasks.size_plan, planning_part(self.context, risk), risk) for risk in risks]
        sized = dict(zip(risks, self.workers.run("Counting the sites needed", jobs), strict=True))
        if extra:
            self.baselines[Role.NEUTRAL], self.neutral_target = (
                Commitment(sized[Risk(0)].plan),
                sized[Risk(0)].target,
            )
        return [
            replace(each, choice=Commitment(one.plan), limits=one.limits, target=one.target)
            for each in candidates
            for one in [sized[self._as_solved(each.risk)]]
        ]

    def _solve(self, candidates: Sequence[Candidate], baselines: Sequence[Role]) -> list[Candidate]:
        """Solve each candidate's repetitions, and meanwhile the ``baselines``.

        The first repetition is solved ahead of the others, as its plan gives them a good start.
        """
        makers, aside = self._start_baselines([] if self.earlier else baselines)
        keys = [(self._as_solved(each.risk), *each.limits.items()) for each in candidates]
        asked = dict(zip(keys, candidates, strict=True))
        parts = {key: self._samples(each.risk) for key, each in asked.items()}
        large = {
            key: part
            for key, each in asked.items()
            if not self.solved_once and (part := large_part(self.context, each.risk))
        }

        def job(key: Any, part: Part, earlier: Solution | None = None) -> Task:
            each, many = asked[key], len(parts[key]) > 1
            solve = partial(tasks.solve_part, part, each.risk, each.limits)
            return partial(solve, earlier=earlier, one_of_many=many)

        opening = self.workers.run("Solving", [job(key, parts[key][0]) for key in asked])
        first = dict(zip(asked, opening, strict=True))
        if candidates and not self.solved_once:
            self._announce(candidates, [first[key].solution.commitment for key in keys], False)
        # The longest solves go first, so that no worker is left waiting for one at the end.
        later = [*large.items(), *((key, part) for key in asked for part in parts[key][1:])]
        jobs = [job(key, part, first[key].solution) for key, part in later]
        stage = "Solving more samples" if jobs else "Solving"
        rest = iter(self.workers.run(stage, [*jobs, *aside.values()]))
        pooled = {key: [Pooled(next(rest).solution.commitment, large[key].count)] for key in large}
        done = {key: [first[key], *islice(rest, len(parts[key]) - 1)] for key in asked}
        made = dict(zip(aside, rest, strict=True))
        self.baselines |= {role: made[m] for role, m in makers.items() if made[m] is not None}
        return [
            replace(
                each,
                solved=done[key],
                least=done[key][0].solution.lower_bound,
                pooled=pooled.get(key) or self._averaged(each.risk, done[key]),
            )
            for key, each in zip(keys, candidates, strict=True)
        ]

    def _samples(self, risk: Risk) -> list[Part]:
        if self.solved_once:
            return [planning_part(self.context, risk)]
        return training_parts(self.context, risk)

    def _start_baselines(
        self, roles: Sequence[Role]
    ) -> tuple[dict[Role, Maker], dict[Maker, Future]]:
        """Hand the baselines to the workers. Two roles with the same maker share one solve."""
        size = self.problem.effort.sampling.baseline
        sample = (
            self.table
            or listed_whole(self.context)
            or draw(self.settings, Stream.TRAINING, 0, size)
        )
        shared = self.first_look.average_suffices and not self.problem.goal.priced
        makers: dict[Role, Maker] = {
            role: tasks.solve_average if shared or role == Role.AVERAGE else tasks.solve_neutral
            for role in roles
        }
        longest_first = dict.fromkeys(reversed(makers.values()))
        return makers, {m: self.workers.pool.submit(partial(m, sample)) for m in longest_first}

    def _averaged(self, risk: Risk, solved: Sequence[Solved]) -> list[Pooled]:
        if self.solved_once or self.problem.rules.target:
            return []
        plans = [each.solution.commitment for each in solved]
        return averaged(self.problem, plans, self.settings.samples_for(risk.alpha))

    def _choose(self, candidates: Sequence[Candidate]) -> list[Candidate]:
        """Give each candidate the best of the plans that its repetitions found.

        One more plan competes with them. Under a target, it is the plan that set the size.
        Otherwise it is the plan for average demand, which cannot be overfitted to one sample. Any
        pooled plans compete too.
        """
        average = Role.AVERAGE in self.baselines and self.settings.method != "rounding"
        extra = [self.baselines[Role.AVERAGE]] if average else []
        fields = [
            [
                *(one.solution.commitment for one in each.solved),
                *([each.choice] if each.target else extra),
                *(one.plan for one in each.pooled),
            ]
            for each in candidates
        ]
        fields = [
            [self.problem.bind_risk(plan, each.risk) for plan in plans]
            for each, plans in zip(candidates, fields, strict=True)
        ]
        eligible = [
            [not self.context.find_broken_rules(plan, each.risk.alpha) for plan in plans]
            for each, plans in zip(candidates, fields, strict=True)
        ]
        if candidates[0].target:
            jobs = [
                partial(
                    tasks.on_target, planning_part(self.context, each.risk), each.risk, plans[:-1]
                )
                for each, plans in zip(candidates, fields, strict=True)
            ]
            eligible = [[*met, True] for met in self.workers.run("Checking the target", jobs)]
        contests = list(
            map(Contest, [each.risk for each in candidates], fields, eligible, strict=True)
        )
        if not self.solved_once:
            chosen = self._select(candidates, contests)
            self._announce(chosen, [each.choice for each in chosen], True)
            return chosen
        firsts = (next(compress(contest.plans, contest.eligible)) for contest in contests)
        return [replace(each, choice=first) for each, first in zip(candidates, firsts, strict=True)]

    def _select(
        self, candidates: Sequence[Candidate], contests: Sequence[Contest]
    ) -> list[Candidate]:
        chosen = select(self.workers, self.context, contests)
        return [
            replace(candidate, choice=contest.plans[selection.best], selection=selection)
            for candidate, contest, selection in zip(candidates, contests, chosen, strict=True)
        ]

    def _todays_baselines(self) -> dict[Role, Commitment]:
        """The baselines "Open nothing", "Today's network" and "Today's stock, moved", if they
        apply.
        """
        problem, today = self.problem, self.problem.today.open
        nothing = problem.unstocked(np.zeros_like(today))
        plans = {Role.NOTHING: nothing} if problem.goal.priced else {}
        stock = todays_stock(problem.network) if problem.stock else None
        if stock is None:
            return plans | ({Role.TODAY: problem.unstocked(today)} if today.any() else {})
        plans[Role.TODAY] = Commitment(today | (stock > 0), stock)
        if not (self.earlier or moves_todays_stock(problem.network, problem.rules)):
            part = planning_part(self.context, self.top)
            job = partial(tasks.solve_total, part, self.top, float(stock.sum()))
            [moved] = self.workers.run("Moving today's stock", [job])
            plans |= {Role.MOVED: moved} if moved else {}
        return plans

    def _test(self, found: Sequence[Candidate]) -> Study:
        earlier = self.earlier.baselines if self.earlier else ()
        top = Risk(max([self.top.alpha, *(p.alpha for p in earlier)]), self.top.mean_weight)
        baselines = {
            role: self.context.bind_role(choice, role, top)
            for role, choice in (self.baselines | self._todays_baselines()).items()
        }
        picks = [each.solved[each.pick].solution.commitment for each in found if each.solved]
        self.tester.test(
            [each.choice for each in found], [*picks, *baselines.values()], "Testing the plans"
        )
        reporter = Reporter.of(self.tester, self.first_look.inflation_factor)
        by_costs = self.settings.method != "rounding" and self.problem.rules.target is None
        if self.table and picks and by_costs:
            rivals = [
                *picks,
                *(baselines[n] for n in (Role.AVERAGE, Role.NEUTRAL) if n in baselines),
            ]
            allowed = [self._filter_allowed(rivals, each.risk) for each in found]
            self.tester.test([], list(chain.from_iterable(allowed)), "Testing the plans")
            found = list(map(reporter.best_of, found, allowed, strict=True))
            if neutral := next((each for each in found if each.risk.neutral), None):
                baselines[Role.NEUTRAL] = self.problem.bind_risk(neutral.choice, Risk(0))
                self.tester.test([], [baselines[Role.NEUTRAL]], "Testing the plans")
        targets = {Role.NEUTRAL: self.neutral_target}
        recommended = tuple(map(reporter.plan, found))
        for plan in recommended:
            if plan.failure:
                raise InfeasibleError(f'The plan "{plan.name}" ' + plan.failure)
        compared = [
            reporter.plan(
                Candidate(
                    BASELINE_NAMES[role], self.top, choice, target=targets.get(role), role=role
                )
            )
            for role, choice in baselines.items()
        ]
        plans = self.folds.validated([*recommended, *compared])
        self.notes += self.folds.notes_on(plans)
        self.notes += [note for plan in plans for note in rule_cautions(plan, self.problem)]
        return Study(
            network=self.problem.network,
            source=self.context.source,
            rules=self.problem.rules,
            settings=self.settings,
            scenario_names=self.tester.scenario_names,
            plans=plans[: len(found)],
            baselines=plans[len(found) :],
            notes=tuple(self.notes),
        )
