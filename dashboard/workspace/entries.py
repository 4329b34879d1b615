"""Numbers as a planner types them, and the entries that could not be used."""

import math
from dataclasses import dataclass
from typing import Any

from scenarios import InputError
from scenarios.network import LARGEST
from scenarios.tables import spell_number

CELL = "cell-"
"""The start of the name of a refused entry that was typed into the table of sites or clients."""


@dataclass(frozen=True)
class Refusal:
    """An entry that could not be used. It stops any study until it is corrected.

    Attributes:
        typed: what the planner typed, which stays in its box.
        problem: why it was refused.
        page: the page, or the part of the sidebar, that has the box.
        value: the earlier value, which is still in the choices.
    """

    typed: str
    problem: str
    page: str
    value: Any


def as_typed(value: float | None) -> str:
    """A number as the text of its box. A missing number is blank."""
    if value is None or math.isnan(value):
        return ""
    return str(value) if isinstance(value, int) else f"{value:.15g}"


def read_number(
    text: str, label: str, low: float = 0, high: float = LARGEST, whole: bool = False
) -> Any:
    """Read a number with either decimal mark, and with or without grouped digits.

    Text such as "1,125" has two readings. If both are within the range, the planner is asked to say
    which is meant.
    """
    point, comma, unit = spell_number(text := text.strip())
    readings = sorted(
        value for value in {point, comma} if low <= value <= high and (value % 1 == 0 or not whole)
    )
    if len(readings) == 2:
        raise InputError(
            f"“{label}” cannot tell whether {text} is {as_typed(readings[1])} or "
            f"{as_typed(readings[0])}. Type {as_typed(readings[1])}, or {_decimal(readings[0])}."
        )
    if unit and not (unit == "%" and "%" in label):
        raise InputError(f"“{label}” needs the number alone, without {unit}.")
    if readings:
        return int(readings[0]) if whole else readings[0]
    span = f"from {low:g} to {high:g}" if high < 1e9 or point > high else f"of {low:g} or more"
    instead = f", not {text[:30]}" if text else ""
    raise InputError(f"“{label}” needs a {'whole ' if whole else ''}number {span}{instead}.")


def _decimal(value: float) -> str:
    """Write a number so that it has only one reading: 1.1250, as 1.125 could mean 1125."""
    return f"{value:.4f}" if len(as_typed(value).partition(".")[2]) == 3 else as_typed(value)
