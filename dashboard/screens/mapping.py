"""“Check the columns”: how one file is read, which column is which, and which rows are kept."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.screens import widgets
from dashboard.screens.number_boxes import Field
from dashboard.workspace.session import Workspace
from scenarios import TableFile
from scenarios.network import DURATIONS, STATUSES
from scenarios.tables import ANY_VALUE, CLOCKS, DISTANCES_ARE, MATRIX_ROWS, Inspection, kind_of

NONE = "(none)"
ADDRESS = "town", "region", "postcode", "country"
ANSWERS = {
    "": NONE,
    "dmy": "Day, month, year",
    "mdy": "Month, day, year",
    "ymd": "Year, month, day",
    "sites": "The sites",
    "clients": "The clients",
    "h:mm": "Hours and minutes",
    "m:ss": "Minutes and seconds",
    "links": "Road links",
    "trips": "Whole trips",
    "candidate": "A candidate, which may open",
    "open": "Open today",
    "closable": "Open today, and may close",
    "closed": "Closed, and ruled out",
}
ENCODINGS = {
    None: "As detected",
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp932": "Japanese",
    "gbk": "Chinese",
    "cp949": "Korean",
}
ANSWERS |= {".": "Point: 1.5 is one and a half", ",": "Comma: 1,5 is one and a half"}
CAPACITY = Field(
    "Capacity of sites that state none",
    blank="No limit",
    help="The most demand that one site can serve, in the unit of the demand.",
)
FACTOR = Field(
    "",
    1e-12,
    blank="Such as 0.001",
    help="From kg to tonnes it is 0.001. From people to tonnes, it is what one person needs.",
)
MOST_VALUES = 2000
Key = Callable[[str], str]


def show(workspace: Workspace, role: str, file: TableFile, found: Inspection) -> None:
    key = partial(workspace.file_key, role)
    changed = _sheet(file, found, key)
    if found.rows:
        st.dataframe(pd.DataFrame(found.rows[:4], columns=found.headers), hide_index=True)
    changed = _scale(_rows(changed, found, key), found, key)
    if role == "sites":
        ask_capacity(workspace)
    changed = _statuses(_columns(_spelling(changed, found, key, role), found, key), key)
    if file.answers and st.button("Ask again about doubtful data", key("forget-answers")):
        changed = replace(changed, answers={})
    if changed != file:
        workspace.set_files({role: changed})
        st.rerun()


def values_box(label: str, values: Sequence[str], chosen: Sequence[str], key: str) -> list[str]:
    """A box for picking some of a column's values. Those beyond ``MOST_VALUES`` can be typed."""
    return st.multiselect(
        widgets.label(label),
        list(dict.fromkeys([*chosen, *values[:MOST_VALUES]])),
        chosen,
        lambda value: {"": "(blank)", ANY_VALUE: "(all)"}.get(value, value),
        key,
        accept_new_options=len(values) > MOST_VALUES,
    )


def _sheet(file: TableFile, found: Inspection, key: Key) -> TableFile:
    """Ask which sheet to read. Another sheet drops the answers about rows and columns."""
    if len(found.sheets) < 2 or found.sheet is None:
        return file
    sheet = widgets.choice(
        st.selectbox, "Sheet or layer", found.sheets, found.sheet, key=key("sheet")
    )
    if sheet == found.sheet:
        return file
    return replace(file, sheet=sheet, columns={}, header_row=None, where={}, scale={})


def _spelling(file: TableFile, found: Inspection, key: Key, role: str) -> TableFile:
    """Ask how the file is written: its header row, encoding, decimal mark and order of dates."""
    cells = cycle(st.columns(2))

    def pick(option: str, label: str, names: dict[Any, str]) -> Any:
        now = getattr(file, option)
        return widgets.choice(
            next(cells).selectbox,
            label,
            list(dict.fromkeys([*names, now])),
            now,
            format_func=lambda choice: names.get(choice, choice),
            key=key(option),
        )

    def named(unset: str, choices: Sequence[str]) -> dict[Any, str]:
        return {None: unset} | {choice: ANSWERS[choice] for choice in choices}

    changed = file
    if found.header_row is not None:
        label = "Row of the header (0 for none)"
        row = next(cells).number_input(label, 0, None, found.header_row, key=key("row"))
        if row != found.header_row:
            changed = replace(changed, header_row=row, columns={}, where={}, scale={})
    if not found.sheets or file.encoding:
        encoding = pick("encoding", "If accents look wrong, the text is", ENCODINGS)
        if encoding != file.encoding:
            changed = replace(changed, encoding=encoding, columns={}, where={})
    options = {"decimal": pick("decimal", "The decimal mark is", named("As detected", ".,"))}
    if kind_of(role) == "history":
        orders = named("As detected", ("dmy", "mdy", "ymd"))
        options["date_order"] = pick("date_order", "Dates are written", orders)
    if file.clock or (kind_of(role) == "history" and found.mapping.keys() & set(DURATIONS)):
        options["clock"] = pick("clock", "A time such as 1:06 is", named("As detected", CLOCKS))
    if found.wide and role in ("distances", "coverage"):
        sides = named("As the ids show", MATRIX_ROWS)
        options["matrix_rows"] = pick("matrix_rows", "The rows are", sides)
    elif role == "distances":
        kinds = named("As detected", DISTANCES_ARE)
        options["distances_are"] = pick("distances_are", "The rows are", kinds)
    return replace(changed, **options)


