"""HTML for tables and for the first page, with its style, for the pages and the report."""

import re
from html import escape
from pathlib import Path

import pandas as pd

from dashboard.presentation.brief import Entry, Figures, Listing, Section, Small
from dashboard.presentation.charts.style import Look
from dashboard.presentation.remedies import for_dashboard

STYLE = (Path(__file__).parent / "style.css").read_text(encoding="utf-8")
_MARGIN = re.compile(r" (± [\d.,]+[kMBT]?|\([−\d][^ ()]* to [−\d][^ ()]*\))")


def table_html(frame: pd.DataFrame, look: Look | None = None, wrap: bool = False) -> str:
    """A table as HTML.

    With a ``look``, the first column must name plans, and each gets its colour. ``wrap`` lets long
    text break over lines.
    """
    head = "".join(f"<th>{escape(str(title))}</th>" for title in frame.columns)
    rows = []
    for first, *cells in frame.itertuples(index=False):
        name = escape(str(first))
        if look is not None:
            name = f'<span class="swatch" style="background:{look.colour(first)}"></span>{name}'
            name += ' <span class="tag">baseline</span>' if first in look.baselines else ""
        rows.append(f"<tr><th>{name}</th>{''.join(map(_cell, cells))}</tr>")
    body = f"<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody>"
    classes = "figures wrap" if wrap else "figures"
    return f'<div class="scroll"><table class="{classes}">{body}</table></div>'


def _cell(value: object) -> str:
    """A cell, with any margin or interval in lighter type, so that the figure itself stands out."""
    marked = _MARGIN.sub(r' <span class="margin">\1</span>', escape(str(value)))
    return f"<td>{marked}</td>"


def section_html(section: Section, number: int) -> str:
    """One of the first page's sections, under its ``number``."""
    pieces = [f"<h2>{number}. {escape(section.title)}</h2>"]
    for part in section.parts:
        part = (part.in_one_line or part) if isinstance(part, Listing) else part
        if isinstance(part, Listing):
            items = "".join(f"<li>{escape(line)}</li>" for line in part.lines)
            pieces.append(f"<p><strong>{escape(part.label)}:</strong></p><ul>{items}</ul>")
        elif isinstance(part, Figures):
            pieces.append(table_html(part.frame, wrap=part.wordy))
        elif isinstance(part, Entry):
            text = escape(for_dashboard(part.text))
            pieces.append(f"<p><strong>{escape(part.label)}:</strong> {text}</p>")
        elif isinstance(part, Small):
            pieces.append(f'<p class="small">{escape(part.text)}</p>')
        else:
            pieces.append(f"<p>{escape(for_dashboard(part))}</p>")
    return f'<section class="brief">{"".join(pieces)}</section>'
