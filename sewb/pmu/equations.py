"""Equations among the buses' angles that hold wherever the PMUs go: meters' readings, and current laws.

They are rows of H in the exact engine's form, modulo its prime. Angles that are known drop out of them. Of the rest,
one stays unknown just when some solution of H x = 0 moves it, which a random solution shows.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from random import Random

from sewb.exact.modular import PRIME
from sewb.exact.pivoting import SparseRow, eliminate_rows
from sewb.exact.sparse import Rows

_RANDOM = Random(PRIME)


@dataclass(frozen=True)
class Equations:
    """Rows by bus. The clock is known, so its column is left out.

    rows_of: for each bus, the rows that hold it.
    altered: rows that stand in for some of `rows` during an outage. A lost one is empty.

    >>> two_laws = Equations([{0: 1, 1: 1}, {0: 1, 1: 2}], rows_of=[[0, 1], [0, 1]])
    >>> two_laws.solvable({0, 1}, [0]), two_laws.but({1: {}}).solvable({0, 1}, [0])
    ([0, 1], [])
    """

    rows: Sequence[SparseRow]
    rows_of: Sequence[Sequence[int]]
    altered: Mapping[int, SparseRow] = field(default_factory=dict)

    def but(self, altered: Mapping[int, SparseRow]) -> "Equations":
        """The equations during an outage."""
        return replace(self, altered=altered)

    def row(self, number: int) -> SparseRow:
        return self.altered.get(number, self.rows[number])

    def linked(self, bus: int) -> Iterator[int]:
        """The buses that share an equation with this one."""
        for number in self.rows_of[bus]:
            yield from self.row(number)

    def solvable(self, unknown: set[int], near: Iterable[int]) -> list[int]:
        """The unknown buses that the equations fix, among those that they link to the buses `near`."""
        column_of, numbers = self._linked_system(unknown, near)
        clock = len(column_of)
        system: dict[int, SparseRow] = {}
        for number in numbers:
            row = {column_of[bus]: value for bus, value in self.row(number).items() if bus in unknown}
            rest = -sum(row.values()) % PRIME  # The engine's rows sum to zero.
            if rest:
                row[clock] = rest
            system[len(system)] = row
        pivots, _ = eliminate_rows(system, clock + 1, first_late=len(numbers))

        x = [_RANDOM.randrange(PRIME) for _ in range(clock + 1)]
        for column, pivot, others in zip(pivots.columns[::-1], pivots.values[::-1], pivots.rests[::-1]):
            if len(others) == 1:
                x[column] = x[next(iter(others))]
            else:
                total = sum(value * x[other] for other, value in others.items())
                x[column] = -total * pow(pivot, -1, PRIME) % PRIME
        return [bus for bus, column in column_of.items() if x[column] == x[clock]]

    def _linked_system(self, unknown: set[int], near: Iterable[int]) -> tuple[dict[int, int], set[int]]:
        """Spread from some buses through the equations and their unknowns. Returns a column for each, and the rows."""
        column_of: dict[int, int] = {}
        numbers: set[int] = set()
        queue = list(near)
        for bus in queue:
            for number in self.rows_of[bus]:
                if number in numbers:
                    continue
                numbers.add(number)
                for other in self.row(number):
                    if other in unknown and other not in column_of:
                        column_of[other] = len(column_of)
                        queue.append(other)
        return column_of, numbers


def equations_of(matrix: Rows) -> Equations:
    """The equations of a Jacobian whose last column is the clock."""
    clock = matrix.width - 1
    entries = list(zip(matrix.columns.tolist(), matrix.values.tolist()))
    rows = []
    rows_of: list[list[int]] = [[] for _ in range(clock)]
    for number, (start, stop) in enumerate(pairwise(matrix.starts.tolist())):
        rows.append({bus: value for bus, value in entries[start:stop] if bus != clock})
        for bus in rows[number]:
            rows_of[bus].append(number)
    return Equations(rows, rows_of)