def ask_capacity(workspace: Workspace) -> None:
    rules = workspace.choices.rules
    if not workspace.choices.objective.dispatches:
        workspace.change(rules=replace(rules, capacity=CAPACITY.ask(rules.capacity, "capacity")))


def _statuses(file: TableFile, key: Key) -> TableFile:
    """Show what the planner has said that each unknown status means, so that it can be changed."""
    cells = cycle(st.columns(2)) if file.statuses else iter(())
    told = {
        word: widgets.choice(
            next(cells).selectbox,
            widgets.label(f"“{word}” means"),
            STATUSES,
            status,
            format_func=ANSWERS.get,
            key=key(f"status-{word}"),
        )
        for word, status in file.statuses.items()
    }
    return replace(file, statuses=told)


def _scale(file: TableFile, found: Inspection, key: Key) -> TableFile:
    """Ask for the factors that columns are multiplied by. An empty box leaves a column as it is."""
    scale, boxes = dict(file.scale), st.container()
    further = None
    if others := [name for name in found.amounts if name not in scale]:
        label, hint = "Change a column's unit", "Choose a column to multiply"
        further = st.selectbox(label, others, None, key=key("scale"), placeholder=hint)
    for name in filter(None, [*scale, further]):
        with boxes if name in scale else st.container():
            field = replace(FACTOR, label=f"Multiply “{found.mapping.get(name, name)}” by")
            scale[name] = field.ask(scale.get(name), key(f"scale-{name}"))
    return replace(file, scale={name: factor for name, factor in scale.items() if factor})


def _columns(file: TableFile, found: Inspection, key: Key) -> TableFile:
    """Ask which header holds each column."""
    names = () if found.wide or not found.headers else (*found.required, *found.optional)
    located = found.mapping.keys() & {"lat", "x"} and not found.mapping.keys() & set(ADDRESS)
    names = tuple(name for name in names if not (located and name in ADDRESS))
    for first in range(0, len(names), 2):
        for name, cell in zip(names[first : first + 2], st.columns(2), strict=False):
            guess = found.mapping.get(name, "")
            header = widgets.choice(
                cell.selectbox,
                widgets.label(name),
                ["", *found.headers],
                guess,
                format_func=lambda h: h or NONE,
                key=key(f"map-{name}"),
            )
            if header != guess:
                # A header given to this column is taken away from the one that had it.
                freed = {
                    other: ""
                    for other, had in file.columns.items()
                    if header and had == header and (name in ADDRESS) == (other in ADDRESS)
                }
                file = replace(file, columns={**file.columns, **freed, name: header})
    return file


def _rows(file: TableFile, found: Inspection, key: Key) -> TableFile:
    """Ask which rows to keep, with a box for each column they are chosen by. Empty keeps all."""
    where = dict(file.where)
    boxes = st.container()
    further = st.selectbox(
        "Keep only some rows",
        [header for header in found.headers if header not in where],
        None,
        key=key("where"),
        placeholder="Choose a column to go by",
    )
    for header in (h for h in found.headers if h in where or h == further):
        with boxes if header in where else st.container():
            label, now = f"Keep the rows whose “{header}” is", list(where.get(header, ()))
            kept = values_box(label, found.values_in(header), now, key(f"where-{header}"))
        if ANY_VALUE in now and len(kept) > 1:  # A value is picked beside "(all)".
            kept.remove(ANY_VALUE)
        where[header] = kept
    return replace(file, where={header: kept for header, kept in where.items() if kept})
