"""The store: a folder of kept work, with a subfolder for each project.

A subfolder has one file for each upload and study, and ``work.json``, which names them. That is
replaced last and in one step, so a server that is killed at any moment leaves a whole version.
"""

import json
import shutil
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

from dashboard.workspace.keeping.documents import FORMAT, Work, choices_document, choices_from
from engine import Rules
from engine.results import AnyStudy, study_bytes, study_from_bytes
from scenarios import InputError
from scenarios.examples import EXAMPLES
from scenarios.network import message_of, say
from scenarios.tables import write_files

INDEX, LABEL = "work.json", "label.txt"
_DISK = threading.RLock()


@dataclass(frozen=True)
class Entry:
    """What the list of recent work shows of one project, without loading it.

    ``name`` is its folder. ``title`` is the planner's own name for it, or else a made-up one.
    """

    name: str
    changed: float
    title: str = "Damaged work"
    files: tuple[str, ...] = ()
    rules: Rules | None = None
    unit: str = ""
    solved: bool = False
    stale: bool = False
    interrupted: bool = False


class Store:
    """The kept work of one visitor, or of everyone who uses the dashboard on this machine."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def entries(self) -> list[Entry]:
        """Every kept project, the latest first."""
        found = []
        for index in self.folder.glob(f"*/{INDEX}"):
            with suppress(OSError):
                found.append(_entry(index))
        return sorted(found, key=lambda entry: -entry.changed)

    def load(self, name: str) -> Work:
        folder = self.folder / name
        data = cache(lambda part: (folder / Path(part).name).read_bytes())
        study = cache(lambda part: study_from_bytes("The kept study", data(part)))
        try:
            with _DISK:
                stored = json.loads((folder / INDEX).read_bytes())
                if stored["format"] > FORMAT:
                    raise TypeError
                choices = choices_from(stored["choices"], stored["format"], data, study)
                interrupted = stored.get("interrupted", False)
                work = Work(stored["origin"], choices, name=name, interrupted=interrupted)
                work = replace(work, named=(folder / LABEL).exists())
                if not stored["study"]:
                    return work
                found, asked = (
                    study(stored["study"]),
                    choices_from(stored["solved_for"], stored["format"], data, study),
                )
                return replace(work, study=found, solved_for=asked, own=found.own_plans)
        except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
            raise InputError(
                "This work cannot be opened: it is damaged, deleted, or from a newer release. "
                f"Any files of it are in {folder}."
            ) from error

    def rename(self, name: str, title: str) -> None:
        """Give a project a title. A blank one brings back the made-up title."""
        with _DISK:
            write_files({self.folder / name / LABEL: title.strip().encode()})

    def take_over(self, other: Store) -> None:
        """Move all projects of another store into this one."""
        try:
            with _DISK:
                for entry in other.entries():
                    (other.folder / entry.name).rename(self.folder / entry.name)
        except OSError as error:
            raise InputError(f"Your work cannot be moved ({error.strerror}).") from error

    def delete(self, name: str) -> None:
        try:
            with _DISK, suppress(FileNotFoundError):
                shutil.rmtree(self.folder / name)
        except OSError as error:
            raise InputError(
                f"{self.folder / name} cannot be deleted ({error.strerror})."
            ) from error


class Saver:
    """Keeps one project up to date in a store, and writes only the parts that have changed.

    ``problem`` tells the planner what is not being kept. ``failing`` means that the last write
    failed, so the next call tries again even if nothing has changed.
    """

    def __init__(self, store: Store, name: str = "") -> None:
        self.store, self.name = store, name or uuid4().hex
        self.problem, self.failing = "", False
        self._names: dict[tuple[Any, ...], str] = {}
        self._last = ""

    def keep(self, work: Work, kept_already: bool = False) -> None:
        """Save ``work`` if it has changed. With ``kept_already``, only note it as being on disk."""
        parts: dict[tuple[Any, ...], str] = {}

        def name_part(*key: Any) -> str:
            return parts.setdefault(key, self._names.get(key) or uuid4().hex)

        stored = {
            "format": FORMAT,
            "title": _title(work),
            "origin": work.origin,
            "choices": choices_document(work.choices, name_part),
            "study": work.study and name_part(work.study, work.own),
            "solved_for": work.solved_for and choices_document(work.solved_for, name_part),
            "interrupted": work.interrupted,
            "stale": work.solved_for not in (None, work.choices),
        }
        self._names, text = parts, json.dumps(stored)
        if (text != self._last or self.failing) and not kept_already:
            try:
                with _DISK:
                    self.problem, self.failing = self._write(stored), False
            except (InputError, OSError) as error:
                self.problem = say("Your work is not being kept. {}", message_of(error))
                self.failing = True
        self._last = text

    def _write(self, stored: dict[str, Any]) -> str:
        """Write the new parts, then the index, and then delete the parts that are no longer used.

        A study that is too large to be saved is left out. Returns a message that says so, or "".
        """
        folder, problem = self.store.folder / self.name, ""
        self.store.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for (content, *own), name in self._names.items():
            if not (folder / name).exists():
                try:
                    data = _bytes(content, *own)
                except InputError as error:
                    if name != stored["study"]:
                        raise
                    stored["study"] = None
                    problem = say("Your inputs are kept, but not the plans. {}", message_of(error))
                else:
                    write_files({folder / name: data})
        write_files({folder / INDEX: json.dumps(stored).encode()})
        for path in folder.iterdir():
            if path.name not in (INDEX, LABEL, *self._names.values()):
                path.unlink()
        return problem


def _entry(index: Path) -> Entry:
    """Read as much of an index as possible, so that damaged work is listed and can be deleted."""
    entry = Entry(index.parent.name, index.stat().st_mtime)
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        stored = json.loads(index.read_bytes())
        entry = replace(entry, title=str(stored["title"]), solved=bool(stored["study"]))
        choices = stored["choices"]
        files = [] if stored["origin"] in EXAMPLES else choices["files"].values()
        entry = replace(
            entry,
            files=tuple(str(file["name"]) for file in files),
            rules=Rules(**choices["rules"]),
            unit=choices.get("unit") or choices["distance"],
            stale=bool(stored.get("stale")),
            interrupted=bool(stored.get("interrupted")),
        )
    with suppress(OSError, ValueError):
        entry = replace(entry, title=(index.parent / LABEL).read_text("utf-8") or entry.title)
    return entry


def _bytes(content: bytes | AnyStudy, own: Any = None) -> bytes:
    if isinstance(content, bytes):
        return content
    return study_bytes(content if own is None else replace(content, own_plans=own))


def _title(work: Work) -> str:
    if work.origin in EXAMPLES:
        return EXAMPLES[work.origin].title
    if saved := work.choices.saved:
        return f"A saved study of {len(saved.network.sites):,} sites"
    return ", ".join(file.name for file in work.choices.files.values())
