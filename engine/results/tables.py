"""A study's plans as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from engine.model.goals import Goal
from engine.model.pairs import allowed_pairs
from engine.model.prices import closing_costs, one_off_costs, site_prices
from engine.model.rules import Rules
from engine.model.stock import todays_stock
from engine.model.today import Today
from engine.results.changes import gain_of
from engine.results.estimates import Estimate
from engine.results.plan import Plan, Role
from engine.results.study import Study, StudyInputs, per_scenario
from scenarios import Network
from scenarios.network import Places


def output_tables(study: Study, plans: Sequence[Plan]) -> dict[str, pd.DataFrame]:
    """The tables of the output folder for ``plans``, by file name without ".csv"."""
    makers = {"plan": plan_table, "costs": cost_table, "assignments": assignment_table}
    makers |= {"groups": group_table} if study.network.clients.group else {}
    tables = {
        name: pd.concat([make(study, plan) for plan in plans], ignore_index=True)
        for name, make in makers.items()
    }
    tables |= {"stock_curve": stock_curve_table(study)} if study.stock_curve else {}
    tables |= {"cases": cases_table(study)} if study.case_outcomes else {}
    tables |= {"changes": changes_table(study)} if study.changes else {}
    return tables | ({"curve": curve_table(study)} if study.curve else {})


def plan_table(study: Study, plan: Plan) -> pd.DataFrame:
    """A row for each site: whether it opens, what it costs, its load and any stock."""
    sites, outcomes, chosen = study.network.sites, plan.outcomes, set(plan.open_sites)
    price = site_prices(*per_scenario(study))
    return pd.DataFrame(
        {
            "plan": plan.name,
            "site": sites.location,
            "open_now": [int(site in chosen) for site in sites.ids],
            **({} if price is None else {"fixed_cost": price}),
            **(
                {"late_open_probability": outcomes.late_share.round(12)}
                if Goal.named(plan.goal).priced
                else {}
            ),
            "name": sites.names,
            **coordinate_columns(sites),
            "mean_load": outcomes.mean_load,
            "peak_load": outcomes.peak_load,
            **_stock_columns(study, plan),
            **({"size": sites.size} if sites.size else {}),
            **({"zone": sites.zone} if sites.zone else {}),
            **_change_columns(study, plan),
        }
    )


def _change_columns(study: Study, plan: Plan) -> dict[str, Any]:
    """What happens to each site, and one scenario's share of any cost that this brings once."""
    (network, rules), ids = per_scenario(study), study.network.sites.ids
    today = Today(network.sites)
    changes = asdict(today.changes(plan.open_sites))
    labels = {site: change for change, sites in changes.items() for site in sites}
    change = np.array([labels.get(site, "") for site in ids], dtype=object)
    building, closing = one_off_costs(network, rules), closing_costs(network, rules)
    paid = np.isin(change, ["open", "resize"]) * building + (change == "close") * closing
    return {
        **({"change": change} if today.open.any() else {}),
        **({"change_cost": paid} if building.any() or closing.any() else {}),
    }


def changes_table(study: Study) -> pd.DataFrame:
    """A row for each single change, and for each point on the curve of changes."""
    today, blank = Today(study.network.sites), Estimate(np.nan, None, None)
    return pd.DataFrame(
        {
            "plan": plan.name,
            "kind": plan.role.value,
            "alpha": plan.alpha,
            "changes": changes.count,
            **{name: "; ".join(getattr(changes, name)) for name in ("open", "close", "resize")},
            **spelt_out({"gain": gain_of(plan, study) or blank, "objective": plan.objective}),
            "breaks": "; ".join(plan.breaks),
        }
        for plan in study.changes
        for changes in [today.changes(plan.open_sites)]
    )


def cases_table(study: StudyInputs) -> pd.DataFrame:
    """A row for each plan in each named case, and one for the case's own best plan."""
    blank = Estimate(np.nan, None, None)
    return pd.DataFrame(
        {
            "case": outcome.name,
            "plan": result.plan,
            "objective": (result.objective or blank).value,
            "regret": (result.regret or blank).value,
            "open_sites": "; ".join(result.open_sites),
            "role": result.role.value,
        }
        | spelt_out(
            {name: getattr(result, name) or blank for name in ("objective", "regret", "share")}
        )
        | ({} if result.held is None else {"stock": _stock_text(result.open_sites, result.held)})
        | {"breaks": "; ".join(result.breaks), "failure": result.failure}
        for outcome in study.case_outcomes
        for result in filter(None, (*outcome.results, outcome.best))
    )


def _stock_text(sites: Sequence[str], held: Sequence[float]) -> str:
    return "; ".join(f"{site}: {amount:.10g}" for site, amount in zip(sites, held, strict=True))


def _stock_columns(study: Study, plan: Plan) -> dict[str, Any]:
    held, use, today = plan.stock, plan.outcomes.stock, todays_stock(per_scenario(study)[0])
    if held is None or use is None:
        return {}
    stock = np.array([held.get(site, 0.0) for site in study.network.sites.ids])
    return {
        "stock": _counted(stock),
        **({} if today is None else {"stock_today": _counted(today)}),
        "empty_probability": np.where(stock > 0, use.empty_share.round(12), np.nan),
    }


