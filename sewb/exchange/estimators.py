"""What the local estimators are fed: the readings of their own model, and one another's estimates.

The paper leaves the use of an exchanged estimate to its reference [3]. Here it is one more reading, whose variance is
the one that the sender's estimator reports. The receiver takes these readings as independent. They are not, so it
understates its own variances when it gets several, or one that rests on meters that it reads too.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sewb.estimation.results import Estimate
from sewb.exchange.results import Scheme
from sewb.model.labels import Label
from sewb.model.meters import FLOWS, INJECTIONS, Meter, MeterSet
from sewb.model.placing import place_meters
from sewb.support.errors import InputError

REFERENCE_SIGMA = 1e-4  # Degrees. The sender's reference angle has no variance, and a weight must be finite.
_FLOW_KIND = dict(zip(INJECTIONS, FLOWS))


def local_readings(scheme: Scheme, readings: MeterSet, reference: Label | None = None) -> MeterSet:
    """Of the whole grid's readings, those that a scheme's estimator gets, on its own cut-down grid.

    They are P and Q wherever the scheme has a meter, and the voltages and angles at its buses. An injection at the
    edge has the flows that leave the model netted out, and is of no use unless each such line's total is read there.
    `reference` is the bus whose angle is held, if not the grid's own.

    >>> plan = "P1-5 P1-2 P1"
    >>> areas = {"A": [1, 5], "B": [2, 3, 4, *range(6, 15)]}
    >>> alone = sewb.design_exchange("ieee14", plan, areas, proposal={}).areas["A"].alone
    >>> local = local_readings(alone, sewb.simulate("ieee14", plan, noise=False))
    >>> round(local["P1"].value, 2), round(local["P1-5"].value, 2)
    (75.51, 75.51)
    """
    grid = scheme.meters.network
    if reference is not None:
        grid = replace(grid, reference=np.array([bus == reference for bus in grid.buses]))
    places = {(meter.bus, meter.to, meter.circuit) for meter in scheme.meters if meter.kind != "angle"}

    local = []
    for meter in readings:
        if meter.kind in ("voltage", "angle"):
            if meter.bus in grid.index:
                local.append(meter)
        elif (meter.bus, meter.to, meter.circuit) in places:
            usable = _netted(meter, readings, grid.buses) if meter.kind in INJECTIONS else meter
            if usable is not None:
                local.append(usable)
    return place_meters(grid, local)


def _netted(injection: Meter, readings: MeterSet, inside: Iterable[Label]) -> Meter | None:
    """An injection less the flows that leave the model at its bus, or None if one of them is not read."""
    whole = readings.network
    outside = set(whole.labels(whole.neighbours[whole.index[injection.bus]])).difference(inside)
    leaving = {}
    for flow in readings.of_kind(_FLOW_KIND[injection.kind]):
        if flow.bus == injection.bus and flow.to in outside and flow.circuit is None:
            leaving[flow.to] = flow
    if len(leaving) < len(outside):
        return None

    value, sigma = _value_and_sigma(injection)
    for flow_value, flow_sigma in map(_value_and_sigma, leaving.values()):
        value -= flow_value
        sigma = math.hypot(sigma, flow_sigma)
    return injection._replace(value=value, sigma=sigma)


def _value_and_sigma(meter: Meter) -> tuple[float, float]:
    if meter.value is None or meter.sigma is None:
        raise InputError(f"{meter.id} needs a value and a sigma. Fill them in, or simulate readings.")
    return meter.value, meter.sigma


def as_readings(sent: Estimate, buses: Iterable[Label]) -> list[Meter]:
    """An estimate at these buses as readings for another estimator, which thereby takes over its reference angle.

    >>> sent = sewb.estimate("ieee14", sewb.simulate("ieee14", "exchange14", noise=False))
    >>> [(meter.kind, round(meter.value, 2)) for meter in as_readings(sent, [5])]
    [('angle', -8.77), ('voltage', 1.02)]
    """
    readings = []
    for bus in buses:
        if bus not in sent.angles:
            raise InputError(f"The sender has no estimate of bus {bus}. Its model must hold the bus and be observable.")
        sigma = max(math.sqrt(sent.angle_variances[bus]), REFERENCE_SIGMA)
        readings.append(Meter("angle", bus, id=f"sent A{bus}", value=sent.angles[bus], sigma=sigma))
        if sent.model == "ac":
            sigma = math.sqrt(sent.magnitude_variances[bus])
            readings.append(Meter("voltage", bus, id=f"sent V{bus}", value=sent.magnitudes[bus], sigma=sigma))
    return readings
