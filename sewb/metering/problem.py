"""The planning problem that both methods solve: candidates, their RTUs and their costs."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sewb.exact.sparse import Rows
from sewb.io.bus_tables import is_mapping, read_costs
from sewb.io.loading import load_meters
from sewb.io.sources import Source
from sewb.model.labels import Label
from sewb.model.meters import ACTIVE, Meter, MeterSet, default_id
from sewb.model.network import Network
from sewb.model.placing import place_meters
from sewb.observability.analysis import analyze
from sewb.observability.jacobian import line_flows, modular_jacobian
from sewb.observability.results import Analysis
from sewb.support.arrays import Bools, Floats, Ints, groups
from sewb.support.errors import InfeasibleError, InputError, InputWarning, check_number
from sewb.support.text import braces, brief

METER_COST, RTU_COST = 4.5, 100.0


@dataclass(frozen=True)
class Problem:
    """A plan is a mask over `meters`, which start with the installed ones. What is installed costs nothing."""

    meters: MeterSet
    reactances: str
    rows: Rows
    rank: int
    installed: Bools
    meter_costs: Floats
    rtu: Ints
    rtu_costs: Floats
    rtu_installed: Bools

    def bought(self, plan: Bools) -> Bools:
        """The RTUs that a plan has, installed or new."""
        return self.rtu_installed | (np.bincount(self.rtu[plan], minlength=len(self.rtu_costs)) > 0)

    def cost(self, plan: Bools) -> float:
        """Equation (2)."""
        return round(float(self.meter_costs[plan].sum() + self.rtu_costs[self.bought(plan)].sum()), 9)

    @cached_property
    def at_rtu(self) -> list[list[int]]:
        return groups(self.rtu)

    @cached_property
    def touching(self) -> list[Ints]:
        """For each bus, the meters that depend on its angle."""
        order = np.argsort(self.rows.columns, kind="stable")
        return np.split(
            self.rows.row_of_entry[order], np.searchsorted(self.rows.columns[order], np.arange(1, self.rows.width))
        )


def _candidates(existing: MeterSet, barred: set[int], reactances: str, closed: Collection[Label] = ()) -> MeterSet:
    """The active meters installed, then an injection at each bus and a flow at each end of each line.

    New meters join the RTU of those at their bus, unless it is among the `closed`.

    A lone phasor is a critical measurement that only other phasors can back, so a part with one has those too.
    """
    network = existing.network
    at_bus: list[list[Meter]] = [
        [Meter("injection", bus)] * bool(near) for bus, near in zip(network.buses, network.neighbours)
    ]
    for flow, (i, j) in zip(
        line_flows(network, np.arange(len(network.lines)), reactances), network.lines.ends.tolist()
    ):
        at_bus[i].append(flow)
        at_bus[j].append(flow._replace(bus=network.buses[j], to=flow.bus))
    for i in np.flatnonzero(np.isin(network.parts, network.parts[existing.ends[existing.is_kind("angle"), 0]])):
        at_bus[i].append(Meter("angle", network.buses[i]))
    present = {meter[:4] for meter in existing}
    named = {meter.bus: meter.rtu for meter in reversed(existing.rows) if meter.rtu not in closed}
    rows = (meter for i, meters in enumerate(at_bus) if i not in barred for meter in meters)
    offered = [meter._replace(rtu=named.get(meter.bus)) for meter in rows if meter[:4] not in present]
    everything = place_meters(network, [*existing, *offered])
    return everything.of_kind(*ACTIVE)


def _prices(network: Network, source: Source) -> dict[Any, float]:
    if is_mapping(source):
        source = dict(source)
        for name, cost in source.items():
            check_number(f"The cost of {name}", cost)
        return {meter[:4]: cost for meter, cost in zip(load_meters(network, list(source)), source.values())}
    priced = load_meters(network, source)
    if missing := [meter.id for meter in priced if meter.price is None]:
        raise InputError(f"meter_costs gives no price for {brief(missing)}. Fill in the table's 'price' column.")
    return {meter[:4]: meter.price or 0.0 for meter in priced}


def build_problem(
    existing: MeterSet,
    meter_cost: float = METER_COST,
    rtu_cost: float = RTU_COST,
    meter_costs: Source = None,
    site_costs: Source = None,
    forbidden: Any = (),
    reactances: str = "actual",
) -> Problem:
    check_number("meter_cost", meter_cost)
    check_number("rtu_cost", rtu_cost)
    network, active = existing.network, existing.of_kind(*ACTIVE)
    barred = set(network.locate(forbidden, "forbidden"))
    report = analyze(network, _candidates(existing, barred, reactances), reactances=reactances)
    if report.critical_rtus:  # An RTU that serves several buses may need a second one beside it.
        report = analyze(
            network, _candidates(existing, barred, reactances, report.critical_rtus), reactances=reactances
        )
    _check_feasible(report, reactances)
    meters = report.meters
    rows, installed = modular_jacobian(meters, reactances), np.arange(len(meters)) < len(active)
    prices, sites = _prices(network, meter_costs), read_costs(site_costs, network)
    points = {meter[:4] for meter in meters}
    if unused := [
        default_id(*point) for point in prices if point not in points and network.index[point[1]] not in barred
    ]:
        message = f"The price of {brief(unused)} is not used: it is no candidate. Parallel circuits count as one line."
        warnings.warn(message, InputWarning, stacklevel=3)
    rtus, rtu = meters.rtus
    present: set[Label] = set(existing.rtus.labels)
    return Problem(
        meters=meters,
        reactances=reactances,
        rows=rows,
        rank=report.rank,
        installed=installed,
        meter_costs=np.array([prices.get(meter[:4], meter_cost) for meter in meters], float) * ~installed,
        rtu=rtu,
        rtu_costs=np.array([0.0 if name in present else sites.get(name, rtu_cost) for name in rtus], float),
        rtu_installed=np.array([name in present for name in rtus], bool),
    )


def _check_feasible(report: Analysis, reactances: str) -> None:
    """More meters never hurt, so a reliable plan exists just when all the candidates together are one."""
    everything, network = report.meters, report.meters.network
    if report.reliable:
        return
    if not report.observable:
        cause = f"the flow on line {brief(f'{a}-{b}' for a, b in report.undetermined_lines)} cannot be seen"
    elif report.critical_rtus:
        rtus, rtu = everything.rtus
        survivors = everything.take(rtu != rtus.index(report.critical_rtus[0]))
        lines = analyze(network, survivors, reactances=reactances).undetermined_lines
        seen = f"the flow on line {brief(f'{a}-{b}' for a, b in lines)}" if lines else "the phasor reference"
        cause = f"RTU {brief(report.critical_rtus)} is critical: only RTU {report.critical_rtus[0]} sees {seen}"
    else:
        cause = f"these meters stay critical: {braces([*zip(report.critical_measurements), *report.critical_sets])}"
    raise InfeasibleError(f"No reliable plan exists. Even with every allowed meter, {cause}. Allow a site there.")
