"""The library's jobs: find plans, add to them, or score given ones."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from engine.model.ambiguities import find_missing_figures
from engine.model.errors import InfeasibleError
from engine.model.fitness import check_limited
from engine.model.limits import is_capped
from engine.model.problem import Problem
from engine.model.question import distance_unit, goal_of, settled
from engine.model.risk import Risk
from engine.model.rules import ROUNDING_INFLATION, Rules
from engine.model.settings import Settings
from engine.model.stop import Stop
from engine.results.advice import advise, asked_plan, with_advice
from engine.results.defaults import DEFAULT_ALPHAS
from engine.results.notes import Note
from engine.results.plan import Provisional, Role, plan_name
from engine.results.study import Study
from engine.studies.candidates import Candidate
from engine.studies.cases import with_cases
from engine.studies.certificate import certificate_of
from engine.studies.cluster import dask_pool
from engine.studies.comparisons import risk_of_changes, with_change_curve, with_comparisons
from engine.studies.curve import curve_points
from engine.studies.draws import Context, promise_part
from engine.studies.frontier import with_frontier
from engine.studies.input_cautions import given_notes, reading_notes, timing_notes
from engine.studies.omissions import events_to_omit, with_omissions
from engine.studies.preflight import in_whole_units
from engine.studies.resuming import as_sampled, joined, problem_of, source_of
from engine.studies.runner import Runner
from engine.studies.sensitivity import sensitivity_of
from engine.studies.stock_curve import stock_points
from engine.studies.workers import Progress, Workers, local_pool
from scenarios import Case, InputError, Network, ScenarioBatch
from scenarios.network import place_of, require_answers, say
from scenarios.sources import Source, abilities, is_certain


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where a study runs and who watches it. None of this changes its results.

    Attributes:
        workers: threads on this machine; all cores by default.
        scheduler: the address of a Dask scheduler to use instead.
        stop: cancels the study from another thread.
        progress: called with the stage in words, the tasks done and the tasks in that stage.
        on_plans: called with the study as soon as it has plans, while their gaps are certified.
        on_provisional: called before that, with the first plan found and then with the one chosen.
    """

    workers: int | None = None
    scheduler: str | None = None
    stop: Stop | None = None
    progress: Progress | None = None
    on_plans: Callable[[Any], None] | None = None
    on_provisional: Callable[[Provisional], None] | None = None


class Extras(NamedTuple):
    """What is worked out after the plans. Each is the argument of ``solve`` of the same name."""

    curve: bool
    frontier: bool
    sensitivity: bool
    cases: Sequence[Case]


def solve(
    network: Network,
    source: Source,
    alphas: Sequence[float] | None = (0.9,),
    *,
    rules: Rules | None = None,
    settings: Settings | None = None,
    execution: Execution | None = None,
    curve: bool = False,
    frontier: bool = False,
    sensitivity: bool = False,
    cases: Sequence[Case] = (),
) -> Study:
    """One plan for each risk aversion in ``alphas``, costed beside the baselines.

    If ``alphas`` is None, plans are made at 0.9 and, if demand is uncertain, at 0. The first is
    recommended only if it saves more in bad periods than it adds on average.

    ``source`` is a black box to sample from, or a ScenarioBatch to solve as given. With
    ``curve``, the study also has a plan for every number of sites up to the limit, and
    where stock is decided, the demand met by other totals of it. ``frontier``
    adds the efficient plans at the largest α, and ``sensitivity`` what the recommended plan stands
    to lose from a wrong guess or a lost site. Each of the named ``cases`` is tried on the plans,
    and gets a best plan of its own.
    """
    execution, settings = execution or Execution(), settings or Settings()
    asked = _resolve_inflation(rules or Rules(), settings)
    problem = _of_sites(network, asked, source)
    check_limited(problem.network, problem.rules)
    _check_extras(problem, sensitivity, cases)
    implied = ("alpha",) if alphas is None else ()
    if alphas is None:
        alphas = DEFAULT_ALPHAS[:1] if is_certain(source) else DEFAULT_ALPHAS
    with _running(problem, source, alphas, settings, execution) as runner:
        study = _report(runner, runner.find(), network, source, asked, execution, implied)
        return _extended(study, runner, None, Extras(curve, frontier, sensitivity, cases))


def add_plans(
    study: Study, alphas: Sequence[float], *, execution: Execution | None = None
) -> Study:
    """``study`` with a plan appended for each of ``alphas`` that it has none for.

    They are costed on its own test scenarios. Its plans and baselines are not worked out again.
    Any frontier and sensitivity are for the largest α, so a larger one has them worked out anew.
    Any named cases are tried on the new plans too.
    """
    execution, named = execution or Execution(), {plan.name for plan in study.plans}
    known = {plan_name(plan.alpha) for plan in study.plans if not plan.given} | named
    if not (wanted := [alpha for alpha in alphas if plan_name(alpha) not in known]):
        return study
    problem, tell = problem_of(study), execution.on_plans
    with _running(problem, source_of(study), wanted, study.settings, execution, study) as runner:
        announce = (lambda early: tell(joined(study, early))) if tell else None
        longer = with_advice(joined(study, runner.report(runner.find(), announce)))
        longer = with_comparisons(longer, runner.folds)
        frontier = bool(study.frontier and not longer.frontier)
        sensitivity = bool(study.sensitivity and not longer.sensitivity)
        if frontier or sensitivity:
            return _extended(
                longer, runner, None, Extras(False, frontier, sensitivity, study.cases)
            )
        return with_cases(longer, runner.tester, study.cases)


