"""Lengths of time, such as ``1h 6 min``, ``01:06:00`` or ``PT1H6M``, as minutes."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.places.lengths import unit_in
from scenarios.tables.formats.file import CLOCKS, TableFile
from scenarios.tables.formats.report import Cells, Report
from scenarios.tables.formats.text import StoredNumber
from scenarios.tables.values.numbers import all_plain
from scenarios.tables.values.spelling import spell_number

_SPELLINGS = {
    1440: "d day days tag tage jour jours día días 天 日 일",
    60: "h hr hrs hour hours std stunde stunden heure heures hora horas 小时 小時 時間 시간 ч",
    1: "m min mins minute minutes minuten minuto minutos mn 分钟 分鐘 分 분 мин",
    1 / 60: "s sec secs second seconds sek sekunden seg 秒 초",
}
_MINUTES_IN = {word: size for size, words in _SPELLINGS.items() for word in words.split()}
_PIECE = r"(\d+(?:[.,]\d+)?) ?([^\W\d_]+)\.?,? ?(?:and )?"
_DURATION = re.compile(
    rf"(?P<pieces>(?:{_PIECE}){{0,4}})(?:(?P<rest>(?<=h)\d\d|(?<=h )\d\d)"
    r"|(?P<clock>\d+:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?))?"
)
_ISO = re.compile(r"p(\d+d)?t(?=\d)")
_OF_TIME = re.compile(r"(?i)time|duration|minute|dauer|zeit|tiempo|dur[ée]e")
_LONGEST = 60


def is_duration(text: str, clock: bool = True) -> bool:
    """Whether a cell is a length of time. Without ``clock``, one such as 14:05 does not count."""
    return (clock or ":" not in text) and not math.isnan(_minutes(text, 1, "."))


def in_minutes(
    cells: Cells, name: str, title: str, file: TableFile, report: Report
) -> Cells | None:
    """The cells with each duration as a number of minutes, or None if they need no converting.

    Distances that have one unit throughout are left in it. A bare number is in the unit that the
    column's ``title`` names. ``name`` is Hedgeplan's name for the column.
    """
    always = name != "distance"
    if all_plain(cells.text):
        return None
    codes, distinct = pd.factorize(cells.text)
    # A lone "m" means metres, unless the header or another cell speaks of time.
    metres = "" if always or _OF_TIME.search(title) else "m"
    timed = [t for t in distinct if is_duration(t) and (spell_number(t).unit or None) != metres]
    usual = _MINUTES_IN.get(unit_in(title)) if unit_in(title) != "m" else None
    units = {spell_number(text).unit for text in timed}
    sizes = {_MINUTES_IN.get(unit) for unit in units} | ({1} if always else {usual} - {None})
    if not timed or (len(units) == len(sizes) == 1 and units.isdisjoint({"", "m"})):
        return None
    clock = _clock_unit(name, timed, title, file.clock, report)
    bare = usual or (1 if always else math.nan)
    minutes = np.array([_cell(text, clock, file.decimal, bare) for text in distinct])
    unclear = np.isinf(minutes)
    fault = "could be read as several lengths of time. Write it like 1 h 6 min."
    if always:  # Such a column stops no study: its reader warns of the cells that are left.
        minutes[unclear] = np.nan
    else:
        report.refuse_cells(cells, unclear[codes], fault)
    written = np.array(distinct, dtype=object)
    for index in np.flatnonzero(~np.isnan(minutes)):
        written[index] = StoredNumber(0.0 if unclear[index] else float(minutes[index]))
    report.note(f'times such as "{timed[-1]}" are converted to minutes.')
    return replace(cells, text=written[codes])


def _clock_unit(name: str, timed: list[str], title: str, told: str | None, report: Report) -> float:
    """The minutes in the first part of a time such as 1:06. If nothing says, the planner is asked.

    The columns that only vehicles use stop no other study.
    """
    if stated := re.search(r"(?i)\b(h|m)(?:h|m|rs?|in)?:(?:mm?|min|ss?|sec)\b", f"{title} {told}"):
        return _MINUTES_IN[stated[1].lower()]
    if short := next((text for text in timed if text.count(":") == 1), None):
        text = f'"{short}" may be hours and minutes, or minutes and seconds. Which is it?'
        if name == "distance":
            report.ask("clock", text, CLOCKS)
        else:
            choices = CLOCKS if name == "job_minutes" else CLOCKS[::-1]
            report.defer_question("clock", text, choices, vehicles_only=True)
    return 1


def _cell(text: str, clock: float, decimal: str | None, bare: float) -> float:
    """A cell's minutes. It is NaN if the cell is no time, and infinite if it is unclear."""
    point, comma, unit = spell_number(text)
    if type(text) is StoredNumber:
        comma = point
    if unit or (math.isnan(point) and math.isnan(comma)):
        point, comma = (_minutes(text, clock, mark) for mark in ".,")
    elif math.isnan(bare):
        return 0.0 if 0 in (point, comma) else math.inf
    else:
        point, comma = point * bare, comma * bare
    if abs(point - comma) > 0:
        return {".": point, ",": comma}.get(decimal or "", math.inf)
    return comma if math.isnan(point) else point


def _minutes(text: str, clock: float, mark: str) -> float:
    """Read a duration. ``clock`` is the minutes in the first part of 1:06, and ``mark`` the decimal
    mark of a number that can be read both ways.
    """
    match = _DURATION.fullmatch(_ISO.sub(r"\1", text.lower())) if len(text) <= _LONGEST else None
    if not text or match is None:
        return math.nan
    total, larger = 0.0, math.inf
    for number, word in re.findall(_PIECE, match["pieces"]):
        if (size := _MINUTES_IN.get(word, math.inf)) >= larger:
            return math.nan
        first, other = spell_number(number)[:2][:: 1 if mark == "." else -1]
        total, larger = total + size * (other if math.isnan(first) else first), size
    if match["clock"]:
        parts = [float(part) for part in match["clock"].split(":")]
        size = 60 if len(parts) == 3 or match["pieces"] else clock
        total += sum(part * size / 60**place for place, part in enumerate(parts))
    return total + float(match["rest"] or 0)
