"""Ramírez-Pico, Ljubić and Moreno's optima for capacitated location with CVaR."""

import json

import pandas as pd
import pytest

from dashboard.cli import main
from tests.reference import DATA, needs_data


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("row", range(2))
def test_published_cvar_optima(row, tmp_path):
    case, flags, optimum, _ = pd.read_csv(DATA / "published-cvar" / "expected.csv").iloc[row]
    files = [f"--{file.stem}={file}" for file in (DATA / "published-cvar" / case).iterdir()]
    assert (
        main(["solve", *files, "--cost-per-distance=1", *flags.split(), "--out", str(tmp_path)])
        == 0
    )
    [plan] = json.loads((tmp_path / "summary.json").read_text())["plans"]
    assert plan["objective"] == pytest.approx(optimum, rel=1e-4)
    assert plan["objective"] * (1 - 1e-4) <= plan["lower_bound"] <= optimum + 1e-3
