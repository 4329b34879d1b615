"""The kinds of table, their columns, and the headers by which planners know them."""

import re
from dataclasses import dataclass, replace

from scenarios.network.errors import InputError, name_some
from scenarios.tables.columns.headers import bare, compact, span_in, without_span, words

EXACT, BRACKETED, SYNONYM, KEYWORD = range(4)
"""How well a header fits a column, the best first: its very name, its name with something in
brackets, a synonym, or a header that contains a keyword.
"""

TIMED = ("fixed_cost", "recourse_cost", "capacity", "demand")
"""The amounts that are for some length of time, which their header may name."""
AREAS = "service-areas"
"""The kind of a coverage table that has a polygon for each site, and no column of clients."""


@dataclass(frozen=True)
class Column:
    """One of Hedgeplan's columns, and the headers that can mean it.

    ``holds`` is the type of its values: label, reference (to a row of another table), amount,
    record, multiple, share, coordinate, flag, status, date or place. A place is part of an address,
    and the same column of the file may serve as something else too. A record is an amount that only
    a study of vehicles uses, so a cell that cannot be read gets a warning and stops no other study.

    A ``required`` column may be missing if the column named in ``unless`` is there.

    A header fits if it is one of ``synonyms``, or has one of ``keywords`` and none of ``vetoes``.
    """

    name: str
    holds: str
    synonyms: tuple[str, ...] = ()
    keywords: frozenset[str] = frozenset()
    vetoes: frozenset[str] = frozenset()
    required: bool = False
    unless: str = ""

    @property
    def numeric(self) -> bool:
        return self.holds in ("amount", "record", "multiple", "share", "coordinate")

    def fit(self, header: str) -> int | None:
        """How well a header names this column: ``EXACT`` is best, None is not at all."""
        fit = self._fit(header)
        if fit is None and self.name in TIMED and span_in(header):
            # "Weekly rent" fits as "rent" does. Some synonyms are listed only with a time.
            rest = without_span(header)
            fits = self._fit(rest), self._fit(f"{rest} per year")
            return None if fits == (None, None) else KEYWORD
        return fit

    def _fit(self, header: str) -> int | None:
        if compact(header) == compact(self.name):
            return EXACT
        if compact(header) in self.synonyms:
            return SYNONYM
        if self.vetoes.intersection(words(header)):
            return None
        if self.numeric and words(header)[-1:] in (("no",), ("nr",), ("number",)):
            return None  # An order number is no quantity.
        if bare(header) == compact(self.name):
            return BRACKETED
        if bare(header) in self.synonyms:
            return SYNONYM
        return KEYWORD if self.keywords.intersection(words(header)) else None


def _column(name: str, holds: str, synonyms: str, keywords: str = "", vetoes: str = "") -> Column:
    spellings = tuple(map(compact, synonyms.split()))
    return Column(name, holds, spellings, _word_set(keywords), _word_set(vetoes))


def _word_set(text: str) -> frozenset[str]:
    return frozenset(words(word)[0] for word in text.split())


def _each(nouns: str, endings: str) -> str:
    """Every combination of a noun and an ending, such as ``site_id site_code``."""
    return " ".join(f"{noun}_{ending}" for ending in endings.split() for noun in nouns.split())


def _required(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, required=True) for column in columns)


_SITE = (
    "site facility warehouse depot store station base plant hub dc candidate centre center "
    "standort lager almacen entrepot bodega"
)
_CLIENT = "client customer demand_point region zone tract kunde kunden cliente"
_PLACE = "location place node point city town municipality ort stadt ciudad ville"
_OTHER_SITES = "school clinic hospital shelter"
_OTHER_CLIENTS = "student pupil patient household incident event"
_KEY = "id code no nr number key"
NAME_WORDS = "name nombre nom nome"
_PRICE = "cost price kosten costo coste cout preis precio"
_LATE = "recourse late emergency rush expedited"
_CHANCE = "probability prob chance likelihood"
_NOT_AMOUNT = "id code name type date zip postcode lat lon latitude longitude class category rank"


def _identity(nouns: str) -> tuple[Column, ...]:
    keys = f"identifier code key {_each(nouns, _KEY)} {_each('id', nouns)} {nouns.split()[0]}"
    titles = f"{_each(nouns + ' ' + _PLACE, 'name')} nombre nom nome naam bezeichnung label title"
    areas = "zip post postal state country county admin iso area type"
    others = "owner manager contact operator driver user file street road product item status"
    return (
        _column("id", "label", keys, "id code", f"{areas} object"),
        _column("name", "label", f"{titles} {nouns} {_PLACE}", NAME_WORDS, f"{areas} {others}"),
    )


def _reference(name: str, nouns: str) -> Column:
    spellings = f"{_each(nouns, _KEY)} {nouns} {_each(nouns, 'name')}"
    keywords = " ".join(noun for noun in nouns.split() if "_" not in noun)
    measures = f"lat lon lng latitude longitude x y demand distance type count {_PRICE} {_CHANCE}"
    measures += " break"  # ArcGIS's FromBreak and ToBreak are minutes.
    return _column(name, "reference", spellings, keywords, measures)


