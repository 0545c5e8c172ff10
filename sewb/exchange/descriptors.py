"""Bus Redundancy Descriptors: for each bus, the critical tuples whose loss hides a flow at that bus.

A random mix of a bus's determined flows is a fixed combination of the readings. Losing a tuple frees one pattern of
readings, and the bus is weak just when the combination does not cancel on that pattern. Members of a critical set
that look the same from the bus are merged into one group, which keeps descriptors of many thousand tuples small.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from sewb.exact.elimination import Factors, factorize
from sewb.exact.modular import invert, multiply, random_residues, sum_runs
from sewb.model.network import Network
from sewb.observability.jacobian import laplacian
from sewb.observability.tuples import CriticalTuples
from sewb.support.arrays import Bools, Ints

_CELLS_PER_BLOCK = 1_000_000


class Descriptor(NamedTuple):
    """Tuples of groups of meters. Any one meter from each group of a tuple makes a critical tuple."""

    groups: list[list[int]]
    tuples: list[list[int]]

    def expand(self) -> list[tuple[int, ...]]:
        choices = (product(*(self.groups[g] for g in members)) for members in self.tuples)
        return sorted((tuple(sorted(meters)) for choice in choices for meters in choice), key=lambda t: (len(t), t))


def _combinations(network: Network, factors: Factors, dark: Bools, buses: Sequence[int]) -> Iterator[Ints]:
    """For each bus, the weight of every row in a combination that gives a random mix of its determined flows."""
    mixes = laplacian(network, random_residues(len(dark), stream=5) * ~dark).take(np.array(buses, np.int64))
    joint = factorize(factors.rows.followed_by(mixes), len(factors.rows))
    spare, block = len(factors.rows) - factors.rank, max(_CELLS_PER_BLOCK // len(joint.rows), 1)
    for start in range(0, len(buses), block):
        weights = np.eye(spare + len(buses), min(block, len(buses) - start), -spare - start, np.int64)
        yield from joint.dependencies(weights).T


def descriptors(
    network: Network, factors: Factors, found: CriticalTuples, dark: Bools, buses: Sequence[int]
) -> Iterator[Descriptor]:
    count, scale = len(found.scale), invert(found.scale)
    class_of = np.full(count, -1)
    for number, members in enumerate(found.classes):
        class_of[members] = number
    for combination in _combinations(network, factors, dark, buses) if len(buses) else ():
        used = np.flatnonzero(combination[:count])
        seen_as = dict(zip(used.tolist(), multiply(combination[used], scale[used]).tolist()))
        # Group k starts as class k. Where the bus tells members of a class apart, the class splits.
        groups, values = list(found.classes), [0] * len(found.classes)
        tuples: list[list[int]] = []
        split: dict[int, list[int]] = {}
        for number in np.unique(class_of[used]).tolist():
            if number < 0:
                continue
            alike: dict[int, list[int]] = {}
            for meter in found.classes[number]:
                alike.setdefault(seen_as.get(meter, 0), []).append(meter)
            (values[number], groups[number]), *others = alike.items()
            split[number] = [number, *range(len(groups), len(groups) + len(others))]
            values += [value for value, _ in others]
            groups += [meters for _, meters in others]
            tuples += map(list, combinations(split[number], 2) if found.size > 1 else ())
        for classes, weights in found.larger:
            tuples += _weak_for_bus(classes, weights, split, np.array(values, np.int64))
        critical = used[class_of[used] < 0].tolist()
        yield Descriptor(
            groups + [[meter] for meter in critical], tuples + [[len(groups) + k] for k in range(len(critical))]
        )


def _weak_for_bus(classes: Ints, weights: Ints, split: dict[int, list[int]], values: Ints) -> list[list[int]]:
    pieces, second = np.zeros(len(values), np.int64), np.zeros(len(values), np.int64)
    pieces[list(split)] = [len(parts) for parts in split.values()]
    second[list(split)] = [parts[min(1, len(parts) - 1)] for parts in split.values()]
    relevant = (pieces > 0)[classes].any(axis=1)
    classes, weights = classes[relevant], weights[relevant]
    for column in range(classes.shape[1]):  # Repeat each tuple for every group that its class in this column has.
        times = np.maximum(pieces[classes[:, column]], 1)
        classes, weights = np.repeat(classes, times, axis=0), np.repeat(weights, times, axis=0)
        which = np.arange(len(classes)) - np.repeat(np.cumsum(times) - times, times)
        classes[:, column] = np.where(which > 0, second[classes[:, column]] + which - 1, classes[:, column])
    totals = sum_runs(multiply(weights, values[classes]).ravel(), np.arange(len(classes)) * classes.shape[1])
    return classes[totals != 0].tolist()
