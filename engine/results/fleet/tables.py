"""A study of vehicles as tables."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.model.risk import Risk
from engine.model.today import Today
from engine.results.estimates import Estimate
from engine.results.fleet.study import FleetPlan, FleetStudy
from engine.results.tables import cases_table, coordinate_columns, spelt_out
from scenarios import History
from scenarios.network import MINUTE


def fleet_tables(
    study: FleetStudy, plans: Sequence[FleetPlan], with_replay: bool = True
) -> dict[str, pd.DataFrame]:
    """The tables of the output folder for ``plans``, by file name without ".csv"."""
    makers = {"plan": plan_table, "costs": period_table, "assignments": client_table}
    makers |= {"replay": replay_table} if with_replay and study.call_minutes is not None else {}
    tables = {
        name: pd.concat([make(study, plan) for plan in plans], ignore_index=True)
        for name, make in makers.items()
    }
    compared = dict.fromkeys([*plans, *study.baselines])
    tables["service"] = pd.DataFrame(row for plan in compared for row in _service_rows(study, plan))
    if study.case_outcomes:
        tables["cases"] = cases_table(study).rename(columns={"stock": "vehicles"})
    return tables | ({"curve": curve_table(study)} if study.curve else {})


def by_group(study: FleetStudy, plan: FleetPlan) -> dict[str, dict[str, Estimate]]:
    """The figures of each group of clients that has calls, worst served first."""
    names = np.unique(study.network.clients.group).tolist()
    groups = {name: plan.service.in_group(position) for position, name in enumerate(names)}
    calling = (item for item in groups.items() if item[1]["calls"].value)
    return dict(sorted(calling, key=lambda item: item[1]["in_time"].value))


def plan_table(study: FleetStudy, plan: FleetPlan) -> pd.DataFrame:
    """A row for each site: its vehicles, any that it has today, and how busy they are."""
    sites, fleet = study.network.sites, study.fleet(plan)
    work = [
        spelt_out(plan.service.at_station(site))
        | spelt_out({"bad_workload": plan.service.at_station(site, study.bad)["workload"]})
        for site in range(len(sites))
    ]
    columns: dict[str, Any] = {"plan": plan.name, "site": sites.location}
    columns |= {"open_now": 1 * (fleet > 0), "vehicles": fleet}
    if today := study.today:
        changes = station_changes(study, plan)
        labels = {site: change for change, ids in changes.items() for site in ids}
        columns["vehicles_today"] = study.fleet(today)
        columns["change"] = [labels.get(site, "") for site in sites.ids]
    columns |= {"name": sites.names, **coordinate_columns(sites)}
    columns |= {name: labels for name in ("size", "zone") if (labels := getattr(sites, name))}
    return pd.DataFrame(columns).join(pd.DataFrame(work))


def station_changes(study: FleetStudy, plan: FleetPlan) -> dict[str, tuple[str, ...]]:
    """The stations to keep, open, close and resize, against those that have a vehicle today."""
    staffed = study.today.open_sites if study.today else ()
    sites = study.network.sites
    status = tuple("open" if site in staffed else "candidate" for site in sites.ids)
    return asdict(Today(replace(sites, status=status)).changes(plan.open_sites))


def period_table(study: FleetStudy, plan: FleetPlan) -> pd.DataFrame:
    """A row for each test period, under the headers that a study of reach has."""
    calls, late = pd.Series(plan.service.period_calls), plan.service.period_late
    chance = np.full(len(late), 1 / len(late))
    return pd.DataFrame(
        {
            "plan": plan.name,
            "scenario": np.arange(len(late)) + 1,
            "probability": chance,
            "demand": calls,
            "missed": late,
            "share_served": 1 - late / calls,
            "total": late,
            "risk_weight": Risk(plan.alpha, study.settings.mean_weight).weights(late, chance),
        }
    )


def client_table(study: FleetStudy, plan: FleetPlan) -> pd.DataFrame:
    """For each client, its nearest station and the share of its calls that any answers in time."""
    network, service, pairs = study.network, plan.service, study.network.distances
    assert pairs is not None
    trips = pd.DataFrame({"client": pairs.client, "site": pairs.site, "minutes": pairs.distance})
    nearest = (
        trips[study.fleet(plan)[pairs.site] > 0]
        .sort_values(["minutes", "site"])
        .drop_duplicates("client")
        .set_index("client")
        .reindex(range(len(network.clients)))
    )
    return pd.DataFrame(
        {
            "plan": plan.name,
            "client": network.clients.ids,
            "site": nearest["site"].map(dict(enumerate(network.sites.location))),
            "distance": nearest["minutes"],
            "mean_demand": service.client_calls,
            "in_time": 1 - service.client_late / pd.Series(service.client_calls),
        }
    )


def replay_table(study: FleetStudy, plan: FleetPlan) -> pd.DataFrame:
    """A row for each call of the log, in order of time. Times are blank if nobody answers it."""
    assert plan.replay is not None
    assert study.call_minutes is not None
    assert isinstance(study.source, History)
    site, network = plan.replay.site, study.network
    seconds = np.rint(60 * study.call_minutes).astype("timedelta64[s]")
    return pd.DataFrame(
        {
            "plan": plan.name,
            "call": np.arange(len(site)) + 1,
            "site": np.array([*network.sites.location, ""], dtype=object)[site],
            "wait": np.where(site < 0, np.nan, plan.replay.wait / MINUTE),
            "response": np.where(site < 0, np.nan, plan.replay.response / MINUTE),
            "time": np.char.replace((study.source.log.day.min() + seconds).astype(str), "T", " "),
            "client": np.array(network.clients.ids, dtype=object)[study.call_clients],
        }
    )


def _service_rows(study: FleetStudy, plan: FleetPlan) -> Iterator[dict[str, Any]]:
    service = plan.service
    parts: dict[str, dict[Any, dict[str, Estimate]]] = {
        "all": {"": service.figures()},
        "bad": {alpha: service.figures(alpha) for alpha in service.levels[1:]},
        "hour": {hour: service.in_hour(hour) for hour in range(24)},
        "group": by_group(study, plan),
    }
    for part, rows in parts.items():
        for which, figures in rows.items():
            yield {"plan": plan.name, "part": part, "which": str(which), **spelt_out(figures)}


def curve_table(study: FleetStudy) -> pd.DataFrame:
    """A row for each number of vehicles, with what the last vehicle adds to the share in time."""
    blank = Estimate(np.nan, None, None)
    return pd.DataFrame(
        {"plan": plan.name, "alpha": plan.alpha, "vehicles": plan.size}
        | {"sites_open": len(plan.open_sites)}
        | spelt_out(
            {
                "objective": study.objective(plan),
                "in_time": plan.service.figure("in_time"),
                "bad_in_time": plan.service.figure("in_time", study.bad),
                "added": plan.service.over(smaller.service, "in_time") if smaller else blank,
                "mean_response": plan.service.figure("mean_response"),
            }
        )
        | {"fleet": "; ".join(f"{site}: {count}" for site, count in plan.vehicles.items())}
        for smaller, plan in zip((None, *study.curve), study.curve, strict=False)
    )
