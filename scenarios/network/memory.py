"""Whether a study's site and client pairs fit in the memory that this process may take."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from scenarios.network.errors import InputError
from scenarios.network.messages import say

BYTES_A_PAIR = 70
"""Peak memory for each site and client pair. Studies of one scenario measured 52 to 66 bytes."""

_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def check_memory(sites: int, clients: int, pairs: int, free: float | None = None) -> None:
    """Refuse a study whose pairs would not fit in memory.

    A caller that has already made some pairs passes as ``free`` the bytes that were free before it
    began, so that those pairs are not counted twice.
    """
    needed, free = pairs * BYTES_A_PAIR, free_memory() if free is None else free
    if needed > free:
        raise InputError(
            f"{sites:,} sites × {clients:,} clients make {pairs:,} pairs, which need about "
            f"{needed / 1e9:.1f} GB of memory, and {max(free, 0) / 1e9:.1f} GB is free. Merge "
            + say("nearby clients, or use fewer sites ({candidates}, if they are proposed). With ")
            + say("straight-line distances, a shorter {radius} also leaves out pairs.")
        )


def free_memory() -> float:
    """The bytes that this process may still take, or infinity if the system does not say.

    The tightest limit counts: the machine's, a container's or the process's own.
    """
    if sys.platform == "win32":
        return float("inf")
    import resource

    used = _memory_in_use()
    limits = [(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), "RssAnon")]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append((int(Path(path).read_text()), "RssAnon"))
    for kind, counted in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            limits.append((most, counted))
    return min(most - used.get(counted, 0) for most, counted in limits)


def _memory_in_use() -> dict[str, int]:
    with suppress(OSError):
        status = Path("/proc/self/status").read_text(errors="replace")
        return {name: 1024 * int(size) for name, size in re.findall(r"(\w+):\s+(\d+) kB", status)}
    return {}
