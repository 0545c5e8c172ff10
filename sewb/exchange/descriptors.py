"""Sections II.C and II.D: weak bus sets, and each bus's Redundancy Descriptor (BRD).

The paper removes a critical tuple and tries a flow meter on each line in turn. That meter restores observability
just when the line's flow has become undetermined. So a tuple's weak bus set is the ends of the lines whose flow is
lost with it, and BRD(b) is the tuples whose loss hides a flow at bus b.

`descriptors` finds these with no elimination for each tuple. A random mix of the flows at a bus is a fixed
combination of the readings, and is determined just when all those flows are. Losing a tuple lets the state move in
one way that no other meter sees, and that changes the tuple's readings in one pattern. The bus is weak just when the
combination does not cancel on that pattern.

The meters of a critical set (a *class* in `sewb.observability.tuples`) stand in for one another in any tuple. Those
that also look the same from the bus are kept as one *group*, which keeps a descriptor of many thousand tuples small.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from sewb.exact.circuits import Circuits
from sewb.exact.elimination import Factors, factorize
from sewb.exact.modular import invert, multiply, random_residues, sum_runs
from sewb.exchange.probability import survival
from sewb.model.network import Network
from sewb.observability.jacobian import laplacian
from sewb.observability.tuples import CriticalTuples
from sewb.support.arrays import Bools, Ints

_CELLS_PER_BLOCK = 1_000_000
_NO_CLASS = -1  # The class of a critical measurement.


class Descriptor(NamedTuple):
    """BRD(b, S), as tuples of groups of meters. Any one meter from each group of a tuple makes a critical tuple.

    >>> descriptor = Descriptor(groups=[[0, 1], [2]], tuples=[[0, 1]])
    >>> descriptor.expand(), descriptor.tuple_count, descriptor.redundancy_level
    ([(0, 2), (1, 2)], 2, 1)
    >>> descriptor.bci([0.5, 0.5, 0.5])
    0.625
    """

    groups: list[list[int]]
    tuples: list[list[int]]

    @property
    def tuple_count(self) -> int:
        """How many critical tuples it stands for: the k of equation (1)."""
        return sum(math.prod(len(self.groups[group]) for group in members) for members in self.tuples)

    @property
    def redundancy_level(self) -> int | None:
        """The paper's g, where the smallest tuple has g + 1 meters. None if there is no tuple."""
        return min((len(members) - 1 for members in self.tuples), default=None)

    def expand(self) -> list[tuple[int, ...]]:
        """Every critical tuple: the smallest first, then in the meters' order."""
        expanded = []
        for members in self.tuples:
            for meters in product(*(self.groups[group] for group in members)):
                expanded.append(tuple(sorted(meters)))
        return sorted(expanded, key=lambda meters: (len(meters), meters))

    def bci(self, failure: Sequence[float]) -> float:
        """Equation (1), given each meter's failure probability. A group fails when any of its meters does."""
        used = sorted({group for members in self.tuples for group in members})
        position = {group: k for k, group in enumerate(used)}
        group_failure = [1 - math.prod(1 - failure[meter] for meter in self.groups[group]) for group in used]
        tuples = ([position[group] for group in members] for members in self.tuples)
        return float(survival(tuples, group_failure))


class _Grouping(NamedTuple):
    """The classes as one bus sees them. Group k is class k, or its first piece; further pieces come after those."""

    groups: list[list[int]]  # The meters of each group.
    weights: list[int]  # The weight in the bus's combination that a group's meters share.
    pieces: dict[int, list[int]]  # The groups of each class that takes part in the combination.


