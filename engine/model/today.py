"""Today's network: which sites are open, which of them may close, and what a plan changes."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from engine.model.rules import Rules
from scenarios import Sites
from scenarios.network import OPEN_TODAY, Bools, Ints


@dataclass(frozen=True)
class Changes:
    """What a plan does to today's network, as ids. A resized site is listed by its new size."""

    keep: tuple[str, ...]
    open: tuple[str, ...]
    close: tuple[str, ...]
    resize: tuple[str, ...]

    @property
    def count(self) -> int:
        """The number of changes, where an opening and a closure together count as one move."""
        return max(len(self.open) + len(self.resize), len(self.close))


@dataclass(frozen=True, eq=False)
class Today:
    """Masks over the sites, each of shape (sites,).

    Each size of a site is a column of its own. Sizes of one site share a ``location``.
    """

    sites: Sites
    may_close: bool = False

    @classmethod
    def of(cls, sites: Sites, rules: Rules) -> Today:
        return cls(sites, rules.may_close)

    @cached_property
    def location(self) -> Ints:
        """A number for each site that is the same for all its sizes."""
        return np.unique(self.sites.location, return_inverse=True)[1]

    def any_size(self, marked: Bools) -> Bools:
        """``marked``, spread to every size of the marked sites."""
        return np.isin(self.location, self.location[marked])

    @cached_property
    def allowed(self) -> Bools:
        return np.array(self.sites.status) != "closed"

    @cached_property
    def open(self) -> Bools:
        """The sites that are open today, in the size that they have today."""
        return np.isin(self.sites.status, OPEN_TODAY)

    @cached_property
    def existing(self) -> Bools:
        """The sites that are open today, in any of their sizes."""
        return self.any_size(self.open)

    @cached_property
    def closable(self) -> Bools:
        """Those of ``open`` that a plan may close."""
        return self.open & (self.may_close | (np.array(self.sites.status) == "closable"))

    @cached_property
    def sized(self) -> Bools:
        """The sites that have several sizes to choose from."""
        return self.allowed & (np.bincount(self.location, self.allowed)[self.location] > 1)

    @property
    def forced(self) -> Bools:
        """The sites that every plan keeps just as they are."""
        return self.open & ~self.closable & ~self.sized

    def changes(self, open_sites: Iterable[str]) -> Changes:
        plan = np.isin(self.sites.ids, list(open_sites))
        masks = (
            plan & self.open,
            plan & ~self.existing,
            self.open & ~self.any_size(plan),
            plan & self.existing & ~self.open,
        )
        return Changes(*(tuple(compress(self.sites.ids, mask)) for mask in masks))


def asks_for_changes(sites: Sites, rules: Rules) -> bool:
    """Whether the question is how to change today's network, and not only what to add to it."""
    today = Today.of(sites, rules)
    return bool(
        today.open.any() and (rules.max_new is not None or (today.open != today.forced).any())
    )
