"""Equations (1) and (2): the chance that no tuple of a descriptor fails whole, when meters fail independently.

`inclusion_exclusion` is the sum as printed, which has 2**k terms for k tuples. `survival` gets the same number for
thousands of tuples by conditioning. Take the meter that is in the most tuples. If it works, those tuples cannot fail
and drop out. If it fails, they get one shorter. Either way, what is left tends to fall apart into *families* of
tuples that share no meter with other families, so their chances multiply. Each family's answer is remembered.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain, combinations
from typing import TypeAlias, TypeVar

from sewb.model.meters import MeterSet
from sewb.support.errors import InputError

Name = TypeVar("Name", bound=Hashable)
Tuples: TypeAlias = list[frozenset[int]]

MOST_WORK = 20_000_000  # Tuples handled, over all the conditioning for one bus.
_MOST_SUMMED = 20  # Tuples in equation (1) as printed.


def failure_probabilities(meters: MeterSet, default: float) -> list[float]:
    """P(M) of equation (2) for each meter: its own, or else the default.

    >>> meters = sewb.load_meters("gram3", ["P2", sewb.Meter("flow", 1, 2, failure=0.5)])
    >>> failure_probabilities(meters, 0.01)
    [0.01, 0.5]
    """
    return [default if meter.failure is None else meter.failure for meter in meters]


def either_fails(first: float, second: float) -> float:
    """The chance of losing a current phasor, from those of its magnitude and its angle.

    >>> either_fails(0.5, 0.5)
    0.75
    """
    return first + second - first * second


def inclusion_exclusion(tuples: Sequence[Iterable[Name]], failure: Mapping[Name, float]) -> float:
    """Equation (1) as printed, for teaching and tests.

    The paper's P(C1 ∪ C2) is the chance that every meter of both tuples fails.

    >>> inclusion_exclusion([("P1", "P2"), ("P2", "P3")], {"P1": 0.5, "P2": 0.5, "P3": 0.5})
    0.625
    """
    if len(tuples) > _MOST_SUMMED:
        raise InputError(f"Inclusion-exclusion over {len(tuples)} tuples has too many terms. Use sewb.credibility.")
    terms = []
    for size in range(len(tuples) + 1):  # Choosing no tuple gives the equation's leading 1.
        for chosen in combinations(tuples, size):
            meters = set(chain.from_iterable(chosen))
            all_fail = math.prod(sorted(failure[meter] for meter in meters))  # Equation (2). Sorted, to round alike.
            terms.append((-1) ** size * all_fail)
    return math.fsum(terms)


def survival(tuples: Iterable[Iterable[int]], failure: Sequence[float]) -> float:
    """The value of equation (1), by conditioning. Meters are positions in `failure`.

    >>> survival([(0, 1), (1, 2)], [0.5, 0.5, 0.5])
    0.625
    """
    distinct = sorted({frozenset(members) for members in tuples}, key=sorted)
    return _Conditioning(failure).of_families(_families(distinct))


def more_fail_than(most: int, failure: Sequence[float]) -> float:
    """The chance that more than `most` meters are down at once.

    No larger tuple can fail otherwise, so this bounds what remark 3 ignores.

    >>> more_fail_than(1, [0.5, 0.5, 0.5])
    0.5
    """
    exactly = [1.0] + [0.0] * most  # The chance that exactly 0, 1, ... of the meters so far are down.
    more = 0.0
    for chance in failure:
        more += exactly[-1] * chance
        one_fewer = [0.0, *exactly]
        exactly = [same * (1 - chance) + fewer * chance for same, fewer in zip(exactly, one_fewer)]
    return min(more, 1.0)


class _Conditioning:
    """One run of `survival`. Each method gives the chance that none of its tuples fails whole."""

    def __init__(self, failure: Sequence[float]) -> None:
        self.failure = failure
        self.known: dict[frozenset[frozenset[int]], float] = {}
        self.work = 0

    def of_families(self, families: list[Tuples]) -> float:
        return math.prod(map(self.of_family, families))

    def of_family(self, family: Tuples) -> float:
        failure = self.failure
        if len(family) == 1:
            return 1 - math.prod(failure[meter] for meter in family[0])  # Equation (2).
        key = frozenset(family)
        if key in self.known:
            return self.known[key]

        # The case where the meter fails is a recursion. The case where it works is the next turn of the loop.
        settled = 0.0  # The chance of surviving in the cases dealt with so far.
        weight = 1.0  # The chance of the case still open, with every family split off from it surviving.
        while family:
            self.work += len(family)
            if self.work > MOST_WORK:
                raise InputError("A bus's critical tuples overlap too much for an exact index. Lower tuples by 1.")
            meter = Counter(chain.from_iterable(family)).most_common(1)[0][0]
            settled += weight * failure[meter] * self.given_failure(family, meter)
            families = _families([members for members in family if meter not in members])
            family = families.pop() if families else []  # Go on with the largest, which keeps the recursion shallow.
            weight *= (1 - failure[meter]) * self.of_families(families)
        self.known[key] = settled + weight
        return self.known[key]

    def given_failure(self, family: Tuples, meter: int) -> float:
        shortened = {members - {meter} for members in family if meter in members}
        if frozenset() in shortened:
            return 0.0
        # A meter left alone in a tuple has become critical. It must work, and then no other tuple of its can fail.
        critical = {other for members in shortened if len(members) == 1 for other in members}
        left = [members for members in family if meter not in members and critical.isdisjoint(members)]
        # Nor does a larger tuple matter if it holds one of the new pairs: it cannot fail without that pair.
        pairs = {members for members in shortened if len(members) == 2}
        if pairs:
            left = [m for m in left if len(m) < 3 or pairs.isdisjoint(map(frozenset, combinations(m, 2)))]
        left += [members for members in shortened if critical.isdisjoint(members)]
        critical_work = math.prod(1 - self.failure[other] for other in sorted(critical))
        return critical_work * self.of_families(_families(left))


def _families(tuples: Tuples) -> list[Tuples]:
    """Split tuples into families that share no meter, the largest last."""
    if len(tuples) < 2:
        return [tuples] if tuples else []
    # Union-find: the meters of one family share one set, and a smaller set is poured into a larger.
    linked: dict[int, set[int]] = {}
    for members in tuples:
        joined = linked.get(next(iter(members)), set())
        if members <= joined:
            continue
        for meter in members - joined:
            if meter in joined:
                continue
            other = linked.setdefault(meter, {meter})
            if len(other) > len(joined):
                joined, other = other, joined
            joined |= other
            linked.update(dict.fromkeys(other, joined))

    families: dict[int, Tuples] = {}
    for members in tuples:
        shared_set = linked[next(iter(members))]
        families.setdefault(id(shared_set), []).append(members)
    return sorted(families.values(), key=len)
