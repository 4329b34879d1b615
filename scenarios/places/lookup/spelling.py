"""Normalising the names of places, so that case, accents and abbreviations do not matter."""

import re
import unicodedata
from functools import lru_cache

_LETTERS = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "þ": "th"}
_NO_LETTER = re.compile(r"[^\w\n]+")
_SHORT_FORMS = ("st saint sankt sint", "ste sainte", "ft fort", "mt mount", "pt port point")
_ALIKE = {word: forms.split() for forms in _SHORT_FORMS for word in forms.split()}
_KINDS_OF_AREA = re.compile(
    r"\b(state|province|provincia|region|regione|county|department|departement|departamento|canton"
    r"|kanton|district|oblast|prefecture|governorate|voivodeship|wojewodztwo|estado|landkreis"
    r"|comunidad|autonoma|autonomous|community|provincie|land|bundesland|freistaat|kraj|lan|fylke|citta|metropolitana"
    r"|capitale|metropolitan|city|and|borough|of|the|de|del|di|du)\b"
)
_EAST_ASIAN_KIND = re.compile("(?<=..)([省市県府都]|自治区)$")


def normalised(text: str) -> str:
    """Lower-case letters and digits only, without accents. Line ends are kept."""
    text = unicodedata.normalize("NFKD", text).casefold()
    for letter, spelt in _LETTERS.items():
        text = text.replace(letter, spelt)
    return _NO_LETTER.sub("", text)


def spellings(name: str) -> list[str]:
    """The normalised name, and its variants with St for Saint, Ft for Fort and the like."""
    words = [normalised(word) for word in re.split(r"[\s.-]+", name)]
    found = ["".join(words)]
    for at, word in enumerate(words[:-1]):
        found += ["".join([*words[:at], form, *words[at + 1 :]]) for form in _ALIKE.get(word, ())]
    return list(dict.fromkeys(found))


@lru_cache(maxsize=2**14)
def normalised_area(name: str) -> str:
    """Normalise an area's name and drop its kind: ``Provincia de Segovia`` is ``segovia``."""
    words = " ".join(map(normalised, re.split(r"[\s'’-]+", re.sub(r"\[.*\]", "", name))))
    words = _EAST_ASIAN_KIND.sub("", words)
    return normalised(_KINDS_OF_AREA.sub("", words)) or normalised(name)
