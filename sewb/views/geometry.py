"""Where each bus, meter and note of a one-line diagram goes, so that none covers another. Points are complex."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from sewb.model.network import Network
from sewb.support.arrays import Complexes, Floats
from sewb.support.errors import InputError
from sewb.views.layout import SPACING, arrange, distance_to_segments

MOST_BUSES = 3_000
BUS_RADIUS = 13
MARK_RADIUS = 8.5
NOTE_REACH = 14  # A note is as tall as a marker, and reaches this much further to each side.
_LONGEST_LABEL = 14
_TURNS = np.exp(2j * np.pi * (np.arange(24) - 6) / 24)  # From straight up.


@dataclass(frozen=True)
class Geometry:
    """A bus is a pill: a horizontal segment of half-length `stretch`, thickened by `BUS_RADIUS`."""

    labels: list[str]
    centres: Complexes
    stretch: Floats
    flows: dict[tuple[int, int], complex]  # By the bus where the meter sits, and the far bus.
    injections: Complexes
    notes: Complexes  # For a phasor or voltage meter, or a bus's figure.

    @property
    def box(self) -> tuple[float, float, float, float]:
        """Left, top, width and height."""
        reach = self.stretch + 8
        points = np.concatenate(
            [
                self.centres - reach,
                self.centres + reach,
                self.injections,
                self.notes - NOTE_REACH,
                self.notes + NOTE_REACH,
            ]
        )
        left, top = points.real.min() - 22, points.imag.min() - 22
        return round(left), round(top), round(points.real.max() + 22 - left), round(points.imag.max() + 22 - top)


_known: WeakKeyDictionary[Network, Geometry] = WeakKeyDictionary()


def geometry(network: Network) -> Geometry:
    if len(network.buses) > MOST_BUSES:
        raise InputError(
            f"{network.name} has more than the {MOST_BUSES:,} buses that a diagram can show. Use the tables instead."
        )
    if network not in _known:
        _known[network] = _work_out(network)
    return _known[network]


def _positions(network: Network) -> Floats:
    """The grid's own coordinates, scaled to leave room for meters, unless they are missing or too crowded."""
    given = network.coordinates
    if given is None or len(given) < 2 or not np.isfinite(given).all():
        return arrange(network)
    gaps = KDTree(given).query(given, 2)[0][:, 1]
    if gaps.min() <= np.median(gaps) / 4:
        return arrange(network)
    return given if SPACING <= gaps.min() <= 2 * SPACING else given * SPACING / gaps.min()


def _work_out(network: Network) -> Geometry:
    names = [" ".join(str(bus).split()) for bus in network.buses]
    labels = [name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…" for name in names]
    stretch = np.array([max(sum(3.7 if ord(c) < 0x2E80 else 6.2 for c in label) - 8, 0) for label in labels])
    x, y = _positions(network).T
    centres = x * (1 + 2 * max(stretch.max() - 4, 0) / SPACING) + 1j * y * (
        1 + max(stretch.max() - 8, 0) / (2 * SPACING)
    )
    starts, stops = centres[network.lines.ends.T]
    taken = np.full(2 * len(starts) + 4 * len(centres), np.inf, complex)
    used = 0

    def settle(bus: int, options: Complexes, spread: tuple[float, ...], own_line: int = -1) -> complex:
        """Take the first option that is clear of everything, or else the least crowded."""
        nonlocal used
        points, reach = (options[:, None] + np.array(spread))[..., None], abs(options - centres[bus]).max() + 40
        marks, buses = (
            taken[:used][abs(taken[:used] - centres[bus]) < reach],
            abs(centres - centres[bus]) < reach + stretch,
        )
        lines = nearby[bus][nearby[bus] != own_line]
        gaps = [
            abs(points - marks) - 2 * MARK_RADIUS - 1,
            distance_to_segments(points, (centres - stretch)[buses], (centres + stretch)[buses])
            - BUS_RADIUS
            - MARK_RADIUS
            - 2,
            (distance_to_segments(points, starts[lines], stops[lines]) - MARK_RADIUS - (5 if own_line < 0 else 0)) / 50,
        ]
        best = options[np.argmax(np.round(sum(np.minimum(gap, 0).sum(axis=(1, 2)) for gap in gaps), 2))]
        taken[used : used + len(spread)] = best + np.array(spread)
        used += len(spread)
        return complex(best)

    def outward(bus: int, turns: Complexes, distances: Floats) -> Complexes:
        """Points at these distances from a bus's outline, in these directions."""
        edge = np.minimum(stretch[bus] * abs(turns.real) + BUS_RADIUS, BUS_RADIUS / np.maximum(abs(turns.imag), 1e-9))
        return (centres[bus] + (edge + distances[:, None]) * turns).ravel()

    nearby = [
        np.flatnonzero(distance_to_segments(centre, starts, stops) < 100 + wide)
        for centre, wide in zip(centres, stretch)
    ]
    flows = {}
    for line in np.argsort(abs(stops - starts), kind="stable").tolist():  # Short lines have the least choice.
        for bus, far in (network.lines.ends[line].tolist(), network.lines.ends[line, ::-1].tolist()):
            span = centres[far] - centres[bus]
            options = outward(bus, np.array([span / abs(span)]), np.arange(15.0, 75, 4))
            flows[bus, far] = settle(
                bus, options[: max((abs(options - centres[bus]) < abs(span) / 2 - 7).sum(), 1)], (0,), line
            )

    def roomiest(bus: int) -> Complexes:
        """Directions from a bus, those furthest from its lines first."""
        spans = centres[list(network.neighbours[bus])] - centres[bus]
        room = abs(np.angle(_TURNS[:, None] * spans.conj())).min(axis=1, initial=np.pi)
        return _TURNS[np.argsort(-np.round(room, 3), kind="stable")]

    buses = range(len(centres))
    injections = [settle(bus, outward(bus, roomiest(bus), np.array([19.0, 29, 40])), (0,)) for bus in buses]
    notes = [
        settle(bus, outward(bus, roomiest(bus), np.array([12.0, 19, 26, 35, 46])), (-NOTE_REACH, 0, NOTE_REACH))
        for bus in buses
    ]
    return Geometry(labels, centres, stretch, flows, np.array(injections), np.array(notes))
