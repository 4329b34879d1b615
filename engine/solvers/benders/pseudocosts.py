"""Which site to branch on, learnt from what earlier branchings did to the bound."""

import numpy as np

from scenarios.network import Bools, Floats


class PseudoCosts:
    """Estimates how much branching on each site would raise the bound.

    ``gains`` and ``counts`` are (2, sites), with row 0 for shutting a site and row 1 for opening
    it. A gain is the rise in the bound divided by how far the site's opening moved. Until a site
    has been branched on, its estimate follows its fixed cost.
    """

    def __init__(self, fixed_cost: Floats) -> None:
        mean = fixed_cost.mean()
        self.prior = (fixed_cost + 0.1 * mean) / mean if mean else np.ones(len(fixed_cost))
        self.gains, self.counts = np.zeros((2, len(fixed_cost))), np.zeros((2, len(fixed_cost)))

    def record(self, site: int, opened: bool, moved: float, gain: float) -> None:
        self.gains[int(opened), site] += gain / max(moved, 0.1)
        self.counts[int(opened), site] += 1

    def choose(self, point: Floats, free: Bools) -> int:
        """The ``free`` site whose two branches have the largest product of estimated gains."""
        seen = self.counts @ self.prior
        usual = (self.gains.sum(axis=1) + 1e-30) / (seen + 1e-30)
        rates = (self.gains + 0.5 * np.outer(usual, self.prior)) / (self.counts + 0.5)
        score = (rates[0] * (point + 1e-4)) * (rates[1] * (1 - point + 1e-3))
        return int(np.argmax(np.where(free, score, -1)))
