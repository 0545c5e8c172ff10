"""The paper's observation rules, kept up to date as PMUs come and go. Buses are positions here."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

Pmus = tuple[int, ...]

RULES = ("paper", "extended")
CRITERIA = ("n", "line", "device", "both")


@dataclass(frozen=True)
class Rules:
    """A grid as the rules see it: who neighbours whom, and where the current law is known."""

    around: Sequence[Sequence[int]]
    transit: Sequence[int]
    extended: bool

    @cached_property
    def near(self) -> list[tuple[int, ...]]:
        """Each bus with its neighbours: what a PMU there sees, and where one would see it."""
        return [(bus, *others) for bus, others in enumerate(self.around)]

    @cached_property
    def laws(self) -> list[list[int]]:
        """For each bus, the zero-injection buses whose current law holds its voltage."""
        laws: list[list[int]] = [[] for _ in self.around]
        for transit in self.transit:
            for bus in self.near[transit] if self.around[transit] else ():
                laws[bus].append(transit)
        return laws

    def witnesses(self, bus: int) -> int:
        """How many neighbouring PMUs keep a bus seen through a line loss. A radial bus goes with its line."""
        return 1 if len(self.around[bus]) == 1 else 2


class Watch:
    """The buses that a changing set of PMUs sees by Rules 1 to 4. A change costs only as much as it affects."""

    def __init__(self, rules: Rules, pmus: Iterable[int] = ()) -> None:
        self.rules, size = rules, len(rules.around)
        self.pmus: Counter[int] = Counter()
        self.unseen = set(range(size))
        self.cover = [0] * size  # PMUs at or beside each bus.
        self.missing = [len(near) for near in rules.near]  # Unseen voltages in each current law.
        self.reveals = [-1] * size  # The bus that each current law gave away.
        for bus in pmus:
            self.add(bus)

    def add(self, pmu: int) -> None:
        self.pmus[pmu] += 1
        ready: list[int] = []
        for bus in self.rules.near[pmu]:
            self.cover[bus] += 1
            if bus in self.unseen:
                self._see(bus, ready)
            elif self.cover[bus] == 1:  # Seen directly now, so it no longer rests on a law.
                for law in self.rules.laws[bus]:
                    if self.reveals[law] == bus:
                        self.reveals[law] = -1
        self._spread(ready)

    def remove(self, pmu: int) -> None:
        self.pmus[pmu] -= 1
        if not self.pmus[pmu]:
            del self.pmus[pmu]
        lost, ready = [], []
        for bus in self.rules.near[pmu]:
            self.cover[bus] -= 1
            if not self.cover[bus]:
                lost.append(bus)
        for bus in lost:  # Whatever was deduced from a lost voltage is lost too, until it is deduced again.
            self.unseen.add(bus)
            for law in self.rules.laws[bus]:
                self.missing[law] += 1
                ready.append(law)
                if self.reveals[law] not in (-1, bus):
                    lost.append(self.reveals[law])
                self.reveals[law] = -1
        self._spread(ready)

    def _see(self, bus: int, ready: list[int]) -> None:
        self.unseen.remove(bus)
        for law in self.rules.laws[bus]:
            self.missing[law] -= 1
            ready.append(law)

    def _spread(self, ready: list[int]) -> None:
        for law in ready:
            if self.missing[law] == 1 and (self.rules.extended or law not in self.unseen):
                for bus in self.rules.near[law]:
                    if bus in self.unseen:
                        self.reveals[law] = bus
                        self._see(bus, ready)
                        break

    def blinded_by(self, pmu: int) -> set[int]:
        """The buses that are unseen without one PMU."""
        self.remove(pmu)
        unseen = set(self.unseen)
        self.add(pmu)
        return unseen

    def placed(self) -> Pmus:
        return tuple(sorted(self.pmus.elements()))


class LineWatch(Watch):
    """The same for section V: a bus is safe from any line loss if it has a PMU or enough of them beside it."""

    def add(self, pmu: int) -> None:
        self._change(pmu, 1)

    def remove(self, pmu: int) -> None:
        self._change(pmu, -1)

    def _change(self, pmu: int, step: int) -> None:
        self.pmus[pmu] += step
        if self.pmus[pmu] == (step > 0):  # The first PMU of the bus came, or its last went. A spare adds no witness.
            for bus in self.rules.around[pmu]:
                self.cover[bus] += step
        if not self.pmus[pmu]:
            del self.pmus[pmu]
        for bus in self.rules.near[pmu]:
            safe = bus in self.pmus or self.cover[bus] >= self.rules.witnesses(bus)
            (self.unseen.discard if safe else self.unseen.add)(bus)


def spares(rules: Rules, pmus: Iterable[int]) -> list[int]:
    """The PMUs whose single loss leaves a bus unseen: the paper's [+k]. Each needs a second device."""
    watch = Watch(rules, pmus)
    return [pmu for pmu in watch.placed() if watch.blinded_by(pmu)]
