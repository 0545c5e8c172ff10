"""The reasoning machine of section IV, for one area: which foreign buses to take into its model."""

from collections.abc import Iterable, Iterator, Mapping
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from sewb.exchange.areas import Facts
from sewb.model.labels import Label
from sewb.support.text import brief

Buses = frozenset[int]
_NOISE = 1e-12  # Indices that differ by less are equal but for rounding.


class Decision(NamedTuple):
    """One step of the reasoning: the rule applied, to what, whether it passed, and why."""

    area: Label
    rule: str
    subject: str
    accepted: bool
    reason: str


class Settings(NamedTuple):
    threshold: float
    closeness: float
    reach: int
    effort: int


class Machine:
    """Applies the steps and principles to one area, and notes each decision."""

    def __init__(
        self, facts: Facts, area: Label, whole: Mapping[Label, float], alone: Mapping[Label, float], settings: Settings
    ) -> None:
        self.facts, self.area, self.whole, self.alone, self.settings = facts, area, whole, alone, settings
        self.grid, self.ties = facts.meters.network, facts.ties(area)
        self.own = frozenset(np.flatnonzero(facts.own(area)).tolist())
        self.decisions: list[Decision] = []
        self.scores: dict[Buses, Mapping[Label, float]] = {}
        self.prices: dict[Buses, float] = {}
        self.targets = self._targets()

    def note(self, rule: str, subject: object, accepted: bool, reason: str) -> bool:
        self.decisions.append(Decision(self.area, rule, str(subject), accepted, reason))
        return accepted

    def _named(self, buses: Iterable[int]) -> str:
        return brief(self.grid.labels(sorted(buses)))

    def _targets(self) -> dict[Label, float]:
        """Steps 1 and 2: the boundary buses that have enough to gain, and the index that counts as close for each."""
        targets = {}
        for bus in self.grid.labels(dict.fromkeys(own for own, _ in self.ties)):
            benefit = self.whole[bus] - self.alone[bus]
            worthwhile = benefit >= max(self.settings.threshold, _NOISE)
            reason = f"BCI is {self.alone[bus]:.6f} alone and {self.whole[bus]:.6f} in the whole system"
            if self.note(
                "steps 1, 2", f"bus {bus}", worthwhile, reason + ("" if worthwhile else ": too little to gain")
            ):
                targets[bus] = self.alone[bus] + self.settings.closeness * benefit
        return targets

    def _stronger(self, own: int, foreign: int) -> bool:
        """Principle 1."""
        return self.whole[self.grid.buses[foreign]] > self.alone[self.grid.buses[own]] + _NOISE

    def _loops(self, model: Buses, start: int, foreign: int) -> list[Buses]:
        """Principle 2: the shortest chains of foreign buses that lead from a line out of the model back into it."""
        around = self.grid.neighbours
        paths: list[tuple[int, ...]] = [(foreign,)]
        for length in range(self.settings.reach):
            if closed := [p for p in paths if any(b in model and (length or b != start) for b in around[p[-1]])]:
                return [frozenset(path) for path in closed]
            paths = list({b: (*p, b) for p in paths for b in around[p[-1]] if b not in model and b not in p}.values())
        return []

    def _meshed(self, added: Buses, foreign: int) -> bool:
        return sum(bus in added or bus in self.own for bus in self.grid.neighbours[foreign]) > 1

    def judge_ties(self) -> None:
        for own, foreign in self.ties:
            here, there = self.grid.labels((own, foreign))
            subject, stronger = f"bus {here} to {there}", self._stronger(own, foreign)
            compared = f"BCI({there}, whole) = {self.whole[there]:.6f} is {'' if stronger else 'not '}above "
            compared += f"BCI({here}, {self.area})"
            if self.note("principle 1", subject, stronger, f"{compared} = {self.alone[here]:.6f}"):
                loops = self._loops(self.own, own, foreign)
                radial = f"bus {there} would be radial: no loop closes within {self.settings.reach} foreign buses"
                self.note(
                    "principle 2",
                    subject,
                    bool(loops),
                    f"a loop closes through {self._named(loops[0])}" if loops else radial,
                )

    def judge_proposal(self, added: Buses) -> None:
        around = self.grid.neighbours
        for foreign in sorted(added):
            subject, beside = f"proposed bus {self.grid.buses[foreign]}", [b for b in around[foreign] if b in self.own]
            if beside:
                stronger = any(self._stronger(own, foreign) for own in beside)
                self.note(
                    "principle 1",
                    subject,
                    stronger,
                    f"it is {'' if stronger else 'not '}stronger in the whole system than its neighbour is alone",
                )
            meshed = self._meshed(added, foreign)
            self.note(
                "principle 2",
                subject,
                meshed,
                "it has two lines or more in the model" if meshed else "it hangs on a radial branch",
            )

    def _moves(self, added: Buses, starts: Iterable[int]) -> Iterator[Buses]:
        """Step 3.1: the extensions from these buses that both principles allow."""
        model = self.own | added
        for start in sorted(starts):
            for foreign in self.grid.neighbours[start]:
                if foreign not in model and (start in added or self._stronger(start, foreign)):
                    yield from (added | loop for loop in self._loops(model, start, foreign))

    def _price(self, added: Buses) -> float:
        if added not in self.prices:
            self.prices[added] = self.facts.purchase(self.area, added).price
        return self.prices[added]

    def _score(self, added: Buses) -> Mapping[Label, float]:
        """Step 3.2, on the boundary buses that matter."""
        if added not in self.scores:
            self.scores[added] = self.facts.bci(
                self.facts.model(self.facts.purchase(self.area, added)), list(self.targets)
            )
        return self.scores[added]

    def shortfall(self, bci: Mapping[Label, float]) -> float:
        """Step 3.3: how far the boundary buses are, in all, from close enough."""
        return sum(max(target - bci[bus] - _NOISE, 0) for bus, target in self.targets.items())

    def _short(self, added: Buses) -> float:
        return self.shortfall(self._score(added))

    def _verify(self, bus: Label, added: Buses, move: Buses) -> Buses:
        """Step 3.2: keep an extension only if it brings the boundary closer."""
        before, after = self._score(added)[bus], self._score(move)[bus]
        reason = f"BCI({bus}) goes from {before:.6f} to {after:.6f}, at a total price of {self._price(move):g}"
        helps = self._short(move) < self._short(added) - _NOISE
        subject = f"bus {bus}: add {self._named(move - added)}"
        return (
            move if self.note("step 3", subject, helps, reason + "; the boundary is no closer" * (not helps)) else added
        )

    def follow_steps(self) -> Buses:
        """Steps 3 and 4. Each boundary bus in turn extends to all that the principles allow beside it.

        While that is not close enough, it goes further out, by the extension that gains most for its price.
        """
        added: Buses = frozenset()
        for bus, target in self.targets.items():
            start = self.grid.index[bus]
            if self._score(added)[bus] >= target - _NOISE:
                self.note(
                    "step 3", f"bus {bus}", True, f"BCI({bus}) = {self._score(added)[bus]:.6f} is close enough already"
                )
            elif moves := list(self._moves(added, [start])):
                added = self._verify(bus, added, added.union(*moves))
            while self._score(added)[bus] < target - _NOISE:
                short, price = self._short(added), self._price(added)
                gains = {
                    move: (short - self._short(move)) / (self._price(move) - price + 1e-9)
                    for move in self._moves(added, self._nearby(start, added))
                    if self._short(move) < short - _NOISE
                }
                if not gains:
                    self.note("step 3", f"bus {bus}", False, "no single further extension brings the boundary closer")
                    break
                added = self._verify(bus, added, max(gains, key=gains.__getitem__))
        return added

    def _nearby(self, bus: int, added: Buses) -> list[int]:
        """A boundary bus, and the added buses that are linked to it through added buses."""
        near = [bus]
        for start in near:
            near += [other for other in self.grid.neighbours[start] if other in added and other not in near]
        return near

    def _merit(self, added: Buses) -> tuple[float, float]:
        return round(self._short(added), 12), self._price(added)

    def economize(self, best: Buses) -> tuple[Buses, bool]:
        """The cheapest scheme found that is as close, and whether every cheaper one was ruled out.

        Growing a model never lowers its price, so trying schemes in order of price finds the cheapest first.
        """
        for bus in sorted(best):
            smaller = best - {bus}
            if all(self._meshed(smaller, other) for other in smaller):
                best = min(best, smaller, key=self._merit)
        starts = {self.grid.index[bus] for bus in self.targets}
        queue: list[tuple[float, int, list[int]]] = [(self._price(frozenset()), 0, [])]
        queued: set[Buses] = set()
        for tried in range(self.settings.effort + 1):
            if not queue or (not self._short(best) and queue[0][0] >= self._price(best)):
                return best, True
            if tried < self.settings.effort:
                best = min(best, added := frozenset(heappop(queue)[2]), key=self._merit)
                for move in set(self._moves(added, starts | added)) - queued:
                    queued.add(move)
                    heappush(queue, (self._price(move), len(move), sorted(move)))
        return best, False
