"""The plan of a sparse orthogonal factorization: which rows and columns meet in each small dense matrix.

Columns are eliminated in an order that keeps the factor sparse, a few dozen at a time. Each such group has a *front*:
the rows whose first column is in the group, and the rows that earlier fronts have passed on to it. Besides its own
columns a front holds a *boundary* of later ones. It passes what is left of its rows to its *parent*, the front that
owns the first column of the boundary.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from sewb.support.arrays import Ints

COLUMNS_PER_FRONT = 32  # Smaller fronts cost more calls, and larger ones more arithmetic.


class Front(NamedTuple):
    """Rows and columns are counted in the order of elimination."""

    rows: slice
    own: int  # How many of its columns, the first ones, it eliminates.
    columns: Ints
    children: list[int]


class Fronts(NamedTuple):
    """The fronts, children before their parent. A row with no entry comes after them all."""

    row_order: Ints
    column_order: Ints
    ordered: sparse.csr_array  # The matrix in that order.
    fronts: list[Front]


def symmetric_factors(matrix: sparse.csc_array, ordered: bool = False) -> SuperLU:
    """Factor a positive definite matrix. `ordered` says that its columns stand in a good order already."""
    # A grid's factors are too sparse to gain from SuperLU's panels and relaxed supernodes.
    return splu(
        matrix,
        permc_spec="NATURAL" if ordered else "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    )


def plan_fronts(matrix: sparse.csr_array, gain: SuperLU | None = None) -> Fronts:
    """Plan for a matrix A. `gain` is any factorization with the pattern of A'A, if there is one at hand."""
    if gain is None:
        pattern = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)
        gain = symmetric_factors((pattern.T @ pattern + sparse.eye_array(matrix.shape[1])).tocsc())
    group = _column_groups(gain.L)
    by_group = np.argsort(group, kind="stable")
    column_order = np.argsort(gain.perm_c)[by_group]
    front_of_column = np.unique(group[by_group], return_inverse=True)[1]
    count = int(front_of_column.max(initial=-1)) + 1

    ordered = matrix[:, column_order]
    front_of_row = np.full(matrix.shape[0], count)
    filled = np.flatnonzero(np.diff(ordered.indptr))
    if len(filled):
        front_of_row[filled] = front_of_column[np.minimum.reduceat(ordered.indices, ordered.indptr[filled])]
    row_order = np.argsort(front_of_row, kind="stable")
    ordered = ordered[row_order]
    row_starts = np.searchsorted(front_of_row[row_order], np.arange(count + 1)).tolist()
    column_starts = np.searchsorted(front_of_column, np.arange(count + 1)).tolist()

    fronts: list[Front] = []
    children: list[list[int]] = [[] for _ in range(count)]
    for number in range(count):
        rows = slice(row_starts[number], row_starts[number + 1])
        own = np.arange(column_starts[number], column_starts[number + 1])
        in_rows = ordered.indices[ordered.indptr[rows.start] : ordered.indptr[rows.stop]]
        boundaries = [fronts[child].columns[fronts[child].own :] for child in children[number]]
        columns = np.unique(np.concatenate([own, in_rows, *boundaries]))
        fronts.append(Front(rows, len(own), columns, children[number]))
        if len(columns) > len(own):
            children[front_of_column[columns[len(own)]]].append(number)
    return Fronts(row_order, column_order, ordered, fronts)


def _column_groups(factor: sparse.csc_array) -> Ints:
    """Cut the elimination tree into connected groups of columns, each known by its last one.

    A column's parent in that tree is the first row below the diagonal in its column of the factor.
    """
    size = factor.shape[0]
    if size == 0:
        return np.zeros(0, np.int64)
    column_of_entry = np.repeat(np.arange(size), np.diff(factor.indptr))
    below = np.where(factor.indices > column_of_entry, factor.indices, size)
    parents = np.minimum.reduceat(below, factor.indptr[:-1]).tolist()

    members = [1] * size
    group = list(range(size))
    for column, parent in enumerate(parents):
        if parent < size and members[column] < COLUMNS_PER_FRONT:
            members[parent] += members[column]
            group[column] = parent
    for column in reversed(range(size)):
        group[column] = group[group[column]]
    return np.array(group)
