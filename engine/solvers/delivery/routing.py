"""One plan's flows under a promise or a floor. Every figure of such a plan comes through here."""

from dataclasses import dataclass
from functools import partial
from hashlib import blake2b
from itertools import combinations

import numpy as np

from engine.model.delivery import RoutedCommitment
from engine.model.effort import PROVE, RANK, SEARCH, Precision
from engine.model.goals import SHARE_TOLERANCE
from engine.model.instance import Instance
from engine.model.problem import Problem
from engine.model.question import seeks_size
from engine.model.risk import Risk
from engine.model.stock import Commitment
from engine.model.stop import Stop
from engine.results.outcomes import Outcomes
from engine.solvers.delivery.calibration import Calibrator, SurchargePolicy, measure_shortfalls
from engine.solvers.delivery.surcharges import solve_surcharged_flows
from engine.solvers.exact.extensive import size
from engine.solvers.exact.flows import fix_plan, solve_joint_flows
from engine.solvers.flows import Flows
from engine.solvers.recourse import compute_flow_costs, costs_of, evaluate_flows, evaluate_plan
from scenarios.network import Floats

LP_TOLERANCE = 1e-6
"""The shortfall, as a share of demand, that HiGHS's own tolerances may leave in its flows."""


@dataclass(frozen=True, eq=False)
class Routing:
    """How a plan serves demand. With neither a policy nor flows, it takes the cheapest flows.

    Attributes:
        broken_rules: the promise or floor, if the flows do not keep it on the promise sample.
        policy: the surcharges for any scenario. None if there are none, or the flows are joint.
        table_flows: on a table, the flows themselves, unless the plan has too few near sites.
        is_cheapest: whether the cheapest flows are unchanged.
    """

    broken_rules: tuple[str, ...] = ()
    policy: SurchargePolicy | None = None
    table_flows: Flows | None = None
    is_cheapest: bool = True


def get_routing(problem: Problem, plan: Commitment, risk: Risk, stop: Stop) -> Routing:
    """Route ``plan`` on the promise sample, or return the cached result.

    A ``RoutedCommitment`` keeps as many of the promise and the floor as it can. Any other plan
    takes its cheapest flows, which are only checked. The result does not depend on who asks first.
    """
    if not (promises := problem.flow_promises):
        return Routing()
    assert problem.promise_sample
    digest = blake2b(b"".join(array.tobytes() for array in problem.arcs)).digest()
    key = digest, plan.key, risk.alpha, *((promise.rule, promise.share) for promise in promises)
    compute = partial(_find_routing, problem.at(risk.alpha), plan, risk, stop)
    return problem.promise_sample.routings.get_or_compute(key, compute)


def find_broken_rules(problem: Problem, plan: Commitment, alpha: float, stop: Stop) -> list[str]:
    """The rules that ``plan`` breaks by its first stage or by its flows, at the level ``alpha``."""
    risk = plan.risk if isinstance(plan, RoutedCommitment) else Risk(alpha)
    broken = problem.first_stage.at(alpha).broken(*plan)
    return list(dict.fromkeys([*broken, *get_routing(problem, plan, risk, stop).broken_rules]))


def solve_routed_flows(
    instance: Instance, plan: Commitment, precision: Precision, stop: Stop
) -> Flows | None:
    """The flows of ``plan`` in ``instance``, or None if they are simply the cheapest.

    If the promise sample is a table, ``instance`` must have the same scenarios.
    """
    if not isinstance(plan, RoutedCommitment):
        return None
    routing = get_routing(instance.problem, plan, plan.risk, stop)
    if routing.policy is None or routing.table_flows is not None:
        return routing.table_flows
    return routing.policy.solve_flows(instance.holding(plan.stock), plan.sites, precision, stop)


def is_rerouted(problem: Problem, plan: Commitment, stop: Stop) -> bool:
    """Whether ``plan`` departs from its cheapest flows, to keep the promise or the floor."""
    if not isinstance(plan, RoutedCommitment):
        return False
    return not get_routing(problem, plan, plan.risk, stop).is_cheapest


