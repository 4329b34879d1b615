"""The order of the tests, and which of them are slow.

The quick loop, ``python start.py test -m "not slow"``, leaves those out. A test is slow if it is
marked so, if it needs a browser, or if it is a later seed of a property test.
Mark a new test as slow if it takes more than about a second.
"""

import gc

import pytest

QUICK_SEEDS = 2

# The tables of towns hold millions of objects, which make frequent collections slow.
gc.set_threshold(50_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        if "browser" in item.fixturenames or (isinstance(seed, int) and seed >= QUICK_SEEDS):
            item.add_marker(pytest.mark.slow)
    # First come the tests that need no compiled kernel. The long browser tests are next, so that
    # no worker is left with one at the end.
    browsing = {item.path for item in items if "browser" in item.fixturenames}
    items.sort(
        key=lambda item: (
            not item.nodeid.startswith("tests/scenarios/"),
            item.path not in browsing,
        )
    )
