"""Forts: sets of buses that the current law cannot enter from outside.

Even with every other bus seen, Rule 4 reveals no bus of a fort. So each fort needs a PMU in or beside it, on one of
its guards. That is also enough, since the buses that a placement misses are a fort. The smaller a fort, the fewer its
guards, and the more it tells of where PMUs must stand.

See Bläsius and Göttlicher, "An Efficient Algorithm for Power Dominating Set".
"""

from collections.abc import Iterable, Iterator
from random import Random

from sewb.pmu.rules import Rules

_FIRST_REGION_SIZE = 12
_REGION_GROWTH = 3


def guards(rules: Rules, fort: Iterable[int]) -> tuple[int, ...]:
    """The buses where a PMU would see into a fort.

    >>> guards(Rules([[1], [0, 2], [1]]), {0})
    (0, 1)
    """
    return tuple(sorted({guard for bus in fort for guard in rules.neighbourhood[bus]}))


def single_bus_forts(rules: Rules) -> list[int]:
    """The buses that no current law can reveal. Only the extended rule lets a law reveal its own bus.

    >>> single_bus_forts(Rules([[1], [0, 2], [1]], zero_injection=[2]))
    [0, 2]
    """
    return [bus for bus, laws in enumerate(rules.laws_of) if not laws or (laws == [bus] and not rules.extended)]


def minimal_forts(rules: Rules, unseen: set[int], rng: Random) -> Iterator[set[int]]:
    """Minimal forts among the buses that a placement leaves unseen, enough of them to account for all.

    After each fort, one of its buses is taken as seen, and the search goes on among those that would stay unseen.

    >>> star = Rules([[1, 2, 3], [0], [0], [0]], zero_injection=[0])
    >>> list(minimal_forts(star, {2, 3}, Random(0)))
    [{2, 3}]
    """
    left = set(unseen)
    for start in rng.sample(sorted(left), len(left)):
        while start in left:
            fort = _fort_near(rules, left, start)
            _shrink(rules, fort, rng)
            yield fort
            taken_as_seen = start if start in fort else rng.choice(sorted(fort))
            left.remove(taken_as_seen)
            _erode(rules, left, [taken_as_seen])


def _erode(rules: Rules, unseen: set[int], changed: list[int]) -> None:
    """Apply Rule 4 around the changed buses. Each bus that it reveals leaves `unseen` and joins `changed`."""
    for bus in changed:
        for law in rules.laws_of[bus]:
            if rules.extended or law not in unseen:
                unknowns = unseen.intersection(rules.neighbourhood[law])
                if len(unknowns) == 1:
                    changed += unknowns
                    unseen -= unknowns


def _fort_near(rules: Rules, unseen: set[int], start: int) -> set[int]:
    """A fort among the unseen buses around one of them.

    A region grows from the start, through the laws that its buses share. Now and then it is eroded on trial, and
    whatever withstands that is a fort. So the search stays local even when most of a large grid is unseen.
    """
    queue = [start]
    region = {start}
    trial_size = _FIRST_REGION_SIZE
    for bus in queue:
        for law in rules.laws_of[bus]:
            joined = [other for other in rules.neighbourhood[law] if other in unseen and other not in region]
            queue += joined
            region.update(joined)
        if len(queue) > trial_size:
            fort = set(queue)
            _erode(rules, fort, queue.copy())
            if fort:
                return fort
            trial_size *= _REGION_GROWTH
    return region


def _shrink(rules: Rules, fort: set[int], rng: Random) -> None:
    """Make a fort minimal: give up each bus in turn, unless the whole fort would fall with it."""
    for bus in rng.sample(sorted(fort), len(fort)):
        if bus in fort:
            fort.remove(bus)
            fallen = [bus]
            _erode(rules, fort, fallen)
            if not fort:
                fort.update(fallen)
