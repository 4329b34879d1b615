"""Help comes at once, and a plan is printed before it has been tested."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from dashboard.cli import choices
from engine import model
from scenarios import examples, network, places, sources, tables
from tests.reference import ROOT

SMALL = "--samples 40 --repetitions 2 --test-samples 200 --batches 2 --alpha 0.9"


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from dashboard.cli import main; main(['solve', '--help']); "
        "print(sorted({'numpy', 'pandas', 'engine', 'scenarios'} & set(sys.modules)))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, encoding="utf-8")
    assert "--max-sites" in printed
    assert printed.endswith("\n[]\n")


def test_each_list_of_words_equals_its_original():
    homes = model, examples, network, places, sources, tables
    for name in filter(str.isupper, vars(choices)):
        original = next(getattr(home, name) for home in homes if hasattr(home, name))
        assert list(getattr(choices, name)) == list(original), name


@pytest.mark.slow
def test_provisional_plans_are_remarks_and_the_last_is_the_plan(run):
    printed = run(f"solve --example relief --out out {SMALL}")
    remarks = " ".join(printed.err.split())
    assert "from the first sample" in remarks
    assert "It is untested, and may change." in remarks
    assert "rovisional" not in printed.out
    [plan] = json.loads(Path("out/summary.json").read_text())["plans"]
    assert re.findall(r"provisional plan.*?has (\d+) sites", remarks)[-1] == str(
        len(plan["open_sites"])
    )


@pytest.mark.slow
def test_the_gap_of_reach_is_stated_in_points(run):
    flags = "--goal reach --radius 400 --max-sites 3 --preset surges"
    printed = " ".join(run(f"solve --example relief --out out {flags} {SMALL}").out.split())
    [plan] = json.loads(Path("out/summary.json").read_text())["plans"]
    [stated] = set(re.findall(r"([\d.]+) percentage points? of all demand", printed))
    assert 0 <= float(stated) - 100 * plan["share_gap"] < 0.01
    assert 0 < plan["share_gap"] < plan["gap"]
