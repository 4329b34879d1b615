"""Checks on the fields of ``Rules`` and ``Settings``."""

from collections.abc import Collection
from numbers import Integral, Real

from scenarios import InputError
from scenarios.network import Mention, name_some, say


def check_choice(holder: object, name: str, choices: Collection[str]) -> None:
    if (value := getattr(holder, name)) not in tuple(choices):
        raise InputError(f'The {name} is "{value}". Choose one of {name_some(choices)}.')


def check_range(holder: object, name: str, low: float, high: float, whole: bool = False) -> None:
    """Refuse a field that is not a number from ``low`` to ``high``.

    A valid value is stored back as a plain int or float. None passes only if its type allows it.
    """
    value = getattr(holder, name)
    if value is None and isinstance(None, type(holder).__annotations__[name]):
        return
    if not (isinstance(value, Integral if whole else Real) and low <= float(value) <= high):
        kind = "a whole number" if whole else "a number"
        span = f"from {low:g} to {high:g}"
        raise InputError(say("{} is {}. Use {} {}.", Mention(name), value, kind, span))
    object.__setattr__(holder, name, (int if whole else float)(getattr(holder, name)))
