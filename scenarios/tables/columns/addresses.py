"""Finding coordinates for rows that have only a town or a postcode."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.network.errors import InputError, name_some
from scenarios.network.labels import UNSTATED
from scenarios.network.messages import say
from scenarios.places.lookup import areas
from scenarios.places.lookup.matching import (
    CORRECTED,
    EXACT,
    LIKELY,
    OTHER_NAME,
    SURE,
    Address,
    Match,
    correction,
    look_up,
)
from scenarios.places.lookup.spelling import normalised
from scenarios.tables.columns.headers import words
from scenarios.tables.columns.mapping import ANY_FIT, ColumnMap
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.report import MOST_PER_FAULT, Cells, Report

_MOST_CHOICES = 12
_STREET = re.compile(r"\d+\w? [^,]+")
_WITH_OCCURRENCE = re.compile(r"(.+?) *\(\d+\)")
# A column of either kind shows that the table is about real places.
_HINTS = {"country", "lat"}


def find_address(mapping: ColumnMap, asking: bool) -> None:
    """Find the columns of town, region, postcode and country, and put them in ``mapping.places``.

    This is done only if the table lacks coordinates, or some of its latitudes are blank. With
    ``asking``, the planner is asked when several columns fit equally well.
    """
    grid, found, places = mapping.grid, mapping.found, mapping.places
    complete = "lat" in found and (grid.cells[:, found["lat"]] != "").all()
    if complete or found.keys() & {"x", "from"} or mapping.report.asked("lat"):
        places.clear()
        return
    for name in [name for name in Address._fields if name not in mapping.answered]:
        free = [i for i in grid.filled if i not in places.values()]
        free = [i for i in free if name == "postcode" or not grid.numeric(i)]
        ranked = ([i for i in free if mapping.fit(name, i) == fit] for fit in ANY_FIT)
        rivals = next(filter(None, ranked), [])
        # Prefer a header such as "State" to "Region", which may be a sales region.
        if name == "region":
            states = [i for i in free if mapping.fit(name, i) is not None]
            rivals = sorted(states, key=lambda i: "region" in words(grid.headers[i]))[:1]
        if len(rivals) > 1 and mapping.fit(name, rivals[0]) == ANY_FIT[-1]:
            if asking and "lat" not in found:
                mapping.ask(name, f"Several columns could be the {name}. Which?", rivals)
        elif rivals:
            order = mapping.columns[name].synonyms
            places[name] = min(rivals, key=lambda i: _position(grid.headers[i], order))
    if places.keys() >= {"town", "postcode"} and "town" not in mapping.answered:
        sample = grid.sample(places["town"])
        if 2 * sum(bool(_STREET.fullmatch(cell)) for cell in sample) > len(sample):
            del places["town"]


def _position(header: str, order: tuple[str, ...]) -> int:
    return order.index(spelt) if (spelt := "".join(words(header))) in order else -1


def place_rows(
    cells: dict[str, Cells],
    every_row: dict[str, Cells],
    values: dict[str, NDArray[Any]],
    file: TableFile,
    report: Report,
) -> pd.DataFrame | None:
    """Look up the rows without coordinates, and fill in ``lat`` and ``lon`` in ``values``.

    Returns a table of the matches, or None if the column turns out not to name real places.

    ``values`` also gains each row's ``place``, how sure its ``match`` is, and its ``occurrence``
    (see ``_occurrences``). ``every_row`` has the addresses of skipped rows too, so that skipping a
    row does not renumber the others.
    """
    named = cells.get("town") or cells["postcode"]
    unplaced = np.ones(len(named), dtype=bool)
    for axis in {"lat", "lon"} & cells.keys():
        unplaced &= cells[axis].blank
    columns = [_stated(cells[n], n)[unplaced] if n in cells else "" for n in Address._fields]
    rows = pd.DataFrame(dict(zip(Address._fields, columns, strict=True)), dtype=object)
    codes = rows.groupby(list(rows), sort=False).ngroup().to_numpy()
    addresses = [Address(*row) for row in rows.drop_duplicates().itertuples(index=False)]
    matches, inferred = _matches(addresses, cells, file)
    occurrences = np.zeros(len(named), dtype=int)
    if report.kind != "history":
        occurrences[unplaced] = _occurrences(
            every_row, addresses, matches, codes, named.entries[unplaced], file
        )
    codes, distinct = pd.factorize(codes * (occurrences.max() + 1) + occurrences[unplaced])
    origins, their_occurrences = np.divmod(distinct, occurrences.max() + 1)
    addresses, matches = [addresses[at] for at in origins], [matches[at] for at in origins]
    labels = [
        _with_occurrence(a.written, occurrence)
        for a, occurrence in zip(addresses, their_occurrences, strict=True)
    ]
    matches = _corrected(addresses, their_occurrences, matches, file, inferred)
    hinted = file.country or file.places or "town" in file.columns or cells.keys() & _HINTS
    known = sum(
        # Very short names are not counted, as ids such as A and B happen to be towns too.
        bool(match.town or match.others) and len(address.written) > 2
        for address, match in zip(addresses, matches, strict=True)
    )
    if not hinted and 2 * known <= len(matches):
        hint = say(" If they are ZIP codes, set {country:US}.") if "town" not in cells else ""
        report.note(
            f'most of "{named.headers[0]}" names no known place, so none is looked up.' + hint
        )
        return None
    frame = _listed(labels, matches, np.bincount(codes, minlength=len(addresses)))
    values["occurrence"] = occurrences
    for name in ("lat", "lon", "place", "match"):
        blank = np.nan if name in ("lat", "lon") else ""
        column = values.setdefault(name, np.full(len(named), blank, frame[name].to_numpy().dtype))
        column[unplaced] = frame[name].to_numpy()[codes]
    written = replace(named[unplaced], text=frame["written"].to_numpy()[codes])
    _refuse(written, codes, addresses, matches, report)
    _remark(frame, matches, inferred, report)
    _check_namesakes(frame.assign(address=origins)[their_occurrences > 0], report)
    return frame


def _occurrences(
    every_row: dict[str, Cells],
    addresses: list[Address],
    matches: list[Match],
    codes: np.ndarray,
    entries: np.ndarray,
    file: TableFile,
) -> np.ndarray:
    """Number the rows that share a name but may be different towns: 1, 2 and so on.

    All other rows get 0. If most towns repeat, the table is a list of orders, and rows of the same
    name are taken for one town. The planner can still tell them apart, by giving a place for
    "Springfield (2)".
    """
    written = pd.DataFrame({name: _stated(cells, name) for name, cells in every_row.items()})
    groups = written.groupby(list(written), sort=False)
    occurrence = groups.cumcount().to_numpy()[entries] + 1
    group = groups.ngroup().to_numpy()
    size = np.zeros(len(addresses), dtype=int)
    size[codes] = np.bincount(group)[group[entries]]
    towns = np.array([1 if m.certainty in SURE else len(m.others) + bool(m.town) for m in matches])
    orders = 2 * (size[towns < 2] > 1).sum() > (towns < 2).sum()
    numbered = {
        normalised(found[1]) for text in file.places if (found := _WITH_OCCURRENCE.fullmatch(text))
    }
    told = np.array(
        [bool(numbered & {*map(normalised, _names_of(a))}) for a in addresses], dtype=bool
    )
    return occurrence * (told | ((size > 1) & (size <= towns) & (not orders)))[codes]


def _with_occurrence(text: str, occurrence: int) -> str:
    return f"{text} ({occurrence})" if occurrence else text


def _names_of(address: Address) -> list[str]:
    """The texts by which the planner may refer to an address in a correction."""
    return [text for text in (address.written, address.town, address.postcode) if text]


def _check_namesakes(numbered_rows: pd.DataFrame, report: Report) -> None:
    """Ask about rows that may be different towns of one name, and were put at one point."""
    together = numbered_rows[
        numbered_rows["lat"].notna() & numbered_rows.duplicated(["address", "lat", "lon"], False)
    ]
    if len(together):
        report.require_confirmation(
            "namesakes",
            f"{name_some(together['written'])} have the name of several places, and are all put at "
            "the same one.",
            say("Each is a row of its own, which can be placed by that name with {place}."),
        )


def _stated(cells: Cells, name: str) -> NDArray[Any]:
    """The cells' text, with placeholders such as "n/a" made blank."""
    text = pd.Series(cells.text, dtype=object)
    unstated = text.str.casefold().isin(UNSTATED) & ((text != "NA") | (name != "country"))
    # In a column of countries, NA is kept: it is Namibia.
    return text.mask(unstated, "").to_numpy()


