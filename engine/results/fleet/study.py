"""What a study of vehicles returns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.results.estimates import Estimate
from engine.results.fleet.service import Service
from engine.results.plan import Role
from engine.results.study import Study, StudyInputs
from scenarios.network import MOST_MINUTES, Floats, Ints, Responses

TODAY, EXPECTED_COVER = "Today's fleet", "Expected cover"
MODEL_DIFFERS = "model-differs"
"""The kind of note that says that the model does not match the log's recorded responses."""
OVERLOADED = "overloaded"
"""The kind of note that says that a fleet's queue never clears."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FleetPlan:
    """Where vehicles stand, and how well they answer the study's test calls.

    Attributes:
        open_sites, counts: the stations, and the vehicles at each.
        alpha: the risk aversion that it was made for, or else the study's.
        replay: what becomes of each call of the log, if there is one.
        breaks: the names of the study's rules that it does not keep.
        overloaded: whether calls come faster than it can answer them. Its waits then grow without
            end, so their figures say only how long the test was.
    """

    name: str
    role: Role
    alpha: float
    open_sites: tuple[str, ...]
    counts: tuple[int, ...]
    service: Service
    replay: Responses | None = None
    breaks: tuple[str, ...] = ()
    overloaded: bool = False

    @property
    def vehicles(self) -> Mapping[str, int]:
        """The vehicles at each station, as ``evaluate_fleets`` takes them."""
        return dict(zip(self.open_sites, self.counts, strict=True))

    @property
    def size(self) -> int:
        return sum(self.counts)


@dataclass(frozen=True, kw_only=True)
class ResponseTimes:
    """The share of some calls that are in time, and their responses in minutes."""

    in_time: float
    median: float
    mean: float
    p90: float


@dataclass(frozen=True, kw_only=True)
class RealityCheck:
    """The log's ``recorded`` responses to so many ``calls``, beside the model's to the same calls.

    Attributes:
        plan: the fleet that was replayed. It is blank if none is known to be today's, and the
            other attributes are then None.
        delay: the delay in minutes at which the model's responses best match the record.
        fitted: the model's responses with that delay.
    """

    calls: int
    recorded: ResponseTimes
    plan: str = ""
    modelled: ResponseTimes | None = None
    delay: float | None = None
    fitted: ResponseTimes | None = None


@dataclass(frozen=True, kw_only=True)
class Strain:
    """The proposal's share in time if ``change`` happens: "calls" or "jobs" grow by ``factor``, or
    "vehicle", the one that matters most, is missing at ``site``.
    """

    change: str
    in_time: Estimate
    factor: float = 1.0
    site: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class FleetStudy(StudyInputs):
    """Inputs and results. Every fleet answers the same test calls, which no search has seen.

    Its network's distances, and its rules' radius, are in minutes.

    Attributes:
        tested_on: where the test calls come from: "held-out" periods of the log, days that are
            "resampled" from a short log, or days "simulated" from demand.
        period_days: the length of the period that figures are for.
        ceiling: a proven bound on the share of the test calls in time, for any fleet of the
            proposal's size that keeps the rules, even if a vehicle were always free. None if
            no such fleet keeps them.
        least_vehicles: no smaller fleet can keep up with the calls.
        own_plans: the planner's what-if plans, which the dashboard sets.
        curve: plans for other numbers of vehicles, from the smallest.
        call_minutes, call_clients: (calls,), the log's calls in order of time. The minutes count
            from the start of its first day.
    """

    plans: tuple[FleetPlan, ...]
    baselines: tuple[FleetPlan, ...]
    tested_on: str
    period_days: int
    ceiling: float | None
    least_vehicles: int
    own_plans: tuple[FleetPlan, ...] = ()
    curve: tuple[FleetPlan, ...] = ()
    reality: RealityCheck | None = None
    strains: tuple[Strain, ...] = ()
    call_minutes: Floats | None = None
    call_clients: Ints | None = None

    @property
    def proposal(self) -> FleetPlan:
        """The plan for the risk level asked for. Of given plans, the best at that level."""
        alphas = [plan.alpha for plan in self.plans]
        alpha = self.focus if self.focus in alphas else max(alphas)
        asked = (plan for plan in self.plans if plan.alpha == alpha)
        return min(asked, key=lambda plan: self.objective(plan).value)

    @property
    def bad(self) -> float:
        """The α of the bad periods that results show."""
        return self.proposal.alpha or self.proposal.service.levels[-1]

    @property
    def standard(self) -> float:
        """The minutes within which a call is in time."""
        return min(float(self.rules.radius or 0), MOST_MINUTES)

    @property
    def today(self) -> FleetPlan | None:
        return self.baseline(Role.TODAY)

    def baseline(self, role: Role) -> FleetPlan | None:
        return next((plan for plan in self.baselines if plan.role == role), None)

    def objective(self, plan: FleetPlan) -> Estimate:
        """The late calls in a period, under the plan's measure of risk."""
        return plan.service.blended(plan.alpha, self.settings.mean_weight)

    def fleet(self, plan: FleetPlan) -> Ints:
        """(sites,): the plan's vehicles at each site of the network."""
        vehicles = plan.vehicles
        return np.array([vehicles.get(site, 0) for site in self.network.sites.ids])


AnyStudy = Study | FleetStudy
