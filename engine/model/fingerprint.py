"""Telling one copy of the code from another, whatever its version number says."""

from collections.abc import Iterable
from hashlib import blake2b
from pathlib import Path

ROOT = Path(__file__).parents[2]


def fingerprint(files: Iterable[Path]) -> str:
    """A short hash of the files' paths and contents, which ignores the style of line ending."""
    digest = blake2b(digest_size=6)
    for name in sorted(path.relative_to(ROOT).as_posix() for path in files):
        digest.update(name.encode() + (ROOT / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


CODE = fingerprint(
    path
    for folder in ("engine", "scenarios/network", "scenarios/places", "scenarios/sources")
    for path in (ROOT / folder).rglob("*.py")
)
"""The fingerprint of all the code that a study's results depend on.

It is taken on import, so that it describes the running code even if the files are upgraded later.
"""
