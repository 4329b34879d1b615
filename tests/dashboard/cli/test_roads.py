"""Travel times from the command line, and in what a study leaves behind."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.scenarios.places.extracts import extract, places

FILES = "--sites sites.csv --clients clients.csv"


@pytest.mark.slow
def test_roads_change_the_plan_and_outlast_their_extract(run):
    """The nearer site is across a river, 2 km from the client but 22 km by the bridge."""
    road = {"highway": "primary", "maxspeed": "60"}, (0, 2), (10, 2), (10, 0), (4, 0), (0, 0)
    Path("river.osm").write_bytes(extract(road))
    for file in (places("sites", [(0, 2), (4, 0)]), places("clients", [(0, 0)])):
        Path(file.name).write_bytes(file.data)

    def answer(flags):
        run(f"solve {flags} --out out")
        [plan] = json.loads(Path("out/summary.json").read_text())["plans"]
        return plan["open_sites"], pytest.approx(plan["objective"], abs=0.01)

    assert answer(f"{FILES} --max-sites 1") == (["s0"], 2)
    assert answer(f"{FILES} --max-sites 1 --roads river.osm --save study") == (["s1"], 4)
    assert "2 distances, in min" in run(f"distances {FILES} --roads river.osm --out times.csv").out
    assert list(pd.read_csv("times.csv").distance) == pytest.approx([22, 4], abs=0.01)
    Path("river.osm").unlink()
    assert answer(f"{FILES} --max-sites 1 --distances times.csv") == (["s1"], 4)
    assert answer("--study study --goal reach --radius 5min --report report.html") == (["s1"], 0)
    report = Path("report.html").read_text(encoding="utf-8").split("<body>")[1]
    assert all(
        words in report
        for words in (
            "major_roads",
            "Within 5 min",
            "OpenStreetMap contributors",
            'href="https://www.openstreetmap.org/copyright"',
        )
    )
    run(f"distances {FILES} --out lines.csv")
    assert list(pd.read_csv("lines.csv").distance) == pytest.approx([2, 4])
