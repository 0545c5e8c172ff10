"""What is on the explorer's bench, and what each click and button does to it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from sewb.metering.planning import plan_meters
from sewb.model.labels import Label, ZeroInjection
from sewb.model.meters import Meter, MeterSet
from sewb.model.network import Network
from sewb.model.placing import place_meters
from sewb.model.pmus import pmu_groups
from sewb.observability.analysis import analyze
from sewb.observability.outages import without_lines
from sewb.pmu.placement import place_pmus
from sewb.pmu.rules import Criterion

DrawnKind: TypeAlias = Literal["flow", "injection", "angle"]
"""The kinds of meter that the diagram shows."""

_Item = TypeVar("_Item")
_PLANNING_SECONDS = 10


@dataclass(frozen=True)
class Bench:
    """Meters and PMUs on a grid, and what has failed. Buses and lines are positions here.

    Every change returns a new bench, so undoing is keeping the old one. Failing something twice mends it.

    >>> bench = Bench(sewb.load_meters("school8", "P1-2 P2")).fail_rtu(0)
    >>> bench.meters.ids, bench.working.ids
    (('P1-2', 'P2'), ('P2',))
    """

    meters: MeterSet
    pmus: frozenset[int] = frozenset()
    failed_meters: frozenset[str] = frozenset()
    failed_rtus: frozenset[Label] = frozenset()
    failed_pmus: frozenset[int] = frozenset()
    open_lines: frozenset[int] = frozenset()

    @property
    def network(self) -> Network:
        """The whole grid, open lines included."""
        return self.meters.network

    @cached_property
    def working(self) -> MeterSet:
        """The meters that still report, on the grid that is still closed."""
        meters = self.meters
        if self.failed_meters or self.failed_rtus:
            meters = meters.take([row for row, meter in enumerate(meters) if self._reports(meter)])
        if self.open_lines:
            meters = without_lines(meters, sorted(self.open_lines))
        return meters

    def _reports(self, meter: Meter) -> bool:
        return meter.id not in self.failed_meters and meter.site not in self.failed_rtus

    def meters_at(self, kind: DrawnKind, bus: int, far: int) -> list[Meter]:
        """The meters of one kind on one point. `far` is the bus itself for all but a flow."""
        here = self.meters.is_kind(kind) & (self.meters.ends == (bus, far)).all(axis=1)
        return [self.meters[row] for row in np.flatnonzero(here).tolist()]

    def rtus_at(self, bus: int) -> set[Label]:
        """The RTUs that the meters at a bus report to."""
        here = self.meters.ends[:, 0] == bus
        return {self.meters[row].site for row in np.flatnonzero(here).tolist()}

    def buses_without_rtu(self) -> set[Label]:
        """The buses where a new meter would report to a failed RTU."""
        served = {meter.bus for meter in self.meters if meter.site in self.failed_rtus}
        named_after = self.failed_rtus.intersection(self.network.buses)
        return served | named_after

    def _with_their_pmus(self, meters: Iterable[Meter]) -> set[str]:
        """The ids of these meters, and of all that share a PMU with one. A PMU is one mark, so a click is on all."""
        pmus = pmu_groups(self.meters)
        names: set[str] = set()
        for meter in meters:
            names.update(self.meters.ids_at(pmus[meter.site]) if meter.site in pmus else [meter.id])
        return names

    # Clicks.

    def toggle_meter(self, kind: DrawnKind, bus: int, far: int) -> "Bench":
        """Remove the last meter on a point, or add one if it has none. A new meter joins its bus's RTU."""
        present = self.meters_at(kind, bus, far)
        if present:
            names = self._with_their_pmus(present[-1:])
            return replace(self, meters=self.meters.without(names), failed_meters=self.failed_meters - names)
        here, there = self.network.labels([bus, far])
        pmus = pmu_groups(self.meters)
        rtu = next((meter.rtu for meter in self.meters if meter.bus == here and meter.rtu not in pmus), None)
        return self._adding([Meter(kind, here, there if kind == "flow" else None, rtu=rtu)])

    def toggle_pmu(self, bus: int) -> "Bench":
        return replace(self, pmus=self.pmus ^ {bus}, failed_pmus=self.failed_pmus - {bus})

    def fail_meters(self, meters: Iterable[Meter]) -> "Bench":
        return replace(self, failed_meters=_toggled(self.failed_meters, self._with_their_pmus(meters)))

    def fail_rtu(self, bus: int) -> "Bench":
        return replace(self, failed_rtus=_toggled(self.failed_rtus, self.rtus_at(bus)))

    def fail_pmu(self, bus: int) -> "Bench":
        if bus not in self.pmus:
            return self
        return replace(self, failed_pmus=self.failed_pmus ^ {bus})

    def fail_line(self, bus: int, far: int) -> "Bench":
        (line,) = self.network.lines.between(np.array([[bus, far]])).tolist()
        return replace(self, open_lines=self.open_lines ^ {line})

    # Buttons.

    def restored(self, zero_injection: ZeroInjection) -> "Bench":
        """With the fewest flow meters added that make what works observable."""
        grid = self.working.network
        candidates = _flow_meters(grid, except_at=self.buses_without_rtu())
        report = analyze(grid, self.working, candidates=candidates, zero_injection=zero_injection)
        return self._adding(candidates[name] for name in report.restore)

    def made_reliable(self) -> "Bench":
        """With cheap additions that make what works a reliable plan."""
        plan = plan_meters(
            self.working.network,
            existing=self.working,
            forbidden=self.buses_without_rtu(),
            patience=1,
            time_limit=_PLANNING_SECONDS,
        )
        return self._adding(plan.meters[name] for name in plan.new_meters)

    def with_pmus(self, criterion: Criterion, zero_injection: ZeroInjection) -> "Bench":
        """With an optimal placement in place of the PMUs there were."""
        grid = self.working.network
        found = place_pmus(grid, criterion=criterion, zero_injection=zero_injection, time_limit=_PLANNING_SECONDS)
        return replace(self, pmus=frozenset(grid.locate(found.placements[0], "pmus")), failed_pmus=frozenset())

    def _adding(self, meters: Iterable[Meter]) -> "Bench":
        unnamed = [meter._replace(id="") for meter in meters]  # So that each gets an id that is still free.
        return replace(self, meters=place_meters(self.network, [*self.meters, *unnamed]))


def _toggled(failed: frozenset[_Item], clicked: set[_Item]) -> frozenset[_Item]:
    """Mend all that were clicked if any of them has failed, or else fail them all."""
    return failed - clicked if failed & clicked else failed | clicked


def _flow_meters(grid: Network, except_at: set[Label]) -> MeterSet:
    """A flow meter at each end of each branch. It names its circuit only where there are several."""
    parallel = {frozenset((start, end)) for start, end, circuit in grid.branches if circuit > 1}
    meters = []
    for start, end, circuit in grid.branches:
        named_circuit = circuit if frozenset((start, end)) in parallel else None
        for bus, far in ((start, end), (end, start)):
            if bus not in except_at:
                meters.append(Meter("flow", bus, far, named_circuit))
    return place_meters(grid, meters)
