"""Identifying columns that no header names, from their contents or by asking the planner."""

import re

from scenarios.network.messages import say
from scenarios.places.lengths import unit_in
from scenarios.tables.columns.addresses import find_address
from scenarios.tables.columns.coordinates import find_coordinates
from scenarios.tables.columns.dating import find_date
from scenarios.tables.columns.footer import SUMMARY
from scenarios.tables.columns.headers import compact, is_generic, words
from scenarios.tables.columns.link_ends import link_ends
from scenarios.tables.columns.mapping import ColumnMap
from scenarios.tables.columns.naming import COUNTERS, guess_identity, is_code
from scenarios.tables.columns.statuses import IN_SERVICE, are_statuses, is_yes_or_no
from scenarios.tables.columns.vocabulary import BRACKETED, EXACT, KEYWORD, NOUNS, columns_of

_MAIN_AMOUNT = {
    "sites": "fixed_cost",
    "clients": "demand",
    "history": "quantity",
    "site-data": "fixed_cost",
    "client-data": "demand",
}
_AREAS = ("district", "region", "province", "county", "borough", "ward", "bezirk", "distrito")
_OF_AN_EDGE = ("weight", "len", "lange", "longueur")
_NO_AMOUNT = re.compile(r"id|code|zip|plz|postcode|postal|year|phone|lat|lon|x|y")
_ALREADY_OPEN = re.compile(
    r"(is|already|currently)?(existing|exist|open|opened|current|bestehend|vorhanden|existente)"
    r"(site|facility|flag|yn|today)?"
)


_OF_STATUS = {
    *("statu", "estado", "etat", "stato", "situacao", "zustand", "functionality"),
    *("functional", "operational", "operating", "operation"),
}
_BESIDE_STATUS = {*NOUNS["sites"], "current", "health", "hf", "name", "of", "is", "de", "del"}
"""With any other word, as in "generator status", a header is about something else."""


def guess_columns(mapping: ColumnMap, look_up: bool) -> None:
    """Complete ``mapping`` after the headers have been matched.

    ``look_up`` says whether towns and postcodes will be looked up, and so are worth a question.
    """
    kind = mapping.report.kind
    if kind == "history":
        find_date(mapping)
    if kind in _MAIN_AMOUNT:
        find_coordinates(mapping)
        _guess_status(mapping)
        if kind in ("sites", "clients"):
            guess_identity(mapping)
            _guess_group(mapping)
            _pair_links(mapping)
        if "town" in mapping.columns:
            find_address(mapping, look_up)
        if kind == "history":
            _guess_client(mapping)
            _guess_group(mapping)
        _report_spare_numbers(mapping, _MAIN_AMOUNT[kind])
    else:
        _find_link_ends(mapping)
        _find_distance(mapping)
        _guess_by_elimination(mapping)
    if kind == "scenarios" and "demand" in mapping.found:
        _report_spare_numbers(mapping, "probability")
    _ask_for_required(mapping)


def _find_link_ends(mapping: ColumnMap) -> None:
    """Take headers such as ``u`` and ``v`` for the two ends, unless both are known already."""
    if mapping.report.kind == "distances" and mapping.is_open("site") and mapping.is_open("client"):
        mapping.found.update(zip(("site", "client"), link_ends(mapping.grid) or (), strict=False))


def _find_distance(mapping: ColumnMap) -> None:
    """Find the column of distances, or ask if several could be it.

    A header of just "distance" always wins. One such as "Distance (km)" wins only if the site and
    client columns have Hedgeplan's names too, because another program's export may have several
    measures of which the planner wants another.
    """
    if not mapping.is_open("distance"):
        return
    grid, vetoes = mapping.grid, mapping.columns["distance"].vetoes
    measured = [i for i in mapping.spare if unit_in(grid.headers[i]) and grid.numeric(i)]
    measured = [index for index in measured if vetoes.isdisjoint(words(grid.headers[index]))]
    rivals = sorted({*mapping.fitting("distance"), *measured})
    named = mapping.fitting("distance", (EXACT,)) or mapping.fitting("distance", (BRACKETED,))
    plainly = [i for i in named if grid.headers[i].casefold() == "distance"]
    ends = [(end, mapping.found.get(end)) for end in ("site", "client")]
    ours = all(at is not None and mapping.fit(end, at) != KEYWORD for end, at in ends)
    chosen = plainly or (named if ours else []) or rivals
    if not chosen and all(at is not None for _, at in ends):
        chosen = [index for index in mapping.spare if compact(grid.headers[index]) in _OF_AN_EDGE]
    if len(chosen) > 1:
        mapping.ask("distance", "Several columns could be the distance. Which?", rivals)
    elif chosen:
        mapping.found["distance"] = chosen[0]


def _guess_status(mapping: ColumnMap) -> None:
    grid = mapping.grid
    for index in mapping.spare if mapping.is_open("status") else ():
        header, sample = grid.headers[index], grid.sample(index)
        own = set(words(header)) - _BESIDE_STATUS
        says_status = bool(own) and own <= _OF_STATUS
        ticked = _ALREADY_OPEN.fullmatch(compact(header)) or (
            says_status and IN_SERVICE.search(header)
        )
        if (ticked and is_yes_or_no(sample)) or (says_status and are_statuses(sample)):
            mapping.found["status"] = index
            return


