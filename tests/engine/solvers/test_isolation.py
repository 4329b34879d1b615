import os
from dataclasses import replace
from functools import partial

import pytest

from engine import CancelledError, Settings, SolverError, Stop
from engine.model import Risk
from engine.model.effort import Effort, Highs
from engine.model.problem import Problem
from engine.solvers.exact.isolation import isolated
from engine.solvers.solving import solve_instance
from tests.oracle import random_case


def never_ends(payload, stop):
    while True:
        pass


def dies(stop):
    os._exit(9)


@pytest.mark.slow
def test_exact_gives_the_same_answer_from_a_child_process():
    case, settings = random_case(1), Settings(method="exact", gap=0)
    always = Effort(highs=Highs(long_exact=0))
    problem = replace(Problem.of(case.network, case.rules), effort=always)
    solved = solve_instance(problem.with_scenarios(case.batch), Risk(0.5), settings, 0, Stop())
    assert solved.solution.lower_bound == pytest.approx(case.optimum(0.5))


def test_a_child_that_listens_to_nothing_is_still_cancelled():
    stop = Stop()
    stop.cancel()
    with pytest.raises(CancelledError):
        isolated(partial(never_ends, bytes(10**7)), stop)


@pytest.mark.slow
def test_a_child_that_dies_gets_a_message():
    with pytest.raises(SolverError, match="without an answer"):
        isolated(dies, Stop())
