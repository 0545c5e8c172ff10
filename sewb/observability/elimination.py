"""The exact engine: sparse elimination of H modulo the prime, and vectors of its two null spaces.

Rows of two entries (flows, angles) form a graph. A spanning forest of it is part of the basis at no cost and
merges its buses, which leaves only the injections, over the merged buses, to be eliminated.
"""

from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heappop, heappush

import numpy as np

from sewb._types import Bools, Ints
from sewb.observability.field import (
    PRIME,
    invert,
    multiply,
    random_residues,
    run_starts,
    running_sums,
    sum_by,
    sum_runs,
)
from sewb.observability.jacobian import Rows, summed_entries


@dataclass(frozen=True)
class _Forest:
    """A spanning forest, with its nodes numbered in depth-first order so that each subtree is a range."""

    tree: Ints  # Of each node.
    place: Ints  # Of each node, in depth-first order.
    edges: Ints  # The edges used; then, for each, its lower node and the size of the subtree below it.
    lower: Ints
    size: Ints


def _spanning_forest(nodes: int, ends: Ints) -> _Forest:
    order = np.argsort(ends.ravel(), kind="stable")
    degree = np.bincount(ends.ravel(), minlength=nodes)
    starts, here, across = (
        [0, *np.cumsum(degree).tolist()],
        ends.ravel()[order].tolist(),
        ends.ravel()[order ^ 1].tolist(),
    )
    size, visited, entries = [0] * nodes, [], []
    for root in np.flatnonzero(degree).tolist():
        if not size[root]:
            size[root], stack = 1, [root]
            while stack:
                visited.append(node := stack.pop())
                for k in range(starts[node], starts[node + 1]):
                    if not size[other := across[k]]:
                        size[other] = 1
                        stack.append(other)
                        entries.append(k)
    for k in reversed(entries):
        size[here[k]] += size[across[k]]
    taken, walk = order[entries], np.append(np.array(visited, np.int64), np.flatnonzero(degree == 0))
    lower, place = ends.ravel()[taken ^ 1], np.argsort(walk)
    is_root = np.ones(nodes, np.int64)
    is_root[place[lower]] = 0
    return _Forest(np.cumsum(is_root)[place] - 1, place, taken >> 1, lower, np.array(size)[lower])


class _Substitution:
    """Equations x[target] += factor * x[source], listed so that a target is complete before it is a source.

    They are grouped into levels that do not depend on one another, and each level is one array operation.
    """

    def __init__(self, size: int, targets: list[int], sources: list[int], factors: Ints) -> None:
        depth = [0] * size
        for target, source in zip(targets, sources):
            if depth[source] >= depth[target]:
                depth[target] = depth[source] + 1
        into, read = np.array(targets, np.int64), np.array(sources, np.int64)
        level = np.array(depth, np.int64)[into]
        order = np.argsort(level, kind="stable")
        into, read, factors, bounds = into[order], read[order], factors[order, None], run_starts(level[order]).tolist()
        self.levels = []
        for start, stop in zip(bounds, [*bounds[1:], len(into)]):
            runs = run_starts(into[start:stop])
            self.levels.append((into[start:stop][runs], read[start:stop], factors[start:stop], runs))

    def apply(self, x: Ints) -> None:
        for targets, sources, factors, runs in self.levels:
            x[targets] = sum_runs(multiply(x[sources], factors), runs)


Pivot = tuple[int, int, int, dict[int, int]]  # Its row, column and value, and the rest of its row.


def _eliminate(rows: dict[int, dict[int, int]], width: int, first: int) -> tuple[list[Pivot], list[int]]:
    """Gaussian elimination in place: shortest row next, on its rarest column, and rows before `first` first.

    Returns the pivots, and flat triples (number of the pivot, row it cleared, entry it cleared there).
    """
    holders: list[set[int]] = [set() for _ in range(width)]
    for i, row in rows.items():
        for column in row:
            holders[column].add(i)
    heap = [(i >= first) << 60 | len(row) << 30 | i for i, row in rows.items()]
    heapify(heap)
    pivots: list[Pivot] = []
    steps: list[int] = []
    while heap:
        key = heappop(heap)
        i = key & 0x3FFFFFFF
        if i not in rows or len(rows[i]) != key >> 30 & 0x3FFFFFFF:
            continue
        row, fewest, at = rows.pop(i), 1 << 30, -1
        for column in row:
            held = holders[column]
            held.remove(i)
            if len(held) < fewest:
                fewest, at = len(held), column
        if at < 0:
            continue
        pivot = row.pop(at)
        pivots.append((i, at, pivot, row))
        # A row sums to zero, so with two entries it is a multiple of (1, -1), and needs no costly inverse.
        items = [(column, 1) for column in row]
        if fewest and len(row) > 1:
            scale = pow(PRIME - pivot, -1, PRIME)
            items = [(column, value * scale % PRIME) for column, value in row.items()]
        for k in holders[at]:
            other = rows[k]
            before, entry = len(other), other.pop(at)
            steps += (len(pivots) - 1, k, entry)
            for column, value in items:
                if column not in other:
                    other[column] = entry * value % PRIME
                    holders[column].add(k)
                elif total := (other[column] + entry * value) % PRIME:
                    other[column] = total
                else:
                    del other[column]
                    holders[column].remove(k)
            if len(other) != before:
                heappush(heap, (k >= first) << 60 | len(other) << 30 | k)
    return pivots, steps


