import copy
import pickle
from dataclasses import replace

from engine import Settings, solve
from engine.results import Note, study_bytes, study_from_bytes
from scenarios import SurgeSimulator
from tests.oracle import random_case

CASE = random_case(1)


def test_a_note_is_a_string_that_can_be_worded_again():
    note = Note("thin-tail", "{samples}", '"{samples}" is thin.', "Raise {test_samples}.")
    for same in (note, copy.deepcopy(note), pickle.loads(pickle.dumps(note))):
        assert same == '"{samples}" is thin. Raise --test-samples.'
        assert (
            same.worded(lambda named: named.setting.upper())
            == '"{samples}" is thin. Raise TEST_SAMPLES.'
        )


def test_notes_keep_their_kind_and_subject_when_stored():
    settings = Settings(samples=8, repetitions=1, test_samples=40, batches=2)
    study = solve(CASE.network, SurgeSimulator(CASE.network), settings=settings)
    study = replace(study, notes=(*study.notes, "The planner's own remark"))
    *notes, own = study_from_bytes("s", study_bytes(study)).notes
    assert (*notes, own) == study.notes
    assert ("thin-tail", "Worst 10%") in [(note.kind, note.subject) for note in notes]
