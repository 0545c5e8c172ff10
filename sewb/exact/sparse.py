"""The engine's matrix: sparse rows of residues, each of which sums to zero.

Any matrix can be given that form by one more column that holds minus the sum of each row, and this changes no
dependency among the rows. The gain is that a row of two entries is then a multiple of (1, -1): an edge of a graph
on the columns. Only dependencies matter here, so such a row is stored as (1, -1) whatever its factor was.
"""

from dataclasses import dataclass

import numpy as np

from sewb.exact.modular import multiply, prime, sum_by
from sewb.support.arrays import Ints, Selection, positions_of


@dataclass(frozen=True)
class Rows:
    """Compressed sparse rows: row i has the entries from `starts[i]` up to `starts[i + 1]`."""

    starts: Ints
    columns: Ints
    values: Ints
    width: int

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> Ints:
        """The number of entries in each row."""
        return self.starts[1:] - self.starts[:-1]

    @property
    def row_of_entry(self) -> Ints:
        """The row that each entry belongs to."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def take(self, selection: Selection) -> "Rows":
        """The rows at these positions, or under this mask."""
        chosen = positions_of(selection)
        sizes = self.sizes[chosen]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        moved_by = np.repeat(self.starts[chosen] - starts[:-1], sizes)
        entries = np.arange(starts[-1]) + moved_by
        return Rows(starts, self.columns[entries], self.values[entries], self.width)

    def followed_by(self, more: "Rows") -> "Rows":
        """These rows with more below them."""
        starts = np.concatenate([self.starts, more.starts[1:] + self.starts[-1]])
        return Rows(starts, np.append(self.columns, more.columns), np.append(self.values, more.values), self.width)

    def merged(self, group: Ints) -> "Rows":
        """The matrix with the columns of each group added together."""
        return from_entries(len(self), int(group.max()) + 1, self.row_of_entry, group[self.columns], self.values)

    def times(self, vector: Ints) -> Ints:
        """The product of the matrix and a vector."""
        rows, sums = sum_by(self.row_of_entry, multiply(self.values, vector[self.columns]))
        product = np.zeros(len(self), np.int64)
        product[rows] = sums
        return product


def summed_entries(width: int, rows: Ints, columns: Ints, values: Ints) -> tuple[Ints, Ints, Ints]:
    """Add up the entries that share a place, and drop the zeros. The rest come sorted by row, then by column."""
    places, sums = sum_by(rows * width + columns, values)
    kept = sums != 0
    rows, columns = np.divmod(places[kept], width)
    return rows, columns, sums[kept]


def from_entries(height: int, width: int, rows: Ints, columns: Ints, values: Ints) -> Rows:
    """The matrix with these entries, which must sum to zero in each row."""
    rows, columns, values = summed_entries(width, rows, columns, values)
    starts = np.searchsorted(rows, np.arange(height + 1))
    edges = starts[:-1][np.diff(starts) == 2]
    values[edges] = 1
    values[edges + 1] = prime() - 1
    return Rows(starts, columns, values, width)


def differences(width: int, pairs: Ints) -> Rows:
    """One row for each pair of columns: the first less the second."""
    return Rows(np.arange(len(pairs) + 1) * 2, pairs.ravel(), np.tile([1, prime() - 1], len(pairs)), width)


def zero_row(width: int) -> Rows:
    """One row with no entry."""
    nothing = np.zeros(0, np.int64)
    return Rows(np.zeros(2, np.int64), nothing, nothing, width)
