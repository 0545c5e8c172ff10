"""The exact chance that none of some tuples fails whole, when meters fail independently."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain, combinations
from typing import TypeVar

from sewb.support.errors import InputError

T = TypeVar("T", bound=Hashable)
Tuples = frozenset[frozenset[int]]
MOST_WORK = 20_000_000  # Tuples handled, over all the conditioning for one bus.


def inclusion_exclusion(tuples: Sequence[Iterable[T]], failure: Mapping[T, float]) -> float:
    """Equations (1) and (2) as printed. There are 2**k terms for k tuples, so this is for teaching and tests."""
    if len(tuples) > 20:
        raise InputError(f"Inclusion-exclusion over {len(tuples)} tuples has too many terms. Use sewb.credibility.")
    terms = (chosen for size in range(len(tuples) + 1) for chosen in combinations(tuples, size))
    return math.fsum(
        (-1) ** len(chosen) * math.prod(sorted(failure[m] for m in set().union(*chosen))) for chosen in terms
    )


def _independent(tuples: Iterable[frozenset[int]]) -> list[list[frozenset[int]]]:
    """Split tuples into families that share no meter, the largest last."""
    family: dict[int, set[int]] = {}
    for members in (tuples := list(tuples)):
        joined = family.get(next(iter(members)), set())
        if not members <= joined:
            for meter in members - joined:
                if meter not in joined:
                    small, joined = sorted((family.get(meter, {meter}), joined), key=len)
                    joined |= small
                    family.update(dict.fromkeys((*small, meter), joined))
    split: dict[int, list[frozenset[int]]] = {}
    for members in tuples:
        split.setdefault(id(family[next(iter(members))]), []).append(members)
    return sorted(split.values(), key=len)


def survival(tuples: Iterable[Iterable[int]], failure: Sequence[float]) -> float:
    """Condition on the commonest meter, split what is left into independent families, and remember each answer."""
    known: dict[Tuples, float] = {}
    work = 0

    def after_failure(family: list[frozenset[int]], meter: int) -> float:
        shorter = {members - {meter} for members in family if meter in members}
        if frozenset() in shorter:
            return 0.0
        vital = {other for members in shorter if len(members) == 1 for other in members}
        pairs = {members for members in shorter if len(members) == 2}
        rest = (members for members in family if meter not in members and vital.isdisjoint(members))
        # A tuple that holds one of the shortened ones can no longer be the first to fail.
        left = [m for m in rest if len(m) < 3 or not pairs or pairs.isdisjoint(map(frozenset, combinations(m, 2)))]
        left += [members for members in shorter if vital.isdisjoint(members)]
        return math.prod(1 - failure[other] for other in sorted(vital)) * math.prod(map(solve, _independent(left)))

    def solve(family: list[frozenset[int]]) -> float:
        nonlocal work
        if len(family) == 1:
            return 1 - math.prod(failure[meter] for meter in family[0])
        if (key := frozenset(family)) not in known:
            total, weight = 0.0, 1.0
            while family:  # Each turn settles one more meter as working.
                if (work := work + len(family)) > MOST_WORK:
                    raise InputError("A bus's critical tuples overlap too much for an exact index. Lower tuples by 1.")
                meter = Counter(chain.from_iterable(family)).most_common(1)[0][0]
                total += weight * failure[meter] * after_failure(family, meter)
                *apart, family = _independent(members for members in family if meter not in members) or [[]]
                weight *= (1 - failure[meter]) * math.prod(map(solve, apart))
            known[key] = total + weight
        return known[key]

    minimal = set(map(frozenset, tuples))
    return math.prod(map(solve, _independent(sorted(minimal, key=sorted))))