def descriptors(
    network: Network, factors: Factors, found: CriticalTuples, undetermined: Bools, buses: Sequence[int]
) -> Iterator[Descriptor]:
    """The BRD of the bus at each of these positions. Lines that are `undetermined` already cannot be lost.

    >>> from sewb.observability.jacobian import eliminate
    >>> from sewb.observability.tuples import critical_tuples
    >>> meters = sewb.load_meters("gram3", "P1-2 P2-1 P2")
    >>> factors = eliminate(meters)
    >>> found = critical_tuples(factors, len(meters), 2)
    >>> undetermined = np.zeros(len(meters.network.lines), bool)
    >>> [brd.expand() for brd in descriptors(meters.network, factors, found, undetermined, [2])]
    [[(2,), (0, 1)]]
    """
    if len(buses) == 0:
        return
    meter_count = len(found.scale)
    inverse_scale = invert(found.scale)
    class_of = np.full(meter_count, _NO_CLASS)
    for number, members in enumerate(found.classes):
        class_of[members] = number

    for combination in _combinations(network, factors, undetermined, buses):
        used = np.flatnonzero(combination[:meter_count])
        # Divided by its scale, a meter's weight can be compared with those of the others in its class.
        weight_of = dict(zip(used.tolist(), multiply(combination[used], inverse_scale[used]).tolist()))
        used_classes = [number for number in np.unique(class_of[used]).tolist() if number != _NO_CLASS]
        grouping = _split_classes(found.classes, used_classes, weight_of)

        # A critical pair cancels if its meters have the same weight. So the bus is weak for pairs across two pieces.
        tuples: list[list[int]] = []
        if found.size > 1:
            for pieces in grouping.pieces.values():
                tuples += map(list, combinations(pieces, 2))
        for circuits in found.larger:
            tuples += _uncancelled(circuits, grouping)
        # A critical measurement has nothing to cancel against.
        groups = grouping.groups
        for meter in used[class_of[used] == _NO_CLASS].tolist():
            tuples.append([len(groups)])
            groups.append([meter])
        yield Descriptor(groups, tuples)


def _combinations(network: Network, factors: Factors, undetermined: Bools, buses: Sequence[int]) -> Iterator[Ints]:
    """For each bus, the weight of every row of H in a combination that gives a random mix of its determined flows.

    Such a mix is the row of an injection on a grid with random susceptances. Written under H, it depends on H's rows.
    """
    line_weights = np.where(undetermined, 0, random_residues(len(undetermined), stream=5))
    mixes = laplacian(network, line_weights).take(np.array(buses, np.int64))
    joint = factorize(factors.rows.followed_by(mixes), len(factors.rows))
    redundant = len(factors.rows) - factors.rank
    block = max(_CELLS_PER_BLOCK // len(joint.rows), 1)
    for start in range(0, len(buses), block):
        # The dependent rows are H's redundant ones and then the mixes. Each column picks out one mix.
        width = min(block, len(buses) - start)
        picks = np.eye(redundant + len(buses), width, k=-(redundant + start), dtype=np.int64)
        yield from joint.dependencies(picks).T


def _split_classes(classes: list[list[int]], used_classes: list[int], weight_of: dict[int, int]) -> _Grouping:
    """Split each class that the combination uses into groups of equal weight. The others stay whole, with weight 0."""
    groups = list(classes)
    weights = [0] * len(classes)
    pieces = {}
    for number in used_classes:
        by_weight: dict[int, list[int]] = {}
        for meter in classes[number]:
            by_weight.setdefault(weight_of.get(meter, 0), []).append(meter)
        first, *others = by_weight.items()
        weights[number], groups[number] = first
        pieces[number] = [number]
        for weight, meters in others:
            pieces[number].append(len(groups))
            weights.append(weight)
            groups.append(meters)
    return _Grouping(groups, weights, pieces)


def _uncancelled(circuits: Circuits, grouping: _Grouping) -> list[list[int]]:
    """The tuples of groups, from these tuples of three or more classes, on which the combination does not cancel."""
    used_classes = list(grouping.pieces)
    piece_count = np.zeros(len(grouping.groups), np.int64)
    piece_count[used_classes] = [len(pieces) for pieces in grouping.pieces.values()]
    last_piece = np.zeros(len(grouping.groups), np.int64)
    last_piece[used_classes] = [pieces[-1] for pieces in grouping.pieces.values()]

    touched = (piece_count > 0)[circuits.members].any(axis=1)
    tuples, patterns = circuits.members[touched], circuits.weights[touched]
    size = tuples.shape[1]
    for column in range(size):
        # Copy each tuple once for every piece of its class in this column, and put that piece in the class's place.
        copies = np.maximum(piece_count[tuples[:, column]], 1)
        tuples = np.repeat(tuples, copies, axis=0)
        patterns = np.repeat(patterns, copies, axis=0)
        piece = np.arange(len(tuples)) - np.repeat(np.cumsum(copies) - copies, copies)
        classes = tuples[:, column]
        # A class's first piece has the class's own number, and its further ones are numbered in a run.
        before_run = last_piece - piece_count + 1
        tuples[:, column] = np.where(piece == 0, classes, before_run[classes] + piece)

    terms = multiply(patterns, np.array(grouping.weights, np.int64)[tuples])
    totals = sum_runs(terms.ravel(), np.arange(len(tuples)) * size)
    return tuples[totals != 0].tolist()
