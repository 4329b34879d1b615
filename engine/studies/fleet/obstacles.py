"""Why no placement of the vehicles exists, and what would mend that."""

import math
from bisect import bisect_left
from functools import partial

from engine.model.errors import InfeasibleError
from engine.model.fleet import ROOM, SIZE
from engine.model.rules import MOST_VEHICLES
from engine.solvers.conflicts import conflict_in
from engine.solvers.exact.any_plan import any_plan
from engine.studies.fleet.tester import FleetTester
from scenarios.network import DAY, MINUTE, name_some, say

_MORE_ROOM = 'raise the sites\' "max_vehicles"'


def least_vehicles(tester: FleetTester) -> int:
    """No smaller fleet can keep up with the calls. One of this size may not either."""
    return math.floor(tester.problem.least_work(tester.samples.search)) + 1


def most_vehicles(tester: FleetTester) -> int:
    """The largest fleet for which the rules allow stations with enough room."""
    sizes = range(1, min(int(tester.problem.room.sum()), MOST_VEHICLES) + 1)
    if not sizes or _fits(tester, sizes[-1], SIZE):
        return len(sizes)
    return bisect_left(sizes, True, key=lambda size: not _fits(tester, size, SIZE))


def _fits(tester: FleetTester, size: int, *without: str) -> bool:
    stage, effort = tester.problem.stage_for(size).without(without), tester.problem.stations.effort
    return any_plan(stage, effort.highs, tester.workers.stop).plan is not None


def no_placement(tester: FleetTester, count: int) -> InfeasibleError:
    """The error for ``count`` vehicles that cannot keep up, or cannot be placed under the rules."""
    problem, stop = tester.problem, tester.workers.stop
    stations = problem.stations

    fits = partial(_fits, tester)
    if not problem.room.any():
        return InfeasibleError(f"No site may have a vehicle. Change a status, or {_MORE_ROOM}.")
    if full := stations.ids_of(stations.forced & (problem.room == 0)):
        return InfeasibleError(
            say(
                'A station that stays open keeps a vehicle, but the "max_vehicles" of {} is 0. '
                "Raise that, or set {may_close}.",
                name_some(full),
            )
        )
    if count < (least := least_vehicles(tester)):
        return _too_few(tester, count, least)
    if not fits(count, SIZE, ROOM):
        return conflict_in(stations.with_scenarios(tester.batch()), tester.levels[-1], stop)
    sizes = range(1, MOST_VEHICLES + 1)
    if not fits(count, ROOM):
        needed = bisect_left(sizes, True, key=lambda size: fits(size, ROOM)) + 1
        closing = say(", or set {may_close}") if stations.forced.sum() > count else ""
        return InfeasibleError(
            say(
                "The rules keep at least {} stations open, and each needs one of the {} vehicles. "
                "Set {vehicles} to {}{}.",
                *(f"{number:,}" for number in (needed, count, needed)),
                closing,
            ),
            remedies=[{SIZE: needed}],
        )
    most = most_vehicles(tester)
    return InfeasibleError(
        say(
            "The stations that the rules allow can house only {} of the {} vehicles. Lower "
            "{vehicles}, allow more stations, or {}.",
            f"{most:,}",
            f"{count:,}",
            _MORE_ROOM,
        ),
        remedies=[{SIZE: most}] if least <= most < count else [],
    )


def _too_few(tester: FleetTester, count: int, least: int) -> InfeasibleError:
    calls, room = tester.samples.search, int(tester.problem.room.sum())
    remedy = say("Set {vehicles} to that or more, or give {target} to have the number found.")
    return InfeasibleError(
        say(
            "With {} the queue would never clear: there are {} calls a day, and a job takes {} "
            "minutes besides the trip. It takes at least {} to keep up, and more to be in time. {}",
            "1 vehicle" if count == 1 else f"{count:,} vehicles",
            f"{len(calls) * DAY / (calls.periods * calls.length):,.4g}",
            f"{calls.job.mean() / MINUTE:,.4g}",
            f"{least:,} vehicles",
            remedy if least <= room else f"The sites have room for {room:,}, so {_MORE_ROOM}.",
        ),
        remedies=[{SIZE: least}] if least <= min(room, MOST_VEHICLES) else [],
    )


def out_of_reach(
    target: float, alpha: float, reachable: float, found: tuple[int, float] | None
) -> InfeasibleError:
    """``found`` is the largest fleet that was tried, with its share in time."""
    share = math.floor(1000 * (found[1] if found else reachable)) / 1000
    when = " in bad periods" if alpha else ""
    finding = (
        f"The best found, with {found[0]:,} vehicles, answers {share:.1%}{when}."
        if found
        else f"Even if a vehicle were always free, the stations would reach only {share:.1%}."
    )
    return InfeasibleError(
        say(
            "No fleet was found that answers {} of calls in time. {} Lower {target}, raise "
            "{radius}, or allow more stations or more room at them.",
            f"{100 * target:.10g}%",
            finding,
        )
    )
