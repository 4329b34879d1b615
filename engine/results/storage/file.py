"""Saving and opening a study, within the limits on size."""

import io
import json
import os
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.model.question import settled
from engine.results.fleet.study import AnyStudy, FleetStudy
from engine.results.fleet.summary import fleet_summary
from engine.results.fleet.tables import fleet_tables
from engine.results.storage.limits import (
    LimitError,
    check_memory,
    check_size,
    parse_index,
    read_index,
)
from engine.results.storage.migrations import MIGRATIONS
from engine.results.storage.schema import FLEET_STUDY, FORMAT, STUDY
from engine.results.storage.shapes import NewerError, refuse_unknown
from engine.results.summary import summary
from engine.results.tables import output_tables
from scenarios import InputError, Network, Surges, SurgeSimulator, TableFile
from scenarios.network import MAX_UNPACKED_BYTES, say
from scenarios.sources import Source, abilities
from scenarios.tables import Output, OutputKind, verify_members, write_outputs

_INDEX = "study.json"
_KINDS = {"study": STUDY, "fleet_study": FLEET_STUDY}


def _is_study_file(path: Path) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return _INDEX in archive.namelist()
    return False


STUDY_FILE = OutputKind("study", _is_study_file, is_recorded=False)


def save_study(study: AnyStudy, path: str | os.PathLike[str]) -> None:
    """Write inputs, settings, seed and plans to one file. A user's own simulator is left out.

    Raises InputError if ``path`` exists and is not a study file.
    """
    write_outputs([Output(STUDY_FILE, {Path(path): study_bytes(study)})])


def load_study(path: str | os.PathLike[str]) -> AnyStudy:
    """Open a file that ``save_study`` wrote. Raises InputError if it is damaged or too new."""
    file = TableFile.from_path(path)
    return study_from_bytes(file.name, file.data)


def check_storable(network: Network, source: Source) -> None:
    """Refuse, before any work, a study whose tables alone are too large for a study file."""
    parts = source, getattr(source, "log", None), network.distances, network.coverage
    arrays = (value for part in parts for value in getattr(part, "__dict__", {}).values())
    size = sum(array.nbytes for array in arrays if isinstance(array, np.ndarray))
    if abilities(source).kind != "custom" and size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"This study's tables take {size >> 20:,} MB, and a study file holds at most "
            f"{MAX_UNPACKED_BYTES >> 20:,} MB. " + say("Use fewer scenarios, or leave out {save}.")
        )


def study_bytes(study: AnyStudy) -> bytes:
    source: Any = None if abilities(study.source).kind == "custom" else study.source
    if isinstance(source, SurgeSimulator):
        source = source.surges
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        key = next(key for key, record in _KINDS.items() if isinstance(study, record.kind))
        document = {
            "format": FORMAT,
            key: _KINDS[key].write(replace(study, source=source), archive),
        }
        archive.writestr(_INDEX, json.dumps(document))
        read_index("This study", archive, archive.getinfo(_INDEX))  # It must open again.
    check_size("This study", archive, output.tell())
    return output.getvalue()


def study_from_bytes(name: str, data: bytes) -> AnyStudy:
    """Read a study from the contents of its file. ``name`` is used only in error messages."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(name, archive, len(data))
            check_memory(name, archive)
            verify_members(archive)
            index = read_index(name, archive, archive.getinfo(_INDEX))
            key, stored = _current(parse_index(index))
            study = _KINDS[key].read(stored, archive)
        study = replace(study, rules=settled(study.network, study.rules))
        if isinstance(study.source, Surges):
            study = replace(study, source=SurgeSimulator(study.network, study.source))
        _use_every_part(study)
    except NewerError as error:
        raise InputError(
            f"{name} was saved by a newer release: this one does not know {error}. Upgrade "
            "Hedgeplan to open it."
        ) from None
    except LimitError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} is not a whole Hedgeplan study: it is damaged, cut short or another kind of "
            "file. Open an earlier copy, or save the study again."
        ) from error
    return study


def _use_every_part(study: AnyStudy) -> None:
    """Parts that do not fit together fail here, and not later on a page."""
    if isinstance(study, FleetStudy):
        fleet_summary(study)
        fleet_tables(study, study.plans)
    else:
        summary(study)
        output_tables(study, study.plans)


def _current(document: dict[str, Any]) -> tuple[str, Any]:
    """The key that says what kind of study is stored, and that study in today's format."""
    if (version := document["format"]) > FORMAT:
        raise NewerError(f"study format {version}")
    refuse_unknown(document, ["format", *_KINDS])
    [(key, study)] = ((key, document[key]) for key in _KINDS if key in document)
    for step in range(version, FORMAT):
        study = MIGRATIONS[step](study)
    return key, study
