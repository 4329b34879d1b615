"""Filling in a request from the command line's flags."""

import os
import sys
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import partial

from dashboard.cli.files import Flags, entries, table_file, table_files
from dashboard.cli.options import DETAILS, TABLES
from dashboard.cli.progress import status
from dashboard.request import Request, defaults, overridden
from engine import Rules, Settings, load_study
from engine.model import (
    STUDY_CHECKS,
    UNLIMITED,
    UNSTATED_RULES,
    Goal,
    Risk,
    decides_stock,
    goal_of,
    needs_costs,
)
from engine.results import GUESSES
from scenarios import (
    Ambiguity,
    History,
    InputError,
    ScenarioBatch,
    Surges,
    SurgeSimulator,
    fit_simulator,
    load_example,
)
from scenarios.network import KEEP, FileUsed, name_some, say
from scenarios.sources import PRESETS, Source, import_simulator, is_certain, preset, usual_for
from scenarios.tables import (
    Inputs,
    Travel,
    load_files,
    read_cases,
    read_excluded_sites,
    read_plans,
    travelled,
)


class _UnsavedSimulator:
    """Stands in for the planner's own simulator, which a saved study cannot hold."""

    MESSAGE = "This study used your own simulator. Name it again with --simulator."

    def sample(self, count: int, seed: int) -> ScenarioBatch:
        raise InputError(self.MESSAGE)


def given(flags: Flags) -> Flags:
    """Only the flags that were typed. Click gives the others as None or as an empty tuple."""
    return {name: value for name, value in flags.items() if value is not None and value != ()}


def read_request(flags: Flags) -> Request:
    """Start from the files, the example or the saved study, then apply the other flags."""
    _refuse_together(flags, "example", "study", "sites")
    _refuse_together(flags, "scenarios", "history", "simulator")
    own = "scenarios", "simulator", *(["history"] if "fit" not in flags else [])
    _refuse_together(flags, *own, "surge" if "surge" in flags else "preset")
    _refuse_together(flags, "fit", "simulator")
    start = _from_saved_study(flags) if "study" in flags else _from_files(flags)
    request = replace(
        start,
        rules=defaults.with_logged_jobs(
            overridden(start.rules, _read_rules(flags)), start.inputs, "plan" in flags
        ),
        settings=replace(start.settings, **_fields_of(Settings, flags)),
        alphas=flags.get("alpha", start.alphas),
        curve="curve" in flags,
        frontier="frontier" in flags,
        currency=flags.get("currency", start.currency),
        distance_unit=flags.get("distance_unit", start.distance_unit),
        confirmed=tuple(dict.fromkeys((*start.confirmed, *_list_confirmed(flags)))),
    )
    # A report names the main risk, so it needs the sensitivity wherever the goal allows that.
    needed = "report" in flags and not goal_of(request.network, request.rules).finds_radius
    request = replace(request, sensitivity=flags.get("sensitivity", needed))
    if request.frontier and request.places_vehicles:
        unused = "Vehicles have no frontier. To compare risk levels, repeat --alpha."
        request = replace(request, inputs=request.inputs.remarking(request.network, (unused,), ()))
    if "cases" in flags:
        file = table_file("cases", flags["cases"], flags)
        cases = read_cases(file, request.network)
        request = request.with_cases(cases, FileUsed("cases", file.name, len(cases)))
    if "plan" in flags:
        stocked = not request.places_vehicles and decides_stock(request.network, request.rules)
        file, sites = table_file("plan", flags["plan"], flags), request.network.sites
        request = replace(request, plans=read_plans(file, sites, stocked, request.places_vehicles))
        if not request.places_vehicles:
            request = request.with_closures(read_excluded_sites(file, sites))
    request = _with_history(flags, request)
    if request.fitted_to is not None and {"simulator", "preset", "surge"} & flags.keys():
        changed = "Flags then changed the fitted simulator, so it no longer need match the log."
        inputs = replace(request.inputs, caveats=(*request.inputs.caveats, changed))
        request = replace(request, inputs=inputs, fitted_to=None)
    return replace(request, source=_source(flags, request))


