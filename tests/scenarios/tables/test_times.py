"""Times of day, and the other columns of a study of vehicles."""

import numpy as np
import pytest

from scenarios import InputError, TableFile, load_inputs
from scenarios.tables import read_plans

SITES = TableFile("sites.csv", b"id,x,y,vehicles,max_vehicles\nA,0,0,2,3\nB,1,1,,two\n")
CLIENTS = TableFile("clients.csv", b"id,x,y\nc,0,0\n")


def read(text):
    return load_inputs(SITES, CLIENTS, history=TableFile("log.csv", text.encode()))


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("date", "2024-01-31 00:05", "2024-01-31 14:05:30"),
        ("date", "2024-01-31T00:05:00+01:00", "2024-01-31T14:05:30.000Z"),
        ("date", "1/31/2024 12:05 AM", "1/31/2024 2:05:30 p.m."),
        ("date", "31.01.2024 0:05", "31 Jan 2024 14:05:30"),
        ("date", "45322.003472", "45322.587153"),
        ("date", "202401310005", "20240131140530"),
        ("timestamp", "1706659500", "1706709930"),
        ("date,time", "2024-01-31,00:05", "2024-01-31,14:05:30"),
        (
            "date,response time,received",
            "2024-01-31,00:07:00,00:05",
            "2024-01-31,00:09:10,2:05:30 PM",
        ),
    ],
)
def test_times_of_day_are_read_as_written(header, first, second):
    log = read(f"{header},client\n{first},c\n{second},c\n").log
    assert log.day.astype(str).tolist() == ["2024-01-31"] * 2
    assert log.minute.tolist() == [5, 14 * 60 + 5.5]


@pytest.mark.parametrize("time", ["", " 00:00:00"])
def test_bare_dates_and_midnights_are_no_times(time):
    assert read(f"date,client\n2024-01-31{time},c\n2024-02-01{time},c\n").log.minute is None


def test_a_record_that_cannot_be_read_is_named_and_stops_nothing():
    cells = "7.5", "NULL", "-3", "", "00:07:30"
    inputs = read("date,client,response_minutes\n" + "".join(f"2024-01-31,c,{x}\n" for x in cells))
    assert np.nan_to_num(inputs.log.response_minutes).tolist() == [7.5, 0, 0, 0, 7.5]
    assert inputs.log.quantity.tolist() == [1] * 5
    assert 'log.csv: column "response_minutes" counts as blank in rows 3, 4' in inputs.caveats[0]
    [asked] = inputs.ambiguities
    assert asked.vehicles_only
    assert 'sites.csv: column "max_vehicles" counts as blank in row 3' in asked.message


def test_a_fleet_needs_only_sites_and_whole_numbers():
    sites = load_inputs(SITES, CLIENTS).network.sites

    def plans(text):
        return read_plans(TableFile("mine.csv", text.encode()), sites, fleets=True)

    assert plans("site,vehicles\nA,0\nB,3\n") == {"mine": {"B": 3}}
    assert plans("site,open_now\nA,1\nB,0\n") == {"mine": ("A",)}
    for row, fault in (
        ("1,1.5", "no whole"),
        ("1,x", "no whole"),
        ("0,2", "does not open"),
        ("1,", "empty"),
    ):
        with pytest.raises(InputError, match=f'row 3, column "vehicles".*{fault}'):
            plans(f"site,open_now,vehicles\nA,1,1\nB,{row}\n")


def test_a_log_that_has_lost_its_clients_is_not_read_as_a_column_for_each():
    with pytest.raises(InputError, match="client"):
        read("date,job_minutes,response_minutes\n2024-01-30 10:00,45,7\n2024-01-31 11:00,50,8\n")
