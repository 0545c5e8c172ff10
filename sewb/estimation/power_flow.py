"""A grid's operating point, by Newton's method. Generators' reactive limits are not enforced."""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sewb.estimation.models import AcModel, bus_admittances, dc_model, references
from sewb.model.meters import Meter
from sewb.model.network import Network
from sewb.model.placing import place_meters
from sewb.support.arrays import Floats, Ints
from sewb.support.errors import InputError


def operating_point(network: Network) -> Floats:
    """Every bus's angle, then every bus's magnitude."""
    size, admittances = len(network.buses), bus_admittances(network)
    slack = np.isin(np.arange(size), references(network))
    unknown = np.flatnonzero(np.concatenate([~slack, ~slack & ~network.regulated]))  # Also the powers that are given.
    currents = sparse.vstack([admittances, admittances], format="csr")[unknown]
    model = AcModel(currents, unknown % size, unknown >= size, np.zeros((len(unknown), 2), bool))
    net = network.generation - network.load
    given = np.concatenate([net.real, net.imag])[unknown]
    magnitudes = np.where(network.voltage == 0, 1, abs(network.voltage))
    starts = [np.concatenate([angles, magnitudes]) for angles in _starting_angles(network, np.flatnonzero(~slack))]
    state = min(starts, key=lambda start: np.square(given - model(start)[0]).sum())
    for _ in range(30):
        powers, jacobian = model(state)
        if not np.isfinite(worst := abs(given - powers).max(initial=0)) or worst > 1e12:
            break
        try:
            step = splu(jacobian[:, unknown].tocsc()).solve(given - powers) if worst else np.zeros(len(unknown))
        except RuntimeError:
            break
        state[unknown] += step
        if abs(step).max(initial=0) < 1e-9:
            return state
    raise InputError(
        f"The power flow of {network.name} does not converge. Check its loads, generation and starting voltages."
    )


def _starting_angles(network: Network, free: Ints) -> list[Floats]:
    """The stored angles, and those of the DC power flow, which a flat start across phase-shifting windings needs."""
    stored = _unwrapped(network)
    if not network.x.all():
        return [stored]
    matrix, offset = dc_model(place_meters(network, [Meter("injection", bus) for bus in network.buses]))
    angles = stored.copy()
    with suppress(RuntimeError):
        angles[free] += splu(matrix[free][:, free].tocsc()).solve(
            ((network.generation - network.load).real - offset - matrix @ stored)[free]
        )
    return [stored, angles]


def _unwrapped(network: Network) -> Floats:
    """The stored angles, with whole turns restored where a wide grid passes 180 degrees."""
    angles = np.angle(network.voltage)
    if not len(network.ends) or abs(np.diff(angles[network.ends])).max() < np.pi:
        return angles
    reached = set(wave := references(network).tolist())
    for bus in wave:
        for other in set(network.neighbours[bus]) - reached:
            angles[other] += 2 * np.pi * round((angles[bus] - angles[other]) / (2 * np.pi))
            reached.add(other)
            wave.append(other)
    return angles
