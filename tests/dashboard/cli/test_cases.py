"""Named cases and the first page on the command line."""

import html
import json
import re
from pathlib import Path

import pandas as pd
import pytest

FILES = {
    "sites.csv": "id,x,y,fixed_cost,status\nAyr,0,0,100,open\nBath,10,0,100,\nCork,50,0,900,\n",
    "clients.csv": "id,x,y,demand,group\na,0,0,2,West\nb,10,0,30,East\nc,5,0,x,East\n",
    "mine.csv": "case,change,factor,where\n=West grows,demand,10,West\nFuel,transport_cost,2,\n",
}
SOLVE = "solve --sites sites.csv --clients clients.csv --skip-bad-rows --may-close"
SOLVE += " --cost-per-distance 1"


@pytest.fixture(autouse=True)
def files(run):
    for name, text in FILES.items():
        Path(name).write_text(text)


def test_cases_are_written_saved_and_replaced(run):
    run(f"{SOLVE} --no-recourse --cases mine.csv --out out --save s")
    table = pd.read_csv("out/cases.csv").iloc[:, :5]
    assert list(table) == ["case", "plan", "objective", "regret", "open_sites"]
    assert table.iloc[:, 2:].to_numpy().tolist() == [
        [300, 100, "Bath"],
        [400, 200, "Ayr"],
        [200, 0, "Ayr; Bath"],
        [140, 0, "Bath"],
        [700, 560, "Ayr"],
        [140, 0, "Bath"],
    ]
    assert table["case"][0] == "'=West grows"
    assert json.loads(Path("out/summary.json").read_text())["least_worst_regret"] == "Worst 10%"
    assert "“=West grows”" in run("show s").out
    run("solve --study s --out again")
    assert Path("again/cases.csv").read_bytes() == Path("out/cases.csv").read_bytes()
    Path("other.csv").write_text("case,change,where\nGone,lose_site,Bath\n")
    run("solve --study s --cases other.csv --out again")
    assert set(pd.read_csv("again/cases.csv")["case"]) == {"Gone"}
    run(f"{SOLVE} --out out")
    assert not Path("out/cases.csv").exists()


def test_the_planners_own_cases_are_never_overwritten(run):
    Path("mine.csv").rename("cases.csv")
    assert "which you gave as --cases" in run(f"{SOLVE} --cases cases.csv --out .", status=2).err
    run(f"{SOLVE} --out .")
    assert Path("cases.csv").read_text() == FILES["mine.csv"]


def test_an_unknown_place_is_refused_with_the_choices(run):
    Path("mine.csv").write_text("case,change,factor,where\nx,demand,2,North\n")
    said = run(f"{SOLVE} --cases mine.csv", status=2).err
    assert 'mine.csv, row 2, column "where": "North"' in said
    assert '"West", "East"' in said


@pytest.mark.slow
def test_the_terminal_and_the_report_have_the_same_first_page(run):
    line = f"{SOLVE} --cases mine.csv --where sites.status=open --where sites.status= --currency €"
    printed = " ".join(run(f"{line} --report r.html").out.split("Details")[0].split())
    page = re.search(r"(?s)<main.*</main>", Path("r.html").read_text(encoding="utf-8"))[0]
    blocks = re.findall(r'(?s)<(?:h1|h2|li|p|p class="(?:lead|small)")>(.*?)</(?:h\d|li|p)>', page)
    texts = [html.unescape(re.sub("<.*?>", "", block)) for block in blocks]
    assert len(texts) > 15
    assert [text for text in texts if text not in printed] == []
    assert "clients.csv: left out 1 of 3 rows (row 4)" in printed
    assert "Files: sites.csv (sites, 3 rows); clients.csv (clients, 3 rows); mine.csv" in printed
    assert "it saves €280 (70%)" in printed


def test_a_target_that_cannot_be_met_gives_the_best_share_and_who_is_out_of_reach(run):
    Path("sites.csv").write_text("id,x,y\nAyr,0,0\n")
    line = "solve --sites sites.csv --clients clients.csv --skip-bad-rows --radius 3 --target 90%"
    said = run(line, status=3).err
    assert 'the most is 6.25%. No site reaches client "b". That leaves 93.8% of the demand' in said


def test_a_radius_can_be_evaluated_on_sampled_demand(run):
    Path("plan.csv").write_text("site,open_now\nAyr,1\n")
    line = "evaluate --sites sites.csv --clients clients.csv --skip-bad-rows --plan plan.csv"
    run(f"{line} --goal radius --preset calm --test-samples 100 --out out")
    assert json.loads(Path("out/summary.json").read_text())["plans"][0]["objective"] == 10
