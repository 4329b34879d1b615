"""Doubtful data is asked about, and an answer either keeps it or gives the clean file's result."""

import numpy as np
import pytest

from scenarios import InputError
from tests.scenarios.tables.files import file, get_questions, load

CLIENTS = "id,x,y\na,0,0\n"
TOWNS = "id,lat,lon,demand\n" + "".join(f"t{k},{47 + k / 20},{8 + k / 30},1\n" for k in range(12))


def build_log(days):
    dates = np.datetime64("2024-01-01") + np.array(days, dtype="timedelta64[D]")
    return "date,client\n" + "".join(f"{date},a\n" for date in dates)


@pytest.mark.parametrize("outliers", [[-3650], [3650], [-45_000, 400, 27_000]])
def test_dropping_stray_dates_gives_the_clean_log(outliers):
    clean = list(range(0, 182, 2))
    text = build_log(clean + outliers)
    [asked] = get_questions(clients=CLIENTS, history=text)
    assert (asked.subject, asked.choices) == ("date-outliers", ("drop", "keep"))
    dropped = load(clients=CLIENTS, history=file(text).apply_answer(asked, "drop"))
    assert list(dropped.log.day) == list(load(clients=CLIENTS, history=build_log(clean)).log.day)
    assert len(dropped.skipped) == len(outliers)
    kept = load(clients=CLIENTS, history=file(text).apply_answer(asked, "keep"))
    assert (len(kept.log), kept.skipped) == (len(clean) + len(outliers), None)
    assert "far outside the rest of the log" in kept.caveats[0]


def test_a_missing_stretch_between_two_files_is_a_question():
    logs = [build_log(range(90)), build_log(range(270, 360))]
    [asked] = get_questions(clients=CLIENTS, history=logs)
    assert "no record between 2024-03-30 and 2024-09-27" in asked.question


@pytest.mark.parametrize("seed", range(20))
def test_dates_that_come_at_random_get_no_question(seed):
    random = np.random.default_rng(seed)
    days = random.integers(random.choice([60, 700, 7000]), size=random.choice([5, 12, 60, 900]))
    assert load(clients=CLIENTS, history=build_log(days)).ambiguities == ()


@pytest.mark.parametrize(
    ("row", "check"), [("z,-30,120,1\n", "outliers"), ("z,8.2,47.3,1\n", "swapped-rows")]
)
def test_dropping_a_doubtful_point_gives_the_clean_table(row, check):
    assert get_questions(clients=TOWNS + row)[0].subject == check
    dropped = load(clients=file(TOWNS + row, answers={check: "drop"}))
    assert dropped.network.clients.ids == load(clients=TOWNS).network.clients.ids


def test_dropping_doubtful_rows_does_not_skip_other_bad_rows():
    table = file(TOWNS + "z,-30,120,1\ny,47.1,8.1,many\n", answers={"outliers": "drop"})
    with pytest.raises(InputError, match='"many" is not a number'):
        load(clients=table)


def test_an_unknown_answer_is_refused():
    with pytest.raises(InputError, match='"yes" is no answer'):
        file(TOWNS, answers={"outliers": "yes"})


def test_an_unknown_one_way_mark_is_refused():
    links = "from,to,km,oneway\nS,j,1,yes\nj,a,1,sometimes\n"
    with pytest.raises(InputError, match='row 3, column "oneway": "sometimes" is no direction'):
        load(sites="id\nS\n", clients="id\na\n", distances=links)
