"""Heuristics that choose locations which cover the most demand within a radius."""

import heapq

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from scenarios.network.arrays import Floats, Ints

MAX_CELLS = 20_000_000
"""The most pairs of a trial site and a location that are held in memory."""
MAX_SITE_COUNT, START_COUNT = 10, 4
"""Maximal covers are searched for up to this many sites, from this many starts for each number."""
MAX_WORK = 1_000_000_000
"""The most pairs that those searches visit, which takes about a second."""


class CoverProblem:
    """The locations in ``tree``, and which of them each trial site covers within ``reach``.

    ``weight`` (locations,) is the demand, and ``existing`` has the points of the listed sites. If
    there are too many locations to try each as a site, a sample weighted by demand is tried.
    """

    def __init__(self, tree: KDTree, weight: Floats, existing: Floats, reach: float) -> None:
        points, self.tree, self.reach = tree.data, tree, reach
        is_covered = len(existing) and KDTree(existing).query(points)[0] <= reach
        self.weight = np.where(is_covered, 0, weight)
        marks = np.linspace(0, weight.sum(), max(MAX_CELLS // len(points), 1), endpoint=False)
        sample = np.unique(np.searchsorted(np.cumsum(weight), marks, side="right"))
        self.trial_sites = np.arange(len(points)) if len(marks) >= len(points) else sample
        self.covered: list[Ints] = [
            np.array(tree.query_ball_point(points[site], reach), dtype=np.int32)
            for site in self.trial_sites
        ]

    def find_greedy_cover(self) -> Ints:
        """Greedy set cover: repeatedly add the trial site that covers the most uncovered demand.

        Any location that no trial site covers then gets a site of its own, the largest first.
        """
        uncovered, chosen = self.weight.copy(), []
        queue = [(-uncovered[members].sum(), index) for index, members in enumerate(self.covered)]
        heapq.heapify(queue)
        # Lazy evaluation: a gain can only fall, so an outdated entry is updated and queued again.
        while queue and queue[0][0] < 0:
            negated_gain, index = heapq.heappop(queue)
            if (gain := uncovered[self.covered[index]].sum()) < -negated_gain:
                heapq.heappush(queue, (-gain, index))
            else:
                chosen.append(int(self.trial_sites[index]))
                uncovered[self.covered[index]] = 0
        for site in np.argsort(-uncovered, kind="stable")[: np.count_nonzero(uncovered)].tolist():
            if uncovered[site]:
                chosen.append(site)
                uncovered[self.tree.query_ball_point(self.tree.data[site], self.reach)] = 0
        return np.array(chosen, dtype=np.int64)

    def find_maximal_covers(self) -> Ints:
        """Return the sites of locally optimal covers with 1, 2, ... sites, from random starts.

        A greedy cover puts its first site in the middle of the demand, whereas the best few sites
        surround the middle. The site limit is not known yet, so each small number is searched.
        """
        if not self.weight.any():
            return np.empty(0, dtype=np.int64)
        search, random = _SwapSearch(self.covered, self.weight), np.random.default_rng(0)
        probability = self.weight[self.trial_sites] + 1e-9 * self.weight.mean()
        probability /= probability.sum()
        found: list[int] = []
        for site_count in range(1, MAX_SITE_COUNT + 1):
            for _ in range(START_COUNT):
                if search.work < MAX_WORK:
                    start = random.choice(len(probability), site_count, p=probability)
                    found += search.find_local_optimum(start.tolist())
        return self.trial_sites[found]


class _SwapSearch:
    """Local search for a maximal cover. ``work`` counts the pairs that it has visited."""

    def __init__(self, covered: list[Ints], weight: Floats) -> None:
        self.covered, self.weight, self.work = covered, weight, 0
        starts, locations = np.cumsum([0, *map(len, covered)]), np.concatenate(covered)
        entries = np.ones(len(locations), dtype=np.int8), locations, starts.astype(np.int32)
        self.sites_by_location = csr_array(entries, (len(covered), len(weight))).T.tocsr()

    def find_local_optimum(self, sites: list[int]) -> list[int]:
        """Replace each of ``sites`` in turn by the best trial site, until none improves."""
        cover_count = np.zeros(len(self.weight), dtype=np.int64)
        for site in sites:
            cover_count[self.covered[site]] += 1
        is_improved = True
        while is_improved and self.work < MAX_WORK:
            is_improved = False
            for index, site in enumerate(sites):
                cover_count[self.covered[site]] -= 1
                uncovered = np.flatnonzero((cover_count == 0) & (self.weight > 0))
                rows = self.sites_by_location[uncovered]
                gains = self.weight[uncovered] @ rows
                self.work += rows.nnz + len(self.weight)
                if gains.max() > gains[site] * (1 + 1e-9):
                    sites[index], is_improved = int(np.argmax(gains)), True
                cover_count[self.covered[sites[index]]] += 1
        return sites
