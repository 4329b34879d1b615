"""The marker file that says all kernels are cached is specific to the processor."""

import os
import subprocess
import sys

import pytest

from engine.solvers.kernels.compiling import completion_mark
from tests.reference import ROOT

SCRIPT = "from engine.solvers.kernels.compiling import completion_mark; print(completion_mark())"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("environment", "is_same_target"),
    [
        ({}, True),
        ({"NUMBA_CPU_NAME": "generic"}, False),
        ({"NUMBA_CPU_FEATURES": ""}, False),
    ],
)
def test_mark_depends_on_cpu_name_and_features(environment, is_same_target):
    output = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], cwd=ROOT, env=os.environ | environment, text=True
    )
    assert (output.strip() == str(completion_mark())) is is_same_target
