"""Demand, coordinates, costs or capacity that a second table holds for the sites or clients."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.network.arrays import Ints
from scenarios.network.errors import name_some
from scenarios.network.messages import Mention, say
from scenarios.network.spans import one_span
from scenarios.tables.columns.headers import compact, words
from scenarios.tables.columns.periods import holds_time
from scenarios.tables.columns.table import Table
from scenarios.tables.formats.report import name_rows
from scenarios.tables.kinds.adding_up import EDITIONS
from scenarios.tables.kinds.joining import Directory
from scenarios.tables.kinds.sites_and_clients import AMOUNTS, LABELS, UNSTATED, filtered_out_of

_AXES = ("lat", "lon", "x", "y")
_MOST_COLUMNS, _MOST_ROWS = 30, 5000


def join_details(main: Table, extra: Table) -> None:
    """Add ``extra``'s values to ``main``'s. Its coordinates count only if ``main`` has none."""
    report, noun = extra.report, main.report.kind[:-1]
    names = [name for name in (*AMOUNTS, *LABELS) if name in extra.values]
    if not main.values.keys() & set(_AXES):
        names += [name for name in _AXES if name in extra.values]
    if (keys := _keys(main, extra, unique="demand" in names or not names)) is None:
        return
    ours, theirs = main.grid.column(keys[0]), extra.grid.column(keys[1])
    directory = Directory.of(noun, main.report.name, ours.text)
    directory = replace(directory, filtered_out=filtered_out_of(main))
    if not names and noun == "client" and extra.grid.distinct(keys[1]) < 1:
        report.note("there is no demand column, so each row counts as 1.")
        names, extra.values["demand"] = ["demand"], np.ones(len(theirs))
    if not names:
        setting = report.mention_column("demand" if noun == "client" else "fixed_cost")
        report.refuse(
            say("no column adds anything to the {}s. Name one, as with {}.", noun, setting)
        )
        return
    # Rows for unknown places are ignored, as a list of costs may cover more than this study. With
    # demand they are errors, so that none is lost unnoticed.
    used = np.full(len(theirs), "demand" in names) | directory.knows(theirs.text)
    used &= ~(filtered := directory.follows_filter(theirs, report))
    report.refuse_cells(theirs, used & theirs.blank, f"is empty. Name the {noun}.")
    at = np.full(len(theirs), -1)
    at[used] = directory.locate(theirs[used], report)
    rows = pd.Index(directory.ids, dtype=object).get_indexer(ours.text)
    unmatched = theirs.text[~used & ~theirs.blank & ~filtered]
    for name in names:
        _take(main, extra, name, at, rows, keys[0], unmatched)
    report.note(
        f'{", ".join(names)} joined to {main.report.name}, matching "{theirs.headers[0]}" with '
        f'"{ours.headers[0]}".'
        + ("" if used.all() else f" {(~used).sum():,} of its rows match none.")
    )


def _take(
    main: Table, extra: Table, name: str, at: Ints, rows: Ints, key: int, unmatched: np.ndarray
) -> None:
    """Copy the column ``name`` from ``extra`` into ``main``. Demand is summed for each place.

    ``at`` has the place of each row of ``extra``, or −1, and ``rows`` that of each row of ``main``.
    """
    stated = (at >= 0) & ~extra.cells[name].blank if name in extra.cells else at >= 0
    grouped = pd.Series(extra.values[name][stated]).groupby(at[stated])
    if name == "demand":
        main.spans[name] = extra.spans.get(name, "")
        if (grouped.size() > 1).any():
            extra.report.note("each client's demand is added up from its rows.")
            _check_summed_rows(extra, at)
        if (blank := (at >= 0) & ~stated).any():
            extra.report.caveat(f"demand is blank in {name_rows(extra.grid.rows[blank])}.")
    else:
        differs = (grouped.transform("first") != grouped.obj).to_numpy()
        fault = f"differs from the {name} in an earlier row for the same place. Keep one of them."
        extra.report.refuse_cells(extra.cells[name][stated], differs, fault)
    found = (grouped.sum() if name == "demand" else grouped.first()).reindex(rows)
    absent, values = found.isna().to_numpy(), found.to_numpy()
    earlier = main.values.get(name)
    if earlier is not None and (earlier[~absent] != values[~absent]).any():
        extra.report.note(f"its {name} replaces that of {main.report.name}.")
    if name in main.factors and name not in extra.factors:
        extra.report.require_confirmation(
            "unscaled",
            f"its {name} is not multiplied as that of {main.report.name} is.",
            say("If it should be, set {}.", Mention("scale", f"{extra.report.role}.{name}=FACTOR")),
            suspect=True,
        )
    if earlier is None or name == "demand":
        earlier = np.full(len(rows), UNSTATED.get(name, np.nan), dtype=values.dtype)
        _report_absent(main, extra, name, absent, key, unmatched)
    main.values[name] = np.where(absent, earlier, values)


def _check_summed_rows(extra: Table, at: Ints) -> None:
    """Object if a client's rows are for different times or versions, and are being summed.

    Shipments in several years can be added up, but a population counted in each year cannot.
    """
    span = extra.spans.get("demand")
    for index in _labels(extra):
        times = pd.Series(extra.grid.cells[at >= 0, index]).groupby(at[at >= 0])
        if span and holds_time(extra.grid, index) and (times.nunique() > 1).any():
            extra.report.refuse(
                f"its demand is for {one_span(span)}, but a client has a row for each "
                f'"{extra.grid.labels[index]}". '
                + say("Give the file as {history}, or keep one of them ")
                + say("with {}.", extra.report.mention_filter())
            )
            return
        if EDITIONS.intersection(words(extra.grid.headers[index])):
            rows = pd.DataFrame({"client": at, "edition": extra.grid.cells[:, index]})
            if not rows.duplicated().any():
                extra.report.require_confirmation(
                    "summed-rows",
                    f'a client has a row for each "{extra.grid.labels[index]}", and they are added '
                    "up.",
                    say(
                        "If only one should count, keep its rows with {}.",
                        extra.report.mention_filter(),
                    ),
                )


def _report_absent(
    main: Table, extra: Table, name: str, absent: np.ndarray, key: int, unmatched: np.ndarray
) -> None:
    """Report the places for which ``extra`` has no value, beside its ``unmatched`` keys."""
    keys = main.grid.column(key)
    if name in ("lat", "x"):
        fault = f"has no coordinates in {extra.report.name}. Add it there."
        main.report.refuse_cells(keys, absent, fault)
    elif absent.any() and name not in _AXES:
        meaning = ", which is read as 0" if name == "demand" else ""
        finding = f"it has no {name} for {name_some(keys.text[absent])}{meaning}."
        if len(unmatched) and name != "demand":
            finding += f" Its rows for {name_some(unmatched)} match no {main.report.kind[:-1]}."
            remedy = "Correct any that is misspelt."
            extra.report.require_confirmation("unmatched-rows", finding, remedy, suspect=True)
        else:
            extra.report.caveat(finding)


def _keys(main: Table, extra: Table, unique: bool) -> tuple[int, int] | None:
    """The pair of columns on which to join the two tables, or None after reporting why not.

    Numbers may match by chance, so fitting headers count for more than the share of matches.
    """
    report, noun = extra.report, main.report.kind[:-1]
    named = extra.positions.get(noun)
    answered = [named] if named is not None and noun in extra.file.columns else []
    mine = [i for i in _labels(main) if not unique or main.grid.distinct(i) == 1]
    merits = {}
    for ours in mine:
        for theirs in answered or _labels(extra):
            if (share := _overlap(main.grid.cells[:, ours], extra.grid.cells[:, theirs])) >= 0.5:
                alike = compact(main.grid.headers[ours]) == compact(extra.grid.headers[theirs])
                counted = main.grid.numeric(ours) and not (alike or theirs == named)
                merits[ours, theirs] = not counted, theirs == named, alike, round(share, 1)
    best = [pair for pair, merit in merits.items() if merit == max(merits.values())]
    if len({theirs for _, theirs in best}) == 1 and (
        answered or merits[best[0]][0] or len(merits) == 1
    ):
        return min(best, key=lambda pair: pair[0] != main.positions.get("id"))
    if answered or not best:
        report.refuse(
            f"{'that' if answered else 'no'} column {'does not match' if answered else 'matches'} "
            f"the {noun}s of {main.report.name}. Give both tables the same ids or names."
        )
    else:
        choices = [extra.grid.labels[i] for i in sorted({theirs for _, theirs in merits})]
        report.ask(noun, f"Several columns could say which {noun} a row is for. Which?", choices)
    return None


def _labels(table: Table) -> list[int]:
    """The columns that could identify a row: those not in use as amounts, coordinates or status."""
    figures = {at for name, at in table.positions.items() if name in (*AMOUNTS, *_AXES, "status")}
    return [index for index in table.grid.filled if index not in figures][:_MOST_COLUMNS]


def _overlap(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The share of the shorter list's distinct values that the longer one has."""
    shorter, longer = sorted((pd.unique(texts[texts != ""]) for texts in (ours, theirs)), key=len)
    if (exactly := pd.Index(shorter, dtype=object).isin(longer).mean()) or len(longer) > _MOST_ROWS:
        return float(exactly)
    return Directory("", "", longer).share_known(shorter)
