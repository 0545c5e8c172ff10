"""Sparse weighted least squares, and the variances of what it estimates."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sewb._types import Floats
from sewb.errors import InputError


class Gain:
    """The factors of G = A'A, where A is the Jacobian with each row divided by its meter's sigma."""

    def __init__(self, weighted: sparse.csr_array) -> None:
        self.weighted = weighted
        try:
            self.factors = splu(
                (weighted.T @ weighted).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
            )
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
        lower = _selected_inverse(
            self.factors.L, self.factors.U.diagonal(), sparse.tril(pattern.T @ pattern, format="csc")
        )
        inverse = lower + sparse.triu(lower.T, 1)
        return lower.diagonal()[place], 1 - ((ordered @ inverse) * ordered).sum(axis=1)


def _selected_inverse(factor: sparse.csc_array, pivots: Floats, wanted: sparse.csc_array) -> sparse.csc_array:
    """Takahashi's recurrence: the entries of inv(L D L') on the `wanted` lower pattern, with no dense inverse.

    Each column's entries follow from the dense block that its parent in the elimination tree has finished.
    """
    size = len(pivots)
    wanted.sort_indices()
    below = [set(rows.tolist()) for rows in np.split(wanted.indices, wanted.indptr[1:-1])][:size]
    children = [0] * size
    for j, pattern in enumerate(below):
        pattern.discard(j)
        if pattern:
            below[parent := min(pattern)] |= pattern
            children[parent] += 1
    blocks: dict[int, tuple[np.ndarray, Floats]] = {}
    values, column = np.zeros(wanted.nnz), np.zeros(size)
    for j in reversed(range(size)):
        rows = np.array([j, *sorted(below[j])])
        block = np.empty((len(rows), len(rows)))
        if len(rows) > 1:
            parent = int(rows[1])
            known, inverse = blocks[parent]
            at = np.searchsorted(known, rows[1:])
            block[1:, 1:] = inverse[at[:, None], at]
            children[parent] -= 1
            if not children[parent]:
                del blocks[parent]
        stored = slice(factor.indptr[j], factor.indptr[j + 1])
        column[rows] = 0
        column[factor.indices[stored]] = factor.data[stored]
        block[0, 1:] = block[1:, 0] = -block[1:, 1:] @ column[rows[1:]]
        block[0, 0] = 1 / pivots[j] - block[0, 1:] @ column[rows[1:]]
        if children[j]:
            blocks[j] = rows, block
        asked = slice(wanted.indptr[j], wanted.indptr[j + 1])
        values[asked] = block[0, np.searchsorted(rows, wanted.indices[asked])]
    return sparse.csc_array((values, wanted.indices, wanted.indptr), shape=(size, size))


def weigh(jacobian: sparse.csr_array, sigmas: Floats, free: np.ndarray) -> Gain:
    return Gain((sparse.diags_array(1 / sigmas) @ jacobian).tocsr()[:, free])
