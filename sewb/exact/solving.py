"""Solves with the factors of H, for many right-hand sides at once. Each is a column.

Only the basic rows take part. The forest's edges settle the columns within each tree, and the pivot rows settle one
tree against another, by a pass through each of the triangular factors L and U.
"""

from typing import NamedTuple

import numpy as np

from sewb.exact.forest import Forest
from sewb.exact.modular import invert, multiply, prime, running_sums, sum_by
from sewb.exact.pivoting import Pivots, Steps
from sewb.exact.sparse import Rows
from sewb.exact.substitution import Substitution
from sewb.support.arrays import Ints


class _Terms(NamedTuple):
    """A sparse matrix, as the terms of: result[target] = the sum of factor * x[source]."""

    targets: Ints
    sources: Ints
    factors: Ints

    def transposed(self) -> "_Terms":
        return _Terms(self.sources, self.targets, self.factors)

    def add_product(self, x: Ints, total: Ints) -> None:
        """Add the product with `x` to `total`, in place. Most of `x` is zero, and only the rest is multiplied."""
        terms, columns = np.nonzero((x != 0)[self.sources])
        products = multiply(x[self.sources[terms], columns], self.factors[terms])
        places, sums = sum_by(self.targets[terms] * x.shape[1] + columns, products)
        total.flat[places] = (total.flat[places] + sums) % prime()

    def substitution(self, size: int) -> Substitution:
        """The terms as a triangular system, from the first target or from the last. A negative place is left out."""
        kept = np.flatnonzero((self.targets >= 0) & (self.sources >= 0))
        is_lower = (self.sources[kept] < self.targets[kept]).all()
        order = kept[np.argsort(self.targets[kept] if is_lower else -self.targets[kept])]
        return Substitution(size, self.targets[order], self.sources[order], self.factors[order])


class Solver:
    """Get one from `Factors.solver`. A right-hand side must have a solution; that is not checked.

    >>> from sewb.exact.elimination import factorize
    >>> from sewb.exact.sparse import differences
    >>> solver = factorize(differences(3, np.array([[1, 0], [2, 1]]))).solver()
    >>> solver.solve(np.array([[5], [2]])).ravel().tolist()
    [0, 5, 7]
    """

    def __init__(self, rows: Rows, forest: Forest, forest_rows: Ints, pivots: Pivots, steps: Steps) -> None:
        self._height, self._width = len(rows), rows.width
        self._forest, self._forest_rows = forest, forest_rows
        self._pivot_rows = np.array(pivots.rows, np.int64)
        self._pivot_columns = np.array(pivots.columns, np.int64)
        self._over_pivots = invert(np.array(pivots.values, np.int64))[:, None]

        # From here on, a pivot's row and its column both go by the pivot's place.
        count = len(pivots.rows)
        place_of_row, place_of_tree = np.full(len(rows), -1), np.full(forest.tree_count, -1)
        place_of_row[self._pivot_rows] = place_of_tree[self._pivot_columns] = np.arange(count)
        minus_over_pivots = prime() - self._over_pivots[:, 0]
        lower = _Terms(place_of_row[steps.rows], steps.pivots, multiply(steps.entries, minus_over_pivots[steps.pivots]))
        owners = np.repeat(np.arange(count), [len(rest) for rest in pivots.rests])
        trees = np.array([tree for rest in pivots.rests for tree in rest], np.int64)
        values = np.array([value for rest in pivots.rests for value in rest.values()], np.int64)
        upper = _Terms(owners, place_of_tree[trees], multiply(values, minus_over_pivots[owners]))
        self._lower, self._lower_transposed = lower.substitution(count), lower.transposed().substitution(count)
        self._upper, self._upper_transposed = upper.substitution(count), upper.transposed().substitution(count)

        # And a column of H goes by its place in the forest, where a subtree is a range.
        pivot_rows = rows.take(self._pivot_rows)
        self._minus_rows = _Terms(
            pivot_rows.row_of_entry, forest.place[pivot_rows.columns], prime() - pivot_rows.values
        )
        self._subtree_start = forest.place[forest.child]
        self._subtree_stop = self._subtree_start + forest.subtree_size
        self._sign_at_child = np.where(rows.columns[rows.starts[forest_rows]] == forest.child, 1, -1)[:, None]

    def solve(self, w: Ints) -> Ints:
        """An x with Hx = w. Each edge lifts the subtree below it, and the pivot rows then lift whole trees."""
        lifts = w[self._forest_rows] * self._sign_at_child % prime()
        jumps = np.zeros((self._width + 1, w.shape[1]), np.int64)
        jumps[self._subtree_start] = lifts
        _Terms(self._subtree_stop, np.arange(len(lifts)), np.full(len(lifts), prime() - 1)).add_product(lifts, jumps)
        within_tree = running_sums(jumps)

        rest = w[self._pivot_rows]
        self._minus_rows.add_product(within_tree, rest)
        self._lower.accumulate(rest)
        rest = multiply(rest, self._over_pivots)
        self._upper.accumulate(rest)
        of_tree = np.zeros((self._forest.tree_count, w.shape[1]), np.int64)
        of_tree[self._pivot_columns] = rest
        return (within_tree[self._forest.place] + of_tree[self._forest.tree]) % prime()

    def express_differences(self, pairs: Ints) -> Ints:
        """For each pair of columns (i, j), a y with y'H = e_i - e_j.

        The pivot rows make each tree's sum right. The edge above a subtree then supplies what that subtree lacks.
        """
        weights = _differences(self._forest.tree_count, self._forest.tree[pairs])[self._pivot_columns]
        self._upper_transposed.accumulate(weights)
        weights = multiply(weights, self._over_pivots)
        self._lower_transposed.accumulate(weights)

        lacking = _differences(self._width + 1, self._forest.place[pairs] + 1)
        self._minus_rows.transposed().add_product(weights, lacking[1:])
        sum_before = running_sums(lacking)
        in_subtree = sum_before[self._subtree_stop] - sum_before[self._subtree_start]
        y = np.zeros((self._height, len(pairs)), np.int64)
        y[self._pivot_rows] = weights
        y[self._forest_rows] = in_subtree * self._sign_at_child % prime()
        return y


def _differences(size: int, pairs: Ints) -> Ints:
    """A column e_i - e_j for each pair (i, j)."""
    columns = np.zeros((size, len(pairs)), np.int64)
    distinct = np.flatnonzero(pairs[:, 0] != pairs[:, 1])
    columns[pairs[distinct, 0], distinct] = 1
    columns[pairs[distinct, 1], distinct] = prime() - 1
    return columns
