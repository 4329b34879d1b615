"""Placing a number of vehicles, finding the number that a target needs, and the curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.model.goals import SHARE_TOLERANCE
from engine.model.risk import Risk, value_at_risk
from engine.solvers.fleet.cover import busy_share, ceiling, expected_cover
from engine.solvers.fleet.search import Search
from engine.studies.fleet.obstacles import least_vehicles, most_vehicles, no_placement, out_of_reach
from engine.studies.fleet.tester import FleetTester
from scenarios.network import Ints


@dataclass(frozen=True, eq=False)
class Placer:
    """Finds fleets. It sees the search's and the selection's calls, and never the test's."""

    tester: FleetTester

    def textbook(self, count: int) -> Ints | None:
        tester = self.tester
        return expected_cover(tester.problem, tester.samples.search, count, tester.workers.stop)

    def start(self, count: int) -> Ints:
        """The textbook plan. Raises InfeasibleError, with the reason, if there is no placement."""
        self.tester.tell("Finding the textbook plan")
        if count < least_vehicles(self.tester) or (fleet := self.textbook(count)) is None:
            raise no_placement(self.tester, count)
        return fleet

    def best(self, starts: Sequence[Ints], alpha: float, quick: bool = False) -> Ints:
        """Search from the best of ``starts``, and keep the result if it wins on other calls too."""
        search = self._search(alpha)
        rounds = search.effort.quick_rounds if quick else search.effort.rounds
        found = search.improved(search.best_of(starts), rounds)
        return self.tester.search(alpha, self.tester.samples.selection).best_of([*starts, found])

    def place(self, textbook: Ints, alphas: Sequence[float]) -> dict[float, Ints]:
        """A fleet for each of the rising ``alphas``. Each search starts from the one before."""
        today, starts, found = self.tester.problem.today, [textbook], dict[float, Ints]()
        if today is not None and self.tester.problem.allows(today):
            resized = self.tester.search(0).resized(today, int(textbook.sum()))
            starts = [textbook] if resized is None else [resized, textbook]
        for done, alpha in enumerate(alphas):
            self.tester.tell("Moving vehicles", done, len(alphas))
            best = self._sparing(self.best(starts, alpha), alpha)
            if found and not self._clearly_better(best, starts[0], alpha):
                best = starts[0]
            found[alpha] = best
            starts.insert(0, best)
        return found

    def fewest(self, target: float, alpha: float) -> Ints:
        """The smallest fleet found that answers ``target`` of the calls in time, at ``alpha``."""
        fleet, short = self._enough(target, alpha)
        while (count := int(fleet.sum())) - short > 1:  # each turn halves the difference
            self.tester.tell(f"Trying {(middle := (count + short) // 2):,} vehicles")
            smaller = self._of_size(fleet, middle, alpha, quick=True)
            if smaller is not None and self._meets(smaller, target, alpha):
                fleet = smaller
            else:
                short = middle
        while (count := int(fleet.sum()) - 1) >= least_vehicles(self.tester):
            self.tester.tell(f"Trying {count:,} vehicles")
            smaller = self._of_size(fleet, count, alpha, quick=False)
            if smaller is None or not self._meets(smaller, target, alpha):
                break
            fleet = smaller
        fleets = self._sparing(best := self.best([fleet], alpha), alpha), best, fleet
        return next(each for each in fleets if self._meets(each, target, alpha))

    def curve(self, fleet: Ints, alpha: float, below: int, above: int) -> list[Ints]:
        """Fleets of up to so many vehicles fewer and more. Each is made from its neighbour."""
        size, found = int(fleet.sum()), [fleet]
        smaller = range(size - 1, max(size - below, least_vehicles(self.tester)) - 1, -1)
        for counts in (smaller, range(size + 1, size + above + 1)):
            last: Ints | None = fleet
            for count in counts:
                self.tester.tell("Trying other fleets", len(found) - 1, len(smaller) + above)
                if last is None or (last := self._of_size(last, count, alpha, True)) is None:
                    break
                found.append(last)
        return sorted(found, key=np.sum)

    def _sparing(self, fleet: Ints, alpha: float) -> Ints:
        today = self.tester.problem.today
        judge = replace(self._search(alpha), calls=self.tester.samples.selection)
        return fleet if today is None else judge.nearer_to(today, fleet)

    def _search(self, alpha: float) -> Search:
        search = self.tester.search(alpha)
        weight = max(search.risk.mean_weight, search.effort.least_mean_weight)
        return replace(search, risk=Risk(alpha, weight))

    def _clearly_better(self, fleet: Ints, other: Ints, alpha: float) -> bool:
        """Whether ``fleet`` has a lower objective beyond noise, on calls that chose no move."""
        tester = self.tester
        late = tester.late(tester.samples.selection, np.array([other, fleet])).astype(float)
        gain = np.subtract(
            *(tester.risk(alpha).terms(row, value_at_risk(row, alpha)) for row in late)
        )
        error = gain.std() / math.sqrt(len(gain))
        return bool(gain.mean() > tester.samples.effort.clear_gain * error)

    def _of_size(self, fleet: Ints, count: int, alpha: float, quick: bool) -> Ints | None:
        start = self._search(alpha).resized(fleet, count)
        start = self.textbook(count) if start is None else start
        return None if start is None else self.best([start], alpha, quick)

    def _share(self, fleet: Ints, alpha: float) -> float:
        """The share in time under the measure of risk, on calls that no move was chosen on."""
        calls = self.tester.samples.selection
        late = self.tester.late(calls, fleet[None])[0].astype(float)
        weights = self.tester.risk(alpha).weights(late, np.full(len(late), 1 / len(late)))
        return 1 - float(weights @ late / (weights @ np.diff(calls.starts) or 1))

    def _meets(self, fleet: Ints, target: float, alpha: float) -> bool:
        return self._share(fleet, alpha) >= target - SHARE_TOLERANCE

    def _enough(self, target: float, alpha: float) -> tuple[Ints, int]:
        """Some fleet that meets the target, and a size that was found too small."""
        tester, best = self.tester, None
        problem, calls, effort = tester.problem, tester.samples.selection, tester.samples.effort
        most, count = most_vehicles(tester), least_vehicles(tester) - 1
        if (reachable := ceiling(problem, calls, None, tester.workers.stop)) is None:
            raise no_placement(tester, count + 1)
        while count < most and target <= reachable + SHARE_TOLERANCE:
            short, count = count, min(max(math.ceil(effort.growth * count), count + 1), most)
            tester.tell(f"Trying {count:,} vehicles")
            if (start := self.textbook(count)) is not None:
                best = self.best([start], alpha, quick=True)
                if self._meets(best, target, alpha):
                    return best, short
            if busy_share(problem, calls, count) < effort.idle and count >= 2 * len(problem.room):
                break
        if best is None and target <= reachable + SHARE_TOLERANCE:
            raise no_placement(tester, max(most, 1))
        found = None if best is None else (int(best.sum()), self._share(best, alpha))
        raise out_of_reach(target, alpha, reachable, found)
