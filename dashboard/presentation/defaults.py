"""The defaults that a study rests on, each with the control that sets it."""

from typing import NamedTuple

from dashboard.presentation import first_stage
from dashboard.presentation.notation import Units, percent
from engine import Study
from engine.results import defaults_used

INTRODUCTION = "This rests on defaults that you have not set"


class Default(NamedTuple):
    """One default that a result rests on.

    Attributes:
        name: the setting's name.
        text: the default in words.
        page: the page that has its control, or "" for the sidebar.
        flag: the command line's way to set it.
    """

    name: str
    text: str
    page: str
    flag: str


def defaults(study: Study, units: Units) -> list[Default]:
    found = []
    for name, value in defaults_used(study).items():
        if isinstance(value, str):
            found.append(Default(name, f"periods of a {value}", "Uncertainty", "--period"))
        elif name == "alpha":
            found.append(Default(name, f"planning for {units.periods(value)}", "", "--alpha"))
        elif name == "inflation":
            late = first_stage.words_of(study.plans[0]).late
            found.append(Default(name, f"{late} {value:g}×", "Data", "--inflation"))
        elif name == "cost_per_distance":
            text = f"transport at {units.money(value)} a unit and {units.distance or 'distance'}"
            found.append(Default(name, text, "Data", "--cost-per-distance"))
        else:
            text = _SURGES[name].format(f"{value:g}", percent(value))
            found.append(Default(name, text, "Uncertainty", f"--surge {name}="))
    return found


_SURGES = {
    "rate": "{0} surges a period",
    "reach": "surge reach {1}",
    "duration": "surge length {1}",
    "strength": "surge strength {0}×",
    "tail": "rarity of extremes {0}",
    "noise": "everyday variation {1}",
    "premium": "late-price rise {1}",
    "premium_cap": "largest rise {1}",
    "outage_chance": "no outages",
    "crews": "{0} repair crews",
    "repair_time": "repair time {1}",
    "tolerated_downtime": "bearable downtime {1}",
}
