"""Towns by their official names, which often say more than the gazetteer's.

A register may add a second language (Bautzen / Budyšin), a title (Kiel, Landeshauptstadt) or where
the town lies (Stolberg (Rhld.), Weiden i.d.OPf.). The gazetteer may do the same.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from scenarios.places.lookup.spelling import normalised
from scenarios.places.lookup.towns import Town, towns_beginning, towns_named

_TITLE = re.compile(
    r", (?:[^,]*[Ss]tadt\b.*|St|M|GKSt|Markt|Flecken|\w+bad|\w*[Kk]urort)$"
    r"|^(?:\w+stadt|Stadt|Markt|Gemeinde|Ostseebad|Nordseebad|Seebad|(?:City|Town) of) (?=[A-ZÄÖÜ])"
)
_ARTICLE_LAST = re.compile(r"(?i)(.+?)(?:, | \()(le|la|les|l['’]|el|los|las|a|o|as|os|els|es)\)?")
_LOCATION = re.compile(
    r" ?[(/]| (?=[aibov]\.)|[ -](?=(?:am|an|im|in|bei|ob|vor|unter|auf|sur|sous|en|upon|on|nad"
    r"|sul|di|de|del|aan)[ -])"
)
_LINKING = {"a", "am", "an", "b", "bei", "d", "dem", "den", "der", "i", "im", "in", "v", "vor"}


class Candidates(NamedTuple):
    """The towns that an official name may mean, from the surest down.

    Attributes:
        same: towns whose name is this one, written another way.
        namesakes: towns that share only its first part, and so may be other places.
        parts: towns that were merged into it, as Oestrich was into Oestrich-Winkel.
    """

    same: Sequence[Town] = ()
    namesakes: Sequence[Town] = ()
    parts: Sequence[Town] = ()


def towns_officially_named(text: str, country: str) -> Candidates:
    name = _TITLE.sub("", text)
    if turned := _ARTICLE_LAST.fullmatch(name):
        name = f"{turned[2]} {turned[1]}"
    if name != text and (found := towns_named(name, country)):
        return Candidates(list(found))
    first, *others = (_TITLE.sub("", part.strip()) for part in name.split("/"))
    second = list(towns_named(others[0], country)) if others else []
    if others and (found := towns_named(first, country)):
        both = [town for town in found if town in second]
        if both or " / " in name:
            return Candidates(both or list(found))
    core, words = _split(first if " / " in name else name)
    beginning = towns_beginning(core, country)
    longer = {t: own for t in beginning if _is_core(t, core) and (own := _split(t.name)[1])}
    if agreeing := [town for town, own in longer.items() if words and _abbreviates(words, own)]:
        return Candidates(agreeing)
    plain = [town for town in towns_named(core, country) if town not in longer]
    halves = [town for half in core.split("-")[:3] for town in towns_named(half, country)]
    merged = [town for town in beginning if town.name.casefold().startswith(f"{core.casefold()}-")]
    return Candidates((), [*(plain or second), *(() if words else longer)], [*halves, *merged])


def _split(name: str) -> tuple[str, list[str]]:
    """A name's first part, and the words that then say where it lies, with any full stops."""
    found = _LOCATION.search(name, 1)
    core, rest = (name[: found.start()], name[found.start() :]) if found else (name, "")
    words = re.findall(r"[^\W\d_]+\.?", rest)
    return core, [word for word in words if normalised(word) not in _LINKING]


def _is_core(town: Town, core: str) -> bool:
    return normalised(_split(town.name)[0]) == normalised(core)


def _abbreviates(written: list[str], full: list[str]) -> bool:
    """Whether two lists of words are the same, but that either may shorten some, as Rhld. does."""

    def shortens(short: str, long: str) -> bool:
        letters = ".*".join(map(re.escape, normalised(short)))
        return short.endswith(".") and bool(re.match(letters, normalised(long)))

    one, other = "".join(written), "".join(full)
    return normalised(one) == normalised(other) or shortens(one, other) or shortens(other, one)
