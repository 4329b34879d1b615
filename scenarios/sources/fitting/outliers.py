"""Demand that is far above a client's everyday level, measured by size and not by rank.

A rank cannot tell a week at four times the usual demand from one that is merely the highest.
Throughout, ``demand`` and ``z_scores`` have the shape (periods, clients).
"""

import numpy as np
from scipy.special import ndtri

from scenarios.network.arrays import Floats

MIN_OBSERVATIONS, MIN_SCALE = 10, 0.02
"""A client needs this many periods with demand. Its noise counts as at least this fraction."""
OUTLIER_Z_SCORE, EXTREME_Z_SCORE = 4.0, 8.0
SIGNIFICANCE, PERMUTATION_COUNT = 0.001, 2000


def compute_z_scores(demand: Floats, blocks: list[slice]) -> tuple[Floats, Floats]:
    """Return the robust z-score of each log demand, and the demand's ratio to the usual level.

    Both are NaN where there is no demand, and for a client with too few observations.

    The level is the client's median, or its median within the block of periods if that is higher,
    so that a season or a trend is no outlier. The scale comes from the upper quartile. It is at
    least the median scale of all clients, and at least one step of a discrete quantity.
    """
    z_scores, ratios = np.full((2, *demand.shape), np.nan)
    clients = np.flatnonzero(np.count_nonzero(demand, axis=0) >= MIN_OBSERVATIONS)
    if not len(clients):
        return z_scores, ratios
    demand = demand[:, clients]
    median = _compute_positive_quantile(demand, 0.5)
    scale = np.log(_compute_positive_quantile(demand, 0.75) / median) / ndtri(0.75)
    steps = np.diff(np.sort(np.where(demand <= 2 * median, demand, np.nan), axis=0), axis=0)
    step = np.where(steps > 0, steps, np.inf).min(axis=0)
    min_scale = np.maximum(np.nan_to_num(step, posinf=0) / median, MIN_SCALE)
    scale = np.maximum(np.maximum(scale, np.median(scale)), min_scale)
    for block in blocks:
        level = np.maximum(median, np.median(demand[block], axis=0))
        ratios[block, clients] = np.where(demand[block] > 0, demand[block] / level, np.nan)
    z_scores[:, clients] = np.log(ratios[:, clients]) / scale
    return z_scores, ratios


def has_surge_outliers(z_scores: Floats, blocks: list[slice]) -> bool:
    """Whether the outliers are too large, or too often simultaneous, for independent noise."""
    if not (z_scores > OUTLIER_Z_SCORE).any():
        return False
    return _has_extreme_outlier(z_scores) or _has_simultaneous_outliers(z_scores, blocks)


def _has_extreme_outlier(z_scores: Floats) -> bool:
    """Whether the largest value is beyond even a power-law tail fitted to the upper quantiles."""
    values = z_scores[~np.isnan(z_scores)]
    upper_quartile, upper_decile = np.quantile(values, [0.75, 0.9])
    decay = (upper_decile - upper_quartile) / np.log(0.25 / 0.1)
    limit = upper_decile + decay * np.log(0.1 * len(values) / SIGNIFICANCE)
    return bool(values.max() > max(limit, EXTREME_Z_SCORE))


def _has_simultaneous_outliers(z_scores: Floats, blocks: list[slice]) -> bool:
    """Test the number of pairs of outliers in one period, by permutations within each block."""
    random, is_outlier = np.random.default_rng(0), z_scores > OUTLIER_Z_SCORE
    permuted = np.zeros(PERMUTATION_COUNT)
    for block in blocks:
        counts = np.zeros((PERMUTATION_COUNT, len(is_outlier[block])))
        for column in is_outlier[block].T[is_outlier[block].any(axis=0)]:
            counts += random.permuted(np.broadcast_to(column, counts.shape), axis=1)
        permuted += (counts**2).sum(axis=1)
    return bool((permuted >= (is_outlier.sum(axis=1) ** 2).sum()).mean() < SIGNIFICANCE)


def _compute_positive_quantile(demand: Floats, quantile: float) -> Floats:
    """Return (clients,) quantiles of the positive demands. Every client must have one."""
    count = np.count_nonzero(demand, axis=0)
    index = len(demand) - count + np.rint(quantile * (count - 1)).astype(int)
    return np.take_along_axis(np.sort(demand, axis=0), index[None], axis=0)[0]
