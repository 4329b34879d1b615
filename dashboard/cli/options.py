"""The command line's flags, in groups.

No flag has a default here. One that is not given is left out of the request, so that the value of
the example, the saved study or the library applies.
"""

from collections.abc import Callable
from typing import Any

import click

from dashboard.cli import choices

Decorator = Callable[[Any], Any]

TABLES = {
    "sites": "Candidate sites: id, lat and lon (or x and y, or a town), and any fixed_cost.",
    "clients": "Clients: id, lat and lon (or x and y, or a town), demand.",
    "distances": "Own distances: site, client, distance; or a matrix.",
    "coverage": "Own cover sets: site, client; or each site's service area as a polygon.",
    "scenarios": "Explicit scenarios, solved as given with no sampling.",
    "site-scenarios": "Late prices and outages in those scenarios.",
    "history": "A dated demand log to resample.",
    "zones": "Limits that differ by zone: zone, min_sites, max_sites.",
}
CASES = "Named cases to try the plans in: case, change, factor, where."
DETAILS = {
    "site-data": "More about the sites: costs, capacity or coordinates.",
    "client-data": "More about the clients: demand, shipments or coordinates.",
}
_OUTPUTS = ("out", "site-out", "save", "report", "skipped")


def _flag(name: str, kind: Any, text: str, **more: Any) -> Decorator:
    return click.option(f"--{name}", type=kind, help=text, **more)


def file_flag(name: str, text: str, metavar: str = "FILE", **more: Any) -> Decorator:
    """A flag that names a file.

    If a flag for one file is repeated, click silently keeps only the last. That would drop data,
    so this one refuses several different files.
    """

    def require_one(_context: object, _flag: object, paths: tuple[str, ...]) -> str | None:
        if len(set(paths)) > 1:
            raise click.BadParameter(f"it takes one file, but got {', '.join(paths)}. Give one.")
        return paths[0] if paths else None

    if name in choices.REPEATABLE:
        return _flag(name, str, f"{text} Repeatable.", metavar=metavar, multiple=True)
    if name in _OUTPUTS:
        return _flag(name, str, text, metavar=metavar, **more)
    return _flag(name, str, text, metavar=metavar, multiple=True, callback=require_one, **more)


def _parse_capacity(text: str) -> float | str:
    return text if text == "unlimited" else float(text)


