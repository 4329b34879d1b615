"""Compiled kernels across an upgrade, a damaged cache and a machine with nowhere to keep them."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.reference import ROOT

SERVE = """
import numpy as np
from engine.solvers.kernels.batches import serve
from engine.model.arrays import Arcs, Scenarios
one, yes = np.ones(1), np.ones((1, 1), dtype=bool)
arcs = Arcs(np.arange(2), np.zeros(1, dtype=np.int32), 3 * one, 9 * one, one)
scenarios = Scenarios(5 * one[None], one[None], yes, one[None])
costs = serve(arcs, scenarios, None, yes, one, np.zeros(1, np.uint8))
print(costs[0][0], "loaded" if serve.stats.cache_hits else "compiled")
"""


def install(source, target):
    """As pip does: the wheel's files replace the earlier ones, and the caches beside them stay."""
    [wheel] = WheelBuilder(str(source)).build(directory=str(target.parent), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(target)


def run(target, script=SERVE, **environment):
    inherited = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "PYTHONPATH")}
    command = [sys.executable, "-c", script]
    return subprocess.check_output(
        command, cwd=target, env=inherited | environment, text=True
    ).strip()


@pytest.fixture
def source(tmp_path):
    skipped = shutil.ignore_patterns(".*", "__pycache__", "tests", "docs", "dist")
    install(copy := shutil.copytree(ROOT, tmp_path / "source", ignore=skipped), tmp_path / "site")
    return copy


@pytest.mark.slow
def test_an_upgrade_recompiles_and_a_damaged_cache_mends_itself(source, tmp_path):
    site = tmp_path / "site"
    assert [run(site), run(site)] == ["15.0 compiled", "15.0 loaded"]
    kept = len(list(site.rglob("*.nb?")))
    callee = source / "engine" / "solvers" / "kernels" / "transport.py"
    callee.write_text(callee.read_text("utf-8").replace("service += ", "service += 2 * "), "utf-8")
    install(source, site)
    assert run(site) == "30.0 compiled"
    assert len(list(site.rglob("*.nb?"))) == kept
    for pattern in ("*.nbi", "*.nbc"):
        for path in site.rglob(pattern):
            path.write_bytes(b"")
        assert run(site) == "30.0 compiled"
    assert run(site) == "30.0 loaded"


@pytest.mark.slow
@pytest.mark.usefixtures("source")
def test_no_cache_folder_is_needed(tmp_path):
    site, blocked = tmp_path / "site", tmp_path / "a file"
    blocked.touch()
    for folder in ("kernels", "rounding"):  # a file in the way stops even the superuser
        (site / "engine" / "solvers" / folder / "__pycache__").touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(blocked))
    printed = run(site, f"{SERVE}from dashboard.cli import main; main(['--help'])", **nowhere)
    assert printed.startswith("15.0 compiled\nUsage: hedgeplan")
    assert not list(tmp_path.rglob("*.nb?"))


BACKGROUND = """
import os, pathlib, time
from engine.solvers import background
background.SCRIPT = "import os, time; open('child', 'w').write(str(os.getpid())); time.sleep(60)"
background.compile_in_background()
child = pathlib.Path("child")
while not (child.exists() and child.read_text()):
    time.sleep(0.05)
print(child.read_text(), os.getpriority(os.PRIO_PROCESS, int(child.read_text())))
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "getpriority"), reason="it reads a POSIX priority")
@pytest.mark.usefixtures("source")
def test_compiling_in_the_background_yields_to_all_else_and_ends_with_the_server(tmp_path):
    child, priority = run(tmp_path / "site", BACKGROUND).split()
    assert priority == "19"
    state = subprocess.run(["ps", "-o", "stat=", "-p", child], capture_output=True, text=True)
    assert state.stdout.strip()[:1] in ("", "Z")
