"""The table of sites, as it is edited, in real Chromium."""

import pandas as pd

from tests.browser import bring, write

SITES = "id,x,y,fixed_cost\nnear,0,0,50\nfar,9,0,10\n"
CLIENTS = "id,x,y,demand\na,0,0,10\n"


def edit_cell(planner, row, column, text):
    grid = planner.page.locator("[class*=st-key-editor], [class*=-editor-]").first
    grid.scroll_into_view_if_needed()
    grid.click(position={"x": 20, "y": 52 + 35 * row})
    for key in ["ArrowRight"] * column + ["Enter"]:
        planner.page.wait_for_timeout(150)
        planner.page.keyboard.press(key)
    box = planner.page.locator("#portal textarea")
    box.fill(text)
    planner.page.wait_for_timeout(150)
    box.press("Enter")
    planner.settle()


def test_edits_change_the_plan_and_can_be_undone(visit, tmp_path):
    planner = visit()
    bring(planner, write(tmp_path, sites=SITES, clients=CLIENTS))
    planner.page.get_by_text("Edit", exact=True).click()
    planner.settle()
    edit_cell(planner, 0, 2, "5,000")
    planner.sees("cannot tell whether 5,000 is 5000 or 5")
    edit_cell(planner, 0, 2, "5 000")
    planner.field("A new site").fill("middle")
    planner.field("Where").fill("4, 0")
    planner.field("Fixed cost").last.fill("20")
    planner.press("Add")
    planner.sees("3 sites, 1 client")
    sites = pd.read_csv(planner.download("Download the sites", tmp_path))
    assert list(sites.fixed_cost) == [5000, 10, 20]
    planner.type("Transport", 1)
    planner.solve()
    planner.go("Export")
    plan = pd.read_csv(planner.download("Plan as CSV", tmp_path))
    assert list(plan.site[plan.open_now == 1]) == ["middle"]
    planner.go("Data")
    planner.page.get_by_text("Edit", exact=True).click()
    planner.press("Undo all 2 edits")
    planner.sees("2 sites, 1 client")
