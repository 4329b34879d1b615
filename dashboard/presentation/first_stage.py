"""The words for what a plan commits to now: its sites, and any stock at them.

Files that only need other words when stock is planned take them from here, and do not test for it.
"""

from dataclasses import dataclass

from dashboard.presentation.notation import stock_of
from engine import Plan


@dataclass(frozen=True, kw_only=True)
class FirstStageWords:
    """The phrases that depend on what is decided.

    Attributes:
        late: what the markup for acting late applies to, with its verb.
        open_site: the entry for an open site in a map's legend.
        change: what the planner can do to a plan under What if.
        upload: the table that gives a plan.
    """

    late: str
    open_site: str
    change: str
    upload: str


SITES = FirstStageWords(
    late="opening late costs",
    open_site="Open",
    change="Open or close a site",
    upload="A table with site and open_now",
)
SITES_AND_STOCK = FirstStageWords(
    late="late sites and stock cost",
    open_site="Open, sized by stock",
    change="Open or close a site, or change its stock",
    upload="A table with site and open_now, and stock",
)


def words_of(plan: Plan) -> FirstStageWords:
    return SITES if plan.held is None else SITES_AND_STOCK


def size_columns(plan: Plan, sites_title: str = "Sites") -> dict[str, str]:
    """The cells of a table's row that say how large the plan is, by heading."""
    columns = {sites_title: f"{len(plan.open_sites):,}"}
    if plan.held is not None:
        columns["Stock"] = stock_of(sum(plan.held))
    return columns


def with_stock(plan: Plan) -> str:
    """The words to follow "Open 3 sites". They are blank unless stock is planned."""
    if plan.held is None:
        return ""
    if not (total := sum(plan.held)):
        return " with no stock"
    return f" with {stock_of(total)} unit{'s' if total != 1 else ''} of stock"


def with_same_stock(plan: Plan) -> str:
    """The words to follow "the same 3 sites", when two plans are alike."""
    return " with the same stock" if plan.held else ""
