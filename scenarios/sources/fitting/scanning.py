"""Finding surges in past periods with a spatial scan statistic.

A surge is a circular region whose clients all have high demand at once. Each demand is scored by
its rank among that client's own periods, and the threshold comes from a permutation test that
shuffles each client's periods. So everyday noise is not mistaken for a surge, however skewed.
Ranks alone miss a surge on a few clients, however large, so outliers get a higher score.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter
from scipy.special import bdtrc

from scenarios.network.arrays import Bools, Floats, Ints
from scenarios.sources.centres import Geography
from scenarios.sources.fitting.outliers import OUTLIER_Z_SCORE, compute_z_scores, has_surge_outliers
from scenarios.sources.period import falloff

RADII = np.geomspace(0.05, 0.9, 8)
"""The radii of the windows that are tried, as shares of the network's extent."""

MOST_CENTRES, MOST_CELLS, MOST_IN_A_PERIOD, SHUFFLED_PERIODS = 300, 10_000_000, 6, 3000
SEASON = 13
"""Periods are shuffled only within stretches of this many, so a season is not taken for a surge."""

TREND_WINDOW = 7
"""The number of periods in the running median that estimates a trend."""

FALSE_ALARM, FRINGE = 0.01, 1.3
"""The chance that a calm period shows a surge; and how many radii out a client counts as struck."""

OUTLIER_SCORE = 20.0
"""The score of an outlier: −log of a probability far below any that a rank can show."""


@dataclass(frozen=True, eq=False)
class Detections:
    """The surges that a scan has found.

    Each has a ``centre``, which is a row of ``Geography``, and a ``radius``. ``struck`` (periods,
    clients) marks the demand that lies in any of them.
    """

    centre: Ints
    radius: Floats
    struck: Bools


class Scanner:
    """Tries circular windows of several sizes around the geography's centres."""

    def __init__(self, geography: Geography) -> None:
        count, clients = geography.to_clients.shape
        most = int(np.clip(MOST_CELLS // (clients * len(RADII)), 20, MOST_CENTRES))
        centres = np.unique(np.linspace(0, count - 1, min(count, most)).astype(int))
        self.centre, self.radius = np.repeat(centres, len(RADII)), np.tile(RADII, len(centres))
        self.apart = geography.to_clients / geography.extent
        self.windows = falloff(self.apart[self.centre], self.radius[:, None]).astype(np.float32)

    def threshold(self, demand: Floats) -> tuple[float, bool]:
        """The threshold for ``scan``, and whether ``demand`` has more surges than chance gives.

        The threshold is the score that the best window exceeds in 1% of shuffled periods.
        """
        scores, random = _scores(demand), np.random.default_rng(0)
        blocks = _split_into_seasons(len(demand))
        shuffled = (
            np.vstack([random.permuted(scores[block], axis=0) for block in blocks])
            for _ in range(math.ceil(SHUFFLED_PERIODS / len(scores)))
        )
        moments = self._moments(scores)
        chance = np.concatenate(
            [self._scan_statistic(each, moments).max(axis=1) for each in shuffled]
        )
        level = float(np.quantile(chance, 1 - FALSE_ALARM)) * 1.001 + 1e-6
        seen = self._scan_statistic(_remove_trend(scores, blocks), moments).max(axis=1)
        many = bdtrc((seen > level).sum() - 1, len(seen), FALSE_ALARM) < 0.001
        if many or seen.max() > max(2 * chance.max(), level):
            return level, True
        return level, has_surge_outliers(compute_z_scores(demand, blocks)[0], blocks)

    def scan(self, demand: Floats, threshold: float) -> Detections:
        """Find the surges in each period.

        The window with the highest score is a surge if it exceeds ``threshold``. Its clients are
        then given their usual scores, and the search is repeated for the next one. Where an
        outlier is left, the window is fitted to the demands themselves.
        """
        scores, found = _scores(demand), []
        moments, usual = self._moments(scores), scores.mean(axis=0)
        z_scores, ratios = compute_z_scores(demand, _split_into_seasons(len(demand)))
        is_outlier, excess = z_scores > OUTLIER_Z_SCORE, np.nan_to_num(ratios - 1)
        scores[is_outlier] = OUTLIER_SCORE
        struck, rows = np.zeros(demand.shape, dtype=bool), np.arange(len(demand))
        for _ in range(MOST_IN_A_PERIOD):
            surprise = self._scan_statistic(np.where(struck[rows], usual, scores[rows]), moments)
            clear = surprise.max(axis=1) > threshold
            rows, best = rows[clear], surprise[clear].argmax(axis=1)
            has_outlier = (is_outlier & ~struck)[rows].any(axis=1)
            best[has_outlier] = self._fit_windows((excess * ~struck)[rows[has_outlier]])
            struck[rows] |= self.apart[self.centre[best]] < FRINGE * self.radius[best, None]
            found.append(best)
        windows = np.concatenate(found)
        return Detections(self.centre[windows], self.radius[windows], struck)

    def _fit_windows(self, excess: Floats) -> Ints:
        """Return the window that fits each row of ``excess`` (rows, clients) by least squares.

        The scan statistic is linear in large scores, so it would choose the widest window.
        """
        return np.argmax(excess @ self.windows.T / np.linalg.norm(self.windows, axis=1), axis=1)

    def _moments(self, scores: Floats) -> tuple[Floats, Floats]:
        return self.windows @ scores.mean(axis=0), self.windows**2 @ scores.var(axis=0)

    def _scan_statistic(self, scores: Floats, moments: tuple[Floats, Floats]) -> Floats:
        """Score how unusually high each window's demand is, with shape (periods, windows).

        The score is a gamma deviance, which makes small and large windows comparable.
        """
        mean, variance = (np.maximum(moment, 1e-9) for moment in moments)
        ratio = np.maximum(scores @ self.windows.T / mean, 1)
        return mean**2 / variance * (ratio - 1 - np.log(ratio))


def _split_into_seasons(period_count: int) -> list[slice]:
    parts = np.array_split(np.arange(period_count), max(period_count // SEASON, 1))
    return [slice(part[0], part[-1] + 1) for part in parts]


def _remove_trend(scores: Floats, blocks: list[slice]) -> Floats:
    """Scale down the periods whose neighbours also score above their block's mean.

    Permuting within a block ignores a season's rise inside it, which would pass for surges.
    """
    mean_scores = scores.mean(axis=1)
    trend, factor = median_filter(mean_scores, TREND_WINDOW, mode="mirror"), np.ones(len(scores))
    for block in blocks:
        factor[block] = np.maximum(trend[block] / (mean_scores[block].mean() or 1), 1)
    return scores / factor[:, None]


def _scores(demand: Floats) -> np.ndarray:
    """−log of the share of a client's periods that have as much demand or more."""
    ranks = pd.DataFrame(demand).rank(method="max", ascending=False).to_numpy()
    return np.log(len(demand) / ranks).astype(np.float32)
