"""Writing a set of files so that either all are replaced or, after a failure, none is."""

import errno
import filecmp
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from scenarios.network.errors import InputError

TEMPORARY_PATTERN = ".hedgeplan-*.tmp"


def write_files(files: Mapping[Path, bytes], obsolete: Iterable[Path] = ()) -> None:
    """Stage ``files`` beside their targets, then replace those and delete the ``obsolete`` paths.

    Directories are created as needed. Any exception rolls back every replacement and deletion.
    """
    staged: dict[Path, Path] = {}
    backups: dict[Path, Path] = {}
    changed: list[Path] = []
    path = Path()
    try:
        for path, data in files.items():
            target = Path(os.path.realpath(path))
            staged[target] = _beside(target)
            _stage(target, staged[target], data)
            if target.exists():
                backups[target] = _beside(target)
                _keep(target, backups[target])
        # A path is recorded before it changes, since an interrupt may arrive right afterwards.
        for path in obsolete:
            backups[path] = _beside(path)
            changed.append(path)
            os.replace(path, backups[path])
        for path, temporary in staged.items():
            changed.append(path)
            os.replace(temporary, path)
    except BaseException as error:
        _put_back(changed, backups)
        if not isinstance(error, OSError):
            raise
        raise create_write_error(path, error) from error
    finally:
        for temporary in (*staged.values(), *backups.values()):
            with suppress(OSError):
                temporary.unlink()


def _beside(target: Path) -> Path:
    return target.parent / TEMPORARY_PATTERN.replace("*", uuid.uuid4().hex)


def _check_regular_file(target: Path) -> None:
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "it is a folder or a device")


def _stage(target: Path, temporary: Path, data: bytes) -> None:
    _check_regular_file(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    with temporary.open("xb") as stream:
        if target.exists():
            with suppress(OSError):  # Some file systems have no permissions to keep.
                shutil.copymode(target, temporary)
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())


def _keep(target: Path, copy: Path) -> None:
    """Make a backup of ``target``, as a hard link where the file system allows one."""
    try:
        os.link(target, copy)
    except OSError:
        shutil.copy2(target, copy)


def _put_back(changed: list[Path], backups: dict[Path, Path]) -> None:
    """Roll back ``changed``. A backup that cannot be restored is removed from ``backups``."""
    for target in changed:
        with suppress(OSError):
            if target not in backups:
                target.unlink()
                continue
            backup = backups.pop(target)
            if not (target.exists() and filecmp.cmp(backup, target, shallow=False)):
                os.replace(backup, target)
            backup.unlink(missing_ok=True)


def check_writable(paths: Iterable[Path]) -> None:
    """Raise as ``write_files`` would, as far as that can be told without changing anything."""
    for path in paths:
        try:
            target = Path(os.path.realpath(path))
            _check_regular_file(target)
            directory = next(parent for parent in target.parents if parent.exists())
            tempfile.TemporaryFile(dir=directory).close()
            # Windows cannot replace a file that another program has open.
            if os.name == "nt" and target.exists():
                target.open("ab").close()
        except OSError as error:
            raise create_write_error(path, error) from error


def create_write_error(path: Path, error: OSError) -> InputError:
    cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
    return InputError(
        f"{path} cannot be written ({cause or error}). Close it in other programs, or choose "
        "another place."
    )
