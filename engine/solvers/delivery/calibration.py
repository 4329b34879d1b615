"""Finding the surcharges under which one plan's flows keep the promise and the floor."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.model.delivery import FlowConstraints
from engine.model.effort import Precision
from engine.model.goals import SHARE_TOLERANCE
from engine.model.instance import Instance
from engine.model.risk import Risk
from engine.model.stop import Stop
from engine.solvers.delivery.surcharges import (
    MultiplierSearch,
    compute_max_multiplier,
    solve_surcharged_flows,
)
from engine.solvers.exact.linear import LinearModel
from engine.solvers.exact.promises import SCALE
from engine.solvers.flows import Flows, combine_flows, compute_missed_demand
from engine.solvers.highs import Status, run
from engine.solvers.recourse import compute_flow_costs
from scenarios.network import Bools, Floats


@dataclass(frozen=True, eq=False)
class SurchargePolicy:
    """Serves any scenario alone, by a convex combination of its flows under several surcharges.

    One surcharge is not enough, as flows jump where two arcs tie: all of a client's demand would
    move where a part suffices. ``multipliers`` is (parts, constraints), and ``weights`` (parts,).
    """

    constraints: FlowConstraints
    multipliers: Floats
    weights: Floats

    def solve_flows(
        self, instance: Instance, plan: Bools, precision: Precision, stop: Stop
    ) -> Flows:
        parts = [
            solve_surcharged_flows(instance, plan, self.constraints, multipliers, precision, stop)
            for multipliers in self.multipliers
        ]
        return combine_flows(parts, self.weights.tolist())


def compute_missed_totals(
    instance: Instance, plan: Bools, constraints: FlowConstraints, flows: Flows | None
) -> Floats:
    """(scenarios, constraints): the demand that each constraint misses."""
    return constraints.sum_by_constraint(
        lambda rule: compute_missed_demand(instance, plan, rule, flows)
    )


def measure_shortfalls(
    instance: Instance, plan: Bools, constraints: FlowConstraints, flows: Flows
) -> Floats:
    """(constraints,): the shortfalls of ``flows``, as in ``FlowConstraints.compute_shortfalls``."""
    demand = constraints.sum_by_constraint(lambda _: instance.scenarios.demand)
    missed = compute_missed_totals(instance, plan, constraints, flows)
    return constraints.compute_shortfalls(missed, demand, instance.probability)


class Trial(NamedTuple):
    """The risk measure of the real costs, and the shortfalls, under one set of multipliers."""

    multipliers: Floats
    cost: float
    shortfalls: Floats


class Calibrator:
    """Tries surcharges for ``plan`` on the scenarios of ``instance``.

    ``cheapest`` has its flows without a surcharge.
    """

    def __init__(
        self,
        instance: Instance,
        plan: Bools,
        risk: Risk,
        constraints: FlowConstraints,
        cheapest: Flows,
        precision: Precision,
        stop: Stop,
    ) -> None:
        self.instance, self.plan, self.risk, self.constraints = instance, plan, risk, constraints
        self.precision, self.stop = precision, stop
        self.demand = constraints.sum_by_constraint(lambda _: instance.scenarios.demand)
        self.costs = compute_flow_costs(instance, plan, cheapest)
        self.missed = compute_missed_totals(instance, plan, constraints, cheapest)
        # A surcharge changes nothing in a scenario that misses only the demand with no near site.
        is_avoidable = self.missed > compute_missed_totals(instance, plan, constraints, None)
        self.rows = np.flatnonzero(is_avoidable.any(axis=1))
        self.trials: dict[bytes, Trial] = {}

    def find_policy(self, is_active: Bools) -> SurchargePolicy | None:
        """A cheap policy that meets the active constraints, or None if none is found."""
        effort, maximum = (
            self.instance.problem.effort.delivery,
            compute_max_multiplier(self.instance),
        )
        trial = cheapest = self._run_trial(np.zeros(len(is_active)))
        shortfalls = self._run_trial(np.where(is_active, maximum, 0)).shortfalls * is_active
        if shortfalls.max() > SHARE_TOLERANCE:
            worst = np.arange(len(is_active)) == np.argmax(shortfalls)
            if self._run_trial(np.where(worst, maximum, 0)).shortfalls[worst] > SHARE_TOLERANCE:
                return None
        unit_cost = cheapest.cost / self.instance.scenarios.demand.sum(axis=1).mean()
        search = MultiplierSearch(
            cheapest.multipliers, unit_cost or 1.0, maximum, effort.calibration_resolution
        )
        for _ in range(effort.max_calibration_trials):
            is_violated = is_active & (trial.shortfalls > SHARE_TOLERANCE)
            is_free = not is_violated.any() and trial.cost <= cheapest.cost * (1 + 1e-9)
            if is_free or not search.update_values(is_violated):
                break
            trial = self._run_trial(search.values)
        return self._combine_trials(is_active)

    def _run_trial(self, multipliers: Floats) -> Trial:
        if (key := multipliers.tobytes()) not in self.trials:
            costs, missed = self.costs.copy(), self.missed.copy()
            if multipliers.any() and len(self.rows):
                part, plan = self.instance.select_scenarios(self.rows), self.plan
                flows = solve_surcharged_flows(
                    part, plan, self.constraints, multipliers, self.precision, self.stop
                )
                costs[self.rows] = compute_flow_costs(part, plan, flows)
                missed[self.rows] = compute_missed_totals(part, plan, self.constraints, flows)
            probability = self.instance.probability
            # No surcharge mends a scenario that cannot be served, so it does not rank them.
            cost = self.risk.value(np.nan_to_num(costs, posinf=0), probability)
            shortfalls = self.constraints.compute_shortfalls(missed, self.demand, probability)
            self.trials[key] = Trial(multipliers, cost, shortfalls)
        return self.trials[key]

    def _combine_trials(self, is_active: Bools) -> SurchargePolicy | None:
        """The cheapest convex combination of the trials that meets the active constraints.

        Shortfalls are convex in the flows, so the combined flows do at least as well as this LP.
        """
        multipliers, costs, shortfalls = map(np.array, zip(*self.trials.values(), strict=True))
        shortfalls = np.where(np.abs(shortfalls) > SHARE_TOLERANCE, shortfalls, 0)[:, is_active]
        model = LinearModel()
        weights = model.columns(np.ones(len(costs)))
        # Of equal costs, prefer the lower surcharge: it costs less outside the tail.
        rank = np.argsort(np.argsort(multipliers.sum(axis=1), kind="stable"))
        model.objective.append((weights, SCALE * costs / (costs.max() or 1) + 1e-5 * rank))
        model.rows([1, -1], (0, weights, 1), (1, weights, -1))
        rows = np.arange(is_active.sum())
        model.rows(np.zeros(len(rows)), (rows, weights[:, None], -SCALE * shortfalls))
        highs = model.in_highs(np.zeros(0, bool), 0, 0, None)
        if run(highs, self.stop, also=(Status.kInfeasible,)) != Status.kOptimal:
            return None
        values = np.array(highs.getSolution().col_value)
        is_used = values > 1e-12
        return SurchargePolicy(
            self.constraints, multipliers[is_used], values[is_used] / values[is_used].sum()
        )
