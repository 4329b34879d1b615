"""Faulty and damaged files get a message that names the cause, never a traceback."""

import io
import random
import re
import zipfile
from contextlib import suppress

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from scenarios import InputError, TableFile, load_inputs
from scenarios.tables import KINDS, check_table, inspect_table, read_plans, template, xlsx_bytes
from tests.scenarios.tables.files import read, refusal


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for place, value in cells.items():
            sheet[place] = value
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    "cell",
    ["n/a", "nan", "inf", "1e999", "-5", "(5)", "5k", "5 M", "1_0", "5%", "1e16", "1.2.3", "5²"],
)
def test_a_bad_cost_is_named_with_its_place(cell):
    assert f't.csv, row 4, column "Cost": "{cell}"' in refusal(f"id,Cost\na,1\n\nb,{cell}\n")


def test_all_problems_come_at_once():
    text = "id,lat,lon,fixed_cost,status\na,95,1,x,open\na,1,,2,maybe\n,1,1,-1,\nz,1,1,1,\n"
    message = refusal(text)
    for row, column in [(2, "lat"), (2, "fixed_cost"), (3, "id"), (3, "lon"), (3, "status")]:
        assert f'row {row}, column "{column}"' in message
    assert len(message.splitlines()) == 7
    answered = refusal(text, statuses={"maybe": "candidate"}).splitlines()
    assert (len(answered), "--skip-bad-rows" in answered[-1]) == (7, True)


def test_a_flood_of_problems_is_capped():
    message = refusal("id,fixed_cost\n" + "".join(f"s{i},none\n" for i in range(1000)))
    assert message.count("is not a number") == 8
    assert len(message.splitlines()) == 10
    assert "987 more" in message


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "is empty"),
        ("id,fixed_cost\n", "no rows"),
        ("id,name,fixed_cost\na,x,1\nb,Mill, Old,2\n", "more than the table's 3 cells in row 3"),
        ("id,x,y,fixed_cost\na,1,2,3\nb,1,2", "ends in the middle of row 3"),
        ('id,name\na,"Old\nb,New\n', "row 2: a quotation mark is not closed"),
        ('id,name\na,"Old\nb,"New"\n', "row 2: a quotation mark is not closed"),
        ("id;fixed_cost\na;1.5\nb;2.5\nc;3,5\n", '"3,5" does not fit'),
        ("id,fixed_cost\na,$5\nb,$6\nc,€7\n", "another unit"),
        ("id,lat\na,1\n", '"lon" is missing'),
        ("%PDF-1.7\n", "not a table"),
        ("<html><table>", "HTML"),
        ("id\na\n".encode("utf-16")[:-1], "cut off"),
    ],
)
def test_the_cause_is_named(data, cause):
    assert cause in refusal(data)


@pytest.mark.parametrize("value", ["#DIV/0!", "=1+1"])
def test_a_workbook_cell_without_a_value_is_not_taken_for_blank(value):
    data = workbook(a={"A1": "id", "B1": "cost", "A2": "a", "B2": 1, "A3": "b", "B3": value})
    assert f'row 3, column "cost": "{value}" is not a number' in refusal(data)


def rewritten(data, *changes, part="xl/worksheets/sheet1.xml"):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            text = old.read(name)
            for before, after in changes if name == part else ():
                text, count = re.subn(before.encode(), after.encode(), text)
                assert count
            new.writestr(name, text)
    return stream.getvalue()


def with_formula(write):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("id", "cost"), ("a", 7), ("b",), ("c",)]):
            sheet.write_row(row, 0, cells)
        write(sheet)
    return stream.getvalue()


RESPELLINGS = {
    "as written": [],
    "prefixed": [(r"<(/?)(?=[a-z])", r"<\1x:"), ("xmlns=", "xmlns:x=")],
    "reordered": [(r'<c (r="\w+") (t="\w+")', r"<c \2 \1")],
    "without places": [(r'<c r="\w+"', "<c")],
}


