"""Towns and postcodes. The coordinates expected are an atlas's, to a tenth of a degree."""

import pandas as pd
import pytest

from scenarios import InputError
from scenarios.tables import check_table, is_log
from tests.reference import DATA, needs_data
from tests.scenarios.tables.files import file, load, read, refusal


def near(lat, lon):
    return pytest.approx([lat, lon], abs=0.12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("headers", "cells", "lat", "lon"),
    [
        ("Ort,Land", "Nürnberg,DE", 49.45, 11.08),
        ("Ort,Land", "Duesseldorf,Deutschland", 51.23, 6.78),
        ("city,country", "Frankfurt (Oder),Germany", 52.34, 14.55),
        ("city,country", "GRAZ,Österreich", 47.07, 15.44),
        ("city,country", "Valencia,España", 39.47, -0.38),
        ("city,country", "Valencia,VEN", 10.16, -68.0),
        ("town,country", "Windhoek,NA", -22.56, 17.08),
        ("town,country", "Москва,RU", 55.75, 37.62),
        ("town,country", "Saint Albans,UK", 51.75, -0.34),
        ("city,province,country", "London,ON,Canada", 42.98, -81.24),
        ("Stadt,Bundesland,Land", "Halle,Sachsen-Anhalt,DE", 51.48, 11.97),
        ("Stadt,Bundesland,Land", "Halle,Nordrhein-Westfalen,DE", 52.06, 8.36),
        ("Stadt,Bundesland,Land", "Halle,DE-NW,DE", 52.06, 8.36),
        ("Stadt,Bundesland,Land", "Weiden i.d.OPf.,Bayern,DE", 49.68, 12.16),
        ("Stadt,Bundesland,Land", '"Kiel, Landeshauptstadt",SH,DE', 54.32, 10.13),
        ("city,region,country", "Bergamo,Lombardia,IT", 45.7, 9.67),
        ("city,region,country", "Valence,Auvergne-Rhône-Alpes,FR", 44.93, 4.9),
        ("Stadt,Land", "Bünde,DE", 52.2, 8.58),
        ("city,state", "Portland,ME", 43.66, -70.26),
        ("city,state", "Portland,Oregon", 45.52, -122.68),
        ("city,state", "St. Paul,MN", 44.95, -93.09),
        ("Region,State,City", "West,California,Pasadena", 34.15, -118.14),
        ("city,postal code", "Portland,4101", 43.66, -70.26),
        ("id,ZIP", "a,97204-1234", 45.52, -122.68),
        ("id,location", 'a,"Paris, TX"', 33.66, -95.55),
        ("id,address", 'a,"1 Elm St, Salem, MA 01970"', 42.52, -70.9),
        ("name,country", "Mombasa,Kenya", -4.05, 39.67),
        ("Ort,PLZ,Land", "Berlin,10115,DE", 52.52, 13.41),
    ],
)
def test_a_place_is_found(headers, cells, lat, lon):
    [[*point, match]], _ = read(f"{headers}\n{cells}\n", "clients", "lat", "lon", "match")
    assert point == near(lat, lon)
    assert match in ("exact", "by another name")


def test_places_of_one_name_are_never_chosen_between_silently():
    message = refusal("city,country\nSpringfield,US\n")
    assert 'row 2, column "city"' in message
    assert "Springfield, Illinois" in message
    rows, notes = read("city\nLondon\n", "sites", "match")  # Ontario has a city of that name too
    assert (rows, 'is taken for "London, England, GB"' in notes) == ([["likeliest"]], True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("town,country\nNirgendwoburg,DE\n", '"Nirgendwoburg, DE" is not found'),
        ("town,country\nStutgart,DE\n", 'It could be "Stuttgart'),
        ("town,country\nKassel,Atlantis\n", '"Atlantis", which is not known'),
        ("town,state,country\nKassel,Bayern,DE\n", "is not found in Bayern"),
        ("town,country\nFrankfurt (Odr),DE\n", "is not found"),
        ("id,postcode,country\na,10115,DE\n", "no United States postcode"),
        ("city,state,zip\nBoston,MA,97204\n", "the postcode of another place"),
        ("id,town,country\na,,DE\nb,Kassel,DE\n", "names no place"),
    ],
)
def test_what_cannot_be_placed_is_named(text, cause):
    assert cause in refusal(text)


def test_five_digits_are_not_taken_for_an_american_postcode():
    assert "lat" not in check_table(file("id,PLZ\na,10115\nb,80331\n"), "sites")[0]
    assert read("Ort,PLZ\nKassel,34117\n", "sites", "lat", "lon")[0] == [near(51.32, 9.5)]


def test_the_country_comes_from_the_flag_or_from_the_other_rows():
    assert read("town\nPerth\n", "sites", "lat", "lon", country="gb")[0] == [near(56.4, -3.43)]
    rows, notes = read("town\nPerth\nInverness\nKirkcaldy\nFalkirk\n", "sites", "lat", "lon")
    assert (rows[0], "taken to be in United Kingdom" in notes) == (near(56.4, -3.43), True)
    assert "is not known" in refusal("town\nPerth\n", country="Narnia")


def test_neighbouring_postcodes_tell_places_of_one_name_apart():
    text = (
        "Ort,PLZ,Land\nFriedberg,86316,DE\nAugsburg,86150,DE\nFriedberg,61169,DE\nKarben,61184,DE\n"
    )
    rows, _ = read(text, "sites", "lat", "lon")
    assert (rows[0], rows[2]) == (near(48.36, 10.98), near(50.34, 8.76))