@dataclass(frozen=True)
class Factors:
    """An eliminated matrix. `basic` marks a largest set of independent rows."""

    rows: Rows
    basic: Bools
    _forest: _Forest
    _forest_rows: Ints
    _pivots: list[Pivot]
    _steps: list[int]

    @property
    def rank(self) -> int:
        return len(self._forest_rows) + len(self._pivots)

    def null_vector(self) -> Ints:
        """Random angles that no row can tell from zero. Two agree just where the rows determine their difference."""
        angles = random_residues((int(self._forest.tree.max()) + 1, 1), stream=2)
        pivots = self._pivots[::-1]
        targets = [column for _, column, _, rest in pivots for _ in rest]
        sources = [column for _, _, _, rest in pivots for column in rest]
        values = np.array([value for _, _, _, rest in pivots for value in rest.values()], np.int64)
        scales = np.repeat(self._scales[::-1], [len(rest) for _, _, _, rest in pivots])
        _Substitution(len(angles), targets, sources, multiply(values, scales)).apply(angles)
        return angles[self._forest.tree, 0]

    @cached_property
    def _scales(self) -> Ints:
        """Minus one over each pivot."""
        return invert(PRIME - np.array([pivot for _, _, pivot, _ in self._pivots], np.int64))

    @cached_property
    def _undo(self) -> _Substitution:
        """The row operations, transposed and in reverse."""
        steps, numbers = self._steps, self._steps[-3::-3]
        factors = multiply(np.array(steps[::-3], np.int64), self._scales[numbers])
        return _Substitution(len(self.rows), [self._pivots[k][0] for k in numbers], steps[-2::-3], factors)

    def dependencies(self, weights: Ints) -> Ints:
        """Complete columns of weights on the redundant rows to combinations of all the rows that sum to zero."""
        rows, forest = self.rows, self._forest
        y = np.zeros((len(rows), weights.shape[1]), np.int64)
        y[~self.basic] = weights
        self._undo.apply(y)
        # What the other rows leave at the buses of a subtree must flow out through the edge above it.
        owners = rows.owners
        used = np.count_nonzero(y, axis=1)[owners] > 0
        places, sums = sum_by(forest.place[rows.columns[used]], multiply(y[owners[used]], rows.values[used, None]))
        left = np.zeros((rows.width + 1, y.shape[1]), np.int64)
        left[places + 1] = sums
        totals, top = running_sums(left), forest.place[forest.lower]
        below = totals[top + forest.size] - totals[top]
        downward = rows.columns[rows.starts[self._forest_rows]] == forest.lower
        y[self._forest_rows] = np.where(downward[:, None], -below, below) % PRIME
        return y

    def signatures(self, length: int) -> Ints:
        """A random vector for each row. Losing some rows lowers the rank just when their vectors are dependent.

        That holds for up to `length` rows at a time.
        """
        return self.dependencies(random_residues((len(self.rows) - self.rank, length), stream=3))


def factorize(rows: Rows, first: int | None = None) -> Factors:
    """Eliminate a matrix. Rows from `first` on join the basis only where the earlier ones fall short."""
    first = len(rows) if first is None else first
    edges = np.flatnonzero(rows.sizes[:first] == 2)
    forest = _spanning_forest(rows.width, rows.columns[rows.starts[edges, None] + (0, 1)])
    trees = int(forest.tree.max()) + 1
    rest = np.ones(len(rows), bool)
    rest[edges] = False
    entries = rest[owners := rows.owners]
    at, columns, values = summed_entries(
        trees, owners[entries], forest.tree[rows.columns[entries]], rows.values[entries]
    )
    starts, cells = run_starts(at), list(zip(columns.tolist(), values.tolist()))
    bounds = [*starts.tolist(), len(cells)]
    reduced = {i: dict(cells[start:stop]) for i, start, stop in zip(at[starts].tolist(), bounds, bounds[1:])}
    pivots, steps = _eliminate(reduced, trees, first)
    basic = np.zeros(len(rows), bool)
    basic[edges[forest.edges]] = True
    basic[[pivot[0] for pivot in pivots]] = True
    return Factors(rows, basic, forest, edges[forest.edges], pivots, steps)
