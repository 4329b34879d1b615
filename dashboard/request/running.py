"""Running a request: the calls to the engine, and what is added to their results."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import engine
from dashboard.presentation.notation import periods
from dashboard.request.defaults import ALPHA
from dashboard.request.value import Request
from engine import FleetStudy, Study
from engine.results import AnyStudy, Note, StudyInputs, with_caveats

FURTHER_LEVELS = "Other risk levels: "
"""Put before the name of each stage while the further risk levels are solved."""


def run(request: Request, execution: engine.Execution) -> AnyStudy:
    """The finished study that ``request`` asks for.

    If the request has a ``focus``, ``execution.on_plans`` is given each stage of the study as it
    arrives, marked as unfinished.
    """
    from engine.studies import (
        add_cases,
        add_omissions,
    )  # loads the solver, which reading a study need not

    if request.places_vehicles:
        return _of_vehicles(request, execution)
    if isinstance(request.resumed, Study):
        study = add_cases(request.resumed, execution, request.inputs.cases)
        return replace(study, files=request.inputs.files)
    if request.focus is None:
        return _labelled(add_omissions(_in_one_step(request, execution), execution), request)
    return _in_stages(request, execution)


def _get_alphas(request: Request) -> tuple[float, ...] | None:
    """Given plans are scored at one risk level unless others are asked for."""
    return request.alphas or (None if request.plans is None else (ALPHA,))


def _labelled[AnyKind: StudyInputs](study: AnyKind, request: Request) -> AnyKind:
    """Add what the engine does not know: the caveats, the units and what the planner chose."""
    return replace(
        with_caveats(study, request.inputs.caveats),
        currency=request.currency,
        distance_unit=study.distance_unit or request.distance_unit,
        confirmed=request.confirmed,
        fitted_to=request.fitted_to,
        files=request.inputs.files,
    )


def _of_vehicles(request: Request, execution: engine.Execution) -> FleetStudy:
    """It is published first with its plans, and then again with its cases."""
    from engine.studies import add_fleet_cases  # as in ``run``

    if isinstance(request.resumed, FleetStudy):
        study = add_fleet_cases(request.resumed, execution, request.inputs.cases)
        return replace(study, files=request.inputs.files)
    tell = execution.on_plans or (lambda _: None)

    def for_display(study: FleetStudy, unfinished: bool = True) -> FleetStudy:
        focus = study.focus if request.focus is None else request.focus
        return replace(_labelled(study, request), focus=focus, unfinished=unfinished)

    job: Callable[..., FleetStudy] = partial(engine.place_vehicles, request.network, request.source)
    if request.plans is not None:
        job = partial(engine.evaluate_fleets, request.network, request.source, request.plans)
    study = job(
        _get_alphas(request),
        rules=request.rules,
        settings=request.settings,
        execution=replace(execution, on_plans=lambda early: tell(for_display(early))),
        curve=request.curve,
        cases=request.inputs.cases,
    )
    return for_display(study, unfinished=False)


def _in_one_step(request: Request, execution: engine.Execution) -> Study:
    job: Callable[..., Study]
    if request.plans is None:
        job = partial(engine.solve, request.network, request.source)
    else:
        job = partial(engine.evaluate, request.network, request.source, request.plans)
    return job(
        _get_alphas(request),
        rules=request.rules,
        settings=request.settings,
        execution=execution,
        curve=request.curve,
        frontier=request.frontier,
        sensitivity=request.sensitivity,
        cases=request.inputs.cases,
    )


def _in_stages(request: Request, execution: engine.Execution) -> Study:
    """Find the plans, then the advice, then the further risk levels.

    A target may be out of reach in bad periods, yet be met overall. The plans for the other levels
    are then published as a finished study before the error is raised, so that both can be shown.
    """
    from engine.studies import add_advice, add_omissions, testing_size  # as in ``run``

    tell = execution.on_plans or (lambda _: None)

    def for_display(study: Study, unfinished: bool) -> Study:
        return replace(
            _labelled(study, request),
            plans=tuple(sorted(study.plans, key=lambda plan: plan.alpha)),
            settings=request.settings,
            focus=request.focus,
            unfinished=unfinished,
        )

    def publish(study: Study) -> None:
        tell(for_display(study, unfinished=True))

    # All stages share one test sample, so it must be large enough for the most cautious of them.
    alphas = request.alphas or (ALPHA,)
    highest = min(max([*alphas, *request.further_alphas]), 0.999)
    settings = replace(request.settings, test_samples=testing_size(request.settings, highest))
    first = replace(request, settings=settings, curve=False, frontier=False, sensitivity=False)
    first = first.with_cases(())
    execution = replace(execution, on_plans=publish)
    try:
        study = _in_one_step(first, execution)
    except engine.InfeasibleError:
        if _asks_a_share(request) and len(alphas) > 1:
            with suppress(engine.InfeasibleError):
                others = tuple(alpha for alpha in alphas if alpha != request.focus)
                overall = _in_one_step(replace(first, alphas=others), execution)
                tell(for_display(overall, unfinished=False))
        raise
    publish(study)
    study = replace(study, focus=request.focus)
    publish(study := add_advice(study, execution, request.curve, request.inputs.cases))
    publish(study := add_omissions(study, execution))
    return for_display(_with_further_levels(study, request, execution), unfinished=False)


def _with_further_levels(study: Study, request: Request, execution: engine.Execution) -> Study:
    """Add a plan for each of ``request.further_alphas``.

    With a target they are solved one by one. The planner did not ask for these levels, so one at
    which the target cannot be met only adds a note, and ends the search.
    """
    if progress := execution.progress:
        execution = replace(
            execution, progress=lambda stage, *counts: progress(FURTHER_LEVELS + stage, *counts)
        )
    if not _asks_a_share(request):
        return engine.add_plans(study, request.further_alphas, execution=execution)
    for alpha in request.further_alphas:
        try:
            study = engine.add_plans(study, [alpha], execution=execution)
        except engine.InfeasibleError:
            share = "target" if request.rules.promise is None else "promise"
            text = f"No plan was found that holds the {share} in {periods(alpha)}."
            return replace(study, notes=(*study.notes, Note("target-out-of-reach", "", text)))
        if execution.on_plans:
            execution.on_plans(study)
    return study


def _asks_a_share(request: Request) -> bool:
    """Whether a share must hold in bad periods, so that a higher risk level may have no plan."""
    return (request.rules.target, request.rules.promise) != (None, None)
