"""Named cases from their table."""

import numpy as np

from scenarios.network.cases import CHANGES, Case, change_fault, factor_fault, place_fault
from scenarios.network.network import Network
from scenarios.tables.columns.headers import compact
from scenarios.tables.columns.table import Table, open_table, read_table
from scenarios.tables.formats.file import FileOrPath

_SPELLINGS = {compact(change): change for change in CHANGES}


def read_cases(file: FileOrPath, network: Network) -> tuple[Case, ...]:
    """The rows of a table of cases. Each place must be one of the network's."""
    return cases_in(read_table(open_table(file, "cases")), network)


def cases_in(table: Table, network: Network | None) -> tuple[Case, ...]:
    """As ``read_cases``. Without a ``network``, places are not checked."""
    report, cells = table.report, table.cells
    report.check()
    if "where" not in cells and (unread := _unread_headers(table)):
        # Ignoring such a column could apply a change everywhere that was meant for one place.
        report.ask("where", "Does a column say where each change applies?", [*unread, ""])
    names = table.values["case"]
    changes = [_SPELLINGS.get(compact(text)) or str(text) for text in table.values["change"]]
    numbers = table.values.get("factor", np.full(len(names), np.nan))
    factors = [None if np.isnan(number) else float(number) for number in numbers]
    places = table.values.get("where", [""] * len(names))
    for row, (change, factor, where) in enumerate(zip(changes, factors, places, strict=True)):
        faults = {"change": change_fault(change)}
        if change in CHANGES:
            faults["factor"] = _percent_fault(table, row) or factor_fault(change, factor)
            faults["where"] = place_fault(change, where, network) if network else ""
        for column, fault in faults.items():
            if fault and column in cells:
                report.refuse_cells(cells[column], np.arange(len(names)) == row, fault)
            elif fault:
                fault = (
                    f'needs a value in the column "{column}", which is missing or empty. Add it.'
                )
                report.refuse_cells(cells["change"], np.arange(len(names)) == row, fault)
    report.check()
    return tuple(map(Case, names, changes, factors, places, strict=True))


def _unread_headers(table: Table) -> list[str]:
    """The headers of the columns that are not used, unless the planner has answered for them."""
    grid, used = table.grid, table.positions.values()
    if "where" in table.file.columns:
        return []
    return [grid.labels[index] for index in grid.filled if index not in used]


def _percent_fault(table: Table, row: int) -> str:
    """A percentage could be the new level or the rise, so it is refused and not guessed."""
    cells = table.cells.get("factor")
    if cells is None or not cells.text[row]:
        return ""
    if "%" in cells.text[row] + cells.headers[row] or cells.text[row].startswith("+"):
        return "could be the new level or the rise. Write a multiple: 1.4 for 40% more."
    return ""
