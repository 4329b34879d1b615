"""The findings from reading one file: problems, questions and assumptions."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.network.ambiguity import DROP, KEEP, Ambiguity
from scenarios.network.arrays import Bools, Ints
from scenarios.network.errors import InputError
from scenarios.network.messages import Mention, say
from scenarios.tables.formats.file import OPTIONS

Texts = NDArray[np.object_]

MOST_PER_FAULT = 8
MOST_PER_FILE = 60
READ_WHOLE = ("plan", "cases")
"""The kinds of table that would mean something else if a row were skipped."""
SKIP_OFFER = say("to go on without such rows, add {skip_bad_rows}.")


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells as text, each with the row number and the column header that a spreadsheet shows.

    ``entries`` number the table's records from 0, and stay the same when rows are left out later. A
    matrix has a record for each of its cells, and other tables have one for each row.
    """

    text: Texts
    rows: Ints
    headers: Texts
    entries: Ints

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, which: NDArray[Any] | slice) -> Cells:
        return Cells(self.text[which], self.rows[which], self.headers[which], self.entries[which])

    @property
    def blank(self) -> Bools:
        return self.text == ""


@dataclass
class Report:
    """Collects every finding about a file, so that all can be shown at once.

    ``problems`` and ``questions`` stop the file from being parsed. ``pending`` questions do not,
    but must be answered before a study is solved. ``answers`` are those of the ``TableFile``.
    ``notes`` are assumptions, and ``caveats`` those of them to repeat with every result.

    ``local`` has the problems that leaving out some rows would solve, and ``bad_cells`` and
    ``bad_rows`` say which rows those are. ``dropped`` has those whose rows the planner has chosen
    to leave out. ``role`` is the table's name in settings, such as "sites-2".
    """

    name: str
    kind: str
    role: str
    answers: Mapping[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    questions: list[Ambiguity] = field(default_factory=list)
    pending: list[Ambiguity] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    bad_cells: list[tuple[Cells, str]] = field(default_factory=list)
    bad_rows: list[tuple[Ints, str]] = field(default_factory=list)
    local: set[str] = field(default_factory=set)
    dropped: set[str] = field(default_factory=set)
    caveats: list[str] = field(default_factory=list)

    def copy(self) -> Report:
        return Report(**{name: copy(value) for name, value in vars(self).items()})

    @property
    def skippable(self) -> bool:
        """Whether the file has problems, and leaving out rows would solve them all."""
        return bool(self.problems) and not self.questions and self.local.issuperset(self.problems)

    def clear_row_problems(self) -> None:
        """Forget the problems of single rows, once those rows have been left out."""
        self.problems = [problem for problem in self.problems if problem not in self.local]
        self.bad_cells, self.bad_rows = [], []

    def about_file(self, text: str) -> str:
        """``text`` after the file's name. Any settings that it mentions are kept."""
        return f"{self.name}: " + text

    def refuse(self, text: str) -> None:
        self.problems.append(self.about_file(text))

    def note(self, text: str) -> None:
        self.notes.append(self.about_file(text))

    def caveat(self, text: str) -> None:
        self.note(text)
        self.caveats.append(self.notes[-1])

    def ask(self, name: str, text: str, choices: Sequence[str]) -> None:
        """Ask a question without which the table cannot be parsed.

        ``name`` is one of Hedgeplan's columns, or one of ``OPTIONS``.
        """
        if not self.asked(name):
            setting, subject = (name, "") if name in OPTIONS else ("column", name)
            self.questions.append(self.build_ambiguity(setting, text, choices, subject=subject))

    def asked(self, name: str) -> bool:
        return any(
            name == (each.subject if each.setting == "column" else each.setting)
            for each in self.questions
        )

    def defer_question(
        self, setting: str, text: str, choices: Sequence[str], **fields: Any
    ) -> None:
        """Add a ``pending`` question. ``fields`` are further ones of ``Ambiguity``."""
        self.pending.append(self.build_ambiguity(setting, text, choices, **fields))

    def require_confirmation(
        self,
        check: str,
        finding: str,
        remedy: str = "",
        choices: Sequence[str] = (KEEP,),
        **fields: Any,
    ) -> bool:
        """Ask whether a ``finding`` that could change the plan is meant, unless that is answered.

        ``check`` is its key in ``answers``. Returns whether the planner chose ``DROP``.
        """
        answer = self.answers.get(check)
        if answer not in choices:
            self.defer_question("answer", finding, choices, reason=remedy, subject=check, **fields)
        elif answer == KEEP:
            self.caveat(finding)
        return answer == DROP and answer in choices

    def drop_rows(self, rows: Ints, text: str) -> None:
        """Have ``rows`` left out in the next round of reading, for the reason in ``text``."""
        self.refuse_rows(rows, text)
        self.dropped.add(self.problems[-1])

    def drop_cells(self, cells: Cells, mask: Bools, fault: str) -> None:
        """As ``drop_rows``, for the entries of ``cells`` in ``mask``."""
        problem_count = len(self.problems)
        self.refuse_cells(cells, mask, fault)
        self.dropped.update(self.problems[problem_count:])

    def build_ambiguity(
        self, setting: str, text: str, choices: Sequence[str], **fields: Any
    ) -> Ambiguity:
        return Ambiguity(
            setting, text, choices=tuple(choices), table=self.role, file_name=self.name, **fields
        )

    def refuse_cells(self, cells: Cells, wrong: Bools, fault: str, once: bool = False) -> None:
        """Record a problem for each ``wrong`` cell, or with ``once``, for each distinct text.

        ``fault`` is the rest of a sentence that starts with the cell's text in quotes.
        """
        if not wrong.any():
            return
        cells, before = cells[wrong], len(self.problems)
        self.bad_cells.append((cells, fault))
        cells = cells[~pd.Index(cells.text).duplicated()] if once else cells
        for index in range(min(len(cells), MOST_PER_FAULT)):
            place = f"{self.name}, row {cells.rows[index]}, "
            self.problems.append(place + describe(cells, index, fault))
        if len(rest := cells.rows[MOST_PER_FAULT:]):
            self.refuse(f"the same goes for {name_rows(rest)}.")
        self.local.update(self.problems[before:])

    def refuse_rows(self, rows: Ints, text: str) -> None:
        self.refuse(text)
        self.bad_rows.append((rows, text))
        self.local.add(self.problems[-1])

    def mention_column(self, column: str, header: str = "HEADER") -> Mention:
        """The setting by which the planner says which of this file's headers holds ``column``."""
        return Mention("column", f"{self.role}.{column}={header}")

    def mention_filter(self) -> Mention:
        """The setting by which the planner keeps only some of this file's rows."""
        return Mention("where", f"{self.role}.COLUMN=VALUE")

    @property
    def faults(self) -> list[str]:
        """The open questions and the problems, as sentences."""
        faults = [*(each.message for each in self.questions), *self.problems]
        if len(faults) > MOST_PER_FILE:
            more = len(faults) - MOST_PER_FILE
            faults[MOST_PER_FILE:] = [f"{self.name}: and {more:,} more problems."]
        if self.skippable and self.kind not in READ_WHOLE:
            faults.append(self.about_file(SKIP_OFFER))
        return faults

    def check(self) -> None:
        if faults := self.faults:
            raise InputError(*faults)


def describe(cells: Cells, index: int, fault: str) -> str:
    text = f'"{shorten(cells.text[index])}"' if cells.text[index] else "the cell"
    return f'column "{shorten(cells.headers[index])}": {text} ' + fault


def shorten(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def name_rows(rows: Ints | list[int], most: int = 5) -> str:
    """``row 3`` or ``rows 3, 4, 9 and 12 more``."""
    distinct = np.unique(rows)
    rest = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ("row " if len(distinct) == 1 else "rows ") + ", ".join(map(str, distinct[:most])) + rest
