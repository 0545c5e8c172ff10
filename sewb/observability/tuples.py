"""Critical tuples: minimal sets of meters whose loss lowers the rank.

Meters with proportional signatures can stand in for one another in any tuple. So they are taken as one *class*, and
the search for tuples of three or more runs over one signature for each class.
"""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from sewb.exact.circuits import Circuits, circuits, partner_pairs, search_steps
from sewb.exact.dependencies import sparse_dependencies
from sewb.exact.elimination import Factors
from sewb.exact.modular import invert, multiply
from sewb.exact.signatures import ZERO, proportional_classes
from sewb.support.arrays import Ints, groups
from sewb.support.errors import InputError, check_number
from sewb.support.progress import progress

MOST_TUPLES = 1_000_000
MOST_STEPS = 300_000_000
_LARGEST_SIZE = 32


@dataclass(frozen=True)
class CriticalTuples:
    """The critical tuples up to some size, in compressed form. Meters are positions.

    size: the largest size that was searched.
    critical: the critical measurements.
    classes: the meters of each class. Every two in one class are a critical pair.
    scale: each meter's signature as a multiple of its class's.
    larger: the circuits among the classes, for each size from 3 that has some.
    """

    size: int
    critical: list[int]
    classes: list[list[int]]
    scale: Ints
    larger: list[Circuits]

    def expand(self) -> list[tuple[int, ...]]:
        """Every tuple: the smallest first, then in the meters' order."""
        _check_count(self._count(), self.size)
        tuples: list[tuple[int, ...]] = [(meter,) for meter in self.critical]
        if self.size > 1:
            tuples += sorted(pair for members in self.classes for pair in combinations(members, 2))
        for found in self.larger:
            of_this_size = []
            for circuit in found.members.tolist():
                for meters in product(*(self.classes[number] for number in circuit)):
                    of_this_size.append(tuple(sorted(meters)))
            tuples += sorted(of_this_size)
        return tuples

    def _count(self) -> float:
        sizes = np.array([len(members) for members in self.classes], float)
        pairs = (sizes * (sizes - 1) / 2).sum() if self.size > 1 else 0
        return len(self.critical) + pairs + sum(sizes[found.members].prod(axis=1).sum() for found in self.larger)


def critical_tuples(factors: Factors, meter_count: int, size: int) -> CriticalTuples:
    """The critical tuples up to `size` among the first `meter_count` rows. The other rows are never lost."""
    check_number("tuples", size, 1, whole=True)
    redundant = len(factors.rows) - factors.rank
    size = min(size, redundant + 1, max(meter_count, 1))  # No tuple is larger.
    signatures = factors.signatures(min(size, _LARGEST_SIZE) + 2)[:meter_count]
    class_of = proportional_classes(signatures)
    classes = [members for members in groups(class_of) if class_of[members[0]] != ZERO]
    size = min(size, max(len(classes), 2))
    if size > 3:
        _check_effort(len(classes), size, meter_count)

    vectors = signatures[[members[0] for members in classes]]
    vectors = multiply(vectors, invert(vectors[:, 0])[:, None])  # A first entry of 1 makes a meter's own its scale.
    critical = np.flatnonzero(class_of == ZERO).tolist()
    with progress("Critical tuples"):
        partners = _partners(factors, classes) if size >= 3 else None
        if partners is None:
            _check_effort(len(classes), size, meter_count)
        larger = _larger_circuits(vectors, size, partners)
    return CriticalTuples(size, critical, classes, signatures[:, 0], larger)


def _partners(factors: Factors, classes: list[list[int]]) -> Ints | None:
    """The pairs of classes to search for triples, or None for all. A dependency holds all of a class or none of it."""
    dependencies = sparse_dependencies(factors.rows)
    if dependencies is None:
        return None
    class_led_by = {members[0]: number for number, members in enumerate(classes)}
    held = ([class_led_by[row] for row in rows if row in class_led_by] for rows in dependencies.values())
    return partner_pairs(held, len(classes))


def _larger_circuits(vectors: Ints, largest: int, partners: Ints | None) -> list[Circuits]:
    larger = []
    total = 0
    for size in range(3, largest + 1):
        batches = []
        with progress(f"size {size}", len(vectors)) as task:
            for batch in circuits(vectors, size, partners, task):
                batches.append(batch)
                total += len(batch.members)
                _check_count(total, size)
        if batches:
            members, weights = zip(*batches)
            larger.append(Circuits(np.concatenate(members), np.concatenate(weights)))
    return larger


def _check_count(total: float, size: int) -> None:
    if total > MOST_TUPLES:
        raise InputError(
            f"There are more than {MOST_TUPLES:,} critical tuples up to size {size}. Lower tuples to {size - 1}."
        )


def _check_effort(class_count: int, size: int, meter_count: int) -> None:
    if size > _LARGEST_SIZE or search_steps(class_count, size) > MOST_STEPS:
        fits = max(k for k in range(2, min(size, _LARGEST_SIZE)) if search_steps(class_count, k) <= MOST_STEPS)
        raise InputError(
            f"Tuples up to size {size} among {meter_count:,} meters take more than the limit of {MOST_STEPS:,} steps "
            f"to search. Lower tuples to {fits}."
        )
