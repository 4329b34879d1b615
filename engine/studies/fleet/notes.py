"""What a planner should know about a study of vehicles, besides its figures."""

from collections.abc import Iterator

import numpy as np

from engine.model.fleet import ROOM, FleetProblem
from engine.model.limits import rules_in_words
from engine.model.today import Today
from engine.results.estimates import FEWEST_IN_TAIL
from engine.results.fleet.study import MODEL_DIFFERS, OVERLOADED, FleetPlan, FleetStudy
from engine.results.fleet.summary import on_the_log
from engine.results.notes import TIME_ASSUMED, Note
from engine.studies.fleet.tester import FleetTester
from scenarios import SurgeSimulator
from scenarios.network import NEVER, name_some
from scenarios.sources import abilities

MUCH = 0.05
"""The model differs much from the record if their shares in time are this far apart."""
MUCH_SLOWER = 0.2
"""It also does if their median responses differ by this share of the recorded one."""
_OF_A_LOG = ("drift", "quiet-periods")


def notes_on(study: FleetStudy, tester: FleetTester) -> tuple[Note, ...]:
    plans = (note for plan in (*study.plans, *study.baselines) for note in plan_notes(plan, study))
    return (*_reality(study), *_calls(study, tester), *_sites(study, tester.problem), *plans)


def _reality(study: FleetStudy) -> Iterator[Note]:
    if (check := study.reality) is None:
        return
    recorded, modelled, fitted = check.recorded, check.modelled, check.fitted
    if modelled is None or fitted is None:
        finding = (
            f"The log's own response times say that {recorded.in_time:.1%} of calls were in time, "
            "but the model cannot be checked against them, as today's fleet is not known."
        )
        yield Note(MODEL_DIFFERS, "", finding, 'Give the sites a column "vehicles".')
        return
    slower = abs(modelled.median - recorded.median) > MUCH_SLOWER * recorded.median
    if abs(modelled.in_time - recorded.in_time) > MUCH or slower:
        finding = (
            f"The model does not match the log. It has {modelled.in_time:.1%} of calls in time and "
            f"a median of {modelled.median:.1f} minutes, where the log records "
            f"{recorded.in_time:.1%} and {recorded.median:.1f}."
        )
        remedy = "Check today's vehicles, the travel times and {job_minutes}."
        if check.delay != study.rules.delay_minutes:
            finding += (
                f" A delay of {check.delay:g} minutes fits best, and gives {fitted.in_time:.1%}."
            )
            remedy = f"Set {{delay_minutes}} to {check.delay:g}, or c{remedy[1:]}"
        yield Note(MODEL_DIFFERS, "", finding, remedy)


def _calls(study: FleetStudy, tester: FleetTester) -> Iterator[Note]:
    service, source = study.proposal.service, study.source
    if logged := tester.samples.supply.logged:
        doubts = abilities(source).doubts
        kinds = (*_OF_A_LOG, *["incomplete-periods"] * (study.tested_on == "held-out"))
        found = {k: text for k, text in (doubts(0) if doubts else {}).items() if k in kinds}
        yield from (Note(kind, "", text) for kind, text in (logged.remarks | found).items())
        yield from _unlike_the_log(study)
    elif not study.network.clients.demand_per:
        finding = (
            "Nothing says what time the demand is for, so it is taken to be calls a day: "
            f"about {service.figure('calls').value:,.0f} in all."
        )
        yield Note(TIME_ASSUMED, "", finding, "Set {demand_per}, or give {history}.")
    if isinstance(source, SurgeSimulator) and source.surges.rate and source.surges.outage_chance:
        yield Note("outages-unused", "", "The simulator's outages are left out: no station fails.")
    if len(service.period_late) * (1 - study.bad) + 1e-9 < FEWEST_IN_TAIL:
        finding = (
            f"There are {len(service.period_late):,} test periods, so bad ones are too few to tell."
        )
        yield Note("short-test", "", finding, "Use a longer log, or plan with less caution.")


def _unlike_the_log(study: FleetStudy) -> Iterator[Note]:
    """Drawn days lack a log's storms. That shows if a fleet does far worse on the log itself."""
    plan = study.today or study.proposal
    tested, replayed = plan.service.figure("in_time"), on_the_log(study, plan)
    if replayed and study.tested_on == "resampled" and not plan.overloaded:
        share = replayed["in_time"] / replayed["calls"]
        if share < min(tested.value - MUCH, tested.low or 1):
            finding = (
                "The log itself is harder than the days drawn from it, as when calls come in "
                f'bursts. On it "{plan.name}" has {share:.1%} in time, and on them '
                f"{tested.value:.1%}."
            )
            yield Note(
                "harder-log", "", finding, "Five months of log are tested on their own days."
            )


def _sites(study: FleetStudy, problem: FleetProblem) -> Iterator[Note]:
    sites = study.network.sites
    if (guessed := Today(sites).open & np.isnan(sites.vehicles)).any():
        stations = name_some(problem.stations.ids_of(guessed))
        finding = f"Today's fleet is taken to have one vehicle at {stations}."
        yield Note("fleet-assumed", "", finding, 'Give the sites a column "vehicles".')
    if not np.isnan(sites.capacity).all():
        remedy = 'To limit the vehicles at a station, give it "max_vehicles".'
        yield Note("capacity-unused", "", "The sites' capacities are not used.", remedy)
    calling = study.proposal.service.client_calls > 0
    if unrouted := int((problem.travel[calling][:, problem.room > 0] == NEVER).sum()):
        finding = (
            f"There is no travel time for {unrouted:,} pairs of a site and a client. A vehicle "
            "never makes such a trip, however long the call waits."
        )
        yield Note("no-route", "", finding)


def plan_notes(plan: FleetPlan, study: FleetStudy) -> Iterator[Note]:
    if plan.overloaded:
        finding = (
            f'With "{plan.name}" the queue never clears, so its waits grow all through the test.'
        )
        yield Note(OVERLOADED, plan.name, finding, "It needs more vehicles, or shorter jobs.")
    if ROOM in plan.breaks:
        yield Note(
            "breaks-rule", plan.name, f'"{plan.name}" has more vehicles than a site has room for.'
        )
    if broken := [name for name in plan.breaks if name != ROOM]:
        rules = rules_in_words(broken, study.network, study.rules)
        yield Note("breaks-rule", plan.name, f'"{plan.name}" breaks {rules}.')
