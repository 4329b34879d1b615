"""The output folder."""

import codecs
import json
import os
from functools import partial
from pathlib import Path

from engine.model.today import Today
from engine.results.advice import advise
from engine.results.fleet.study import AnyStudy, FleetStudy
from engine.results.fleet.summary import fleet_summary
from engine.results.fleet.tables import fleet_tables
from engine.results.geojson import fleet_geojson_bytes, geojson_bytes, is_mappable
from engine.results.summary import summary
from engine.results.tables import output_tables, plan_table
from scenarios import Network
from scenarios.sources import Source, abilities
from scenarios.tables import Output, OutputKind, csv_bytes, write_outputs

RECOMMENDED, SUMMARY = "recommended.csv", "summary.json"
_ALWAYS = "plan.csv", "costs.csv", "assignments.csv", SUMMARY
_PREFIXES: dict[str, bytes | tuple[bytes, ...]] = {
    "plan.csv": b"plan,site,open_now,",
    "costs.csv": b"plan,scenario,probability,",
    "assignments.csv": b"plan,client,site,distance,",
    SUMMARY: b'{\n  "format": 1,\n  "settings": {\n    "alpha": [',
    "groups.csv": b"plan,group,mean_demand,",
    "curve.csv": (b"plan,alpha,sites,sites_open,", b"plan,alpha,vehicles,sites_open,"),
    "service.csv": b"plan,part,which,in_time,",
    "replay.csv": b"plan,call,site,wait,response,time,client",
    "stock_curve.csv": b"total_stock,met,met_low,",
    "changes.csv": b"plan,kind,alpha,changes,",
    "cases.csv": b"case,plan,objective,regret,",
    RECOMMENDED: b"plan,site,open_now,",
    "skipped.csv": b"file,row,why",
    "places.csv": b"table,written,place,match,",
    "plan.geojson": b'{"type": "FeatureCollection", "features": [\n'
    b'{"type": "Feature", "properties": {"kind": "',
}
"""Every file name of an output directory, with the first bytes that Hedgeplan writes to it."""
_MAX_WRITE_SECONDS = 60
"""A file that was modified this long after summary.json was not written by the same run."""


def _is_unedited_result(path: Path) -> bool:
    """Recognise a result in a directory without a manifest, as earlier releases wrote it."""
    summary_path = path.with_name(SUMMARY)
    return (
        _has_result_prefix(summary_path)
        and _has_result_prefix(path)
        and path.stat().st_mtime <= summary_path.stat().st_mtime + _MAX_WRITE_SECONDS
    )


def _has_result_prefix(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        head = stream.read(4096)
    # Hedgeplan ends lines with LF. A spreadsheet program that saves the file writes CRLF.
    prefix = _PREFIXES[path.name]
    return b"\r\n" not in head and head.removeprefix(codecs.BOM_UTF8).startswith(prefix)


RESULTS = OutputKind("result", _is_unedited_result, file_names=tuple(_PREFIXES))


def write_results(study: AnyStudy, folder: str | os.PathLike[str]) -> None:
    """Write plan.csv, costs.csv, assignments.csv and summary.json: all of them, or none.

    With them go groups.csv, changes.csv, cases.csv, curve.csv and stock_curve.csv, if the study has
    those, and plan.geojson if its sites have latitudes and longitudes. recommended.csv is plan.csv
    for the plan to recommend, in a study where that may be another than was asked for. Any of these
    that an earlier study left in the folder, and this one does not have, is removed.

    A study of vehicles also has service.csv, and replay.csv if it has a log.

    Raises InputError if that would replace a file that Hedgeplan did not write, or an edited one.
    """
    write_outputs([Output(RESULTS, result_files(study, Path(folder)))])


def result_files(study: AnyStudy, folder: Path) -> dict[Path, bytes]:
    """The contents of each file that ``write_results`` would write, by path."""
    if isinstance(study, FleetStudy):
        tables, document = fleet_tables(study, study.plans), fleet_summary(study)
        shapes = partial(fleet_geojson_bytes, study, study.plans)
    else:
        tables, document = output_tables(study, study.plans), summary(study)
        shapes = partial(geojson_bytes, study, study.plans)
        weighs_plans = bool(study.frontier) or ("alpha" in study.implied and len(study.plans) > 1)
        if _recommends(study.source, weighs_plans, folder):
            tables["recommended"] = plan_table(study, advise(study).plan)
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    files[SUMMARY] = f"{json.dumps(document, indent=2, allow_nan=False)}\n".encode()
    if is_mappable(study):
        files["plan.geojson"] = shapes()
    return {folder / name: data for name, data in files.items()}


def result_names(
    network: Network,
    source: Source | None,
    folder: Path,
    curve: bool,
    weighs_plans: bool,
    cases: bool,
    fleets: bool,
) -> list[Path]:
    """The files that ``result_files`` may give, as far as that can be told before solving."""
    expected = {
        "groups.csv": bool(network.clients.group),
        "changes.csv": bool(Today(network.sites).open.any()),
        "cases.csv": cases,
        "service.csv": fleets,
        "replay.csv": fleets,
        "curve.csv": curve or fleets,
        "stock_curve.csv": curve,
        RECOMMENDED: _recommends(source, weighs_plans, folder),
        "plan.geojson": network.sites.geographic,
    }
    return [folder / name for name in (*_ALWAYS, *(name for name in expected if expected[name]))]


def _recommends(source: Source | None, weighs_plans: bool, folder: Path) -> bool:
    """Whether to write recommended.csv.

    It is written if the recommended plan may differ from the one asked for. It is also written if
    an earlier run left one in the folder, since a script may expect to find it there.
    """
    return (
        weighs_plans
        or bool(abilities(source).past)
        or RESULTS.is_generated_file(folder / RECOMMENDED)
    )
