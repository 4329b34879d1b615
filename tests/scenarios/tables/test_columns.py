"""Columns are matched where that is safe, and asked about where it is not."""

import pytest

from scenarios import InputError, TableFile
from scenarios.tables import check_table, inspect_table


def file(text, **columns):
    return TableFile("t.csv", text.encode(), columns=columns)


def test_two_plausible_demand_columns_are_a_question():
    text = "id,population,households\na,30,10\n"
    (question,) = inspect_table(file(text), "clients").questions
    assert ((question.subject or question.setting), question.choices) == (
        "demand",
        ("population", "households", ""),
    )
    with pytest.raises(InputError, match=r'"population", "households".*--column clients.demand='):
        check_table(file(text), "clients")
    for answer, demand in [("households", 10), ("2", 30), ("POPULATION", 30), ("", 1)]:
        assert check_table(file(text, demand=answer), "clients")[0]["demand"][0] == demand


@pytest.mark.parametrize(
    ("kind", "headers", "mapping"),
    [
        ("clients", "id,demand,population", {"demand": "demand"}),
        ("clients", "id,zipCode,yearlyDemand", {"demand": "yearlyDemand", "postcode": "zipCode"}),
        (
            "clients",
            "id,demand probability,qty",
            {"probability": "demand probability", "demand": "qty"},
        ),
        ("sites", "id,late cost,cost", {"recourse_cost": "late cost", "fixed_cost": "cost"}),
        ("clients", "id,Order #,Order No", {}),
        ("sites", "id,cost per km,variable cost", {}),
        ("sites", "id,Easting,Northing", {"x": "Easting", "y": "Northing"}),
    ],
)
def test_headers(kind, headers, mapping):
    found = inspect_table(file(f"{headers}\na,1,1\n"), kind)
    assert (found.mapping, found.questions) == ({"id": "id"} | mapping, ())


def test_without_a_header_latitude_and_demand_are_asked():
    table = file("a,8.51,47.31,500\nb,8.52,47.32,600\n")
    found = inspect_table(table, "clients")
    assert found.rows[0] == ("a", "8.51", "47.31", "500")
    for question, choice in zip(found.questions, ["column 3", "column 4"], strict=True):
        assert choice in question.choices
        table = table.apply_answer(question, choice)
    frame, _ = check_table(table, "clients")
    assert frame.iloc[0].to_dict() == {"id": "a", "lat": 47.31, "lon": 8.51, "demand": 500}


def test_years_may_be_headers():
    frame, notes = check_table(file("town,2020,2021\na,5,6\nb,7,8\n", demand="2021"), "clients")
    assert frame["demand"].tolist() == [6, 8]
    assert 't.csv: did not use "2020".' in notes


def test_a_wrong_answer_is_asked_again():
    (question,) = inspect_table(file("id,a\nx,1\n", demand="b"), "clients").questions
    assert 'no column "b"' in question.question
    assert (
        "is no column of this table" in inspect_table(file("id\nx\n", c="id"), "sites").problems[0]
    )


def test_repeated_names_become_distinct_ids():
    frame, _ = check_table(file("city,x,y\nA,1,1\nA,2,2\nA (1),3,3\n"), "clients")
    assert frame["id"].tolist() == ["A (2)", "A (3)", "A (1)"]


def test_what_is_missing_is_a_note():
    frame, notes = check_table(file("id\n007\n"), "sites")
    assert frame.to_dict("list") == {"id": ["007"]}
    assert "no fixed_cost column" in notes[0]
    assert "no coordinates" in notes[1]