def _group(*flags: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return apply


reading = _group(
    *(file_flag(name, text) for name, text in (TABLES | DETAILS).items()),
    file_flag("cases", CASES),
    _flag(
        "where",
        str,
        "Keep only these rows, e.g. clients.type=Farm. Repeatable.",
        multiple=True,
        metavar="TABLE.COLUMN=VALUE",
    ),
    _flag(
        "scale",
        str,
        "Multiply a column to change its unit, e.g. clients.demand=0.001. Repeatable.",
        multiple=True,
        metavar="TABLE.COLUMN=FACTOR",
    ),
    _flag(
        "column",
        str,
        "Which header holds a column, e.g. clients.demand=population.",
        multiple=True,
        metavar="TABLE.COLUMN=HEADER",
    ),
    _flag(
        "sheet",
        str,
        "A sheet or GIS layer, e.g. sites=Depots.",
        multiple=True,
        metavar="TABLE=NAME",
    ),
    _flag(
        "header-row",
        str,
        "Which row is the header, e.g. sites=3; 0 for none.",
        multiple=True,
        metavar="TABLE=N",
    ),
    _flag(
        "matrix-rows",
        click.Choice(choices.MATRIX_ROWS),
        "What a matrix's rows are, if it does not say.",
    ),
    _flag(
        "distances-are",
        click.Choice(choices.DISTANCES_ARE),
        "Road links to find routes along, or whole trips, if a table could be either.",
    ),
    _flag(
        "status",
        str,
        'What a word in the status column means, e.g. "On hold=closed". Repeatable.',
        multiple=True,
        metavar="WORD=STATUS",
    ),
    _flag(
        "answer",
        str,
        "Answers a question about doubtful data, e.g. history.date-outliers=drop. Repeatable.",
        multiple=True,
        metavar="CHECK=ANSWER",
    ),
    _flag(
        "skip-bad-rows",
        bool,
        "Leave out rows that cannot be read or placed, and say so.",
        is_flag=True,
        default=None,
    ),
    _flag(
        "country", str, "Where towns and postcodes are, if a table does not say.", metavar="CODE"
    ),
    _flag(
        "place",
        str,
        'Where a place is, e.g. "Halle=Halle (Saale)" or "Camp 4=9.31,15.8".',
        multiple=True,
        metavar="NAME=WHERE",
    ),
    _flag("encoding", str, "Code page of files that are not Unicode, e.g. cp1252."),
    _flag("decimal", click.Choice([".", ","]), "Decimal mark, where a file is ambiguous."),
    _flag("clock", click.Choice(choices.CLOCKS), "What a duration such as 1:06 means."),
    _flag("date-order", click.Choice(["dmy", "mdy", "ymd"]), "Order of dates such as 01/02/2024."),
)

inputs = _group(
    _flag("example", click.Choice(choices.EXAMPLES), "A shipped example in place of files."),
    file_flag("study", "Take inputs and settings from a saved study; flags override."),
    reading,
    file_flag("roads", "An OpenStreetMap extract: distances become travel times."),
    _flag(
        "travel",
        click.Choice(choices.MODES),
        "With --roads. Emergency vehicles may also use roads kept for them. [drive]",
    ),
    _flag(
        "road-unit",
        click.Choice(choices.ROAD_UNITS),
        "With --roads: the quickest route's minutes or km. [min]",
    ),
    _flag("speed-factor", float, "With --roads: 0.8 is a fifth slower than usual. [1]"),
    _flag("speed", float, "Without roads: minutes at this speed.", metavar="KMH"),
    _flag(
        "candidates",
        int,
        "Propose this many sites. [without a sites table 200, or more to suit --radius]",
    ),
    _flag(
        "preset",
        click.Choice(choices.PRESETS),
        "Simulate bad periods: none, mild surges, surges, or harsher ones with outages. [demand "
        "as given]",
    ),
    _flag("surge", str, "One simulator setting, e.g. rate=2.", multiple=True, metavar="NAME=VALUE"),
    _flag("simulator", str, "Your own black box.", metavar="MODULE:NAME"),
    _flag(
        "period",
        str,
        "History: day, week, month, quarter, year or a number of days. [week, or as "
        "the log is dated]",
    ),
    _flag("horizon", int, "History: periods that add up to one scenario. [1]"),
    _flag("block", int, "History: consecutive periods drawn at a time. [1]"),
    _flag(
        "hold-back",
        float,
        "History: share of the latest periods kept for testing. [each period tests in turn]",
    ),
    _flag(
        "fit", bool, "History: use the simulator, fitted to the log.", is_flag=True, default=None
    ),
    _flag("grid", float, "History without clients: width of a grid cell; 0 keeps places apart."),
    _flag("seed", int, "The same seed gives the same results. [0]"),
    _flag(
        "inflation",
        float,
        "Allow late openings and stock, at this multiple of today's price. [none]",
    ),
    _flag("fixed-cost", float, "Cost of sites that state none."),
    _flag(
        "capacity",
        _parse_capacity,
        'Capacity of sites that state none, or "unlimited".',
        metavar="AMOUNT",
    ),
    _flag(
        "costs-per",
        click.Choice(choices.PERIODS),
        "The time that opening costs and --budget are for. [as their header says]",
    ),
    _flag("capacity-per", click.Choice(choices.PERIODS), "The same for capacities."),
)


def _share(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise click.BadParameter(f'"{text}" is no share. Write it as 0.9 or 90%.') from None


verbose = _flag(
    "verbose", bool, "Also say how each plan was found: λ, k, N.", is_flag=True, default=None
)

report = file_flag("report", "Also write the report: one page to decide on, and an appendix.")

planning = _group(
    _flag(
        "goal",
        click.Choice(choices.GOALS),
        "The least cost, the most demand reached, the shortest distances, the shortest radius, or "
        "the fewest late calls. [cost; with --max-sites and no costs, reach or distance]",
    ),
    _flag("max-sites", int, "Most sites to open now."),
    _flag(
        "radius",
        str,
        "Farthest a site may serve or cover, e.g. 12, 200m or 8min.",
        metavar="DISTANCE",
    ),
    _flag(
        "target",
        _share,
        "Find the fewest or cheapest sites that reach this share, e.g. 90%. With --goal radius, "
        "the share to reach.",
        metavar="SHARE",
    ),
    _flag("vehicles", int, "Vehicles to place. --radius is then the response standard. [today's]"),
    _flag(
        "job-minutes", float, "From arriving at a call until free again. Vehicles can then be busy."
    ),
    _flag("delay-minutes", float, "From a vehicle being assigned until it moves."),
    _flag(
        "rhythm",
        click.Choice(choices.RHYTHMS),
        "How to spread calls that have no time of day. [daytime without a log]",
    ),
    _flag(
        "demand-per",
        click.Choice(choices.DAYS_IN),
        "Without a log: the time that the demand is for. [as its header says]",
    ),
    _flag("may-close", bool, "Sites that are open today may close.", is_flag=True, default=None),
    _flag("max-new", int, "Most new sites to open."),
    _flag("max-closed", int, "Most of today's sites to close."),
    _flag("closing-cost", float, "Paid once if a site closes, for sites that state none. [0]"),
    _flag("spread-over", float, "Cost periods that share closing and one-off costs.", metavar="N"),
    _flag("min-per-zone", int, "Least sites open in every zone."),
    _flag("max-per-zone", int, "Most sites open in every zone."),
    _flag("min-spacing", str, "Least distance between two sites, e.g. 5km.", metavar="DISTANCE"),
    _flag(
        "promise",
        _share,
        "Share of demand that must be served from --within, even in bad periods.",
        metavar="SHARE",
    ),
    _flag("group-floor", _share, "The same for every group, over all periods.", metavar="SHARE"),
    _flag("within", str, "The distance for --promise. [--radius]", metavar="DISTANCE"),
    _flag("floor-within", str, "The distance for --group-floor. [--within]", metavar="DISTANCE"),
    _flag(
        "curve",
        bool,
        "Also solve for every smaller number of sites or of changes, and other totals of stock or "
        "vehicles.",
        is_flag=True,
        default=None,
    ),
    _flag(
        "frontier",
        bool,
        "Also weigh the average against bad periods, and recommend a plan.",
        is_flag=True,
        default=None,
    ),
    _flag(
        "sensitivity/--no-sensitivity",
        bool,
        "Also vary each guess, and find each site's best substitute. [with --report]",
        is_flag=True,
        default=None,
    ),
    _flag(
        "model",
        click.Choice(choices.MODELS),
        "Serve every client, cover those in need, or cover failed links. [facility]",
    ),
    _flag(
        "alpha",
        float,
        "Risk aversion: 0.9 plans for the worst 10% of periods. Repeatable. [0.9, "
        "if that pays against 0]",
        multiple=True,
    ),
    _flag(
        "mean-weight",
        float,
        "Weight on the average: 0 plans for bad periods alone, 1 for the average alone. [0]",
    ),
    _flag("cost-per-distance", float, "Cost of one unit over one unit of distance."),
    _flag("penalty", float, "Cost of a unit left unserved. [all must be served]"),
    _flag("budget", float, "Most to spend now."),
    _flag("stock-cost", float, "Plan stock, at this cost a unit for sites that state none."),
    _flag("total-stock", float, "Plan stock: the most units to hold over all sites."),
    _flag(
        "no-recourse",
        bool,
        "Ignore any late prices: nothing is added late.",
        is_flag=True,
        default=None,
    ),
    _flag(
        "method",
        click.Choice(choices.METHODS),
        "Fast with a proven gap, exact, or the paper's rounding. [auto]",
    ),
    _flag(
        "gap", float, "Share of the avoidable cost at which one solve stops. [0.005; exact: 0.0001]"
    ),
    _flag("time-limit", float, "Seconds after which one solve returns its best plan and gap."),
    _flag("gamma", float, "Facility rounding: 0.4 gives the ratio 5, 0.25 the paper's 8. [0.4]"),
    _flag("theorem", int, "Sampling theorem: 1, 2 or 3. [2]"),
    _flag("epsilon", float, "The theorem's accuracy. [0.25]"),
    _flag("delta", float, "The theorem's chance of failure. [0.1]"),
    _flag("samples", int, "Scenarios in each repetition. [from alpha]"),
    _flag("repetitions", int, "The theorem's k. [from epsilon and delta]"),
    _flag("test-samples", int, "Scenarios on which costs are reported. [from alpha]"),
    _flag("batches", int, "Batches behind the certified gap. [10]"),
    _flag("workers", int, "Local workers. [all cores]"),
    _flag("scheduler", str, "A Dask cluster to run on.", metavar="ADDRESS"),
    _flag("currency", str, "What to call the money in results, e.g. CHF or $.", metavar="LABEL"),
    _flag(
        "distance-unit", str, "The same for distances whose table names no unit.", metavar="LABEL"
    ),
    file_flag("out", "Folder for plan.csv, costs.csv, assignments.csv and summary.json.", "DIR"),
    file_flag("save", "Also save the whole study as one file."),
    report,
    verbose,
)
