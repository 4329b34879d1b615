"""The decorator that compiles every kernel, and the check by which a kernel notices a cancel."""

import sys
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np

from engine.model.stop import CANCELLED
from engine.solvers.kernels.caching import KernelCache
from scenarios.network import Ints

index: Any = np.uint64
"""Marks an index as not negative, which spares numba a test at each use of it in a hot loop."""


def typed(number: int) -> int:
    """Make a constant an ``int64``, so that it can be passed from one kernel to another.

    numba gives a plain Python constant a type of its own, and would compile the callee again for
    it.
    """
    return cast(int, np.int64(number))


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile ``function`` with numba, as serial code that releases the GIL and is cached on disk.

    The study's threads supply the parallelism. numba's own threads are not used, because they can
    abort the process when several threads call into them at once.
    """
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # with no folder to write to, each run compiles
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


@kernel
def cancelled(flag: Ints) -> bool:
    return flag[0] == CANCELLED


def completion_mark() -> Path | None:
    """The path of the file that marks all kernels as cached, or None if there is no cache.

    Its name includes a hash of the target triple, CPU name and CPU features. numba keys its cache
    on those, so kernels that were compiled for another processor are cache misses.
    """
    dispatcher = cast(Any, cancelled)
    if not isinstance(cache := dispatcher._cache, KernelCache):
        return None
    versions = f"{sys.implementation.cache_tag}.numba-{numba.__version__}"
    target = repr(dispatcher.targetctx.codegen().magic_tuple())
    target_hash = sha256(target.encode()).hexdigest()[:12]
    return Path(cache.cache_path) / f"all.{versions}.{target_hash}.{cache.stamp}.nbi"
