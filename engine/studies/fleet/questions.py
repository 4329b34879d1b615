"""The library's jobs for vehicles: place them, or score given fleets."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from engine.model.ambiguities import find_missing_figures
from engine.model.fleet import fleet_size, in_minutes
from engine.model.goals import VEHICLES
from engine.model.risk import Risk
from engine.model.rules import Rules
from engine.model.settings import Settings
from engine.results.defaults import DEFAULT_ALPHAS, USUAL_ALPHA
from engine.results.fleet.study import EXPECTED_COVER, TODAY, FleetPlan, FleetStudy
from engine.results.plan import BASELINE_NAMES, Role, plan_name
from engine.solvers.fleet.cover import ceiling
from engine.solvers.fleet.replay import confirm
from engine.studies.fleet.notes import notes_on
from engine.studies.fleet.obstacles import least_vehicles
from engine.studies.fleet.optimism import doubted, optimism_of
from engine.studies.fleet.placing import Placer
from engine.studies.fleet.reality import checked_against
from engine.studies.fleet.tester import FleetTester, resuming, testing
from engine.studies.fleet.trials import strains_of, with_cases
from engine.studies.questions import Execution
from scenarios import Case, InputError, Network
from scenarios.network import DAY, MINUTE, Floats, Ints, require_answers, say
from scenarios.sources import Source

Wanted = tuple[str, Role, float, Ints]
"""A plan to test: its name, its role, its risk aversion and its fleet."""


def place_vehicles(
    network: Network,
    source: Source,
    alphas: Sequence[float] | None = (0.9,),
    *,
    rules: Rules,
    settings: Settings | None = None,
    execution: Execution | None = None,
    curve: bool = False,
    cases: Sequence[Case] = (),
) -> FleetStudy:
    """One placement for each risk aversion in ``alphas``, with the fewest late calls found.

    ``source`` is a History of timed calls, or any source of demand from which to simulate them.
    With a target in the ``rules``, each plan has the fewest vehicles found to meet it. ``curve``
    adds plans for other numbers of vehicles, and each of the named ``cases`` is tried on the plans.
    If ``alphas`` is None, the proposal is the better value of the placements at 0.9 and at 0.
    """
    run = _Run(network, source, alphas, rules, settings, execution)
    count = None if run.rules.target else fleet_size(run.network, run.rules)
    with run.testing() as tester:
        placer, others, textbook = Placer(tester), list[Wanted](), None
        if run.rules.target:
            fleets = {alpha: placer.fewest(run.rules.target, alpha) for alpha in run.alphas}
        else:
            textbook = placer.start(count or 0)
            fleets = placer.place(textbook, sorted({0.0, *run.alphas}))
            if 0 not in run.alphas:
                others.append((BASELINE_NAMES[Role.NEUTRAL], Role.NEUTRAL, run.top, fleets[0]))
        wanted = [(plan_name(alpha), Role.CHOSEN, alpha, fleets[alpha]) for alpha in run.alphas]
        return run.finish(tester, run.study(tester, wanted, others, textbook), curve, cases)


def evaluate_fleets(
    network: Network,
    source: Source,
    plans: Mapping[str, Iterable[str]],
    alphas: Sequence[float] = (0.9,),
    *,
    rules: Rules,
    settings: Settings | None = None,
    execution: Execution | None = None,
    curve: bool = False,
    cases: Sequence[Case] = (),
) -> FleetStudy:
    """Score given fleets, by name. Each maps its stations to their vehicles, or has one at each.

    They are judged at the largest of ``alphas``, and have figures for all of them.
    """
    if not plans:
        raise InputError("There is no plan to score. Give at least one.")
    run = _Run(network, source, alphas, rules, settings, execution)
    with run.testing() as tester:
        fleets = {name: tester.problem.fleet_of(plan) for name, plan in plans.items()}
        wanted = [(name, Role.GIVEN, run.top, fleet) for name, fleet in fleets.items()]
        return run.finish(tester, run.study(tester, wanted, [], None), curve, cases)


def add_fleet_cases(study: FleetStudy, execution: Execution, cases: Sequence[Case]) -> FleetStudy:
    """``study`` with these named cases in place of any that it had."""
    with resuming(study, execution) as tester:
        return with_cases(study, tester, cases)


def score_fleet(study: FleetStudy, name: str, vehicles: Iterable[str]) -> FleetPlan:
    """A fleet of the planner's own, on the study's test calls.

    It is usually a variation of the proposal, so it is taken to look as much too good.
    """
    with resuming(study, Execution()) as tester:
        fleet = tester.problem.fleet_of(vehicles)
        [plan] = tester.plans([(name, Role.GIVEN, study.proposal.alpha, fleet)])
    return doubted(plan, study.proposal.service.optimism)


def _select_best_value(plans: Sequence[FleetPlan], alpha: float) -> FleetPlan:
    """The plan with the least sum of late calls on average and in the worst ``1 − alpha``.

    ``plans`` are the cautious and the risk-neutral one. Between different fleets, a tie goes to the
    risk-neutral one.
    """
    cautious, neutral = plans
    if cautious.vehicles == neutral.vehicles:
        return cautious
    return min(neutral, cautious, key=lambda plan: plan.service.blended(alpha, 0.5).value)


def _with_optimism(study: FleetStudy, optimism: Floats | None) -> FleetStudy:
    """Every fleet but today's was chosen on the log."""
    plans, baselines = (
        tuple(plan if plan.role == Role.TODAY else doubted(plan, optimism) for plan in part)
        for part in (study.plans, study.baselines)
    )
    return replace(study, plans=plans, baselines=baselines)


