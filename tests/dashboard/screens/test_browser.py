"""A planner's whole path, in real Chromium."""

import openpyxl
import pandas as pd
from playwright.sync_api import expect

from engine import Rules, load_study, solve
from engine.results import advise
from scenarios import SurgeSimulator, load_network
from tests.browser import bring, tour, write

AWKWARD = ["<b>x</b>", "=1+1", "*Zürich* $a$", "</script><img src=http://localhost:1/x>"]
SITES = "id,name,x,y,fixed_cost\n" + "".join(
    f"00{k},{name},{30 * k},{11 * (k % 2)},{900 + 50 * k}\n" for k, name in enumerate(AWKWARD)
)
CLIENTS = "id,x,y,demand\n" + "".join(f"c{k},{8 * k},{k * 7 % 15},{3 + k % 4}\n" for k in range(12))


def test_from_two_files_to_every_export(visit, tmp_path):
    planner, files = visit(), write(tmp_path, sites=SITES, clients=CLIENTS)
    bring(planner, files)
    planner.sees("4 sites, 12 clients")
    planner.type("Transport", 1)
    planner.press("Regional surges")
    planner.type("Opening late costs", 3)
    planner.go("Uncertainty")
    planner.type("Surges in a period", 2.5)
    planner.solve()
    headline = planner.headline
    tour(planner)
    planner.press("Plans")
    planner.unfold("Site by site")
    expect(planner.page.locator(".st-key-grid .ytick").first).to_be_attached()
    ticks = planner.page.locator(".st-key-grid .ytick text").all_text_contents()
    assert set(ticks) <= {name[:40] for name in AWKWARD}
    planner.press("What if")
    planner.unfold("Or tick sites")
    planner.press("<b>x</b>")
    planner.sees("the plan “My plan” costs")
    planner.press("Keep it for comparing and export")

    planner.go("Export")
    exported = pd.read_csv(planner.download("Plan as CSV", tmp_path), dtype={"site": str})
    study = load_study(saved := planner.download("Save the study", tmp_path))
    network = load_network(files["sites"], files["clients"])
    simulator = SurgeSimulator(network, study.source.surges)
    expected = advise(solve(network, simulator, [0, 0.9], rules=Rules(inflation=3), frontier=True))
    assert study.source.surges.rate == 2.5
    assert tuple(exported.site[exported.open_now == 1]) == expected.plan.open_sites
    assert study.plans[1].objective == expected.asked.objective
    book = openpyxl.load_workbook(planner.download("All as Excel", tmp_path))
    assert "My plan" in [cell.value for cell in book["Summary"]["A"]]
    assert [(cell.value, cell.data_type) for cell in book["Plan"]["F"][1:5]] == [
        (n, "s") for n in AWKWARD
    ]
    report = planner.context.new_page()
    report.goto(planner.download("Report as HTML", tmp_path).as_uri())
    expect(report.locator("#first-page .js-plotly-plot")).to_have_count(1)
    assert report.locator("#appendix .js-plotly-plot").count() >= 4
    title, lead = (report.locator(f"#first-page {part}").inner_text() for part in ("h1", ".lead"))
    assert f"{title}. {lead}" == planner.headline == headline
    assert report.locator("img, td b, th b").count() == 0

    stranger = visit()
    stranger.go("Compare")
    stranger.sees("There are no plans yet")
    stranger.go("Data")
    stranger.press("A saved study")
    stranger.page.locator("input[type=file]").set_input_files(saved)
    stranger.sees("The study is open")
    stranger.go("Compare")
    assert stranger.headline == headline
    stranger.press("Plans")
    assert "My plan" in stranger.text
    assert "earlier inputs" not in stranger.text

    planner.go("Data")
    planner.type("Opening late costs", 2)
    planner.go("Compare")
    planner.sees("These results are for your earlier inputs")
    assert planner.headline == headline
    planner.solve()
    planner.press("Plans")
    assert "My plan" in planner.text, "solving again lost the planner's own plan"


def test_the_cover_example_can_be_cancelled_and_keeps_its_plans(visit):
    planner = visit()
    planner.choose("Example", "Rescue bases")
    planner.button("Find plans").click()
    expect(planner.page.locator(".lead")).to_be_visible()
    planner.button("Cancel").click()
    planner.sees("Cancelled.")
    planner.settle()
    assert "CHF" in planner.headline
    planner.press("Plans")
    assert planner.page.locator(".js-plotly-plot").count() == 2
    assert planner.page.locator(".js-fill").first.get_attribute("d").count("L") > 100, "no outlines"
    tour(planner)


def test_a_bad_file_is_explained_and_other_inputs_stay(visit, tmp_path):
    twin = (
        CLIENTS.replace("demand", "orders,population")
        .replace("\nc", ",7\nc")
        .replace("population,7", "population")
    )
    files = write(tmp_path, sites=SITES.replace("950", "-950"), clients=twin[:-1] + ",7\n")
    planner = visit()
    bring(planner, files)
    planner.type("Transport", 1.75)
    planner.choose("Your answer", "population")
    planner.sees("sites.csv, row 3")
    planner.page.locator(".st-key-remove-sites button").first.click()
    planner.settle()
    planner.upload("sites", write(tmp_path, sites=SITES)["sites"])
    planner.sees("4 sites, 12 clients")
    planner.go("Uncertainty")
    planner.go("Data")
    assert planner.field("Transport").input_value() == "1.75"

    planner.field("Transport").fill("7")
    planner.go("Uncertainty")  # an instant click, with the edit not yet entered
    planner.go("Data")
    assert planner.field("Transport").input_value() in ("7", "1.75")
    planner.go("Uncertainty")
    planner.type("Chance of an outage", 150)
    planner.press("Find plans")
    planner.sees("needs a number from 0 to 100")
    assert planner.page.url.endswith("/uncertainty")
