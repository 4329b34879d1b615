"""Checking a command's output paths, and replacing its outputs together."""

import re
import tempfile
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

from dashboard.cli.files import Flags, named_inputs
from dashboard.cli.interrupts import ignore_interrupts
from dashboard.request import Request
from engine import FleetStudy
from engine.results import RESULTS, STUDY_FILE, AnyStudy, result_files, result_names, study_bytes
from scenarios import InputError
from scenarios.sources import is_certain
from scenarios.tables import (
    Inputs,
    Output,
    OutputKind,
    check_outputs,
    csv_bytes,
    reading_tables,
    write_outputs,
)

READING_TABLES = "skipped.csv", "places.csv"
_BYLINE = re.compile(rb'<div class="quiet">[^<]*Hedgeplan')


def _is_report(path: Path) -> bool:
    """Recognise a report that the dashboard or an earlier release wrote."""
    with path.open("rb") as stream:
        signature = b'<!doctype html>\n<html lang="en">'
        return stream.read(len(signature)) == signature and bool(_BYLINE.search(stream.read()))


REPORT = OutputKind("report", _is_report)
SCENARIOS, DISTANCES = OutputKind("scenario"), OutputKind("distance")
SKIPPED_ROWS = OutputKind("skipped-rows")
_KINDS_BY_FLAG = {"out": RESULTS, "save": STUDY_FILE, "report": REPORT}


def check(flags: Flags, request: Request) -> None:
    """Refuse the request's output paths, if need be, before any time is spent on solving."""
    inputs = request.inputs
    default_alphas = (
        request.alphas is None and request.plans is None and not is_certain(request.source)
    )
    extras = (
        "curve" in flags,
        request.frontier or default_alphas,
        bool(inputs.cases),
        request.places_vehicles,
    )

    def list_results(directory: Path) -> list[Path]:
        paths = result_names(inputs.network, request.source, directory, *extras)
        return paths + [directory / f"{name}.csv" for name in reading_tables(inputs)]

    check_study_outputs(flags, list_results)


def check_study_outputs(flags: Flags, list_results: Callable[[Path], list[Path]]) -> None:
    """Check --out, --save and --report. ``list_results`` gives the paths in an output directory."""
    paths = {kind: [Path(flags[name])] for name, kind in _KINDS_BY_FLAG.items() if name in flags}
    if RESULTS in paths:
        [directory] = paths[RESULTS]
        if directory.is_file():
            raise InputError(f"--out {directory} is a file. Name a folder.")
        paths[RESULTS] = list_results(directory)
    check_paths(flags, paths)


def check_paths(flags: Flags, paths_by_kind: Mapping[OutputKind, Collection[Path]]) -> None:
    """Refuse output paths that coincide, are inputs, are not Hedgeplan's or cannot be written.

    The one input that may be replaced is the file of ``--study``, by a study.
    """
    resolved = [path.resolve() for paths in paths_by_kind.values() for path in paths]
    directories = {parent for path in resolved for parent in path.parents}
    for path in resolved:
        if resolved.count(path) > 1 or path in directories:
            raise InputError(f"Two outputs name the same file, {path}. Give each its own.")
    clashes = [
        f"Writing {output} would overwrite {path}, which you gave as {flag}. Choose another place "
        "for the output."
        for kind, outputs in paths_by_kind.items()
        for output in outputs
        for path, flag in named_inputs(flags).items()
        if output.exists() and path.exists() and output.samefile(path)
        if not (flag == "--study" and kind is STUDY_FILE)
    ]
    if clashes:
        raise InputError(*clashes)
    check_outputs(paths_by_kind)


def commit_outputs(outputs: Sequence[Output]) -> None:
    """Write ``outputs``. From here on the command cannot be interrupted.

    An interrupted command has therefore changed no output.
    """
    ignore_interrupts()
    write_outputs(outputs)


def write(study: AnyStudy, flags: Flags, inputs: Inputs) -> tuple[list[Path], list[str]]:
    """Write the outputs that ``flags`` ask for. Returns the paths written, and the problems.

    If that fails, or would leave an earlier run's file beside the new ones, nothing is replaced
    and the outputs go to a temporary directory.
    """
    outputs: list[Output] = []
    problems: list[str] = []
    would_mix_runs = False
    for name in (name for name in _KINDS_BY_FLAG if name in flags):
        try:
            outputs.append(_render_output(_KINDS_BY_FLAG[name], flags[name], study, flags, inputs))
        except (InputError, MemoryError) as error:
            cause = error if isinstance(error, InputError) else "memory ran out."
            problems.append(f"--{name} failed: {cause}")
            would_mix_runs |= Path(flags[name]).exists()
    if not outputs:
        return [], problems
    if not would_mix_runs:
        try:
            commit_outputs(outputs)
        except InputError as error:
            problems += error.problems
        else:
            return [path for output in outputs for path in output.files], problems
    return [], [*problems, "No output was replaced.", *_write_to_temporary_directory(outputs)]


def _render_output(
    kind: OutputKind, destination: str, study: AnyStudy, flags: Flags, inputs: Inputs
) -> Output:
    path = Path(destination)
    if kind is not RESULTS:
        return Output(kind, {path: study_bytes(study) if kind is STUDY_FILE else _report(study)})
    files = result_files(study, path)
    files |= {path / f"{name}.csv": csv_bytes(t) for name, t in reading_tables(inputs).items()}
    # A saved study does not hold what reading its files found, so those tables are retained.
    retained = [path / name for name in READING_TABLES if "study" in flags]
    return Output(kind, files, [*retained, *named_inputs(flags)])


def _write_to_temporary_directory(outputs: Sequence[Output]) -> list[str]:
    """Write each output to a subdirectory. Returns a sentence that says where, if that worked."""
    try:
        root = Path(tempfile.mkdtemp(prefix="hedgeplan-"))
        write_outputs(
            [
                Output(o.kind, {root / o.kind.name / p.name: data for p, data in o.files.items()})
                for o in outputs
            ]
        )
    except OSError, InputError:
        return []
    return [f"The new outputs were written to {root} instead."]


def _report(study: AnyStudy) -> bytes:
    from dashboard.presentation.comparison import Comparison  # Plotly is slow to import
    from dashboard.presentation.fleet.documents import fleet_report_html
    from dashboard.presentation.fleet.figures import Showing
    from dashboard.presentation.report import report_html

    if isinstance(study, FleetStudy):
        return fleet_report_html(Showing(study)).encode()
    return report_html(Comparison.usual(study)).encode()
