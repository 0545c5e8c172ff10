"""What signatures say: a zero is a critical measurement, proportional ones a critical set, and so on."""

import numpy as np

from sewb._types import Bools, Ints
from sewb.network import groups
from sewb.observability.elimination import Factors, factorize
from sewb.observability.field import cross, invert, multiply, run_starts

LONGEST_SIGNATURE = 96


def classes(signatures: Ints) -> Ints:
    """Number the meters so that those with proportional signatures share a number. Critical ones get -1."""
    ratios = multiply(signatures[:, 1:3], invert(signatures[:, 0])[:, None])
    order = np.lexsort(ratios.T)
    numbers = np.zeros(len(order), np.int64)
    numbers[order[1:]] = np.cumsum((ratios[order[1:]] != ratios[order[:-1]]).any(axis=1))
    return np.where(signatures.any(axis=1), numbers, -1)


def critical_sets(numbers: Ints) -> list[list[int]]:
    """The classes of two or more meters, in the order of the meters."""
    shared = np.flatnonzero((numbers >= 0) & (np.bincount(numbers + 1)[numbers + 1] > 1))
    positions = shared.tolist()
    return [[positions[k] for k in group] for group in groups(numbers[shared])]


def dependent_groups(signatures: Ints, group: Ints) -> Ints:
    """The groups whose signatures are dependent, found by eliminating within all groups at once.

    Signatures are random, so a zero pivot means a dependency, and no pivot search is needed.
    """
    order = np.argsort(group, kind="stable")
    group, vectors, found = group[order], signatures[order], [group[:0]]
    while len(group):
        starts = run_starts(group)
        sizes = np.diff(starts, append=len(group))
        zero = vectors[starts, 0] == 0
        found.append(group[starts[zero]])
        rest = np.repeat(~zero, sizes)
        rest[starts] = False
        vectors = vectors[:, : sizes.max()]
        pivots, others = vectors[np.repeat(starts, sizes)[rest]], vectors[rest]
        group, vectors = group[rest], cross(others[:, 1:], pivots[:, :1], pivots[:, 1:], others[:, :1])
    return np.sort(np.concatenate(found))


def criticality(factors: Factors, rtu: Ints) -> tuple[Ints, Ints]:
    """The `classes` of the first rows, which are those with an RTU, and the critical RTUs."""
    sizes = np.bincount(rtu)
    short: Bools = sizes[rtu] <= LONGEST_SIGNATURE
    signatures = factors.signatures(int(sizes[rtu[short]].max(initial=3)))[: len(rtu)]
    critical = dependent_groups(signatures[short], rtu[short]).tolist()
    for large in np.flatnonzero(sizes > LONGEST_SIGNATURE):  # Cheaper to eliminate again without it.
        survivors = np.delete(np.arange(len(factors.rows)), np.flatnonzero(rtu == large))
        if factorize(factors.rows.take(survivors)).rank < factors.rank:
            critical.append(large)
    return classes(signatures), np.array(sorted(critical), np.int64)
