"""What a planner asks: the goal, and the costs and limits of the problem."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Real

from engine.model.checks import check_choice, check_range
from engine.model.goals import GOALS
from scenarios import InputError
from scenarios.network import DAYS_IN, LARGEST, MOST_MINUTES, Mention, say, settle
from scenarios.places import read_length
from scenarios.sources import RHYTHMS

MODELS = ("facility", "cover", "vertex-cover")
ONE_SCENARIO = "scenario"
PERIODS = (*DAYS_IN, ONE_SCENARIO)
MOST_VEHICLES = 2000
ROUNDING_INFLATION = 3.0
"""The ``inflation`` under the method "rounding" if none is given. That method needs late prices."""
OF_VEHICLES = ("vehicles", "job_minutes", "delay_minutes", "rhythm")
"""The rules that only a study of vehicles has."""


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The goal, costs and limits. Each field is the command-line flag of the same name.

    If ``goal`` is None, it is inferred from the other rules and the network. A ``radius`` may be
    text with a unit, such as "200m". In a study's rules both are *settled*: the goal is named, and
    the radius is a plain number.

    Without ``inflation``, a site opens late only at a price that a table states. None for
    ``cost_per_distance``, ``spread_over`` or ``delay_minutes`` means "not given": a study that
    depends on it raises AmbiguityError.

    ``costs_per`` is the length of time that opening costs and the budget are stated for, and
    ``capacity_per`` is the same for capacities. ``demand_per`` is the same for demand that no
    history dates. If one is None, the table's header decides.

    ``within``, ``floor_within`` and ``min_spacing`` may have a unit too, and the first two are
    settled like the radius.
    ``target``, ``promise`` and ``group_floor`` are shares, such as 0.95.

    ``capacity`` and ``fixed_cost`` are for the sites that state none. The four from ``vehicles`` on
    are for a study of vehicles, in which ``radius`` is the response standard.
    """

    model: str = "facility"
    cost_per_distance: float | None = 1.0
    inflation: float | None = None
    fixed_cost: float | None = None
    radius: float | str | None = None
    penalty: float | None = None
    max_sites: int | None = None
    budget: float | None = None
    no_recourse: bool = False
    goal: str | None = None
    target: float | None = None
    stock_cost: float | None = None
    total_stock: float | None = None
    costs_per: str | None = None
    capacity_per: str | None = None
    may_close: bool = False
    closing_cost: float | None = None
    spread_over: float | None = 1.0
    max_new: int | None = None
    max_closed: int | None = None
    min_per_zone: int | None = None
    max_per_zone: int | None = None
    min_spacing: float | str | None = None
    promise: float | None = None
    within: float | str | None = None
    group_floor: float | None = None
    capacity: float | None = None
    vehicles: int | None = None
    job_minutes: float | None = None
    delay_minutes: float | None = 0.0
    rhythm: str | None = None
    demand_per: str | None = None
    floor_within: float | str | None = None

    def __post_init__(self) -> None:
        check_choice(self, "model", MODELS)
        for name in ("cost_per_distance", "inflation", "fixed_cost", "penalty", "budget"):
            check_range(self, name, 0, LARGEST)
        for name in ("stock_cost", "total_stock", "closing_cost", "capacity"):
            check_range(self, name, 0, LARGEST)
        check_range(self, "spread_over", 0.001, 10**6)
        for name in ("max_sites", "max_new", "max_closed", "min_per_zone", "max_per_zone"):
            check_range(self, name, 0, 10**9, whole=True)
        check_range(self, "vehicles", 1, MOST_VEHICLES, whole=True)
        for name in ("job_minutes", "delay_minutes"):
            check_range(self, name, 0, MOST_MINUTES)
        named: dict[str, Collection[str]] = {
            "goal": GOALS,
            "rhythm": RHYTHMS,
            "demand_per": DAYS_IN,
            "costs_per": PERIODS,
            "capacity_per": PERIODS,
        }
        for name, choices in named.items():
            if getattr(self, name) is not None:
                check_choice(self, name, choices)
        for name in ("target", "promise", "group_floor"):
            self._check_share(name)
        for name in ("radius", "within", "floor_within", "min_spacing"):
            self._check_length(name)

    def _check_share(self, name: str) -> None:
        share = getattr(self, name)
        if share is not None and not (isinstance(share, Real) and 0 < float(share) <= 1):
            remedy = "Use a share above 0 and up to 1: 0.9 for 90%."
            raise InputError(say("{} is {}. {}", Mention(name), share, remedy))
        check_range(self, name, 0, 1)

    def _check_length(self, name: str) -> None:
        """Text without a unit becomes a number."""
        if not isinstance(text := getattr(self, name), str):
            check_range(self, name, 0, LARGEST)
        elif not 0 <= (length := read_length(text))[0] <= LARGEST:
            remedy = "Use a number from 0, alone or with m, km, mi or min."
            raise InputError(say('{} is "{}". {}', Mention(name), text, remedy))
        elif not length[1]:
            settle(self, **{name: length[0]})


UNSTATED_RULES = Rules(cost_per_distance=None, spread_over=None, delay_minutes=None)
"""The rules of a planner who has given nothing. ``Rules()`` is for arrays, which have no units."""
