"""Numbers as a planner reads them: rounded, with units and margins.

Every view formats its figures here, so that a figure reads the same everywhere. An exact amount has
four significant digits. An estimate has fewer if its margin makes the last ones meaningless.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from dashboard.presentation.goals import GoalWords, words_for
from engine import Estimate, Study
from engine.model import Goal
from engine.results import timing_of
from scenarios import ScenarioBatch
from scenarios.network import per_span

_SCALES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e4, "k"))


@dataclass(frozen=True)
class Units:
    """Formats figures in the units of one study.

    Attributes:
        currency, distance: the labels for money and for lengths. Either may be blank.
        goal: decides what an *amount* is: money, demand missed, or demand × distance.
        span: the time that amounts are for, such as "week". It is blank if that is not known.
        money_span: the same for money. It differs only under a goal whose amounts are not money.
        listed: whether the scenarios are the planner's own list, which need not be of periods.
        has_floor: whether the groups' shares go by the floor's distance, and not the promise's.
    """

    currency: str = ""
    distance: str = ""
    goal: Goal = field(default_factory=lambda: Goal.named(None))
    span: str = ""
    money_span: str = ""
    listed: bool = False
    has_floor: bool = False

    @classmethod
    def of(cls, study: Study, currency: str = "", distance: str = "") -> Units:
        """The units of a study. The network's own unit of distance overrides ``distance``."""
        unit = study.network.distance_unit or distance or study.distance_unit
        goal, timing = Goal.named(study.rules.goal), timing_of(study)
        span = timing.figures(goal.priced)
        money_span = span if goal.priced else timing.costs and (timing.scenario or timing.costs)
        listed = isinstance(study.source, ScenarioBatch)
        has_floor = study.rules.group_floor is not None
        return cls(currency or study.currency, unit, goal, span, money_span, listed, has_floor)

    @property
    def group_distance_name(self) -> str:
        return "the floor's distance" if self.has_floor else "the promised distance"

    @property
    def period(self) -> str:
        """What one scenario is called: "week" or "4-week period" if its length is known."""
        count, _, unit = self.span.rpartition(" ")
        if count:
            return f"{count}-{unit.removesuffix('s')} period"
        return unit or ("scenario" if self.listed else "period")

    def periods(self, alpha: float) -> str:
        """The periods that a risk level is about, such as "the worst 10% of weeks"."""
        return periods(alpha, self.period)

    @property
    def per(self) -> str:
        """The words for the span that follow an amount, such as " a week". They may be blank."""
        return self.span and f" {per_span(self.span)}"

    def timed(self, title: str) -> str:
        """Add the span to the heading of a column of amounts: "Total cost (a week)"."""
        return f"{title} ({per_span(self.span)})" if self.span else title

    def timed_money(self, title: str) -> str:
        """As ``timed``, for a column of money."""
        return replace(self, span=self.money_span).timed(title)

    def money_with_span(self, value: float, digits: int = 4) -> str:
        """Money with the time that it is for: ``$4.3k a week``.

        If only the demand has a known time, it is marked so that it is not read as for that time.
        """
        unknown = " as stated" if self.span and not self.money_span else ""
        return self.money(value, digits) + (replace(self, span=self.money_span).per or unknown)

    @property
    def priced(self) -> bool:
        return self.goal.priced

    @property
    def words(self) -> GoalWords:
        return words_for(self.goal)

    @property
    def measure(self) -> str:
        """What an amount is called, in the middle of a sentence."""
        return self.words.measure.format(distance=self.distance or "distance")

    @property
    def total_title(self) -> str:
        return "Total cost" if self.priced else self.measure.capitalize()

    def title(self, alpha: float) -> str:
        """The heading for the average amount, or for that in the bad periods at ``alpha``."""
        if not alpha:
            return "Average cost" if self.priced else f"{self.total_title} on average"
        return f"{self.measure.capitalize()} in {worst(alpha)}"

    def amount(self, value: float, digits: int = 4) -> str:
        """A value of the objective, in the goal's own unit."""
        return (self if self.priced else Units()).money(value, digits)

    def money(self, value: float, digits: int = 4) -> str:
        amount = compact(abs(value), digits)
        sign = "−" if value < 0 and amount != "0" else ""
        return f"{sign}{self.prefix}{amount}"

    def length(self, value: float, digits: int = 3) -> str:
        return f"{significant(value, digits)} {self.distance}".strip()

    def share(self, figure: Estimate) -> str:
        """A share with its margin in percentage points: ``91.3% ± 0.9``."""
        return percent(figure.value, 3) + (_span(figure, percent) or _margin(figure, 100))

    def length_estimate(self, figure: Estimate) -> str:
        """A length with its margin: ``12.4 km ± 0.3``."""
        return self.length(figure.value) + (_span(figure, significant) or _margin(figure, 1))

    def objective(self, figure: Estimate) -> str:
        """A plan's objective, or a difference between two, with its margin."""
        if self.goal.finds_radius:
            return self.length_estimate(figure).replace("-", "−")
        return self.estimate(figure)

    def figure(self, figure: Estimate) -> str:
        """An estimated amount without its margin, rounded to the digits that the margin allows."""
        if figure.low is None or figure.high is None:
            return self.amount(figure.value, 3)
        margin = max(figure.high - figure.value, figure.value - figure.low)
        if not figure.value or margin <= 1e-9 * abs(figure.value):
            return self.amount(figure.value)
        sure = math.floor(math.log10(abs(figure.value))) - math.floor(math.log10(margin))
        return self.amount(figure.value, min(max(sure + 2, 1), 4))

    def estimate(self, figure: Estimate) -> str:
        """An amount with the wider side of its 95% interval: ``$15.4M ± 0.2M``.

        If the interval is lopsided, both of its ends are given instead.
        """
        text = self.figure(figure)
        if figure.low is None or figure.high is None:
            return f"{text} (rough)"
        margin = max(figure.high - figure.value, figure.value - figure.low)
        if margin <= 1e-9 * abs(figure.value):
            return text
        if span := _span(figure, Units().money):
            return text + span
        size = {suffix: 1e3 if suffix == "k" else least for least, suffix in _SCALES}.get(text[-1])
        return (
            f"{text} ± {significant(margin / size, 2) + text[-1] if size else compact(margin, 2)}"
        )

    @property
    def prefix(self) -> str:
        """The currency as it stands before a number. Letters such as CHF get a space."""
        return self.currency + ("\N{NO-BREAK SPACE}" if self.currency[-1:].isalpha() else "")

    def axis(self, title: str) -> str:
        """Add the unit and the span to the title of an axis of amounts."""
        unit = f"{self.currency if self.priced else ''}{self.per}".strip()
        return f"{title} ({unit})" if unit else title


