"""Checking the model against the response times that a log has recorded."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from engine.model.fleet import FleetProblem
from engine.results.fleet.study import RealityCheck, ResponseTimes
from engine.solvers.fleet.replay import replay
from scenarios.network import MINUTE, NEVER, Floats, Ints, ticks
from scenarios.sources import LoggedCalls

DELAYS = np.arange(601) / 10
"""The delays that are tried: up to an hour, in tenths of a minute."""
_MIDDLE = np.linspace(0.1, 0.9, 17)


def checked_against(
    problem: FleetProblem, logged: LoggedCalls | None, name: str, fleet: Ints | None
) -> RealityCheck | None:
    """Replay the log with the ``fleet`` that served it. Returns None if it recorded no response.

    The delay that fits gives the same mean of the percentiles from the 10th to the 90th. A few wild
    records then cannot sway it.
    """
    if logged is None or not (known := ~np.isnan(logged.recorded)).any():
        return None
    recorded = ticks(logged.recorded[known])
    check = RealityCheck(calls=len(recorded), recorded=_times(recorded, problem.standard))
    if fleet is None:
        return check

    def responses(delay: float) -> Ints:
        delayed = replace(problem, delay=int(ticks(delay)))
        return replay(delayed, logged.calls, fleet).response[known]

    def excess(delay: float) -> float:
        return float((_percentiles(responses(delay)) - _percentiles(recorded)).mean())

    above = bisect_left(DELAYS.tolist(), 0.0, key=excess)
    delay = min(DELAYS[max(above - 1, 0) : above + 1].tolist(), key=lambda each: abs(excess(each)))
    return replace(
        check,
        plan=name,
        modelled=_times(responses(problem.delay / MINUTE), problem.standard),
        delay=delay,
        fitted=_times(responses(delay), problem.standard),
    )


def _percentiles(responses: Ints) -> Floats:
    return np.quantile(responses, _MIDDLE, method="inverted_cdf") / MINUTE


def _times(responses: Ints, standard: int) -> ResponseTimes:
    """A call that nobody answers is late, and is left out of the minutes."""
    minutes = responses[responses < NEVER] / MINUTE if responses.min() < NEVER else [np.nan]
    median, p90 = np.quantile(minutes, [0.5, 0.9], method="inverted_cdf").tolist()
    in_time = float((responses <= standard).mean())
    return ResponseTimes(in_time=in_time, median=median, mean=float(np.mean(minutes)), p90=p90)
