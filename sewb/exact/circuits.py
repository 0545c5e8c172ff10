"""Circuits: minimal dependent sets of signatures, and so minimal sets of rows whose loss lowers the rank.

The search fixes all but two members of a set, contracts by them, and finds the last two by sorting. For m vectors and
sets of K, that takes about m^(K-1)/(K-1)! steps. No vector may be zero, and no two may be proportional.
"""

import math
from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from sewb.exact.signatures import contract, coplanar
from sewb.support.arrays import Ints

_STEPS_PER_CALL = 3_000  # What one round of array operations costs, however few vectors are left.
_BATCH = 30_000  # Pairs or sets handled by one array operation.


class Circuits(NamedTuple):
    """Circuits of one size, one a row."""

    members: Ints  # Positions of vectors, in rising order.
    weights: Ints  # With these, the members' vectors sum to zero.


def search_steps(count: int, size: int) -> int:
    """About how much work it is to find the circuits of up to `size` among `count` vectors."""
    return sum(math.comb(count, k - 1) + _STEPS_PER_CALL * math.comb(count, k - 3) for k in range(3, size + 1))


def circuits(vectors: Ints, size: int) -> Iterator[Circuits]:
    """The circuits of `size` members, 3 or more, a batch at a time. The vectors need `size` + 1 entries."""
    candidates = _dependent_sets(vectors, np.arange(len(vectors)), size)
    while True:
        batch = list(islice(candidates, _BATCH))
        if not batch:
            return
        yield _minimal(vectors, np.array(batch, np.int64))


def _dependent_sets(vectors: Ints, names: Ints, size: int) -> Iterator[tuple[int, ...]]:
    """Dependent sets of `size` vectors, by their `names`. They include all the minimal ones."""
    alive = vectors[:, 0] != 0  # A vector that has become zero closes a smaller circuit.
    vectors, names = vectors[alive], names[alive]
    if size == 3:
        yield from _dependent_triples(vectors, names.tolist())
        return
    for first in range(len(names) - size + 1):
        later = contract(vectors[first + 1 :], vectors[first : first + 1])
        name = int(names[first])
        for rest in _dependent_sets(later, names[first + 1 :], size - 1):
            yield name, *rest


def _dependent_triples(vectors: Ints, names: list[int]) -> Iterator[tuple[int, int, int]]:
    count = len(names)
    firsts_per_batch = max(_BATCH // max(count, 1), 1)
    for start in range(0, count - 2, firsts_per_batch):
        firsts = np.arange(start, min(start + firsts_per_batch, count))
        which, second = np.nonzero(firsts[:, None] < np.arange(count))
        for first, group in coplanar(vectors, firsts[which], second):
            for middle, last in combinations(group, 2):
                yield names[first], names[middle], names[last]


def _minimal(vectors: Ints, sets: Ints) -> Circuits:
    """Keep the sets with just one dependency, in which every member takes part.

    Each set's vectors are eliminated with an identity matrix beside them. In the last row, the left side must then
    be zero, and the right side holds the weights that made it so.
    """
    size = sets.shape[1]
    identity = np.broadcast_to(np.eye(size, dtype=np.int64), (len(sets), size, size))
    rows = np.concatenate([vectors[sets, : size + 1], identity], axis=2)
    for _ in range(size - 1):
        rows = contract(rows[:, 1:], rows[:, :1])
    left_side, weights = rows[:, 0, :2], rows[:, 0, 2:]
    minimal = ~left_side.any(axis=1) & weights.all(axis=1)
    return Circuits(sets[minimal], weights[minimal])
