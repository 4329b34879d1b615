"""The plan that is shown while a study still tests it."""

from dashboard.presentation.decisions import sites_with_stock
from dashboard.presentation.notation import count_of
from engine.results import Provisional
from scenarios import Sites

MOST_NAMES = 40


def provisional_plan(plan: Provisional, sites: Sites) -> str:
    """Its sites and any stock, with a warning that it may still change."""
    if plan.chosen:
        title, doubt = "The provisional plan, the best of all samples", "It is now being tested."
    else:
        title, doubt = (
            "The provisional plan, from the first sample",
            "It is untested, and may change.",
        )
    listed = sites_with_stock(plan.open_sites, plan.held, sites, MOST_NAMES)
    if not listed:
        return f"{title}, opens no site now. {doubt}"
    return f"{title}, has {count_of(len(plan.open_sites), 'site')}: {listed}. {doubt}"
