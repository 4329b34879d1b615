"""A planner in the dashboard reads of its controls, where the command line names flags."""

import ast
import io
import json
import pickle
import re
import zipfile
from dataclasses import fields

import pytest

import engine
from dashboard.cli.commands import hedgeplan
from dashboard.presentation.goals import WORDS
from dashboard.presentation.remedies import CONTROLS, for_dashboard
from engine import Rules, Settings
from engine.results import Note, with_caveats
from engine.results.storage.file import study_bytes, study_from_bytes
from scenarios import InputError, ScenarioBatch, TableFile, load_inputs
from scenarios.network import Mention, as_flag, message_of
from scenarios.tables.formats.file import OPTIONS
from tests.headless import Desk
from tests.reference import ROOT

FLAG = re.compile(r"--[a-z]")
SITES = "id,x,y,fixed_cost\nA,0,0,5\nB,9,0,5\n"
CLIENTS = "id,x,y,demand\na,0,0,1\nb,9,0,1\n"
TOWNS = "id,town,country,demand\na,Leeds,GB,1\nb,York,GB,1\nc,Xqzzyv,GB,1\n"


def read(**tables):
    files = {role: TableFile(f"{role}.csv", text.encode()) for role, text in tables.items()}
    return load_inputs(**files)


def remarks(**tables):
    try:
        inputs = read(**tables)
    except InputError as error:
        return error.problems
    return inputs.assumptions + inputs.warnings


def solved(clients=CLIENTS, **rules):
    network = read(sites=SITES, clients=clients).network
    return engine.solve(network, ScenarioBatch([[1, 1]]), [0], rules=Rules(**rules))


@pytest.mark.parametrize(
    ("tables", "typed", "shown"),
    [
        (
            {"clients": CLIENTS + "c,1,1,lots\n"},
            "add --skip-bad-rows.",
            "“Go on without these rows” on the Data page.",
        ),
        (
            {"clients": "id,demand\na,1\n"},
            "name them with --column clients.lat=HEADER and --column clients.lon=HEADER.",
            "name them with “Check the columns” on the Data page. Or",
        ),
        (
            {"clients": "id,x,y,population,households\na,0,0,1,2\n"},
            "with --column clients.demand=HEADER (leave HEADER out for none).",
            '"households" with “Check the columns” on the Data page.',
        ),
        (
            {"clients": "id;x;y;demand\na;0;0;1.234\n"},
            "with --decimal.",
            "with the decimal mark under “Check the columns”.",
        ),
        (
            {"clients": "id,x,y,demand,product\na,0,0,1,tents\na,0,0,2,rice\n"},
            "with --where clients.product=VALUE.",
            "with “Keep only some rows” on the Data page.",
        ),
        (
            {"clients": CLIENTS, "history": "date,client\n01.02.2024,a\n"},
            "set --date-order.",
            "set the order of day and month under “Check the columns”.",
        ),
        (
            {"clients": CLIENTS, "history": "client,quantity,colour\na,1,red\n"},
            "goes in --client-data.",
            "goes in “More about the clients” under “Distances, and other files”.",
        ),
        (
            {"clients": CLIENTS, "distances": "0,9.5\n8.5,0\n"},
            "if not, set --matrix-rows.",
            "if not, set “The rows are” under “Check the columns”.",
        ),
        (
            {"clients": TOWNS},
            "with --place NAME=LAT,LON or --place NAME=TOWN,REGION.",
            "Say where it is with “Correct a place” under “Check the places”.",
        ),
    ],
)
def test_a_remark_on_a_file_names_a_flag_or_a_control(tables, typed, shown):
    found = pickle.loads(pickle.dumps(remarks(sites=SITES, **tables)))
    assert typed in "\n".join(found)
    worded = "\n".join(map(for_dashboard, found))
    assert shown in worded
    assert not FLAG.search(worded)


def test_a_clients_name_that_looks_like_a_flag_stays_as_typed():
    with pytest.raises(engine.InfeasibleError) as caught:
        solved("id,x,y,demand\na,0,0,1\n--radius,4,0,1\n", radius=1)
    worded = for_dashboard(message_of(caught.value))
    assert '"--radius"' in worded
    assert "Raise the radius on the Data page to that" in worded
    assert len(FLAG.findall(worded)) == 1


def test_a_files_name_that_looks_like_a_flag_stays_as_typed():
    file = TableFile("my --budget {radius}.csv", (CLIENTS + "c,1,1,lots\n").encode())
    with pytest.raises(InputError) as caught:
        load_inputs(clients=file)
    assert all(for_dashboard(text).startswith(file.name) for text in caught.value.problems)


def test_a_note_says_once_where_its_controls_are():
    note = Note("thin-tail", "", '"--samples" is thin.', "Raise {samples} and {test_samples}.")
    assert for_dashboard(note) == (
        '"--samples" is thin. Raise “Scenarios in each repetition” under Expert settings and '
        "“Test scenarios”."
    )


def test_a_sentence_that_starts_with_a_control_has_a_capital():
    with pytest.raises(InputError) as caught:
        Rules(target=2)
    assert for_dashboard(caught.value.problems[0]).startswith("The share to reach on the Data page")