def add_advice(study: Study, execution: Execution, curve: bool, cases: Sequence[Case]) -> Study:
    """``study`` with its frontier, any curve and cases, and its sensitivity.

    ``on_plans`` gets each as it arrives.
    """
    with _resumed(study, execution) as runner:
        extras = Extras(curve, True, not runner.problem.goal.finds_radius, cases)
        if study.unchanged and study.unchanged.alpha != risk_of_changes(study).alpha:
            study = with_comparisons(replace(study, unchanged=None), runner.folds)
        return _extended(study, runner, execution.on_plans, extras)


def add_cases(study: Study, execution: Execution, cases: Sequence[Case]) -> Study:
    """``study`` with these named cases in place of any that it had."""
    with _resumed(study, execution) as runner:
        return with_cases(study, runner.tester, cases)


def add_omissions(study: Study, execution: Execution) -> Study:
    """``study`` with the answer without each bad period, if there are only a few of those."""
    if not events_to_omit(study):
        return study
    with _resumed(study, execution) as runner:
        return with_omissions(study, runner.workers)


def _resumed(study: Study, execution: Execution) -> AbstractContextManager[Runner]:
    alphas = [asked_plan(study).alpha]
    return _running(problem_of(study), source_of(study), alphas, study.settings, execution, study)


def evaluate(
    network: Network,
    source: Source,
    plans: Mapping[str, Iterable[str]],
    alphas: Sequence[float] = (0.9,),
    *,
    rules: Rules | None = None,
    settings: Settings | None = None,
    execution: Execution | None = None,
    curve: bool = False,
    frontier: bool = False,
    sensitivity: bool = False,
    cases: Sequence[Case] = (),
) -> Study:
    """As ``solve``, for given plans: each a name and the ids of the sites to open now.
    Where stock is decided, each id maps to the stock held there.

    Under a goal without money and with no limit, each is held against plans of its own size.
    """
    execution, settings = execution or Execution(), settings or Settings()
    asked = _resolve_inflation(rules or Rules(), settings)
    problem = _of_sites(network, replace(asked, goal=goal_of(network, asked, True).name), source)
    chosen = {name: problem.commitment_of(ids) for name, ids in plans.items()}
    if not chosen:
        raise InputError("There is no plan to evaluate. Give at least one.")
    whole = {name: p._replace(sites=p.sites | problem.forced) for name, p in chosen.items()}
    sizes = {name: int(plan.sites.sum()) for name, plan in whole.items()}
    _check_extras(problem, sensitivity, cases)
    own_size = not (problem.goal.priced or is_capped(network, problem.rules) or problem.stock)
    problem = problem.limited(max_sites=max(sizes.values())) if own_size else problem
    held = [amount for plan in chosen.values() if plan.stock is not None for amount in plan.stock]
    with _running(problem, source, alphas, settings, execution, held=held) as runner:
        given = []
        for name, plan in whole.items():
            routed = runner.problem.bind_risk(plan, runner.top)
            broken = runner.context.find_broken_rules(routed, runner.top.alpha)
            runner.notes += given_notes(runner.problem, name, chosen[name], plans[name], broken)
            for risk in runner.risks:
                label = (
                    f"{name} ({plan_name(risk.alpha).lower()})" if len(runner.risks) > 1 else name
                )
                limits = {"max_sites": sizes[name]} if own_size else {}
                given.append(Candidate(label, risk, plan, limits=limits, role=Role.GIVEN))
        try:
            adopted = runner.adopt(given)
        except InfeasibleError as error:
            if not (own_size and any("max_sites" in remedy for remedy in error.remedies)):
                raise
            raise InfeasibleError(
                say("The plan has too few sites to serve all demand. Add sites, or set {penalty}.")
            ) from error
        study = _report(runner, adopted, network, source, asked, execution)
        return _extended(study, runner, None, Extras(curve, frontier, sensitivity, cases))


def _resolve_inflation(rules: Rules, settings: Settings) -> Rules:
    if settings.method == "rounding" and rules.inflation is None:
        return replace(rules, inflation=ROUNDING_INFLATION)
    return rules


def _check_extras(problem: Problem, sensitivity: bool, cases: Sequence[Case]) -> None:
    for case in cases:
        place_of(case, problem.network)
    if sensitivity and problem.goal.finds_radius:
        raise InputError(
            say(
                'The goal "radius" cannot yet be combined with {sensitivity}. Leave that out, or '
                "use {goal:reach} with the radius that is found."
            )
        )


