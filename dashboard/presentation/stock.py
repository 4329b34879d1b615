"""How stock fares, in words and tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dashboard.presentation import words
from dashboard.presentation.notation import Units, chance, percent, stock_of, worst
from engine import Plan, Study
from engine.results import Estimator, Role, advise, is_certain
from scenarios.network import Floats, labels


def by_site(plan: Plan, study: Study) -> Floats:
    """The plan's stock at every site of the network, in the network's order."""
    held = plan.stock or {}
    return np.array([held.get(site, 0.0) for site in study.network.sites.ids])


def today_of(study: Study) -> Plan | None:
    """The baseline of today's network, if it holds any stock."""
    return next((p for p in study.baselines if p.role == Role.TODAY and any(p.held or ())), None)


def running_out(plan: Plan, units: Units, subject: str = "") -> str:
    """A sentence on how much demand the plan's stock meets, and how often it runs out."""
    if (use := plan.outcomes.stock) is None:
        return ""
    subject, noun = subject or f"The stock of “{plan.name}”", units.period
    met = f"{subject} meets {percent(plan.met_from_stock().value, 3)} of demand"
    if len(use.lacking) == 1:
        return f"{met}."
    if not use.lacking.any():
        return f"{met}, and runs out in none of the {len(use.lacking):,} {noun}s."
    then = ", when more is bought late" if use.late_units.any() else ""
    return f"{met}, and runs out in {chance(plan.run_out_chance)} of {noun}s{then}."


def moving(study: Study, units: Units) -> str:
    """Say what would be gained by moving today's stock between sites, with none bought or sold."""
    if (today := today_of(study)) is None:
        return ""
    total, asked = sum(today.held or ()), advise(study).asked
    plans = (*(p for p in study.baselines if p.role == Role.MOVED), *study.plans[::-1])
    same = (p for p in plans if not (p.given or p.failure) and np.isclose(sum(p.held or ()), total))
    if (moved := next(same, None)) is None:
        return ""
    shift = np.maximum(by_site(moved, study) - by_site(today, study), 0).sum()
    if today.failure:
        return (
            "Today's stock cannot serve every period where it is, but can once "
            f"{stock_of(shift)} units are moved, as in “{moved.name}”."
        )
    alpha = asked.alpha if moved.role == Role.MOVED else moved.alpha
    if not shift or moved.cost_over(today, alpha).value >= 0:
        return f"No better placing was found for today's {stock_of(total)} units."
    unsure = moved.sampled and not today.cost_over(moved, alpha).significant
    doubt = "; that could be sampling noise" if unsure else ""
    return (
        f"Moving {stock_of(shift)} of today's {stock_of(total)} units, as in “{moved.name}”, "
        f"{words.difference(moved, today, alpha, units)}{doubt}. "
        f"{'That counts the costs at each site, but not' if units.priced else 'That leaves out'} "
        "the move itself."
    )


def stock_table(study: Study, plans: Sequence[Plan]) -> pd.DataFrame:
    """What each plan holds where, and how often the first plan's sites are emptied."""
    first, names = plans[0], labels(study.network.sites)
    held = np.array([by_site(plan, study) for plan in plans])
    rows = [i for i in np.lexsort(-held[::-1]) if held[:, i].any()]
    table = {"Site": [*(names[i] for i in rows), "All sites"]}
    for plan, amounts in zip(plans, held, strict=True):
        table[plan.name] = [stock_of(x) if x else "–" for x in (*amounts[rows], amounts.sum())]
    if (use := first.outcomes.stock) and len(use.lacking) > 1:
        share = Estimator(first.sampled, first.run).chance
        table[f"Emptied under “{first.name}”"] = [
            chance(share(use.empty_share[i].round(12), len(use.lacking))) if held[0, i] else "–"
            for i in rows
        ] + [""]
    return pd.DataFrame(table)


def curve_note(study: Study) -> str:
    seen = " The other totals were placed on these same periods, so they look a little too good."
    return (
        "Each total is placed afresh. Only what the units held from the start serve counts as met."
        + (seen if advise(study).plan.unseen else "")
    )


def curve_table(study: Study, units: Units) -> pd.DataFrame:
    """A row for each total of stock that was tried, with the demand that it meets."""
    alpha, one_scenario, rows = advise(study).plan.alpha, is_certain(study), []
    for point in study.stock_curve:
        row = {"Total stock": stock_of(point.total), "Sites": f"{len(point.open_sites):,}"}
        row["Met from stock"] = units.share(point.met)
        costs = {0.0: point.expected_cost}
        if alpha and not one_scenario:
            row[f"Met in {worst(alpha)}"] = units.share(point.tail_met)
            costs[alpha] = point.tail_cost
        row |= {} if one_scenario else {"Runs out": chance(point.run_out)}
        if units.priced:
            row |= {
                units.timed(
                    units.total_title if one_scenario else units.title(level)
                ): units.estimate(cost) if cost else "leaves demand"
                for level, cost in costs.items()
            }
        rows.append(row)
    return pd.DataFrame(rows)
