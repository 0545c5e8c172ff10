"""Automatic positions for the buses of a one-line diagram.

Stress majorization gives the overall shape. The buses then snap to a lattice, which rules out overlaps, and
seeded annealing trades their places for fewer crossings, wider angles and lines that keep clear of buses.
"""

from itertools import count, product

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from sewb.model.network import Network
from sewb.support.arrays import Complexes, Floats, Ints

SPACING = 100  # The least distance between two buses, in pixels: room for a meter at each end of a line.
_MOVES = np.array([complex(x, y) for x, y in product(range(-4, 5), repeat=2)]) / 2


def arrange(network: Network, visits: int = 3_000, seed: int = 0) -> Floats:
    """Pixel positions for the buses. `visits` is the number of single-bus moves tried."""
    places = _snap(_stress(len(network.buses), network.lines.ends))
    rng, size = np.random.default_rng(seed), len(places)
    visits = min(visits, 400 * size)
    hottest = min(visits / size / 100, 3.0)
    for visit in range(visits):
        bus, heat = visit % size, hottest * max(1 - 1.2 * visit / visits, 0)
        costs = _costs(places, bus, np.array(network.neighbours[bus], np.int64), network.lines.ends)
        places[bus] += _MOVES[np.argmin(costs - heat * rng.gumbel(size=len(costs)) + 1e-6 * abs(_MOVES))]
    points = np.column_stack([places.real, places.imag]) * SPACING
    return points - points.min(axis=0)


def _stress(size: int, lines: Ints) -> Complexes:
    hops = shortest_path(
        coo_array((np.ones(len(lines)), lines.T), (size, size)).tocsr(), directed=False, unweighted=True
    )
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() * 0.7 + 2
    # Classical scaling on a sample of columns gives the start.
    squares = hops[:, :: max(size // 50, 1)] ** 2
    squares = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes = np.linalg.svd(squares, full_matrices=False)[0]
    points = np.column_stack([axes[:, 0], axes[:, min(1, size - 1)]]) * np.sqrt(size) * hops.mean() / 2
    points = (points + np.random.default_rng(0).normal(0, 0.1, points.shape)).astype(np.float32)
    inverse = np.divide(1, hops, out=np.zeros((size, size), np.float32), where=hops > 0)
    weights = inverse**2
    total = np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)
    for _ in range(300 if size < 400 else 40):
        x, y = points.T
        pull = inverse / np.maximum(np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2), 1e-3)
        points = (weights @ points + pull.sum(axis=1, keepdims=True) * points - pull @ points) / total
    places = (points[:, 0] + 1j * points[:, 1]).astype(complex)
    places -= places.mean()
    places *= np.exp(-0.5j * np.angle((places**2).sum()))  # Lay the long axis flat.
    return places * max(0.9, 0.5 * np.sqrt(size) / max(np.sqrt((abs(places) ** 2).mean()), 1e-9))


def _snap(places: Complexes) -> Complexes:
    taken: set[complex] = set()
    snapped = np.zeros_like(places)
    for bus in np.argsort(abs(places), kind="stable").tolist():
        centre = np.round(places[bus])
        for reach in count():
            cells = (centre + complex(x, y) for x, y in product(range(-reach, reach + 1), repeat=2))
            if free := [cell for cell in cells if cell not in taken]:
                snapped[bus] = free[int(np.argmin(abs(np.array(free) - places[bus])))]
                taken.add(snapped[bus])
                break
    return snapped


def distance_to_segments(points: Complexes, starts: Complexes, stops: Complexes) -> Floats:
    along = stops - starts
    share = np.clip(((points - starts) * along.conj()).real / np.maximum(abs(along) ** 2, 1e-9), 0, 1)
    return np.abs(points - starts - share * along)


def _side(a: Complexes, b: Complexes, c: Complexes) -> Floats:
    return ((b - a).conj() * (c - a)).imag


def _costs(places: Complexes, bus: int, around: Ints, lines: Ints) -> Floats:
    """How untidy the drawing would be with one bus at each of the places it may move to."""
    options, ends = places[bus] + _MOVES, places[around]
    reach = np.append(ends, places[bus] + np.array([-3 - 3j, 3 + 3j]))

    def in_reach(a: Complexes, b: Complexes) -> Ints:
        across = (np.maximum(a.real, b.real) >= reach.real.min()) & (np.minimum(a.real, b.real) <= reach.real.max())
        return (
            across & (np.maximum(a.imag, b.imag) >= reach.imag.min()) & (np.minimum(a.imag, b.imag) <= reach.imag.max())
        )

    buses = np.flatnonzero(in_reach(places, places) & (np.arange(len(places)) != bus))
    others = lines[in_reach(*places[lines.T]) & (lines != bus).all(axis=1)]
    (starts, stops), here, far = places[others.T], options[:, None, None], ends[None, :, None]
    gaps, spans = abs(options[:, None] - places[buses]), options[:, None] - ends

    cost = 1000.0 * (gaps < 0.99).sum(axis=1) + 1.2 * (abs(spans) ** 1.6).sum(axis=1)
    cost += 0.7 * ((spans.real != 0) & (spans.imag != 0)).sum(axis=1)
    crossing = (_side(here, far, starts) * _side(here, far, stops) < 0) & (
        _side(starts, stops, here) * _side(starts, stops, far) < 0
    )
    cost += 9 * crossing.sum(axis=(1, 2))
    # Lines that brush a bus: this bus's lines first, then the others.
    brush = (distance_to_segments(places[buses], here, far) < 0.42) & (buses != around[:, None])
    cost += 30 * (brush.sum(axis=(1, 2)) + (distance_to_segments(options[:, None], starts, stops) < 0.42).sum(axis=1))
    # Narrow angles at this bus, then at its neighbours.
    turn = abs(np.angle(spans[:, :, None] * spans[:, None, :].conj()))
    cost += 25 * (np.maximum(0.6 - turn, 0) * ~np.eye(len(around), dtype=bool)).sum(axis=(1, 2)) / 2
    for near, away in (others.T, others.T[::-1]):
        meets = np.isin(near, around)
        turn = abs(
            np.angle((options[:, None] - places[near[meets]]) * (places[away[meets]] - places[near[meets]]).conj())
        )
        cost += 25 * np.maximum(0.6 - turn, 0).sum(axis=1)
    return cost
