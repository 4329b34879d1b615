"""The dashboard as a planner meets it, with the browser on the same machine as the server."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser

from benchmarks import instances
from benchmarks.timing import Rows, seconds
from engine import Rules, Settings, save_study, solve
from engine.solvers.warmup import warm_up_all
from scenarios import SurgeSimulator
from tests.browser import VIEWS, Planner, chromium, serving

DRAWN = """view => {
    const shown = document.querySelector('.st-key-shown-' + view.replace(' ', '-'));
    const idle = document.querySelector('[data-test-script-state=notRunning]');
    const charts = shown ? [...shown.querySelectorAll('.stPlotlyChart')] : [];
    return shown && idle && charts.every(chart => chart.querySelector('.trace'));
}"""
CHARTED = DRAWN.replace("&& idle ", "&& charts.length ")
NAMED = """() => document.querySelector('.lead')
    || document.body.textContent.includes('The provisional plan')"""


def _until(planner: Planner, button: str, condition: str, argument: str = "") -> float:
    planner.button(button).hover()
    start = time.perf_counter()
    planner.page.mouse.down()
    planner.page.mouse.up()
    planner.page.wait_for_function(condition, arg=argument, timeout=120_000, polling=25)
    return time.perf_counter() - start


def _says(planner: Planner, button: str, text: str) -> float:
    return _until(planner, button, "text => document.body.textContent.includes(text)", text)


def _views(planner: Planner) -> dict[str, float]:
    times = {}
    for view in VIEWS:
        times[view] = _until(planner, view, DRAWN, view)
        planner.settle()
    return times


def _describe(runs: list[dict[str, float]]) -> str:
    times = {view: median(run[view] for run in runs) for view in VIEWS}
    slowest = max(times, key=times.__getitem__)
    return f"{seconds(median(times.values()))} (slowest {slowest}, {seconds(times[slowest])})"


def _example(arrive: Callable[[], Planner]) -> tuple[float, float, dict[str, float], float, float]:
    planner = arrive()
    planner.page.wait_for_timeout(3000)  # the time it takes to read the page
    first = _until(planner, "Find plans", CHARTED, "Decision")
    start = time.perf_counter()
    ready = "document.body.textContent.includes('Plans are ready.')"
    planner.page.wait_for_function(ready, timeout=120_000, polling=100)
    advice = time.perf_counter() - start
    planner.settle()
    views = _views(planner)
    planner.press("What if")
    planner.unfold("Or tick sites")
    planner.page.wait_for_timeout(1500)  # until the list has stopped moving
    what_if = _says(planner, "Denver, CO", "My plan")
    planner.button("Find plans").click()
    planner.sees("Solving")
    cancel = _says(planner, "Cancel", "Cancelled.")
    planner.context.close()
    return first, advice, views, what_if, cancel


def _new_server(
    browser: Browser, log: Path, reading: float, **environment: str
) -> tuple[float, float, float]:
    """Seconds until the first page, and from a later click until a plan is named and is drawn."""
    with serving(log, **environment) as address:
        start = time.perf_counter()
        planner = Planner(browser, address)
        page = time.perf_counter() - start
        planner.page.wait_for_timeout(1000 * reading)
        start = time.perf_counter()
        named = _until(planner, "Find plans", NAMED)
        planner.page.wait_for_function(CHARTED, arg="Decision", timeout=120_000, polling=25)
        drawn = time.perf_counter() - start
        planner.context.close()
    return page, named, drawn


def _first_visits() -> Rows:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for work, reading, environment in (
            ("nothing compiled, a click after 3 s", 3, {"NUMBA_CACHE_DIR": f"{folder}/hasty"}),
            ("nothing compiled, a click after 20 s", 20, {"NUMBA_CACHE_DIR": f"{folder}/patient"}),
            ("compiled, a click after 3 s", 3, {}),
        ):
            times = _new_server(browser, Path(folder, "log"), reading, **environment)
            page, named, drawn = map(seconds, times)
            yield f"a new server, {work}", f"first page {page}; a plan {named}; its charts {drawn}"


def measure() -> Rows:
    warm_up_all()
    yield from _first_visits()
    with tempfile.TemporaryDirectory() as folder:
        network, saved = instances.network(50, 5000, 0), Path(folder) / "large.hedgeplan"
        settings = Settings(repetitions=1, batches=2)
        save_study(
            solve(
                network,
                SurgeSimulator(network),
                [0, 0.9],
                rules=Rules(inflation=3),
                settings=settings,
            ),
            saved,
        )
        with serving(Path(folder) / "log") as address, chromium() as browser:
            runs = [_example(lambda: Planner(browser, address)) for _ in range(3)]
            first, advice, views, what_if, cancel = zip(*runs, strict=True)
            yield "the example's tested plans, with their charts", seconds(median(first))
            yield "its frontier and sensitivity, after that", seconds(median(advice))
            yield "a change of view", _describe(list(views))
            yield "a what-if", seconds(median(what_if))
            yield "cancelling a study", seconds(median(cancel))
            planner = Planner(browser, address)
            planner.press("A saved study")
            planner.page.locator("input[type=file]").set_input_files(saved)
            planner.sees("The study is open")
            planner.go("Compare")
            yield (
                "a change of view with 5,000 clients, one run",
                _describe([_views(planner)]),
            )
