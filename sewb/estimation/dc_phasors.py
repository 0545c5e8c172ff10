"""Current phasors in the DC model, where every voltage is 1 per unit and no reactive power flows.

A phasor then carries the flow P = |I| cos(bus angle - arg I). That takes the angle of its own bus, so only a phasor
beside an angle meter is of use, as all those of a PMU are.
"""

import numpy as np

from sewb.estimation.readings import readings, sigmas
from sewb.model.meters import ACTIVE, MeterSet
from sewb.model.placing import place_meters
from sewb.support.arrays import Bools, Ints


def clocked_phasors(meters: MeterSet) -> Ints:
    """A row for each phasor beside an angle meter: the positions of its magnitude, its angle and that meter.

    Of several angle meters, one on the phasor's own RTU is taken.
    """
    buses, rtus = meters.ends[:, 0].tolist(), meters.rtus.of_meter.tolist()
    clocks = np.flatnonzero(meters.is_kind("angle")).tolist()
    at_bus = {buses[clock]: clock for clock in clocks}
    on_rtu = {(buses[clock], rtus[clock]): clock for clock in clocks}
    rows = [
        (magnitude, angle, on_rtu.get((buses[angle], rtus[angle]), at_bus[buses[angle]]))
        for magnitude, angle in meters.phasors.tolist()
        if buses[angle] in at_bus
    ]
    return np.array(rows, np.int64).reshape(-1, 3)


def in_dc_model(meters: MeterSet) -> Bools:
    """For each meter, whether the DC model uses it."""
    used = meters.is_kind(*ACTIVE)
    used[clocked_phasors(meters)] = True
    return used


def dc_meters(meters: MeterSet) -> MeterSet:
    """The active meters, and a flow under the id of each phasor's angle. Its sigma is that of the three readings."""
    phasors = clocked_phasors(meters)
    if not len(phasors):
        return meters.of_kind(*ACTIVE)
    three = meters.take(phasors.ravel())
    size, direction, clock = readings(three).reshape(-1, 3).T
    of_size, of_direction, of_clock = sigmas(three).reshape(-1, 3).T
    lag = clock - direction
    across = np.hypot(size, of_size) * np.hypot(of_direction, of_clock)
    base = meters.network.base_mva
    flows = base * size * np.cos(lag)
    spreads = base * np.hypot(of_size * np.cos(lag), across * np.sin(lag))

    rows = list(meters)
    for position, flow, spread in zip(phasors[:, 1].tolist(), flows.tolist(), spreads.tolist()):
        value, sigma = (None, None) if np.isnan(flow) else (flow, spread)
        rows[position] = rows[position]._replace(kind="flow", value=value, sigma=sigma)
    return place_meters(meters.network, [meter for meter in rows if meter.kind in ACTIVE], meters.source)
