"""Section III.A: the raw facts of the knowledge base."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from sewb.exchange.probability import either_fails
from sewb.model.labels import Label, loosely
from sewb.model.meters import MeterSet
from sewb.model.network import Network
from sewb.model.placing import place_meters
from sewb.model.unusable import require_usable
from sewb.support.errors import InputError
from sewb.support.text import brief

BusSet: TypeAlias = frozenset[int]
"""Some buses, by their positions in the whole grid."""


class Tie(NamedTuple):
    """A line that leaves an area, by the positions of the boundary buses at its ends."""

    own: int
    foreign: int


@dataclass(frozen=True)
class RawFacts:
    """The whole system, and who owns what. Get it from `raw_facts`.

    meters: each has its owner, price, failure probability and sigma filled in.
    area_of: the area of each bus.
    tuples: the size of the largest critical tuples that count for BCI.
    """

    meters: MeterSet
    area_of: Sequence[Label]
    tuples: int

    @property
    def network(self) -> Network:
        """The whole grid."""
        return self.meters.network

    @property
    def areas(self) -> list[Label]:
        """The areas, in order of their first bus."""
        return list(dict.fromkeys(self.area_of))

    def buses(self, area: Label) -> list[int]:
        """The positions of an area's own buses."""
        return [bus for bus, owner in enumerate(self.area_of) if owner == area]

    def ties(self, area: Label) -> list[Tie]:
        """The lines that leave an area."""
        ties = []
        for bus in self.buses(area):
            ties += [Tie(bus, other) for other in self.network.neighbours[bus] if self.area_of[other] != area]
        return ties

    def boundary(self, area: Label) -> tuple[Label, ...]:
        """An area's boundary buses, the paper's b_A: its own ends of its ties."""
        return self.network.labels(sorted({tie.own for tie in self.ties(area)}))


def raw_facts(
    meters: MeterSet,
    area_of: Sequence[Label],
    *,
    failure: float = 0.01,
    sigma: float = 0.01,
    price: float = 1.0,
    tuples: int = 3,
) -> RawFacts:
    """Keep the active meters, and fill in what each leaves blank. A meter's default owner is the area of its bus.

    >>> facts = raw_facts(sewb.load_meters("gram3", "P1-2 P3"), ["A", "A", "B"])
    >>> facts.meters["P3"].owner, facts.boundary("A"), facts.ties("B")
    ('B', (2,), [Tie(own=2, foreign=1)])
    """
    network = meters.network
    area_named = {loosely(area): area for area in area_of}
    used = meters.half("active")
    require_usable(meter.sigma for meter in used)
    filled = []
    for meter, bus in zip(used, used.ends[:, 0].tolist()):
        owner = area_of[bus] if meter.owner is None else area_named.get(loosely(meter.owner))
        if owner is None:
            raise InputError(
                f"{meters.source}: the owner of {meter.id} is {meter.owner!r}, which is no area. "
                f"Use one of: {brief(area_named.values())}."
            )
        sigma_in_own_unit = math.degrees(sigma) if meter.kind == "angle" else sigma * network.base_mva
        chance = failure if meter.failure is None else meter.failure
        cost = price if meter.price is None else meter.price
        if meter.id in meters.magnitudes:  # A phasor needs both of its meters.
            magnitude = meters.magnitudes[meter.id]
            chance = either_fails(chance, failure if magnitude.failure is None else magnitude.failure)
            cost += price if magnitude.price is None else magnitude.price
        filled.append(
            meter._replace(
                owner=owner,
                failure=chance,
                price=cost,
                sigma=sigma_in_own_unit if meter.sigma is None else meter.sigma,
            )
        )
    return RawFacts(place_meters(network, filled), area_of, tuples)
