import inspect
import io
import json
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from types import NoneType

import numpy as np
import pytest

from engine import Settings, load_study, save_study, solve
from engine.results import study_bytes, study_from_bytes, summary
from engine.results.fleet.summary import fleet_summary
from engine.results.storage import schema
from engine.results.storage.shapes import Record
from engine.studies import Scorer
from scenarios import DemandLog, History, InputError, Surges, SurgeSimulator
from tests.oracle import random_case
from tests.reference import ROOT

CASE = random_case(1)
QUICK = Settings(samples=20, repetitions=2, test_samples=80, batches=2, method="rounding", seed=7)
RELEASED_FORMATS = (1, 2, 3)
RELEASED = ROOT / "tests" / "released" / "studies"


def sources():
    days = np.datetime64("2024-01-01") + np.arange(280)
    log = DemandLog(days, np.arange(280) % 9, np.arange(280) % 5, 9)
    simulator = SurgeSimulator(CASE.network, Surges(rate=2))
    return {"table": CASE.batch, "simulator": simulator, "history": History(log, horizon=2)}


def solved(source):
    return solve(CASE.network, source, [0, 0.5], rules=CASE.rules, settings=QUICK)


@pytest.fixture(scope="module")
def data():
    return study_bytes(solved(CASE.batch))


def rewritten(data, name, content):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(output, "w") as new:
        for member in old.namelist():
            new.writestr(member, content if member == name else old.read(member))
    return output.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("kind", sources())
def test_a_study_reopens_whole_and_can_be_taken_further(kind, tmp_path):
    study = solved(sources()[kind])
    save_study(study, tmp_path / "study.hedgeplan")
    reopened = load_study(tmp_path / "study.hedgeplan")
    assert summary(reopened) == summary(study)
    again = Scorer(reopened).score("again", study.plans[1].open_sites)
    assert again.outcomes.total == pytest.approx(study.plans[1].outcomes.total)


@pytest.mark.slow
@pytest.mark.parametrize("version", RELEASED_FORMATS)
@pytest.mark.parametrize("kind", sources())
def test_studies_saved_in_each_format_still_open(kind, version):
    """These files stand for users' own. They must never be written again."""
    study = load_study(RELEASED / f"format-{version}-{kind}.hedgeplan")
    expected = json.loads((RELEASED / f"format-{version}.json").read_text())[kind]
    assert summary(study)["settings"]["source"]["kind"] == kind
    assert study.settings.seed == 7
    assert [list(plan.open_sites) for plan in study.plans] == expected["open_sites"]
    assert [plan.objective.value for plan in study.plans] == pytest.approx(expected["objectives"])
    again = Scorer(study).score("again", study.plans[1].open_sites)
    assert again.outcomes.total == pytest.approx(study.plans[1].outcomes.total)


