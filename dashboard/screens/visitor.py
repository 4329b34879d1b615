"""Who is visiting, and where their work may be kept."""

import os
import re
import secrets
import threading
from functools import cache
from hashlib import sha256
from pathlib import Path
from urllib.parse import urlsplit

import streamlit as st
from platformdirs import user_data_path
from streamlit.runtime import get_instance
from streamlit.runtime.scriptrunner import get_script_run_ctx

from dashboard.workspace.keeping.store import Store
from dashboard.workspace.keeping.visitors import Tab, Visitors
from dashboard.workspace.session import Workspace
from scenarios import InputError

COOKIE, COOKIE_SECONDS = "hedgeplan", 400 * 86_400
SECRET = re.compile("[0-9a-f]{32}")
LOOPBACK = ("localhost", "127.0.0.1", "::1")
FORWARDED = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip", "Via")


@cache
def visitors() -> Visitors:
    """The server's one register of tabs. The first call starts the thread that saves their work."""
    everyone = Visitors(get_instance().is_active_session)
    threading.Thread(target=everyone.maintain_forever, daemon=True).start()
    return everyone


def identify() -> Tab:
    """Recognise the visitor by their cookie, or give them one, and return their tab.

    Every run of the page must call this first, since ``tab`` and ``current`` rely on it.
    """
    if "visitor" not in st.session_state:
        known = SECRET.fullmatch(str(st.context.cookies.get(COOKIE)))
        st.session_state["visitor"] = known[0] if known else secrets.token_hex(16)
    visitor, run = st.session_state["visitor"], get_script_run_ctx()
    assert run
    cookie = f"{COOKIE}={visitor}; path=/; max-age={COOKIE_SECONDS}; samesite=strict"
    secure = "(location.protocol == 'https:' ? '; secure' : '')"
    st.container(key="unseen").html(
        f"<script>document.cookie = '{cookie}' + {secure}</script>", unsafe_allow_javascript=True
    )
    st.session_state["tab"] = visitors().tab_for(visitor, run.session_id, _store(visitor))
    return tab()


def tab() -> Tab:
    return st.session_state["tab"]


def current() -> Workspace:
    """The workspace of the tab that is being drawn."""
    return tab().workspace


def has_key() -> bool:
    """Whether this visitor's work is kept on a shared server, where only a secret finds it."""
    return tab().store is not None and not _own_machine()


def use_key(key: str) -> None:
    """Switch to the work that is kept under a key from another browser."""
    store = _store(key := key.lower())
    if not (SECRET.fullmatch(key) and store and store.folder.is_dir()):
        raise InputError("No work is kept under that key. Copy all 32 letters and digits of it.")
    tab().move_to(key, store)
    st.session_state["visitor"] = key


def _store(visitor: str) -> Store | None:
    """Where this visitor's work is kept, or None if it is not.

    The planner's own machine has one store. A shared server keeps work only if it was given a
    folder, and then has a store for each visitor, named by a hash so as not to reveal their key.
    """
    folder = os.environ.get("HEDGEPLAN_KEEP", "")
    if folder.lower() == "none":
        return None
    if _own_machine():
        return Store((Path(folder) if folder else user_data_path("hedgeplan", False)) / "work")
    return Store(Path(folder) / sha256(visitor.encode()).hexdigest()[:32]) if folder else None


def _own_machine() -> bool:
    """Whether the visitor is at the machine that runs the server.

    The listening address and the Host and Origin headers must all be loopback. A page's script can
    set neither header. It can set the URL, so that only serves to detect a proxy that rewrites
    both. A request with a forwarding header came through a proxy too.
    """
    headers = st.context.headers
    urls = f"//{headers.get('Host', '')}", headers.get("Origin", ""), st.context.url or ""
    hosts = st.get_option("server.address"), *(urlsplit(url).hostname for url in urls)
    return all(host in LOOPBACK for host in hosts) and not any(h in headers for h in FORWARDED)
