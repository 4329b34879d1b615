"""The tables of a study of vehicles."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dashboard.presentation.fleet.figures import TITLES, Showing, difference, share, shown
from dashboard.presentation.notation import capitalised
from engine import Estimate, FleetPlan, FleetStudy
from engine.results import ResponseTimes, by_group, on_the_log
from scenarios.network import labels

MAIN = ("in_time", "too_far", "busy", "mean_response", "p90_response", "waited", "workload")


def _cells(figures: Mapping[str, Estimate], names: Sequence[str]) -> dict[str, str]:
    return {TITLES[name]: shown(name, figures[name]) for name in names}


def fleets_table(showing: Showing, plans: Sequence[FleetPlan], alpha: float) -> pd.DataFrame:
    """A column for each fleet, and a row for each figure in the periods at ``alpha``."""
    names = ("in_time", "late_calls", *MAIN[1:-1], "mean_wait", "workload")
    columns = [
        {"Vehicles": f"{plan.size:,}", "Stations": f"{len(plan.counts):,}"}
        | _cells(plan.service.figures(alpha), names)
        for plan in plans
    ]
    table = pd.DataFrame(columns, [capitalised(showing.called(plan)) for plan in plans]).T
    title = capitalised(showing.in_bad_periods) if alpha else f"All {showing.period}s"
    table = table.rename(index={TITLES["late_calls"]: f"Late calls{showing.units.per}"})
    return table.rename_axis(title).reset_index()


def hours_table(plan: FleetPlan) -> pd.DataFrame:
    return pd.DataFrame(
        {"From": f"{hour:02}:00", **_cells(plan.service.in_hour(hour), MAIN)} for hour in range(24)
    )


def groups_table(showing: Showing) -> pd.DataFrame:
    """A row for each district, worst served first. It is empty if the clients have no groups."""
    study, today = showing.study, showing.study.today
    before = by_group(study, today) if today else {}
    return pd.DataFrame(
        {"District": name, f"Calls{showing.units.per}": shown("calls", figures["calls"])}
        | ({"In time today": shown("in_time", before[name]["in_time"])} if before else {})
        | _cells(figures, MAIN[:-1])
        for name, figures in by_group(study, showing.plan).items()
    )


def stations_table(showing: Showing) -> pd.DataFrame:
    """A row for each site that has a vehicle today or in the plan."""
    study, service, rows = showing.study, showing.plan.service, []
    fleet, names = study.fleet(showing.plan), labels(study.network.sites)
    today = study.fleet(study.today) if study.today else 0 * fleet
    for site in np.flatnonzero(fleet + today).tolist():
        usual, bad = (service.at_station(site, alpha) for alpha in (0, showing.bad))
        work = {
            f"Calls{showing.units.per}": shown("calls", usual["calls"]),
            "Workload": shown("workload", usual["workload"]),
            capitalised(showing.in_bad_periods): shown("workload", bad["workload"]),
        }
        rows.append(
            {"Station": names[site]}
            | ({"Today": str(today[site])} if study.today else {})
            | {"Vehicles": str(fleet[site])}
            | (work if fleet[site] else dict.fromkeys(work, "–"))
        )
    return pd.DataFrame(rows)


def curve_table(showing: Showing) -> pd.DataFrame:
    curve = showing.study.curve
    return pd.DataFrame(
        {
            "Vehicles": f"{plan.size:,}",
            "In time": shown("in_time", plan.service.figure("in_time")),
            "Against one fewer": difference(
                "in_time", plan.service.over(smaller.service, "in_time")
            )
            if smaller
            else "",
            capitalised(showing.in_bad_periods): shown(
                "in_time", plan.service.figure("in_time", showing.bad)
            ),
            **_cells(plan.service.figures(), ("mean_response", "workload")),
        }
        for smaller, plan in zip((None, *curve), curve, strict=False)
    )


def reality_table(study: FleetStudy) -> pd.DataFrame:
    """The recorded responses beside the model's. It is empty if the log records none."""
    if (check := study.reality) is None:
        return pd.DataFrame()
    rows: dict[str, ResponseTimes | None] = {"Recorded in the log": check.recorded}
    rows[f"The model, with a delay of {study.rules.delay_minutes:g} min"] = check.modelled
    if check.delay not in (None, study.rules.delay_minutes):
        rows[f"The model, with the delay that fits: {check.delay:g} min"] = check.fitted
    return pd.DataFrame(
        {f"Responses to {check.calls:,} calls": name, "In time": share(times.in_time)}
        | {"Median": f"{times.median:.1f} min", "Mean": f"{times.mean:.1f} min"}
        | {TITLES["p90_response"]: f"{times.p90:.1f} min"}
        for name, times in rows.items()
        if times
    )


def log_table(showing: Showing) -> pd.DataFrame:
    """Each fleet on the log's own calls. It is empty if there is no log."""
    return pd.DataFrame(
        {
            "On the log itself": capitalised(showing.called(plan)),
            "Calls in time": f"{found['in_time']:,} of {found['calls']:,}",
            "Share": share(found["in_time"] / found["calls"]),
            "Mean response": f"{found['mean_response']:.2f} min",
        }
        for plan in showing.compared
        if (found := on_the_log(showing.study, plan))
    )
