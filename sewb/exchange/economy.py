"""The economic factor of section IV: the least cost "given the condition that the performance is satisfied".

The paper states the aim and gives no procedure. Ours rests on one fact: extending a model never lowers its price.
So if schemes are taken from a queue in order of price, and each puts its own extensions on the queue, the first that
is close enough is the cheapest that the principles allow.
"""

from heapq import heappop, heappush
from typing import NamedTuple

from sewb.exchange.facts import BusSet
from sewb.exchange.reasoning import Machine


class Cheapest(NamedTuple):
    """The best scheme found, and whether every cheaper one was ruled out."""

    added: BusSet
    proved: bool


class _Queued(NamedTuple):
    """A scheme that waits its turn. The fields are in the order that decides it."""

    price: float
    size: int
    buses: list[int]


def economize(machine: Machine, best: BusSet) -> Cheapest:
    """Look for a scheme that beats `best`: closer, or as close and cheaper. At most `effort` schemes are tried.

    >>> from sewb.exchange.facts import raw_facts
    >>> from sewb.exchange.reasoning import Settings
    >>> facts = raw_facts(sewb.load_meters("gram3", "P1-2 P2-3 P3-2"), ["A", "A", "B"])
    >>> bci = {1: 0.99, 2: 0.99, 3: 0.99}  # The same alone as in the whole system, so bus 3 is not worth buying.
    >>> machine = Machine(facts, "A", bci, bci, Settings(threshold=1e-6, closeness=0.75, reach=3, effort=60))
    >>> economize(machine, frozenset(facts.network.locate([3])))
    Cheapest(added=frozenset(), proved=True)
    """
    principles = machine.principles

    def rank(added: BusSet) -> tuple[float, float]:
        return round(machine.shortfall(added), 12), machine.price(added)

    # A quick gain first: drop each bus that the scheme does as well without, unless that leaves another radial.
    for bus in sorted(best):
        smaller = best - {bus}
        if not any(principles.is_radial(other, smaller) for other in smaller):
            best = min(best, smaller, key=rank)

    boundary = {machine.facts.network.index[bus] for bus in machine.targets}
    queue = [_Queued(machine.price(frozenset()), 0, [])]
    seen: set[BusSet] = set()
    tried = 0
    while queue:
        if machine.shortfall(best) == 0 and queue[0].price >= machine.price(best):
            break
        if tried == machine.settings.effort:
            return Cheapest(best, proved=False)
        tried += 1
        added = frozenset(heappop(queue).buses)
        best = min(best, added, key=rank)
        for extended in set(principles.extensions(added, boundary | added)) - seen:
            seen.add(extended)
            heappush(queue, _Queued(machine.price(extended), len(extended), sorted(extended)))
    return Cheapest(best, proved=True)
