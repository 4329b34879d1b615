"""What a wrong guess or a lost site would mean, in words and tables."""

import pandas as pd

from dashboard.presentation.decisions import site_names
from dashboard.presentation.notation import Units, count_of, percent, stock_of
from dashboard.presentation.proofs import periods_weighed
from engine import Estimate, Study
from engine.results import Sensitivity, Variation, advise, is_certain

GUESSES = {
    "transport_cost": "transport cost",
    "late_price": "surcharge for opening late",
    "stock_cost": "cost of stock",
    "penalty": "penalty for demand unserved",
    "surge_rate": "number of surges",
    "surge_strength": "strength of surges",
    "demand": "level of demand",
}


def label(variation: Variation) -> str:
    return f"{GUESSES[variation.assumption].capitalize()} × {variation.factor:g}"


def finding(found: Sensitivity, study: Study, units: Units) -> str:
    """Say which guess matters most, and which sites stay open however the guesses are changed."""
    if not found.variations:
        return ""
    start, same = "", found.unchanged
    if same and same.regret and same.changes_plan:
        start = f"With no guess changed, “{found.plan}” already loses {_loss(same, units)}. "
    if (worst := found.worst) is None:
        return (
            f"{start}No changed guess adds to that."
            if start
            else f"“{found.plan}” stays as good as any plan found under every changed guess."
        )
    dearer = worst.assumption == "stock_cost"
    effect = "the plan would break the budget" if dearer else "the plan cannot serve all demand"
    if worst.regret is not None:
        effect = f"keeping “{found.plan}” would lose {_loss(worst, units)}"
    text = (
        f"{start}The guess that matters most is the {GUESSES[worst.assumption]}: were it "
        f"{percent(abs(worst.factor - 1))} {'higher' if worst.factor > 1 else 'lower'}, {effect}."
    )
    robust, count = found.robust_sites, len(found.losses)
    if len(robust) == count:
        return text + (" Its sites all stay open under every change." if count else "")
    stay = f"{len(robust)} stay" if len(robust) > 1 else f"{len(robust) or 'none'} stays"
    listed = f": {site_names(robust, study)}" if robust else ""
    return f"{text} Of its {count_of(count, 'site')}, {stay} open under every change{listed}."


def measure(study: Study, units: Units) -> str:
    """A sentence on what the figures in the sensitivity's tables are."""
    if units.goal.finds_radius:
        return "Figures are the radius needed."
    when = units.per if is_certain(study) else f" {periods_weighed(advise(study).plan, units)}"
    return f"Figures are the {'total cost' if units.priced else units.measure}{when}."


def variations_table(found: Sensitivity, study: Study, units: Units) -> pd.DataFrame:
    """For each changed guess: what keeping the plan would lose, and what a new plan would do."""
    stocked = study.plans[0].held is not None
    return pd.DataFrame(
        {
            "Changed guess": label(each),
            "Keeping the plan loses": _amount(each.regret, units),
            "A new plan opens": site_names(each.opened, study) or "–",
            "and closes": site_names(each.closed, study) or "–",
        }
        | ({"It holds": stock_of(each.stock) if each.stock is not None else "–"} if stocked else {})
        for each in found.variations
    )


def losses_table(found: Sensitivity, study: Study, units: Units) -> pd.DataFrame:
    """What losing each site would add, and its best substitute. The worst loss is first."""
    losses = sorted(found.losses, key=lambda loss: -loss.cost.value if loss.cost else -float("inf"))
    robust = set(found.robust_sites)
    table = pd.DataFrame(
        {
            "Site": site_names([loss.site], study),
            "Losing it adds": _amount(loss.cost, units),
            "Best substitute": site_names([loss.substitute], study)
            if loss.substitute
            else "Restock the others"
            if loss.cost_with_substitute
            else "None helps",
            "With that, it adds": units.estimate(mended)
            if (mended := loss.cost_with_substitute)
            else "–",
            "Open under every guess": "Yes" if loss.site in robust else "No",
        }
        for loss in losses
    )
    return table if found.variations else table.iloc[:, :4]


def _loss(variation: Variation, units: Units) -> str:
    assert variation.regret
    amount = units.figure(variation.regret)
    return f"{amount}{units.per} ({percent(variation.share)}) against planning afresh"


def _amount(figure: Estimate | None, units: Units) -> str:
    return "fails" if figure is None else units.estimate(figure)
