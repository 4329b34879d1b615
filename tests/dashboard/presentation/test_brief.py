"""The first page, on networks that are small enough to work out by hand."""

import re

import numpy as np
import pytest

from dashboard.presentation.brief import Entry, Figures, Listing, brief_of
from dashboard.presentation.charts import worth
from dashboard.presentation.comparison import Comparison
from dashboard.presentation.place_names import described
from engine import Execution, Rules, Settings, evaluate, solve
from engine.studies import add_omissions
from scenarios import Case, Clients, Network, ScenarioBatch, Sites, SurgeSimulator

QUICK = Settings(samples=60, repetitions=2, test_samples=400, batches=2)
JARGON = re.compile(r"Blend|α|VaR|Proven|Risk-neutral|Worst \d|Open nothing")


class Page:
    def __init__(self, study):
        self.comparison = Comparison.usual(study)
        self.brief = brief_of(self.comparison.subject)
        self.parts = [part for section in self.brief.sections for part in section.parts]

    def entry(self, label):
        found = next(p for p in self.parts if isinstance(p, Entry | Listing) and p.label == label)
        return found.text if isinstance(found, Entry) else found.lines

    def table(self, position):
        frame = [part.frame for part in self.parts if isinstance(part, Figures)][position]
        return {first: cells for first, *cells in frame.itertuples(index=False)}

    @property
    def text(self):
        parts = (p.frame.to_csv() if isinstance(p, Figures) else str(p) for p in self.parts)
        return " ".join([self.brief.title, self.brief.lead, *parts])


def review(demand_per="month", **columns):
    """Today's only site is at A. Most of the demand is at B, 10 away."""
    points = [(0, 0), (10, 0)]
    sites = {"fixed_cost": 1200, "status": ["open", "candidate"], "costs_per": "year"} | columns
    return Network(
        Sites(ids=["Ayr", "Bath"], coordinates=points, **sites),
        Clients(ids=["a", "b"], coordinates=points, demand=[2, 30], demand_per=demand_per),
    )


def test_the_gain_the_one_off_cost_and_the_payback_are_those_worked_out_by_hand():
    """A month costs 100 + 300 or 100 + 500 today. After the move it costs 100 + 20."""
    network = review(one_off_cost=2000, closing_cost=280)
    rules = Rules(may_close=True, spread_over=4, no_recourse=True)
    page = Page(solve(network, ScenarioBatch([[2, 30], [2, 50]]), [0.5], rules=rules))
    assert page.brief.title == "Open Bath; close Ayr"
    assert page.table(0) == {
        "Running cost in an average month": ["500", "120", "380 less"],
        "Running cost in a bad month": ["600", "120", "480 less"],
        "Running cost in a year": ["6,000", "1,440", "4,560 less"],
        "Mean distance": ["9.52", "0.476", ""],
        "Fixed cost of the sites (a year)": ["1,200", "1,200", "the same"],
        "One-off cost of opening and closing": ["0", "2,280", "2,280 more"],
    }
    assert page.brief.lead.startswith(
        "Against today's network, it saves 4,560 (76%) a year on average. In a bad month it saves "
        "480 (80%). It costs 2,280 once, paid back in 6 months."
    )
    assert page.entry("Served worse than today") == (
        "1 of 2 clients, with 4.8% of the demand. Worst hit: a, with a trip of 10, up from 0."
    )
    assert "Transport costs 1 for" in page.entry("Defaults")
    assert "against 4 years of savings" in page.entry("Given")


class Even:
    """Both clients have the same demand on average, so either site is as good as the other."""

    def sample(self, count, seed):
        return ScenarioBatch(np.random.default_rng(seed).uniform(0, 20, (count, 2)))


def test_a_gain_within_the_noise_leaves_todays_network_as_good():
    rules = Rules(may_close=True, max_sites=1, no_recourse=True)
    study = evaluate(review(""), Even(), {"ours": ["Bath"]}, rules=rules, settings=QUICK)
    page = Page(study)
    assert page.brief.lead.startswith("Today's network is as good: the gain is within the noise.")
    assert page.table(0)["Cost in an average year"][2].startswith("unclear: from")
    worse = evaluate(review(""), ScenarioBatch([[9, 1]]), {"ours": ["Bath"]}, rules=rules)
    assert Page(worse).brief.lead.startswith("Today's network does better.")
    same = solve(review(""), ScenarioBatch([[9, 1]]), rules=rules)
    assert Page(same).brief.title == "Keep today's network as it is"


