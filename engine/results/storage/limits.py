"""The limits on a study file, checked before the memory for its contents is allocated.

Hedgeplan has always compressed studies at deflate level 1, which cannot exceed a ratio of about
260. So the ratio limit refuses no arrays that a release wrote, even if they are all zeros.
"""

import json
import zipfile
from typing import Any

from scenarios import InputError
from scenarios.network import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, free_memory

MAX_RATIO, MAX_INDEX_RATIO = 300, 100
"""Of unpacked to packed size: for the whole file, and for its JSON, where unique ids limit it."""
MAX_INDEX_VALUES_PER_BYTE = 10
"""JSON values for each packed byte. A parsed value takes up to 30 times the memory of its text."""
EXEMPT_BYTES, EXEMPT_VALUES = 2**25, 2**20
"""The ratios apply only above these."""


class LimitError(InputError):
    """A study file that exceeds a limit, though it may be sound."""


def check_size(name: str, archive: zipfile.ZipFile, packed_size: int) -> None:
    unpacked_size = _sum_member_sizes(archive)
    limit = min(MAX_UNPACKED_BYTES, max(MAX_RATIO * packed_size, EXEMPT_BYTES))
    if unpacked_size > limit or packed_size > MAX_FILE_BYTES:
        raise LimitError(
            f"{name} takes {packed_size >> 20:,} MB and unpacks to {unpacked_size >> 20:,} MB. "
            f"The limits for it are {MAX_FILE_BYTES >> 20:,} and {limit >> 20:,} MB. Save the "
            "study again, with fewer scenarios if need be."
        )


def check_memory(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a study that cannot fit in memory. A member is held twice while it is loaded."""
    largest_size = max((member.file_size for member in archive.infolist()), default=0)
    if (required := _sum_member_sizes(archive) + largest_size) > (available := free_memory()):
        raise LimitError(
            f"{name} needs at least {required / 1e9:.1f} GB of memory to open, and "
            f"{max(available, 0) / 1e9:.1f} GB is free. Open it on a machine with more memory."
        )


def read_index(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """The text of the JSON ``member``, if it is within the limits."""
    size_limit = max(MAX_INDEX_RATIO * member.compress_size, EXEMPT_BYTES)
    if member.file_size > size_limit:
        raise LimitError(
            f"{name} has an index that unpacks to {member.file_size >> 20:,} MB, and the limit for "
            f"it is {size_limit >> 20:,} MB. Save the study again, with shorter names if need be."
        )
    text = archive.read(member)
    value_limit = max(MAX_INDEX_VALUES_PER_BYTE * member.compress_size, EXEMPT_VALUES)
    if sum(map(text.count, (b",", b"[", b"{"))) > value_limit:
        raise LimitError(
            f"{name} has an index with more values than the limit for it, {value_limit:,}. Save "
            "the study again, with shorter names if need be."
        )
    return text


def parse_index(text: bytes) -> Any:
    """Raises ValueError if an array is referenced twice, which would load it twice."""
    array_names: set[str] = set()

    def check_reference(value: dict[str, Any]) -> dict[str, Any]:
        if "array" in value:
            if value["array"] in array_names:
                raise ValueError(f"{value['array']} is referenced twice")
            array_names.add(value["array"])
        return value

    return json.loads(text, object_hook=check_reference)


def _sum_member_sizes(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())