def test_a_planner_may_correct_any_match():
    places = {"springfield": "Springfield, MA", "Camp 4, US": "40.5, -100", "Boston": "Dover, DE"}
    rows, _ = read(
        "city,country\nSpringfield,US\nCamp 4,US\nBoston,US\n", "sites", "lat", "lon", places=places
    )
    assert rows == [near(42.1, -72.59), [40.5, -100], near(39.16, -75.52)]
    assert 'set to "Salem", which is the name of several' in refusal(
        "city,country\nX,US\n", places={"X": "Salem"}
    )


def test_a_town_fills_a_gap_in_the_coordinates():
    text = "id,lat,lon,city,country\na,50,8,Kassel,DE\nb,,,Kassel,DE\n"
    assert read(text, "sites", "lat", "lon")[0] == [[50, 8], near(51.32, 9.5)]
    assert 'row 3, column "lon"' in refusal(text.replace("b,,", "b,50,"))


def test_nothing_is_looked_up_where_distances_are_given():
    inputs = load(
        clients="city,demand\nSpringfield,1\n", distances="site,client,km\nA,Springfield,4\n"
    )
    assert (inputs.places, inputs.network.clients.coordinates) == (None, None)


def test_made_up_names_are_not_placed():
    with pytest.raises(InputError, match=r"--column clients\.town="):
        load(clients="id,demand\nAsh,1\nDale,2\n")


ORDERS = "Order Date,City,State,Quantity\n" + "".join(
    f"2030-01-{day:02},Portland,{'ME' if day % 3 else 'OR'},{day}\n" for day in range(1, 25)
)


def test_orders_form_a_client_for_each_place():
    assert is_log(file(ORDERS))
    for inputs in (load(history=ORDERS), load(clients=ORDERS)):
        assert sorted(inputs.network.clients.demand) == [108, 192]
        assert inputs.places[["written", "rows"]].to_numpy().tolist() == [
            ["Portland, ME", 16],
            ["Portland, OR", 8],
        ]
    assert load(history=ORDERS).network.clients.ids == (
        "Portland, Oregon, US",
        "Portland, Maine, US",
    )


def test_orders_go_to_the_nearest_of_the_clients_given():
    log = load(clients="id,lat,lon\neast,42,-71\nwest,47,-122\n", history=ORDERS).log
    assert log.client[:3].tolist() == [0, 0, 1]


@needs_data
def test_german_towns_are_placed_where_their_own_file_has_them():
    towns = pd.read_csv(DATA / "as-saved" / "Deutschland_Cities.csv").rename_axis("id")
    text = towns[["city", "country", "admin_name"]].to_csv()
    found = check_table(file(text, skip_bad_rows=True), "clients")[0]
    truth = towns.loc[found["id"].astype(int), ["lat", "lng"]].to_numpy()
    assert len(found) > 0.95 * len(towns)
    assert (abs(found[["lat", "lon"]].to_numpy() - truth).max(axis=1) < 0.2).mean() > 0.99


@pytest.mark.parametrize(
    ("row", "lat", "lon"),
    [
        ("Saint-Pierre,La Réunion,France", -21.3, 55.5),
        ("Cayenne,Guyane,FR", 4.9, -52.3),
        ("Mamoudzou,,France", -12.8, 45.2),
        ("San Juan,Puerto Rico,USA", 18.5, -66.1),
        ("Nuuk,Greenland,Denmark", 64.2, -51.7),
        ("Athens,Georgia,US", 34, -83.4),
        ("Darwin,NT,", -12.5, 130.8),
    ],
)
def test_a_territory_may_be_given_as_a_region_of_its_country(row, lat, lon):
    [found], _ = read(f"town,region,country\n{row}\n", "clients", "lat", "lon")
    assert found == pytest.approx([lat, lon], abs=0.1)


def test_namesakes_keep_their_turn_when_one_is_skipped():
    towns = "town,demand\nChicago,1\nSpringfield,2\nSpringfield,3\nHouston,4\nSeattle,5\n"
    told = {"places": {"Springfield (2)": "Springfield, IL"}, "skip_bad_rows": True}
    rows, _ = read(towns, "clients", "demand", "place", country="US", **told)
    assert rows[1] == [3, "Springfield, Illinois, US"]
    assert len(rows) == 4


def test_a_large_city_is_not_in_doubt_for_its_small_namesakes():
    towns = "town,country\nChicago,US\nHouston,US\nDallas,US\nBoston,US\nPortland,US\n"
    rows, _ = read(towns.replace("Portland,US\n", ""), "clients", "match")
    assert {match for (match,) in rows} == {"exact"}
    with pytest.raises(InputError, match="several places"):
        read(towns, "clients", "match")


def test_cities_that_another_country_has_small_namesakes_of_are_not_in_doubt():
    rows, _ = read("town\nLeeds\nBristol\nBirmingham\nGlasgow\n", "sites", "place", "match")
    assert {(place[-2:], match) for place, match in rows} == {("GB", "exact")}


@pytest.mark.parametrize(
    ("towns", "countries"),
    [
        ("London Paris Berlin Madrid", "GB FR DE ES"),
        ("Amsterdam Moscow Toronto Lima Delhi", "NL RU CA PE IN"),
        ("Houston Chicago Denver Amsterdam Moscow", "US US US NL RU"),
        ("London Windsor Kingston Hamilton Ottawa", "CA CA CA CA CA"),
        ("Madrid Barcelona Valencia Toledo León Mérida Guadalajara", "ES ES ES ES ES ES ES"),
    ],
)
def test_small_namesakes_do_not_decide_the_country_of_large_cities(towns, countries):
    rows, _ = read("\n".join(["town", *towns.split()]), "clients", "place")
    assert [place[-2:] for (place,) in rows] == countries.split()


def test_small_towns_still_decide_the_country_of_famous_names():
    assert "Paris, Texas" in refusal("town\nParis\nAthens\nDublin\nMacon\nValdosta\n")