def holds(whole, part):
    """Whether every key of ``part``, at any depth, has the same value in ``whole``."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], part[key]) for key in part)
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part, strict=True))
    return whole == (pytest.approx(part) if isinstance(part, float) else part)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["008fd46-stock", "008fd46-roads"])
def test_a_released_study_with_all_its_advice_opens_whole(name):
    """Each was saved by that release, with the summary that it then gave."""
    study = load_study(RELEASED / f"{name}.hedgeplan")
    released = json.loads((RELEASED / f"{name}.json").read_text())
    assert holds(summary(study), released)
    assert not holds(summary(replace(study, curve=study.curve[1:])), released)


@pytest.mark.parametrize(("name", "summarise"), [("review", summary), ("vehicles", fleet_summary)])
def test_a_study_with_rules_cases_and_own_plans_opens_whole_and_saves_again(name, summarise):
    study = load_study(RELEASED / f"eb526fc-{name}.hedgeplan")
    released = json.loads((RELEASED / f"eb526fc-{name}.json").read_text())
    for opened in (study, study_from_bytes("again", study_bytes(study))):
        assert holds(summarise(opened), released)
        assert [plan.name for plan in opened.own_plans] == ["Mine"]


def test_a_users_simulator_is_left_out():
    class Own:
        def sample(self, count, seed):
            return np.random.default_rng(seed).random((count, 9))

    reopened = study_from_bytes("own", study_bytes(solved(Own())))
    assert reopened.source is None
    with pytest.raises(InputError, match="--simulator"):
        Scorer(reopened)


def test_other_scenarios_are_not_passed_off_as_the_studys_own():
    study = solved(sources()["simulator"])
    with pytest.raises(InputError, match="Solve the study again"):
        Scorer(replace(study, settings=replace(QUICK, seed=8))).score("mine", [])


@pytest.mark.slow
def test_damage_is_reported_or_harmless(data):
    random, whole = np.random.default_rng(0), summary(study_from_bytes("s", data))
    for trial in range(120):
        damaged = bytearray(data[: random.integers(len(data))] if trial % 2 else data)
        if not trial % 2:
            damaged[random.integers(len(data))] ^= 0xFF
        try:
            outcome = summary(study_from_bytes("mine.hedgeplan", bytes(damaged)))
        except InputError as error:
            outcome = str(error).split()[0]
        assert outcome in (whole, "mine.hedgeplan")


def test_a_pickled_array_is_never_loaded(data, tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "unpickled",)

    stream = io.BytesIO()
    np.save(stream, np.array([Marker()]), allow_pickle=True)
    with pytest.raises(InputError, match="not a whole"):
        study_from_bytes("s", rewritten(data, "arrays/0.npy", stream.getvalue()))
    assert not (tmp_path / "unpickled").exists()


def test_later_formats_and_oversized_files_are_refused(data, monkeypatch):
    with pytest.raises(InputError, match="Upgrade"):
        study_from_bytes("s", rewritten(data, "study.json", '{"format": 99}'))
    monkeypatch.setattr("engine.results.storage.limits.MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        study_from_bytes("s", data)


def index_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return json.loads(archive.read("study.json"))


def objects_in(value):
    if isinstance(value, dict):
        yield value
    for each in value.values() if isinstance(value, dict) else value:
        if isinstance(each, dict | list):
            yield from objects_in(each)


@pytest.mark.slow
@pytest.mark.parametrize("version", RELEASED_FORMATS)
@pytest.mark.parametrize("kind", sources())
def test_an_unknown_field_anywhere_asks_for_an_upgrade(kind, version):
    data = (RELEASED / f"format-{version}-{kind}.hedgeplan").read_bytes()
    document = index_of(data)
    for place in list(objects_in(document))[:60]:
        place["novelty"] = 1
        with pytest.raises(InputError, match=r'newer release.*"novelty".*Upgrade'):
            study_from_bytes("s", rewritten(data, "study.json", json.dumps(document)))
        del place["novelty"]


def test_an_unknown_choice_asks_for_an_upgrade_and_a_missing_part_does_not(data):
    document = index_of(data)
    document["study"]["rules"]["model"] = "hubs"
    with pytest.raises(InputError, match=r'"hubs".*Upgrade'):
        study_from_bytes("s", rewritten(data, "study.json", json.dumps(document)))
    del document["study"]["rules"]
    with pytest.raises(InputError, match="damaged"):
        study_from_bytes("s", rewritten(data, "study.json", json.dumps(document)))


def test_the_schema_leaves_out_no_field_and_names_no_class(data):
    def records(shape):
        if isinstance(shape, Record):
            yield shape
        for inner in getattr(shape, "shapes", getattr(shape, "records", {})).values():
            yield from records(inner)

    for record in records(schema.STUDY):
        assert set(record.attributes.values()) == set(inspect.signature(record.kind).parameters)
        assert f'"{record.kind.__name__}"' not in json.dumps(index_of(data))


def test_a_renamed_attribute_keeps_its_key():
    @dataclass
    class Renamed:
        lowest: float

    record = Record(Renamed, "low", {"low": "lowest"})
    assert record.write(Renamed(2), None) == {"low": 2}
    assert record.read({"low": 2}, None) == Renamed(2)


@pytest.mark.slow
def test_text_in_place_of_any_number_is_refused_as_damage():
    data = (RELEASED / "008fd46-roads.hedgeplan").read_bytes()
    document, tried = index_of(data), set()
    for place in objects_in(document):
        for key, value in place.items():
            if key not in {*tried, "failure", "best_value"} and type(value) in (
                int,
                float,
                NoneType,
            ):
                tried.add(key)
                place[key] = "much"
                with pytest.raises(InputError, match=r"damaged|newer release"):
                    study_from_bytes("s", rewritten(data, "study.json", json.dumps(document)))
                place[key] = value
    assert {"gap", "price", "lower_bound", "least"} <= tried


def test_a_count_that_was_typed_as_a_decimal_still_opens():
    study = solved(SurgeSimulator(CASE.network, Surges(crews=3.0)))
    document = index_of(data := study_bytes(study))
    assert type(document["study"]["source"]["simulator"]["crews"]) is int
    document["study"]["source"]["simulator"]["crews"] = 3.0
    reopened = study_from_bytes("s", rewritten(data, "study.json", json.dumps(document)))
    assert reopened.source.surges == Surges(crews=3)
