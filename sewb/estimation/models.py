"""What meters read, as functions of the state, in per unit and radians.

Injections are positive into the grid (generation less load; a bus's shunt is part of the grid). Flows are positive
away from the bus where the meter sits.
"""

from typing import Any

import numpy as np
from scipy import sparse

from sewb.model.meters import FLOWS, INJECTIONS, MeterSet
from sewb.model.network import Network
from sewb.observability.susceptances import check_reactances
from sewb.support.arrays import Bools, Floats, Ints
from sewb.support.errors import InputError

DEFAULT_SIGMA = 0.01  # Per unit, or radians.


def units(meters: MeterSet) -> Floats:
    """What one per unit or radian is in each meter's own unit."""
    return np.where(
        meters.is_kind("angle"), 180 / np.pi, np.where(meters.is_kind("voltage"), 1.0, meters.network.base_mva)
    )


def sigmas(meters: MeterSet, default: float = DEFAULT_SIGMA) -> Floats:
    given = np.array([meter.sigma for meter in meters], float) / units(meters)
    return np.where(np.isnan(given), default, given)


def _by_end(network: Network, own: tuple[Any, Any], mutual: tuple[Any, Any]) -> sparse.csr_array:
    """A row for each branch's first end, then one for each second end, with its own and the other end's term."""
    near, far = network.ends.T.ravel(), network.ends.T[::-1].ravel()
    entries = np.concatenate([*own, *mutual]), (np.tile(np.arange(len(near)), 2), np.concatenate([near, far]))
    return sparse.csr_array(entries, shape=(len(near), len(network.buses)))


def end_admittances(network: Network) -> sparse.csr_array:
    """The current into each branch end, as a matrix on the bus voltages: a pi section behind an ideal transformer."""
    if not (impedance := network.r + 1j * network.x).all():
        start, end, _ = network.branches[int(np.argmin(abs(impedance)))]
        raise InputError(f"{network.name}: branch {start}-{end} has no impedance. Give it one, or merge its buses.")
    series, tap = 1 / impedance, network.tap
    total = series + network.charging / 2
    return _by_end(network, (total / abs(tap) ** 2, total), (-series / tap.conj(), -series / tap))


def _ends_at_buses(network: Network) -> sparse.csr_array:
    near = network.ends.T.ravel()
    return sparse.csr_array((np.ones(len(near)), (near, np.arange(len(near)))), shape=(len(network.buses), len(near)))


def bus_admittances(network: Network) -> sparse.csr_array:
    return (_ends_at_buses(network) @ end_admittances(network) + sparse.diags_array(network.shunt)).tocsr()


def _ends_measured(meters: MeterSet) -> sparse.csr_array:
    """Which branch ends add up to each meter's power."""
    network, at = meters.network, meters.ends[:, 0]
    around = _ends_at_buses(network)[at].tocoo()
    meter, end = around.coords
    far, branch = network.ends.T[::-1].ravel()[end], end % max(len(network.ends), 1)
    on_line = meters.is_kind(*FLOWS)[meter] & (far == meters.ends[meter, 1]) & (meters.branch[meter] < 0)
    counted = meters.is_kind(*INJECTIONS)[meter] | on_line | (meters.branch[meter] == branch)
    return sparse.csr_array((around.data[counted], (meter[counted], end[counted])), shape=around.shape)


def _at_own_bus(meters: MeterSet, values: Any) -> sparse.csr_array:
    rows = np.flatnonzero(values)
    return sparse.csr_array(
        (values[rows], (rows, meters.ends[rows, 0])), shape=(len(meters), len(meters.network.buses))
    )


def dc_model(meters: MeterSet) -> tuple[sparse.csr_array, Floats]:
    """H and c such that active-power and angle meters read H @ angles + c. Taps count; losses do not."""
    network, measured = meters.network, _ends_measured(meters)
    check_reactances(network, "actual")
    b = 1 / (network.x * abs(network.tap))
    shifted = -b * np.angle(network.tap)
    matrix = measured @ _by_end(network, (b, b), (-b, -b)) + _at_own_bus(meters, 1.0 * meters.is_kind("angle"))
    shunts = network.shunt.real[meters.ends[:, 0]] * meters.is_kind("injection")
    return matrix.tocsr(), measured @ np.concatenate([shifted, -shifted]) + shunts


class AcModel:
    """Readings of the form Re or Im of V[at] * conj(currents @ V), or else the angle or magnitude at that bus.

    The state is every bus's angle, then every bus's magnitude. `direct` marks the readings of each, in two columns.
    """

    def __init__(self, currents: sparse.csr_array, at: Ints, reactive: Bools, direct: Bools) -> None:
        given, every = currents.tocoo(), np.arange(len(at))
        # With a place in each row for its own bus, the Jacobian's pattern is the same at every state.
        entries = np.append(given.data, np.zeros(len(at))), (np.append(given.row, every), np.append(given.col, at))
        full = sparse.csr_array(entries, shape=currents.shape)
        self.at, self.direct, self.row, self.bus = at, direct, np.repeat(every, np.diff(full.indptr)), full.indices
        self.own = np.flatnonzero(self.bus == at[self.row])
        # Turning reactive terms by a right angle makes every reading a real part.
        self.weights = full.data.conj() * np.where(reactive[self.row], -1j, 1)
        self.pattern = np.column_stack([self.bus, self.bus + full.shape[1]]).ravel(), 2 * full.indptr

    def __call__(self, state: Floats) -> tuple[Floats, sparse.csr_array]:
        """The readings at a state, and their Jacobian."""
        (angles, magnitudes), count = state.reshape(2, -1), len(self.at)
        voltages = magnitudes * np.exp(1j * angles)
        terms = voltages[self.at][self.row] * self.weights * voltages.conj()[self.bus]
        real, imaginary = (np.bincount(self.row, part, count) for part in (terms.real, terms.imag))
        slopes = np.column_stack([terms.imag, terms.real / magnitudes[self.bus]])
        slopes[self.own] += np.column_stack([-imaginary, real / magnitudes[self.at]]) + self.direct
        readings = real + self.direct[:, 0] * angles[self.at] + self.direct[:, 1] * magnitudes[self.at]
        return readings, sparse.csr_array((slopes.ravel(), *self.pattern), shape=(count, len(state)), copy=True)


def ac_model(meters: MeterSet) -> AcModel:
    network, at = meters.network, meters.ends[:, 0]
    currents = _ends_measured(meters) @ end_admittances(network) + _at_own_bus(
        meters, network.shunt[at] * meters.is_kind(*INJECTIONS)
    )
    direct = np.column_stack([meters.is_kind("angle"), meters.is_kind("voltage")])
    return AcModel(currents, at, meters.is_kind("reactive_flow", "reactive_injection"), direct)


def references(network: Network, preference: Floats | Bools | None = None) -> Ints:
    """One bus in each electrical part: its reference bus, else its largest generator, else its first bus."""
    merit = 1e9 * network.reference + abs(network.generation) if preference is None else preference
    order = np.argsort(-1.0 * merit, kind="stable")
    return order[np.unique(network.parts[order], return_index=True)[1]]
