"""Geocoding: finding the town that an address means, and saying how sure the match is."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios.places.lookup import areas
from scenarios.places.lookup.official_names import towns_officially_named
from scenarios.places.lookup.postcodes import at_postcode, post_towns
from scenarios.places.lookup.spelling import normalised, spellings
from scenarios.places.lookup.towns import Town, towns_like, towns_named

# How sure a match is, from the surest down. The last two leave a row without coordinates.
CORRECTED, EXACT, OTHER_NAME, LIKELY = "set by you", "exact", "by another name", "likeliest"
SEVERAL, NOT_FOUND = "several places", "not found"
SURE = CORRECTED, EXACT, OTHER_NAME
CERTAINTIES = *SURE, LIKELY, SEVERAL, NOT_FOUND

# A town is the likely match if it has this many times the people of any other of its name.
_LIKELY_LEAD = 10
# The match is sure if only one town of the name has _CITY people, and it leads by this factor.
_CITY, _CITY_LEAD = 100_000, 20
# A place that shares only the first part of a name is a sure match if it has this many people.
_TOWN = 5000
# A town that matches only by an alternative name counts with this share of its population.
_OTHER_NAME_COUNTS = 0.25
_SAME_PLACE_KM, _NEAR_POSTCODE_KM = 12, 60
# Similar names are suggested for only this many unknown ones, as each search is slow.
_MOST_SUGGESTED = 30
_POINT = re.compile(r"\(? *([-+]?\d{1,2}(?:\.\d*)?) *[,; ] *([-+]?\d{1,3}(?:\.\d*)?) *\)?")
_NATIONS = "england", "scotland", "wales", "northernireland"
# The kind of place that a census adds after a name, as in "Austin city". The match is case-
# sensitive, so that "Kansas City" keeps its name.
_CENSUS_SUFFIX = re.compile(r" (city|town|village|borough|municipality|CDP)(?=,|$)|, \w*[Ss]tadt$")

Found = dict[Town, bool]
"""The towns that a name may mean. The value is True if it is the town's main name."""


class Address(NamedTuple):
    town: str = ""
    region: str = ""
    postcode: str = ""
    country: str = ""

    @property
    def written(self) -> str:
        return ", ".join(filter(None, self))


@dataclass(frozen=True)
class Match:
    """The result of looking up one address.

    ``others`` are the places that it could be instead, the largest first. ``why`` explains a
    doubtful match, as the rest of a sentence that starts with the address.
    """

    certainty: str
    town: Town | None = None
    others: tuple[Town, ...] = ()
    why: str = ""


def look_up(addresses: Sequence[Address], country: str = "") -> tuple[list[Match], str]:
    """Match each address. Also returns the country inferred from them all, or "" if none was.

    ``country`` is the code to use for addresses that name no country.
    """
    inferred = "" if country else _usual_country([a for a in addresses if not a.country])
    matches = [_match(address, country, inferred) for address in addresses]
    placed = {match.town.country for match in matches if match.town}
    if overseas := tuple(c for c in areas.territories_of(country or inferred) if c in placed):
        matches = [_match(address, country, inferred, overseas) for address in addresses]
    _learn_from_neighbours(addresses, matches, lambda a: (a.country, normalised(a.region)))
    _learn_from_neighbours(addresses, matches, lambda a: (a.country, normalised(a.postcode)[:2]))
    lost = [i for i, m in enumerate(matches) if m.certainty == NOT_FOUND and not m.others]
    for index in lost[:_MOST_SUGGESTED]:
        address = addresses[index]
        if address.town and (code := areas.country_code(address.country) or country or inferred):
            matches[index] = replace(matches[index], others=tuple(towns_like(address.town, code)))
    return matches, inferred


