"""What each command does, and the exit status that each kind of failure gets."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import engine
from dashboard.cli import outputs, terminal
from dashboard.cli.files import Flags, table_file, table_files
from dashboard.cli.from_flags import find_flag_ambiguities, given, read_request
from dashboard.cli.progress import progress_bar
from dashboard.cli.settling import offer_answers
from dashboard.cli.status import BAD_INPUT, FAILED, INFEASIBLE
from dashboard.presentation.provisional import provisional_plan
from dashboard.request import Request
from dashboard.request import run as run_request
from engine.model import Timing, check_question, decides_stock, late_prices
from engine.results import AnyStudy, Provisional, check_storable, distance_table, result_files
from scenarios import InputError, ScenarioBatch
from scenarios.network import one_span, require_answers
from scenarios.tables import (
    Inputs,
    Output,
    check_tables,
    csv_bytes,
    kind_of,
    scenario_tables,
)


def carry_out(command: str, flags: Flags) -> int:
    """Do what the command says, and turn each kind of failure into a message and an exit status."""
    try:
        _ACTIONS[command](flags)
    except InputError as error:
        return _fail(BAD_INPUT, *error.problems)
    except engine.InfeasibleError as error:
        return _fail(INFEASIBLE, f"No feasible plan. {error}")
    except engine.SolverError as error:
        return _fail(FAILED, str(error))
    except MemoryError:
        return _fail(
            FAILED,
            "Memory ran out. Merge nearby clients, use fewer sites, or set a --radius. If the "
            "study has many scenarios, use fewer of them (--samples) or fewer --workers.",
        )
    return 0


def _fail(status: int, *lines: str) -> int:
    terminal.remark(lines)
    return status


def _plan(flags: Flags) -> None:
    request = _request(given(flags))
    outputs.check(given(flags), request)
    _run(request, given(flags))


def _simulate(flags: Flags) -> None:
    from engine.studies import Stream, draw  # loads the solver, which "check" and "show" need not

    out = Path(flags["out"])
    site_out = Path(flags["site_out"] or out.parent / f"{out.stem}-sites.csv")
    outputs.check_paths(given(flags), {outputs.SCENARIOS: [out]})
    sources = {"preset", "surge", "simulator", "history", "scenarios", "example", "study"}
    default_source = {} if sources & given(flags).keys() else {"preset": "surges"}
    request = _request(default_source | given(flags))
    if isinstance(source := request.source, ScenarioBatch):
        raise InputError("Explicit scenarios need no simulating. Leave out --scenarios.")
    _remark_on(request.inputs)
    network, part = request.network, draw(request.settings, Stream.TRAINING, 0, flags["samples"])
    batch = source.sample(part.count, part.seed)
    bare = replace(batch, premium=None)
    # The premium has its own column if late stock pays it too, or if late prices are given later.
    separate = decides_stock(network, request.rules) or request.rules.inflation is None
    listed, priced = (batch, bare) if separate else (bare, batch)
    timing = Timing.of(network, request.rules, source)
    prices = late_prices(*timing.converted(network, request.rules), priced)
    demand, sites = scenario_tables(network, listed, prices)
    tables = [(out, demand)]
    if flags["site_out"] or any(
        x is not None for x in (batch.late_price, batch.premium, batch.available)
    ):
        tables.append((site_out, sites))
    outputs.check_paths(given(flags), {outputs.SCENARIOS: [path for path, _ in tables]})
    files = {path: csv_bytes(table) for path, table in tables}
    outputs.commit_outputs([Output(outputs.SCENARIOS, files)])
    if (timing.cost_factor, timing.capacity_factor) != (1, 1):
        terminal.remark(
            [
                f"Warning: each scenario is for {one_span(timing.scenario)}, which the table does "
                f'not say. Head its column "demand per {timing.scenario}", so that the sites\' '
                "costs and capacities are converted to that."
            ]
        )
    uses = zip(("--scenarios", "--site-scenarios"), files, strict=False)
    click.echo(
        f"Wrote {len(batch):,} scenarios. Use them with: {' '.join(f'{a} {b}' for a, b in uses)}"
    )


def _distances(flags: Flags) -> None:
    out = Path(flags["out"])
    outputs.check_paths(given(flags), {outputs.DISTANCES: [out]})
    request = _request(given(flags))
    _remark_on(request.inputs)
    table = distance_table(request.network)
    outputs.commit_outputs([Output(outputs.DISTANCES, {out: csv_bytes(table)})])
    unit = f", in {request.network.distance_unit}" if request.network.distance_unit else ""
    click.echo(f"Wrote {len(table):,} distances{unit}. Use them with: --distances {out}")


def _check(flags: Flags) -> None:
    if flags["skipped"]:
        outputs.check_paths(given(flags), {outputs.SKIPPED_ROWS: [Path(flags["skipped"])]})
    with offer_answers(given(flags), _checked):
        table, notes, skipped = _checked(given(flags))
    if flags["skipped"] and skipped is not None:
        files = {Path(flags["skipped"]): csv_bytes(skipped)}
        outputs.commit_outputs([Output(outputs.SKIPPED_ROWS, files)])
    click.echo(csv_bytes(table).decode("utf-8-sig").encode(), nl=False)
    terminal.remark(notes)


def _checked(flags: Flags) -> tuple[Any, tuple[str, ...], Any]:
    files = table_files(flags)
    files |= {"cases": table_file("cases", flags["cases"], flags)} if "cases" in flags else {}
    first, *others = files or [""]
    if not first or any(kind_of(role) not in (first, f"{first[:-1]}-data") for role in others):
        raise InputError("Name one table to check, such as --sites FILE or --clients FILE.")
    return check_tables(files)


def _show(flags: Flags) -> None:
    file, flags = flags["file"], {name: flags[name] for name in flags.keys() - {"file"}}
    study = engine.load_study(file)
    flags = given(flags) | {"study": file}
    outputs.check_study_outputs(flags, lambda directory: list(result_files(study, directory)))
    _deliver(study, flags, Inputs(study.network))


def _request(flags: Flags) -> Request:
    with offer_answers(flags, _try_request):
        return _read_answered_request(flags)


def _try_request(flags: Flags) -> None:
    """As ``_read_answered_request``, without the slow steps of roads and fitting."""
    slow = {"roads", "travel", "road_unit", "speed_factor", "fit"}
    if "fit" in flags:
        slow |= {"preset", "surge"}
    _read_answered_request(
        {name: flags[name] for name in flags.keys() - slow}, "roads" not in flags
    )


def _read_answered_request(flags: Flags, checks_rules: bool = True) -> Request:
    """The request, or an AmbiguityError with every open question that bears on this command."""
    request, command = read_request(flags), click.get_current_context().command.name
    ambiguities = find_flag_ambiguities(flags, request)
    file_ambiguities = [each for each in ambiguities if each.table]
    if command == "solve" and checks_rules and not file_ambiguities:
        check_question(request.network, request.rules)
    require_answers(ambiguities if command in ("solve", "evaluate") else file_ambiguities)
    return request


def _remark_on(inputs: Inputs) -> None:
    """Say what was assumed while reading the files, and what looked wrong."""
    terminal.remark([*inputs.assumptions, *(f"Warning: {text}" for text in inputs.warnings)])


def _run(request: Request, flags: Flags) -> None:
    """Run the request with a progress bar, then show the study and write its outputs."""
    if "save" in flags:
        check_storable(request.network, request.source)
    _remark_on(request.inputs)
    said: set[object] = set()

    def announce(plan: Provisional) -> None:
        if (choice := (plan.open_sites, plan.held)) not in said:
            said.add(choice)
            terminal.remark([provisional_plan(plan, request.network.sites)])

    with progress_bar() as progress:
        execution = engine.Execution(
            workers=flags.get("workers"),
            scheduler=flags.get("scheduler"),
            progress=progress,
            on_provisional=announce,
        )
        study = run_request(request, execution)
    if not _deliver(study, flags, request.inputs):
        terminal.remark(["Add --out DIR to keep the plans."])


def _deliver(study: AnyStudy, flags: Flags, inputs: Inputs) -> bool:
    """Write the outputs, and show the study even if that fails. Returns whether any was written."""
    try:
        written, problems = outputs.write(study, flags, inputs)
    finally:
        said = inputs.assumptions + inputs.warnings
        if isinstance(study, engine.FleetStudy):
            terminal.show_fleet(study, "verbose" in flags, said)
        else:
            terminal.show(study, "verbose" in flags, said)
    terminal.remark([f"Wrote {', '.join(map(str, written))}"] if written else [])
    if problems:
        raise InputError(*problems)
    return bool(written)


_ACTIONS: dict[str, Callable[[Flags], None]] = {
    "solve": _plan,
    "evaluate": _plan,
    "simulate": _simulate,
    "distances": _distances,
    "check": _check,
    "show": _show,
}
