"""Random questions and sources, from files to the terminal, report, workbook and reopened study."""

import html
import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dashboard.cli import main
from dashboard.presentation.workbook import workbook
from engine import load_study

QUICK = "--samples 30 --repetitions 2 --test-samples 120 --batches 2"
DAYS = {"year": 365.25, "month": 365.25 / 12, "week": 7}
BROKEN = re.compile(r"\b(nan|inf|NaN|Traceback)\b|\bNone\b(?! helps)|[{}]| [,.] |\(\)")


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def network_files(random):
    """Writes sites.csv and clients.csv, and returns both tables."""
    axes = pick(random, {"x": 0, "y": 0}, {"lat": 48, "lon": 9})

    def places(prefix, count):
        points = {axis: start + random.random(count).round(3) for axis, start in axes.items()}
        return pd.DataFrame({"id": [f"{prefix}{k}" for k in range(count)], **points})

    sites, clients = places("S", random.integers(1, 6)), places("c", random.integers(2, 8))
    sites["name"] = [f"=<b>Site {k}" for k in range(len(sites))]
    sites["status"] = random.choice(["candidate", "open"], len(sites), p=[0.85, 0.15])
    sites["fixed_cost"] = random.integers(1, 400, len(sites))
    clients["demand"] = random.integers(1, 20, len(clients))
    if random.random() < 0.25:
        sites["capacity"] = random.integers(20, 90, len(sites))
    if random.random() < 0.3:
        clients["group"] = random.choice(["north", "south"], len(clients))
    sites.to_csv("sites.csv", index=False)
    clients.to_csv("clients.csv", index=False)
    return sites, clients


def source_flags(random, clients):
    """The flags, and the days in one scenario where the source sets that."""
    kind = pick(random, "history", "history", "scenarios", "simulator")
    if kind == "simulator":
        return f"--preset {pick(random, 'steady', 'surges', 'disasters')}", None
    count = pick(random, 2, 3, 6, 14, 40) if kind == "history" else random.integers(1, 7)
    rows = [
        (period, client, random.integers(1, 30))
        for period in range(count)
        for rank, client in enumerate(clients["id"])
        if rank == 0 or random.random() < 0.6
    ]
    table = pd.DataFrame(rows, columns=["scenario", "client", "demand"])
    if kind == "scenarios":
        table.to_csv("table.csv", index=False)
        return "--scenarios table.csv", None
    table["date"] = np.datetime64("2024-01-08") + table.pop("scenario").to_numpy().astype("m8[W]")
    table.to_csv("table.csv", index=False)
    return f"--history table.csv {pick(random, '', '', '--hold-back 0.3', '--hold-back 0')}", 7


def question_flags(random, sites):
    reach, most = 60 if "lat" in sites else 0.7, max((sites["status"] == "open").sum(), 1)
    question = pick(
        random,
        "--goal cost --penalty 90",
        "--goal cost --penalty 90 --stock-cost 2",
        f"--model cover --radius {reach} --penalty 50",
        f"--goal reach --radius {reach} --max-sites {most + random.integers(2)}",
        f"--radius {2 * reach} --target 50%",
        f"--goal distance --penalty 200 --max-sites {most + random.integers(2)}",
        f"--goal reach --radius {reach} --total-stock 25",
    )
    alphas = pick(random, "", "--alpha 0", "--alpha 0.5", "--alpha 0 --alpha 0.8")
    question += " --cost-per-distance 1 --costs-per scenario --capacity-per scenario"
    question += pick(random, "", " --inflation 3")
    extras = [f"--{name}" for name in ("curve", "frontier", "sensitivity") if random.random() < 0.3]
    return " ".join([question, alphas, *extras])


def command_for(random, sites, question):
    if random.random() < 0.8 or "stock" in question:
        return "solve"
    name = pick(random, "Ours", "Today's network", "Risk-neutral", "Average demand")
    opened = (random.random(len(sites)) < 0.6) | (sites.index == 0)
    plan = {"plan": name, "site": sites["id"], "open_now": opened.astype(int)}
    pd.DataFrame(plan).to_csv("given.csv", index=False)
    return "evaluate --plan given.csv"


def check_one(seed, capsys):
    """Returns whether the question had an answer."""
    random = np.random.default_rng(seed)
    sites, clients = network_files(random)
    source, days = source_flags(random, clients)
    question, per = question_flags(random, sites), pick(random, None, *DAYS)
    line = f"{command_for(random, sites, question)} --sites sites.csv --clients clients.csv"
    line += f" {source} {question} {QUICK} --out out --save s --report r.html"
    status = main([*line.split(), *(["--costs-per", per] if per else [])])
    printed = capsys.readouterr()
    assert not BROKEN.search(printed.out + printed.err), (line, printed)
    if status:
        assert status == 3, (line, printed.err)
        assert "--target" in question  # every other question has a penalty
        return False

    summary = json.loads(Path("out/summary.json").read_text())
    plan, rents = summary["plans"][0], sites.set_index("id")["fixed_cost"]
    paid = rents[plan["open_sites"]].sum() * (days / DAYS[per] if days and per else 1)
    bought = 2 * sum(plan["stock"].values()) if "--stock-cost" in question else 0
    assert plan["first_stage_cost"] == pytest.approx(paid + bought), line
    assert "what time the sites' opening costs" not in printed.err
    assert "Amounts are for" in " ".join(printed.out.split())

    assert main(["show", "s", "--out", "again"]) == 0
    assert capsys.readouterr().out == printed.out, line
    written = [{p.name: p.read_bytes() for p in Path(out).iterdir()} for out in ("out", "again")]
    assert written[0] == written[1], line

    report = re.sub(r"(?s)<(script|style).*?</\1>", "", Path("r.html").read_text(encoding="utf-8"))
    assert "<b>Site" not in report
    assert ("geonames.org" in report) == ("lat" in sites)
    text = html.unescape(re.sub(r"<[^>]*>", "", report))
    assert not BROKEN.search(text), (line, BROKEN.search(text))
    assert f"plan “{summary['recommended']}" in text, line

    sheet = pd.read_excel(io.BytesIO(workbook(load_study("s"), plan["alpha"])), engine="openpyxl")
    average = sheet.filter(regex="^(Average cost|.* on average)$").iloc[0, 0]
    assert average == pytest.approx(plan["expected_cost"]), line
    assert sheet["Plan"].is_unique
    assert sheet["Role"].str.contains("recommended").sum() == 1, line
    return True


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("first", range(0, 48, 8))
def test_every_output_is_made_and_tells_the_same_story(first, tmp_path, monkeypatch, capsys):
    """One folder serves each eight in turn, so that they also meet each other's stale outputs."""
    monkeypatch.chdir(tmp_path)
    assert sum(check_one(seed, capsys) for seed in range(first, first + 8)) >= 6
