"""Which of the file's columns is which of Hedgeplan's."""

import re
from collections.abc import Mapping

from scenarios.network.errors import name_some
from scenarios.tables.columns.east_asian import has_known_words
from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.headers import compact
from scenarios.tables.columns.vocabulary import (
    BRACKETED,
    EXACT,
    KEYWORD,
    SYNONYM,
    Column,
    columns_of,
)
from scenarios.tables.formats.report import Report

ANY_FIT = EXACT, BRACKETED, SYNONYM, KEYWORD
# For these, every header short of the exact name fits equally well. "Population" is no likelier to
# be the demand than "households", so the planner is asked.
_EASILY_CONFUSED = ("demand", "quantity", "fixed_cost")


class ColumnMap:
    """The work in progress of matching Hedgeplan's columns to those of a grid.

    ``found`` maps a column's name to its position in the grid. ``answered`` has the names that the
    planner has decided, including those said to be absent.
    """

    def __init__(self, grid: Grid, report: Report) -> None:
        self.grid, self.report = grid, report
        self.columns = {column.name: column for column in columns_of(report.kind)}
        self.found: dict[str, int] = {}
        # The parts of an address are kept apart from ``found``, as one column can be both town and
        # name.
        self.places: dict[str, int] = {}
        self.taken: set[int] = set()  # further columns in use, such as a date's month and day
        self.answered: set[str] = set()

    def is_open(self, name: str) -> bool:
        """Whether a column is still to be found: not matched, answered or asked about yet."""
        settled = name in self.found or name in self.answered or self.report.asked(name)
        return name in self.columns and not settled

    @property
    def spare(self) -> list[int]:
        """The file's columns that hold something and are not in use."""
        used = {*self.found.values(), *self.taken}
        return [index for index in self.grid.filled if index not in used]

    def ask(self, name: str, text: str, among: list[int]) -> None:
        none = [] if self.columns[name].required else [""]
        self.report.ask(name, text, [self.grid.labels[index] for index in among] + none)

    def take_answers(self, answers: Mapping[str, str]) -> None:
        """Apply the planner's own choices of column. A blank header means that there is none."""
        for name, header in answers.items():
            if name not in self.columns:
                known = name_some(self.columns, len(self.columns))
                self.report.refuse(f'"{name}" is no column of this table. Map one of {known}.')
            elif not header:
                self.answered.add(name)
            elif (index := self.grid.find(header)) is None:
                text = f'There is no column "{header}". Which one holds {name}?'
                self.ask(name, text, self.grid.filled)
            else:
                (self.places if self.columns[name].holds == "place" else self.found)[name] = index
                self.answered.add(name)

    def match_headers(self) -> None:
        """Give each column the header that fits it best, and ask where several fit alike."""
        for fit in ANY_FIT:
            for column in self.columns.values():
                if column.holds in ("place", "date") or column.name == "distance":
                    # These are found later, by their contents as well as their headers.
                    continue
                if column.name not in _EASILY_CONFUSED or fit == EXACT:
                    self._match(column, (fit,))
        for name in _EASILY_CONFUSED:
            if name in self.columns:
                self._match(self.columns[name], (BRACKETED, SYNONYM, KEYWORD))

    def fit(self, name: str, index: int) -> int | None:
        """How well the header, or else a tag below it, names a column."""
        column, tags = self.columns[name], self.grid.tags
        fit = column.fit(self.grid.headers[index])
        return column.fit(tags[index]) if fit is None and tags and tags[index] else fit

    def fitting(self, name: str, fits: tuple[int, ...] = ANY_FIT) -> list[int]:
        """The unused columns whose header matches ``name`` with one of the grades in ``fits``."""
        return [
            index
            for index in self.spare
            if (fit := self.fit(name, index)) in fits
            and (self._is_sure(name, index, fit) or self._could_hold(self.columns[name], index))
        ]

    def _is_sure(self, name: str, index: int, fit: int | None) -> bool:
        """Whether a header settles the matter alone. A keyword or a translated amount does not."""
        header = self.grid.headers[index]
        return fit != KEYWORD and not (self.columns[name].numeric and has_known_words(header))

    def _match(self, column: Column, fits: tuple[int, ...]) -> None:
        if not self.is_open(column.name):
            return
        fitting = self.fitting(column.name, fits)
        if len(fitting) > 1 and column.holds not in ("label", "reference"):
            self.ask(column.name, f"Several columns could be the {column.name}. Which?", fitting)
        elif fitting:
            self.found[column.name] = min(fitting, key=lambda index: self._order(column, index))

    def _could_hold(self, column: Column, index: int) -> bool:
        if column.name == "id":
            return self.grid.distinct(index) > 0.8
        if column.holds == "reference":
            return not self.grid.prose(index)
        figures = (re.match(r"\D{0,4}\d", cell) for cell in self.grid.sample(index))
        return not column.numeric or any(figures)

    def _order(self, column: Column, index: int) -> tuple[float, int]:
        """A sort key among equal fits: the most varied labels first, then the usual spelling."""
        spelling = compact(self.grid.headers[index])
        usual = column.synonyms.index(spelling) if spelling in column.synonyms else 0
        return -round(self.grid.distinct(index), 1) if column.holds == "label" else 0, usual
