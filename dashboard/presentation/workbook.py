"""Every plan as numbers, in an Excel workbook."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from dashboard.presentation import advice, sensitivity, words
from dashboard.presentation.comparison import all_plans
from dashboard.presentation.credits import credits_for
from dashboard.presentation.naming import with_distinct_names
from dashboard.presentation.notation import Units
from dashboard.presentation.remedies import for_dashboard
from engine import Estimate, Rules, Study
from engine.model import Goal
from engine.results import advise, is_certain, output_tables, spelt_out, summary
from scenarios.network import one_span
from scenarios.tables import xlsx_bytes

HEADINGS = {
    "open_sites": "Sites now",
    "first_stage_cost": "Paid now",
    "tail_level": "Tail level α",
    "expected_cost": "Average cost",
    "var": "Bad periods start at (VaR)",
    "cvar": "Tail cost (CVaR)",
    "share_within": "Share within the promised length",
    "tail_within": "That share in bad periods",
    "run_out": "Chance of running out",
    "p95_distance": "95% of demand within",
}
_ONLY_FOR_COST = "cost_per_distance", "inflation", "no_recourse", "premium", "premium_cap", "gamma"
_ONLY_IF_SAMPLED = (
    "theorem",
    "epsilon",
    "delta",
    "samples",
    "repetitions",
    "test_samples",
    "batches",
)


def workbook(study: Study, alpha: float) -> bytes:
    """The Excel file. All plans' bad periods are measured at the one level ``alpha``."""
    study = with_distinct_names(study)
    plans, units = all_plans(study, study.own_plans), Units.of(study)
    rows, advised = [], advise(study)
    for plan in plans:
        row: dict[str, Any] = {"plan": plan.name, "open_sites": len(plan.open_sites)}
        row |= {} if plan.held is None else {"stock": sum(plan.held)}
        if units.priced or plan.price is not None:
            row["first_stage_cost"] = plan.first_stage_cost
        estimates = plan.service
        tails = {"tail_share": plan.tail_share, "tail_distance": plan.tail_distance}
        tails["tail_within"] = plan.share_within
        estimates |= {name: figure(alpha) for name, figure in tails.items() if name in estimates}
        if not plan.failure:
            estimates = {
                "expected_cost": plan.expected_cost,
                "var": plan.value_at_risk(alpha),
                "cvar": plan.tail_cost(alpha),
                **estimates,
            }
        row |= {"tail_level": alpha, **spelt_out(estimates)}
        rows.append(
            row
            | {
                "gap": plan.gap,
                **({"share_gap": plan.share_gap} if units.goal.counts_misses else {}),
                "failure": plan.failure and for_dashboard(plan.failure),
                "role": advice.role(plan, advised),
            }
            | {"amounts_are_for": one_span(units.span) if units.span else "one period"}
        )
    overview = pd.DataFrame(rows)
    if not study.plans[0].sampled:  # exact figures have no interval
        overview = overview.drop(columns=overview.filter(regex="_(low|high)$").columns)
    if is_certain(study):
        overview = overview.drop(columns=overview.filter(regex="^(tail_|c?var$)").columns)
    headings = HEADINGS
    if not units.priced:
        headings = HEADINGS | {
            "expected_cost": units.title(0),
            "cvar": f"{units.title(alpha)} (CVaR)",
        }
    credits = [each.in_words for each in credits_for(study.network)]
    details = output_tables(study, [plan for plan in plans if not plan.failure])
    return xlsx_bytes(
        {
            "Summary": overview.rename(columns=partial(_heading, headings)),
            **{
                "Periods" if name == "costs" and not units.priced else _heading({}, name): table
                for name, table in details.items()
            },
            **_sensitivity(study),
            "Settings": pd.DataFrame(_settings(study).items(), columns=["setting", "value"]),
            "Notes": pd.DataFrame(
                {"note": [words.evidence(study), *map(for_dashboard, study.notes), *credits]}
            ),
        }
    )


def _sensitivity(study: Study) -> dict[str, pd.DataFrame]:
    if (found := study.sensitivity) is None:
        return {}

    def spelt(**figures: Estimate | None) -> dict[str, float | None]:
        return spelt_out({name: figure for name, figure in figures.items() if figure})

    guesses = [
        {"plan": found.plan, "changed": sensitivity.label(each), **spelt(regret=each.regret)}
        | {
            "opened": "; ".join(each.opened),
            "closed": "; ".join(each.closed),
            **({} if each.stock is None else {"stock": each.stock}),
            "failure": each.failure and for_dashboard(each.failure),
        }
        for each in found.variations
    ]
    losses = [
        {"plan": found.plan, "site": each.site, "substitute": each.substitute}
        | spelt(loss=each.cost, loss_with_substitute=each.cost_with_substitute)
        for each in found.losses
    ]
    sheets = {"Sensitivity": guesses, "Substitutes": losses}
    return {name: pd.DataFrame(rows) for name, rows in sheets.items() if rows}


def _heading(headings: Mapping[str, str], key: str) -> str:
    """The heading for a column's key. Keys that end in _low or _high are an interval's ends."""
    stem = key.removesuffix("_low").removesuffix("_high")
    end = f", {key.removeprefix(stem)[1:]} (95%)" if stem != key else ""
    return headings.get(stem, stem.replace("_", " ").capitalize()) + end


def _settings(study: Study) -> dict[str, Any]:
    """The settings to list, without those that had no effect on this study."""
    settings = summary(study)["settings"]
    source = settings.pop("source")
    if is_certain(study):
        source = {"kind": "demand as given"}
    if not study.plans[0].sampled:
        settings = {name: value for name, value in settings.items() if name not in _ONLY_IF_SAMPLED}
    flat = {
        "scenarios": source.pop("kind"),
        **source,
        **settings,
        "alpha": ", ".join(f"{a:g}" for a in settings["alpha"]),
    }
    unused: tuple[str, ...] = () if Goal.named(study.rules.goal).priced else _ONLY_FOR_COST
    rules = study.rules
    unused += tuple(
        n for n in ("may_close", "spread_over") if getattr(rules, n) == getattr(Rules, n)
    )
    return {k.replace("_", " "): v for k, v in flat.items() if v is not None and k not in unused}
