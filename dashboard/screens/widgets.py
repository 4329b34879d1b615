"""Small pieces that every page uses. They escape a user's words, so that none is read as markup."""

import html
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.presentation.charts.style import CONFIG, Look
from dashboard.presentation.charts.tiles import with_tiles
from dashboard.presentation.markup import table_html
from dashboard.presentation.remedies import for_dashboard
from dashboard.screens.visitor import current
from scenarios import InputError

_JOINED = "\\1\N{WORD JOINER}"
_PAIRED = r"\\|(?<![^\W_])_|_(?![^\W_])|([$*~`])(?=.*\1)"


def literal(text: str) -> str:
    """Escape ``text`` so that Markdown shows it as it is.

    Backslashes are not enough: Streamlit would still turn addresses into links, :codes: into emoji
    and -> into an arrow. An invisible word joiner is put inside those to break them up.
    """
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))
    return re.sub(r"(\\[:@]|(?<=www)|\\[-<>~](?=\\[-=>]))(?=\S)", _JOINED, escaped)


def label(text: str) -> str:
    """As ``literal``, for the label of a control.

    A screen reader reads out a label's Markdown, backslashes included. So the invisible joiner is
    used wherever it works, and a backslash only where nothing else would stop the formatting.
    """
    escaped = re.sub(_PAIRED, r"\\\g<0>", " ".join(text.split()))
    inert = r"([:@&<\]]|(?<=www)|[-<>~](?=[-=>])|^(?=[-+#>*]|\d+[.)] ))(?=\S)"
    return re.sub(inert, _JOINED, escaped)


def download(
    where: DeltaGenerator, label: str, data: bytes, name: str, kind: str, **more: Any
) -> None:
    """Show a download button for a file that is already made.

    Streamlit can make a file on a click, but may then delete it before the browser has fetched it.
    """
    where.download_button(
        label, data, name, kind, on_click="ignore", icon=":material/download:", **more
    )


def notices(show: Callable[..., Any], lines: Iterable[str]) -> None:
    """One box of messages, with command-line flags put in the dashboard's terms."""
    texts = [literal(for_dashboard(line)) for line in dict.fromkeys(lines)]
    if texts:
        show(texts[0] if len(texts) == 1 else "\n".join(f"- {text}" for text in texts))


@contextmanager
def showing_errors() -> Iterator[None]:
    """Show any InputError of the block as a message, and go on with the rest of the page."""
    try:
        yield
    except InputError as error:
        notices(st.error, error.problems)


def lead(sentence: str) -> None:
    """Show a sentence in the large type of a headline."""
    st.html(f'<p class="lead">{html.escape(sentence)}</p>')


def caption(text: str) -> None:
    st.caption(literal(text))


def table(frame: pd.DataFrame, look: Look | None = None, wrap: bool = False) -> None:
    st.html(table_html(frame, look, wrap))


def folded(label: str, key: str, show: Callable[[], None]) -> None:
    """A section that can be folded away. ``show`` is called only while it is open, to save time."""
    section = st.expander(label, key=key, on_change="rerun")
    if section.open:
        with section, showing_errors():
            show()


def chart(
    figure: go.Figure, key: str, on_click: Callable[[dict[str, Any]], None] | None = None
) -> None:
    """Show a figure, on the street background if that is on. ``on_click`` gets a clicked point."""

    def clicked() -> None:
        for point in st.session_state[key].selection.points[:1] if on_click else ():
            assert on_click
            on_click(point)

    figure = with_tiles(figure, tiles) if (tiles := current().tiles) else figure
    action: Any = clicked if on_click else "ignore"
    st.plotly_chart(figure, key=key, config=CONFIG, on_select=action, selection_mode="points")


def views(names: Sequence[str], memory: dict[str, Any], token: str) -> str:
    """The row of a study's views. ``memory`` keeps the one that is chosen."""
    memory["view"] = st.segmented_control(
        "View",
        names,
        default=memory.get("view", names[0]),
        required=True,
        key=f"view-{token}",
        label_visibility="collapsed",
        width="stretch",
    )
    return memory["view"]


def choice(
    widget: Callable[..., Any], label: str, options: Sequence[Any], value: Any, **more: Any
) -> Any:
    """A select box or radio that starts on ``value``, or on the first option if that is gone."""
    return widget(label, options, index=options.index(value) if value in options else 0, **more)
