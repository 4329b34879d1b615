"""Work that was kept: the offer to go on with it, and the list."""

from datetime import datetime, timedelta, timezone

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.presentation import limits
from dashboard.presentation.goals import words_for
from dashboard.screens import visitor, widgets
from dashboard.workspace.keeping.store import Entry
from dashboard.workspace.keeping.visitors import Tab
from engine.model import Goal

MOST_LISTED = 20


def offer(tab: Tab) -> None:
    """Offer a visitor who has not begun anything their latest work, or to undo “Start afresh”."""
    if tab.workspace.works():
        return
    if tab.earlier is not None:
        lost = "" if tab.store else " Once you begin something new, the earlier work is gone."
        _banner(f"You have started afresh.{lost}").button("Undo", on_click=tab.go_back)
    elif tab.store:
        for entry in tab.store.entries()[:1]:
            row = _banner(f"Go on with “{entry.title}”, from {_when(entry)}?")
            row.button("Reopen it", on_click=_reopen, args=(tab, entry))


def _banner(text: str) -> DeltaGenerator:
    row = st.container(border=True, horizontal=True, vertical_alignment="center")
    row.markdown(widgets.literal(text), width="stretch")
    return row


def show(tab: Tab) -> None:
    """Show the list of recent work in the sidebar, and any trouble with saving it."""
    begun = bool(tab.workspace.works())
    if tab.store and (begun or tab.problems):
        _problems(tab)
    if begun or visitor.has_key() or (tab.store and tab.store.entries()):
        title = "Recent work" if tab.store else "Your work"
        widgets.folded(title, "recent", lambda: _contents(tab, begun))


@st.fragment(run_every=2)
def _problems(tab: Tab) -> None:
    """Show trouble with saving. That happens in the background, so this redraws on a timer."""
    retrying = " Saving is tried again every few seconds." if tab.failing else ""
    widgets.notices(st.warning, (problem + retrying for problem in tab.problems))


def _contents(tab: Tab, begun: bool) -> None:
    if tab.store is None:
        st.caption("This server keeps nothing on disk. To keep a study, save it on Export.")
    tab.keep()
    entries = tab.store.entries() if tab.store else []
    for entry in entries[:MOST_LISTED]:
        _listed(tab, entry)
    if len(entries) > MOST_LISTED:
        st.caption(f"And {len(entries) - MOST_LISTED:,} older, which move up as these go.")
    if begun:
        st.button(
            "Start afresh",
            on_click=tab.start_afresh,
            type="tertiary",
            icon=":material/restart_alt:",
        )
    if visitor.has_key():
        _key(tab)


def _listed(tab: Tab, entry: Entry) -> None:
    box, name = st.container(gap=None, key=f"entry-{entry.name}"), entry.name
    is_open = tab.workspace.project.name == name
    box.markdown(f"**{widgets.literal(entry.title)}**")
    files = ", ".join(entry.files)
    plans = "plans out of date" if entry.stale else "with plans" if entry.solved else "no plans"
    state = "unfinished" if entry.interrupted else plans
    lines = files if files != entry.title else "", _question(entry), f"{_when(entry)}, {state}"
    box.caption("  \n".join(widgets.literal(line) for line in lines if line))
    row = box.container(horizontal=True, vertical_alignment="center", gap="small")
    label = "In use" if is_open else "Reopen"
    row.button(
        label, f"reopen-{name}", None, _reopen, (tab, entry), disabled=is_open, type="tertiary"
    )
    with row.popover("Rename", type="tertiary", key=f"rename-{name}"):
        key = f"title-{name}"
        st.text_input("Name", entry.title, 80, key, on_change=_rename, args=(tab, name, key))
    with row.popover("Delete", type="tertiary", key=f"bin-{name}"):
        closing = " It is open, and will be closed." if visitor.visitors().is_open(name) else ""
        widgets.caption(f"Delete “{entry.title}”, with its files and plans?{closing}")
        st.button("Delete for good", f"delete-{name}", None, _delete, (tab, name))


def _question(entry: Entry) -> str:
    """The goal and the main limits of kept work, in a few words."""
    if (rules := entry.rules) is None:
        return ""
    question = words_for(Goal.named(rules.goal)).question
    return ", ".join([question, *limits.in_brief(rules, entry.unit)]).strip()


def _key(tab: Tab) -> None:
    """Show the visitor's key, and take one that was copied from another browser.

    On a shared server work is found by a cookie, which a browser may forget within a week.
    """
    with st.popover("Your key", type="tertiary", icon=":material/key:", key="your-key"):
        st.caption(
            "Copy this key and keep it to yourself. It finds your work in another browser, or "
            "after this one has forgotten you, as Safari does in a week."
        )
        st.code(tab.visitor, None)
        st.text_input("Find work by its key", key="typed-key", on_change=_use_key)


def _use_key() -> None:
    typed, st.session_state["typed-key"] = st.session_state["typed-key"], ""
    if typed.strip():
        with widgets.showing_errors():
            visitor.use_key(typed.strip())


def _reopen(tab: Tab, entry: Entry) -> None:
    with widgets.showing_errors():
        visitor.visitors().reopen(tab, entry.name)


def _rename(tab: Tab, name: str, key: str) -> None:
    with widgets.showing_errors():
        tab.rename(name, st.session_state[key])


def _delete(tab: Tab, name: str) -> None:
    assert tab.store
    with widgets.showing_errors():
        visitor.visitors().delete(tab.store, name)


def _when(entry: Entry) -> str:
    """When the work last changed, in the browser's time zone if that is known."""
    behind = st.context.timezone_offset
    zone = None if behind is None else timezone(-timedelta(minutes=behind))
    time = datetime.fromtimestamp(entry.changed, zone)
    return f"{time.day} {time:%b %Y, %H:%M}"
