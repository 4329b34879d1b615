"""Orienting a table of distances or coverage: which side has the sites, and which the clients.

A matrix without ids is also matched, by position, to the rows of the sites and clients tables.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.network.messages import say
from scenarios.tables.columns.grid import Grid
from scenarios.tables.columns.headers import words
from scenarios.tables.columns.table import Table, read_table
from scenarios.tables.columns.vocabulary import NOUNS, columns_of
from scenarios.tables.columns.wide import Wide, matrix_layouts, side_labels
from scenarios.tables.formats.file import MATRIX_ROWS
from scenarios.tables.kinds.affixes import without_affix
from scenarios.tables.kinds.further_places import without_further_places
from scenarios.tables.kinds.joining import Directory
from scenarios.tables.kinds.mirroring import Square, asymmetric_trip, check_triangle, completed
from scenarios.tables.kinds.road_links import are_road_links

Known = Directory | None
"""The ids from a sites or clients table, or None if there is no such table."""

Side = list[str] | int
"""The ids of a matrix's rows or of its columns, or just their number if they have no ids."""

_ENDS = "site", "client"


def arrange(table: Table, sites: Known, clients: Known, asking: bool = True) -> Table:
    """Orient a table of pairs, so that its ``site`` column really holds the sites.

    With ``asking``, the planner is asked if nothing shows which side is which.
    """
    shown = table.reading.shown
    counted = not shown.headed and len(shown.rows) > 1 and _first_number(list(shown.cells[0])) == 0
    for grid in [shown.under_first_row(), shown] if counted else [shown]:
        if (better := _better_layout(table, grid, sites, clients)) is not None:
            table = read_table(replace(table.reading, shown=grid, wide=better, left_out={}))
            break
    if table.report.questions or not table.cells.keys() >= set(_ENDS):
        return table
    if are_road_links(table, sites, clients, asking) or table.report.questions:
        return replace(table, routed=not table.report.questions)
    sides = side_labels(table.reading.shown, table.wide) if table.wide else None
    table, cut = _without_affixes(table, sites, clients)
    if sides and any(cut):
        down, across = (list(ids.values()) or side for ids, side in zip(cut, sides, strict=True))
        sides = down, across
    if (square := Square.of(table)) and (whole := completed(table, square)) is not table:
        table, square = whole, Square.of(whole)
    else:
        check_triangle(table)
    uneven = asymmetric_trip(table, square) if square else ""
    if sides and sites is None and clients is None:
        _check_decimal_ids(table, sides[0])
    ways = _orientations(sides, sites, clients, table.file.matrix_rows) if sides else []
    if sides and any(isinstance(side, int) for side in sides) and not ways:
        _refuse_shape(table, sides, sites, clients)
        return table
    ordered = any(_in_order(*pair) for way in ways for pair in _paired(sides, sites, clients, way))
    if ordered or len(ways) == 1:
        transposed = ways[0]
    else:
        two_way = square is not None and bool((square.back >= 0).all()) and not all(cut)
        written = [
            next(iter(ids), table.cells[e].text[0]) for ids, e in zip(cut, _ENDS, strict=True)
        ]
        transposed = _is_transposed(table, sites, clients, asking, two_way, written)
        if two_way and uneven:
            _say_direction(table, uneven, transposed, [next(iter(ids)) for ids in cut if ids])
    if transposed:
        for part in (table.cells, table.values):
            part["site"], part["client"] = part["client"], part["site"]  # type: ignore[assignment]
        if not table.wide:
            table.report.note(f'the sites are in the column "{table.cells["site"].headers[0]}".')
    if sides and ways:
        _name_by_order(table, _paired(sides, sites, clients, transposed), transposed, len(ways) > 1)
    return table if ways else without_further_places(table, sites, clients)


def _without_affixes(table: Table, sites: Known, clients: Known) -> tuple[Table, list[dict]]:
    """Match the ids at either end despite a prefix or ending, where no table knows them as written.

    Also returns each end's new ids by the old. If the sites or clients have no table, one end may
    name places of its own, and is left alone.
    """
    given = [known for known in (sites, clients) if known is not None]
    cut: list[dict[str, str]] = [{}, {}]
    labels = [list(pd.unique(table.cells[end].text)) for end in _ENDS] if given else []
    knowing = [[known for known in given if known.share_known(each) > 0] for each in labels]
    for at, each in enumerate(labels):
        claimed = knowing[1 - at] if len(knowing[1 - at]) == 1 else []
        if not (knowing[at] or any(_in_order(each, known) for known in given)):
            free = [known for known in given if known not in claimed]
            table, cut[at] = without_affix(table, _ENDS[at], free)
    return table, cut


