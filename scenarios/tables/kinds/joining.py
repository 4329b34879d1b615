"""Matching the ids in one table to the rows of another."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from scenarios.network.arrays import Bools, Ints
from scenarios.tables.formats.report import Cells, Report, Texts
from scenarios.tables.formats.text import loosely

ROW_NUMBER = "row number"
"""The alias by which other tables may refer to rows whose id was only guessed from a code."""


@dataclass(frozen=True, eq=False)
class Directory:
    """An index of sites, clients or scenarios, in which other tables' references are looked up.

    ``noun`` and ``source`` say in messages what the rows are, and which file they came from.
    ``aliases`` has other columns that identify the same rows, such as their names.

    ``order`` has the ids as their table lists them, with a blank for each row that is left out.
    ``filtered_out`` has the ids and names of rows that the planner's filter does not keep.
    The ids are ``counted`` if they only number the rows.
    """

    noun: str
    source: str
    ids: Sequence[str]
    aliases: dict[str, Sequence[str]] = field(default_factory=dict)
    order: Sequence[str] = ()
    filtered_out: frozenset[str] = frozenset()
    counted: bool = False

    @classmethod
    def of(cls, noun: str, source: str, *texts: Texts) -> Directory:
        """An index of the distinct ids that some columns mention."""
        ids = tuple(str(text) for text in pd.unique(np.concatenate(texts)) if text)
        return cls(noun, source, ids, order=ids)

    def knows(self, text: Texts) -> Bools:
        codes, distinct = pd.factorize(text)
        return (_positions(distinct, self.ids) >= 0)[codes]

    def found_among(self, labels: Texts) -> Ints:
        """Each row's position among the ``labels``, or −1, by the ids or the alias that finds most.

        Row numbers are not looked for among more labels than there are rows, as they would match
        any list of numbers.
        """
        keys = [keys for name, keys in self.aliases.items() if name != ROW_NUMBER]
        if not self.counted or len(labels) <= len(self.ids):
            keys.insert(0, self.ids)
        found = (_positions(each, labels.tolist()) for each in keys)
        return max(found, key=lambda at: (at >= 0).sum(), default=np.full(len(self.ids), -1))

    def key_for(self, distinct: Sequence[str]) -> str | None:
        """The alias that these values refer to. None if they refer to the ids, or to nothing."""
        known = self._share_known(distinct, self.ids)
        if known == 1:
            return None
        shares = {name: self._share_known(distinct, keys) for name, keys in self.aliases.items()}
        best = max(shares, key=lambda name: shares[name], default=None)
        return best if best is not None and known < 0.5 <= shares[best] else None

    def share_known(self, distinct: Sequence[str]) -> float:
        """The share of the values that are found, in whichever of the ids and aliases fits best."""
        return max(self._share_known(distinct, keys) for keys in (self.ids, *self.aliases.values()))

    def _share_known(self, distinct: Sequence[str], keys: Sequence[str]) -> float:
        """The share of the values that are in ``keys``, not counting those filtered out."""
        if not (stated := [text for text in distinct if text]):
            return 1.0
        known = _positions(stated, keys) >= 0
        counted = known | ~self._is_filtered_out(stated)
        return float(known[counted].mean()) if counted.any() else 0.0

    def _is_filtered_out(self, distinct: Sequence[str]) -> Bools:
        if not self.filtered_out:
            return np.zeros(len(distinct), dtype=bool)
        return np.array([loosely(text) in self.filtered_out for text in distinct], dtype=bool)

    def follows_filter(self, cells: Cells, report: Report) -> Bools:
        """Mark the cells that refer to a filtered-out row, so that their rows can go too."""
        if not self.filtered_out:
            return np.zeros(len(cells), dtype=bool)
        codes, distinct = pd.factorize(cells.text)
        keys = self.aliases.get(self.key_for(distinct) or "", self.ids)
        gone = (self._is_filtered_out(distinct) & (_positions(distinct, keys) < 0))[codes]
        if gone.any():
            report.note(
                f"{gone.sum():,} of its entries are for a {self.noun} that is not kept in "
                f"{self.source}, and are left out too."
            )
        return gone

    def locate(self, cells: Cells, report: Report) -> Ints:
        """Each cell's position, or -1 where it is blank or unknown. Unknown ids are reported."""
        codes, distinct = pd.factorize(cells.text)
        alias = self.key_for(distinct)
        keys = self.ids if alias is None else self.aliases[alias]
        if alias is not None:
            report.note(f'{self.noun}s are matched on the column "{alias}" of {self.source}.')
        positions = _positions(distinct, keys)
        pairs = zip(distinct, positions, strict=True)
        if inexact := [(text, keys[at]) for text, at in pairs if at >= 0 and text != keys[at]]:
            more = f" (and {len(inexact) - 1:,} more like it)" if len(inexact) > 1 else ""
            report.caveat(
                f'the {self.noun} "{inexact[0][0]}" is taken for "{inexact[0][1]}" in '
                f"{self.source}{more}. They differ only by case, spacing or leading zeros."
            )
        fault = f"is no {self.noun} in {self.source}. Correct it, or add it there."
        report.refuse_cells(cells, (positions[codes] < 0) & ~cells.blank, fault, once=True)
        return positions[codes]


def _positions(distinct: Sequence[str], keys: Sequence[str]) -> Ints:
    exact = {key: position for position, key in enumerate(keys)}
    found = np.array([exact.get(text, -1) for text in distinct], dtype=np.int32)
    if (found < 0).any():
        forms = [loosely(key) for key in keys]
        counts = Counter(forms)
        loose = {form: position for position, form in enumerate(forms) if counts[form] == 1}
        missed = np.flatnonzero(found < 0).tolist()
        found[missed] = [loose.get(loosely(distinct[index]), -1) for index in missed]
    return found


def repeats(first: Ints, second: Ints) -> Bools:
    """Which rows repeat an earlier row's pair of known positions."""
    keys = first.astype(np.int64) * (int(second.max(initial=0)) + 1) + second
    known = (first >= 0) & (second >= 0)
    return pd.Index(np.where(known, keys, -1)).duplicated() & known