def _matches(
    addresses: list[Address], cells: Mapping[str, Cells], file: TableFile
) -> tuple[list[Match], str]:
    country = areas.country_code(file.country) if file.country else ""
    if file.country and not country:
        raise InputError(f'The country "{file.country}" is not known. Give its code, such as DE.')
    zipped = "town" not in cells and "zip" in cells["postcode"].headers[0].casefold()
    assumed = "US" if zipped and not country else ""
    matches, inferred = look_up(addresses, country or assumed)
    if assumed and not all(address.country for address in addresses):
        inferred = assumed
    return matches, inferred


def _corrected(
    addresses: list[Address],
    occurrences: np.ndarray,
    matches: list[Match],
    file: TableFile,
    inferred: str,
) -> list[Match]:
    """Apply the planner's corrections. One for "Springfield (2)" overrides "Springfield"."""
    corrected, matches = (
        {normalised(text): where for text, where in file.places.items()},
        list(matches),
    )
    for index, address in enumerate(addresses if corrected else ()):
        names = _names_of(address)
        keys = map(
            normalised, [*(_with_occurrence(name, occurrences[index]) for name in names), *names]
        )
        if where := next(filter(None, map(corrected.get, keys)), None):
            country = areas.country_code(address.country) or areas.country_code(file.country or "")
            match = correction(where, country or inferred)
            matches[index] = replace(
                match, why=match.why and f'is set to "{where}", which {match.why}'
            )
    return matches


