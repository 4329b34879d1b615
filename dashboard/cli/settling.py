"""Listing every question and problem at once, with one command that answers them.

One fault can hide the next: a sheet must be chosen before its columns can be asked about. So the
files are read again with the likeliest answers, until nothing new turns up.
"""

import os
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import click

from dashboard.cli.files import Flags
from scenarios import AmbiguityError, InputError
from scenarios.network import Mention
from scenarios.tables import ANY_VALUE, ReadingError

_SKIP = Mention("skip_bad_rows")
_REPEATABLE = frozenset({"answer", "column", "header_row", "sheet", "status", "where"})
_MAX_ROUNDS = 6


class _Answer(NamedTuple):
    """One flag of the offered command.

    Attributes:
        mention: the flag with the likeliest value, or with ``placeholder``.
        trial_value: the flag's value while the files are read again.
        reveals_more: whether this answer can lead to further questions.
    """

    mention: Mention
    trial_value: object
    placeholder: str = ""
    reveals_more: bool = True


@contextmanager
def offer_answers(flags: Flags, read: Callable[[Flags], object]) -> Iterator[None]:
    """Extend an AmbiguityError with what ``read`` finds once it is answered, and the command."""
    try:
        yield
    except AmbiguityError as first:
        answers, later, unresolved = _try_answers(first, flags, read)
        if not answers:
            raise
        more = ["", "Once that is settled, there is more:", *later] if later else []
        command = _format_command(answers, unresolved)
        raise InputError(*first.problems, *more, "", *command) from first


def _try_answers(
    first: AmbiguityError, flags: Flags, read: Callable[[Flags], object]
) -> tuple[list[_Answer], list[str], bool]:
    """The answers that were tried, the further problems found, and whether any is unresolved."""
    answers, seen = list[_Answer](), dict.fromkeys(first.problems)
    error: InputError | None = first
    for _ in range(_MAX_ROUNDS):
        if not isinstance(error, AmbiguityError):
            break
        new = []
        for answer in _suggest_answers(error):
            if (extended := _add_flag(flags, answer)) != flags:
                flags = extended
                new.append(answer)
        answers += new
        if not any(answer.reveals_more for answer in new):
            error = None if len(new) == len(error.problems) else error
            break
        try:
            read(flags)
            error = None
        except InputError as further:
            error = further
            seen |= dict.fromkeys(further.problems)
    return answers, list(seen)[len(set(first.problems)) :], error is not None


def _suggest_answers(error: AmbiguityError) -> Iterator[_Answer]:
    """The likeliest answers, without giving one header to two columns.

    Rows are skipped only when no question is open, since an answer may make them readable.
    """
    if isinstance(error, ReadingError) and error.skippable and not error.ambiguities:
        yield _Answer(_SKIP, True)
    used_headers: set[tuple[str, str]] = set()
    for each in (each for each in error.ambiguities if not each.suspect):
        unused = (choice for choice in each.choices if (each.table, choice) not in used_headers)
        value = each.placeholder or next(unused, "")
        if each.setting == "column" and value:
            used_headers.add((each.table, value))
        mention = each.mention_answer(value)
        trial_value: object = mention.usage
        if each.placeholder:
            trial_value = each.mention_answer(ANY_VALUE).usage if each.table else 1.0
        reveals_more = bool(each.table) or each.setting == "goal"
        yield _Answer(mention, trial_value, each.placeholder, reveals_more)


def _add_flag(flags: Flags, answer: _Answer) -> Flags:
    """``flags`` with this answer too. A flag that takes a single value keeps the one it has."""
    name, value = answer.mention.setting, answer.trial_value
    if name not in _REPEATABLE:
        return {name: value} | flags
    given = flags.get(name, ())
    return flags if value in given else flags | {name: (*given, value)}


def _format_command(answers: list[_Answer], unresolved: bool) -> list[str]:
    words = ["hedgeplan", *(click.get_current_context().obj or sys.argv[1:])]
    for setting, usage in (answer.mention for answer in answers):
        words += [f"--{setting.replace('_', '-')}", *filter(None, [usage])]
    text = f"This command settles {'part of' if unresolved else 'all'} that."
    if placeholders := dict.fromkeys(each.placeholder for each in answers if each.placeholder):
        text += f" Replace {' and '.join(placeholders)} with your own."
    if any(each.mention != _SKIP and not each.placeholder for each in answers):
        text += " It takes the first choice of each question, so check each one."
    if any(each.mention == _SKIP for each in answers):
        text += " It leaves out the rows that cannot be read."
    return [text, subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)]
