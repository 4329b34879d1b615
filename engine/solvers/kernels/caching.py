"""A disk cache for compiled kernels. It never returns stale code, and its faults end no run.

numba's own cache looks at a function's file alone, though the functions that it calls and the
constants that it reads are compiled into it.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from engine.model.fingerprint import ROOT, fingerprint


@cache
def kernels_fingerprint() -> str:
    """A hash of every file that has a kernel, and of the engine's files that those import."""
    sources = {path: path.read_bytes() for path in (ROOT / "engine" / "solvers").rglob("*.py")}
    files = {path for path, source in sources.items() if re.search(rb"^@kernel", source, re.M)}
    imported = re.findall(
        rb"^from (engine\S+) import", b"\n".join(map(sources.__getitem__, files)), re.M
    )
    modules = (ROOT / f"{name.decode().replace('.', '/')}.py" for name in imported)
    return fingerprint(files | set(filter(Path.is_file, modules)))


class KernelCache(FunctionCache):
    """numba's cache, with ``kernels_fingerprint`` in the name of each file.

    A change to any kernel therefore has them all compiled again. A damaged file counts as a cache
    miss, and saving removes the files that have another fingerprint.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.stamp = kernels_fingerprint()
        name = f"{self._impl.filename_base}.{self.stamp}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self.stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)
            for path in Path(self.cache_path).glob("*.nb[ci]"):
                if self.stamp not in path.name:
                    path.unlink()
