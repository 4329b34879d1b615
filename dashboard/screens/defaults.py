"""The defaults behind the headline, each linked to its control."""

import streamlit as st

from dashboard.presentation.defaults import INTRODUCTION, defaults
from dashboard.screens import widgets
from dashboard.workspace.session import Workspace
from dashboard.workspace.shown import Shown
from engine.results import GUESSES


def show(workspace: Workspace, comparison: Shown) -> None:
    if not (found := defaults(comparison.study, comparison.look.units)):
        return

    def confirm() -> None:
        workspace.change(confirmed=(*workspace.choices.confirmed, *(each.name for each in found)))

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="defaults"):
        st.caption(f"{INTRODUCTION}:", width="content")
        for each in found:
            page = st.session_state["pages"][each.page or "Compare"]
            st.page_link(page, label=widgets.literal(each.text), query_params={"set": each.name})
        st.button("These are right", on_click=confirm)


def linked_setting() -> str:
    """The name of the setting whose link the planner followed to this page, or ""."""
    return name if (name := st.query_params.get("set", "")) in GUESSES else ""


def highlight() -> None:
    """Draw an outline around the control of that setting."""
    if name := linked_setting():
        outline = "outline: 2px solid #e06c1a; outline-offset: 5px; border-radius: 0.3rem"
        st.html(f'<style>[class*="st-key-{name}-"] {{ {outline} }}</style>')
