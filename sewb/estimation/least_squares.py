"""Sparse weighted least squares, and the variances of what it estimates."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sewb.estimation.selected_inverse import selected_inverse
from sewb.support.arrays import Floats, Ints
from sewb.support.errors import InputError

REFINEMENTS = 3


class Variances(NamedTuple):
    """The diagonals of inv(G) and of I - A inv(G) A'."""

    states: Floats
    residuals: Floats  # Of the residuals in sigmas: 0 for a critical meter, and at most 1.


class Gain:
    """The factors of the gain matrix G = A'A, where A is the Jacobian with each row divided by its meter's sigma.

    `ordered` says that the columns already stand in an order that keeps the factors sparse.
    """

    def __init__(self, weighted: sparse.csr_array, ordered: bool = False) -> None:
        self.weighted = weighted
        try:
            # A grid's factors are too sparse to gain from SuperLU's panels and relaxed supernodes.
            self.factors = splu(
                (weighted.T @ weighted).tocsc(),
                permc_spec="NATURAL" if ordered else "MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                relax=1,
                panel_size=1,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            raise InputError(
                "The meters see the grid, but too faintly for floating point: the gain matrix is singular. "
                "Add flow meters, or bring the sigmas closer together."
            ) from None

    def solve(self, readings: Floats) -> Floats:
        """The least-squares solution for weighted readings, refined to win back what forming G loses."""
        state = np.zeros(self.weighted.shape[1])
        for _ in range(REFINEMENTS):
            state += self.factors.solve(self.weighted.T @ (readings - self.weighted @ state))
        return state

    def variances(self) -> Variances:
        """The variances of the states and of the residuals."""
        place = self.factors.perm_c
        ordered = self.weighted[:, np.argsort(place)]
        pattern = sparse.csr_array((np.ones(ordered.nnz), ordered.indices, ordered.indptr), shape=ordered.shape)
        lower = selected_inverse(self.factors.L, self.factors.U.diagonal(), (pattern.T @ pattern).tocsc())
        diagonal = lower.diagonal()
        lower.setdiag(diagonal / 2)  # A symmetric form is twice that of its lower half.
        explained = 2 * ((ordered @ lower) * ordered).sum(axis=1)
        return Variances(diagonal[place], 1 - explained)


def weigh(jacobian: sparse.csr_array, sigmas: Floats, free: Ints, ordered: bool = False) -> Gain:
    """The gain matrix of the `free` columns of a Jacobian."""
    weighted = jacobian[:, free]
    weighted.data /= np.repeat(sigmas, np.diff(weighted.indptr))
    return Gain(weighted, ordered)
