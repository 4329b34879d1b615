"""The command line and the dashboard ask the same of the same files."""

from dataclasses import replace

import pytest

import engine
from dashboard.cli.from_flags import read_request
from dashboard.request import overridden, run, starting_rules
from dashboard.workspace.session import Workspace
from engine import Rules, Settings
from engine.model import GOALS, UNSTATED_RULES
from scenarios import History, SurgeSimulator, TableFile

SMALL = Settings(samples=20, repetitions=2, test_samples=100, batches=2)
TABLES = {
    "sites": "id,x,y,fixed_cost\nA,0,0,50\nB,9,0,60\n",
    "clients": "id,x,y,demand\na,1,0,3\nb,8,1,5\n",
    "history": "date,x,y\n"
    + "".join(f"2024-{month:02}-01,{x},0\n" for month in range(1, 13) for x in (1, 1.001, 8)),
}


@pytest.fixture
def both(tmp_path):
    """The request of each front end, for the same kinds of table and the same rules."""

    def build(*kinds, **rules):
        paths = {kind: tmp_path / f"{kind}.csv" for kind in kinds}
        for kind, path in paths.items():
            path.write_text(TABLES[kind])
        workspace = Workspace()
        workspace.turn_to("files")
        workspace.set_files({kind: TableFile.from_path(path) for kind, path in paths.items()})
        source = "history" if "history" in kinds else "simulator"
        workspace.change(rules=replace(UNSTATED_RULES, **rules), source=source)
        flags = {kind: (str(path),) for kind, path in paths.items()}
        return read_request(flags | rules), workspace.request()

    return build


@pytest.mark.parametrize("goal", ["cost", "distance"])
def test_plain_demand_is_taken_as_given_under_every_goal(both, goal):
    typed, clicked = both("sites", "clients", goal=goal, max_sites=1)
    assert (typed.rules, typed.source.surges) == (clicked.rules, clicked.source.surges)
    assert (typed.source.surges.rate, typed.source.surges.noise) == (0, 0)


@pytest.mark.parametrize(("goal", "clients"), [("cost", 2), ("distance", 3)])
def test_a_log_is_cut_by_its_dates_and_merged_only_under_a_goal_with_money(both, goal, clients):
    for request in both("sites", "history", goal=goal, max_sites=1):
        assert isinstance(request.source, History)
        assert (request.source.period, request.source.hold_back) == ("month", None)
        assert len(request.network.clients) == clients


@pytest.mark.slow
def test_a_study_in_stages_ends_with_the_plans_of_one_in_a_single_step(both):
    request = both("sites", "clients")[0]
    source = SurgeSimulator(request.network)
    request = replace(request, source=source, rules=Rules(inflation=3), settings=SMALL)
    stages = []
    staged = run(request.in_stages(0.9, False, True), engine.Execution(on_plans=stages.append))
    whole = run(replace(request, alphas=(0, 0.5, 0.75, 0.9, 0.95)), engine.Execution())
    assert [plan.alpha for plan in stages[0].plans] == [0, 0.9]
    assert all(study.unfinished for study in stages)
    assert not staged.unfinished
    assert [p.alpha for p in staged.plans] == [p.alpha for p in whole.plans]
    assert [p.open_sites for p in staged.plans] == [p.open_sites for p in whole.plans]


def test_a_radius_of_reach_does_not_become_a_limit_under_another_goal():
    reach = replace(UNSTATED_RULES, goal="reach", radius=5, max_sites=3, costs_per="year")
    expected = replace(UNSTATED_RULES, goal="distance", max_sites=3, costs_per="year")
    assert overridden(reach, {"goal": "distance"}) == expected
    assert starting_rules(reach, GOALS["distance"]) == expected
