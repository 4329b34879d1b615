"""A promise written out in a linear model."""

import numpy as np
from scipy.sparse import coo_array

from engine.model.promises import Promise, TailPromise
from engine.model.risk import Risk
from engine.solvers.exact.linear import LinearModel
from scenarios.network import Floats, Ints

SCALE = 1e4
"""Amounts are in this many parts of all demand, so that HiGHS's tolerance is a tiny share."""


def missed_columns(model: LinearModel, now: Ints, promise: Promise) -> Ints:
    """Add a column for each need, which must be 1 unless an open site meets that need."""
    needs, cover = np.arange(promise.cover.shape[0]), promise.cover.tocoo()
    missed = model.columns((promise.share < 1) | ~promise.wanted)
    model.rows(np.ones(len(needs)), (needs, missed, 1), (cover.row, now[cover.col], 1))
    return missed


def limit_missed(model: LinearModel, missed: Ints, promise: Promise, weights: Floats) -> None:
    """Keep the missed demand within the allowance, under each column of ``weights``."""
    amounts = coo_array(promise.table @ weights)
    scale = SCALE / np.maximum(amounts.sum(axis=0), 1e-300)
    floors = -(promise.allowance @ weights) * scale
    model.rows(floors, (amounts.col, missed[amounts.row], -amounts.data * scale[amounts.col]))


def write_promise(model: LinearModel, now: Ints, promise: Promise) -> None:
    """Add the whole promise. ``now`` are the columns of the sites."""
    limit_shortfall(model, missed_columns(model, now, promise), promise)


def limit_shortfall(model: LinearModel, missed: Ints, promise: Promise) -> None:
    """Add the rows that keep ``promise``, given the columns of each need's ``missed`` share."""
    count = promise.demand.shape[1]
    if not isinstance(promise, TailPromise):
        limit_missed(model, missed, promise, np.eye(count))
        return
    # CVaR as in Rockafellar and Uryasev. Columns cannot be negative, so every shortfall is raised
    # by the largest allowance, and its CVaR must then be at most that.
    scale = SCALE / (promise.demand.sum(axis=0).max() or 1)
    allowance, amounts, each = promise.allowance * scale, promise.demand.tocoo(), np.arange(count)
    threshold, excess = model.columns(np.inf), model.columns(np.full(count, np.inf))
    costs = amounts.col, missed[amounts.row], -amounts.data * scale
    model.rows(allowance.max() - allowance, (each, threshold, 1), (each, excess, 1), costs)
    room = Risk(promise.alpha).tail_room(promise.probability)
    model.rows(-allowance.max(), (0, threshold, -1), (0, excess, -room))
