"""Which workspace belongs to which browser tab, and what happens to one that nobody watches.

A visitor is a browser, known by a secret in a cookie. The server holds a ``Tab`` for each of its
tabs. A new or reloaded tab takes over one that was left, and so finds its work and any running job.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from dashboard.workspace.keeping.store import Saver, Store
from dashboard.workspace.session import Workspace

JOB_TIMEOUT = 180
"""Seconds after a tab is left until its job is stopped."""
TAB_TIMEOUT = 3600
"""Seconds after a tab is left until the server forgets it. Its saved work stays."""
SAVE_INTERVAL, RETRY_INTERVAL = 0.5, 3
"""Seconds between saves, and between attempts after a save has failed."""


@dataclass(eq=False)
class Tab:
    """What the server holds for one browser tab.

    Attributes:
        visitor: the browser's secret.
        session: the id of the Streamlit session that is using it.
        store: where its work is kept. It is None if nothing may be kept on disk.
        seen: when it was last connected.
        earlier: the workspace from before “Start afresh”, for an undo until new work is begun.
        savers: one for each open project, by the project's name.
    """

    visitor: str
    session: str
    store: Store | None
    seen: float
    workspace: Workspace = field(default_factory=Workspace)
    earlier: Workspace | None = None
    savers: dict[str, Saver] = field(default_factory=dict)
    next_save: float = -math.inf
    lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def problems(self) -> list[str]:
        return [saver.problem for saver in list(self.savers.values()) if saver.problem]

    @property
    def failing(self) -> bool:
        return any(saver.failing for saver in list(self.savers.values()))

    def keep(self) -> None:
        """Save every project. One that was replaced is dropped from memory once it is on disk."""
        with self.lock:
            replaced = list(self.workspace.replaced_work)
            works, savers = self.workspace.works(), {}
            self.earlier = None if works else self.earlier
            for work in (each for each in (*replaced, *works) if each.name and self.store):
                assert self.store
                saver = self.savers.get(work.name) or Saver(self.store, work.name)
                saver.keep(work)
                if work in works or saver.failing:
                    savers[work.name] = saver
            for work in replaced:
                if work.name not in savers or not savers[work.name].failing:
                    self.workspace.replaced_work.remove(work)
            self.savers = savers

    def start_afresh(self) -> None:
        """Begin with an empty workspace. The earlier one's projects are still saved."""
        with self.lock:
            self.workspace.cancel()
            self.earlier, self.workspace = self.workspace, Workspace()
            self.workspace.replaced_work = [*self.earlier.replaced_work, *self.earlier.works()]
            self.earlier.replaced_work = []

    def go_back(self) -> None:
        """Undo ``start_afresh``."""
        with self.lock:
            if self.earlier is not None:
                self.earlier.replaced_work = self.workspace.replaced_work
                self.workspace, self.earlier = self.earlier, None
                self.workspace.redraw()

    def rename(self, name: str, title: str) -> None:
        assert self.store
        self.store.rename(name, title)
        for project in list(self.workspace.projects.values()):
            project.named |= project.name == name

    def move_to(self, visitor: str, store: Store) -> None:
        """Become the visitor whose key was typed in, and move the present work to their store."""
        assert self.store
        with self.lock:
            if store.folder != self.store.folder:
                store.take_over(self.store)
            self.visitor, self.store = visitor, store
            for saver in self.savers.values():
                saver.store = store


class Visitors:
    """All tabs on this server. ``connected`` says whether a session's browser is still there."""

    def __init__(
        self, connected: Callable[[str], bool], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.connected, self.clock = connected, clock
        self.tabs: list[Tab] = []
        self._lock = threading.Lock()

    def tab_for(self, visitor: str, session: str, store: Store | None) -> Tab:
        """Find the tab for a session.

        A new session takes over the tab that this visitor last left with work in it, if there is
        one.
        """
        with self._lock:
            theirs = [tab for tab in self.tabs if tab.visitor == visitor]
            if own := next((tab for tab in theirs if tab.session == session), None):
                return own
            begun = (s for s in theirs if s.workspace.works() or s.earlier)
            left = [s for s in begun if not self.connected(s.session)]
            if not left:
                self.tabs.append(Tab(visitor, session, store, self.clock()))
            tab = max(left, key=lambda tab: tab.seen, default=self.tabs[-1])
            tab.session, tab.seen = session, self.clock()
            return tab

    def reopen(self, tab: Tab, name: str) -> None:
        """Open kept work in a tab.

        If another tab has it open, this one gets a copy, so that they do not overwrite each other.
        """
        assert tab.store
        with tab.lock:
            tab.keep()
            for origin, project in tab.workspace.projects.items():
                if project.name == name:  # what is in memory is at least as new
                    tab.workspace.turn_to(origin)
                    return
            unsaved = [work for work in tab.workspace.replaced_work if work.name == name]
            work = unsaved[-1] if unsaved else tab.store.load(name)
            taken = any(name in other.savers for other in list(self.tabs) if other is not tab)
            tab.workspace.restore(replace(work, name="") if taken else work)
            if taken:
                title = next(entry.title for entry in tab.store.entries() if entry.name == name)
                tab.keep()
                tab.rename(tab.workspace.project.name, f"{title} (copy)")
            elif not unsaved and (opened := tab.workspace.project.work()):
                tab.savers[name] = Saver(tab.store, name)
                tab.savers[name].keep(opened, kept_already=True)

    def is_open(self, name: str) -> bool:
        return any(name in tab.savers for tab in list(self.tabs))

    def delete(self, store: Store, name: str) -> None:
        """Delete kept work. It is first closed in every tab, or those would save it again."""
        for tab in list(self.tabs):
            with tab.lock:
                for workspace in filter(None, (tab.workspace, tab.earlier)):
                    workspace.close(name)
        store.delete(name)

    def maintain(self) -> None:
        """Save each tab's work. For tabs that were left, stop their jobs and later forget them."""
        for tab in list(self.tabs):
            if self.connected(tab.session):
                tab.seen = self.clock()
            else:
                tab.workspace.collect()
            if self.clock() >= tab.next_save:
                tab.keep()
                tab.next_save = self.clock() + RETRY_INTERVAL * tab.failing
            if (away := self.clock() - tab.seen) > JOB_TIMEOUT:
                tab.workspace.cancel(abandoned=True)
            if away > TAB_TIMEOUT and not tab.failing:
                with self._lock:
                    self.tabs.remove(tab)

    def maintain_forever(self) -> None:
        while True:
            time.sleep(SAVE_INTERVAL)
            try:
                self.maintain()
            except Exception:
                logging.getLogger(__name__).exception("Work could not be looked after")
