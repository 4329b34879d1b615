"""The dashboard in real Chromium, for the tests and the benchmark."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

from tests.reference import ROOT

VIEWS = ("Plans", "Costs", "What if", "Trust", "Alternatives", "Decision")
VIEWS_WITHOUT_MONEY = ("Plans", "Spread", *VIEWS[2:])
STREAMLIT_RUN = "-m", "streamlit", "run", "dashboard/app.py"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--force-prefers-reduced-motion",
]


MONEY = re.compile(r"\b(costs?|price[sd]?|paid|budget|money|cheap\w*|penalty|late)\b", re.I)


def no_money(text):
    assert MONEY.findall(text) == []


def find_chromium():
    names = os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def serving(log, *more_flags, port=None, keep="none", program=STREAMLIT_RUN, **environment):
    """``keep`` is the folder for kept work, or "" for the default.

    The server ends by a kill. So do its child processes, which would otherwise outlive it.
    """
    if port is None:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
    command = [sys.executable, *program, *more_flags]
    command += [f"--server.port={port}", "--server.headless=true"]
    environment = os.environ | {"HEDGEPLAN_KEEP": str(keep), **environment}
    with open(log, "a") as output:
        server = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=output, stderr=output)
    address, direct = (
        f"http://localhost:{port}",
        urllib.request.build_opener(urllib.request.ProxyHandler({})),
    )
    try:
        for _ in range(300):
            try:
                direct.open(f"{address}/_stcore/health").close()
                break
            except OSError:
                time.sleep(0.2)
        yield address
    finally:
        for process in (server, *psutil.Process(server.pid).children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        server.wait()


@contextmanager
def chromium():
    expect.set_options(timeout=120_000)  # the first solve may have to compile
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)


class Planner:
    """One browser session, with every request that it makes."""

    def __init__(self, browser, address, size=(1366, 768), scheme="light", **options):
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]}, color_scheme=scheme, **options
        )
        self.requests = []
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.page = self.context.new_page()
        self.page.goto(address)
        self.sees("40 sites, 300 clients")

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def settle(self):
        self.page.wait_for_timeout(350)
        expect(self.page.get_by_test_id("stApp")).to_have_attribute(
            "data-test-script-state", "notRunning"
        )
        assert not self.page.get_by_test_id("stException").all_inner_texts()

    def button(self, name):
        return (
            self.page.locator("button:visible")
            .filter(has_text=re.compile(f"{re.escape(name)}$"))
            .first
        )

    def press(self, name):
        self.button(name).click()
        self.settle()

    def go(self, name):
        self.page.get_by_role("link", name=name).click()
        self.settle()

    def unfold(self, name):
        self.page.locator("summary").filter(has_text=name).first.click()

    def field(self, label):
        return self.page.locator(f"input[aria-label^='{label}']:visible")

    def type(self, label, value):
        self.field(label).fill(str(value))
        self.field(label).press("Enter")
        self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.scroll_into_view_if_needed()
        self.page.wait_for_timeout(300)  # a list that opens while the page scrolls closes again
        box.click()
        self.page.get_by_role("option", name=option).first.click()
        self.settle()

    def ask(self, question):
        self.page.locator(".st-key-question").get_by_text(question, exact=True).click()
        self.settle()

    def upload(self, kind, path, taken_as=None):
        self.page.locator(f".st-key-slot-{kind} input[type=file]").set_input_files(path)
        expect(self.page.locator(f".st-key-remove-{taken_as or kind}")).to_be_attached()
        self.settle()

    def solve(self, button="Find plans"):
        self.button(button).click()
        expect(self.page.locator(".lead").first).to_be_visible()
        self.sees("Plans are ready.")
        self.settle()

    def download(self, name, folder):
        with self.page.expect_download(timeout=120_000) as waiting:
            self.button(name).click()
        path = Path(folder) / waiting.value.suggested_filename
        waiting.value.save_as(path)
        return path

    @property
    def text(self):
        return self.page.get_by_test_id("stMain").inner_text()

    @property
    def headline(self):
        return self.page.locator(".lead").first.inner_text()


def write(folder, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return {name: folder / f"{name}.csv" for name in tables}


def bring(planner, files):
    planner.press("My own files")
    for kind, path in files.items():
        planner.upload(kind, path)


def tour(planner, views=VIEWS, check=None):
    for view in views:
        planner.press(view)
        expect(planner.page.locator(f".st-key-shown-{view.replace(' ', '-')}")).to_be_visible()
        folded = planner.page.locator("[class*=st-key-shown-] details:not([open]) > summary")
        for label in folded.all_inner_texts():
            planner.unfold(label.splitlines()[-1])
            planner.settle()
        assert planner.page.get_by_test_id("stAlertContentError").count() == 0
        if check:
            check(planner.text)
