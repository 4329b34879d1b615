"""United States postcodes, from the zipcodes package."""

import re
from functools import cache

from scenarios.places.lookup.spelling import normalised, spellings
from scenarios.places.lookup.towns import Town

_ZIP = re.compile(r"(\d{3,5})(?:\.0+|[- ]\d{4})?|(\d{4,5})\d{4}")


@cache
def _postcodes() -> dict[str, Town]:
    import zipcodes

    return {
        entry["zip_code"]: Town(entry["city"], "US", entry["state"], lon, lat)
        for entry in zipcodes.list_all()
        if (lon := float(entry["long"] or 0)) and (lat := float(entry["lat"] or 0))
    }


def at_postcode(text: str) -> Town | None:
    """The place of a ZIP code, even if a spreadsheet has dropped its leading zeros."""
    match = _ZIP.fullmatch(text)
    return _postcodes().get((match[1] or match[2]).zfill(5)) if match else None


@cache
def _post_towns() -> dict[str, dict[str, Town]]:
    found: dict[str, dict[str, Town]] = {}
    for town in _postcodes().values():
        found.setdefault(normalised(town.name), {}).setdefault(town.area, town)
    return found


def post_towns(name: str) -> list[Town]:
    """The places that have a post office of this name, at most one in each state.

    Many of them are too small to be in GeoNames' list of towns.
    """
    return [town for each in spellings(name) for town in _post_towns().get(each, {}).values()]
