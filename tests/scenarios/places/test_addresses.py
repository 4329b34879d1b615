"""Places as censuses and address lists write them."""

import pytest

from tests.scenarios.tables.files import read


@pytest.mark.parametrize(
    ("text", "country", "place"),
    [
        ("NAME,STNAME\nDodge City city,Kansas\n", "US", "Dodge City, Kansas, US"),
        ('town\n"Stowe town, Vermont"\n', "US", "Stowe, Vermont, US"),
        ('Gemeinde\n"Flensburg, Stadt"\n', "DE", "Flensburg, Schleswig-Holstein, DE"),
        ("Town,Country\nBangor,Wales\n", None, "Bangor, Wales, GB"),
        ("Suburb,State\nRichmond,VIC\n", "AU", "Richmond, Victoria, AU"),
        ("Name,Address,Zip\nShop,7 Elm St,4101\n", None, "Portland, Maine, US"),
    ],
)
def test_the_place_is_found(text, country, place):
    assert read(text, "clients", "place", country=country)[0] == [[place]]


def test_a_country_that_only_the_header_suggests_is_stated():
    assert "taken to be in United States" in read("zip,demand\n10115,4\n", "clients")[1]
