"""Critical tuples: minimal sets of meters whose loss lowers the rank.

The members of a critical set can stand in for one another, so the search runs over one signature per class. It
fixes all but two members of a tuple and finds those two by sorting, which takes about m^(K-1)/(K-1)! steps for
m classes and size K.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, islice, product

import numpy as np

from sewb._types import Ints
from sewb.errors import InputError, check_number
from sewb.network import groups
from sewb.observability.criticality import classes
from sewb.observability.elimination import Factors
from sewb.observability.field import PRIME, cross, invert, multiply, random_residues, run_starts

MOST_TUPLES = 1_000_000
MOST_STEPS = 300_000_000
_STEPS_PER_CALL = 3_000  # What one round of array operations costs, however few classes are left.
_BATCH = 30_000


@dataclass(frozen=True)
class Circuits:
    """The critical tuples up to some size, in compressed form."""

    size: int
    critical: list[int]
    members: list[list[int]]  # The meters of each class.
    scale: Ints  # Each meter's signature as a multiple of its class's.
    larger: list[tuple[Ints, Ints]]  # For each size from 3: classes, and the weights that cancel their signatures.

    def expand(self) -> list[tuple[int, ...]]:
        """Every tuple, as positions of meters: the smallest first, then in the meters' order."""
        sizes = np.array([len(members) for members in self.members], float)
        total = len(self.critical) + (sizes * (sizes - 1) / 2).sum() * (self.size > 1)
        _check_output(total + sum(sizes[found].prod(axis=1).sum() for found, _ in self.larger), self.size)
        tuples: list[tuple[int, ...]] = [(i,) for i in self.critical]
        if self.size > 1:
            tuples += sorted(pair for members in self.members for pair in combinations(members, 2))
        for found, _ in self.larger:
            choices = (product(*(self.members[c] for c in circuit)) for circuit in found.tolist())
            tuples += sorted(tuple(sorted(meters)) for choice in choices for meters in choice)
        return tuples


def _check_output(total: float, size: int) -> None:
    if total > MOST_TUPLES:
        raise InputError(
            f"There are more than {MOST_TUPLES:,} critical tuples up to size {size}. Lower tuples to {size - 1}."
        )


def _steps(count: int, size: int) -> int:
    return sum(math.comb(count, k - 1) + _STEPS_PER_CALL * math.comb(count, k - 3) for k in range(3, size + 1))


def contract(vectors: Ints, by: Ints) -> Ints:
    """Project out one vector: what signatures become when that meter is gone. They get one entry shorter."""
    return cross(vectors[..., 1:], by[..., :1], by[..., 1:], vectors[..., :1])


def coplanar(vectors: Ints, first: Ints, second: Ints) -> Iterator[tuple[int, list[int]]]:
    """Among pairs of vectors, yield each `first` with a group of `second`s that it makes proportional."""
    left = contract(vectors[second, :3], vectors[first, :3])
    keys = (multiply(left[:, 1], invert(left[:, 0])) + random_residues(len(vectors), stream=4)[first]) % PRIME
    order = np.flatnonzero(left[:, 0])
    order = order[np.argsort(keys[order])]
    starts = run_starts(keys[order])
    stops = np.append(starts[1:], len(order))
    for start, stop in zip(starts[stops - starts > 1].tolist(), stops[stops - starts > 1].tolist()):
        yield int(first[order[start]]), sorted(second[order[start:stop]].tolist())


def _dependent(vectors: Ints, names: Ints, size: int) -> Iterator[tuple[int, ...]]:
    """Dependent sets of `size` vectors. They include all the minimal ones."""
    live = vectors[:, 0] != 0
    vectors, names = vectors[live], names[live]
    count, labels = len(names), names.tolist()
    if size > 3:
        for i in range(count - size + 1):
            for rest in _dependent(contract(vectors[i + 1 :], vectors[i : i + 1]), names[i + 1 :], size - 1):
                yield labels[i], *rest
        return
    block = max(_BATCH // max(count, 1), 1)
    for start in range(0, count - 2, block):
        first, second = np.nonzero(np.arange(start, min(start + block, count))[:, None] < np.arange(count))
        for i, group in coplanar(vectors, first + start, second):
            for j, k in combinations(group, 2):
                yield labels[i], labels[j], labels[k]


def _minimal(vectors: Ints, sets: Ints) -> tuple[Ints, Ints]:
    """Keep the sets with just one dependency, in which every member takes part, and give its weights."""
    size = sets.shape[1]
    rows = np.concatenate(
        [vectors[sets, : size + 1], np.broadcast_to(np.eye(size, dtype=np.int64), (len(sets), size, size))], axis=2
    )
    for _ in range(size - 1):
        rows = contract(rows[:, 1:], rows[:, :1])
    weights = rows[:, 0, 2:]
    keep = ~rows[:, 0, :2].any(axis=1) & weights.all(axis=1)
    return sets[keep], weights[keep]


def circuits(factors: Factors, meters: int, size: int) -> Circuits:
    """The critical tuples up to `size` among the first `meters` rows. The other rows are never lost."""
    check_number("tuples", size, 1, whole=True)
    size = min(size, len(factors.rows) - factors.rank + 1, max(meters, 1))  # No tuple is larger.
    signatures = factors.signatures(min(size, 32) + 2)[:meters]
    numbers = classes(signatures)
    members = [group for group in groups(numbers) if numbers[group[0]] >= 0]
    vectors = signatures[[group[0] for group in members]]
    vectors = multiply(vectors, invert(vectors[:, 0])[:, None])
    size = min(size, max(len(members), 2))
    if size > 32 or _steps(len(members), size) > MOST_STEPS:
        fits = max(k for k in range(2, min(size, 32)) if _steps(len(members), k) <= MOST_STEPS)
        raise InputError(
            f"Tuples up to size {size} among {meters:,} meters take more than the limit of {MOST_STEPS:,} steps "
            f"to search. Lower tuples to {fits}."
        )
    larger, total = [], 0
    for k in range(3, size + 1):
        candidates, parts = _dependent(vectors, np.arange(len(vectors)), k), []
        while batch := list(islice(candidates, _BATCH)):
            parts.append(_minimal(vectors, np.array(batch, np.int64)))
            _check_output(total := total + len(parts[-1][0]), k)
        if parts:
            sets, weights = map(np.concatenate, zip(*parts))
            larger.append((sets, weights))
    return Circuits(size, np.flatnonzero(numbers < 0).tolist(), members, signatures[:, 0], larger)
