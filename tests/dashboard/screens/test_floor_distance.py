"""The floor and the promise each keep their own distance in the dashboard."""

from tests.dashboard.screens.test_rules import SITES
from tests.dashboard.screens.test_rules import add as add_rule

CLIENTS = "id,x,y,demand,group\na,0,0,10,West\nb,100,0,10,East\n"


def get_distances(planner):
    return planner.choices.rules.within, planner.choices.rules.floor_within


def test_adding_or_removing_one_rule_leaves_the_distance_of_the_other(desk):
    planner = desk()
    planner.bring(sites=SITES, clients=CLIENTS)
    add_rule(planner, "promise", Share_of_demand="60", Within="10")
    add_rule(planner, "group_floor", Share_of_demand="50", Within="30")
    assert get_distances(planner) == (10, 30)
    assert "60% of demand must be served from within 10." in planner.text
    assert "50% of each group must be served from within 30." in planner.text
    planner.app.button("drop-promise").click()
    planner.run()
    assert get_distances(planner) == (None, 30)


def test_a_floor_that_shares_the_distance_keeps_it_when_a_promise_is_added(desk):
    planner = desk()
    planner.bring(sites=SITES, clients=CLIENTS)
    planner.workspace.mend({"group_floor": 0.5, "within": 30})
    planner.run()
    add_rule(planner, "promise", Share_of_demand="60", Within="10")
    assert get_distances(planner) == (10, 30)
