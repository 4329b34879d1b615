"""The defaults behind the recommendation, in real Chromium."""

from playwright.sync_api import expect

from tests.browser import bring, write

SITES = "id,x,y,fixed_cost\nwest,0,0,5\neast,10,0,30\n"
CLIENTS = "id,x,y,demand\na,0,0,50\nb,10,0,1\n"


def test_each_default_leads_to_its_control_and_goes_once_it_is_set(visit, tmp_path):
    planner = visit()
    bring(planner, write(tmp_path, sites=SITES, clients=CLIENTS))
    planner.press("Regional surges")
    planner.type("Opening late costs", 3)
    planner.press("Find plans")
    planner.field("What does it cost to carry").fill("2")
    planner.solve("Answer and find plans")
    planner.sees("This rests on defaults that you have not set")
    planner.go("largest rise 100%")
    expect(planner.field("Largest late")).to_be_visible()
    box = planner.page.locator("[class*=st-key-premium_cap]")
    expect(box).to_have_css("outline-style", "solid")
    planner.type("Largest late", 50)
    planner.solve()
    assert "largest rise" not in planner.text
    assert "transport at" not in planner.text
    assert "surge strength 3×" in planner.text
    planner.press("These are right")
    assert "rests on defaults" not in planner.text
    assert "earlier inputs" not in planner.text
