"""Circuits: minimal dependent sets of signatures, and so minimal sets of rows whose loss lowers the rank.

The search fixes all but two members of a set, contracts by them, and finds the last two by sorting. For m vectors and
sets of K, that takes about m^(K-1)/(K-1)! steps. No vector may be zero, and no two may be proportional.

Sets of three need not try every pair. A dependency among the rows that holds one member of a circuit holds another.
So call two vectors *partners* if one is in the shortest known dependency that holds the other. Each member of a
circuit has a partner in it, and among three members that makes one the partner of both the others. Where dependencies
are short, the search among partners takes a fixed number of steps for each vector.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, islice, pairwise
from typing import NamedTuple

import numpy as np

from sewb.exact.signatures import contract, coplanar
from sewb.support.arrays import Ints, run_starts
from sewb.support.progress import Task

_STEPS_PER_CALL = 3_000  # What one round of array operations costs, however few vectors are left.
_BATCH = 30_000  # Pairs or sets handled by one array operation.
_MOST_PARTNERS = 10_000_000  # Pairs, which are all in memory at once.


class Circuits(NamedTuple):
    """Circuits of one size, one a row."""

    members: Ints  # Positions of vectors, in rising order.
    weights: Ints  # With these, the members' vectors sum to zero.


def search_steps(count: int, size: int) -> int:
    """About how much work it is to find the circuits of up to `size` among `count` vectors."""
    return sum(math.comb(count, k - 1) + _STEPS_PER_CALL * math.comb(count, k - 3) for k in range(3, size + 1))


def circuits(vectors: Ints, size: int, partners: Ints | None, task: Task) -> Iterator[Circuits]:
    """The circuits of `size` members, 3 or more, a batch at a time. The vectors need `size` + 1 entries.

    `partners`, from `partner_pairs`, shortens the search for circuits of three. `task` counts the vectors done.
    """
    if size == 3 and partners is not None:
        candidates = _triples_of_partners(vectors, partners, task)
    else:
        candidates = _dependent_sets(vectors, np.arange(len(vectors)), size, task)
    while True:
        batch = list(islice(candidates, _BATCH))
        if not batch:
            return
        yield _minimal(vectors, np.array(batch, np.int64))


def partner_pairs(dependencies: Iterable[list[int]], count: int) -> Ints | None:
    """The pairs of partners, both ways round and sorted. None if they are too many to be worth listing.

    Each dependency lists the vectors that it holds. Each of the `count` vectors must be in at least one.

    >>> partner_pairs([[0, 1], [0, 1, 2, 3], [2, 3]], 4).tolist()
    [[0, 1], [1, 0], [2, 3], [3, 2]]
    """
    pairs = [np.zeros(0, np.int64)]  # The pair (a, b) is kept as the one number a * count + b.
    total = 0
    served: set[int] = set()
    for members in sorted(dependencies, key=len):
        new = [member for member in members if member not in served]
        if not new:
            continue
        served.update(new)
        total += len(new) * len(members)
        if total > _MOST_PARTNERS:
            return None
        one, other = np.array(new, np.int64)[:, None], np.array(members, np.int64)
        pairs += [(one * count + other).ravel(), (other * count + one).ravel()]
    keys = np.sort(np.concatenate(pairs))
    first, second = np.divmod(keys[run_starts(keys)], count)
    return np.column_stack([first, second])[first != second]


def _triples_of_partners(vectors: Ints, partners: Ints, task: Task) -> Iterator[tuple[int, ...]]:
    """Every dependent triple, once."""
    first, second = partners.T
    cuts = np.searchsorted(first, first[::_BATCH]).tolist()  # A batch holds all of a vector's partners, or none.
    seen = set()
    for start, stop in pairwise([*sorted(set(cuts)), len(first)]):
        task.done = int(first[start])
        for one, group in coplanar(vectors, first[start:stop], second[start:stop]):
            for others in combinations(group, 2):
                triple = tuple(sorted([one, *others]))
                if triple not in seen:
                    seen.add(triple)
                    yield triple


def _dependent_sets(vectors: Ints, names: Ints, size: int, task: Task) -> Iterator[tuple[int, ...]]:
    """Dependent sets of `size` vectors, by their `names`. They include all the minimal ones."""
    alive = vectors[:, 0] != 0  # A vector that has become zero closes a smaller circuit.
    vectors, names = vectors[alive], names[alive]
    if size == 3:
        yield from _dependent_triples(vectors, names.tolist(), task)
        return
    for first in range(len(names) - size + 1):
        task.done = first
        later = contract(vectors[first + 1 :], vectors[first : first + 1])
        name = int(names[first])
        for rest in _dependent_sets(later, names[first + 1 :], size - 1, Task("Not shown")):
            yield name, *rest


def _dependent_triples(vectors: Ints, names: list[int], task: Task) -> Iterator[tuple[int, int, int]]:
    count = len(names)
    firsts_per_batch = max(_BATCH // max(count, 1), 1)
    for start in range(0, count - 2, firsts_per_batch):
        task.done = start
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
