"""Sparse weighted least squares, and the variances of what it estimates."""

from itertools import chain, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sewb.support.arrays import Floats, Ints
from sewb.support.errors import InputError


class Gain:
    """The factors of G = A'A, where A is the Jacobian with each row divided by its meter's sigma.

    `ordered` says that the columns already stand in an order that keeps the factors sparse.
    """

    def __init__(self, weighted: sparse.csr_array, ordered: bool = False) -> None:
        self.weighted = weighted
        try:
            # A grid's factors are too sparse to gain from SuperLU's panels and relaxed supernodes.
            settings = {"diag_pivot_thresh": 0, "relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}
            self.factors = splu((weighted.T @ weighted).tocsc(), "NATURAL" if ordered else "MMD_AT_PLUS_A", **settings)
        except RuntimeError:
            raise InputError(
                "The meters see the grid, but too faintly for floating point: the gain matrix is singular. "
                "Add flow meters, or bring the sigmas closer together."
            ) from None

    def solve(self, readings: Floats) -> Floats:
        """The least-squares solution for weighted readings, refined to win back what forming G loses."""
        state = np.zeros(self.weighted.shape[1])
        for _ in range(3):
            state += self.factors.solve(self.weighted.T @ (readings - self.weighted @ state))
        return state

    def variances(self) -> tuple[Floats, Floats]:
        """The diagonals of inv(G), for the states, and of I - A inv(G) A', for the weighted residuals."""
        place = self.factors.perm_c
        ordered = self.weighted[:, np.argsort(place)]
        pattern = sparse.csr_array((np.ones(ordered.nnz), ordered.indices, ordered.indptr), shape=ordered.shape)
        lower = _selected_inverse(self.factors.L, self.factors.U.diagonal(), (pattern.T @ pattern).tocsc())
        diagonal = lower.diagonal()
        lower.setdiag(diagonal / 2)  # A symmetric form is twice that of its lower half.
        return diagonal[place], 1 - 2 * ((ordered @ lower) * ordered).sum(axis=1)


def _filled(pattern: sparse.csc_array) -> Ints:
    """The places of the lower triangle after elimination, as sorted keys column * size + row.

    The factor's own pattern will not do, since it omits entries that happen to cancel.
    """
    size = pattern.shape[0]
    lower = np.flatnonzero(pattern.indices > np.repeat(np.arange(size), np.diff(pattern.indptr)))
    rows, starts = pattern.indices[lower].tolist(), np.searchsorted(lower, pattern.indptr).tolist()
    columns = [set(rows[start:stop]) for start, stop in pairwise(starts)]
    for j, below in enumerate(columns):
        below.discard(j)
        if below:
            columns[min(below)] |= below
    offsets = np.repeat(np.arange(size) * size, [len(below) for below in columns])
    keys = offsets + np.fromiter(chain.from_iterable(columns), np.int64)
    return np.sort(np.append(keys, np.arange(size) * (size + 1)))


def _selected_inverse(factor: sparse.csc_array, pivots: Floats, pattern: sparse.csc_array) -> sparse.csc_array:
    """Takahashi's recurrence: the entries of inv(L D L') on the filled lower half of `pattern`, with no dense inverse.

    Each column's entries follow from the dense block that its parent in the elimination tree has finished.
    """
    size, keys, stored = len(pivots), _filled(pattern), factor.tocoo()
    columns, rows = np.divmod(keys, size)
    starts = np.searchsorted(columns, np.arange(size + 1))
    places = np.searchsorted(keys, stored.coords[1].astype(np.int64) * size + stored.coords[0])
    minus_l = np.bincount(places, -stored.data, len(keys))
    parents = np.where(np.diff(starts) > 1, np.append(rows, 0)[starts[:-1] + 1], np.arange(size))
    in_parent = np.searchsorted(keys, parents[columns] * size + rows) - starts[parents[columns]]
    children = np.bincount(parents[parents != np.arange(size)], minlength=size).tolist()
    values, blocks = np.zeros(len(keys)), {j: np.zeros((0, 0)) for j in np.flatnonzero(np.diff(starts) == 1).tolist()}
    steps = zip(range(size), parents.tolist(), pairwise(starts.tolist()), (1 / pivots).tolist())
    for j, parent, (start, stop), reciprocal in reversed(list(steps)):
        inner, multipliers = blocks[parent], minus_l[start + 1 : stop]
        if len(inner) > len(multipliers):
            at = in_parent[start + 1 : stop]
            inner = inner.take(at, 0).take(at, 1)
        values[start + 1 : stop] = column = inner.dot(multipliers)
        values[start] = reciprocal + column.dot(multipliers)
        if children[j]:
            blocks[j] = block = np.empty((stop - start, stop - start))
            block[1:, 1:] = inner
            block[0] = block[:, 0] = values[start:stop]
        children[parent] -= parent != j
        if not children[parent]:
            del blocks[parent]
    return sparse.csc_array((values, rows, starts), shape=(size, size))


def weigh(jacobian: sparse.csr_array, sigmas: Floats, free: Ints, ordered: bool = False) -> Gain:
    weighted = jacobian[:, free]
    weighted.data /= np.repeat(sigmas, np.diff(weighted.indptr))
    return Gain(weighted, ordered)
