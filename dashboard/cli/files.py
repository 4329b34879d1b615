"""The files that flags name, each with the flags that say how to read it."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from dashboard.cli.options import DETAILS, TABLES
from scenarios import InputError, TableFile
from scenarios.network import name_some
from scenarios.tables import (
    KINDS,
    collecting,
    has_amount,
    has_header,
    kind_of,
    read_factor,
    roles_for,
)

Flags = dict[str, Any]

_FOR_ALL = (
    *("encoding", "decimal", "date_order", "matrix_rows", "distances_are"),
    *("clock", "country", "skip_bad_rows"),
)
_JOINED = "sites", "clients", "history"


def named_inputs(flags: Flags) -> dict[Path, str]:
    """Every file that a flag gives as an input, with that flag."""
    found: dict[Path, str] = {}
    for name in (*TABLES, *DETAILS, "roads", "cases", "plan", "study"):
        given = flags.get(name.replace("-", "_"), ())
        paths = (given,) if isinstance(given, str) else given
        found |= {Path(path): f"--{name}" for path in paths}
    if module := flags.get("simulator", "").rpartition(":")[0]:
        found[Path(f"{module.removesuffix('.py')}.py")] = "--simulator"
    return found


def table_files(flags: Flags) -> dict[str, TableFile]:
    """The files that the flags name, by role, with the main tables first.

    A role is a kind of table, with a number for any further file: "sites", "sites-2".
    """
    files, problems = dict[str, TableFile](), list[str]()
    for kind in (*TABLES, *DETAILS):
        paths = roles_for(kind, flags.get(kind.replace("-", "_")))
        with collecting(problems):
            own = {role: table_file(role, str(path), flags) for role, path in paths.items()}
            files |= _sharing_answers(own) if kind in _JOINED and len(own) > 1 else own
    if problems:
        raise InputError(*dict.fromkeys(problems))
    for name, form, use in (("where", "VALUE", "choose rows from"), ("scale", "FACTOR", "convert")):
        for key, _ in entries(flags, name, f"TABLE.COLUMN={form}"):
            if (role := _role_of(key)) not in files and role not in flags:
                raise InputError(f"--{name} {key} has no {role} table to {use}. Give one.")
    return files


def table_file(role: str, path: str, flags: Flags) -> TableFile:
    """One file, with what flags such as ``--sheet`` and ``--column`` say about its role."""

    def answers(name: str, form: str) -> list[tuple[str, str]]:
        own = (entry for entry in entries(flags, name, form) if _role_of(entry[0]) == role)
        return [(key.partition(".")[2], text) for key, text in own]

    row = dict(answers("header_row", "TABLE=N")).get("")
    if row is not None and not row.isdecimal():
        raise InputError(f'--header-row cannot use "{row}". Give a row\'s number, or 0 for none.')
    where: dict[str, list[str]] = {}
    for header, value in answers("where", "TABLE.COLUMN=VALUE"):
        where.setdefault(header, []).append(value)
    return TableFile.from_path(
        path,
        sheet=dict(answers("sheet", "TABLE=NAME")).get(""),
        columns=dict(answers("column", "TABLE.COLUMN=HEADER")),
        header_row=None if row is None else int(row),
        places=_places(flags),
        where=where,
        scale={key: read_factor(text) for key, text in answers("scale", "TABLE.COLUMN=FACTOR")},
        statuses={word: to.lower() for word, to in entries(flags, "status", "WORD=STATUS")},
        answers={
            key.partition(".")[2]: answer
            for key, answer in entries(flags, "answer", "CHECK=ANSWER")
            if "." in key and _role_of(key) == role
        },
        **{name: flags[name] for name in _FOR_ALL if name in flags},
    )


def _sharing_answers(files: dict[str, TableFile]) -> dict[str, TableFile]:
    """Apply the first file's ``--column``, ``--where`` and ``--scale`` to the others of its kind.

    Each applies only to the files that have the column which it names.
    """
    first_role, first = next(iter(files.items()))
    if not (first.columns or first.where or first.scale):
        return files
    has = {role: has_header(file, role) for role, file in files.items()}

    def applies(header: str, role: str) -> bool:
        """A header that no file has is left with the first file, whose reader reports it."""
        return has[role](header) or (
            role == first_role and not any(h(header) for h in has.values())
        )

    shared = {}
    for role, file in files.items():
        columns = {name: header for name, header in first.columns.items() if applies(header, role)}
        where = {header: kept for header, kept in first.where.items() if applies(header, role)}
        if role != first_role:
            columns, where = columns | dict(file.columns), where | dict(file.where)
        shared[role] = file = replace(file, columns=columns, where=where)
        if first.scale and not file.scale:
            fits = has_amount(file, role)
            shared[role] = replace(file, scale={k: by for k, by in first.scale.items() if fits(k)})
    return shared


def _places(flags: Flags) -> dict[str, str]:
    """The positions that ``--place`` gives, by name.

    A name that is given several times stands for several places of that name, in order. They are
    keyed "Springfield (1)", "Springfield (2)" and so on.
    """
    given, places = entries(flags, "place", "NAME=WHERE"), {}
    counts, turns = Counter(name for name, _ in given), Counter[str]()
    for name, where in given:
        turns[name] += 1
        places[name] = where
        if counts[name] > 1:
            places[f"{name} ({turns[name]})"] = where
    return places


def entries(flags: Flags, name: str, form: str) -> list[tuple[str, str]]:
    """The two sides of each ``KEY=VALUE`` that a repeatable flag was given."""
    found = [entry.partition("=") for entry in flags.get(name, ())]
    for key, sign, _ in found:
        if not sign or (form.startswith("TABLE") and ("." in form) != ("." in key)):
            flag = name.replace("_", "-")
            raise InputError(f'--{flag} cannot use "{key}". Write it as {form}.')
    return [(key, value) for key, _, value in found]


def _role_of(key: str) -> str:
    if kind_of(role := key.partition(".")[0].replace("_", "-")) not in KINDS:
        raise InputError(f'There is no table "{role}". Choose from {name_some(KINDS, len(KINDS))}.')
    return role
