"""An area's own model of the grid, with or without data from its neighbours, and how good it is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sewb.exchange.credibility import credibility
from sewb.model.labels import Label
from sewb.model.meters import FLOWS, Meter, MeterSet
from sewb.model.placing import place_meters
from sewb.support.arrays import Bools


class Purchase(NamedTuple):
    """The buses in an area's model, the meters it can use there, and those of others that it must buy for that."""

    inside: Bools
    usable: list[Meter]
    bought: tuple[str, ...]
    price: float


@dataclass(frozen=True)
class Facts:
    """The knowledge base's raw facts. Every meter has its owner, price, failure probability and sigma filled in."""

    meters: MeterSet
    areas: Sequence[Label]
    tuples: int

    def own(self, area: Label) -> Bools:
        return np.array([other == area for other in self.areas])

    def ties(self, area: Label) -> list[tuple[int, int]]:
        """The lines that leave an area, from its own boundary bus to the foreign one."""
        around = self.meters.network.neighbours
        return [(i, j) for i in np.flatnonzero(self.own(area)).tolist() for j in around[i] if self.areas[j] != area]

    def purchase(self, area: Label, added: frozenset[int] | None) -> Purchase:
        """The area with `added` foreign buses, the lines among them all, and every meter that it can then use.

        None stands for the area alone, with only the meters that it owns. An injection at the model's edge is usable
        if each line that leaves there is metered there. Those flows are netted out, and the whole counts as one meter.
        """
        network, inside = self.meters.network, self.own(area)
        inside[list(added or ())] = True
        offered = inside[self.meters.ends[:, 0]] & np.array(
            [added is not None or m.owner == area for m in self.meters], bool
        )
        meters = self.meters.take(offered)
        leaving: dict[tuple[int, int], list[Meter]] = {}
        for k in np.flatnonzero(meters.is_kind(*FLOWS) & ~inside[meters.ends[:, 1]]).tolist():
            leaving.setdefault(tuple(meters.ends[k].tolist()), []).append(meters[k])
        rows, needed = [], []
        for meter, (at, far) in zip(meters, meters.ends.tolist()):
            netted: list[Meter] = []
            if meter.kind == "injection":
                out = [
                    self._whole_flow(area, at, j, leaving.get((at, j), []))
                    for j in network.neighbours[at]
                    if not inside[j]
                ]
                if not all(out) or len(out) == len(network.neighbours[at]):
                    continue
                netted = [flow for flows in out for flow in flows]
            if inside[far]:
                rows.append(
                    meter._replace(sigma=math.hypot(*(m.sigma or 0.0 for m in (meter, *netted)))) if netted else meter
                )
                needed += [meter, *netted]
        bought = {meter.id: meter.price or 0.0 for meter in needed if meter.owner != area}
        return Purchase(
            inside, rows, tuple(name for name in meters.ids if name in bought), round(sum(bought.values()), 9)
        )

    def model(self, purchase: Purchase) -> MeterSet:
        """The usable meters, on the cut-down grid."""
        return place_meters(self.meters.network.subnetwork(purchase.inside), purchase.usable)

    def _whole_flow(self, area: Label, at: int, far: int, flows: list[Meter]) -> list[Meter]:
        """The cheapest meters that give a line's total flow: one on the total, or one on each circuit."""

        def price(meters: list[Meter]) -> float:
            return sum(meter.price or 0.0 for meter in meters if meter.owner != area)

        network = self.meters.network
        options = [[flow] for flow in flows if flow.circuit is None]
        by_circuit = {f.circuit: f for f in sorted(flows, key=lambda f: -price([f])) if f.circuit is not None}
        if (
            by_circuit
            and len(by_circuit) == (network.lines.of_branch == network.lines.between(np.array([[at, far]]))).sum()
        ):
            options.append(list(by_circuit.values()))
        return min(options, key=price, default=[])

    def bci(self, meters: MeterSet, buses: Sequence[Label] | None = None) -> Mapping[Label, float]:
        """BCI in a model. A bus that has lines in the grid but none in the model is not seen by it."""
        whole, model = self.meters.network, meters.network
        found = credibility(model, meters, tuples=self.tuples, buses=buses).bci
        cut_off = {
            bus for bus in found if whole.neighbours[whole.index[bus]] and not model.neighbours[model.index[bus]]
        }
        return {bus: 0.0 if bus in cut_off else value for bus, value in found.items()}


def angle_variances(meters: MeterSet, own: set[Label]) -> dict[Label, float]:
    """The diagonal of inv(G) in the DC model, in square radians, against the area's first bus."""
    from sewb.estimation.least_squares import weigh
    from sewb.estimation.models import dc_model, sigmas
    from sewb.estimation.wls import free_angles

    buses = meters.network.buses
    free, variances = free_angles(meters, np.array([bus in own for bus in buses])), np.zeros(len(buses))
    variances[free] = weigh(dc_model(meters)[0], sigmas(meters), free).variances()[0]
    return dict(zip(buses, variances.tolist()))
