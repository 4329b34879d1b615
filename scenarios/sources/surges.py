"""The settings of the surge simulator, and its presets."""

import math
from dataclasses import dataclass, fields, replace

from scenarios.network.arrays import settle
from scenarios.network.errors import InputError

SIZES = (0.6, 1.0, 1.5)
"""A surge's radius is the typical reach times one of these, each as likely."""


@dataclass(frozen=True, kw_only=True)
class Surges:
    """How surges behave. Times are shares of one planning period.

    Attributes:
        rate: surges in an average period.
        reach: typical radius, as a share of the network's extent.
        duration: average length of a surge.
        strength: extra demand at the centre of an average surge, as a multiple of a period's own.
        tail: Pareto shape of the strength. Lower means more extreme surges.
        noise: standard deviation of a client's demand, as a share of its mean.
        premium: late-price surcharge for each unit of surge intensity at a site.
        premium_cap: the most that surcharge can be: 1 doubles the late price.
        outage_chance: chance that a site at the centre of a surge is knocked out.
        crews: repair crews, each working on one site at a time.
        repair_time: average time that one repair takes.
        tolerated_downtime: a site that is down for longer than this is unusable in that period.
    """

    rate: float = 1.5
    reach: float = 0.22
    duration: float = 0.08
    strength: float = 3.0
    tail: float = 3.5
    noise: float = 0.25
    premium: float = 0.1
    premium_cap: float = 1.0
    outage_chance: float = 0.0
    crews: int = 2
    repair_time: float = 0.1
    tolerated_downtime: float = 0.1

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            allowed, rule = _RULES.get(field.name, (lambda v: 0 <= v <= 1000, "from 0 to 1,000"))
            if not (math.isfinite(value) and allowed(value)):
                raise InputError(f"The surge setting {field.name} is {value:g}. Make it {rule}.")
        settle(self, crews=int(self.crews))


_POSITIVE = (lambda v: 0 < v <= 1000, "above 0 and at most 1,000")
_RULES = {
    "reach": _POSITIVE,
    "duration": _POSITIVE,
    "repair_time": _POSITIVE,
    "tail": (lambda v: v > 2, "above 2, or costs have no variance and no interval holds"),
    "outage_chance": (lambda v: 0 <= v <= 1, "a chance from 0 to 1"),
    "crews": (lambda v: v >= 1 and v == int(v), "a whole number, 1 or more"),
}

PRESETS = ("steady", "calm", "surges", "disasters")


def preset(name: str, usual: Surges) -> Surges:
    """A milder or harsher version of ``usual``, which is itself the preset "surges"."""
    if name == "steady":
        return replace(usual, rate=0.0, noise=0.0, outage_chance=0.0)
    if name == "calm":
        return replace(usual, rate=usual.rate / 3, strength=usual.strength / 3, outage_chance=0.0)
    if name == "disasters":
        rate, strength = min(1.5 * usual.rate, 1000), min(1.25 * usual.strength, 1000)
        return replace(usual, rate=rate, strength=strength, outage_chance=0.7)
    return usual


def usual_for(surges: Surges) -> Surges:
    """The settings that presets should scale, given a study's own.

    Steady settings have no surges or noise to scale, so they get the default rate and noise.
    """
    steady = surges == preset("steady", surges)
    return replace(surges, rate=Surges.rate, noise=Surges.noise) if steady else surges
