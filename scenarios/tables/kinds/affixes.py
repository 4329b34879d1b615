"""Ids that a table of pairs writes with a common beginning or ending, such as ``to_L1`` for L1."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.places.lengths import unit_in
from scenarios.tables.columns.table import Table
from scenarios.tables.formats.text import loosely
from scenarios.tables.kinds.joining import Directory

_LONGEST, _MOST_TRIED = 40, 2000


def without_affix(
    table: Table, end: str, candidates: Sequence[Directory]
) -> tuple[Table, dict[str, str]]:
    """Cut the ids at one ``end`` down to those of one of the ``candidates``, if that is possible.

    Also returns the new ids by the old, which is empty if nothing was cut.
    """
    codes, labels = pd.factorize(table.cells[end].text)
    for known in candidates:
        if cut := _best_cut([label for label in labels if label], known):
            start, stop = cut
            ids = np.array(
                [label[start : len(label) - stop].strip() for label in labels], dtype=object
            )
            table.report.note(
                f'"{labels[0]}" is read as the id "{ids[0]}", and the others likewise.'
            )
            around = f"{labels[0][:start]} {labels[0][len(labels[0]) - stop :]}"
            table = replace(
                table,
                cells=table.cells | {end: replace(table.cells[end], text=ids[codes])},
                values=table.values | {end: ids[codes]},
                distance_unit=table.distance_unit or _unit(around, table),
            )
            return table, dict(zip(labels, ids, strict=True))
    return table, {}


def _unit(affix: str, table: Table) -> str:
    """The unit in an ending such as " (min)". A single letter is more likely part of a code."""
    unit = unit_in(affix)
    plain = len(unit) > 1 or f"({unit})" in affix
    return unit if plain and "distance" not in table.factors else ""


def _best_cut(labels: list[str], known: Directory) -> tuple[int, int] | None:
    """How many characters to drop at the start and at the end, so that the most labels are found.

    More than half of the labels or of the known ids must then match.
    """
    keys = {loosely(key) for each in (known.ids, *known.aliases.values()) for key in each}
    tried, backwards = labels[:_MOST_TRIED], [label[::-1] for label in labels]
    found = {
        (start, stop): sum(loosely(label[start : len(label) - stop]) in keys for label in tried)
        for start in _cuts(labels)
        for stop in _cuts(backwards)
    }
    best = max(found, key=lambda cut: (found[cut], -sum(cut)))
    enough = 2 * found[best] > min(len(tried), len(known.ids))
    return best if enough and any(best) else None


def _cuts(labels: list[str]) -> Iterator[int]:
    """The lengths of the beginnings that all labels share, and that split no word or number."""
    first, last = min(labels, default=""), max(labels, default="")
    yield 0
    for length in range(1, min(len(first), _LONGEST)):
        if first[:length] != last[:length]:
            return
        around = first[length - 1 : length + 1]
        one_word = around.isalpha() and (around.islower() or around.isupper())
        if not (around.isdigit() or one_word):
            yield length
