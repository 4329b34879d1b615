"""The planner's factors from one unit to another, and the unit that distances end up in."""

import math

import numpy as np

from scenarios.network.arrays import Floats
from scenarios.network.errors import name_some
from scenarios.network.messages import say
from scenarios.places.lengths import UNITS, convert, unit_in
from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.vocabulary import Column, columns_of
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.report import Report, Texts


def can_scale(column: Column) -> bool:
    return column.holds in ("amount", "record") or column.name in ("x", "y")


def factors_of(
    file: TableFile, grid: Grid, positions: dict[str, int], report: Report
) -> dict[str, float]:
    """The factors in ``file.scale``, by Hedgeplan's name for each column."""
    amounts = [c.name for c in columns_of(report.kind) if can_scale(c) and c.name in positions]
    factors: dict[str, float] = {}
    for key, factor in file.scale.items():
        at = None if key in amounts else grid.find(key)
        if names := [name for name in amounts if name == key or positions[name] == at]:
            factors |= dict.fromkeys(names, factor)
        elif not report.questions:
            choices = f" Choose from {name_some(amounts, 12)}." if amounts else ""
            if at is not None:
                choices += say(
                    " If it is one, say which with {}.", report.mention_column("COLUMN", key)
                )
            report.refuse(say('it has no amount "{}" for {scale} to multiply.{}', key, choices))
    if factors.get("x") != factors.get("y"):
        report.refuse(say("x and y must be in one unit. Give both the same factor with {scale}."))
    if text := in_words(factors):
        report.note(f"{text}.")
    return factors


def in_words(factors: dict[str, float]) -> str:
    """As "demand is multiplied by 0.001". It is blank if nothing is."""
    changed = {name: factor for name, factor in factors.items() if factor != 1}
    return " and ".join(f"{name} is multiplied by {f:,.10g}" for name, f in changed.items())


def distance_unit(title: str, text: Texts, distances: Floats, factor: float) -> str:
    """The distances' unit, if their ``title`` or cells name one and it is still known once scaled.

    Metres times 0.001 are km, but metres times 1.3 could be anything.
    """
    stated = np.flatnonzero(~np.isnan(distances))[:1]
    unit = unit_in(" ".join([title, *text[stated]]))
    sizes = {other: convert(1, unit, other) or math.nan for other in UNITS}
    return next((other for other in UNITS if math.isclose(sizes[other], factor, rel_tol=0.003)), "")