def test_each_case_gets_a_verdict_and_the_safest_plan_is_pointed_out():
    cases = [
        Case("Steady", "demand", 1.01),
        Case("A grows", "demand", 10, "a"),
        Case("B shrinks", "demand", 0, "b"),
        Case("Flood", "lose_site", where="Bath"),
        Case("Storms", "surge_rate", 2),
    ]
    asked = review(), ScenarioBatch([[2, 30]])
    rules = Rules(may_close=True, no_recourse=True)
    page = Page(solve(*asked, rules=rules, cases=cases))
    assert [cells[-1] for cells in page.table(1).values()] == [
        "",
        "Yes: no better plan was found",
        "Partly: it still beats today, but another plan would do 33% better",
        "No: it does worse than today by 20 a month, and another plan would do 17% better",
        "No: the proposal cannot serve all demand",
        "Not tested. This question does not use the number of surges",
    ]
    assert "“Flood”, the proposal cannot serve" in page.entry("The main risk")
    assert "Today's network has the smallest worst regret: 282.8," in page.text
    assert "the proposal has the smallest worst regret: 100." in (
        Page(solve(*asked, rules=rules, cases=cases[:3])).text
    )


def test_thin_evidence_names_its_events_and_says_which_one_turns_the_advice():
    """Only the flood pays for a second site."""
    names = ("flood", "storm", *map(str, range(18)))
    table = ScenarioBatch([[0, 90], [30, 5], *[[19, 1]] * 18], names=names)
    network = review("", fixed_cost=100, status=(), costs_per="")
    clients = Clients(ids=["a", "b"], coordinates=[(-1, 0), (11, 0)])
    study = solve(Network(network.sites, clients), table, rules=Rules(no_recourse=True))
    page = Page(add_omissions(study, Execution()))
    assert "one event can change this advice" in page.brief.lead
    risk = page.entry("The main risk")
    assert "of 20 scenarios, the worst 10% are only “flood” and “storm”." in risk
    assert "without “flood” it would drop Bath (30% better)." in risk
    assert "Without “storm”, the proposal stays the same." in risk


def test_stock_is_moved_by_name():
    network = review("", fixed_cost=0, status=(), costs_per="", stock=[40, 0])
    rules = Rules(total_stock=40, no_recourse=True)
    page = Page(solve(network, ScenarioBatch([[10, 30]]), rules=rules))
    assert page.brief.title == "Open Bath; move 30 units of stock"
    assert page.entry("More stock at") == ["Bath: from 0 to 30"]
    assert page.entry("Less stock at") == ["Ayr: from 40 to 10"]
    assert "saves 300 (100%) of demand × distance" in page.brief.lead


def test_reach_shows_the_demand_missed_and_no_share_for_bad_periods():
    """The cautious plan misses less in the busy period, yet none is reached in a quiet one."""
    network, rules = review(status=()), Rules(goal="reach", radius=1, max_sites=1)
    table = ScenarioBatch([[1, 0], [20, 5], [20, 5], [20, 5], [10, 50]])
    page = Page(solve(network, table, [0.8], rules=rules))
    assert page.table(0)["Units of demand missed in a bad month"] == ["50", "20", "30 fewer"]
    assert not any("lowest" in title for title in page.table(0))


@pytest.mark.parametrize("alphas", [[0], [0.9]])
def test_a_plan_is_recommended_in_plain_words_whatever_was_asked(alphas):
    network = review(status=(), fixed_cost=3000)
    study = solve(network, SurgeSimulator(network), alphas, settings=QUICK, frontier=True)
    page = Page(study)
    assert page.brief.title.startswith("Open ")
    assert "in an average month" in page.brief.lead
    assert JARGON.findall(page.text) == []
    assert "period" not in page.text


def test_opening_nothing_is_shown_only_where_it_is_an_option():
    def shown(network, **rules):
        study = solve(network, ScenarioBatch([[2, 30], [2, 50]]), rules=Rules(penalty=50, **rules))
        return "Open nothing" in [plan.name for plan in Comparison.usual(study).everything]

    assert shown(review(status=()), inflation=3)
    assert not shown(review(), inflation=3)
    assert not shown(review(status=()))
    assert not shown(review(status=()), inflation=3, no_recourse=True)


def test_no_chart_is_drawn_for_one_point():
    network, rules = review(status=()), Rules(goal="distance", max_sites=1)
    study = solve(network, ScenarioBatch([[2, 30], [2, 30]]), [0, 0.5], rules=rules, curve=True)
    assert not worth.frontier(study, 0.5)
    assert not worth.curve(Comparison.usual(study).curve)
    assert not worth.spread(study.plans)
    study = solve(network, ScenarioBatch([[25, 0], [25, 0], [0, 40]]), [0, 0.9], rules=rules)
    assert worth.frontier(study, 0.9)
    assert worth.spread(study.plans)


def test_a_site_without_a_name_is_named_by_its_nearest_town_and_its_coordinates():
    points = [(47.25, -20.5167), (8.54, 47.37), (9.5, 51.316)]
    sites = Sites(
        ids=["17", "Main depot", "Kassel"], coordinates=points, geographic=True, proposed=1
    )
    assert described(sites, [0, 1, 2]) == [
        "site 17 near Ambositra (-20.517, 47.250)",
        "Main depot",
        "Kassel (51.316, 9.500)",
    ]
