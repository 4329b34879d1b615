"""The dashboard asks for every missing figure in one form, and remembers the answers."""

import pytest

pytestmark = pytest.mark.slow

SITES = "id,x,y,fixed_cost,capacity\nW,0,0,100,50\nE,10,0,130,\n"
CLIENTS = "id,x,y,demand\na,0,0,5\nb,10,0,4\n"
SUBMIT = "Answer and find plans"


def fill(desk, label, text):
    desk.box(label).set_value(text)


def test_one_form_asks_everything_once(desk, tmp_path):
    first = desk(tmp_path)
    first.bring(sites=SITES, clients=CLIENTS)
    first.press("Find plans")
    assert first.workspace.job is None
    fill(first, "What does it cost to carry", "0,5")
    first.press(SUBMIT)
    assert "Answer this too: What is the capacity of" in first.text
    assert first.choices.rules.cost_per_distance is None
    fill(first, "What is the capacity of", "Unlimited")
    first.solve(SUBMIT)
    [plan] = first.workspace.findings.study.plans
    assert (plan.open_sites, plan.objective.value) == (("W",), 100 + 4 * 10 * 0.5)
    first.save()
    [entry] = first.tab.store.entries()
    later = desk(tmp_path)
    later.workspace.restore(first.tab.store.load(entry.name))
    assert later.workspace.find_ambiguities() == []


def test_one_click_turns_on_the_simulator_and_the_risk_level(desk):
    own = desk()
    own.bring(sites=SITES, clients=CLIENTS)
    assert (own.all("selectbox", "Plan for"), own.all("text_input", "Opening late")) == ([], [])
    own.press("Regional surges")
    assert (own.workspace.certain(), own.choices.alpha) == (False, 0.9)
    assert own.choices.rules.inflation is None
    own.type("Opening late costs", 3)
    assert (own.choices.rules.inflation, "inflation" in own.choices.confirmed) == (3, True)
    own.choose("Plan for", "Demand as given")
    assert own.workspace.certain()


def test_a_question_about_a_file_is_answered_beside_it_and_can_be_asked_again(desk):
    own, towns = desk(), "".join(f"t{k},{47 + k / 20},{8 + k / 30}\n" for k in range(12))
    own.bring(clients=f"id,lat,lon\n{towns}z,-30,120\n")
    own.all("radio", "clients.csv: the point in row 14")[0].set_value("drop")
    own.press("Use these answers")
    assert len(own.workspace.inputs().network.clients) == 12
    own.press("Ask again about doubtful data")
    assert [each.subject for each in own.workspace.find_ambiguities()] == ["outliers"]


@pytest.mark.parametrize("example", ["relief", "kits", "cover", "links", "calls", "ambulances"])
def test_an_example_asks_nothing(desk, example):
    workspace = desk().workspace
    workspace.turn_to(example)
    assert workspace.source() is not None
    assert (workspace.find_ambiguities(), workspace.certain()) == ([], False)
