"""What follows from the voltages that PMUs see directly: by Rule 4, and by solving the standing equations together."""

from collections.abc import Iterable, Iterator

from sewb.pmu.equations import Equations
from sewb.pmu.rules import Rules


def linked(rules: Rules, equations: Equations, bus: int) -> Iterator[int]:
    """The buses that share a current law or an equation with this one."""
    for law in rules.laws_of[bus]:
        yield from rules.neighbourhood[law]
    yield from equations.linked(bus)


def erode(rules: Rules, equations: Equations, unseen: set[int], changed: list[int]) -> None:
    """Deduce all that can be deduced around the changed buses. Each bus revealed leaves `unseen` and joins `changed`.

    >>> chain, unseen = Rules([[1], [0, 2], [1]], zero_injection=[1]), {2}
    >>> erode(chain, chain.equations, unseen, [1])
    >>> unseen
    set()
    """
    peel(rules, equations, unseen, changed)
    while unseen and equations.rows:
        solved = equations.solvable(unseen, changed)
        unseen.difference_update(solved)
        if not solved or not rules.zero_injection:
            changed += solved
            return
        peel(rules, equations, unseen, solved)
        changed += solved


def peel(rules: Rules, equations: Equations, unseen: set[int], changed: list[int]) -> None:
    """The cheap part of `erode`: use each law and each equation that has one unknown left."""
    for bus in changed:
        for law in rules.laws_of[bus]:
            if rules.extended or law not in unseen:
                unknowns = unseen.intersection(rules.neighbourhood[law])
                if len(unknowns) == 1:
                    changed += unknowns
                    unseen -= unknowns
        for number in equations.rows_of[bus]:
            unknowns = unseen.intersection(equations.row(number))
            if len(unknowns) == 1:
                changed += unknowns
                unseen -= unknowns


def unseen_around(
    rules: Rules, equations: Equations, hidden: set[int], buses: Iterable[int]
) -> tuple[set[int], set[int]]:
    """The buses out of direct sight that are linked to these, and those of them that cannot be deduced."""
    queue = [bus for bus in buses if bus in hidden]
    region = set(queue)
    for bus in queue:
        for other in linked(rules, equations, bus):
            if other in hidden and other not in region:
                region.add(other)
                queue.append(other)
    unseen = set(region)
    erode(rules, equations, unseen, queue)
    return region, unseen
