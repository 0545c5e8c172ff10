"""The measurement Jacobian H, sparse and modulo the prime.

Only the dependencies among rows matter, so each row is kept up to a factor. One extra column, the ground, is the
origin of phasor angles: an angle meter is then a flow to the ground, and every row sums to zero.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sewb._types import Ints
from sewb.errors import InputError, brief, check_choice
from sewb.meters import FLOWS, INJECTIONS, Meter, MeterSet
from sewb.network import Network
from sewb.observability.field import PRIME, multiply, random_residues, reciprocals, sum_by

REACTANCES = ("actual", "unit", "generic")


@dataclass(frozen=True)
class Rows:
    """A sparse matrix of residues in compressed rows. A row of two entries is always (1, -1)."""

    starts: Ints
    columns: Ints
    values: Ints
    width: int

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @property
    def owners(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def take(self, rows: Any) -> "Rows":
        """The rows at these positions, or under this mask."""
        sizes = self.sizes[rows]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        entries = np.repeat(self.starts[:-1][rows] - starts[:-1], sizes) + np.arange(starts[-1])
        return Rows(starts, self.columns[entries], self.values[entries], self.width)

    def then(self, more: "Rows") -> "Rows":
        starts = np.concatenate([self.starts, more.starts[1:] + self.starts[-1]])
        return Rows(starts, np.append(self.columns, more.columns), np.append(self.values, more.values), self.width)

    def merged(self, group: Ints) -> "Rows":
        """The matrix with the columns of each group added together."""
        return from_entries(len(self), int(group.max()) + 1, self.owners, group[self.columns], self.values)

    def times(self, vector: Ints) -> Ints:
        rows, sums = sum_by(self.owners, multiply(self.values, vector[self.columns]))
        product = np.zeros(len(self), np.int64)
        product[rows] = sums
        return product


def summed_entries(width: int, rows: Ints, columns: Ints, values: Ints) -> tuple[Ints, Ints, Ints]:
    """Add up the entries that share a place and drop the zeros. The rest come sorted by row."""
    keys, sums = sum_by(rows * width + columns, values)
    rows, columns = np.divmod(keys[sums != 0], width)
    return rows, columns, sums[sums != 0]


def from_entries(height: int, width: int, rows: Ints, columns: Ints, values: Ints) -> Rows:
    rows, columns, values = summed_entries(width, rows, columns, values)
    starts = np.searchsorted(rows, np.arange(height + 1))
    pairs = starts[:-1][np.diff(starts) == 2]
    values[pairs], values[pairs + 1] = 1, PRIME - 1
    return Rows(starts, columns, values, width)


def differences(width: int, ends: Ints) -> Rows:
    """One row for each pair of columns: the first less the second."""
    return Rows(np.arange(len(ends) + 1) * 2, ends.ravel(), np.tile([1, PRIME - 1], len(ends)), width)


def check_reactances(network: Network, reactances: str) -> None:
    check_choice("reactances", reactances, REACTANCES)
    if reactances == "actual" and not network.x.all():
        zero = brief(f"{a}-{b}" for a, b, _ in (network.branches[k] for k in np.flatnonzero(network.x == 0)))
        raise InputError(
            f"{network.name}: the reactance of branch {zero} is 0, so its flow does not depend on angles. "
            "Give it a reactance, or choose generic reactances."
        )


def line_susceptances(network: Network, reactances: str) -> Ints:
    """The total susceptance of each line's circuits."""
    check_reactances(network, reactances)
    if reactances == "actual":
        each = reciprocals(network.x)
    else:
        each = np.ones(len(network.x), np.int64) if reactances == "unit" else random_residues(len(network.x), stream=1)
    return sum_by(network._line_table[2], each)[1]


def laplacian(network: Network, weights: Ints) -> Rows:
    """For each bus, the weighted sum of its angle's differences from its neighbours'."""
    (i, j), size, minus = network._lines.T, len(network.buses), -weights % PRIME
    entries = (np.concatenate(parts) for parts in ([i, j, i, j], [i, j, j, i], [weights, weights, minus, minus]))
    return from_entries(size, size + 1, *entries)


def jacobian(meters: MeterSet, reactances: str = "actual", transit: Any = ()) -> Rows:
    """A row for each meter, then one for each zero-injection bus at the positions `transit`.

    Reactive meters get the rows of their active twins, which is the decoupled Q-V model.
    """
    network, ground = meters.network, len(meters.network.buses)
    weights = line_susceptances(network, reactances)
    flow, at = meters._are(*FLOWS), meters._ends[:, 0]
    ends = np.column_stack([at, np.where(flow, meters._ends[:, 1], ground)])
    blank = Rows(np.zeros(2, np.int64), at[:0], at[:0], ground + 1)
    pool = laplacian(network, weights).then(blank).then(differences(ground + 1, ends))
    pick = np.where(meters._are(*INJECTIONS), at, ground + 1 + np.arange(len(meters)))
    if not weights.all():  # Parallel circuits that cancel: their total flow is always zero.
        pick[flow & (meters._branch < 0) & (weights[network._line_between(meters._ends)] == 0)] = ground
    return pool.take(np.append(pick, transit).astype(np.int64))


def line_flows(network: Network, lines: Ints, reactances: str) -> list[Meter]:
    """A flow meter at the first end of each line: on its total, or on one circuit where the total cancels."""
    weights, first = line_susceptances(network, reactances)[lines], network._line_table[1][lines]
    rows = zip(network.ends[first].tolist(), network.circuit[first].tolist(), weights.tolist())
    return [
        Meter("flow", network.buses[i], network.buses[j], None if weight else circuit)
        for (i, j), circuit, weight in rows
    ]
