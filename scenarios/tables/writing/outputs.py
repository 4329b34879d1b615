"""Replacing a run's outputs in one transaction, and only files that Hedgeplan wrote.

Each directory has a manifest, ``{kind: {file name: [SHA-256, ...]}}``, and a lock file. The
manifest is replaced first and keeps each file's previous digest, so it is valid wherever a process
is killed.
"""

import hashlib
import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from scenarios.network.errors import InputError
from scenarios.tables.writing.files import (
    TEMPORARY_PATTERN,
    check_writable,
    create_write_error,
    write_files,
)

MANIFEST_NAME, LOCK_NAME = ".hedgeplan.json", ".hedgeplan.lock"
LOCK_TIMEOUT_SECONDS = 60

type Manifest = dict[str, dict[str, list[str]]]


@dataclass(frozen=True)
class OutputKind:
    """A kind of output. A file is only ever replaced by one of its own kind.

    Attributes:
        name: its key in the manifest, and its noun in error messages.
        recognise_file: whether a file that the manifest does not list is of this kind.
        file_names: if its files form a set in one directory, every name that they can have.
            Writing the set deletes the members that it no longer has.
        is_recorded: False if ``recognise_file`` is reliable, so that it needs no manifest.
    """

    name: str
    recognise_file: Callable[[Path], bool] = lambda _: False
    file_names: tuple[str, ...] = ()
    is_recorded: bool = True

    def is_generated_file(self, path: Path) -> bool:
        """Whether Hedgeplan wrote ``path`` as this kind, and nobody has edited it since."""
        with suppress(OSError):
            digests = _read_manifest(path.parent).get(self.name, {}).get(path.name)
            return path.is_file() and (
                self.recognise_file(path) if digests is None else _hash_file(path) in digests
            )
        return False


@dataclass(frozen=True)
class Output:
    """The ``files`` of one ``kind``. The ``retained`` paths are never deleted as obsolete."""

    kind: OutputKind
    files: Mapping[Path, bytes]
    retained: Collection[Path] = ()


def check_outputs(paths_by_kind: Mapping[OutputKind, Collection[Path]]) -> None:
    """Raise InputError as ``write_outputs`` would, without changing anything."""
    check_writable(path for paths in paths_by_kind.values() for path in paths)

    def find_conflicts() -> list[str]:
        return [line for item in paths_by_kind.items() for line in _describe_conflicts(*item)]

    # This holds no lock, so another run's commit can fall between reading a manifest and hashing
    # a file. A real conflict is found twice.
    if find_conflicts() and (conflicts := find_conflicts()):
        raise InputError(*conflicts)


def write_outputs(outputs: Sequence[Output]) -> None:
    """Write all of ``outputs`` or, after an InputError, none. Concurrent calls are serialised."""
    files = {path: data for output in outputs for path, data in output.files.items()}
    with ExitStack() as locks:
        for directory in sorted({path.parent.resolve() for path in files}):
            _lock_directory(directory, locks)
        check_outputs({output.kind: output.files.keys() for output in outputs})
        manifests: dict[Path, Manifest] = {}
        obsolete = [path for output in outputs for path in _record_output(output, manifests)]
        manifest_files = {
            directory / MANIFEST_NAME: json.dumps(manifest, indent=1).encode()
            for directory, manifest in manifests.items()
        }
        write_files(manifest_files | files, obsolete)


def _lock_directory(directory: Path, locks: ExitStack) -> None:
    """Add the directory's lock to ``locks``, and delete the temporary files of a killed run."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        # The empty lock file persists, and every user of a shared directory has to open it.
        locks.enter_context(FileLock(directory / LOCK_NAME, LOCK_TIMEOUT_SECONDS, mode=0o666))
        for path in directory.glob(TEMPORARY_PATTERN):
            path.unlink()
    except Timeout as error:
        raise InputError(
            f"Another run has locked {directory} for over {LOCK_TIMEOUT_SECONDS} seconds. Wait for "
            "it to finish, or choose another directory."
        ) from error
    except OSError as error:
        raise create_write_error(directory, error) from error


def _record_output(output: Output, manifests: dict[Path, Manifest]) -> list[Path]:
    """Add the output's digests to ``manifests``, by directory, and return its obsolete files."""
    kind, obsolete = output.kind, []
    if not kind.is_recorded:
        return []
    retained = {path.resolve() for path in output.retained}
    members = [path.with_name(name) for path in output.files for name in kind.file_names]
    for path in dict.fromkeys([*output.files, *members]):
        digests = {_hash_file(path)} if kind.is_generated_file(path) else set()
        if path in output.files:
            digests.add(hashlib.sha256(output.files[path]).hexdigest())
        elif digests and path.resolve() not in retained:
            obsolete.append(path)
        directory = path.parent.resolve()
        manifest = manifests.setdefault(directory, _read_manifest(directory))
        manifest.setdefault(kind.name, {})[path.name] = sorted(digests)
    return obsolete


def _describe_conflicts(kind: OutputKind, paths: Iterable[Path]) -> list[str]:
    return [
        f"{path} was not replaced: it is not a {kind.name} file that Hedgeplan wrote, or it has "
        "been edited since. Move or delete it, or choose another output path."
        for path in paths
        if path.is_file() and path.stat().st_size and not kind.is_generated_file(path)
    ]


def _read_manifest(directory: Path) -> Manifest:
    """The directory's manifest. A missing or damaged one lists no file."""
    with suppress(OSError, ValueError, AttributeError, TypeError, RecursionError):
        stored = json.loads((directory / MANIFEST_NAME).read_bytes())
        return {
            kind: {name: list(digests) for name, digests in entries.items()}
            for kind, entries in stored.items()
        }
    return {}


def _hash_file(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