def _counted(amounts: np.ndarray) -> np.ndarray:
    """Whole units are written without a decimal point."""
    return amounts if (amounts % 1).any() else amounts.astype(np.int64)


def cost_table(study: Study, plan: Plan) -> pd.DataFrame:
    """A row for each scenario: the plan's results there, and the scenario's risk weight."""
    outcomes, goal = plan.outcomes, Goal.named(plan.goal)
    columns: dict[str, Any] = {"plan": plan.name, "scenario": study.scenario_names}
    columns["probability"] = outcomes.probability
    if goal.priced:
        parts = "first_stage", "late_opening", "service", "penalty"
        columns |= {name: getattr(outcomes, name) for name in parts}
    else:
        demand, missed = pd.Series(outcomes.demand), pd.Series(outcomes.unserved)
        columns |= {"demand": demand, "missed": missed, "share_served": 1 - missed / demand}
        if goal.sums_distance:
            columns["mean_distance"] = outcomes.service / (demand - missed)
    if use := outcomes.stock:
        bought = {"late_stock": use.late_cost, "late_units": use.late_units}
        columns |= (bought if goal.priced else {}) | {"ran_out": (use.lacking > 0) * 1}
    columns |= {"total": outcomes.total, "risk_weight": plan.risk_weights}
    unseen = plan.unseen_outcomes
    return pd.DataFrame(columns | ({"unseen_total": unseen.total} if unseen else {}))


def group_table(study: Study, plan: Plan) -> pd.DataFrame:
    """A row for each group of clients, with its demand and service, worst served first."""
    clients = study.network.clients
    demand = (
        pd.Series(plan.outcomes.mean_demand).groupby(np.array(clients.group, dtype=object)).sum()
    )
    return pd.DataFrame(
        {"plan": plan.name, "group": group, "mean_demand": demand[group], **spelt_out(figures)}
        for group, figures in plan.groups.items()
    )


def curve_table(study: Study) -> pd.DataFrame:
    """A row for each α and limit on the number of sites, and one for today's network."""
    today = [plan for plan in study.baselines if plan.role == Role.TODAY and not plan.failure]
    return pd.DataFrame(
        {
            "plan": plan.name,
            "alpha": plan.alpha,
            "sites": len(plan.open_sites) if plan.site_limit is None else plan.site_limit,
            "sites_open": len(plan.open_sites),
            **({} if plan.price is None else {"fixed_cost": plan.price}),
            **spelt_out({"objective": plan.objective, **plan.service}),
            "gap": plan.gap,
            "open_sites": "; ".join(plan.open_sites),
        }
        for plan in (*study.curve, *today)
    )


def stock_curve_table(study: Study) -> pd.DataFrame:
    names, blank = (
        ("met", "tail_met", "run_out", "expected_cost", "tail_cost"),
        Estimate(np.nan, None, None),
    )
    return pd.DataFrame(
        {
            "total_stock": point.total,
            **spelt_out({name: getattr(point, name) or blank for name in names}),
            "stock": _stock_text(point.open_sites, point.held),
        }
        for point in study.stock_curve
    )


def spelt_out(figures: Mapping[str, Estimate]) -> dict[str, float | None]:
    """Three columns a figure: its value, and the ends of its interval."""
    return {
        name + end: value
        for name, figure in figures.items()
        for end, value in (("", figure.value), ("_low", figure.low), ("_high", figure.high))
    }


def assignment_table(study: Study, plan: Plan) -> pd.DataFrame:
    """For each client, the site that serves the largest share of its demand; blank if none does."""
    network, routes, demand = study.network, plan.outcomes.routes, plan.outcomes.mean_demand
    used = pd.DataFrame(
        {
            "site": np.array(network.sites.location, dtype=object)[routes.site],
            "distance": routes.distance,
            "share": (routes.amount / demand[routes.client]).round(12),
        },
        index=routes.client,
    ).sort_values("share", ascending=False, kind="stable")
    usual = used[~used.index.duplicated()].reindex(range(len(network.clients)))
    served = used["share"].groupby(level=0).sum().reindex(usual.index, fill_value=0).round(10)
    usual.insert(0, "client", network.clients.ids)
    usual.insert(0, "plan", plan.name)
    return usual.assign(share_served=served.where(demand > 0), mean_demand=demand)


def distance_table(network: Network) -> pd.DataFrame:
    """Every pair that a solve may use, by site."""
    site, client, distance = allowed_pairs(network, Rules())
    sites, clients, order = network.sites.location, network.clients.ids, np.lexsort((client, site))
    order = order[~pd.Index(sites).duplicated()[site[order]]]  # once for a site, whatever its sizes
    return pd.DataFrame(
        {
            "site": np.array(sites, dtype=object)[site[order]],
            "client": np.array(clients, dtype=object)[client[order]],
            "distance": distance[order],
        }
    )


def coordinate_columns(places: Places) -> dict[str, np.ndarray]:
    if places.coordinates is None:
        return {}
    x, y = places.coordinates.T
    return {"lat": y, "lon": x} if places.geographic else {"x": x, "y": y}
