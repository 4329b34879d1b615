"""Columns of dates. The order of day and month is settled for a whole column."""

import re
import unicodedata
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.network.messages import say
from scenarios.tables.formats.file import DATE_ORDERS
from scenarios.tables.formats.report import Cells, Report
from scenarios.tables.formats.text import substituted
from scenarios.tables.values.periods import expand_dates

_MONTHS = (
    "january januar janvier enero",
    "february februar fevrier febrero",
    "march marz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_TIME = re.compile(
    r"(?:t|\b)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:z|[a-z]{3,4}\b)? ?"
    r"(?:[-+]\d\d(?::?\d\d)?)?"
)
_FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|of|de|at)\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b"
)
_SERIAL_START = date(1899, 12, 30)


def read_dates(cells: Cells, order: str | None, report: Report) -> NDArray[np.datetime64]:
    """Calendar days as written: a time of day and its zone are dropped."""
    codes, distinct = pd.factorize(cells.text)
    distinct, assumed = expand_dates(distinct)
    if assumed:
        report.note(assumed)
    at_midnight, distinct = substituted(distinct, r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?", " 0:00")
    day_codes, texts = pd.factorize(np.array([_day_part(text) for text in distinct], dtype=object))
    codes = day_codes[at_midnight[codes]]
    spelled = [parse_date(text) for text in texts]
    readings = {
        name: np.array([days.get(name) for days in spelled], dtype="datetime64[D]")[codes]
        for name in DATE_ORDERS
    }
    days = readings[_choose_order(cells, readings, order, report)]
    fault = "is not a date, or not written like the others. Write it as year-month-day: 2024-01-31."
    report.refuse_cells(cells, np.isnat(days) & ~cells.blank, fault)
    return days


def is_date(text: str) -> bool:
    return not text.isdigit() and bool(parse_date(_day_part(text)))


def _choose_order(
    cells: Cells, readings: dict[str, NDArray[np.datetime64]], answer: str | None, report: Report
) -> str:
    """Choose the order of day, month and year that reads the most cells.

    If several do equally well but give different dates, the planner is asked. Dates with dots, such
    as 01.02.2024, are taken to have the day first.
    """
    unread = {name: int(np.isnat(days).sum()) for name, days in readings.items()}
    best = [name for name in DATE_ORDERS if unread[name] == min(unread.values())]
    if answer in best:
        return answer
    first = readings[best[0]].view(np.int64)
    differing = np.any([readings[name].view(np.int64) != first for name in best], axis=0)
    if not differing.any():
        return best[0]
    index = int(np.argmax(differing))
    text = cells.text[index]
    if "dmy" in best and re.match(r"\d+\.\d+\.\d{4}", text):
        report.note(
            say('"{}" is read with the day first. If that is wrong, set {date_order}.', text)
        )
        return "dmy"
    meanings = " or ".join(f"{readings[name][index]} ({name})" for name in best)
    place = f'row {cells.rows[index]}, column "{cells.headers[index]}"'
    report.ask("date_order", f'"{text}" in {place} may be {meanings}. Which order is it?', best)
    return best[0]


def _day_part(text: str) -> str:
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return _TIME.sub(" ", text[:60].lower()).strip()


def parse_date(text: str) -> dict[str, date]:
    """The day that lower-case ``text`` means under each order that makes sense of it."""
    try:
        if day := _unambiguous_date(text):
            return dict.fromkeys(DATE_ORDERS, day)
    except ValueError:
        return {}
    parts = _parts(text)
    if len(parts) != 3 or not all(part.isdigit() for part in parts):
        return {}
    days = {order: _day(*(parts[order.index(unit)] for unit in "ymd")) for order in DATE_ORDERS}
    return {order: day for order, day in days.items() if day}


def _unambiguous_date(text: str) -> date | None:
    """Parse a form that has only one meaning, such as an ISO date or Excel's serial number."""
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        return _SERIAL_START + timedelta(days=int(text[:5]))
    if re.fullmatch(r"(19|20)\d{6}|\d{4}-?w\d\d", text):
        return date.fromisoformat(text.upper())
    if quarter := re.fullmatch(r"(\d{4})[- /]?q([1-4])|q([1-4])[- /]?(\d{4})", text):
        return date(int(quarter[1] or quarter[4]), 3 * int(quarter[2] or quarter[3]) - 2, 1)
    parts = _parts(text)
    numbers = [part for part in parts if part.isdigit()]
    names = [part for part in parts if not part.isdigit()]
    if len(names) == 1 and (month := _month(names[0])):
        if len(numbers) == 1 and len(numbers[0]) == 4:
            return _day(numbers[0], month, "1")
        if len(numbers) == 2:
            year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
            return _day(year, month, day)
    if not names and len(numbers) == 3 and len(numbers[0]) == 4:
        return _day(*numbers)
    if re.fullmatch(r"\d{4}[-/]\d\d?|\d\d?[-/]\d{4}", text):
        year, month = sorted(numbers, key=len, reverse=True)
        return _day(year, month, "1")
    return None


def _parts(text: str) -> list[str]:
    return re.findall(r"[0-9]+|[a-z]+", _FILLER.sub(" ", text))


def _month(name: str) -> str | None:
    found = [
        str(number)
        for number, spellings in enumerate(_MONTHS, 1)
        if len(name) >= 3 and any(spelling.startswith(name) for spelling in spellings.split())
    ]
    return found[0] if len(found) == 1 else None


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None
