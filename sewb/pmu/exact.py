"""Proved optimal placements: a covering program on HiGHS, to which forts are added as they turn up.

The program is a relaxation at every stage, so its bound is always true. Each of its solutions is repaired into a
valid placement, and the search ends when the cheapest of those meets the bound.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from sewb.pmu.forts import guards, minimal_forts, single_bus_forts
from sewb.pmu.rules import LineWatch, Pmus, Rules, Watch
from sewb.support.arrays import Floats, Ints
from sewb.support.deadline import Deadline
from sewb.support.programs import Program, reaches, round_up


@dataclass(frozen=True)
class Request:
    """What a placement must bear, and the fewest and most PMUs that each bus may hold."""

    rules: Rules
    line: bool
    device: bool
    costs: Floats
    installed: Ints
    allowed: Ints

    def cost(self, pmus: Iterable[int]) -> float:
        return float((np.bincount(list(pmus), minlength=len(self.costs)) - self.installed) @ self.costs)

    def everything(self) -> Pmus:
        return tuple(np.repeat(np.arange(len(self.costs)), self.allowed).tolist())

    def at_risk(self, pmus: Pmus) -> set[int]:
        """The buses for which a placement falls short."""
        watch = Watch(self.rules, pmus)
        risks = watch.unseen | (LineWatch(self.rules, pmus).unseen if self.line else set())
        return risks.union(*(watch.blinded_by(pmu) for pmu in pmus if self.device))

    def quick_bound(self) -> float:
        """Forts with no guard in common each need their own PMUs."""
        used: set[int] = set()
        bound = 0.0
        forts = range(len(self.costs)) if self.line else single_bus_forts(self.rules)
        for near in sorted((self.rules.near[bus] for bus in forts), key=len):
            if used.isdisjoint(near):
                used.update(near)
                bound += max(1 + self.device - self.installed[list(near)].sum(), 0) * self.costs[list(near)].min()
        return float(bound)


def redundancy(rules: Rules, pmus: Iterable[int]) -> int:
    """How many times, in all, buses are seen directly."""
    return sum(len(rules.near[pmu]) for pmu in pmus)


class Search:
    """The state of one search. `best` and `bound` are valid whenever it is stopped.

    The program has a variable for each bus's first PMU and, after those, one for each bus's second.
    """

    def __init__(self, request: Request, deadline: Deadline, seed: int) -> None:
        self.request, self.deadline, self.rng = request, deadline, Random(seed)
        self.size = size = len(request.costs)
        self.best = request.everything()
        self.bound = request.quick_bound()
        self.layers = 2 if request.allowed.max() > 1 else 1
        self.costs = np.tile(request.costs, self.layers) * (1 - self._binary(request.installed))
        self.program = Program(self.costs, self._binary(request.installed), self._binary(request.allowed))
        self.known: set[tuple[int, ...]] = set()
        rules = request.rules
        for bus in range(size):
            if self.layers > 1:
                self.program.require([bus, bus + size], 0, [1, -1])
            if request.line:
                need = rules.witnesses(bus)
                self.program.require(rules.near[bus], need, [need] + [1] * len(rules.around[bus]))
        for bus in single_bus_forts(rules):
            self._learn({bus})

    def _binary(self, counts: Ints) -> Floats:
        return np.concatenate([counts > layer for layer in range(self.layers)]).astype(float)

    def _learn(self, fort: set[int]) -> tuple[int, ...]:
        if (near := guards(self.request.rules, fort)) not in self.known:
            self.known.add(near)
            self.program.require(
                [bus + self.size * k for bus in near for k in range(self.layers)], 1 + self.request.device
            )
        return near

    def _forts(self, unseen: set[int]) -> list[tuple[int, ...]]:
        return [self._learn(fort) for fort in minimal_forts(self.request.rules, unseen, self.rng)]

    def _pick(self, buses: Iterable[int], watch: Watch, wanted: Counter[int]) -> int:
        """The bus that gives most for its cost, among those with room for another PMU."""
        request = self.request
        free = [bus for bus in buses if watch.pmus[bus] < request.allowed[bus]]
        return min(
            free,
            key=lambda bus: (
                request.costs[bus] / (wanted[bus] + len(request.rules.near[bus]) / 100),
                self.rng.random(),
            ),
        )

    def _greedy(self) -> Pmus:
        """A first placement, made without looking for forts: serve the buses that are hardest to see first."""
        request, near = self.request, self.request.rules.near
        watch = Watch(request.rules, np.repeat(np.arange(self.size), request.installed).tolist())
        for bus in sorted(range(self.size), key=lambda bus: (len(request.rules.laws[bus]), len(near[bus]))):
            if bus in watch.unseen and request.allowed[list(near[bus])].any():
                watch.add(
                    self._pick(
                        near[bus], watch, Counter({b: len(watch.unseen.intersection(near[b])) for b in near[bus]})
                    )
                )
        return watch.placed()

    def _complete(self, pmus: Sequence[int]) -> tuple[Watch, LineWatch | None]:
        """Add PMUs until the request is met, learning the forts that stood in the way."""
        request, rules = self.request, self.request.rules
        line = LineWatch(rules, pmus) if request.line else None
        while line and line.unseen:
            for bus in sorted(line.unseen):
                if bus in line.unseen:
                    wanted = Counter({b: len(line.unseen.intersection(rules.near[b])) for b in rules.near[bus]})
                    line.add(self._pick((b for b in rules.near[bus] if b not in line.pmus), line, wanted))
        watch = Watch(rules, line.placed() if line else pmus)
        while watch.unseen:
            self._guard(watch, watch.unseen, 1)
        for lost in watch.placed() if request.device else ():
            while unseen := watch.blinded_by(lost):
                self._guard(watch, unseen, 2)
        return watch, LineWatch(rules, watch.placed()) if line else None

    def _guard(self, watch: Watch, unseen: set[int], times: int) -> None:
        """Add a PMU for each fort among these buses that has fewer than `times` in or beside it."""
        forts = self._forts(unseen)
        wanted = Counter(bus for near in forts for bus in near)
        for near in sorted(forts, key=len):
            if sum(watch.pmus[bus] for bus in near) < times:
                watch.add(self._pick(near, watch, wanted))

    def _repair(self, pmus: Sequence[int]) -> None:
        """Make a placement valid, drop what it can do without, and keep it if it is the best so far."""
        request = self.request
        watch, line = self._complete(pmus)
        self._offer(watch.placed())
        for pmu in sorted(watch.placed(), key=lambda bus: (-request.costs[bus], len(request.rules.near[bus]))):
            if watch.pmus[pmu] <= request.installed[pmu] or not self.deadline.left:
                continue
            watchers = [watch, line] if line else [watch]
            for watcher in watchers:
                watcher.remove(pmu)
            self._forts(watch.unseen)  # Forts that only just hold are the ones the next solution would miss.
            if any(watcher.unseen for watcher in watchers) or (request.device and self._fragile(watch, pmu)):
                for watcher in watchers:
                    watcher.add(pmu)
        self._offer(watch.placed())

    def _fragile(self, watch: Watch, gone: int) -> bool:
        """Whether losing one more PMU blinds a bus. Only PMUs that current laws link to the one gone can matter."""
        rules = watch.rules
        reach, linked = list(rules.near[gone]), set(rules.near[gone])
        for bus in reach:
            if watch.cover[bus] < 2:
                reach += (fresh := {other for law in rules.laws[bus] for other in rules.near[law]} - linked)
                linked |= fresh
                if watch.cover[bus] and self._forts(
                    watch.blinded_by(next(b for b in rules.near[bus] if b in watch.pmus))
                ):
                    return True
        return False

    def _offer(self, pmus: Pmus) -> None:
        self.best = min(self.best, pmus, key=lambda pmus: (self.request.cost(pmus), len(pmus)))

    def _placement(self, values: Ints) -> Pmus:
        return tuple(sorted((np.flatnonzero(values) % self.size).tolist()))

    def _values(self, pmus: Pmus) -> Floats:
        return self._binary(np.bincount(pmus, minlength=self.size))

    @property
    def proved(self) -> bool:
        return reaches(self.bound, self.request.cost(self.best))

    def minimize(self) -> None:
        self._repair(self._greedy())
        while not self.proved:
            cost = self.request.cost(self.best)
            slack = (cost - self.bound) / cost  # While forts are missing, a rough solve finds as many for less.
            solution = self.program.solve(
                self.deadline, self._values(self.best), gap=min(slack / 4, 0.01) * (slack > 0.004)
            )
            self.bound = max(self.bound, round_up(solution.bound, self.costs))
            if solution.values is not None and not self.proved:
                self._repair(self._placement(solution.values))
                if solution.optimal and not self.request.at_risk(self._placement(solution.values)):
                    self.bound = self.request.cost(self.best)

    def ranked(self) -> Iterator[Pmus]:
        """The optimal placements, from the most redundant down."""
        everything, limit = range(len(self.costs)), self.request.cost(self.best)
        self.program.require(everything, -limit / self.program.unit - 1e-6, (-self.costs / self.program.unit).tolist())
        self.program.minimize(-np.tile([len(near) for near in self.request.rules.near], self.layers))
        while (solution := self.program.solve(self.deadline)).values is not None:
            if self.request.at_risk(pmus := self._placement(solution.values)):
                self._complete(pmus)
            else:
                yield pmus
                self.program.require(everything, 1 - solution.values.sum(), (1 - 2 * solution.values).tolist())
        if not solution.optimal:
            self.deadline.check()
