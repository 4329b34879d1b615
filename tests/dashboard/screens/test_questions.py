"""A question without money, in real Chromium."""

import openpyxl
from playwright.sync_api import expect

from tests.browser import VIEWS_WITHOUT_MONEY, no_money, tour


def test_the_call_log_example_never_speaks_of_money(visit, tmp_path):
    planner = visit()
    planner.choose("Example", "Rescue stations")
    planner.solve()
    assert "Open 5 new sites. Against today's network, it reaches" in planner.headline
    planner.sees("The worst-served group is")
    tour(planner, VIEWS_WITHOUT_MONEY, no_money)
    assert "Not reached" in planner.text

    planner.press("Alternatives")
    points = planner.page.locator(".st-key-shown-Alternatives .scatterlayer .trace").first.locator(
        ".point"
    )
    box = points.nth(2).bounding_box()
    planner.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    planner.page.wait_for_timeout(300)
    planner.page.mouse.down()
    planner.page.mouse.up()
    expect(planner.page.locator(".st-key-curve-map .gtitle").last).to_have_text("7 sites")
    planner.press("Keep it for comparing and export")

    planner.go("Export")
    no_money(planner.text)
    book = openpyxl.load_workbook(planner.download("All as Excel", tmp_path))
    assert "7 sites" in [cell.value for cell in book["Summary"]["A"]]
    assert {"Curve", "Groups"} <= set(book.sheetnames)
    cells = [*book.sheetnames, *(str(c) for sheet in book for row in sheet.values for c in row)]
    no_money(" ".join(cells).replace("_", " "))
    report = planner.context.new_page()
    report.goto(planner.download("Report as HTML", tmp_path).as_uri())
    expect(report.get_by_text("What each further site adds")).to_be_visible()
    assert report.locator(".js-plotly-plot").count() >= 4
    no_money(report.locator("body").inner_text())
