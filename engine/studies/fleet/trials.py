"""Trying fleets in harder times: under three usual strains, and in the planner's named cases."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.results.cases import CASES_OWN, CaseOutcome, CaseResult
from engine.results.estimates import from_zero
from engine.results.fleet.service import Service
from engine.results.fleet.study import FleetPlan, FleetStudy, Strain
from engine.results.plan import Role
from engine.solvers.fleet.search import alike_sites
from engine.studies.fleet.placing import Placer
from engine.studies.fleet.samples import ScaledSamples
from engine.studies.fleet.tester import FleetTester
from scenarios import Case
from scenarios.network import LOSE_SITE, Bools, Ints, by_name, place_of

STRAIN = 1.1
CASE_CHANGES = ("demand", LOSE_SITE)
"""The changes of a named case that bear on vehicles."""


def strains_of(tester: FleetTester, fleet: Ints) -> tuple[Strain, ...]:
    """The share in time with a tenth more calls, with longer jobs, and with one vehicle missing."""
    samples, test = tester.samples, tester.samples.test
    more = ScaledSamples.of(samples, np.full(len(tester.problem.travel), STRAIN))
    tests = {
        "calls": more.test,
        "jobs": test.changed(lambda calls: calls.slower(STRAIN)),
    }
    found = [
        Strain(change=change, factor=STRAIN, in_time=service.figure("in_time"))
        for change, each in tests.items()
        for service in tester.services([fleet], test=each)
    ]
    if fleet.sum() > 1:
        sites = np.flatnonzero(fleet)
        fewer = fleet - np.eye(len(fleet), dtype=np.int64)[sites]
        worst = int(tester.late(samples.selection, fewer).sum(axis=1).argmax())
        [service] = tester.services([fewer[worst]])
        site = tester.problem.sites.ids[sites[worst]]
        found.append(Strain(change="vehicle", site=site, in_time=service.figure("in_time")))
    return tuple(found)


def with_cases(study: FleetStudy, tester: FleetTester, cases: Sequence[Case]) -> FleetStudy:
    """``study`` with each case tried on its plans and today's fleet, and searched afresh."""
    named, outcomes = by_name(cases), []
    for done, (name, changes) in enumerate(named.items()):
        tester.tell("Trying the named cases", done, len(named))
        outcomes.append(_outcome(name, changes, study, tester))
    return replace(study, cases=tuple(cases), case_outcomes=tuple(outcomes))


def _outcome(
    name: str, changes: Sequence[Case], study: FleetStudy, tester: FleetTester
) -> CaseOutcome:
    tester, lost = _altered(tester, changes, study)
    proposal, problem = study.proposal, tester.problem
    others = (plan for plan in (*study.plans, study.today) if plan and plan is not proposal)
    plans = [proposal, *others]
    fleets = [_rehoused(study.fleet(plan), lost, tester) for plan in plans]
    placer, kept = (
        Placer(tester),
        [f for f in fleets if f.sum() == proposal.size and problem.allows(f)],
    )
    textbook = placer.textbook(proposal.size)
    starts = kept + ([] if textbook is None else [textbook])
    own = [placer.best(starts, proposal.alpha)] if starts else []
    services = tester.services([*fleets, *own])
    weight, best = study.settings.mean_weight, services[-1] if own else None

    def result(plan: FleetPlan, fleet: Ints, service: Service) -> CaseResult:
        comparable = best is not None and plan.size == proposal.size
        regret = service.blended(proposal.alpha, weight, best) if comparable else None
        return CaseResult(
            plan=plan.name,
            role=plan.role,
            open_sites=problem.stations.ids_of(fleet > 0),
            held=tuple(fleet[fleet > 0].astype(float).tolist()),
            objective=service.blended(proposal.alpha, weight),
            regret=regret and from_zero(regret),
            share=service.figure("in_time", proposal.alpha if study.rules.target else 0),
            breaks=tuple(problem.broken(fleet)),
        )

    plans += [replace(proposal, name=CASES_OWN, role=Role.CASE)] * len(own)
    results = list(map(result, plans, [*fleets, *own], services, strict=True))
    today = next((s for p, s in zip(plans, services, strict=True) if p is study.today), None)
    return CaseOutcome(
        name=name,
        best=results.pop() if own else None,
        results=tuple(results),
        gain=today.blended(proposal.alpha, weight, services[0]) if today else None,
        demand=services[0].figure("calls").value,
        idle=tuple(dict.fromkeys(c.change for c in changes if c.change not in CASE_CHANGES)),
    )


def _altered(
    tester: FleetTester, changes: Sequence[Case], study: FleetStudy
) -> tuple[FleetTester, Bools]:
    """A tester for the case, and the sites that it loses."""
    network, samples = study.network, tester.samples
    factor, lost = np.ones(len(network.clients)), np.zeros(len(network.sites), bool)
    for case in changes:
        place = place_of(case, network)
        if case.change == LOSE_SITE and place.sites is not None:
            lost |= place.sites
        elif case.change == "demand" and case.factor is not None:
            factor[place.clients] *= case.factor
    stations = tester.problem.stations
    stations = stations.restricted(stations.forced & ~lost, stations.allowed & ~lost)
    scaled = ScaledSamples.of(samples, factor)
    return replace(tester, problem=replace(tester.problem, stations=stations), samples=scaled), lost


def _rehoused(fleet: Ints, lost: Bools, tester: FleetTester) -> Ints:
    """The vehicles of each lost station go to the nearest of the fleet's others that has room.

    If none has, they go to the nearest other site that has, or else are out of use.
    """
    if not fleet[lost].any():
        return fleet
    moved, room = fleet * ~lost, tester.problem.room
    alike = alike_sites(tester.problem, tester.samples.search)
    for site in np.repeat(np.arange(len(fleet)), fleet * lost):
        free = alike[site][(moved < room)[alike[site]]]
        moved[np.append(free[moved[free] > 0], free)[:1]] += 1
    return moved