def _guess_client(mapping: ColumnMap) -> None:
    known = ("client", "lat", "x", "town", "postcode")
    if any(n in mapping.found or n in mapping.places or mapping.report.asked(n) for n in known):
        return
    grid = mapping.grid
    texts = [index for index in mapping.spare if not grid.numeric(index)]
    if mapping.is_open("client") and len(texts) == 1 and not grid.prose(texts[0]):
        mapping.found["client"] = texts[0]
    elif mapping.is_open("client") and mapping.spare:
        text = "There is no client column and there are no coordinates. Which column is the client?"
        mapping.report.ask("client", text, [grid.labels[i] for i in mapping.spare])
    else:
        mapping.report.refuse("nothing says where demand arose. Add client, town, or lat and lon.")


def _guess_group(mapping: ColumnMap) -> None:
    """Take an unused column of districts or regions as the group, if clients share its values."""
    grid = mapping.grid
    areas = [
        i for i in mapping.spare if compact(grid.headers[i]) in _AREAS and grid.distinct(i) < 0.8
    ]
    if mapping.is_open("group") and areas:
        mapping.found["group"] = areas[0]


def _pair_links(mapping: ColumnMap) -> None:
    """A link needs both "from" and "to". If one is missing, ask for it or drop the other."""
    for end, other in (("from", "to"), ("to", "from")):
        if end in mapping.found and other not in mapping.found:
            named = compact(mapping.grid.headers[mapping.found[end]]) == end
            if mapping.is_open(other) and (named or end in mapping.answered):
                text = f'A link needs two sites, but "{other}" is missing. Which column is it?'
                _ask_or_refuse(mapping, other, text)
            else:
                del mapping.found[end]


def _report_spare_numbers(mapping: ColumnMap, name: str) -> None:
    """Ask about unused columns of numbers, when the amount ``name`` has not been found."""
    if not mapping.is_open(name):
        return
    grid, report = mapping.grid, mapping.report
    undecided = {choice for question in report.questions for choice in question.choices}
    numbers = [
        index
        for index in mapping.spare
        if grid.numeric(index)
        and grid.labels[index] not in undecided
        and index not in mapping.places.values()
        and not _is_code(mapping, index)
        and not (grid.origins is not None and SUMMARY.fullmatch(grid.headers[index]))
    ]
    text = f"No header says {name}. Which column holds it, if any?"
    if any(is_generic(grid.headers[index]) for index in numbers):
        mapping.ask(name, text, numbers)
        return
    # A file may also serve as the sites. The goals that need a fixed cost report its absence.
    labels = [
        grid.labels[i]
        for i in numbers
        if all(c.fit(grid.headers[i]) != EXACT for c in columns_of("sites"))
    ]
    if labels and name != "fixed_cost":
        choices = [*labels, ""] if name == "demand" else ["", *labels]
        report.defer_question(
            "column", text, choices, reason="With none, all rows count alike.", subject=name
        )


def _is_code(mapping: ColumnMap, index: int) -> bool:
    """Whether a column's numbers are codes, such as postcodes, and not amounts.

    The header decides. Without headers, numbers are codes if they recur in the row's address.
    """
    grid = mapping.grid
    if grid.headed:
        header = grid.headers[index]
        counter = compact(header) in COUNTERS and (bool(header) or index == grid.filled[0])
        return counter or is_code(grid, index) or any(map(_NO_AMOUNT.fullmatch, words(header)))
    return all(
        len(row[index]) > 3 and any(row[index] in cell.split() for cell in row if " " in cell)
        for row in grid.cells[:10]
    )


def _guess_by_elimination(mapping: ColumnMap) -> None:
    """Assign the unused columns to the required ones that are missing, if their counts match.

    They are paired in the documented order. In a table with headers, this is done only for ids.
    """
    grid = mapping.grid
    missing = [c for c in mapping.columns.values() if c.required and mapping.is_open(c.name)]
    spare = mapping.spare
    if mapping.report.questions or not missing:
        return
    if grid.headed:
        missing = [column for column in missing if column.holds == "reference"]
        spare = [index for index in spare if not grid.numeric(index)]
        if any(map(grid.prose, spare)) and len(spare) < len(mapping.spare):
            # The text may be a description, and a column of numbers the real ids. So do not guess.
            return
    else:
        spare = spare[: len(missing)]
        for index in mapping.spare[len(missing) :]:
            _ask_what_it_is(mapping, index)
    if len(spare) == len(missing):
        mapping.found.update(zip((column.name for column in missing), spare, strict=True))


def _ask_what_it_is(mapping: ColumnMap, index: int) -> None:
    for column in mapping.columns.values():
        if not column.required and mapping.is_open(column.name) and column.name != "one_way":
            text = f"No header says {column.name}. Which column holds it, if any?"
            mapping.ask(column.name, text, [i for i in mapping.spare if i >= index])
    if mapping.report.kind == "distances":
        mapping.report.require_confirmation(
            "unused-column",
            f"{mapping.grid.labels[index]} is not used.",
            "If this is a matrix, put the ids in its first row and column, and leave the corner "
            "blank.",
        )


def _ask_for_required(mapping: ColumnMap) -> None:
    for name, column in mapping.columns.items():
        given = mapping.found.keys() & {name, column.unless}
        if column.required and not given and not mapping.report.asked(name):
            hint = say(" Demand without dates goes in {client_data}.") if name == "date" else ""
            text = say("The column {} is missing.{} Does another hold it?", name, hint)
            _ask_or_refuse(mapping, name, text)


def _ask_or_refuse(mapping: ColumnMap, name: str, text: str) -> None:
    if mapping.spare:
        mapping.ask(name, text, mapping.spare)
    else:
        mapping.report.refuse(f'the column "{name}" is missing or empty. Add it and fill it in.')
