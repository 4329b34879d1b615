"""The tables of headline figures that the pages, the report and the terminal share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dashboard.presentation import first_stage
from dashboard.presentation.goals import ServiceFigure
from dashboard.presentation.notation import (
    Units,
    chance,
    compact,
    percent,
    significant,
    stock_of,
    worst,
)
from engine import Plan, Study
from engine.model import Goal, can_open_late, site_prices
from engine.results import Estimator, Role, advise, is_certain, per_scenario
from scenarios.network import labels

LEVELS_TITLE = "Risk levels side by side"


def plans_often_coincide(study: Study) -> bool:
    """Whether the baselines tend to equal the plan, as they do without money or uncertainty."""
    return not Goal.named(study.rules.goal).priced or is_certain(study)


def distinct_baselines(study: Study) -> list[Plan]:
    """The baselines that are worth showing beside the plans.

    One that has the name of a plan is left out, as is opening nothing where that is no option.
    Where plans often coincide, so is one that opens the same sites as another, unless it is today's
    network or the recommended plan.
    """
    shown, names = list(study.plans), {plan.name for plan in study.plans}
    recommended = advise(study).plan.name
    for baseline in sorted(study.baselines, key=lambda plan: plan.role != Role.NEUTRAL):
        repeats = any(plan.choice == baseline.choice for plan in shown)
        needed = baseline.role == Role.TODAY or baseline.name == recommended
        needless = plans_often_coincide(study) and repeats and not needed
        needless |= baseline.role == Role.NOTHING and not _may_open_nothing(baseline, study)
        shown += [] if baseline.name in names or needless else [baseline]
    return [baseline for baseline in study.baselines if baseline in shown]


def _may_open_nothing(nothing: Plan, study: Study) -> bool:
    """Whether a planner could really wait: with no network today, and sites that can open late."""
    has_network = any(plan.role == Role.TODAY for plan in study.baselines)
    can_wait = can_open_late(study.network, study.rules, study.source)
    return can_wait and not (has_network or nothing.failure or nothing.breaks)


def levels_table(plans: Sequence[Plan], units: Units) -> pd.DataFrame:
    """Plans that were made for different risk levels, each measured at every one of those."""
    levels = sorted({0, *(plan.alpha for plan in plans)})
    return pd.DataFrame(
        {"Plan": plan.name}
        | first_stage.size_columns(plan)
        | {units.timed(units.title(a)): units.estimate(plan.tail_cost(a)) for a in levels}
        for plan in plans
    )


def cost_table(plans: Sequence[Plan], alpha: float, units: Units) -> pd.DataFrame:
    """What each plan achieves in the goal's own terms, on average and in bad periods.

    Bad periods show the amount that plans are chosen by, in which busy periods count for more. On
    a share or a mean distance, the cautious plan could look the worse one. So a share in bad
    periods is shown only under a target, which is one.
    """
    rows, one_scenario = [], all(len(plan.outcomes.total) == 1 for plan in plans)
    levels = [0.0] if one_scenario else list(dict.fromkeys([0, alpha]))
    by_share = any(plan.target for plan in plans)
    for plan in plans:
        row = {"Plan": plan.name}
        row |= first_stage.size_columns(plan, "Sites now" if units.priced else "Sites")
        if units.priced or plan.price is not None:
            title = units.timed_money("Paid now" if units.priced else "Cost")
            row[title] = units.money(plan.first_stage_cost)
        if service := units.words.service:
            for level in service.levels(alpha, one_scenario or not by_share):
                figure = "fails" if plan.failure else service_text(service, plan, level, units)
                row[service_title(service, level, one_scenario)] = figure
        if service and service.is_objective:  # its scenarios' costs only break ties
            mean = plan.service.get("mean_distance")
            rows.append(row | {"Mean distance": units.length_estimate(mean) if mean else "–"})
            continue
        for level in levels:
            figure = "fails" if plan.failure else units.estimate(plan.tail_cost(level))
            row[units.timed(units.total_title if one_scenario else units.title(level))] = figure
        rows.append(row)
    served = [plan.service["share_served"].value for plan in plans]
    short = any(share < 1 - 1e-9 for share, p in zip(served, plans, strict=True) if not p.failure)
    if short and not _leads_with_share(units):
        return pd.DataFrame(rows).assign(Served=[percent(share, 3) for share in served])
    return pd.DataFrame(rows)


def _leads_with_share(units: Units) -> bool:
    """Whether the share of demand served is the goal's main figure, and so is always shown."""
    return units.words.service is not None and units.words.service.is_share


def service_text(service: ServiceFigure, plan: Plan, alpha: float, units: Units) -> str:
    """A plan's share or mean distance at a risk level, with its margin."""
    return (units.share if service.is_share else units.length_estimate)(service.of(plan, alpha))


