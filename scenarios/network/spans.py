"""Spans: the length of time that a cost or a demand is for, such as "week" or "4 weeks"."""

import re

from scenarios.network.errors import InputError

DAYS_IN = {"year": 365.25, "quarter": 365.25 / 4, "month": 365.25 / 12, "week": 7.0, "day": 1.0}
_SPAN = re.compile(rf"(?:([1-9]\d{{0,14}}) )?({'|'.join(DAYS_IN)})s?")


def span_of(count: int, unit: str) -> str:
    return unit if count == 1 else f"{count} {unit}s"


def days_in(span: str) -> float:
    if not (found := _SPAN.fullmatch(span)):
        raise InputError(
            f'"{span}" is no length of time. Use year, quarter, month, week or day, or a number '
            'of them such as "4 weeks".'
        )
    return int(found[1] or 1) * DAYS_IN[found[2]]


def one_span(span: str) -> str:
    """The span as it is worded after "for": ``a week``, or ``4 weeks``."""
    return f"a {span}" if span in DAYS_IN else span


def per_span(span: str) -> str:
    """The span as it is worded after an amount: ``a week``, or ``per 4 weeks``."""
    return f"a {span}" if span in DAYS_IN else f"per {span}"
