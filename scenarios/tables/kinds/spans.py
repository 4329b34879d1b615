"""Amounts that different columns or files state for different lengths of time."""

from collections.abc import Sequence

from scenarios.network.spans import days_in, one_span
from scenarios.tables.columns.table import Table

_TOGETHER = (("fixed_cost", "recourse_cost"), ("capacity",), ("demand",))
"""Each group is added up or compared within itself, so it needs one length of time."""


def agree_on_spans(tables: Sequence[Table]) -> None:
    """Convert amounts that are compared or added to one length of time, such as a year.

    The first header in each group that names a time decides. A column that names none is taken to
    be for that time.
    """
    for names in _TOGETHER:
        columns = [(table, name) for name in names for table in tables if name in table.cells]
        stated = [(table, name) for table, name in columns if name in table.spans]
        if not stated:
            continue
        span = stated[0][0].spans[stated[0][1]]
        for table, name in columns:
            own, header = table.spans.get(name), table.cells[name].headers[0]
            if own is None:
                table.report.caveat(
                    f'"{header}" does not say what time it is for. It is taken to be for '
                    f'{one_span(span)}, like "{stated[0][0].cells[stated[0][1]].headers[0]}".'
                )
            else:
                _convert(table, name, span)
        for table in tables:
            table.spans[names[0]] = span


def for_one_scenario(prices: Table, span: str) -> None:
    """Convert late prices whose header names a time to ``span``, the length of a scenario."""
    if (own := prices.spans.get("recourse_cost")) and span:
        _convert(prices, "recourse_cost", span)
    elif own:
        prices.report.require_confirmation(
            "late-price-period",
            f"its late prices are for {one_span(own)}, and so each scenario is taken to be.",
            'If it is not, head the scenarios\' demand with their time, as in "demand per week".',
        )


def _convert(table: Table, name: str, span: str) -> None:
    if (own := table.spans[name]) != span:
        table.values[name] = table.values[name] * days_in(span) / days_in(own)
        table.report.caveat(
            f'"{table.cells[name].headers[0]}" is converted from {one_span(own)} to '
            f"{one_span(span)}."
        )
