"""Outages that alter the standing equations: the loss of an existing meter, of a PMU among them, or of a line.

Each is the planning problem again with a few rows changed. So it has forts of its own, and each needs one guard.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sewb.exact.modular import PRIME
from sewb.exact.pivoting import SparseRow
from sewb.model.labels import Label
from sewb.model.meters import MeterSet
from sewb.model.pmus import pmu_groups
from sewb.pmu.deduction import unseen_around
from sewb.pmu.equations import Equations
from sewb.pmu.rules import Rules


class Contingency(NamedTuple):
    """The rules and equations that hold during one outage."""

    name: Label  # Of the meter or PMU that is lost.
    rules: Rules
    equations: Equations
    touched: Sequence[int]  # The buses around which anything may differ.
    open_line: tuple[int, int] | None = None

    def in_sight_of(self, bus: int) -> list[int]:
        """The bus and its neighbours, less any beyond the open line."""
        around = self.rules.neighbourhood[bus]
        if self.open_line is None or bus not in self.open_line:
            return list(around)
        return [other for other in around if other == bus or other not in self.open_line]

    def guards(self, fort: Iterable[int]) -> tuple[int, ...]:
        """The buses where a PMU would see into a fort."""
        return tuple(sorted({guard for bus in fort for guard in self.in_sight_of(bus)}))

    def unseen(self, equipped: set[int], hidden: set[int]) -> set[int]:
        """The buses near the outage that go unseen. `hidden` are those out of every PMU's sight in the whole grid.

        A bus that is left with no line is excused.
        """
        ends = self.open_line or ()
        cut_off = [bus for bus in ends if equipped.isdisjoint(self.in_sight_of(bus)) and bus not in hidden]
        hidden.update(cut_off)
        _, unseen = unseen_around(self.rules, self.equations, hidden, self.touched)
        hidden.difference_update(cut_off)
        return unseen - {bus for bus in ends if self.rules.degree[bus] == 1}


def out_of_sight(rules: Rules, pmus: Iterable[int]) -> set[int]:
    """The buses that no PMU sees directly."""
    return set(rules.buses).difference(*(rules.neighbourhood[pmu] for pmu in pmus))


def meter_losses(rules: Rules, existing: MeterSet) -> Iterator[Contingency]:
    """The loss of each meter that gives an equation. Those are the first rows."""
    for number, name in enumerate(existing.half("active").ids):
        yield _without_rows(rules, name, [number])


def pmu_losses(rules: Rules, existing: MeterSet) -> Iterator[Contingency]:
    """The loss of each PMU that stands among the meters."""
    row_of = existing.half("active").index
    for name, positions in pmu_groups(existing).items():
        yield _without_rows(rules, name, [row_of[meter] for meter in existing.ids_at(positions) if meter in row_of])


def _without_rows(rules: Rules, name: Label, numbers: list[int]) -> Contingency:
    equations = rules.equations
    touched = [bus for number in numbers for bus in equations.rows[number]]
    return Contingency(name, rules, equations.but({number: {} for number in numbers}), touched)


def line_losses(lawless: Rules, existing: MeterSet) -> Iterator[Contingency]:
    """The grid as it stands, and then with each line open. As in the paper, no current law is relied on."""
    yield Contingency("", lawless, lawless.equations, lawless.buses)
    meter_bus = existing.half("active").ends[:, 0].tolist()
    equations = _listed_at_own_bus(lawless.equations, meter_bus)
    for start, end in existing.network.lines.ends.tolist():
        altered = {}
        for near, far in ((start, end), (end, start)):
            for number in equations.rows_of[far]:
                if meter_bus[number] == near:
                    altered[number] = _without_term(equations.rows[number], near, far)
        touched = [start, end, *(bus for number in altered for bus in equations.rows[number])]
        yield Contingency("", lawless, equations.but(altered), touched, (min(start, end), max(start, end)))


def _listed_at_own_bus(equations: Equations, meter_bus: list[int]) -> Equations:
    """Where reactances cancel, an injection's row lacks its own bus, and gains it when a line opens."""
    rows_of = [list(numbers) for numbers in equations.rows_of]
    for number, bus in enumerate(meter_bus):
        if bus not in equations.rows[number]:
            rows_of[bus].append(number)
    return Equations(equations.rows, rows_of)


def _without_term(row: SparseRow, near: int, far: int) -> SparseRow:
    """A meter's row once the flow from its bus to `far` is gone. Nothing is left of a flow meter on that line."""
    rest = dict(row)
    rest[near] = (rest.get(near, 0) + rest.pop(far)) % PRIME
    return {bus: value for bus, value in rest.items() if value}
