import pytest

from dashboard.presentation import notation
from dashboard.presentation.words import bad_periods
from engine import Estimate


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "€0"),
        (0.01234, "€0.01234"),
        (1234.4, "€1,234"),
        (12_346, "€12.35k"),
        (999_960, "€1M"),
        (-2.5e9, "−€2.5B"),
    ],
)
def test_money(value, text):
    assert notation.Units("€").money(value) == text


def test_an_estimate_shows_its_wider_side():
    units = notation.Units("$")
    assert units.estimate(Estimate(2e6, 1.9e6, 2.08e6)) == "$2M ± 0.1M"
    assert units.estimate(Estimate(2e6, 1.9e6, 2.5e6)) == "$2M (1.9M to 2.5M)"
    assert units.estimate(Estimate(2.088e6, 1.6e6, 2.5e6)) == "$2.09M ± 0.49M"
    assert units.estimate(Estimate(5, 5, 5)) == "$5"
    assert units.estimate(Estimate(5, None, None)) == "$5 (rough)"


def test_rounding_never_flatters():
    assert notation.at_most(0.01001) == "1.01%"
    assert notation.at_most(0) == "0.00%"
    assert notation.percent(0.99996, 3) == "99.996%"


def test_bad_periods_are_explained_in_a_whole_sentence_at_every_level():
    assert "is one of the worst 10% of periods." in bad_periods(0.9, notation.Units())
    assert bad_periods(1, notation.Units()).startswith("Only the worst period counts as bad.")
