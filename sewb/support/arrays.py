"""Names for numpy's array types, and two ways to group equal keys."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Bools: TypeAlias = NDArray[np.bool_]

Selection: TypeAlias = Sequence[int] | Ints | Bools
"""Some items of a list: their positions, or a mask over all of them."""


def positions_of(selection: Selection) -> Ints:
    """The positions that a selection stands for."""
    chosen = np.asarray(selection)
    if chosen.dtype == bool:
        return np.flatnonzero(chosen)
    return chosen.astype(np.int64)


def run_starts(keys: Ints) -> Ints:
    """Where each run of equal keys begins.

    >>> run_starts(np.array([7, 7, 2, 5, 5])).tolist()
    [0, 2, 3]
    """
    begins = np.ones(len(keys), bool)
    begins[1:] = keys[1:] != keys[:-1]
    return np.flatnonzero(begins)


def groups(keys: Ints) -> list[list[int]]:
    """The positions that share each key, in order of first appearance.

    >>> groups(np.array([7, 2, 7]))
    [[0, 2], [1]]
    """
    order = np.argsort(keys, kind="stable")
    bounds = [*run_starts(keys[order]).tolist(), len(keys)]
    positions = order.tolist()
    return sorted([positions[start:stop] for start, stop in pairwise(bounds)])