def find_flag_ambiguities(flags: Flags, request: Request) -> list[Ambiguity]:
    """The request's open questions, and which bad periods are meant if a flag asks about any."""
    found, source = request.find_ambiguities(), request.source
    is_risk_requested = (
        any(Risk(alpha).alpha for alpha in flags.get("alpha", ())) or request.frontier
    ) and not request.places_vehicles
    is_plain = isinstance(source, SurgeSimulator) and "preset" not in request.confirmed
    if is_risk_requested and is_plain and is_certain(source):
        question = "The demand is the same in every period. Which bad periods should be simulated?"
        reason = say('"steady" has none. To use your own, give {history} or {scenarios}.')
        found.append(
            Ambiguity("preset", question, reason, tuple(dict.fromkeys(("surges", *PRESETS))))
        )
    return found


def _list_confirmed(flags: Flags) -> Iterator[str]:
    """The names to record in ``Request.confirmed`` for these flags."""
    named = {*flags, *_surge_flags(flags), *["preset"] * ("surge" in flags)}
    yield from (name for name in GUESSES if name in named)
    if flags.get("capacity") == UNLIMITED:
        yield "capacity"
    for check, answer in entries(flags, "answer", "CHECK=ANSWER"):
        if "." not in check and (check not in STUDY_CHECKS or answer != KEEP):
            raise InputError(f'--answer cannot use "{check}={answer}". Copy it from the question.')
        if check in STUDY_CHECKS:
            yield check


def _read_rules(flags: Flags) -> Flags:
    """The flags that are fields of ``Rules``."""
    rules = _fields_of(Rules, flags)
    return rules | {"capacity": None} if rules.get("capacity") == UNLIMITED else rules


def _from_saved_study(flags: Flags) -> Request:
    about_files = (
        "where",
        "scale",
        "candidates",
        "roads",
        "speed",
        "travel",
        "road-unit",
        "speed-factor",
    )
    named = *TABLES, *DETAILS, *about_files
    if extra := [f"--{name}" for name in named if name.replace("-", "_") in flags]:
        raise InputError(f"A saved study has its own tables. Leave out {', '.join(extra)}.")
    study = load_study(flags["study"])
    rules = defaults.restore_rules(study)
    if flags.get("costs_per", rules.costs_per) != rules.costs_per:
        rules = replace(rules, spread_over=None)  # it counts periods of the saved costs_per
    return Request(
        inputs=defaults.saved_inputs(study),
        source=_UnsavedSimulator() if study.source is None else study.source,
        rules=rules,
        settings=study.settings,
        alphas=None if "alpha" in study.implied else tuple(plan.alpha for plan in study.plans),
        currency=study.currency,
        distance_unit=study.distance_unit,
        confirmed=(*study.confirmed, "goal"),
        fitted_to=study.fitted_to,
    )


def _from_files(flags: Flags) -> Request:
    """Read the planner's files, or those of an example together with its rules."""
    rules, surges, currency = UNSTATED_RULES, Surges(), ""
    if "example" in flags:
        _refuse_together(flags, "example", "clients")
        example = load_example(flags["example"])
        flags = {kind: path for kind, path in example.tables.items() if kind != "history"} | flags
        if (
            example.history
            and not {"scenarios", "history", "simulator"} & flags.keys()
            and ("fit" in flags or not {"preset", "surge"} & flags.keys())
        ):
            flags["history"] = example.history
        rules = replace(rules, **example.rules)
        surges, currency = example.surges, example.currency
    if not TABLES.keys() & flags.keys():
        raise InputError(
            "There is no network. Give --clients, and any --sites; or --example relief."
        )
    asked = overridden(rules, _read_rules(flags))
    travel = Travel(**_fields_of(Travel, flags))
    inputs, goal = _read_tables(flags, asked, travel)
    if not {"example", "preset", "surge"} & flags.keys():
        surges = preset("steady", surges)
    with status() as progress:
        inputs = travelled(inputs, flags.get("roads"), travel, "skip_bad_rows" in flags, progress)
    source: Source = inputs.scenarios or SurgeSimulator(inputs.network, surges)
    if inputs.log is not None:
        chosen = {name: flags[name] for name in defaults.HISTORY if name in flags}
        if chosen.keys() & {"horizon", "block"}:  # these count weeks, unless --period is given
            chosen.setdefault("period", "week")
        source = defaults.history(inputs.log, goal, **chosen)
    return Request(
        inputs=inputs,
        source=source,
        rules=rules,
        currency=currency,
        confirmed=GUESSES if "example" in flags else (),
    )