def _of_sites(network: Network, rules: Rules, source: Source) -> Problem:
    if goal_of(network, rules).dispatches:
        raise InputError("These rules are about vehicles. Use place_vehicles or evaluate_fleets.")
    require_answers(find_missing_figures(network, rules))
    return Problem.of(network, rules, source)


def _report(
    runner: Runner,
    found: Sequence[Candidate],
    network: Network,
    source: Source,
    asked: Rules,
    execution: Execution,
    implied: tuple[str, ...] = (),
) -> Study:
    """Test and certify the plans, and return a study with the inputs as the planner gave them.

    The runner's own inputs have been converted to the length of one scenario. ``implied`` names
    the arguments, other than rules, that the planner left open.
    """
    problem, tell = runner.problem, execution.on_plans
    named = replace(asked, goal=problem.goal.name)
    runner.notes[:0] = (
        *timing_notes(problem, network, named, source),
        *reading_notes(problem, asked),
    )
    rules = replace(settled(network, named), max_sites=problem.rules.max_sites)
    unit = distance_unit(network, asked)
    left_open = (name for name, value in vars(asked).items() if value is None)
    implied += tuple(name for name in left_open if getattr(rules, name) is not None)

    def as_given(study: Study) -> Study:
        study = replace(study, network=network, rules=rules, source=source)
        return replace(study, distance_unit=unit, implied=implied)

    study = runner.report(found, (lambda early: tell(as_given(early))) if tell else None)
    return with_comparisons(with_advice(as_given(study)), runner.folds)


def _extended(
    study: Study, runner: Runner, on_plans: Callable[[Study], None] | None, extras: Extras
) -> Study:
    """Add the frontier, the curves, the cases and the sensitivity that are asked for.

    A new study gets a curve for each α that was asked for, and any other for its recommended plan.
    ``on_plans`` is called with the study after the frontier, the cases and each curve.
    """
    tell = on_plans or (lambda _: None)
    curve, frontier, sensitivity, cases = extras
    if frontier:
        tell(study := with_frontier(study, runner.folds, on_plans))
    elif (plan := advise(study).plan) in study.baselines:
        bound = certificate_of(runner.workers, runner.context, plan)
        sure = replace(plan, gap=bound.gap, share_gap=bound.share_gap)
        study = replace(study, baselines=tuple(sure if b is plan else b for b in study.baselines))
    if cases:
        tell(study := with_cases(study, runner.tester, cases))
    if curve:
        recommended_only = runner.earlier or "alpha" in study.implied
        plans = [advise(study).plan] if recommended_only else study.plans
        tell(study := replace(study, curve=curve_points(runner.folds, plans)))
    if study.unchanged and (curve or runner.earlier):
        tell(study := with_change_curve(study, runner.folds))
    if runner.problem.stock and (curve or runner.earlier):
        tell(study := replace(study, stock_curve=stock_points(runner.tester, advise(study).plan)))
    if sensitivity:
        study = replace(study, sensitivity=sensitivity_of(runner.tester, advise(study).plan))
    return study


@contextmanager
def _running(
    problem: Problem,
    source: Source,
    alphas: Sequence[float],
    settings: Settings,
    execution: Execution,
    earlier: Study | None = None,
    held: Sequence[float] = (),
) -> Iterator[Runner]:
    # Alphas with the same name are one, so that 0.3 and 0.1 + 0.2 do not get two plans.
    distinct = {plan_name(alpha): alpha for alpha in reversed(alphas)}
    wanted = dict.fromkeys(distinct[plan_name(alpha)] for alpha in alphas)
    risks = [Risk(float(alpha), settings.mean_weight) for alpha in wanted]
    if not risks:
        raise InputError("There is no risk aversion to plan for. Give at least one alpha.")
    doubts, source = abilities(source).doubts, as_sampled(source, problem.network, earlier)
    if not isinstance(source, ScenarioBatch) and any(risk.alpha == 1 for risk in risks):
        raise InputError(
            "The risk aversion alpha is 1, the worst case, which no sample can find. Use a "
            + say("value below 1, or list the scenarios in a table ({scenarios}).")
        )
    with (execution.stop or Stop()).within(None) as stop:
        context = in_whole_units(Context(problem, source, settings, stop), held)
        context = context.promised_on(promise_part(context), max(risk.alpha for risk in risks))
        if execution.scheduler:
            pool = dask_pool(context, execution.scheduler, execution.progress)
        else:
            pool = local_pool(context, execution.workers, stop)
        with pool as opened:
            workers = Workers(opened, stop, execution.progress)
            runner = Runner(context, workers, risks, earlier, execution.on_provisional)
            found = doubts(runner.top.alpha) if doubts else {}  # even of a log that is one scenario
            runner.notes += [Note(kind, "", doubt) for kind, doubt in found.items()]
            yield runner
