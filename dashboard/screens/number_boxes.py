"""Number boxes that never lose or change what was typed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import streamlit as st

from dashboard.screens.visitor import current
from dashboard.screens.widgets import label, literal
from dashboard.workspace.entries import Refusal, as_typed, read_number
from scenarios import InputError
from scenarios.network import LARGEST


@dataclass(frozen=True)
class Field:
    """A box for a number from ``low`` to ``high``. With a ``blank`` text, it may be left empty.

    It is a text box, because a browser's number box silently drops a comma. Its default is always
    set to what it holds, because a browser that redraws a box falls back on the default.
    """

    label: str
    low: float = 0
    high: float = LARGEST
    blank: str | None = None
    help: str | None = None
    whole: bool = False

    def read(self, text: str) -> Any:
        if self.blank is not None and not text.strip():
            return None
        return read_number(text, self.label, self.low, self.high, self.whole)

    def ask(self, value: Any, name: str) -> Any:
        """Show the box for an input of the study, and return its number.

        If the entry cannot be used, ``value`` is returned, and no study starts until it is
        corrected.
        """
        earlier = current().project.refusals.pop(name, None)
        shown = earlier.typed if earlier and earlier.value == value else as_typed(value)
        number, typed, problem = self._box(value, shown, current().key(name))
        if problem:
            refuse(name, typed, problem, value)
        return number

    def ask_for_view(self, value: Any, key: str) -> tuple[Any, bool]:
        """Show the box for a number that only changes what is shown, and so never stops a study.

        Returns the number, and whether the entry could be used.
        """
        number, _, problem = self._box(value, as_typed(value), key)
        return number, not problem

    def _box(self, value: Any, shown: str, key: str) -> tuple[Any, str, str]:
        """Draw the box. Returns the number, the text that was typed, and any problem with it."""
        typed = st.text_input(
            label(self.label), shown, key=key, help=self.help, placeholder=self.blank
        )
        try:
            return value if typed == as_typed(value) else self.read(typed), typed, ""
        except InputError as error:
            st.error(literal(str(error)))
            return value, typed, str(error)


def refuse(name: str, typed: str, problem: str, value: Any) -> None:
    """Record an entry that cannot be used, which stops any study.

    A page must call this each time it is drawn, or ``asking_on`` drops the refusal.
    """
    current().project.refusals[name] = Refusal(typed, problem, st.session_state["asking"], value)
    st.session_state["refused"].add(name)


@contextmanager
def asking_on(page: str) -> Iterator[None]:
    """Wrap the drawing of a page, so that refusals know which page they are on.

    Afterwards, refusals whose boxes the page no longer shows are dropped. The planner would have no
    way to correct them.
    """
    st.session_state["asking"], st.session_state["refused"] = page, set()
    yield
    refusals = current().project.refusals
    for name in refusals.keys() - st.session_state["refused"]:
        if refusals[name].page == page:
            del refusals[name]