def _listed(labels: list[str], matches: list[Match], counts: np.ndarray) -> pd.DataFrame:
    """The matches as a table, with a row for each address.

    ``choices`` maps the label of each other possible place to the correction that would choose it.
    """
    return pd.DataFrame(
        {
            "written": pd.Series(labels, dtype=object),
            "place": pd.Series([areas.label(m.town) if m.town else "" for m in matches], dtype="O"),
            "match": pd.Series([match.certainty for match in matches], dtype=object),
            "lat": [match.town.lat if match.town else np.nan for match in matches],
            "lon": [match.town.lon if match.town else np.nan for match in matches],
            "rows": counts,
            "choices": [_choices(match) for match in matches],
        }
    )


def _choices(match: Match) -> dict[str, str]:
    towns = match.others[:_MOST_CHOICES]
    labels = [areas.label(town) for town in towns]
    points = [f"{town.lat}, {town.lon}" for town in towns]
    return {
        f"{label} ({point})" if labels.count(label) > 1 else label: f"{label} ({point})"
        for label, point in zip(labels, points, strict=True)
    }


def _refuse(
    written: Cells,
    codes: np.ndarray,
    addresses: list[Address],
    matches: list[Match],
    report: Report,
) -> None:
    """Report the addresses that could not be placed, the first few with suggestions."""
    lost = [index for index, match in enumerate(matches) if match.town is None]
    remedy = say("Say where it is with {place:NAME=LAT,LON} or {place:NAME=TOWN,REGION}.")
    for index in lost[:MOST_PER_FAULT]:
        match, address = matches[index], addresses[index]
        could = f" It could be {name_some(_choices(match), 3)}." if match.others else ""
        fault: str = say("{}.{} {}", match.why, could, remedy)
        if not (address.town or address.postcode):
            fault = "names no place. Fill it in, or delete the row."
        report.refuse_cells(written, codes == index, fault, once=True)
    rest = np.isin(codes, lost[MOST_PER_FAULT:])
    report.refuse_cells(written, rest, "is not found, or the name of several places.", once=True)


def _remark(frame: pd.DataFrame, matches: list[Match], inferred: str, report: Report) -> None:
    """Note how the places were matched, and warn of the matches that are only likely."""
    counts = frame["match"].value_counts()
    tally = [f"{counts[c]:,} {c}" for c in (EXACT, OTHER_NAME, LIKELY, CORRECTED) if c in counts]
    if tally:
        report.note(f"places are looked up by name or postcode: {', '.join(tally)}.")
    if inferred:
        report.note(
            f"it names no country, and is taken to be in {areas.country_name(inferred)}. If that "
            + say("is wrong, set {country}.")
        )
    likely = frame[frame["match"] == LIKELY].sort_values("rows", ascending=False, kind="stable")
    if len(likely):
        taken = "; ".join(
            f'"{row.written}" {matches[row.Index].why}, and is taken for "{row.place}"'
            for row in likely[:3].itertuples()
        )
        more = f" The same goes for {len(likely) - 3:,} more." if len(likely) > 3 else ""
        report.caveat(say("{}.{} Correct any with {place}.", taken, more))
