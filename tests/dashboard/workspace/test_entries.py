"""Typed numbers, and entries across changes of the unit of distance."""

import random
from dataclasses import replace

import pytest

from dashboard.workspace.choices import Choices
from dashboard.workspace.distance_units import in_unit, retyped, to_retype
from dashboard.workspace.entries import read_number
from scenarios import InputError


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("0,15", 0.15),
        ("0,125", 0.125),
        ("1.1250", 1.125),
        ("97 000", 97_000),
        ("1,234,567", 1_234_567),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("2e3", 2000),
        ("90 %", 90),
    ],
)
def test_a_number_is_read_as_it_was_meant(text, number):
    assert read_number(text, "Share (%)") == number


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("97,000", "is 97000 or 97. Type 97000, or 97."),
        ("1.125", "Type 1125, or 1.1250."),
        ("5 km", "without km"),
        ("-1", "of 0 or more, not -1"),
        *((text, "needs a number") for text in ("", "nan", "inf", "1e400", "1,2,3", "5k")),
    ],
)
def test_any_other_is_refused_with_the_reason(text, reason):
    with pytest.raises(InputError, match=reason):
        read_number(text, "Radius")


def test_a_reading_that_the_box_cannot_take_is_no_rival():
    assert read_number("1,500", "Seed", whole=True) == 1500
    assert read_number("52.125", "Lat", -90, 90) == 52.125
    with pytest.raises(InputError, match="is 2000 or 2"):
        read_number("2.000", "Sites", whole=True)
    with pytest.raises(InputError, match="whole number"):
        read_number("1,5", "Seed", whole=True)


@pytest.mark.parametrize("seed", range(20))
def test_an_entry_is_only_ever_used_in_the_unit_that_it_was_typed_in(seed):
    draw, typed_in = random.Random(seed), {}
    choices = in_unit(Choices().asking("cost"), "km")
    for number in range(2, 40):
        action = draw.choice(["unit", "question", "type"])
        if action == "unit":
            choices = in_unit(choices, draw.choice(["km", "min", ""]))
        elif action == "question":
            choices = choices.asking(draw.choice(["cost", "reach", "distance"]))
        else:
            typed_in[number] = choices.unit
            choices = retyped(
                replace(choices, rules=replace(choices.rules, radius=number)), "radius"
            )
        radius = choices.rules.radius
        assert radius is None or (typed_in[radius] == choices.unit and not to_retype(choices))
