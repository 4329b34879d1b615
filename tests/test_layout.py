"""Imports run one way: between the packages, and between the rooms inside each."""

import ast
import importlib
from functools import cache

import pytest

from tests.reference import ROOT

# From the bottom up. Entries that share a tuple do not import each other.
ROOMS = {
    "": ["scenarios", "engine", "dashboard"],
    "scenarios": ["network", "places", "sources", "tables", "examples"],
    "scenarios.tables": [
        "formats",
        "values",
        "columns",
        "kinds",
        "contents",
        "travel",
        ("writing", "inputs", "inspection"),
    ],
    "engine": ["model", "results", "solvers", "studies"],
    "dashboard": ["presentation", "request", "workspace", ("screens", "cli"), "app"],
}
FORBIDDEN = {
    "scenarios": {"highspy", "numba", "streamlit", "plotly"},
    "engine": {"simpy", "streamlit", "plotly"},
    "engine.model": {"highspy", "numba"},
    "engine.results": {"highspy", "numba"},
    "dashboard": {"numba", "highspy"},
    "dashboard.presentation": {"streamlit"},
}


@cache
def imports():
    """(importer, imported) for the whole source. ``from a import b`` counts as ``a.b``."""
    pairs = []
    for path in (path for package in ROOMS[""] for path in (ROOT / package).rglob("*.py")):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                pairs += [(module, start + alias.name) for alias in node.names]
    return pairs


def room(module, house):
    prefix = f"{house}." if house else ""
    return module.removeprefix(prefix).split(".")[0] if module.startswith(prefix) else None


def floors(house):
    levels = [each if isinstance(each, tuple) else (each,) for each in ROOMS[house]]
    return {name: floor for floor, names in enumerate(levels) for name in names}


@pytest.mark.parametrize("house", list(ROOMS)[1:])
def test_every_file_is_in_a_listed_room(house):
    assert {room(module, house) for module, _ in imports()} - {None, "__init__"} == set(
        floors(house)
    )


@pytest.mark.parametrize("house", ROOMS)
def test_a_room_imports_only_those_below_it(house):
    floor = floors(house)
    crossings = [
        (importer, imported, floor[here] - floor.get(there, 99))
        for importer, imported in imports()
        if (here := room(importer, house)) in floor
        and (there := room(imported, house)) not in (here, None)
        and (house or there in floor)
    ]
    assert crossings
    assert [crossing for crossing in crossings if crossing[2] <= 0] == []


def test_another_package_enters_a_room_by_its_door():
    entries = [
        (importer, imported)
        for importer, imported in imports()
        if room(imported, "") in set(ROOMS[""]) - {room(importer, "")}
    ]
    assert entries
    for importer, imported in entries:
        door, _, name = imported.rpartition(".")
        assert door.count(".") <= 1, (importer, imported)
        assert not door or name in importlib.import_module(door).__all__, (importer, imported)


@pytest.mark.parametrize("house", FORBIDDEN)
def test_each_part_keeps_to_its_own_libraries(house):
    used = {room(imported, "") for importer, imported in imports() if room(importer, house)}
    assert "numpy" in used
    assert not used & FORBIDDEN[house]


@pytest.mark.parametrize("package", ROOMS[""])
def test_the_tests_mirror_the_rooms(package):
    tested = {path.parent for path in (ROOT / "tests" / package).rglob("test_*.py")}
    assert tested
    assert {folder.name for folder in tested} <= set(floors(package))
