"""Which vehicles move, against today's fleet."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from engine import FleetPlan, FleetStudy
from scenarios.network import Ints
from scenarios.places import distance_matrix


class Moves(NamedTuple):
    """The vehicles that are ``moved``, by the two sites' positions, ``added`` and ``withdrawn``."""

    moved: Counter[tuple[int, int]]
    added: Counter[int]
    withdrawn: Counter[int]

    @property
    def total(self) -> int:
        return sum(part.total() for part in self)


def moves_of(study: FleetStudy, plan: FleetPlan) -> Moves:
    """Where the sites have coordinates, vehicles are paired with places so that they move least."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    shift = study.fleet(plan) - (study.fleet(study.today) if study.today else 0)
    leaving, arriving = (np.repeat(np.arange(len(shift)), (s * shift).clip(0)) for s in (-1, 1))
    sites, lengths = study.network.sites, np.zeros((len(leaving), len(arriving)))
    if (points := sites.coordinates) is not None and lengths.size:
        lengths = distance_matrix(points[leaving], points[arriving], sites.geographic)
    sources, places = linear_sum_assignment(lengths)

    def rest(ends: Ints, paired: Ints) -> Counter[int]:
        return Counter(np.delete(ends, paired).tolist())

    moved = Counter(zip(leaving[sources].tolist(), arriving[places].tolist(), strict=True))
    return Moves(moved, rest(arriving, places), rest(leaving, sources))
