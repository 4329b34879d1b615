"""What a fleet gains, why its calls are late, and who is served worst."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dashboard.presentation.brief import Entry, Figures, Part, Section, Small
from dashboard.presentation.fleet.figures import TEXTBOOK, Showing, difference, share, shown
from dashboard.presentation.notation import capitalised, count_of, percent
from dashboard.presentation.place_names import bare_name, described
from engine import FleetPlan
from engine.results import Role, by_group, client_table

WORSE = 0.05
"""A place counts as worse off if, beyond noise, this share more of its calls are late."""
FEWEST_CALLS = 100
"""It takes about this many test calls to tell that of a client."""
MOST_NAMED = 3


def section(showing: Showing) -> Section:
    rival = showing.rival
    same = rival is None or rival.vehicles == showing.plan.vehicles
    given = showing.plan.role == Role.GIVEN
    title = "What it achieves"
    if rival and not same:
        title = (
            f"{'How it compares with' if given else 'What it gains over'} {showing.called(rival)}"
        )
    return Section(title, tuple(_parts(showing, None if same else rival)))


def _parts(showing: Showing, rival: FleetPlan | None) -> Iterator[Part]:
    yield Figures(_table(showing, rival))
    yield Entry("Why calls are late", _why_late(showing))
    if worst := _served_worst(showing):
        yield Entry("Served worst", worst)
    if rival and rival.role == Role.TODAY:
        yield Entry("Served worse than today", _worse_off(showing, rival))
    textbook = rival and rival.role == Role.EXPECTED_COVER
    explained = f" {TEXTBOOK}" if textbook else ""
    yield Small(f"{showing.bad_periods_are} {evidence(showing)}{explained}")


def evidence(showing: Showing) -> str:
    """What the figures were measured on."""
    study = showing.study
    periods = count_of(len(showing.plan.service.period_late), showing.period)
    calls = 0 if study.call_minutes is None else len(study.call_minutes)
    source = {
        "held-out": f"{periods} of the log that the search did not see",
        "simulated": f"{periods} of simulated calls that the search did not see",
        "resampled": f"{periods} drawn afresh from the log's {calls:,} calls",
    }[study.tested_on]
    short = ", which allows for how short the log is" if study.tested_on == "resampled" else ""
    return f"The figures come from {source}. The ± or range is their 95% interval{short}."


def _table(showing: Showing, rival: FleetPlan | None) -> pd.DataFrame:
    service, per = showing.plan.service, showing.units.per
    rows = {
        f"Calls answered {showing.within}": ("in_time", 0.0),
        f"The same, {showing.in_bad_periods}": ("in_time", showing.bad),
        f"Late calls{per}": ("late_calls", 0.0),
        f"Late calls {showing.in_bad_periods}": ("late_calls", showing.bad),
        "Mean response": ("mean_response", 0.0),
        "9 in 10 calls are answered within": ("p90_response", 0.0),
        "Calls that wait for a vehicle": ("waited", 0.0),
    }
    mine = "Your plan" if showing.plan.role == Role.GIVEN else "Proposal"
    table = {"": list(rows)}
    if rival:
        theirs = "Today" if rival.role == Role.TODAY else "Textbook plan"
        table[theirs] = [shown(row[0], rival.service.figure(*row)) for row in rows.values()]
    table[mine] = [shown(row[0], service.figure(*row)) for row in rows.values()]
    if rival:
        table["Difference"] = [
            difference(r[0], service.over(rival.service, *r)) for r in rows.values()
        ]
    return pd.DataFrame(table)


def _why_late(showing: Showing) -> str:
    far, busy = (showing.plan.service.figure(name).value for name in ("too_far", "busy"))
    if not far + busy:
        return "None was late in the test."
    return (
        f"{share(far)} of calls are too far from every station, which only other stations or "
        f"quicker starts can mend. {share(busy)} find all near vehicles busy, which more vehicles "
        "or shorter jobs can mend."
    )


def _served_worst(showing: Showing) -> str:
    """The worst district and hour. Hours are left out if the calls' times are assumed."""
    groups = by_group(showing.study, showing.plan)
    worst = {f"“{name}”": groups[name]["in_time"] for name in list(groups)[:1]}
    if showing.has_real_times:
        hours = [showing.plan.service.in_hour(hour)["in_time"] for hour in range(24)]
        hour = int(np.nanargmin([each.value for each in hours]))
        worst[f"the hour from {hour:02}:00"] = hours[hour]
    parts = (f"{name}, with {shown('in_time', figure)} in time" for name, figure in worst.items())
    return f"{capitalised('; and '.join(parts))}." if worst else ""


def _worse_off(showing: Showing, today: FleetPlan) -> str:
    """By client. If those have too few calls to tell, by the area of each of today's stations."""
    study, service = showing.study, showing.plan.service
    sites, fewest = study.network.sites, FEWEST_CALLS / len(service.period_late)
    amounts = {"calls": service.client_calls, "now": service.client_late}
    table = pd.DataFrame(amounts | {"was": today.service.client_late})
    noun, by_client = (
        "client",
        table["calls"] @ (table["calls"] >= fewest) >= 0.8 * table["calls"].sum(),
    )
    if not by_client:
        noun, table = "area", table.groupby(client_table(study, today)["site"]).sum()
    table = table.assign(more=table["now"] - table["was"]).sort_values("more", ascending=False)
    noise = 2 * np.sqrt((table["now"] + table["was"]) / len(service.period_late))  # as for counts
    worse = table[table["more"] > np.maximum(WORSE * table["calls"], noise)]
    if worse.empty:
        whom = "client" if by_client else "area around one of today's stations"
        return f"No {whom} clearly loses over {100 * WORSE:g} points."
    first = worse[:MOST_NAMED]
    names = (
        described(study.network.clients, list(first.index))
        if by_client
        else [f"around {bare_name(sites, sites.location.index(site))}" for site in first.index]
    )
    hit = (
        f"{name}, from {percent(1 - was / calls)} to {percent(1 - now / calls)} in time"
        for name, (calls, now, was, _) in zip(names, first.to_numpy().tolist(), strict=True)
    )
    return (
        f"{count_of(len(worse), noun)}, with "
        f"{percent(worse['calls'].sum() / table['calls'].sum())} of the calls, by over "
        f"{100 * WORSE:g} points. Worst hit: {'; '.join(hit)}."
    )