def correction(text: str, country: str) -> Match:
    """Read a place that the planner typed: ``48.1, 11.6``, ``Mill (48.1, 11.6)``, or a name."""
    name, _, rest = text.strip().rpartition(" (")
    if (point := _POINT.fullmatch(rest)) is not None:
        lat, lon = map(float, point.groups())
        if abs(lat) > 90 or abs(lon) > 180:
            return Match(NOT_FOUND, why="is no latitude and longitude")
        return Match(CORRECTED, Town(name or f"{lat:g}, {lon:g}", "", "", lon, lat))
    typed = Address(postcode=text) if text.strip().isdigit() else Address(text)
    found = _match(typed, country, "")
    if found.certainty == NOT_FOUND and country:
        found = _match(typed, "", "")
    return replace(found, certainty=CORRECTED) if found.certainty in (EXACT, OTHER_NAME) else found


def _usual_country(addresses: Sequence[Address]) -> str:
    """Infer the country of addresses that name none, or return "" if it is unclear.

    The country must have a town for at least 80% of the known names. If several countries tie, it
    must also have the largest town for 80% of them.

    In a list of large cities, their small namesakes do not count. The United States has one for
    most of the world's capitals, and would otherwise be taken for the country of them all.
    """
    sample = addresses[:: len(addresses) // 300 + 1]
    if sample and _in_us_states(sample[:30]):
        return "US"
    named = [found for a in sample if (found := _named(a.town, ""))]
    firsts, enough = [_by_size(found)[0] for found in named], 0.8 * len(named)
    if sum(first.population >= _CITY for first in firsts) >= enough:
        named = [
            {town: own for town, own in found.items() if not _dwarfs(first, town, found)}
            for first, found in zip(firsts, named, strict=True)
        ]
    votes = Counter(code for found in named for code in {town.country for town in found})
    largest, most = Counter(first.country for first in firsts), max(votes.values(), default=0)
    leading = [code for code in votes if votes[code] == most]
    if len(leading) > 1:
        leading = [code for code in leading if largest[code] >= enough]
    return leading[0] if len(named) >= 3 and most >= enough and leading else ""


def _in_us_states(addresses: Sequence[Address]) -> bool:
    """Whether the addresses are in the United States.

    State codes alone do not show that, since WA is Western Australia too. So at least half of the
    towns must be found there as well.
    """
    regions = [address.region for address in addresses]
    if not all(areas.states_called(r, "US") or areas.territory_called(r, "US") for r in regions):
        return False
    found = [
        match.town or match.certainty == SEVERAL
        for match in (_match(a, "US", "") for a in addresses)
    ]
    return 2 * sum(map(bool, found)) >= len(found)


def _match(address: Address, given: str, inferred: str, overseas: Sequence[str] = ()) -> Match:
    """Look up one address, in its own country, or else the ``given`` or the ``inferred`` one.

    ``overseas`` are territories of that country in which other rows lie. They are searched too.
    """
    code = areas.country_code(address.country) if address.country else given
    overseas = () if address.country else overseas
    if address.country and not code:
        return Match(NOT_FOUND, why=f'is in the country "{address.country}", which is not known')
    if code == "GB" and not address.region and normalised(address.country) in _NATIONS:
        address = address._replace(region=address.country)
    found = _named(
        address.town, areas.territory_called(address.region, code or inferred) or code or inferred
    )
    for territory in overseas if found else areas.territories_of(code or inferred):
        found = found | _named(address.town, territory)
    if (code or inferred) in ("US", "") and (
        posted := _by_postcode(address, found, code or inferred)
    ):
        return posted
    if not address.town:
        return Match(NOT_FOUND, why="is no United States postcode, and only those are known")
    if (code or inferred) and (official := _by_official_name(address, found, code or inferred)):
        return official
    abroad = not found and bool(inferred)
    match = _in_region(_named(address.town, "") if abroad else found, address, code or inferred)
    if inferred and not code and match.certainty == NOT_FOUND and address.region:
        anywhere = _named(address.town, "").items()
        there = _choose(
            {town: own for town, own in anywhere if areas.lies_in(town, address.region)}
        )
        abroad, match = (True, there) if there.town else (abroad, match)
    if abroad and match.town:
        why = f"is not in {areas.country_name(inferred)}, like the others"
        return replace(match, certainty=LIKELY, why=why)
    return match


def _named(text: str, country: str) -> Found:
    """The towns that ``text`` may mean.

    The text may be a whole address, such as "12 High St, Leeds, UK". The town is then the first
    part that names a town lying in all the areas after it.
    """
    if not text or (found := towns_named(text, country)):
        return found if text else {}
    if (short := _CENSUS_SUFFIX.sub("", text)) != text and (found := _named(short, country)):
        return found
    spaced = re.sub(r"[^\s,;]*\d[^\s,;]*", "", text).strip()
    parts = [part.strip() for part in re.split(r"[,;()]| (?=[A-Z]{2}$)", spaced) if part.strip()]
    for at, part in enumerate(parts[-5:] if parts != [text] else (), max(len(parts) - 5, 0)):
        found = {
            town: own
            for town, own in towns_named(part, country).items()
            if all(_lies_in(town, area) for area in parts[at + 1 :])
        }
        # The last part counts only after a postcode, as it may be the state of an unknown town.
        if found and (at == 0 or at < len(parts) - 1 or re.search(rf"\d {re.escape(part)}$", text)):
            return found
    return {}


def _by_official_name(address: Address, found: Found, country: str) -> Match | None:
    """Match a name that the gazetteer writes otherwise, if none ``found`` as written is in place.

    A town that shares only the name's first part must lie in the address's region.
    """
    region = address.region if areas.is_official(address.region, country) else ""

    def inside(towns: Collection[Town]) -> Found:
        within = [town for town in towns if not region or areas.lies_in(town, region)]
        return dict.fromkeys(within or (t for t in towns if areas.lies_around(t, region)), False)

    if inside(found):
        return None
    same, namesakes, parts = map(inside, towns_officially_named(address.town, country))
    if same or not region or not (namesakes or parts):
        return _choose(same) if same else None
    match = _choose(namesakes or parts)
    if namesakes and not (match.town and match.town.population < _TOWN):
        return match
    town, *others = _by_size(namesakes or parts)
    if not namesakes and any(town.km_from(other) > 2 * _SAME_PLACE_KM for other in others):
        return match
    return Match(LIKELY, town, tuple(others), "is known only by a part of its name")


def _lies_in(town: Town, area: str) -> bool:
    return areas.country_code(area) == town.country or areas.lies_in(town, area)


def _by_postcode(address: Address, found: Found, country: str) -> Match | None:
    """Match by a United States ZIP code. Returns None if the address has none.

    Many countries have five-digit postcodes, so the code counts only if ``country`` is set or the
    town's name agrees with it.
    """
    trailing = re.search(r"(?<= )\d{5}(-\d{4})?(?=(,.*)?$)", address.town)
    text = address.postcode or (trailing[0] if trailing else "")
    if (post := at_postcode(text) if text else None) is None:
        return None
    agrees = normalised(post.name) in spellings(address.town) or any(
        town.country == "US" and town.km_from(post) < _NEAR_POSTCODE_KM for town in found
    )
    if not (agrees or country):
        return None
    states = areas.states_called(address.region, "US")
    rivals = [t for t in found if not states or t.area in states] if not agrees else []
    if rivals or (states and post.area not in states and not agrees):
        return Match(SEVERAL, None, (post, *rivals), "has the postcode of another place")
    if states and post.area not in states:
        return Match(LIKELY, post, why=f"has a postcode outside {address.region}")
    return Match(EXACT, post)


def _in_region(found: Found, address: Address, country: str) -> Match:
    """Choose among the towns in the address's region. An unofficial region is ignored."""
    region = address.region
    inside = {town: own for town, own in found.items() if not region or areas.lies_in(town, region)}
    if not inside and country == "US":
        offices = post_towns(address.town)
        inside = {town: True for town in offices if not region or areas.lies_in(town, region)}
    if inside or not found:
        return _choose(inside)
    countries = {town.country for town in found}
    if any(areas.states_called(region, c) or areas.territory_called(region, c) for c in countries):
        return Match(NOT_FOUND, None, _by_size(found), f"is not found in {region}")
    match = _choose(found)
    if around := {town: own for town, own in found.items() if areas.lies_around(town, region)}:
        near = _choose(around)
        sure = near.town is None or near.town == match.town
        return near if sure else replace(near, certainty=LIKELY, why=f"may not be in {region}")
    if match.town and areas.is_official(region, match.town.country):
        if match.certainty != EXACT:
            return Match(NOT_FOUND, None, _by_size(found), f"is not found in {region}")
        return replace(match, certainty=LIKELY, why=f"may not be in {region}")
    return match


def _by_size(found: Found) -> tuple[Town, ...]:
    return tuple(sorted(found, key=lambda town: -_weight(town, found)))


def _weight(town: Town, found: Found) -> float:
    return max(town.population, 500) * (1 if found[town] else _OTHER_NAME_COUNTS)


def _dwarfs(city: Town, namesake: Town, found: Found) -> bool:
    """Whether a city is so much larger than a namesake that their name is taken to mean it."""
    lead = _weight(city, found) / _weight(namesake, found)
    return city.population >= _CITY > namesake.population and lead >= _CITY_LEAD


def _outgrows(other: Town, named: Town) -> bool:
    """Whether a town that has a name only among its others is a rival to the town of that name.

    It is if it is larger and has the name within its own, as Frankfurt am Main does. Otherwise the
    name is likely a transcription, as Verl is of Werl, and it must be far larger.
    """
    within = named.name.casefold() in other.name.casefold()
    return other.population > named.population * (1 if within else 1 / _OTHER_NAME_COUNTS)


def _choose(found: Found) -> Match:
    """Pick the largest town, and judge how sure that is from its lead over the next one."""
    if not found:
        return Match(NOT_FOUND, why="is not found")
    best, *rest = _by_size(found)
    rivals = [
        town
        for town in rest
        if (found[town] or not found[best] or _outgrows(town, best))
        and town.km_from(best) > _SAME_PLACE_KM
    ]
    if not rivals:
        return Match(EXACT if found[best] else OTHER_NAME, best)
    if _dwarfs(best, rivals[0], found):
        return Match(EXACT if found[best] else OTHER_NAME, best, tuple(rivals))
    if _weight(best, found) / _weight(rivals[0], found) >= _LIKELY_LEAD:
        return Match(LIKELY, best, tuple(rivals), "is the name of smaller places too")
    return Match(SEVERAL, None, (best, *rivals), "is the name of several places")


def _learn_from_neighbours(
    addresses: Sequence[Address], matches: list[Match], shared: Callable[[Address], tuple[str, str]]
) -> None:
    """Resolve ambiguous names in ``matches``, using the rows that are already placed.

    Rows with the same ``shared`` key (a region, or the start of a postcode) lie in the same few
    states. If just one of a name's towns is in those states, it is the likely one.
    """
    states: dict[tuple[str, str], set[tuple[str, str]]] = {}
    for address, match in zip(addresses, matches, strict=True):
        if match.town and match.certainty != LIKELY and shared(address)[1]:
            states.setdefault(shared(address), set()).add((match.town.country, match.town.area))
    for index, match in enumerate(matches):
        if match.certainty == SEVERAL and "postcode" not in match.why:
            usual = states.get(shared(addresses[index]), ())
            if len(near := [t for t in match.others if (t.country, t.area) in usual]) == 1:
                others = tuple(town for town in match.others if town != near[0])
                why = "is the name of several places, of which one lies by the neighbouring rows"
                matches[index] = Match(LIKELY, near[0], others, why)