def compute_routed_costs(
    instance: Instance, plan: Commitment, precision: Precision, stop: Stop, enough: float = -1.0
) -> Floats:
    """As ``costs_of``, for the routed flows. Surcharges are not included."""
    if (flows := solve_routed_flows(instance, plan, precision, stop)) is None:
        return costs_of(instance, plan, precision, stop, enough)
    return compute_flow_costs(instance.holding(plan.stock), plan.sites, flows)


def evaluate_routed_plan(
    instance: Instance, plan: Commitment, precision: Precision, stop: Stop, row: int | None = None
) -> Outcomes:
    """The outcomes of the routed flows, in all scenarios or only in the one at index ``row``."""
    part = (instance if row is None else instance.only(row)).holding(plan.stock)
    if (flows := solve_routed_flows(part, plan, precision, stop)) is None:
        return evaluate_plan(part, plan.sites, precision, stop)
    if row is not None and len(flows.opened) > 1:  # a table's flows, for all of its scenarios
        flows = flows.select_scenario(row)
    return evaluate_flows(part, plan.sites, flows, stop)


def _find_routing(problem: Problem, plan: Commitment, risk: Risk, stop: Stop) -> Routing:
    sample, sites = problem.promise_sample, plan.sites
    assert sample
    shares = {each.rule: each.share for each in problem.flow_promises if each.kept_by(sites)}
    all_rules = tuple(promise.rule for promise in problem.flow_promises)
    if not shares:
        return Routing(all_rules)
    instance = problem.get_promise_instance().holding(plan.stock)
    constraints = problem.get_flow_constraints(risk.alpha)

    def list_broken_rules(flows: Flows, tolerance: float) -> tuple[str, ...]:
        is_violated = measure_shortfalls(instance, sites, constraints, flows) > tolerance
        return tuple(dict.fromkeys(constraints.rules[is_violated].tolist()))

    no_surcharge, precision = np.zeros(len(constraints)), PROVE if sample.is_table else RANK
    cheapest = solve_surcharged_flows(instance, sites, constraints, no_surcharge, precision, stop)
    broken = list_broken_rules(cheapest, SHARE_TOLERANCE)
    unchanged = Routing(broken, table_flows=cheapest if sample.is_table else None)
    if not isinstance(plan, RoutedCommitment):
        return unchanged
    precision = SEARCH if sample.is_table else RANK
    calibrator = Calibrator(instance, sites, risk, constraints, cheapest, precision, stop)
    is_joint = sample.is_table and size(fix_plan(instance, sites)[0]) <= sample.max_pair_count
    # Try to keep both rules, and then each alone. One that has too few near sites is left out.
    for rules in (each for count in (2, 1) for each in combinations(shares, count)):
        if set(rules).isdisjoint(broken):
            break
        if is_joint:
            required = {rule: shares[rule] for rule in rules}
            scale = estimate_scale(instance, risk.value(calibrator.costs, instance.probability))
            flows = solve_joint_flows(_add_target(instance), sites, risk, required, scale, stop)
            if flows is not None:
                return Routing(list_broken_rules(flows, LP_TOLERANCE), None, flows, False)
        elif policy := calibrator.find_policy(np.isin(constraints.rules, rules)):
            if not sample.is_table:
                broken = tuple(rule for rule in all_rules if rule not in rules)
                return Routing(broken, policy, None, False)
            flows = policy.solve_flows(instance, sites, precision, stop)
            return Routing(list_broken_rules(flows, LP_TOLERANCE), policy, flows, False)
    return unchanged


def _add_target(instance: Instance) -> Instance:
    """Under a target, the flows minimize the shortfall against it."""
    rules = instance.problem.rules
    if not (rules.target and seeks_size(rules)):
        return instance
    return instance.add_offsets(instance.compute_target_offsets(rules.target)[0])


def estimate_scale(instance: Instance, objective: float) -> float:
    """The size of a constrained objective, given an unconstrained ``objective`` of 0 or more."""
    costs = instance.problem.arcs.cost
    unit_cost = np.median(costs[costs > 0]) if costs.any() else 1.0
    typical = float(unit_cost * instance.scenarios.demand.sum(axis=1).mean())
    return max(objective, typical) if np.isfinite(objective) else typical
