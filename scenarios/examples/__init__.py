"""The shipped examples: real places and populations, with illustrative costs and hazards."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scenarios.network.errors import InputError, name_some
from scenarios.network.network import Network
from scenarios.sources.surges import Surges
from scenarios.tables.inputs import load_network

__all__ = ["CREDIT", "EXAMPLES", "Example", "load_example"]

CREDIT = "Places and populations: GeoNames (CC BY 4.0). Costs, hazards and calls are made up."


@dataclass(frozen=True)
class Example:
    """A ready-made study. ``rules`` holds the keyword arguments of ``engine.Rules`` for it."""

    name: str
    title: str
    story: str
    currency: str
    rules: Mapping[str, Any]
    surges: Surges

    @property
    def folder(self) -> Path:
        return Path(__file__).parent / self.name

    @property
    def history(self) -> Path | None:
        """Its dated log of demand, if it has one."""
        return path if (path := self.folder / "history.csv").exists() else None

    @property
    def tables(self) -> dict[str, Path]:
        """Its files, by the kind of table."""
        paths = (
            self.folder / f"{kind}.csv" for kind in ("sites", "clients", "distances", "history")
        )
        return {path.stem: path for path in paths if path.exists()}

    @property
    def network(self) -> Network:
        tables = self.tables
        return load_network(tables["sites"], tables["clients"], distances=tables.get("distances"))


EXAMPLES = {
    example.name: example
    for example in (
        Example(
            "relief",
            "Relief depots in the United States",
            "Lease depots for the year ahead. Hurricanes and earthquakes multiply demand in a "
            "region, and a depot leased in a hurry costs far more.",
            "$",
            {"model": "facility", "cost_per_distance": 0.25, "inflation": 4.0, "costs_per": "year"},
            Surges(rate=1.2, reach=0.16, strength=14.0, premium=0.05),
        ),
        Example(
            "kits",
            "Relief kits in the Philippines",
            "Decide how many family kits to hold, and where, before the typhoon season. Most are "
            "in Manila today. A typhoon can cut off a depot, and kits bought late cost far more.",
            "$",
            {"model": "facility", "cost_per_distance": 0.12, "inflation": 4.0, "penalty": 400.0},
            Surges(rate=1.5, reach=0.14, strength=12.0, premium=0.05, outage_chance=0.2),
        ),
        Example(
            "cover",
            "Rescue bases in Switzerland",
            "Staff bases for the season. Every town with an incident needs a base within 35 km, "
            "and Alpine storms bring many incidents at once.",
            "CHF",
            {"model": "cover", "radius": 35.0, "inflation": 4.0},
            Surges(rate=0.3, reach=0.18, strength=0.6),
        ),
        Example(
            "links",
            "Repair crews for links in France",
            "Station crews at junctions. A link that fails needs a crew at one of its two ends, "
            "and Atlantic storms bring down many at once.",
            "€",
            {"model": "vertex-cover", "inflation": 3.0},
            Surges(rate=0.6, reach=0.25, strength=1.5),
        ),
        Example(
            "calls",
            "Rescue stations in Ireland, from a call log",
            "Five stations stand today. Choose where five more should go, to reach the most calls "
            "within 40 km. Atlantic storms bring bad weeks in the north-west.",
            "",
            {"goal": "reach", "radius": 40.0, "max_sites": 10},
            Surges(rate=0.5, strength=2.0),
        ),
        Example(
            "ambulances",
            "Ambulances on Malta, from a call log",
            "Twelve ambulances wait at four stations today. Choose where they should wait to "
            "answer the most calls within 10 minutes, given that the nearest is often busy.",
            "",
            {"goal": "vehicles", "radius": 10.0, "job_minutes": 55.0, "delay_minutes": 1.5},
            Surges(rate=0.0),
        ),
    )
}


def load_example(name: str) -> Example:
    if name not in EXAMPLES:
        raise InputError(f'There is no example "{name}". Choose one of {name_some(EXAMPLES)}.')
    return EXAMPLES[name]