@pytest.mark.parametrize("spelling", RESPELLINGS)
@pytest.mark.parametrize(
    ("write", "faults"),
    [
        (lambda sheet: sheet.write_formula("B3", "=B2*2"), ['row 3, column "cost": "=B2*2"']),
        (lambda sheet: sheet.write_array_formula("B3:B4", "{=B2*2}"), ["row 3,", "row 4,"]),
        (lambda sheet: sheet.write_formula("B4", "=1/0", None, "#DIV/0!"), ['"#DIV/0!" is not']),
        (lambda sheet: sheet.write_formula("A3", "=C9", None, "#REF!"), ['"id": "#REF!" is not']),
    ],
)
def test_formulas_without_a_result_are_refused_however_the_xml_is_spelt(write, faults, spelling):
    message = refusal(rewritten(with_formula(write), *RESPELLINGS[spelling]))
    assert all(fault in message for fault in faults), message


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#BLOCKED!"])
def test_newer_errors_are_named_like_the_old(error):
    data = with_formula(lambda sheet: sheet.write_formula("B4", "=1/0", None, "#DIV/0!"))
    assert f'row 4, column "cost": "{error}"' in refusal(rewritten(data, ("#DIV/0!", error)))


@pytest.mark.slow
def test_the_encoding_question_has_samples_from_late_in_a_file():
    data = b"id,x,y,note\n" + b"".join(b"%d,1,2,%s\n" % (k, b"n" * 2000) for k in range(2200))
    [question] = inspect_table(
        TableFile("a.csv", data + "Москва,1,2,n\n".encode("cp1251")), "sites"
    ).questions
    assert 'gives ""' not in question.question
    assert "cp1251" in question.choices


def test_a_formula_with_a_result_is_read():
    stored = with_formula(lambda sheet: sheet.write_formula("B3", "=B2*2", None, 14))
    assert read(stored, "sites", "fixed_cost")[0][1] == [14]
    zero = with_formula(lambda sheet: sheet.write_formula("B3", "=B2-7"))
    calculated = rewritten(zero, (' fullCalcOnLoad="1"', ""), part="xl/workbook.xml")
    assert read(calculated, "sites", "fixed_cost")[0][1] == [0]


def test_a_stored_number_ignores_the_decimal_answer():
    data = workbook(a={"A1": "id", "B1": "cost", "A2": 1, "B2": 1.234, "A3": 2, "B3": "1.234"})
    frame, _ = check_table(TableFile("t", data, decimal=","), "sites")
    assert frame.to_numpy().tolist() == [["1", 1.234], ["2", 1234]]


def test_sheets_are_chosen_by_name_or_asked():
    data = workbook(Notes={"A1": "id", "A2": "n"}, Warehouses={"A1": "id", "A2": "w"}, Empty={})
    assert check_table(TableFile("t", data), "sites")[0]["id"][0] == "w"
    assert '"Notes", "Warehouses" with --sheet clients=NAME' in refusal(data, "clients")
    assert check_table(TableFile("t", data, sheet="notes"), "clients")[0]["id"][0] == "n"
    assert 'no sheet "Other"' in refusal(data, sheet="Other")


def test_a_zip_bomb_is_refused_before_unpacking(monkeypatch):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(40 * 2**20))
    monkeypatch.delattr(zipfile.ZipFile, "open")
    assert "unpacks to 40 MB" in refusal(stream.getvalue())


def test_a_stray_cell_far_out_is_refused_before_memory_is_taken():
    assert "stray cells" in refusal(workbook(a={"A1": "id", "A2": "a", "XFD1048576": 1}))


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr("scenarios.tables.formats.sheet.MAX_ROWS", 3)
    assert "the limit is 3" in refusal("id\na\nb\nc\n")


def test_paths_that_cannot_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr("scenarios.tables.formats.file.MAX_FILE_BYTES", 4)
    (tmp_path / "big").write_text("12345")
    for name, cause in [("absent", "does not exist"), ("", "is a folder"), ("big", "the limit")]:
        with pytest.raises(InputError, match=cause):
            TableFile.from_path(tmp_path / name)


def damage(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        junk = rng.choice([b"", b",", b"\n", b'"', b";", b"-", b"\0", b"\xff", rng.randbytes(3)])
        data[at : at + rng.choice([0, 1, 1, 8, 40, len(data)])] = junk
    return bytes(data)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_damaged_files_raise_nothing_but_input_errors(kind):
    rng = random.Random(kind)
    files = {name.replace("-", "_"): TableFile(name, template(name)) for name in KINDS[:-1]}
    sites = load_inputs(**files).network.sites
    book = xlsx_bytes({kind: pd.read_csv(io.BytesIO(template(kind)))})
    for data in [template(kind)] * 40 + [book] * 10:
        file = TableFile("damaged", damage(data, rng))
        with suppress(InputError):
            inspect_table(file, kind)
            if kind == "plan":
                read_plans(file, sites)
            else:
                load_inputs(**files | {kind.replace("-", "_"): file})
