"""Headers reduced to their words, so that ``Fixed Costs (EUR)`` equals ``fixed_cost``."""

import re
import unicodedata
from functools import lru_cache

from scenarios.network.spans import span_of
from scenarios.tables.columns.east_asian import in_english

_BRACKETS = re.compile(r"[(\uff08][^()\uff09]*[)\uff09]|\[[^\[\]]*\]")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_UNITS = re.compile(r"in|km|m|mi|mile|kg|eur|euro|usd|gbp|chf|deg|degree|dd|decimal|wgs|84|pct")
_GENERIC = re.compile(r"(v|x|c|f|var|col|column|field|unnamed|coord|coordinate)? ?\d*")


_NOUNS = {
    "year": "year|yr|annum|jahr|ano|an|annee|anno|jaar",
    "quarter": "quarter|qtr|quartal|trimestre",
    "month": "month|(?<=per )mo|mth|monat|mes|moi|mese|maand",
    "week": "week|wk|woche|semana|semaine",
    "day": "day|tag|dia|jour|giorno",
}
_ADJECTIVES = {
    "year": r"annual\w*|yearly|p a$|(?<=cost |rent )pa$|jahrlich\w*|jahres\w+|anual\w*|annuel\w*",
    "quarter": r"quarterly|quartals\w+|trimestr(?:al|iel)\w*",
    "month": r"monthly|pcm|monatlich\w*|monats\w+|mensu[ae]l\w*",
    "week": r"weekly|wochentlich\w*|wochen\w+|semanal\w*|hebdomadaire",
    "day": r"daily|taglich\w*|tages\w+|diari[oa]|journalier\w*",
}
_PER = "per|a|each|pro|je|por|al|par"
_AMOUNTS = [
    "cost",
    "rent",
    "price",
    "demand",
    "capacity",
    "volume",
    "quantity",
    "order",
    "sale",
    "call",
]
_AFTER_AMOUNT = "|".join(f"(?<={word} )" for word in _AMOUNTS)
_SPANS = {
    unit: re.compile(
        rf"\b(?:(?:^|{_AFTER_AMOUNT}|(?:{_PER}|last|past|next) )(?P<count>[1-9]\d{{0,2}}) "
        rf"(?:{noun})(?! old| delivery)|(?:{_PER}) (?:{noun})|(?:{_AFTER_AMOUNT})(?:{noun})$"
        rf"|{_ADJECTIVES[unit]})\b"
    )
    for unit, noun in _NOUNS.items()
}
"""Matches "3-year cost", "last 3 years", "per year", "cost_year" and "annual".

Any other number of years may be an age, as in "Population under 5 years".
"""
_SLASH = re.compile(r"/ *(?=[^\W\d_])")
_DURATION = re.compile(r"(?i)(?<=[^\d\s])[\s(\[_]+(years|months|weeks|days)[)\]]?$")
_PART_OF_A_SPAN = {"semi", "bi", "half"}


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """Lower-case, singular words without accents or units. East Asian ones are translated."""
    plain = unicodedata.normalize("NFKD", in_english(header[:120]).replace("#", " no "))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    found = re.findall(r"[^\W\d_]+|\d+", _CAMEL.sub(" ", plain).casefold())
    singular = [word.removesuffix("s") if len(word) > 3 else word for word in found]
    return tuple([word for word in singular if not _UNITS.fullmatch(word)] or singular)


@lru_cache(maxsize=4096)
def compact(header: str) -> str:
    """A header's words run together, as the key by which headers are compared."""
    return "".join(words(header)).rstrip("s")


@lru_cache(maxsize=4096)
def bare(header: str) -> str:
    """``compact``, without whatever stands in brackets."""
    return compact(_BRACKETS.sub(" ", header[:120]))


def is_generic(header: str) -> bool:
    """Whether a header says nothing about its column: blank, ``V1``, ``Column 3``."""
    return bool(_GENERIC.fullmatch(" ".join(words(header))))


def span_in(header: str) -> str:
    """The time that a header such as ``Annual cost`` or ``Rent (EUR/month)`` names, or ""."""
    spelt = _timed_words(header)
    found = [
        span_of(int(match["count"] or 1), unit)
        for unit, pattern in _SPANS.items()
        if (match := pattern.search(" ".join(spelt)))
    ]
    return found[0] if len(found) == 1 and _PART_OF_A_SPAN.isdisjoint(spelt) else ""


@lru_cache(maxsize=4096)
def without_span(header: str) -> str:
    """``Lease per year`` as ``lease``."""
    spelt = " ".join(_timed_words(header))
    for pattern in _SPANS.values():
        spelt = pattern.sub("", spelt)
    return " ".join(spelt.split())


def _timed_words(header: str) -> tuple[str, ...]:
    """A header's words, prepared for finding a length of time in them.

    A slash becomes "per". A trailing unit, as in ``Capacity (days)``, is dropped: it says that the
    amount is a duration, and not what time the amount is for.
    """
    return words(_SLASH.sub(" per ", _DURATION.sub("", header[:120])))
