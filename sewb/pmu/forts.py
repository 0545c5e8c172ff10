"""Forts: sets of buses that the current law cannot enter from outside.

PMUs see everything just when every fort has one in or beside it, and the buses that a placement misses are a fort.
See Bläsius and Göttlicher, "An Efficient Algorithm for Power Dominating Set".
"""

from collections.abc import Iterable, Iterator
from random import Random

from sewb.pmu.rules import Rules


def _erode(rules: Rules, fort: set[int], changed: list[int]) -> list[int]:
    """Take out of a set whatever the current laws around the changed buses reveal, adding it to `changed`."""
    for bus in changed:
        for law in rules.laws[bus]:
            if (rules.extended or law not in fort) and len(inside := fort.intersection(rules.near[law])) == 1:
                changed += inside
                fort -= inside
    return changed


def _fort_near(rules: Rules, unseen: set[int], start: int) -> set[int]:
    """A fort among the unseen buses around one of them. The search widens only as far as it must."""
    ball, inside, enough = [start], {start}, 12
    for bus in ball:
        for law in rules.laws[bus]:
            ball += (joined := [other for other in rules.near[law] if other in unseen and other not in inside])
            inside.update(joined)
        if len(ball) > enough:
            _erode(rules, fort := set(ball), ball.copy())
            if fort:
                return fort
            enough *= 3
    return inside


def minimal_forts(rules: Rules, unseen: set[int], rng: Random) -> Iterator[set[int]]:
    """Minimal forts among the unseen buses, enough of them to account for all."""
    left = set(unseen)
    for start in rng.sample(sorted(left), len(left)):
        while start in left:
            fort = _fort_near(rules, left, start)
            for bus in rng.sample(sorted(fort), len(fort)):
                if bus in fort:
                    fort.remove(bus)
                    taken = _erode(rules, fort, [bus])
                    fort.update(() if fort else taken)
            yield fort
            left.remove(revealed := start if start in fort else rng.choice(sorted(fort)))
            _erode(rules, left, [revealed])


def guards(rules: Rules, fort: Iterable[int]) -> tuple[int, ...]:
    """The buses where a PMU would see into a fort."""
    return tuple(sorted({guard for bus in fort for guard in rules.near[bus]}))


def single_bus_forts(rules: Rules) -> list[int]:
    return [bus for bus, laws in enumerate(rules.laws) if not laws or (laws == [bus] and not rules.extended)]