def _check_decimal_ids(table: Table, side: Side) -> None:
    """Ask about row ids that look like distances.

    This is no error, since real ids such as census tracts can have decimals too.
    """
    labels = [] if isinstance(side, int) else side
    if 2 * sum(bool(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", text)) for text in labels) > len(labels):
        table.report.require_confirmation(
            "numeric-ids",
            f'its first column is read as ids, though "{labels[0]}" looks like a distance.',
            "If it is one, add the ids in a first row and column, or give the sites and clients "
            "tables.",
        )


def _paired(
    sides: tuple[Side, Side] | None, sites: Known, clients: Known, transposed: bool
) -> list[tuple[Side, Known]]:
    """Pair each side of the matrix with its table: the sites' first, and then the clients'."""
    return list(zip((sides or ())[:: -1 if transposed else 1], (sites, clients), strict=False))


def _length(side: Side) -> int:
    return side if isinstance(side, int) else len(side)


def _in_order(side: Side, known: Known) -> bool:
    """Whether a side is to be matched to a table's rows by position.

    It must be as long as the table, and have no ids or only counters such as 0, 1, 2.
    """
    if known is None or _length(side) != len(known.order):
        return False
    if isinstance(side, int):
        return True
    start = _first_number(side)
    return start is not None and known.share_known(side) < (1e-9 if start else 1)


def _first_number(labels: list[str]) -> int | None:
    """The first number (0 or 1) of labels that only count, as ``V1, V2, V3`` do. Else None."""
    numbers = [re.sub(r"^(v|x|col|column) ?", "", label.casefold()) for label in labels]
    return next((n for n in (0, 1) if numbers == list(map(str, range(n, n + len(labels))))), None)


def _fits(side: Side, known: Known) -> bool:
    if known is None or _in_order(side, known):
        return True
    return (
        not isinstance(side, int) and len(set(side)) == len(side) and known.share_known(side) == 1
    )


def _orientations(
    sides: tuple[Side, Side], sites: Known, clients: Known, rows: str | None
) -> list[bool]:
    """The orientations in which both sides fit: False if the rows are sites, True if clients."""
    ways = [False, True] if rows is None else [rows == "clients"]
    return [w for w in ways if all(_fits(*pair) for pair in _paired(sides, sites, clients, w))]


def _better_layout(table: Table, shown: Grid, sites: Known, clients: Known) -> Wide | None:
    """Another layout of the matrix that fits the sites and clients better, or None.

    A first row or column of numbers can hold ids or distances. If the numbers match no ids, the
    size of the matrix may show which they are.
    """
    given = [each for each in (sites, clients) if each is not None]
    if not given or any(table.file.columns.values()) or len(shown.filled) < 2:
        return None
    layouts = matrix_layouts(shown, table.report.kind)
    sides = {layout: side_labels(shown, layout) for layout in layouts}
    fitting = [each for each in layouts if _orientations(sides[each], sites, clients, None)]
    # Keep the layout, unless the corner cell is an id too. The first column then holds distances.
    if table.wide in fitting:
        wider = [each for each in fitting if each.key is None and each.labelled]
        headers = [shown.headers[index] for index in shown.filled]
        named = wider and any(known.share_known(headers) == 1 for known in given)
        return wider[0] if named and wider[0] != table.wide else None
    if table.cells.keys() >= set(_ENDS) and (table.wide or shown.headed or len(shown.filled) < 5):
        columns = [pd.unique(table.cells[end].text) for end in _ENDS]
        labelled = not table.wide or (table.wide.labelled and table.wide.key is not None)
        if labelled and all(max(map(known.share_known, columns)) > 0.5 for known in given):
            return next((each for each in fitting if len(given) == 2 and each.labelled), None)
    return next(iter(fitting), None)


def _refuse_shape(table: Table, sides: tuple[Side, Side], sites: Known, clients: Known) -> None:
    counts = [f"{len(k.order):,} {k.noun}s in {k.source}" for k in (sites, clients) if k]
    table.report.refuse(
        f"this matrix has {_length(sides[0]):,} rows and {_length(sides[1]):,} columns, not all "
        f"with ids, but there are {' and '.join(counts)}. Put the ids in its first row and column."
    )


def _name_by_order(
    table: Table, pairs: list[tuple[Side, Known]], transposed: bool, either: bool
) -> None:
    """Give each side without ids those of its table, in that table's order."""
    (site_side, sites), (client_side, clients) = pairs
    if sites is None and site_side == client_side:  # A square of the clients among themselves.
        pairs = [(site_side, clients), pairs[1]]
    sources = []
    for end, (side, known) in zip(_ENDS, pairs, strict=True):
        if known is not None and _in_order(side, known):
            labels = list(map(str, range(1, side + 1))) if isinstance(side, int) else side
            at = pd.Index(labels, dtype=object).get_indexer(table.cells[end].text)
            table.values[end] = np.array(known.order, dtype=object)[at]
            table.cells[end] = replace(table.cells[end], text=table.values[end])
            sources.append(known.source)
    rows = f"Its rows are the {MATRIX_ROWS[transposed]}" + (
        say(": if not, set {matrix_rows}") if either else ""
    )
    if sources:
        order = " and ".join(dict.fromkeys(sources))
        table.report.note(
            say("the matrix has no ids, and is read in the order of {}. {}.", order, rows)
        )
    elif any(isinstance(side, int) for side, _ in pairs):
        table.report.note(
            say("the matrix has no ids, so they are numbered in order from 1. {}.", rows)
        )


def _say_direction(table: Table, uneven: str, transposed: bool, prefixed_ids: list[str]) -> None:
    """Where trips differ by direction, ask which end of a matrix has the sites.

    In a list, trips go from the first end to the second. Nothing is reported if the planner or a
    header has named the sites' end. So has a prefix of the ids, as in "to_site_1". "From" has not.
    """
    shown, report = table.reading.shown, table.report
    header = shown.headers[shown.filled[0]] if table.wide else table.cells["site"].headers[0]
    answered = table.file.matrix_rows if table.wide else table.file.columns.keys() & set(_ENDS)
    if answered or not (NOUNS["sites"] | NOUNS["clients"]).isdisjoint(
        words(" ".join([header, *prefixed_ids]))
    ):
        return
    finding = f"the direction matters: {uneven}."
    if table.wide and not table.wide.labelled:
        report.caveat(say("{} Its rows are the sites: if not, set {matrix_rows:clients}.", finding))
        return
    if table.wide:
        question = f"{finding} Are its rows the sites or the clients?"
        report.defer_question("matrix_rows", question, MATRIX_ROWS[:: -1 if transposed else 1])
        return
    ends = [table.cells[end].headers[0] for end in _ENDS][:: -1 if transposed else 1]
    report.caveat(
        f'{finding} The column "{ends[0]}" is taken for the sites. '
        + say("If it is the other, say so with {} and {}.", *map(report.mention_column, _ENDS))
    )


def _is_transposed(
    table: Table, sites: Known, clients: Known, asking: bool, two_way: bool, written: list[str]
) -> bool:
    """Whether the first of the two id columns holds the clients.

    A ``two_way`` table has every trip in both directions, so either end would do for the sites.
    ``written`` has the first id of each column, with any prefix.
    """
    if table.wide and table.file.matrix_rows:
        return table.file.matrix_rows == "clients"
    if table.file.columns.keys() & set(_ENDS):
        return False
    first, second = (pd.unique(table.cells[end].text) for end in _ENDS)
    given = [(known, way) for known, way in ((sites, 1), (clients, -1)) if known is not None]
    straight, transposed = (
        sum(known.share_known((first, second)[::way][side]) for known, way in given)
        for side in (0, 1)
    )
    if max(straight, transposed) < len(given):
        # The table may cover further places. Then all the listed ones are found on their side.
        whole = [
            all(
                (known.found_among((first, second)[::way][side]) >= 0).all() for known, way in given
            )
            for side in (0, 1)
        ]
        straight, transposed = whole if any(whole) else (straight, transposed)
        if not all(whole):
            return transposed > straight
    if transposed != straight or (table.grid.headed and not table.wide):
        return transposed > straight
    if table.wide and (told := _told_by_words(table, *written)) is not None:
        return told
    sizes = [len(known.ids) for known, _ in given]
    if len(first) != len(second) and sorted((len(first), len(second))) == sorted(sizes):
        return len(first) == sizes[1]
    if two_way:
        return False
    if given:
        table.report.require_confirmation(
            "column-order",
            "sites and clients have the same ids, so the first column is taken for the sites.",
            'Head it "site" or "client" to say which it is.',
        )
    elif table.wide and table.wide.labelled and set(first) != set(second):
        if asking:
            text = f'Are its rows ("{first[0]}" and so on) the sites or the clients?'
            table.report.ask("matrix_rows", text, MATRIX_ROWS)
        else:
            table.report.note("the ids decide later whether the rows are the sites.")
    return False


def _told_by_words(table: Table, first: str, second: str) -> bool | None:
    """Whether the rows are clients, going by the corner cell or by ids such as ``depot_1``.

    Returns None if neither gives a hint.
    """
    shown = table.reading.shown
    site, client = columns_of("distances")[:2]

    def lean(text: str) -> int:
        return (client.fit(text) is not None) - (site.fit(text) is not None)

    def noun(text: str) -> int:
        return sum(
            sign for kind, sign in (("clients", 1), ("sites", -1)) if NOUNS[kind] & {*words(text)}
        )

    # A noun counts before a word such as "from", which only suggests the sites.
    corner = shown.headers[shown.filled[0]]
    leaning = (
        noun(corner) or noun(first) - noun(second) or lean(corner) or lean(first) - lean(second)
    )
    return leaning > 0 if leaning else None
