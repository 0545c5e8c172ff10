"""Seeded meter plans, for studies and benchmarks."""

import numpy as np

from sewb._types import Source
from sewb.errors import check_number
from sewb.io.loading import load_network
from sewb.meters import Meter, MeterSet, place_meters


def thin_plan(network: Source, *, extra: float = 0.3, seed: int = 0) -> MeterSet:
    """A random plan with little to spare: a spanning tree's worth of meters, and the share `extra` more.

    Each line of a random spanning tree gets, with equal chance, a flow meter or an injection meter at its bus
    further from the root. The extra meters are drawn from all the other flows and injections.
    """
    check_number("extra", extra)
    check_number("seed", seed, whole=True)
    grid, rng = load_network(network), np.random.default_rng(seed)
    size, around = len(grid.buses), grid._neighbours
    reached, points = [False] * size, []
    draws = iter(rng.random(2 * len(grid._lines) + 2 * size).tolist())
    for root in range(size):
        frontier = [] if reached[root] else [(root, root)]
        while frontier:
            k = int(next(draws) * len(frontier))
            frontier[k], frontier[-1] = frontier[-1], frontier[k]
            parent, bus = frontier.pop()
            if not reached[bus]:
                reached[bus] = True
                frontier += [(bus, other) for other in around[bus] if not reached[other]]
                if parent != bus:
                    points.append((parent, bus) if next(draws) < 0.5 else (bus, bus))
    taken = set(points)
    spare = [(i, j) for i in range(size) for j in (i, *around[i]) if around[i] and (i, j) not in taken]
    points += [spare[k] for k in rng.permutation(len(spare))[: round(extra * len(points))]]
    buses = grid.buses
    rows = [Meter("injection", buses[i]) if i == j else Meter("flow", buses[i], buses[j]) for i, j in sorted(points)]
    return place_meters(grid, rows)
