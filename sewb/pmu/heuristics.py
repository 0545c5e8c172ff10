"""The paper's four placement procedures.

Each yields valid placements as it goes, so that a caller may stop early. None is sure to find a minimum. Ties go
to the first bus in order unless stated.
"""

from collections.abc import Iterable, Iterator
from heapq import heapify, heappop, heappush

from sewb.pmu.forts import single_bus_forts
from sewb.pmu.rules import LineWatch, Pmus, Rules, Watch


def smallest(placements: Iterable[Pmus]) -> list[Pmus]:
    distinct = set(placements)
    fewest = min(map(len, distinct))
    return sorted(pmus for pmus in distinct if len(pmus) == fewest)


def _reverse_cuthill_mckee(rules: Rules) -> list[int]:
    """Written out because scipy's breaks ties differently on different processors."""
    degree = [len(around) for around in rules.around]
    order: dict[int, None] = {}
    for start in sorted(range(len(degree)), key=degree.__getitem__):
        wave = [] if start in order else [start]
        order |= dict.fromkeys(wave)
        for bus in wave:
            wave += (fresh := sorted((b for b in rules.around[bus] if b not in order), key=degree.__getitem__))
            order |= dict.fromkeys(fresh)
    return list(reversed(order))


def _off_radials(rules: Rules, pmus: Iterable[int]) -> Pmus:
    """Move PMUs from radial buses to their neighbours, which see more."""
    around = rules.around
    return tuple(
        sorted({around[bus][0] if len(around[bus]) == 1 < len(around[around[bus][0]]) else bus for bus in pmus})
    )


def _beside_radials(rules: Rules) -> set[int]:
    around = rules.around
    return {b[0] if len(around[b[0]]) > 1 else min(bus, b[0]) for bus, b in enumerate(around) if len(b) == 1}


def _spanning_trees(rules: Rules) -> Iterator[Pmus]:
    """III.a: from each start bus, keep adding the PMU that sees most unseen buses."""
    order, near = _reverse_cuthill_mckee(rules), rules.near
    for start in order:
        gain, unseen = [len(buses) for buses in near], set(order)
        pmus: list[int] = []
        heap = [(-gain[bus], rank, bus) for rank, bus in enumerate(order)]
        heapify(heap)
        heappush(heap, (-len(order) - 1, 0, start))
        while unseen:
            listed, rank, pmu = heappop(heap)
            if pmus and -listed != gain[pmu]:
                heappush(heap, (-gain[pmu], rank, pmu))
                continue
            pmus.append(pmu)
            for bus in unseen.intersection(near[pmu]):
                unseen.remove(bus)
                for other in near[bus]:
                    gain[other] -= 1
        yield _off_radials(rules, pmus)


def _patterns(watch: Watch) -> Iterator[Watch]:
    """III.b: move each PMU in turn to each bus beside it, and yield the watch wherever it still sees everything.

    A PMU that lands on another merges with it.
    """
    around = watch.rules.around
    yield watch
    for pmu in watch.placed():
        watch.remove(pmu)
        if not watch.unseen:
            yield watch
        for bus in around[pmu] if watch.unseen else ():
            if bus not in watch.pmus and len(around[bus]) > 1:
                watch.add(bus)
                if not watch.unseen:
                    yield watch
                watch.remove(bus)
        watch.add(pmu)


def _filtered(watch: Watch, needy: list[list[int]]) -> Pmus:
    """III.c: take away, one at a time, each PMU that the current law makes needless."""
    dropped = []
    for pmu in watch.placed():
        if 1 not in [watch.cover[bus] for bus in needy[pmu]]:
            watch.remove(pmu)
            if watch.unseen:
                watch.add(pmu)
            else:
                dropped.append(pmu)
    left = watch.placed()
    for pmu in dropped:
        watch.add(pmu)
    return left


def _refined(rules: Rules, placements: Iterable[Pmus]) -> Iterator[Pmus]:
    """III.b and III.c. The paper filters only its smallest sets, to save time; here every set is filtered."""
    lone = set(single_bus_forts(rules))
    needy = [[bus for bus in near if bus in lone] for near in rules.near]  # Buses that only a PMU can show.
    done = set()
    for pmus in placements:
        if pmus not in done:
            done.add(pmus)
            yield from (_filtered(watch, needy) for watch in _patterns(Watch(rules, pmus)))


def recursive_n(rules: Rules) -> Iterator[Pmus]:
    """Section III."""
    return _refined(rules, _spanning_trees(rules))


def single_shot_n(rules: Rules) -> Iterator[Pmus]:
    """Section IV: work inward from the radial buses, through buses of rising degree."""
    around = rules.around
    watch = Watch(Rules(around, (), False), _beside_radials(rules))
    by_degree = sorted((bus for bus in range(len(around)) if len(around[bus]) > 1), key=lambda bus: len(around[bus]))
    while True:
        by_degree = [bus for bus in by_degree if bus in watch.unseen]
        lone = next((dark for bus in by_degree if len(dark := watch.unseen.intersection(around[bus])) == 1), None)
        if lone is None:
            break
        watch.add(lone.pop())
    for bus in range(len(around)):
        if bus in watch.unseen:
            watch.add(bus)
    return _refined(rules, [_off_radials(rules, watch.pmus)])


def _waves(rules: Rules, start: int) -> list[int]:
    """Spread outward, a PMU at a time, in the paper's "one white, one black" pattern, through each part of the grid."""
    around, pmus = rules.around, []
    visited: set[int] = set()
    for source in (start, *range(len(around))):
        black = [] if source in visited else [source]
        visited.update(black)
        for pmu in black:
            visited.update(white := [bus for bus in around[pmu] if bus not in visited])
            beyond = dict.fromkeys(bus for between in white for bus in around[between] if bus not in visited)
            black += white if len(around[pmu]) == 1 else beyond
            visited.update(() if len(around[pmu]) == 1 else beyond)
        pmus += black
    return pmus


def recursive_line(rules: Rules) -> Iterator[Pmus]:
    """Section V, Fig. 7. The paper says both that III.b follows and that it does not; here it does."""
    around, found = rules.around, []
    for start in range(len(around)):
        watch = LineWatch(rules, (bus for bus in _waves(rules, start) if len(around[bus]) != 1))
        for bus in sorted(watch.unseen, key=lambda bus: (len(around[bus]) == 1, bus)):
            for other in around[bus] if bus in watch.unseen else ():
                if other not in watch.pmus:
                    watch.add(other)
        found.append(watch.placed())
        yield found[-1]
    for pmus in smallest(found):
        yield from (watch.placed() for watch in _patterns(LineWatch(rules, pmus)))


def single_shot_line(rules: Rules) -> Iterator[Pmus]:
    """Section V, Fig. 8. In the final repair, ties go to the last bus."""
    around = rules.around
    watch = LineWatch(rules, _beside_radials(rules))
    by_degree = sorted(range(len(around)), key=lambda bus: len(around[bus]))
    for bus in by_degree:
        degree = len(around[bus])
        seen_beside = any(other in watch.pmus or watch.cover[other] for other in around[bus])
        if degree > 1 and bus not in watch.pmus and seen_beside and watch.cover[bus] < round(2 * degree / 3):
            watch.add(bus)
    for bus in reversed(by_degree):
        if bus in watch.unseen:
            watch.add(bus)
    yield watch.placed()
