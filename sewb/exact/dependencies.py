"""The dependency of each redundant row on a basis, written out sparsely.

`Factors.dependencies` passes over the whole matrix for each one. In a sparse one, a redundant row mostly depends on a
few dozen rows near it. So here each row keeps its *recipe*: the combination of the original rows that elimination has
made of it so far. When a row has become zero, its recipe is a dependency.
"""

from itertools import pairwise

import numpy as np

from sewb.exact.modular import invert, multiply, prime
from sewb.exact.pivoting import SparseRow, eliminate_rows
from sewb.exact.sparse import Rows

MOST_TERMS_PER_ROW = 500
"""Where recipes take more work than this on average, they are not sparse, and whole arrays serve better."""


def sparse_dependencies(rows: Rows, first_late: int | None = None) -> dict[int, SparseRow] | None:
    """For each redundant row, a y with y'H = 0 that holds it and rows of the basis. None if they are not sparse.

    `first_late` is as in `factorize`, though the basis may be another one.

    >>> from sewb.exact.sparse import differences
    >>> sparse_dependencies(differences(4, np.array([[0, 1], [1, 2], [2, 0], [2, 3]])))
    {2: {2: 1, 0: 1, 1: 1}}
    """
    modulus = prime()
    if first_late is None:
        first_late = len(rows)
    # Ties between pivots go to the earlier row. With the shortest rows first, the basis holds all the edges it can.
    order = np.append(np.argsort(rows.sizes[:first_late], kind="stable"), np.arange(first_late, len(rows)))
    pivots, steps = eliminate_rows(_by_number(rows.take(order)), rows.width, first_late)
    basis = order[pivots.rows]
    multiples = multiply(steps.entries, invert(modulus - np.array(pivots.values, np.int64))[steps.pivots])

    recipes = {number: {number: 1} for number in range(len(rows))}
    terms_left = MOST_TERMS_PER_ROW * len(rows)
    for number, pivot_row, multiple in zip(
        order[steps.rows].tolist(), basis[steps.pivots].tolist(), multiples.tolist()
    ):
        recipe, added = recipes[number], recipes[pivot_row]
        terms_left -= len(added)
        if terms_left < 0:
            return None
        for row, weight in added.items():
            total = (recipe.get(row, 0) + multiple * weight) % modulus
            if total:
                recipe[row] = total
            else:
                del recipe[row]
    for number in basis.tolist():
        del recipes[number]
    return recipes


def _by_number(rows: Rows) -> dict[int, SparseRow]:
    entries = list(zip(rows.columns.tolist(), rows.values.tolist()))
    return {number: dict(entries[start:stop]) for number, (start, stop) in enumerate(pairwise(rows.starts.tolist()))}
