"""Zip archives: workbooks, KMZ files and zipped layers."""

import io
import zipfile
from copy import copy
from functools import partial

from scenarios.network.errors import InputError
from scenarios.network.limits import compute_unpacked_limit
from scenarios.tables.formats.loose_parts import packed

ZIP = b"PK\x03\x04"


def open_archive(name: str, data: bytes) -> zipfile.ZipFile:
    """Open a zip file, refusing one whose stated sizes add up to too many bytes."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in archive.infolist())
    most = compute_unpacked_limit(len(data))
    if size > most:
        raise InputError(
            f"{name} unpacks to {size / 2**20:,.0f} MB, and the limit for it is "
            f"{most / 2**20:,.0f} MB. Save only the table that you need, as CSV."
        )
    return archive


def verify_members(archive: zipfile.ZipFile) -> None:
    """Raise BadZipFile unless each member has its stated size and checksum.

    A reader may decompress a member in one piece, and so beyond its stated size.
    """
    for member in archive.infolist():
        extended = copy(member)
        extended.file_size += 1
        with archive.open(extended) as stream:
            size = sum(map(len, iter(partial(stream.read, 2**20), b"")))
        if size != member.file_size:
            raise zipfile.BadZipFile(f"{member.filename} does not have {member.file_size} bytes")


def find_member(archive: zipfile.ZipFile, path: str) -> str | None:
    """The name of the member at ``path``, in any case, as the workbook loader matches it."""
    return next((name for name in archive.namelist() if name.lower() == path.lower()), None)


def with_usual_names(name: str, data: bytes) -> bytes:
    """The archive with slashes in its members' paths, where a Windows program wrote backslashes."""
    verify_members(archive := open_archive(name, data))
    members = {m.orig_filename.replace("\\", "/").lstrip("/"): m for m in archive.infolist()}
    if all(path == member.orig_filename for path, member in members.items()):
        return data
    return packed({path: archive.read(member) for path, member in members.items()})


def is_office_file(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())
