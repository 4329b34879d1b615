import json
import shutil
from pathlib import Path

import pytest

from dashboard.cli import main
from tests.reference import DATA, REFERENCE_FLAGS


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(line, *more, status=0):
        code = main([*line.split(), *map(str, more)])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed

    return command


@pytest.fixture
def field(run, tmp_path):
    """Copies a folder's files here, and gives a function that solves and reads the first plan."""

    def solve(line, *more):
        printed = run(f"solve --out out {REFERENCE_FLAGS} {line}", *more)
        plan = json.loads(Path("out/summary.json").read_text())["plans"][0]
        return plan, " ".join((printed.out + printed.err).split())

    def enter(number):
        if not DATA.is_dir():
            pytest.skip("the reference data is not at ../shared/data")
        [folder] = (DATA / "field").glob(f"{number}-*")
        for path in folder.iterdir():
            shutil.copyfile(path, tmp_path / path.name)
        return solve

    return enter
