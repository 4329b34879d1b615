"""Sites and clients by names that a reader can find on a map."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from dashboard.presentation.log_grid import GriddedClients
from dashboard.presentation.notation import count_of, in_a_row, stock_of
from engine import Plan, Study
from engine.results import Omission
from scenarios import Sites
from scenarios.network import Ints, Places, labels
from scenarios.places import nearby_towns

NEAR_KM = 15
MOST_NAMED = 3
_CODE = re.compile(r"[^\W\d]*[-_ .#]?\d[\d-]*\w?")
_POINT = re.compile(r"-?[\d.]+ -?[\d.]+")


def described(places: Places, rows: Sequence[int] | Ints) -> list[str]:
    """The names of the places at ``rows``.

    A proposed site is named after its town already, and gets its coordinates. A place that is known
    only by a code, such as "17" or "depot-9", gets its nearest town too.
    """
    if isinstance(places, GriddedClients):
        return places.describe_cells(rows)
    names = labels(places)
    if (points := places.coordinates) is None:
        return [_as_noun(names[row], places) for row in rows]
    first_proposed = len(places) - getattr(places, "proposed", 0)
    coded = [r for r in rows if places.geographic and r < first_proposed and _is_code(names[r])]
    towns = dict(zip(coded, nearby_towns(points[coded]) if coded else [], strict=True))

    def describe(row: int) -> str:
        x, y = points[row]
        point = f"{y:.3f}, {x:.3f}" if places.geographic else f"x {x:,.6g}, y {y:,.6g}"
        if row not in towns:
            return (
                f"{names[row]} ({point})" if row >= first_proposed else _as_noun(names[row], places)
            )
        town, km = towns[row]
        near = f" near {town}" if km <= NEAR_KM else f", {km:,.0f} km from {town}"
        name = "a place" if _POINT.fullmatch(names[row]) else _as_noun(names[row], places)
        return f"{name}{near} ({point})"

    return [describe(int(row)) for row in rows]


def named(site: str, sites: Sites) -> str:
    """One site, by its id, as ``described`` names it."""
    return described(sites, [sites.ids.index(site)])[0]


def bare_name(places: Places, row: int) -> str:
    """A name without the town or the coordinates that ``described`` may add."""
    return _as_noun(labels(places)[row], places)


def short_names(ids: Collection[str], sites: Sites) -> list[str]:
    """Names for a headline, without any state after a comma.

    A name such as "near Leeds" would not read as one, so it is blank.
    """
    names = labels(sites)
    towns = [name.split(",")[0] for name in names]
    counts = Counter(towns)
    short = (town if counts[town] == 1 else name for name, town in zip(names, towns, strict=True))
    return [
        "" if name.startswith(("near ", "at ")) else _as_noun(name, sites)
        for site, name in zip(sites.ids, short, strict=True)
        if site in ids
    ]


def _is_code(name: str) -> bool:
    return bool(_CODE.fullmatch(name) or _POINT.fullmatch(name))


def _as_noun(name: str, places: Places) -> str:
    """A bare number would read as a count, so it gets a noun: "site 17"."""
    noun = "site" if isinstance(places, Sites) else "client"
    return f"{noun} {name}" if name.isdecimal() else name


def steps_between(plan: Plan, other: Plan | Omission, study: Study) -> str:
    """What ``other`` does differently, in words to follow "would", such as "add Hull"."""
    sites, mine, theirs = study.network.sites, set(plan.open_sites), set(other.open_sites)
    if plan.held is not None and other.held is not None:
        before, after = (dict(zip(p.open_sites, p.held or (), strict=True)) for p in (plan, other))
        shift = np.array([after.get(site, 0) - before.get(site, 0) for site in mine | theirs])
        if moved := max(shift[shift > 0].sum(), -shift[shift < 0].sum()):
            return f"place {stock_of(moved)} units differently"
    steps = []
    for verb, ids in (("add", theirs - mine), ("drop", mine - theirs)):
        names = short_names(ids, sites)
        by_name = len(names) <= MOST_NAMED and all(names)
        steps += (
            [f"{verb} {in_a_row(names) if by_name else count_of(len(ids), 'site')}"] if ids else []
        )
    return ", and ".join(steps)
