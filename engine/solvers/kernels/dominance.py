"""Sites that are never needed for reach, because another reaches all that they do."""

import numpy as np

from engine.model.arrays import Arcs
from engine.solvers.kernels.compiling import cancelled, kernel
from scenarios.network import Bools, Floats, Ints


@kernel
def undominated(arcs: Arcs, wanted: Bools, rank: Ints, usage: Floats, flag: Ints) -> Bools:
    """(sites,): which sites are worth keeping when only reach matters.

    A site is dropped if it reaches no ``wanted`` client. It is also dropped if a site of lower
    ``rank`` reaches all of its wanted clients, and uses no more of any limit. ``wanted`` is
    (clients,), ``rank`` is (sites,) and ``usage`` is (limits, sites).
    """
    sites, words = len(rank), (len(wanted) + 63) // 64
    covers, rarest = np.zeros((sites, words), np.int64), np.full(sites, -1)
    counts = arcs.start[1:] - arcs.start[:-1]
    for j in np.flatnonzero(wanted):
        for i in arcs.site[arcs.start[j] : arcs.start[j + 1]]:
            covers[i, j // 64] |= 1 << (j % 64)
            if rarest[i] < 0 or counts[j] < counts[rarest[i]]:
                rarest[i] = j
    kept = rarest >= 0
    for i in np.flatnonzero(kept):
        if cancelled(flag):
            break
        for other in arcs.site[arcs.start[rarest[i]] : arcs.start[rarest[i] + 1]]:
            beaten, word = rank[other] < rank[i] and kept[other], 0
            while beaten and word < words:
                beaten, word = covers[i, word] & ~covers[other, word] == 0, word + 1
            for k in range(len(usage)):
                beaten &= usage[k, other] <= usage[k, i]
            if beaten:
                kept[i] = False
                break
    return kept
