"""Exports are safe in spreadsheets, and read back as they were written."""

import csv
import io
import os

import numpy as np
import openpyxl
import pandas as pd
import pytest

from scenarios import InputError, ScenarioBatch, Sites, TableFile, load_inputs
from scenarios.tables import (
    csv_bytes,
    read_plans,
    scenario_tables,
    template,
    write_files,
    xlsx_bytes,
)

IDS = (
    *("007", "7", "=1+1", "'=1+1", "-5", "+1", "@a", "'quoted", "NA", "Zürich", 'a,"b";c', "a\nb"),
    *('="007"', "<r>x</r>", "<b>x</b>", "{=1}", "https://example.org", "site", "# 1", "Total"),
)


@pytest.mark.parametrize("write", [csv_bytes, lambda frame: xlsx_bytes({"plan": frame})])
def test_a_plan_reads_back_with_its_ids(write):
    opened = [1, 0] * 10 + [0, 1] * 10
    frame = pd.DataFrame(
        {"plan": ["=α"] * 20 + ["Total"] * 20, "site": IDS * 2, "open_now": opened}
    )
    plans = read_plans(TableFile("plan", write(frame)), Sites(ids=IDS))
    assert plans == {"=α": IDS[::2], "Total": IDS[1::2]}


def test_a_plan_needs_only_site_and_open_now():
    sites = Sites(ids=("a", "b", "Total"))
    mine = TableFile("mine.csv", b"site,open_now\na,yes\nb,0\nTotal,1\n")
    assert read_plans(mine, sites) == {"mine": ("a", "Total")}
    summed = TableFile("p.csv", b"site,open_now\na,1\nb,1\nSum,2\n")
    assert read_plans(summed, sites) == {"p": ("a", "b")}
    with pytest.raises(InputError, match='row 2, column "site": "c" is no site'):
        read_plans(TableFile("p.csv", b"site,open_now\nc,1\n"), sites)


def test_csv_has_a_mark_guards_formulas_and_keeps_precision():
    frame = pd.DataFrame({"=a": ["=1+1", None], "b": [-1 / 3, np.nan], "c": [True, False]})
    data = csv_bytes(frame)
    assert data.startswith(b"\xef\xbb\xbf")
    assert list(csv.reader(io.StringIO(data.decode("utf-8-sig")))) == [
        ["'=a", "b", "c"],
        ["'=1+1", repr(-1 / 3), "1"],
        ["", "", "0"],
    ]


def test_workbook_text_is_neither_formula_nor_link():
    data = xlsx_bytes({"a/b": pd.DataFrame({"id": IDS, "cost": [np.nan, *range(19)]})})
    sheet = openpyxl.load_workbook(io.BytesIO(data))["a b"]
    assert [(c.value, c.data_type, c.hyperlink) for c in sheet["A"][1:]] == [
        (text, "s", None) for text in IDS
    ]
    assert [cell.value for cell in sheet["B"][1:4]] == [None, 0, 1]


def test_a_long_table_continues_on_further_sheets(monkeypatch):
    monkeypatch.setattr("scenarios.tables.writing.spreadsheets.EXCEL_ROWS", 3)
    book = openpyxl.load_workbook(io.BytesIO(xlsx_bytes({"c": pd.DataFrame({"n": range(3)})})))
    pages = {sheet.title: [cell.value for cell in sheet["A"]] for sheet in book}
    assert pages == {"c": ["n", 0, 1], "c (2)": ["n", 2]}


def test_scenarios_read_back_exactly():
    files = [TableFile(kind, template(kind)) for kind in ("sites", "clients")]
    rng = np.random.default_rng(0)
    demand = rng.random((6, 4)) * (rng.random((6, 4)) < 0.6) * [[1], [0], [1], [1], [1], [0]]
    batch = ScenarioBatch(demand, rng.dirichlet(np.ones(6)), available=rng.random((6, 3)) < 0.7)
    prices = rng.random((6, 3)) * 1e5
    first, second = (
        TableFile("t", csv_bytes(frame))
        for frame in scenario_tables(load_inputs(*files).network, batch, prices)
    )
    read = load_inputs(*files, scenarios=first, site_scenarios=second).scenarios
    assert read.names == batch.names
    for name in ("demand", "probability", "available"):
        np.testing.assert_array_equal(getattr(read, name), getattr(batch, name))
    np.testing.assert_array_equal(read.late_price, prices)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_files_are_replaced_together(tmp_path):
    folder = tmp_path / "new"
    write_files({folder / "a": b"1"})
    write_files({folder / "a": b"2", folder / "b": b"3"})
    assert contents(folder) == {"a": b"2", "b": b"3"}


def test_a_failure_while_staging_leaves_earlier_files_whole(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    (tmp_path / "b").mkdir()
    with pytest.raises(InputError, match="b cannot be written"):
        write_files({tmp_path / "a": b"new", tmp_path / "b": b"new"})
    assert contents(tmp_path) == {"a": b"old"}


def test_a_locked_file_undoes_the_replacements_before_it(tmp_path, monkeypatch):
    write_files({tmp_path / "a": b"old", tmp_path / "locked": b"old"})
    replace = os.replace

    def unless_locked(source, target):
        if target.name == "locked":
            raise PermissionError(13, "in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", unless_locked)
    with pytest.raises(InputError, match="in use"):
        write_files({tmp_path / name: b"new" for name in ("a", "b", "locked")})
    assert contents(tmp_path) == {"a": b"old", "locked": b"old"}
