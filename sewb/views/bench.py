"""What is on the explorer's bench, and what each click and button does to it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from sewb.metering.planning import plan_meters
from sewb.model.labels import Label
from sewb.model.meters import Meter, MeterSet
from sewb.model.placing import place_meters
from sewb.observability.analysis import analyze
from sewb.observability.outages import without_lines
from sewb.pmu.placement import place_pmus

T = TypeVar("T")
_PLANNING_SECONDS = 10


def _toggled(items: frozenset[T], these: Iterable[T]) -> frozenset[T]:
    chosen = frozenset(these)
    return items - chosen if items & chosen else items | chosen


@dataclass(frozen=True)
class Bench:
    """Meters and PMUs on a grid, and what has failed. Buses and lines are positions here."""

    meters: MeterSet
    pmus: frozenset[int] = frozenset()
    failed_meters: frozenset[str] = frozenset()
    failed_rtus: frozenset[Label] = frozenset()
    failed_pmus: frozenset[int] = frozenset()
    open_lines: frozenset[int] = frozenset()

    @cached_property
    def working(self) -> MeterSet:
        """The meters that still report, on the grid that is still closed."""
        meters = self.meters
        if self.failed_meters or self.failed_rtus:
            meters = meters.take(
                [k for k, m in enumerate(meters) if m.id not in self.failed_meters and m.site not in self.failed_rtus]
            )
        return without_lines(meters, sorted(self.open_lines)) if self.open_lines else meters

    def at(self, kind: str, bus: int, far: int) -> list[Meter]:
        """The meters of one kind on one point. `far` is the bus itself for all but a flow."""
        here = self.meters.is_kind(kind) & (self.meters.ends == (bus, far)).all(axis=1)
        return [self.meters[k] for k in np.flatnonzero(here).tolist()]

    def rtus_at(self, bus: int) -> set[Label]:
        return {self.meters[k].site for k in np.flatnonzero(self.meters.ends[:, 0] == bus).tolist()}

    def adding(self, rows: Iterable[Meter]) -> "Bench":
        return replace(
            self, meters=place_meters(self.meters.network, [*self.meters, *(row._replace(id="") for row in rows)])
        )

    def toggle_meter(self, kind: str, bus: int, far: int) -> "Bench":
        if present := self.at(kind, bus, far):
            return replace(
                self, meters=self.meters.without([present[-1].id]), failed_meters=self.failed_meters - {present[-1].id}
            )
        names = self.meters.network.buses
        rtu = next((m.rtu for m in self.meters if m.bus == names[bus]), None)  # A new meter joins its bus's RTU.
        return self.adding([Meter(kind, names[bus], names[far] if kind == "flow" else None, rtu=rtu)])

    def toggle_pmu(self, bus: int) -> "Bench":
        return replace(self, pmus=self.pmus ^ {bus}, failed_pmus=self.failed_pmus - {bus})

    def fail_meters(self, meters: Iterable[Meter]) -> "Bench":
        return replace(self, failed_meters=_toggled(self.failed_meters, (meter.id for meter in meters)))

    def fail_rtu(self, bus: int) -> "Bench":
        return replace(self, failed_rtus=_toggled(self.failed_rtus, self.rtus_at(bus)))

    def fail_pmu(self, bus: int) -> "Bench":
        return replace(self, failed_pmus=self.failed_pmus ^ ({bus} & self.pmus))

    def fail_line(self, bus: int, far: int) -> "Bench":
        return replace(
            self, open_lines=self.open_lines ^ {int(self.meters.network.lines.between(np.array([[bus, far]]))[0])}
        )

    def dead_sites(self) -> set[Label]:
        """The buses where a new meter would report to a failed RTU."""
        return {meter.bus for meter in self.meters if meter.site in self.failed_rtus} | (
            self.failed_rtus & set(self.meters.network.buses)
        )

    def restored(self, zero_injection: str) -> "Bench":
        """With the fewest flow meters added that make what works observable."""
        grid, dead = self.working.network, self.dead_sites()
        ends = [(a, b, c) for start, end, c in grid.branches for a, b in ((start, end), (end, start)) if a not in dead]
        parallel = {frozenset((a, b)) for a, b, circuit in ends if circuit > 1}
        offered = place_meters(
            grid, [Meter("flow", a, b, c if frozenset((a, b)) in parallel else None) for a, b, c in ends]
        )
        return self.adding(
            offered[name]
            for name in analyze(grid, self.working, candidates=offered, zero_injection=zero_injection).restore
        )

    def made_reliable(self) -> "Bench":
        """With cheap additions that make what works a reliable plan."""
        plan = plan_meters(
            self.working.network,
            existing=self.working,
            forbidden=self.dead_sites(),
            patience=1,
            time_limit=_PLANNING_SECONDS,
        )
        return self.adding(plan.meters[name] for name in plan.new_meters)

    def with_pmus(self, criterion: str, zero_injection: str) -> "Bench":
        """With an optimal placement in place of the PMUs there were."""
        grid = self.working.network
        found = place_pmus(grid, criterion=criterion, zero_injection=zero_injection, time_limit=_PLANNING_SECONDS)
        return replace(self, pmus=frozenset(grid.locate(found.placements[0], "pmus")), failed_pmus=frozenset())
