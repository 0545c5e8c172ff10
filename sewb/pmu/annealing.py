"""The paper's baseline, after Baldwin, Mili, Boisen and Adapa: bisect on the count, anneal on the unseen buses."""

import math
from collections.abc import Iterator
from random import Random

from sewb.pmu.rules import Pmus, Rules, Watch
from sewb.support.deadline import Deadline

_MOVES_PER_BUS = 600
_HOT, _COLD = 0.45, 0.12  # In unseen buses.


def annealing(rules: Rules, watcher: type[Watch], seed: int, deadline: Deadline) -> Iterator[Pmus]:
    """Yield ever smaller placements that leave nothing unseen to a `watcher`."""
    rng, too_few, enough = Random(seed), 0, len(rules.around)
    while enough - too_few > 1:
        size = (too_few + enough) // 2
        if pmus := _anneal(watcher(rules, rng.sample(range(len(rules.around)), size)), rng, deadline):
            enough = size
            yield pmus
        else:
            too_few = size


def _anneal(watch: Watch, rng: Random, deadline: Deadline) -> Pmus | None:
    near, pmus = watch.rules.near, list(watch.placed())
    moves = _MOVES_PER_BUS * len(near)
    for move in range(moves):
        if not watch.unseen:
            return watch.placed()
        if move % 1000 == 0:
            deadline.check()
        # A PMU steps to a bus beside it, or jumps to where it would see an unseen bus.
        k, before = rng.randrange(len(pmus)), len(watch.unseen)
        target = rng.choice(near[pmus[k] if rng.random() < 0.7 else rng.choice(sorted(watch.unseen))])
        if target in watch.pmus:
            continue
        watch.add(target)
        watch.remove(pmus[k])
        rise = len(watch.unseen) - before
        if rise <= 0 or rng.random() < math.exp(-rise / (_HOT * (_COLD / _HOT) ** (move / moves))):
            pmus[k] = target
        else:
            watch.add(pmus[k])
            watch.remove(target)
    return None if watch.unseen else watch.placed()