def _axis(name: str, synonyms: str) -> Column:
    around = "coord coordinate pos position point centroid loc location utm site client"
    spellings = f"{_each(name, around)} {_each(around, name)} {synonyms}"
    return _column(name, "coordinate", spellings, synonyms)


_LAT = "latitude latitud latitudine breitengrad широта enlem lintang"
_LON = "longitude lng longitud longitudine längengrad laengengrad долгота boylam bujur"
_COORDINATES = (
    _column("lat", "coordinate", f"{_LAT} breite", f"lat {_LAT}", f"lon long {_LON}"),
    _column("lon", "coordinate", f"{_LON} long länge", f"lon long {_LON}", f"lat term {_LAT}"),
    _axis("x", "easting rechtswert"),
    _axis("y", "northing hochwert"),
)
_FIXED_COST = _column(
    "fixed_cost",
    "amount",
    "cost loyer fixkosten fixcost miete jahresmiete monatsmiete jahreskosten "
    + _each("fixed_cost cost rent lease", "per_year per_annum per_month per_week"),
    f"{_PRICE} fixed capex rent investment fixkosten",
    f"{_LATE} {_NOT_AMOUNT} per variable unit transport shipping handling penalty capacity closing "
    "stock holding inventory",
)
_RECOURSE_COST = _column(
    "recourse_cost",
    "amount",
    f"recourse {_each(_LATE, 'cost price opening_cost fixed_cost')} cost_late second_stage_cost",
    "recourse",
)
_CAPACITY = "kapazität kapazitaet capacidad capacité capacidade"
_DEMANDED = "demand quantity qty volume orders units sales nachfrage bedarf menge demanda demande"
_DEMAND = _column(
    "demand",
    "amount",
    "weight amount population quantity",
    f"{_DEMANDED} population pop households inhabitants residents people weight einwohner "
    "población habitantes calls incidents patients pallets tonnes tons",
    f"{_NOT_AMOUNT} {_CHANCE} {_PRICE} point threshold penalty density sd std hse growth hazard",
)
_PROBABILITY = _column("probability", "share", "p wahrscheinlichkeit probabilidad", _CHANCE)
_SCENARIO = _reference("scenario", "scenario szenario escenario scen sample")
_A_SITE = _reference("site", f"{_SITE} origin source input from {_OTHER_SITES}")
_A_CLIENT = _reference("client", f"{_CLIENT} destination dest target to {_OTHER_CLIENTS}")
_DISTANCE = _column(
    "distance",
    "amount",
    f"km m miles metres meters kilometres kilometers {_PRICE} time",
    "distance dist length entfernung distanz distancia minutes duration km miles kilometers "
    "kilometres meters metres time traveltime drivetime seconds hours fahrzeit",
    f"{_NOT_AMOUNT} shape shp geom geometry start end departure arrival",
)
_TOWN = "city town village municipality locality stadt ort gemeinde ciudad municipio ville commune"
_POSTCODE = "zip zipcode postcode postal plz postleitzahl"
_COUNTRY = "country pais pays paese nation"
_REGION = "state province bundesland provincia estado canton kanton"
_ADDRESS = (
    _column(
        "town",
        "place",
        f"{_TOWN} {_each(_TOWN, 'name')} citta comune cidade plaats place location address suburb",
        _TOWN,
        f"id code no {_POSTCODE} population pop type size",
    ),
    _column(
        "region",
        "place",
        f"{_REGION} st stname admin_1 admin_name county departement department",
        f"{_REGION} region",
        "population pop",
    ),
    _column("postcode", "place", f"post_code postal_code {_POSTCODE} zcta", _POSTCODE, "pop"),
    _column("country", "place", f"{_COUNTRY} land staat iso iso_2 iso_3", _COUNTRY, "pop"),
)
_SIZE = _column("size", "label", "site_size")
_GROUP = _column("group", "label", "client_group customer_group population_group gruppe grupo")
_STOCK = _column("stock", "amount", "current_stock stock_today stock_on_hand units_in_stock")
_VEHICLES = _column("vehicles", "record", "vehicles_today number_of_vehicles ambulances")
_SITE_DATA = (
    _FIXED_COST,
    _RECOURSE_COST,
    _column("capacity", "amount", f"cap {_CAPACITY}", f"capacity {_CAPACITY}", f"{_PRICE} min"),
    _column("status", "status", _each(_SITE, "status")),
    # Either of these changes the problem that is solved, so no loose keyword may match them.
    _column("stock_cost", "amount", "stock_cost_per_unit unit_stock_cost"),
    _column("handling_cost", "amount", "handling_cost_per_unit unit_handling_cost"),
    _STOCK,
    _column("closing_cost", "amount", "closure_cost cost_to_close cost_of_closing exit_cost"),
    _column("one_off_cost", "amount", "one_time_cost"),
    _column("zone", "label", "site_zone"),
    _VEHICLES,
    _column("max_vehicles", "record", "most_vehicles vehicles_max"),
)
_CLIENT_DATA = (
    _DEMAND,
    _PROBABILITY,
    _column("threshold", "amount", "", "threshold"),
    _column("penalty", "amount", "shortage_cost unserved_cost", "penalty"),
    _column("hazard", "multiple", "hazard_weight hazard_score hazard_index"),
    _GROUP,
)

