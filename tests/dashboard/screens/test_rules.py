"""Asking what should change, and adding rules, in the dashboard."""

import pytest

SITES = (
    "id,x,y,fixed_cost,status,zone\n"
    "A,0,0,50,open,West\nB,1,0,50,open,West\nC,100,0,50,,East\nD,200,0,900,,Far\n"
)
CLIENTS = "id,x,y,demand\na,0,0,10\nb,100,0,10\nc,200,0,1\n"


def add(planner, rule, **boxes):
    planner.choose("Rule", rule)
    for label, text in boxes.items():
        planner.box(label.replace("_", " ")).set_value(text)
    planner.press("Apply this rule")


def test_only_a_network_with_open_sites_is_asked_what_should_change(desk):
    planner = desk()
    assert "What should change?" not in planner.text
    planner.bring(sites=SITES, clients=CLIENTS)
    assert "What should change?" in planner.text
    assert not planner.all("text_input", "Most closures")
    planner.choose("Today's sites may close", True)
    planner.type("Most closures", 1)
    planner.choose("What do you want", "distance")
    assert (planner.choices.rules.may_close, planner.choices.rules.max_closed) == (True, 1)
    planner.choose("Today's sites may close", False)
    assert planner.choices.rules.max_closed is None


@pytest.mark.slow
def test_a_review_under_rules_from_a_conflict_to_the_exports(desk):
    planner = desk()
    planner.bring(sites=SITES, clients=CLIENTS)
    planner.choose("Today's sites may close", True)
    planner.workspace.mend({"cost_per_distance": 1, "spread_over": 1, "inflation": 3})
    planner.run()
    planner.press("Regional surges")
    add(planner, "group_floor", Share_of_demand="50", Within="10")
    assert "no groups" in planner.texts("error")[0]
    add(planner, "promise", Share_of_demand="60", Within="10")
    add(planner, "min_per_zone", Least_sites="1")
    assert "60% of demand must be served from within 10." in planner.text
    planner.type("Most new sites", 1)
    planner.solve()
    assert "3 zones need a site each, but at most 1 new site may open" in planner.text
    planner.solve("Allow 2 new sites")
    assert "Open: C; D. Close: B. Keep: A." in " ".join(planner.shown.split())
    assert "The promise costs nothing" in planner.text
    planner.choose("View", "Alternatives")
    assert "What each further change gains" in planner.text
    planner.tour(["Plans", "Costs", "What if", "Trust"])
    planner.go("Export")
    assert b",close" in planner.downloads["plan.csv"]
    planner.go("Data")
    planner.app.button("drop-promise").click()
    planner.run()
    assert (planner.choices.rules.promise, planner.choices.rules.within) == (None, None)


@pytest.mark.slow
@pytest.mark.parametrize("uncertain", [False, True])
def test_the_longest_trip_is_a_choice_under_short_distances(desk, uncertain):
    planner = desk()
    planner.bring(sites=SITES, clients=CLIENTS)
    planner.choose("What do you want", "distance")
    planner.choose("Keep short", "radius")
    planner.choose("Today's sites may close", True)
    if uncertain:
        planner.workspace.change(surges=planner.choices.usual)
    planner.solve()
    assert "needs a radius of 99 instead of 199" in planner.headline
    planner.tour(["Plans", "What if", "Trust", *(["Spread"] if uncertain else [])])
    planner.go("Export")
    assert planner.texts("error") == []
    assert b"shortest radius" in planner.downloads["hedgeplan-report.html"]
