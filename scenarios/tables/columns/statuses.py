"""A site's status, from the words that registers of facilities use for it."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from scenarios.network.network import STATUSES
from scenarios.places.lookup.spelling import normalised
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.report import MOST_PER_FAULT, Cells, Report, Texts, shorten

YES = "1 1.0 1,0 1.00 true yes y x wahr ja vrai oui sí si ✓"
NO = "0 0.0 0,0 0.00 false no n falsch nein faux non"
_YES, _NO = set(YES.split()), set(NO.split())
_WORKING = (
    "active operational operating functional functioning working running in_operation in_service "
    "in_use fully_functional fully_operational aktiv in_betrieb actif fonctionnel fonctionnelle "
    "opérationnel en_service activo activa operativo operativa funcional en_funcionamiento ativo "
    "ativa em_funcionamento attivo"
)
_WORDS = {
    "candidate": "candidate potential proposed optional new planned prospective possible option "
    "geplant kandidat candidat prévu propuesto candidato planificado 候选 候選 备选 候補 후보",
    "open": f"open opened existing required current {_WORKING} offen geöffnet bestehend ouvert "
    "ouverte existant abierto abierta existente aberto aperto 营业 营业中 运营 运营中 现有 已建 "
    "既存 営業中 稼働中 운영 운영중 영업 영업중 정상 영업정상 正常 기존",
    "closed": "closed excluded forbidden shut shut_down permanently_closed closed_permanently "
    "inactive inoperative defunct abandoned decommissioned demolished destroyed disused dismantled "
    "retired out_of_service out_of_use geschlossen stillgelegt inaktiv außer_betrieb fermé fermée "
    "inactif hors_service cerrado cerrada inactivo inactiva clausurado fechado inativo chiuso "
    "关闭 已关闭 停业 停用 閉鎖 閉店 廃止 폐업 폐쇄 "
    + " ".join(f"{no}_{word}" for no in ("non", "not", "no", "nicht") for word in _WORKING.split()),
    "closable": "closable closeable",
}
"""Words such as "partly functional" or "under construction" are left out, and so get a question."""
_SHUT = re.compile(r"closed|exclude|forbid|rule|ban", re.IGNORECASE)
_NEW = re.compile(r"new|propos|plan|potential", re.IGNORECASE)
IN_SERVICE = re.compile(r"function|operat", re.IGNORECASE)
_UNCLEAR = re.compile(r"candidate|eligible|allow|avail|active|includ|usable|^use$", re.IGNORECASE)


def _key(word: str) -> str:
    """A word without its case, accents, spaces and hyphens. Numbers and signs stay as they are."""
    return normalised(word.replace("_", "")) if re.search(r"[^\W\d_]", word) else word


_MEANINGS = {_key(word): status for status, words in _WORDS.items() for word in words.split()}


def is_yes_or_no(cells: Iterable[str]) -> bool:
    return {cell.casefold() for cell in cells} <= {*_YES, *_NO, "open", "closed"}


def are_statuses(cells: list[str]) -> bool:
    """Whether at least half of these cells are known words for a status."""
    return 2 * sum(_key(cell) in _MEANINGS for cell in cells) >= len(cells)


def read_statuses(cells: Cells, file: TableFile, report: Report) -> Texts:
    """Each cell's status, which is "candidate" where it is blank. Unknown words get a question.

    If the planner has chosen to skip bad rows, the rows with unknown words are among those.
    """
    codes, distinct = pd.factorize(cells.text)
    told = {_key(word): status for word, status in file.statuses.items()}
    meanings = {"": "candidate"} | _MEANINGS | _ticks(cells, distinct, told, report) | told
    found = np.array([meanings.get(_key(text), "") for text in distinct], dtype=object)
    unknown = list({_key(text): text for text in distinct[found == ""]}.values())
    if file.skip_bad_rows or len(unknown) > MOST_PER_FAULT:
        fault = "is not understood. Write candidate, open, closable or closed."
        report.refuse_cells(cells, (found == "")[codes], fault)
    else:
        for word in unknown:
            place = f'row {cells.rows[np.argmax(cells.text == word)]}, column "{cells.headers[0]}"'
            text = f'"{shorten(word)}" in {place} is no known status. What does it mean?'
            report.questions.append(report.build_ambiguity("status", text, STATUSES, subject=word))
    if read := [
        f'"{text}" as {status}'
        for text, status in zip(distinct, found, strict=True)
        if status and text.casefold() not in ("", status, *_YES, *_NO)
    ]:
        report.note(f"read {', '.join(read[:MOST_PER_FAULT])}.")
    return np.where(found == "", "candidate", found)[codes]


def _ticks(
    cells: Cells, distinct: Texts, told: Mapping[str, str], report: Report
) -> dict[str, str]:
    """The statuses that yes and no stand for, which depends on the header."""
    ticked = {_key(text) for text in distinct if text.casefold() in _YES | _NO} - told.keys()
    if not ticked or _UNCLEAR.search(header := cells.headers[0]):
        return {}
    yes, no = "open", "candidate"
    if _SHUT.search(header):
        yes = "closed"
    elif IN_SERVICE.search(header):
        no = "closed"
    elif _NEW.search(header):
        yes, no = no, yes
    report.note(f'in "{header}", yes means {yes} and no means {no}.')
    return dict.fromkeys(map(_key, _YES), yes) | dict.fromkeys(map(_key, _NO), no)