def _read_tables(flags: Flags, rules: Rules, travel: Travel) -> tuple[Inputs, Goal]:
    """Read the tables, and settle the goal.

    The grid for a log depends on the goal, but a goal that no flag names depends on whether the
    files state costs. So they are read again if the goal turns out to need another grid.
    """
    proposal = defaults.proposal(flags.get("candidates"), rules.radius, travel, "roads" in flags)
    grid_for = partial(defaults.grid, flags.get("grid"), has_clients="clients" in flags)
    expected = Goal.named("reach" if rules.target else rules.goal)
    load = partial(load_files, table_files(flags), needs_costs=needs_costs(rules))
    inputs, scoring = load(grid_for(expected), proposal), "plan" in flags
    goal = goal_of(inputs.network, defaults.with_logged_jobs(rules, inputs, scoring), scoring)
    if expected.priced and grid_for(goal) != grid_for(expected):
        inputs = load(grid_for(goal), proposal)
    return inputs, goal


def _with_history(flags: Flags, request: Request) -> Request:
    """Apply the flags that say how the log is cut into periods, and then any ``--fit``."""
    if not (named := [name for name in (*defaults.HISTORY, "fit") if name in flags]):
        return request
    if not isinstance(request.source, History):
        raise InputError(f"--{named[0].replace('_', '-')} needs --history. Add it.")
    history = replace(request.source, **{name: flags[name] for name in named if name != "fit"})
    if "fit" not in flags:
        return replace(request, source=history)
    return request.with_fit(fit_simulator(request.network, history))


def _source(flags: Flags, request: Request) -> Source:
    """The source of scenarios, after any ``--simulator``, ``--preset`` and ``--surge``."""
    source = request.source
    if "simulator" in flags:
        sys.path.append(os.getcwd())  # Last, so that the planner's files hide no package.
        return import_simulator(flags["simulator"], request.network)
    if "preset" in flags or "surge" in flags:
        surges = source.surges if isinstance(source, SurgeSimulator) else Surges()
        surges = usual_for(surges) if "preset" in flags else surges
        return SurgeSimulator(
            request.network, _surges(flags, preset(flags.get("preset", "surges"), surges))
        )
    if isinstance(source, _UnsavedSimulator):
        raise InputError(source.MESSAGE)
    return source


def _surge_flags(flags: Flags) -> dict[str, str]:
    return {key.replace("-", "_"): text for key, text in entries(flags, "surge", "NAME=VALUE")}


def _surges(flags: Flags, start: Surges) -> Surges:
    """Apply each ``--surge NAME=VALUE`` to the simulator's settings."""
    names, changes = [field.name for field in fields(Surges)], {}
    for name, text in _surge_flags(flags).items():
        if name not in names:
            raise InputError(
                f'--surge has no "{name}". Choose from {name_some(names, len(names))}.'
            )
        try:
            changes[name] = float(text)
        except ValueError:
            raise InputError(f'--surge {name} is "{text}", which is not a number.') from None
    return replace(start, **changes)  # type: ignore[arg-type]


def _fields_of(kind: type, flags: Flags) -> Flags:
    """The flags that are named like a field of the dataclass ``kind``."""
    return {field.name: flags[field.name] for field in fields(kind) if field.name in flags}


def _refuse_together(flags: Flags, *names: str) -> None:
    if len(present := [f"--{name}" for name in names if name in flags]) > 1:
        raise InputError(f"{' and '.join(present)} cannot be used together. Choose one.")
