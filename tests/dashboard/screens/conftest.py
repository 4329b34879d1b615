import os
from functools import partial

import pytest

from tests.browser import Planner, chromium, find_chromium, serving
from tests.headless import Desk


@pytest.fixture
def desk(monkeypatch):
    """Each call is a new server, as after a restart."""
    return partial(Desk, monkeypatch)


@pytest.fixture(scope="module")
def browser():
    if not find_chromium() and not os.environ.get("CI"):
        pytest.skip("no Chromium on PATH or in $CHROMIUM")
    assert find_chromium(), "CI must have Chromium"
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server for all files, as loading the solver takes longer than most of their tests."""
    log = tmp_path_factory.mktemp("server") / "log.txt"
    with serving(log) as address:
        yield address, log


@pytest.fixture(scope="module")
def session(browser, server):
    address, log = server
    yield browser, address
    assert "Traceback" not in log.read_text()
    assert "Network URL" not in log.read_text(), "the server listens beyond localhost"


@pytest.fixture
def visit(session):
    planners = []

    def arrive():
        planners.append(Planner(*session))
        return planners[-1]

    yield arrive
    for planner in planners:
        planner.context.close()
        assert [
            url
            for url in planner.requests
            if not url.startswith((session[1], "file:", "blob:", "data:"))
        ] == []