COLUMNS: dict[str, tuple[Column, ...]] = {
    "sites": (*_identity(_SITE), *_COORDINATES, *_SITE_DATA, _SIZE, *_ADDRESS),
    "clients": (
        *_identity(_CLIENT),
        *_COORDINATES,
        *_CLIENT_DATA,
        _column("from", "reference", "from_site from_id from_node site_1 site_a node_1 source"),
        _column("to", "reference", "to_site to_id to_node site_2 site_b node_2 target"),
        *_ADDRESS,
    ),
    "distances": (
        *_required(_A_SITE, _A_CLIENT, _DISTANCE),
        _column(
            "one_way", "label", "is_oneway directed direction einbahn einbahnstraße sens_unique"
        ),
    ),
    "coverage": (*_required(_A_SITE, _A_CLIENT), _column("covered", "flag", "covers coverage")),
    "scenarios": (
        *_required(_SCENARIO, _A_CLIENT, _DEMAND),
        replace(_PROBABILITY, synonyms=(*_PROBABILITY.synonyms, "scenarioweight")),
        _column("inflation", "multiple", "", "inflation"),
    ),
    "site-scenarios": (
        *_required(_SCENARIO, _A_SITE),
        replace(_RECOURSE_COST, synonyms=(*_RECOURSE_COST.synonyms, "cost", "price")),
        _column("available", "flag", "availability usable is_available"),
        _column("premium", "multiple", ""),
    ),
    "history": (
        *_required(
            _column("date", "date", "day time month week", "date datetime timestamp datum fecha")
        ),
        replace(_reference("client", f"{_CLIENT} {_PLACE}"), keywords=_word_set("client customer")),
        *_COORDINATES,
        _column(
            "quantity",
            "amount",
            "count amount weight",
            f"{_DEMANDED} affected",
            f"{_NOT_AMOUNT} {_PRICE}",
        ),
        _GROUP,
        _column("time_of_day", "label", ""),
        _column("job_minutes", "record", "job_mins job_time_minutes"),
        _column("response_minutes", "record", "response_mins response_time_minutes"),
        *_ADDRESS,
    ),
    "site-data": (_reference("site", _SITE), *_COORDINATES, *_SITE_DATA),
    "client-data": (_reference("client", f"{_CLIENT} destination"), *_COORDINATES, *_CLIENT_DATA),
    "zones": (
        *_required(_column("zone", "reference", "id name zone_id zone_name region district area")),
        _column("min_sites", "amount", "min minimum least at_least", "min minimum"),
        _column("max_sites", "amount", "max maximum most at_most", "max maximum"),
    ),
    "cases": (
        *_required(
            _column("case", "reference", "name case_name scenario what_if"),
            _column("change", "reference", "what assumption parameter"),
        ),
        _column("factor", "multiple", "multiplier multiple times", "factor"),
        _column("where", "label", "place location"),
    ),
    "plan": (
        _column("plan", "reference", "plan_name plan_id"),
        *_required(
            replace(_A_SITE, synonyms=(*_A_SITE.synonyms, "id")),
            replace(
                _column("open_now", "flag", "open opened is_open selected chosen"),
                unless="vehicles",
            ),
        ),
        replace(_STOCK, synonyms=()),
        _VEHICLES,
        _SIZE,
    ),
}
KINDS = tuple(COLUMNS)
COLUMNS[AREAS] = _required(
    replace(_A_SITE, synonyms=("siteid", "name", "label", "title", *_A_SITE.synonyms, "id"))
)
COSTS_OF_SITES = ("fixed_cost", "recourse_cost", "handling_cost", "closing_cost", "one_off_cost")
REPEATABLE = ("sites", "clients", "history", "site-data", "client-data")
NOUNS = {"sites": _word_set(_SITE), "clients": _word_set(_CLIENT)}
TOWN_WORDS = _word_set(_TOWN)

SHEET_NAMES = {
    kind: set(map(compact, f"{kind} {others}".split()))
    for kind, others in {
        **dict.fromkeys(KINDS, ""),
        "sites": f"{_SITE} facilities standorte",
        "clients": f"{_CLIENT} demand",
        "distances": "distance_matrix matrix",
        "history": "log orders calls",
        "site-data": "costs fixed_costs capacity capacities",
        "client-data": "demand orders shipments",
    }.items()
}


def columns_of(kind: str) -> tuple[Column, ...]:
    if kind not in COLUMNS:
        raise InputError(f'"{kind}" is no kind of table. Use one of {name_some(KINDS, 20)}.')
    return COLUMNS[kind]


def kind_of(role: str) -> str:
    """The kind of table that a role stands for: ``sites-2`` is a second table of ``sites``."""
    kind = re.sub(r"-\d+$", "", role)
    return kind if kind in REPEATABLE else role
