"""Pseudo-measurements: what the grid's own schedule says, standing in for meters that are missing.

As few are added as make the grid observable. Each is then critical in its half of the decoupled model, so it fills
in what the readings leave open and does not pull against them.
"""

import numpy as np

from sewb.estimation.references import references, references_without
from sewb.exact.elimination import factorize
from sewb.exact.sparse import Rows
from sewb.model.meters import Meter, MeterSet, default_id
from sewb.model.network import Network
from sewb.model.placing import place_meters
from sewb.observability.jacobian import modular_jacobian
from sewb.support.arrays import Bools

POWER_SHARE = 0.5  # A power's sigma is this share of the apparent power scheduled at its bus,
LEAST_POWER_SIGMA = 0.1  # and at least this, in per unit.
VOLTAGE_SIGMA = 0.05  # Per unit.


def pseudo_measurements(meters: MeterSet, ac: bool) -> list[Meter]:
    """A smallest set of scheduled injections that makes the meters observable. Empty if they already are.

    Buses with no injection come first, then loads, then generators. Last come the powers that no schedule fixes: a
    slack's P and a regulated bus's Q. For AC, a part with no voltage meter also gets its reference bus's set point.

    >>> meters = sewb.load_meters("ieee14", "P1 P2 P3 P4 P5 P6 P8 P9 P10 P11 P12 P13")
    >>> [(meter.id, meter.value) for meter in pseudo_measurements(meters, ac=False)]
    [('P7(pseudo)', 0.0)]
    """
    network = meters.network
    slack = network.reference | np.isin(np.arange(len(network.buses)), references(network))
    added = _restoring(network, modular_jacobian(meters.half("active")), "injection", slack)
    if ac:
        voltages = [_set_point(network, bus) for bus in references_without(meters, "voltage").tolist()]
        known = modular_jacobian(meters.half("reactive"))
        if voltages:
            known = known.followed_by(modular_jacobian(place_meters(network, voltages)))
        added += _restoring(network, known, "reactive_injection", slack | network.regulated) + voltages
    return [meter._replace(id=_free_id(meter, meters)) for meter in added]


def _restoring(network: Network, known: Rows, kind: str, unscheduled: Bools) -> list[Meter]:
    """The injections that raise the rank of the known rows, taken from one tier of buses after another."""
    offered = modular_jacobian(place_meters(network, [Meter(kind, bus) for bus in network.buses]))
    tiers = np.select([unscheduled, network.generation.real != 0, network.has_injection], [3, 2, 1], 0)
    chosen = np.zeros(len(network.buses), bool)
    for tier in np.unique(tiers):
        held = known.followed_by(offered.take(chosen))
        factors = factorize(held.followed_by(offered.take(tiers == tier)), first_late=len(held))
        chosen[tiers == tier] = factors.basic[len(held) :]
    return [_scheduled(network, kind, bus) for bus in np.flatnonzero(chosen).tolist()]


def _scheduled(network: Network, kind: str, bus: int) -> Meter:
    net = complex(network.generation[bus] - network.load[bus])
    value = net.real if kind == "injection" else net.imag
    sigma = max(POWER_SHARE * float(abs(network.generation[bus]) + abs(network.load[bus])), LEAST_POWER_SIGMA)
    return Meter(kind, network.buses[bus], value=value * network.base_mva, sigma=sigma * network.base_mva)


def _set_point(network: Network, bus: int) -> Meter:
    """A grid that stores no voltage is taken to run at 1 per unit."""
    return Meter("voltage", network.buses[bus], value=float(abs(network.voltage[bus])) or 1.0, sigma=VOLTAGE_SIGMA)


def _free_id(meter: Meter, taken: MeterSet) -> str:
    """P4(pseudo), or P4(pseudo2) if a given meter has that id."""
    stem = default_id(meter.kind, meter.bus)
    name, number = f"{stem}(pseudo)", 1
    while name in taken:
        number += 1
        name = f"{stem}(pseudo{number})"
    return name
