"""The paper's list of candidates: every meter that could be installed, each with its RTU."""

import warnings
from collections.abc import Collection
from typing import TypeAlias

import numpy as np

from sewb.model.labels import Label
from sewb.model.meters import Meter, MeterSet
from sewb.model.placing import place_meters
from sewb.model.pmus import pmu_groups
from sewb.observability.analysis import analyze
from sewb.observability.jacobian import line_flows
from sewb.observability.results import Analysis
from sewb.observability.susceptances import Reactances
from sewb.support.errors import InfeasibleError, InputWarning
from sewb.support.text import braces, brief

Point: TypeAlias = tuple[str, Label, Label | None, int | None]
"""What a meter measures: its kind, bus, far bus and circuit."""


def point_of(meter: Meter) -> Point:
    """What a meter measures, whatever its name, RTU or price.

    >>> point_of(sewb.Meter("flow", 1, 2, id="north", price=3))
    ('flow', 1, 2, None)
    """
    return meter.kind, meter.bus, meter.to, meter.circuit


def list_candidates(existing: MeterSet, barred: Collection[int], reactances: Reactances) -> Analysis:
    """The analysis of the fullest plan: the active meters installed, then all that could be added.

    `barred` holds the positions of the buses that may get no new meter. More meters never hurt, so a reliable plan
    exists just when this one is reliable. If it is not, an `InfeasibleError` says why.

    >>> list_candidates(sewb.load_meters("gram3", "P3-2"), [], "actual").meters.ids
    ('P3-2', 'P1', 'P1-2', 'P2', 'P2-1', 'P2-3', 'P3')
    """
    network = existing.network
    offered = _offered(existing, barred, reactances)
    fullest = analyze(network, _with_rtus(existing, offered, closed=()), reactances=reactances)
    if fullest.critical_rtus:  # An RTU that serves several buses may need a second one beside it.
        fullest = analyze(network, _with_rtus(existing, offered, fullest.critical_rtus), reactances=reactances)
    if not fullest.reliable:
        cause = _weakness(fullest, reactances)
        raise InfeasibleError(f"No reliable plan exists. Even with every allowed meter, {cause}. Allow a site there.")
    return fullest


def with_star_point_laws(existing: MeterSet) -> MeterSet:
    """Add each star point's zero injection, as an exact reading that costs nothing.

    Without it, a winding that feeds a lone bus is seen by that bus's RTU alone, and no plan is reliable.
    """
    network = existing.network
    metered = {meter.bus for meter in existing.of_kind("injection")}
    stars = [bus for bus in network.labels(np.flatnonzero(network.star_point)) if bus not in metered]
    message = f"The plan counts on the zero injection of star point {brief(stars)}, listed as a meter that reads 0."
    warnings.warn(message, InputWarning, stacklevel=3)
    laws = [Meter("injection", bus, value=0.0, sigma=0.0) for bus in stars]
    return place_meters(network, [*existing, *laws], existing.source)


def _offered(existing: MeterSet, barred: Collection[int], reactances: Reactances) -> list[Meter]:
    """Bus by bus, the injection and the flow into each line, less those that are installed or barred."""
    network = existing.network
    at_bus: list[list[Meter]] = [[] for _ in network.buses]
    for position, bus in enumerate(network.buses):
        if network.neighbours[position]:
            at_bus[position].append(Meter("injection", bus))

    flows = line_flows(network, np.arange(len(network.lines)), reactances)
    for flow, (near, far) in zip(flows, network.lines.ends.tolist()):
        at_bus[near].append(flow)
        at_bus[far].append(flow._replace(bus=network.buses[far], to=flow.bus))

    # A lone phasor is a critical measurement that only other phasors can back, so a part with one is offered those.
    phasor_buses = existing.ends[existing.is_kind("angle"), 0]
    for position in np.flatnonzero(np.isin(network.parts, network.parts[phasor_buses])).tolist():
        at_bus[position].append(Meter("angle", network.buses[position]))

    installed = {point_of(meter) for meter in existing}
    offered = []
    for position, meters in enumerate(at_bus):
        if position not in barred:
            offered += [meter for meter in meters if point_of(meter) not in installed]
    return offered


def _with_rtus(existing: MeterSet, offered: list[Meter], closed: Collection[Label]) -> MeterSet:
    """All the active meters. A new one joins the first RTU at its bus that is not `closed`, or else the bus's own.

    A PMU takes no further meters.
    """
    pmus = pmu_groups(existing)
    rtu_at: dict[Label, Label | None] = {}
    for meter in existing:
        if meter.rtu not in closed and meter.rtu not in pmus:
            rtu_at.setdefault(meter.bus, meter.rtu)
    new = [meter._replace(rtu=rtu_at.get(meter.bus)) for meter in offered]
    return place_meters(existing.network, [*existing, *new]).half("active")


def _weakness(report: Analysis, reactances: Reactances) -> str:
    """In words, the worst fault of an unreliable plan."""
    if not report.observable:
        return f"{_unseen_flows(report)} cannot be seen"
    if report.critical_rtus:
        meters, failed = report.meters, report.critical_rtus[0]
        survivors = meters.take(meters.rtus.of_meter != meters.rtus.labels.index(failed))
        after = analyze(meters.network, survivors, reactances=reactances)
        lost = _unseen_flows(after) if after.undetermined_lines else "the phasor reference"
        return f"RTU {brief(report.critical_rtus)} is critical: only RTU {failed} sees {lost}"
    alone = [(name,) for name in report.critical_measurements]
    return f"these meters stay critical: {braces([*alone, *report.critical_sets])}"


def _unseen_flows(report: Analysis) -> str:
    lines = [f"{near}-{far}" for near, far in report.undetermined_lines]
    return f"the flow on line {brief(lines)}"