def _span(figure: Estimate, show: Callable[[float, int], str]) -> str:
    """Both ends of a lopsided interval, or "" if neither side is over 1.5 times the other."""
    if figure.low is None or figure.high is None:
        return ""
    near, far = sorted((figure.value - figure.low, figure.high - figure.value))
    low, high = show(figure.low, 3), show(figure.high, 3)
    return f" ({low} to {high})" if far > 1.5 * near and low != high else ""


def _margin(figure: Estimate, scale: float) -> str:
    """The wider side of the interval, times ``scale``, to follow a figure."""
    if figure.low is None or figure.high is None:
        return " (rough)"
    half = max(figure.high - figure.value, figure.value - figure.low)
    return f" ± {significant(half * scale, 2)}" if half > 1e-9 * abs(figure.value) else ""


def periods(alpha: float, noun: str = "period") -> str:
    """The periods that a risk level is about: 0.9 is "the worst 10% of periods"."""
    if alpha in (0, 1):
        return f"the worst {noun}" if alpha else f"an average {noun}"
    return f"{worst(alpha)} of {noun}s"


def worst(alpha: float) -> str:
    """As ``periods``, but short enough for a heading: "the worst 10%"."""
    return periods(alpha) if alpha in (0, 1) else f"the worst {100 * (1 - alpha):.10g}%"


def significant(value: float, digits: int) -> str:
    """A number rounded to significant digits, without an exponent or trailing zeros."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def compact(value: float, digits: int = 3) -> str:
    """As ``significant``, with k, M, B or T for large numbers."""
    value = float(f"{value:.{digits}g}")
    for least, suffix in _SCALES:
        if abs(value) >= least:
            return significant(value / (1e3 if suffix == "k" else least), digits) + suffix
    return significant(value, digits)


def percent(share: float, digits: int = 2) -> str:
    """A share as a percentage. It gets more digits if it would wrongly round to 100%."""
    while abs(share - 1) > 1e-9 and significant(100 * share, digits) == "100":
        digits += 1
    return f"{significant(100 * share, digits)}%"


def chance(figure: Estimate) -> str:
    """A probability as a percentage, with its interval if it has one."""
    if figure.low is None or figure.high is None or figure.low == figure.high:
        return percent(figure.value)
    return f"{percent(figure.value)} ({percent(figure.low)} to {percent(figure.high)})"


def at_most(share: float) -> str:
    """An upper bound as a percentage. It is rounded up, so that it is still a bound."""
    return f"{math.ceil(share * 1e4 - 1e-4) / 100:.2f}%".replace("-", "")


def points(share: float) -> str:
    """An upper bound on a difference of shares, in percentage points. It is rounded up."""
    number = max(math.ceil(share * 1e4 - 1e-4), 0) / 100
    return f"{number:g} percentage point{'' if number == 1 else 's'}"


def stock_of(amount: float) -> str:
    """An amount of stock. It is never shortened with k or M, since it may be ordered as shown."""
    return (
        f"{amount:,.0f}" if amount % 1 == 0 else significant(amount, max(4, len(f"{amount:.0f}")))
    )


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def capitalised(text: str) -> str:
    """With a capital first letter. Unlike ``str.capitalize``, it leaves the names inside alone."""
    return text[:1].upper() + text[1:]


def in_a_row(items: Sequence[str]) -> str:
    """Join words as in "A, B and C"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