def service_title(service: ServiceFigure, alpha: float, one_scenario: bool = False) -> str:
    """The heading for ``service_text``, such as "Reached in the worst 10%"."""
    if alpha:
        return f"{service.title} in {worst(alpha)}"
    return service.title if one_scenario or service.is_objective else f"{service.title} overall"


def service_table(plans: Sequence[Plan], units: Units) -> pd.DataFrame:
    """How much demand each plan serves, from how far, and how often it has to act late."""
    titles = dict(zip(("mean_distance", "p95_distance"), units.words.distance_titles, strict=True))
    rows = []
    for plan in plans:
        service = plan.service
        row = {
            "Plan": plan.name,
            f"Demand {units.words.served}": units.share(service["share_served"]),
        }
        row |= {
            title: units.length_estimate(service[key])
            for key, title in titles.items()
            if key in service
        }
        if "share_within" in service:
            name = "the promised distance" if plan.promise else units.group_distance_name
            row[f"Within {name}"] = units.share(service["share_within"])
        if any(each.outcomes.late_share.any() for each in plans):
            late = significant(100 * plan.outcomes.late_share.sum(), 2)
            row["Late openings in 100 periods"] = late
        if plan.held is not None:
            row["Met from stock"] = units.share(service["met_from_stock"])
            row |= {"Runs out": chance(service["run_out"])} if len(plan.outcomes.total) > 1 else {}
        rows.append(row)
    return pd.DataFrame(rows).fillna("–")


def groups_table(plans: Sequence[Plan], units: Units) -> pd.DataFrame:
    """A row for each group, from the worst served under the first plan."""
    columns = {}
    short = any(g["share_served"].value < 1 for plan in plans for g in plan.groups.values())
    for plan in plans:
        groups, whose = plan.groups, f"{plan.name}: " if len(plans) > 1 else ""
        if short or _leads_with_share(units):
            title = f"{whose}{units.words.served}"
            columns[title] = {k: units.share(g["share_served"]) for k, g in groups.items()}
        near = {k: g["share_within"] for k, g in groups.items() if "share_within" in g}
        columns[f"{whose}within {units.group_distance_name}"] = {
            k: units.share(share) for k, share in near.items()
        }
        if not _leads_with_share(units):
            measured = {k: g["mean_distance"] for k, g in groups.items() if "mean_distance" in g}
            columns[f"{whose}mean distance"] = {
                k: units.length_estimate(far) for k, far in measured.items()
            }
    table = pd.DataFrame(columns, index=list(plans[0].groups)).dropna(axis=1, how="all").fillna("–")
    return table.rename(columns=lambda title: title[0].upper() + title[1:]).reset_index(
        names="Group"
    )


def hedge_table(plan: Plan, others: Sequence[Plan], alpha: float, units: Units) -> pd.DataFrame:
    """What ``plan`` adds on average and saves in bad periods, against each of ``others``.

    Differences are taken scenario by scenario, which makes their margins narrower.
    """
    extra, saved = "Extra cost on average", units.title(alpha).replace("Cost", "Saved")
    if not units.priced:
        extra, saved = f"More {units.measure} on average", f"Less in {units.periods(alpha)}"
    rows = [
        {
            "Against": other.name,
            units.timed(extra): units.estimate(plan.cost_over(other, 0)),
            units.timed(saved): units.estimate(other.cost_over(plan, alpha)),
        }
        for other in others
        if other is not plan and not other.failure
    ]
    return pd.DataFrame(rows)


def site_table(study: Study, plan: Plan, rival: Plan, units: Units) -> pd.DataFrame:
    """The sites that ``plan`` opens now, or ever opens late."""
    network, rules = per_scenario(study)
    sites, outcomes, price = network.sites, plan.outcomes, site_prices(network, rules)
    opened, late = np.isin(sites.ids, plan.open_sites), outcomes.late_share.round(12)
    estimator, count, rows = Estimator(plan.sampled), len(study.scenario_names), []
    names = labels(sites)
    for i in np.lexsort((-outcomes.mean_load, -late, ~opened)):
        if not (opened[i] or late[i]):
            break
        now = "Yes" if sites.ids[i] in rival.open_sites else "Yes, only in this plan"
        row = {"Site": names[i], "In the plan": now if opened[i] else "No"}
        if (stock := plan.stock) is not None:
            row["Stock"] = stock_of(stock.get(sites.ids[i], 0))
        if price is not None:
            row[units.timed_money("Fixed cost")] = units.money(price[i])
        if late.any():
            row["Opened late"] = "–" if opened[i] else chance(estimator.chance(late[i], count))
        row[units.timed("Mean load")] = compact(outcomes.mean_load[i])
        row["Peak load"] = compact(outcomes.peak_load[i])
        if pd.notna(sites.capacity[i]):
            row["Capacity"] = compact(sites.capacity[i])
        rows.append(row)
    return pd.DataFrame(rows).fillna("–")
