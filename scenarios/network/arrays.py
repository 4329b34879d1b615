"""Array types, and the checks that make an array part of an immutable value."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scenarios.network.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

LARGEST = 1e15
"""No amount may exceed this: beyond it, a double no longer holds whole units."""


def amounts(
    what: str,
    values: ArrayLike,
    shape: tuple[int, ...],
    *,
    most: float = LARGEST,
    blank: bool = False,
) -> Floats:
    """Return a read-only copy of ``values``, refusing any outside ``[0, most]``.

    A single number fills the shape. With ``blank``, NaN stands for "not stated".
    """
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers, in rows of equal length ({error}).") from error
    if array.ndim == 0:
        array = np.full(shape, array)
    if array.shape != shape:
        raise InputError(f"{what} has shape {array.shape}, but must have shape {shape}.")
    wrong = ~((array >= 0) & (array <= most))
    if blank:
        wrong &= ~np.isnan(array)
    if wrong.any():
        where = [int(index) for index in np.argwhere(wrong)[0]]
        value = array[tuple(where)]
        fault = "negative" if value < 0 else "too large" if value > most else "not a number"
        raise InputError(
            f"{what} is {fault} at position {where}: {value:g}. Use a number from 0 to {most:g}."
        )
    return read_only(array)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def settle(value: object, **fields: object) -> None:
    """Set fields of a frozen dataclass. Its ``__post_init__`` stores checked values this way."""
    for name, content in fields.items():
        object.__setattr__(value, name, content)
