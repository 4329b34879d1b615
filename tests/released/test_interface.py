"""A program written against a release keeps working. The lists here are never edited."""

from pathlib import Path

import pytest

import engine
from tests.released.interface import RUNS, promises

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))
WITHDRAWN = {
    "engine.Rules(inflation) defaults to 3.0",
    *(f"summary.json ({source}) .defaults.cost_per_distance" for source in RUNS),
    *(f"summary.json ({source}) .defaults.inflation" for source in RUNS),
}
"""Defaults that decided plans. CHANGELOG.md has their upgrade steps."""


def needs(line):
    subject, _, listed = line.partition(" needs only: ")
    return subject, set(listed.split(", ")) - {"nothing"}


def broken(release):
    """To need less than before breaks nothing."""
    offered = set(promises())
    needed = dict(needs(line) for line in offered if " needs only: " in line)
    lost = sorted(set(release.read_text(encoding="utf-8").splitlines()) - offered - WITHDRAWN)
    return [
        line
        for line in lost
        for subject, before in [needs(line)]
        if " needs only: " not in line or subject not in needed or not needed[subject] <= before
    ]


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_everything_that_was_released_is_still_offered(release):
    assert broken(release) == []


@pytest.mark.slow
def test_a_loss_is_noticed_and_an_addition_is_not(monkeypatch):
    monkeypatch.delattr(engine.Plan, "chance_above")
    monkeypatch.setattr(engine.Plan, "novelty", lambda self: 1, raising=False)
    monkeypatch.setattr(engine, "cvar", lambda costs, alpha, scale, probability=None: 0)
    lost = broken(RELEASES[0])
    assert {line.split("(")[0] for line in lost} == {"engine.Plan.chance_above", "engine.cvar"}
    assert "engine.cvar(probability) is argument 3" in lost
    assert "engine.cvar() needs only: costs, alpha" in lost
