"""Detecting tables that mix different things, of which the planner may mean only some.

Examples are demand for several products, sites and clients in one list, and service areas for
several travel times.
"""

from collections.abc import Iterator, Mapping

import pandas as pd

from scenarios.network.ambiguity import Ambiguity
from scenarios.network.errors import name_some
from scenarios.tables.columns.headers import words
from scenarios.tables.columns.table import Table
from scenarios.tables.columns.vocabulary import AREAS, NOUNS
from scenarios.tables.formats.file import ANY_VALUE
from scenarios.tables.formats.report import shorten

_MOST_KINDS, _MOST_COLUMNS = 12, 60


def _word_set(text: str) -> set[str]:
    return {word for each in text.split() for word in words(each)}


_ITEMS = _word_set(
    "item product sku commodity article material goods supply supplies ware unit uom artikel "
    "produkt producto produit articulo prodotto"
)
_CODES = _word_set("sku id code no number")
_ABOUT = _CODES | _word_set("name type category class group description relief of measure")
_ROLES = _word_set("layer type role kind category class folder typ art tipo")
_ONE_SIDE = {
    "sites": _word_set("site facility warehouse depot hub dc candidate plant station base"),
    "clients": _word_set("client customer demand kunde cliente"),
}
_BREAKS = _word_set("to value contour time minutes range cost level distance")


def find_mixed_columns(tables: Mapping[str, Table]) -> Iterator[Ambiguity]:
    """Ask about at most one column of each table, unless the planner already filters by it."""
    for table in tables.values():
        grid = table.whole
        chosen = {grid.find(header) for header in table.file.where}
        used = {
            *table.positions.values(),
            *(table.places.values() if table.matches is not None else ()),
        }
        twin = any(_serves_as_both(table, other) for other in tables.values())
        for index in (i for i in grid.filled[:_MOST_COLUMNS] if i not in used):
            mixed_roles = _roles(table, index, twin)
            effect = _items(table, index) or mixed_roles or _rings(table, index)
            if effect and index in chosen:
                break
            if effect and len(values := tuple(pd.unique(grid.cells[:, index]))) > 1:
                listed = name_some((shorten(value) or "(blank)" for value in values), 6)
                header = grid.labels[index]
                yield table.report.build_ambiguity(
                    "where",
                    f'the column "{header}" has {listed}, {effect}. Which rows count?',
                    (ANY_VALUE, *map(str, values)),
                    reason=f'"{ANY_VALUE}" keeps all.',
                    placeholder="VALUE" if effect == mixed_roles else "",
                    subject=header,
                )
                break


def _serves_as_both(table: Table, other: Table) -> bool:
    """Whether the very same rows serve as both the sites and the clients."""
    both = {table.report.kind, other.report.kind} == {"sites", "clients"}
    same = table.reading.sheet == other.reading.sheet and table.file.data == other.file.data
    return both and same and not set(table.whole.rows).isdisjoint(other.whole.rows)


def _few(table: Table, index: int) -> list[str]:
    """A column's different values, if it sorts the rows into a few kinds."""
    values = pd.unique(table.whole.cells[:, index])
    return list(values) if len(values) <= min(_MOST_KINDS, len(table.whole.rows) - 1) else []


def _items(table: Table, index: int) -> str:
    """If a column names products whose demand is summed, say so. Otherwise return ""."""
    if not table.positions.keys() & {"demand", "quantity"}:
        return ""
    header = set(words(table.whole.headers[index]))
    coded = not table.whole.numeric(index) or header & _CODES
    one_each = table.report.kind == "clients" and not table.added_over and not _few(table, index)
    named = header & _ITEMS and header <= _ITEMS | _ABOUT and coded and not one_each
    added_over = index in table.added_over and not table.whole.numeric(index) and _few(table, index)
    return "whose amounts are added up as if they were alike" if named or added_over else ""


def _roles(table: Table, index: int, twin: bool) -> str:
    """If a column tells sites from clients, say that all rows are read alike. Else return "".

    The sign is a header such as "Layer" in a file that serves as both, or a value such as "Depot"
    in a table of clients.
    """
    if (kind := table.report.kind) not in _ONE_SIDE or not (values := _few(table, index)):
        return ""
    header = set(words(table.whole.headers[index]))
    other = "clients" if kind == "sites" else "sites"
    strangers = [value for value in values if _ONE_SIDE[other].intersection(words(value))]
    sorting = bool(header & _ROLES) and header <= _ROLES | NOUNS[kind] | {"location", "point"}
    mixed = (sorting or strangers) if twin else sorting and 0 < len(strangers) < len(values)
    return f"but every row is read as a {kind[:-1]}" if mixed else ""


def _rings(table: Table, index: int) -> str:
    """If a column has the travel times of nested service areas, say that all count. Else ""."""
    if table.report.kind != AREAS or not _BREAKS.intersection(words(table.whole.headers[index])):
        return ""
    return "and a site covers the clients in all of its areas" if _few(table, index) else ""
