"""The request: everything that a front end decides before a study is run."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from dashboard.request import defaults
from engine import Rules, Settings
from engine.model import Goal, Today, asks_for_changes, find_ambiguities, goal_of
from engine.results import AnyStudy
from scenarios import Ambiguity, Case, Network, Sites
from scenarios.network import FileUsed, Floats, name_some, settle
from scenarios.sources import Fit, Source
from scenarios.tables import Inputs


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """What to plan for, what to work out, and what to record with the result.

    Attributes:
        inputs: the network, and what reading its files found. Its caveats become the study's notes,
            and its named cases are tried on the plans.
        source: where scenarios come from.
        alphas: the risk levels that each get a plan, or None if not given, as in ``engine.solve``.
        plans: given plans to score, by name. With None, plans are searched for.
        curve, frontier, sensitivity: whether to work these out too, as in ``engine.solve``.
        focus: the one of ``alphas`` that the planner is waiting for. The dashboard sets it, and the
            study then comes in stages: the plans, the advice for this level, and last any
            ``further_alphas``. Advice always has the frontier and the sensitivity. The command
            line leaves it None, and gets the whole study in one step.
        further_alphas: risk levels that are added after the advice. They need a ``focus``.
        resumed: a finished study of this very request, except for its named cases. Only those are
            then worked out.
        currency, distance_unit: labels for the results. The network's own unit goes first.
        confirmed: the settings that the planner chose, so that results do not call them defaults.
        fitted_to: the total demand in each period of the log, if ``source`` was fitted to one.
    """

    inputs: Inputs
    source: Source
    rules: Rules = field(default_factory=Rules)
    settings: Settings = field(default_factory=Settings)
    alphas: tuple[float, ...] | None = None
    plans: Mapping[str, Iterable[str]] | None = None
    curve: bool = False
    frontier: bool = False
    sensitivity: bool = False
    focus: float | None = None
    further_alphas: tuple[float, ...] = ()
    resumed: AnyStudy | None = None
    currency: str = ""
    distance_unit: str = ""
    confirmed: tuple[str, ...] = ()
    fitted_to: Floats | None = None

    def __post_init__(self) -> None:
        if self.inputs.has_lane_costs and self.rules.cost_per_distance is None:
            confirmed = (*self.confirmed, "cost_per_distance")
            settle(self, rules=replace(self.rules, cost_per_distance=1), confirmed=confirmed)

    @property
    def network(self) -> Network:
        return self.inputs.network

    @property
    def places_vehicles(self) -> bool:
        return goal_of(self.network, self.rules).dispatches

    def find_ambiguities(self) -> list[Ambiguity]:
        """Every question to answer before this request is run, with those on the files first."""
        goal = goal_of(self.network, self.rules, self.plans is not None)
        rules = replace(self.rules, goal=goal.name)
        return [
            *(
                each
                for each in self.inputs.ambiguities
                if goal.dispatches or not each.vehicles_only
            ),
            *find_ambiguities(self.network, rules, self.source, self.confirmed),
        ]

    def with_closures(self, excluded: Mapping[str, Set[str]]) -> Request:
        """Let each of ``plans`` close the sites that it excludes, even if they must stay open.

        Such a site becomes closable. The plans that do not mention it keep it.
        """
        sites, plans = self.network.sites, dict(self.plans or {})
        closures = find_forced_closures(sites, self.rules, excluded)
        if not (closed := sorted(set().union(*closures.values()), key=sites.ids.index)):
            return self
        notes = []
        for name, plan in plans.items():
            kept = [site for site in closed if site not in excluded[name]]
            plans[name] = (
                {**dict.fromkeys(kept, 0.0), **plan}
                if isinstance(plan, Mapping)
                else (*plan, *kept)
            )
            if own := closures[name]:
                notes.append(f'"{name}" closes {name_some(own)}, marked open in the sites.')
        status = np.where(np.isin(sites.ids, closed), "closable", sites.status).tolist()
        network = replace(self.network, sites=replace(sites, status=tuple(status)))
        return replace(self, plans=plans, inputs=self.inputs.remarking(network, tuple(notes), ()))

    def with_fit(self, fit: Fit, simulator: Source | None = None) -> Request:
        """Plan on a simulator that was fitted to the log, and record what the fit found.

        ``simulator`` replaces the fit's own, if the planner has set what a log cannot tell.
        """
        return replace(
            self,
            inputs=self.inputs.fitted(fit),
            source=simulator or fit.simulator,
            confirmed=(*self.confirmed, *fit.settled),
            fitted_to=fit.real,
        )

    def with_cases(self, cases: Iterable[Case], *files: FileUsed) -> Request:
        """Try these named cases in place of any others. ``files`` are those that they came from."""
        others = (file for file in self.inputs.files if file.kind != "cases")
        return replace(
            self, inputs=replace(self.inputs, cases=tuple(cases), files=(*others, *files))
        )

    def in_stages(
        self, focus: float, certain: bool, sweep: bool, kept: Iterable[float] = ()
    ) -> Request:
        """Ask for all that the Compare page shows about the risk level ``focus``.

        The plan for an average period is made too, to compare with, and ``sweep`` adds the other
        usual levels. If demand is ``certain``, every level gives the same plan, so one is enough.
        ``kept`` are levels whose plans are on screen already, and are to stay beside the new one.
        """
        if self.places_vehicles:  # a search for another risk level takes as long again
            return replace(self, alphas=(focus,), focus=focus, curve=True)
        first = (focus,) if certain else tuple(sorted({0.0, focus, *kept}))
        further = defaults.SWEEP if sweep and not certain else ()
        changing = asks_for_changes(self.network.sites, self.rules)  # that has a curve of its own
        return replace(
            self,
            alphas=first,
            focus=focus,
            further_alphas=tuple(alpha for alpha in further if alpha not in first),
            curve=not (Goal.named(self.rules.goal).priced or changing),
            frontier=True,
            sensitivity=True,
        )


def find_forced_closures(
    sites: Sites, rules: Rules, excluded: Mapping[str, Set[str]]
) -> dict[str, list[str]]:
    """For each plan in ``excluded``, the ids that it excludes though ``rules`` force them open."""
    forced = list(compress(sites.ids, Today.of(sites, rules).forced))
    return {name: [site for site in forced if site in ids] for name, ids in excluded.items()}
