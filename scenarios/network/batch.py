"""A batch of scenarios, each of which is one possible future of demand and prices."""

from dataclasses import dataclass, field

import numpy as np

from scenarios.network.arrays import Bools, Floats, amounts, read_only, settle
from scenarios.network.errors import InputError
from scenarios.network.network import Network


@dataclass(frozen=True, eq=False)
class ScenarioBatch:
    """Scenarios, one a row, with clients and sites in the network's order.

    Attributes:
        demand: (scenarios, clients).
        probability: (scenarios,), summing to 1. Equal unless given.
        inflation: (scenarios,), the late price as a multiple of ``fixed_cost``; NaN if not stated.
        late_price: (scenarios, sites), the price of opening a site once the scenario is known. It
            overrides every other late price. NaN if not stated.
        premium: (scenarios, sites), a surcharge on the late price: 0.5 adds half.
        available: (scenarios, sites), False where a site is unusable.
        names: one for each scenario. Numbered from 1 unless given.
    """

    demand: Floats
    probability: Floats = field(default_factory=lambda: np.empty(0))
    inflation: Floats | None = None
    late_price: Floats | None = None
    premium: Floats | None = None
    available: Bools | None = None
    names: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.demand)

    def __post_init__(self) -> None:
        shape = _table_shape("demand", self.demand)
        count = shape[0]
        stated = self.probability is not None and np.size(self.probability) > 0
        chances = amounts("probability", self.probability if stated else 1 / count, (count,))
        if abs(chances.sum() - 1) > 1e-6:
            raise InputError(f"The probabilities sum to {chances.sum():g}. Make them sum to 1.")
        names = tuple(self.names) or tuple(map(str, range(1, count + 1)))
        if len(set(names)) != count or len(names) != count:
            raise InputError(f"Give each of the {count} scenarios a name of its own.")
        if abs(chances.sum() - 1) > 1e-12:
            chances = read_only(chances / chances.sum())
        settle(self, demand=amounts("demand", self.demand, shape), probability=chances, names=names)
        if self.inflation is not None:
            settle(self, inflation=amounts("inflation", self.inflation, (count,), blank=True))
        for name in ("late_price", "premium", "available"):
            if (values := getattr(self, name)) is not None:
                shape = (count, _table_shape(name, values)[1])
                checked = amounts(name, values, shape, blank=name == "late_price")
                settle(self, **{name: read_only(checked > 0) if name == "available" else checked})

    def check_fits(self, network: Network) -> None:
        """Refuse a batch whose columns are not this network's clients and sites."""
        for name in ("demand", "late_price", "premium", "available"):
            values = getattr(self, name)
            places = network.clients if name == "demand" else network.sites
            if values is not None and values.shape[1] != len(places):
                raise InputError(
                    f"{name} has shape {values.shape}, but the network has {len(places)} "
                    f"{type(places).__name__.lower()}. Give one column for each."
                )


def _table_shape(name: str, values: Floats) -> tuple[int, ...]:
    try:
        shape = np.shape(values)
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths. Make them equal.") from error
    if len(shape) != 2 or 0 in shape:
        raise InputError(f"{name} has shape {shape}. Give a table with one row a scenario.")
    return shape