class _Run:
    """The checked arguments of one job, and the stages that both jobs share."""

    def __init__(
        self,
        network: Network,
        source: Source,
        alphas: Sequence[float] | None,
        rules: Rules,
        settings: Settings | None,
        execution: Execution | None,
    ) -> None:
        self.source, self.settings = source, settings or Settings()
        self.execution = execution or Execution()
        self.weighs_caution = alphas is None and not rules.target
        alphas = DEFAULT_ALPHAS if alphas is None else alphas
        self.alphas = list({plan_name(a): Risk(float(a)).alpha for a in alphas}.values())
        if not self.alphas or (top := max(self.alphas)) == 1:
            raise InputError("Vehicles are placed on samples. Give an alpha from 0 to below 1.")
        if self.execution.scheduler:
            raise InputError(say("Vehicles are placed on this machine. Leave out {scheduler}."))
        goal = VEHICLES.name if rules.goal in (None, "reach") else rules.goal
        if goal != VEHICLES.name:
            raise InputError(say('The goal "{}" has no vehicles. Use {goal:vehicles}.', goal))
        self.network, self.rules = in_minutes(network, replace(rules, goal=goal))
        require_answers(find_missing_figures(self.network, self.rules))
        self.top = top

    def testing(self) -> AbstractContextManager[FleetTester]:
        levels = sorted({0.0, *self.alphas, self.top or USUAL_ALPHA})
        inputs = self.network, self.source, self.rules, self.settings
        return testing(*inputs, levels, self.execution, self.top)

    def study(
        self, tester: FleetTester, wanted: list[Wanted], others: list[Wanted], textbook: Ints | None
    ) -> FleetStudy:
        """Test the plans beside the baselines. ``textbook`` is found here if it is not given."""
        problem, logged = tester.problem, tester.samples.supply.logged
        name, role, _, fleet = wanted[0]
        served: tuple[str, Ints | None] = "", None
        if problem.today is not None:
            others = [(TODAY, Role.TODAY, self.top, problem.today), *others]
            served = TODAY, problem.today
        elif role == Role.GIVEN and len(wanted) == 1:  # the only fleet that can have served the log
            served = name, fleet
        tested = tester.plans([*wanted, *others])
        study = FleetStudy(
            network=self.network,
            source=self.source,
            rules=self.rules,
            settings=self.settings,
            notes=(),
            distance_unit="min",
            plans=tuple(tested[: len(wanted)]),
            baselines=tuple(tested[len(wanted) :]),
            tested_on=tester.samples.tested_on,
            period_days=tester.samples.supply.length // DAY,
            ceiling=None,
            least_vehicles=least_vehicles(tester),
            reality=checked_against(problem, logged, *served),
            call_minutes=logged.calls.time / MINUTE if logged else None,
            call_clients=logged.calls.client if logged else None,
        )
        if self.weighs_caution:
            best = _select_best_value(study.plans, self.top)
            study = replace(study, focus=best.alpha, implied=("alpha",))
        size, calls = study.proposal.size, tester.samples.test.calls
        tester.tell("Finding the ceiling")
        confirm(problem, calls, study.fleet(study.proposal))
        textbook = Placer(tester).textbook(size) if textbook is None else textbook
        if textbook is not None:
            cover = tester.plans([(EXPECTED_COVER, Role.EXPECTED_COVER, self.top, textbook)])
            study = replace(study, baselines=(*study.baselines, *cover))
        if study.proposal.role == Role.CHOSEN:
            study = _with_optimism(study, optimism_of(tester, size))
        study = replace(study, ceiling=ceiling(problem, calls, size, tester.workers.stop))
        return replace(study, notes=notes_on(study, tester))

    def finish(
        self, tester: FleetTester, study: FleetStudy, curve: bool, cases: Sequence[Case]
    ) -> FleetStudy:
        """Add the strains, the cases and the curve. A target always gets the next smaller fleet."""
        tell, plan = self.execution.on_plans or (lambda _: None), study.proposal
        tell(study := replace(study, strains=strains_of(tester, study.fleet(plan))))
        if cases:
            tell(study := with_cases(study, tester, cases))
        if not (curve or (self.rules.target and plan.role == Role.CHOSEN)):
            return study
        effort = tester.samples.effort
        reach = (effort.curve_below, effort.curve_above) if curve else (1, 0)
        fleets = Placer(tester).curve(study.fleet(plan), plan.alpha, *reach)
        names = (f"{(n := fleet.sum()):,} vehicle{'s' * int(n != 1)}" for fleet in fleets)
        points = [(name, Role.STEP, plan.alpha, f) for name, f in zip(names, fleets, strict=True)]
        found = (doubted(p, plan.service.optimism) for p in tester.plans(points, detailed=False))
        return replace(
            study, curve=tuple(p for p in found if p.size >= plan.size or not p.overloaded)
        )
