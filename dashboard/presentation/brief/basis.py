"""The fourth question: what the proposal rests on."""

from collections.abc import Sequence

from dashboard.presentation.assumptions import Assumption, assumptions
from dashboard.presentation.brief.parts import Entry, Section, Subject
from dashboard.presentation.notation import count_of
from dashboard.presentation.proofs import best_possible
from engine.results import StudyInputs, caveats_of
from scenarios.network import FileUsed, sentences

MOST_REMARKS = 4
_ABOUT_THE_LOG = ("incomplete-periods", "quiet-periods")
_KINDS = {"site-data": "more on the sites", "client-data": "more on the clients"}


def section(subject: Subject) -> Section:
    study, units = subject.study, subject.units
    quality = best_possible(subject.plan, study, units)
    return resting_on(
        study, subject.notes(*_ABOUT_THE_LOG), list(assumptions(study, units)), quality
    )


def resting_on(
    study: StudyInputs, remarks: Sequence[str], assumed: Sequence[Assumption], quality: str
) -> Section:
    """The section for any kind of study. ``remarks`` are its own on the data."""
    sites, clients = study.network.sites, study.network.clients
    size = f"{count_of(len(set(sites.location)), 'site')} and {count_of(len(clients), 'client')}"
    files = "; ".join(map(_file, study.files))
    entries = (
        Entry("Files", f"{files}." if files else f"The study has {size}, and names no files."),
        Entry("The data", _remarks(study, remarks)),
        Entry("Given", " ".join(each.text for each in assumed if each.given)),
        Entry("Defaults", " ".join(each.text for each in assumed if not each.given)),
        Entry("How good it is", quality),
    )
    return Section("What it rests on", tuple(entry for entry in entries if entry.text))


def _file(file: FileUsed) -> str:
    about = [_KINDS.get(file.kind, file.kind.replace("-", " "))]
    about += [] if file.rows is None else [count_of(file.rows, "row")]
    return f"{file.name} ({', '.join(about)})"


def _remarks(study: StudyInputs, own: Sequence[str]) -> str:
    """What was left out of the files, and what else had to be done to them."""
    remarks = [
        f"{file.name}: left out {count_of(file.filtered, 'row')}, to keep those where {file.kept}."
        for file in study.files
        if file.filtered
    ]
    remarks += own
    remarks += caveats_of(study)
    remarks.sort(key=lambda remark: "left out" not in remark)
    if study.files and not any("left out" in remark for remark in remarks):
        remarks.insert(0, "No row was left out.")
    more = len(remarks) - MOST_REMARKS
    rest = [f"The notes have {more:,} more such remarks."] if more > 0 else []
    return sentences(*remarks[:MOST_REMARKS], *rest)
