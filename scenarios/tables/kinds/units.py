"""Files that are joined must state each amount in the same unit, as the rows of one file must."""

import re
from collections.abc import Sequence

from scenarios.network.messages import Mention, say
from scenarios.tables.columns.table import Table
from scenarios.tables.columns.vocabulary import columns_of
from scenarios.tables.values.spelling import UNIT, spell_number

_IN_HEADER = re.compile(rf"(?i)(?:[(\[_]|\bin )({UNIT})(?:[)\]/]| per |$)")
_SPELLINGS = {"t": "t ton tonne", "eur": "€ eur euro", "usd": "$ us$ usd", "gbp": "£ gbp"}
_ALIKE = {each: unit for unit, spellings in _SPELLINGS.items() for each in spellings.split()}


def agree_on_units(tables: Sequence[Table]) -> None:
    for column in columns_of(tables[0].report.kind) if len(tables) > 1 else ():
        stated = [
            (table, unit)
            for table in tables
            if column.holds == "amount" and (unit := _unit(table, column.name))
        ]
        for table, unit in stated[1:]:
            converted = table.factors.get(column.name) != stated[0][0].factors.get(column.name)
            if _plain(unit) != _plain(stated[0][1]) and not converted:
                remedy = Mention("scale", f"{table.report.role}.{column.name}=FACTOR")
                table.report.refuse(
                    f'the column "{table.cells[column.name].headers[0]}" is in {unit}, but in '
                    f"{stated[0][1]} in {stated[0][0].report.name}. "
                    + say("Convert it with {}.", remedy)
                )


def _unit(table: Table, name: str) -> str:
    """A column's unit, from its first cell or else its header. Blank if neither has one."""
    if (cells := table.cells.get(name)) is None or cells.blank.all():
        return ""
    headed = _IN_HEADER.search(cells.headers[0])
    return spell_number(cells.text[~cells.blank][0]).unit or (headed[1] if headed else "")


def _plain(unit: str) -> str:
    singular = unit.casefold().removesuffix("s")
    return _ALIKE.get(singular, singular)
