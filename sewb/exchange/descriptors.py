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

A combination mostly holds a few dozen meters near its bus, and only the tuples that meet those are looked at.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from operator import mul
from typing import NamedTuple, TypeAlias

import numpy as np

from sewb.exact.dependencies import sparse_dependencies
from sewb.exact.elimination import Factors, factorize
from sewb.exact.modular import invert, prime, random_residues
from sewb.exact.pivoting import SparseRow
from sewb.exact.sparse import Rows
from sewb.exchange.probability import survival
from sewb.model.network import Network
from sewb.observability.jacobian import laplacian
from sewb.observability.tuples import CriticalTuples
from sewb.support.arrays import Bools

_CELLS_PER_BLOCK = 1_000_000

_Group: TypeAlias = list[int]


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
        group_failure = [1 - math.prod([1 - failure[meter] for meter in group]) for group in self.groups]
        return float(survival(self.tuples, group_failure))


class _Circuit(NamedTuple):
    """A tuple of three or more classes, and the pattern in which its loss lets their readings change."""

    classes: list[int]
    pattern: list[int]


class _Lookup(NamedTuple):
    """The critical tuples, arranged so that those which meet a few meters are found without a search."""

    found: CriticalTuples
    critical: set[int]
    class_of: dict[int, int]  # For each meter that is in a class.
    inverse_scale: list[int]
    circuits: list[_Circuit]
    circuits_of: list[list[int]]  # For each class, the positions of the circuits that hold it.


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
    lookup = _arrange(found)
    for combination in _combinations(network, factors, undetermined, buses):
        yield _descriptor(combination, lookup)


def _arrange(found: CriticalTuples) -> _Lookup:
    class_of = {meter: number for number, members in enumerate(found.classes) for meter in members}
    circuits: list[_Circuit] = []
    for of_one_size in found.larger:
        circuits += map(_Circuit, of_one_size.members.tolist(), of_one_size.weights.tolist())
    circuits_of: list[list[int]] = [[] for _ in found.classes]
    for position, circuit in enumerate(circuits):
        for number in circuit.classes:
            circuits_of[number].append(position)
    return _Lookup(found, set(found.critical), class_of, invert(found.scale).tolist(), circuits, circuits_of)


def _combinations(network: Network, factors: Factors, undetermined: Bools, buses: Sequence[int]) -> Iterator[SparseRow]:
    """For each bus, the weights of the rows of H in a combination that gives a random mix of its determined flows.

    Such a mix is the row of an injection on a grid with random susceptances. Written under H, it depends on H's rows.
    """
    line_weights = np.where(undetermined, 0, random_residues(len(undetermined), stream=5))
    mixes = laplacian(network, line_weights).take(np.array(buses, np.int64))
    joint = factors.rows.followed_by(mixes)
    dependencies = sparse_dependencies(joint, len(factors.rows))
    if dependencies is None:
        return _long_combinations(joint, len(buses))
    return (dependencies.pop(mix) for mix in range(len(factors.rows), len(joint)))


def _long_combinations(joint: Rows, mix_count: int) -> Iterator[SparseRow]:
    """The same by whole arrays, a block of buses at a time, for plans in which a flow rests on much of the grid."""
    factors = factorize(joint, len(joint) - mix_count)
    dependent = len(joint) - factors.rank  # H's redundant rows, and then the mixes.
    block = max(_CELLS_PER_BLOCK // len(joint), 1)
    for start in range(dependent - mix_count, dependent, block):
        picks = np.eye(dependent, min(block, dependent - start), k=-start, dtype=np.int64)  # One mix a column.
        for weights in factors.dependencies(picks).T:
            used = np.flatnonzero(weights)
            yield dict(zip(used.tolist(), weights[used].tolist()))


def _descriptor(combination: SparseRow, lookup: _Lookup) -> Descriptor:
    """The tuples on which a bus's combination does not cancel."""
    modulus = prime()
    used = {lookup.class_of[row] for row in combination if row in lookup.class_of}
    groups_of = {number: _split(number, combination, lookup) for number in sorted(used)}

    # A critical measurement has nothing to cancel against.
    tuples: list[Sequence[_Group]] = [[[meter]] for meter in sorted(lookup.critical.intersection(combination))]
    # A critical pair cancels if its meters have the same weight. So the bus is weak for pairs across two groups.
    if lookup.found.size > 1:
        for groups in groups_of.values():
            if len(groups) > 1:
                tuples += combinations(groups.values(), 2)
    # A larger tuple cancels if its groups' weights, times its pattern, sum to zero. A class not used has weight 0.
    for position in sorted({position for number in used for position in lookup.circuits_of[number]}):
        classes, pattern = lookup.circuits[position]
        choices = [groups_of.get(number) or {0: lookup.found.classes[number]} for number in classes]
        for weights in product(*choices):
            if sum(map(mul, weights, pattern)) % modulus:
                tuples.append([groups[weight] for groups, weight in zip(choices, weights)])
    return _numbered(tuples)


def _split(number: int, combination: SparseRow, lookup: _Lookup) -> dict[int, _Group]:
    """A class's groups, by their weight. Divided by its scale, a meter's weight can be compared with the others'."""
    modulus = prime()
    by_weight: dict[int, _Group] = {}
    for meter in lookup.found.classes[number]:
        weight = combination.get(meter, 0) * lookup.inverse_scale[meter] % modulus
        by_weight.setdefault(weight, []).append(meter)
    return by_weight


def _numbered(tuples: list[Sequence[_Group]]) -> Descriptor:
    """List each group once. No two groups share a meter, so its first meter identifies it."""
    groups = {group[0]: group for members in tuples for group in members}
    number_of = {first: number for number, first in enumerate(groups)}
    return Descriptor(list(groups.values()), [[number_of[group[0]] for group in members] for members in tuples])
