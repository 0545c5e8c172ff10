"""Some entries of the inverse of a sparse symmetric matrix, with no dense inverse.

Variances need the inverse only where the matrix itself has entries. Takahashi, Fagan and Chin ("Formation of a sparse
bus impedance matrix and its application to short circuit study") showed that those follow from one another. With the
matrix factored as L D L', let l be the entries of column j of L below the diagonal, standing in the rows S. Then the
inverse Z has

    Z[S, j] = -Z[S, S] l,        Z[j, j] = 1 / d_j - l' Z[S, j].

The columns are done from last to first. The first row of S is called j's parent, and S lies within the parent and the
parent's own rows. So Z[S, S] is cut from the small dense block that the parent has just finished.
"""

from itertools import chain, pairwise

import numpy as np
from scipy import sparse

from sewb.support.arrays import Floats, Ints


def selected_inverse(factor: sparse.csc_array, pivots: Floats, pattern: sparse.csc_array) -> sparse.csc_array:
    """The lower triangle of the inverse of L D L', at the places of `pattern` and those that elimination fills."""
    size = len(pivots)
    keys = _filled_places(pattern)
    columns, rows = np.divmod(keys, size)
    starts = np.searchsorted(columns, np.arange(size + 1))

    stored = factor.tocoo()
    stored_places = np.searchsorted(keys, stored.col.astype(np.int64) * size + stored.row)
    minus_l = np.bincount(stored_places, -stored.data, len(keys))

    is_root = np.diff(starts) == 1  # A root has nothing below its diagonal, and stands as its own parent.
    parents = np.where(is_root, np.arange(size), np.append(rows, 0)[starts[:-1] + 1])
    place_in_parent = np.searchsorted(keys, parents[columns] * size + rows) - starts[parents[columns]]
    children_to_do = np.bincount(parents[~is_root], minlength=size).tolist()

    values = np.zeros(len(keys))
    blocks = {root: np.zeros((0, 0)) for root in np.flatnonzero(is_root).tolist()}
    steps = list(zip(range(size), parents.tolist(), pairwise(starts.tolist()), (1 / pivots).tolist()))
    for j, parent, (start, stop), reciprocal in reversed(steps):
        multipliers = minus_l[start + 1 : stop]
        inner = blocks[parent]
        if len(inner) > len(multipliers):
            wanted = place_in_parent[start + 1 : stop]
            inner = inner.take(wanted, 0).take(wanted, 1)
        below = inner.dot(multipliers)
        values[start + 1 : stop] = below
        values[start] = reciprocal + below.dot(multipliers)

        if children_to_do[j]:
            block = np.empty((stop - start, stop - start))
            block[1:, 1:] = inner
            block[0] = block[:, 0] = values[start:stop]
            blocks[j] = block
        if parent != j:
            children_to_do[parent] -= 1
        if not children_to_do[parent]:
            del blocks[parent]
    return sparse.csc_array((values, rows, starts), shape=(size, size))


def _filled_places(pattern: sparse.csc_array) -> Ints:
    """The places of the lower triangle after elimination, as sorted keys column * size + row.

    The factor's own pattern will not do, since it omits entries that happen to cancel.
    """
    size = pattern.shape[0]
    column_of_entry = np.repeat(np.arange(size), np.diff(pattern.indptr))
    lower = np.flatnonzero(pattern.indices > column_of_entry)
    rows = pattern.indices[lower].tolist()
    starts = np.searchsorted(lower, pattern.indptr).tolist()

    rows_below = [set(rows[start:stop]) for start, stop in pairwise(starts)]
    for j, below in enumerate(rows_below):
        below.discard(j)
        if below:
            rows_below[min(below)] |= below  # Eliminating a column hands its rows to its parent.

    offsets = np.repeat(np.arange(size) * size, [len(below) for below in rows_below])
    keys = offsets + np.fromiter(chain.from_iterable(rows_below), np.int64)
    diagonal = np.arange(size) * (size + 1)
    return np.sort(np.append(keys, diagonal))
