"""Promises and floors as constraints on the flows.

``promises.py`` requires a usable site, open now, near enough demand. That is necessary, but a
capacity, a stock, a handling cost or a low penalty can still leave the demand served from far away,
or unserved. The types here describe the constraints that then apply to the flows.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import eye_array

from engine.model.arrays import Scenarios
from engine.model.promises import Promise
from engine.model.risk import Risk
from engine.model.stock import Commitment
from scenarios.network import Floats, Ints


class Memo:
    """A thread-safe cache that computes each value once. It is pickled empty."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, Lock] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Memo, ()

    def get_or_compute[Value](self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._locks.setdefault(key, Lock()):
            if key not in self._values:
                self._values[key] = compute()
            return self._values[key]


@dataclass(frozen=True, eq=False)
class PromiseSample:
    """The scenarios on which the flows must keep the promise and the floor.

    Attributes:
        is_table: whether plans are also reported on exactly these scenarios. Flows may then be
            optimized over all of them jointly. Otherwise each scenario must be served alone.
        max_pair_count: the largest extensive form to solve, in site, client and scenario triples.
        routings: each plan's routing, which is expensive to find.
    """

    scenarios: Scenarios
    probability: Floats
    is_table: bool
    max_pair_count: int
    routings: Memo = field(default_factory=Memo)


class Multipliers(NamedTuple):
    """Lagrange multipliers (constraints,) that gave a search's best plan, and its best bound."""

    plan: Floats
    bound: Floats


class RoutedCommitment(Commitment):
    """A first stage whose flows are to keep the promise at ``risk.alpha``, and the floor.

    A plain ``Commitment`` is served by its cheapest flows. The same sites have other flows and
    costs under another ``risk``, so that is part of the key.
    """

    risk: Risk
    multipliers: Multipliers | None = None

    @classmethod
    def from_plan(
        cls, plan: Commitment, risk: Risk, multipliers: Multipliers | None = None
    ) -> RoutedCommitment:
        routed = cls(*plan)
        routed.risk, routed.multipliers = risk, multipliers
        return routed

    @property
    def key(self) -> bytes:
        mean_weight = self.risk.mean_weight if self.risk.alpha else 0
        return super().key + np.array([self.risk.alpha, mean_weight], float).tobytes()


@dataclass(frozen=True, eq=False)
class FlowConstraints:
    """One constraint for the promise, and one for each group under the floor.

    Attributes:
        rules: (constraints,), the field of ``Rules`` that each came from.
        shares: (constraints,), the share of demand that each requires.
        client_constraints: for each rule, the index of each client's constraint (clients,).
        alpha: the promise's CVaR level.
    """

    rules: np.ndarray
    shares: Floats
    client_constraints: Mapping[str, Ints]
    alpha: float

    @classmethod
    def from_promises(
        cls, promises: tuple[Promise, ...], client_count: int, groups: tuple[str, ...], alpha: float
    ) -> FlowConstraints:
        rules, shares, client_constraints = list[str](), list[float](), {}
        for promise in promises:
            indices = np.zeros(client_count, np.int64)
            if promise.rule == "group_floor":
                indices = pd.factorize(np.array(groups, dtype=object))[0]
            client_constraints[promise.rule] = len(rules) + indices
            rules += [promise.rule] * (indices.max() + 1)
            shares += [promise.share] * (indices.max() + 1)
        return cls(np.array(rules), np.array(shares), client_constraints, alpha)

    def __len__(self) -> int:
        return len(self.rules)

    def sum_by_constraint(self, amounts: Callable[[str], Floats]) -> Floats:
        """(scenarios, constraints): each rule's ``amounts`` (scenarios, clients), summed."""
        identity = eye_array(len(self), format="csr")
        members = self.client_constraints.items()
        return np.sum([amounts(rule) @ identity[indices] for rule, indices in members], axis=0)

    def compute_shortfalls(self, missed: Floats, demand: Floats, probability: Floats) -> Floats:
        """(constraints,): the missed demand beyond each allowance, as a share of its mean demand.

        ``missed`` and ``demand`` are (scenarios, constraints). The promise takes the CVaR over the
        scenarios, and a floor the mean. A constraint is met if its shortfall is at most 0.
        """
        excess, mean_demand = missed - (1 - self.shares) * demand, probability @ demand
        shortfalls = probability @ excess
        for index in np.flatnonzero(self.rules == "promise"):
            shortfalls[index] = Risk(self.alpha).value(excess[:, index], probability)
        return shortfalls / np.where(mean_demand > 0, mean_demand, 1)
