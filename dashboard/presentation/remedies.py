"""Remedies in the dashboard's terms: where the command line names a flag, these name a control.

A message that mentions a new setting needs one new row in ``CONTROLS``, and nothing else.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from dashboard.presentation.notation import Units, capitalised, count_of, percent, stock_of
from engine.model import LIMITS
from scenarios.network import Mention, Message


class Control(NamedTuple):
    """What a sentence calls a setting, and where the planner finds it.

    ``name`` takes the place of the flag, so it must read as a noun. It is the control's label in
    curly quotes, or plain words if the label changes with the question.
    """

    name: str
    place: str = ""


_DATA = "on the Data page"
_UNCERTAINTY = "on the Uncertainty page"
_COMPARE = "on the Compare page"
_EXPERT = "under Expert settings"
_COLUMNS = "under “Check the columns”"
_PLACES = "under “Check the places”"
_FILES = "under “Distances, and other files”"
_TRAVEL = "under “Travel times”"
_CHANGES = "under “What should change?”"
_RULES = "under “Add a rule”"
_COMMAND_LINE = "on the command line"

CONTROLS = {
    # The question and its rules
    "goal": Control("question", _DATA),
    "goal:reach": Control("the question “Reach the most”", _DATA),
    "radius": Control("the radius", _DATA),
    "target": Control("the share to reach", _DATA),
    "max_sites": Control("the site limit", _DATA),
    "budget": Control("“Most to spend now”", _DATA),
    "penalty": Control("“Penalty for a unit unserved”", _DATA),
    "fixed_cost": Control("“Cost for sites that state none”", _DATA),
    "cost_per_distance": Control("the transport cost", _DATA),
    "inflation": Control("“Opening late costs”", "in the sidebar"),
    "no_recourse": Control("“No site can be opened late”", _DATA),
    "stock_cost": Control("“Cost of a unit held”", _DATA),
    "total_stock": Control("“Most stock in all”", _DATA),
    "costs_per": Control("“Opening costs are for”", _DATA),
    "capacity_per": Control("“Capacities are for”", _DATA),
    # Vehicles
    "goal:vehicles": Control("the question “Place vehicles”", _DATA),
    "vehicles": Control("“Number of vehicles”", _DATA),
    "job_minutes": Control("“Minutes on a job”", _DATA),
    "delay_minutes": Control("“Minutes to set off”", _DATA),
    "demand_per": Control("“The demand is for”", _DATA),
    "rhythm": Control("“Calls over the day”", _DATA),
    # Today's network, and the planner's own rules
    "may_close": Control("“Today's sites may close”", _CHANGES),
    "max_new": Control("“Most new sites”", _CHANGES),
    "max_closed": Control("“Most closures”", _CHANGES),
    "closing_cost": Control("“Cost of closing a site”", _CHANGES),
    "spread_over": Control("“Spread one-off costs over”", _CHANGES),
    "promise": Control("the promised share", _RULES),
    "group_floor": Control("the floor for every group", _RULES),
    "within": Control("the promised distance", _RULES),
    "floor_within": Control("the floor's distance", _RULES),
    "min_per_zone": Control("“Least sites in each zone”", _RULES),
    "max_per_zone": Control("“Most sites in each zone”", _RULES),
    "min_spacing": Control("the least spacing", _RULES),
    # The files
    "candidates": Control("“Sites to propose”", _DATA),
    "coverage": Control("“Coverage”", _FILES),
    "client_data": Control("“More about the clients”", _FILES),
    "preset": Control("“Preset”", _UNCERTAINTY),
    "hold_back": Control("the periods held back", _UNCERTAINTY),
    "history": Control("the “Demand log”", _UNCERTAINTY),
    "scenarios": Control("“My scenarios”", _UNCERTAINTY),
    # How a file is read
    "column": Control("“Check the columns”", _DATA),
    "sheet": Control("“Sheet or layer”", _COLUMNS),
    "header_row": Control("“Row of the header”", _COLUMNS),
    "where": Control("“Keep only some rows”", _DATA),
    "scale": Control("“Change a column's unit”", _COLUMNS),
    "capacity": Control("“Capacity of sites that state none”", _DATA),
    "status": Control("the meaning of each status", _COLUMNS),
    "distances_are": Control("“The rows are”", _COLUMNS),
    "distances_are:trips": Control("“The rows are” to “Whole trips”", _COLUMNS),
    "encoding": Control("the text's language", _COLUMNS),
    "decimal": Control("the decimal mark", _COLUMNS),
    "date_order": Control("the order of day and month", _COLUMNS),
    "clock": Control("“A time such as 1:06 is”", _COLUMNS),
    "matrix_rows": Control("“The rows are”", _COLUMNS),
    "answer": Control("your answer"),
    "skip_bad_rows": Control("the choice “Go on without these rows”", _DATA),
    "place": Control("“Correct a place”", _PLACES),
    "country": Control("the country", _PLACES),
    "country:US": Control("the country to US", _PLACES),
    # Travel times
    "roads": Control("“Roads”", _TRAVEL),
    "travel": Control("“Travel by”", _TRAVEL),
    "road_unit": Control("“Measure in”", _TRAVEL),
    "speed_factor": Control("“Speed (% of usual)”", _TRAVEL),
    "speed": Control("the speed", _TRAVEL),
    # How a study is solved
    "samples": Control("“Scenarios in each repetition”", _EXPERT),
    "test_samples": Control("“Test scenarios”", _EXPERT),
    "repetitions": Control("“Repetitions”", _EXPERT),
    "time_limit": Control("“Time limit for one solve”", _EXPERT),
    "gap": Control("“Gap at which a solve stops”", _EXPERT),
    "mean_weight": Control("“Weight on the average period”", _EXPERT),
    "theorem": Control("“Sampling theorem”", _EXPERT),
    "epsilon": Control("“Accuracy ε”", _EXPERT),
    "delta": Control("“Chance of failure δ”", _EXPERT),
    "gamma": Control("“Rounding ratio”", _EXPERT),
    "method": Control("“Method”", _EXPERT),
    "seed": Control("“Seed”", _EXPERT),
    # Results
    "curve": Control("“Stock”", _COMPARE),
    "sensitivity": Control("“If a guess is wrong”", _COMPARE),
    "cases": Control("“Add a case”", _COMPARE),
    "currency": Control("“Currency”", _DATA),
    "distance_unit": Control("the unit of distance", _DATA),
    "save": Control("the study file"),
    # Settings that the dashboard does not offer
    "batches": Control("the number of batches", _COMMAND_LINE),
    "workers": Control("the number of workers", _COMMAND_LINE),
    "scheduler": Control("the Dask scheduler", _COMMAND_LINE),
    "simulator": Control("and the name of your simulator,", _COMMAND_LINE),
}
"""By setting. A key such as ``goal:reach`` has words for one value, and is preferred if it fits."""


def for_dashboard(message: str) -> str:
    """``message`` with a control in place of each setting. All its other text stays as it is."""
    if not isinstance(message, Message) or not message.mentions:
        return message
    places_told: set[str] = set()

    def name(mention: Mention) -> str:
        control = _control(mention)
        if control.place in places_told:
            return control.name
        places_told.add(control.place)
        return f"{control.name} {control.place}".rstrip()

    text = _without_repeats(message).worded(name)
    return capitalised(text) if isinstance(message.parts[0], Mention) else text


def _control(mention: Mention) -> Control:
    unlisted = Control(f"the {mention.setting.replace('_', ' ')}")
    general = CONTROLS.get(mention.setting, unlisted)
    return CONTROLS.get(f"{mention.setting}:{mention.usage}", general)


def _without_repeats(message: Message) -> Message:
    """Name a control once where the command line repeats its flag, as for two columns."""
    parts: list[str | Mention] = []
    for part in message.parts:
        match [*parts[-2:], part]:
            case [Mention() as earlier, " " | " and " | " or ", Mention() as later] if _control(
                earlier
            ) == _control(later):
                parts.pop()
            case _:
                parts.append(part)
    return Message(*parts)


_LOOSENED: dict[str, Callable[[Any], str]] = {
    "vehicles": lambda count: f"place {count_of(count, 'vehicle')}",
    "delay_minutes": lambda minutes: f"use a delay of {minutes:g} minutes",
    "max_new": lambda count: f"allow {count_of(count, 'new site')}",
    "max_closed": lambda count: f"allow {count_of(count, 'closure')}",
    "min_per_zone": lambda count: f"ask for {count_of(count, 'site')} in each zone",
    "max_per_zone": lambda count: f"allow {count_of(count, 'site')} in each zone",
    "min_spacing": lambda length: f"lower the spacing to {length}",
    "promise": lambda share: f"promise {percent(share, 6)}",
    "group_floor": lambda share: f"lower the floor to {percent(share, 6)}",
}


def remedy_label(changes: Mapping[str, Any], units: Units) -> str:
    """A button's text for a change to the rules."""
    steps = []
    if changes.get("goal") == "reach":
        steps.append("reach as many as possible instead")
    elif "target" in changes:
        steps.append(f"lower the share to {percent(changes['target'], 6)}")
    if "radius" in changes:
        radius = changes["radius"]
        steps.append(
            "drop the radius"
            if radius is None
            else f"widen the radius to {units.length(radius, 6)}"
        )
    if changes.get("max_sites"):
        steps.append(f"allow {count_of(changes['max_sites'], 'site')}")
    if changes.get("budget"):
        steps.append(f"raise the budget to {units.money(changes['budget'], 6)}")
    if changes.get("total_stock"):
        steps.append(f"plan with {stock_of(changes['total_stock'])} units of stock")
    for name, words in _LOOSENED.items():
        if (value := changes.get(name)) is not None:
            steps.append(words(value))
    if any(changes[name] is None for name in changes.keys() & LIMITS.keys()):
        steps.append("lift the limits")
    return capitalised(" and ".join(steps))
