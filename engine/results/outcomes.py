"""A plan's results over scenarios, and how those of several batches join."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scenarios.network import Floats, Ints


@dataclass(frozen=True, eq=False)
class Routes:
    """Mean amounts that sites send to clients, one entry for each pair that is ever used.

    All four arrays are (pairs,). A distance is NaN if it is not known.
    """

    site: Ints
    client: Ints
    distance: Floats
    amount: Floats

    def mean_distance(self) -> float:
        return float(self.amount @ self.distance / self.amount.sum()) if self.measured else np.nan

    def far_distance(self) -> float:
        """The distance within which 95% of the served demand lies."""
        if not self.measured:
            return np.nan
        return float(np.quantile(self.distance, 0.95, weights=self.amount, method="inverted_cdf"))

    @property
    def measured(self) -> bool:
        """Whether any demand is served, and every route's distance is known."""
        return len(self.site) > 0 and not np.isnan(self.distance).any()


@dataclass(frozen=True, eq=False)
class StockUse:
    """What becomes of a plan's stock.

    Attributes:
        paid: the part of the first stage that is stock.
        late_cost, late_units: (scenarios,), of the stock that is bought late.
        lacking: (scenarios,), the demand that is bought late or left for want of stock, which
            an outage may have put out of reach. A period with any has *run out*.
        empty_share: (sites,), the chance that all of a site's stock is used.
    """

    paid: float
    late_cost: Floats
    late_units: Floats
    lacking: Floats
    empty_share: Floats


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A plan's results over scenarios.

    Attributes:
        first_stage: what the sites and stock of today add to the objective.
        probability, late_opening, service, penalty: (scenarios,). The penalty is infinite where
            the plan leaves demand that must be served.
        slack: (scenarios,), the most by which better late openings could lower the cost.
        late_share, mean_load, peak_load: (sites,).
        mean_demand: (clients,), counting in cover models only demand that needs cover.
        sections: (sections, 3), the share served, mean distance and far distance in each
            independent part of the sample. Their spread gives those figures' intervals.
        demand, unserved: (scenarios,), in all and what of it no site serves. None in a study that
            was saved in format 1.
        groups, group_sections: the clients' groups, and their ``group_amounts`` in each section.
        stock: None unless stock is decided.
    """

    first_stage: float
    probability: Floats
    late_opening: Floats
    service: Floats
    penalty: Floats
    slack: Floats
    late_share: Floats
    mean_load: Floats
    peak_load: Floats
    mean_demand: Floats
    routes: Routes
    sections: Floats
    demand: Floats | None = None
    unserved: Floats | None = None
    groups: tuple[str, ...] = ()
    group_sections: Floats | None = None
    stock: StockUse | None = None
    beyond: Floats | None = None
    """(scenarios,): the demand that does not count toward the promise, or without one, toward
    the floor. None unless the rules have either."""

    @property
    def total(self) -> Floats:
        total = self.first_stage + self.late_opening + self.service + self.penalty
        return total + self.stock.late_cost if self.stock else total

    @property
    def failures(self) -> int:
        return int(np.isinf(self.penalty).sum())


def service_figures(routes: Routes, mean_demand: Floats) -> tuple[float, float, float]:
    """The share of demand served, and the mean and 95th-percentile distance."""
    share = routes.amount.sum() / mean_demand.sum() if mean_demand.any() else 1.0
    return round(float(share), 12), routes.mean_distance(), routes.far_distance()


def group_amounts(
    routes: Routes, mean_demand: Floats, group: Sequence[str], beyond: Floats | None = None
) -> Floats:
    """(groups, 3 or 4): the mean demand, what of it is served, and that times its distance.

    ``beyond`` is each client's mean demand that does not count toward the floor, or without one,
    the promise. If it is given, a fourth column has the demand that counts.
    """
    member, count = pd.factorize(np.array(group, dtype=object))[0], len(set(group))
    served = (routes.amount, routes.amount * routes.distance)
    sums = [np.bincount(member[routes.client], amounts, count) for amounts in served]
    sums += [] if beyond is None else [np.bincount(member, mean_demand - beyond, count)]
    return np.column_stack([np.bincount(member, mean_demand, count), *sums])


def join(parts: Sequence[Outcomes]) -> Outcomes:
    """One plan's outcomes over several batches of equally likely scenarios, as one sample."""
    if len(parts) == 1:
        return parts[0]
    sizes = np.array([len(part.probability) for part in parts])
    shares = sizes / sizes.sum()

    def chained(name: str) -> Floats:
        return np.concatenate([getattr(part, name) for part in parts])

    def averaged(name: str) -> Floats:
        return shares @ np.array([getattr(part, name) for part in parts])

    return Outcomes(
        first_stage=parts[0].first_stage,
        probability=np.full(sizes.sum(), 1 / sizes.sum()),
        late_opening=chained("late_opening"),
        service=chained("service"),
        penalty=chained("penalty"),
        slack=chained("slack"),
        late_share=np.minimum(averaged("late_share"), 1),
        mean_load=averaged("mean_load"),
        peak_load=np.stack([part.peak_load for part in parts]).max(axis=0),
        mean_demand=averaged("mean_demand"),
        routes=_merge([part.routes for part in parts], shares),
        sections=chained("sections"),
        demand=chained("demand"),
        unserved=chained("unserved"),
        beyond=None if parts[0].beyond is None else chained("beyond"),
        groups=parts[0].groups,
        group_sections=_weighted_groups(parts, shares * len(parts)),
        stock=_joined_stock([part.stock for part in parts if part.stock], shares),
    )


def _joined_stock(parts: Sequence[StockUse], shares: Floats) -> StockUse | None:
    if not parts:
        return None
    by_scenario = zip(*((p.late_cost, p.late_units, p.lacking) for p in parts), strict=True)
    cost, units, lacking = map(np.concatenate, by_scenario)
    empty = np.minimum(shares @ np.array([part.empty_share for part in parts]), 1)
    return StockUse(parts[0].paid, cost, units, lacking, empty)


def _weighted_groups(parts: Sequence[Outcomes], weights: Floats) -> Floats | None:
    """Weighted by the sections' sizes, so that their plain mean is the whole sample's."""
    sections = [part.group_sections for part in parts if part.group_sections is not None]
    return np.concatenate(sections) * weights[:, None, None] if sections else None


def _merge(parts: list[Routes], shares: Floats) -> Routes:
    site, client, distance = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("site", "client", "distance")
    )
    amount = np.concatenate(
        [share * part.amount for share, part in zip(shares, parts, strict=True)]
    )
    _, first, pair = np.unique((client.astype(np.int64) << 32) + site, True, True)
    return Routes(
        site[first], client[first], distance[first], np.bincount(pair, amount).astype(float)
    )