def test_a_saved_study_keeps_the_settings_in_its_notes():
    inputs = read(
        sites=SITES, clients=CLIENTS, distances="from,to,km\nA,j,1\nB,j,1\nj,a,1\nj,b,1\n"
    )
    study = study_from_bytes("saved", study_bytes(with_caveats(solved(), inputs.caveats)))
    assert "set --distances-are trips" in study.notes[0]
    assert "set “The rows are” to “Whole trips”" in for_dashboard(study.notes[0])


def released_study(**changes):
    """A study in the format of release 008fd46, with other notes and a baseline that fails."""
    output = io.BytesIO()
    path = ROOT / "tests" / "released" / "studies" / "format-2-table.hedgeplan"
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(output, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            if name.endswith(".json"):
                document = json.loads(data)
                document["study"]["notes"] = changes["notes"]
                document["study"]["baselines"][-1]["failure"] = changes["failure"]
                data = json.dumps(document)
            new.writestr(name, data)
    return study_from_bytes("old", output.getvalue())


def test_flags_that_a_released_version_stored_become_controls():
    plain = '"my --samples plan" rests on too few scenarios. Raise --samples.'
    finding = "a --final b.csv: say so with --column sites.lon=x --column sites.lat=y."
    failure = "fails in 2 of 9 scenarios. Set a penalty for unserved demand (--penalty)."
    note = {"note": {"kind": "reading", "subject": "", "finding": finding, "remedy": ""}}
    opened = released_study(notes=[plain, note], failure=failure)
    for study in (opened, study_from_bytes("saved again", study_bytes(opened))):
        texts = [*study.notes, study.baselines[-1].failure]
        assert texts == [plain, finding, failure]
        assert list(map(for_dashboard, texts)) == [
            '"my --samples plan" rests on too few scenarios. Raise “Scenarios in each repetition” '
            "under Expert settings.",
            "a --final b.csv: say so with “Check the columns” on the Data page.",
            "fails in 2 of 9 scenarios. Set a penalty for unserved demand (“Penalty for a unit "
            "unserved” on the Data page).",
        ]


@pytest.mark.slow
def test_the_compare_page_names_controls_when_no_plan_is_feasible(monkeypatch):
    desk = Desk(monkeypatch)
    desk.bring(clients=CLIENTS, sites="id,x,y,fixed_cost,status\nA,0,0,5,open\nB,9,0,5,open\n")
    desk.workspace.mend({"goal": "cost", "max_sites": 1, "cost_per_distance": 1})
    desk.run()
    desk.solve()
    assert "Raise the site limit on the Data page to at least 2" in desk.shown
    assert not FLAG.search(desk.shown)


@pytest.mark.slow
def test_the_rows_left_out_are_downloaded_with_controls_in_their_reasons(monkeypatch):
    desk = Desk(monkeypatch)
    desk.bring(clients=TOWNS)
    assert "“Correct a place”" in desk.shown
    desk.press("Go on without these rows")
    reasons = desk.downloads["skipped.csv"].decode()
    assert "“Correct a place”" in reasons
    assert not FLAG.search(reasons)


def syntax_of(*packages):
    for package in packages:
        for path in (ROOT / package).rglob("*.py"):
            yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def literals_in(*packages):
    """The strings in the source, and pieces of f-strings, but not docstrings."""
    nodes = list(syntax_of(*packages))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    strings = (n for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str))
    return [node.value for node in strings if node not in docstrings]


def settings_in_source():
    """Those in a template of ``say`` or in the remedy of a ``Note``, or given to ``Mention``."""
    for call in syntax_of("scenarios", "engine"):
        name = getattr(getattr(call, "func", None), "id", "")
        arguments = {"say": slice(1), "Mention": slice(1), "Note": slice(3, None)}.get(name)
        for argument in call.args[arguments] if arguments else ():
            for node in ast.walk(argument):
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    in_braces = re.findall(r"\{(\w+)[:}]", node.value)
                    yield from [node.value] if name == "Mention" else in_braces


def settings_in_range_checks():
    """These are mentioned by a variable, so only a wrong value shows them."""
    for kind in (Rules, Settings):
        for field in fields(kind):
            try:
                kind(**{field.name: -1})
            except InputError as error:
                yield from (mention.setting for mention in message_of(error).mentions)


@pytest.mark.slow
def test_every_setting_that_a_message_names_has_a_control():
    named = {*settings_in_source(), *settings_in_range_checks(), *OPTIONS}
    assert {"samples", "skip_bad_rows", "column", "seed"} <= named
    assert named <= CONTROLS.keys()


def test_every_control_stands_for_a_real_flag():
    flags = {o for command in hedgeplan.commands.values() for p in command.params for o in p.opts}
    assert {as_flag(Mention(key.partition(":")[0])) for key in CONTROLS} <= flags


def test_every_label_that_a_control_quotes_is_on_a_page():
    labels = [*literals_in("dashboard/screens"), *(words.question for words in WORDS.values())]
    for control in CONTROLS.values():
        for quoted in re.findall("“(.*?)”", " ".join(control)):
            assert any(label.startswith(quoted) for label in labels), quoted


@pytest.mark.slow
def test_no_message_has_a_flag_written_into_it():
    assert [text for text in literals_in("scenarios", "engine") if FLAG.search(text)] == []
