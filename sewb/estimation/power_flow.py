"""A grid's operating point, by Newton's method. Generators' reactive limits are not enforced."""

import numpy as np
from scipy.sparse.linalg import splu

from sewb.estimation.admittances import bus_admittances
from sewb.estimation.models import AcModel, dc_model
from sewb.estimation.references import references
from sewb.model.meters import Meter
from sewb.model.network import Network
from sewb.model.placing import place_meters
from sewb.support.arrays import Floats, Ints
from sewb.support.errors import InputError

MOST_ITERATIONS = 30
TOLERANCE = 1e-9  # On the step, in per unit and radians.
HOPELESS = 1e12  # A mismatch from which Newton's method will not come back.


def operating_point(network: Network) -> Floats:
    """Every bus's angle, then every bus's magnitude.

    The angle is unknown wherever P is scheduled, and the magnitude wherever Q is. So one list of positions picks both
    the unknowns from the state and the equations from the injections.
    """
    size = len(network.buses)
    slack = np.isin(np.arange(size), references(network))
    unknown = np.flatnonzero(np.concatenate([~slack, ~slack & ~network.regulated]))
    model = _injection_model(network, unknown)
    net = network.generation - network.load
    scheduled = np.concatenate([net.real, net.imag])[unknown]

    magnitudes = np.where(network.voltage == 0, 1, abs(network.voltage))
    starts = [np.concatenate([angles, magnitudes]) for angles in _starting_angles(network, np.flatnonzero(~slack))]
    start = min(starts, key=lambda state: np.square(scheduled - model(state)[0]).sum())
    state = _newton(model, scheduled, start, unknown)
    if state is None:
        raise InputError(
            f"The power flow of {network.name} does not converge. Check its loads, generation and starting voltages."
        )
    return state


def _injection_model(network: Network, chosen: Ints) -> AcModel:
    """The chosen ones among every bus's P and then every bus's Q."""
    size = len(network.buses)
    at = chosen % size
    return AcModel(bus_admittances(network)[at], at, chosen >= size, np.zeros((len(chosen), 2), bool))


def _newton(model: AcModel, scheduled: Floats, start: Floats, unknown: Ints) -> Floats | None:
    """The state at which the model gives the scheduled powers, or None if it is not found."""
    state = start.copy()
    for _ in range(MOST_ITERATIONS):
        powers, jacobian = model(state)
        mismatch = scheduled - powers
        if not mismatch.any():
            return state
        if not abs(mismatch).max() <= HOPELESS:
            return None
        try:
            step = splu(jacobian[:, unknown].tocsc()).solve(mismatch)
        except RuntimeError:  # The Jacobian is singular.
            return None
        state[unknown] += step
        if abs(step).max() < TOLERANCE:
            return state
    return None


def _starting_angles(network: Network, free: Ints) -> list[Floats]:
    """The stored angles, and those of the DC power flow, which a flat start across phase-shifting windings needs."""
    stored = _unwrapped_angles(network)
    if not network.x.all():
        return [stored]
    matrix, offset = dc_model(place_meters(network, [Meter("injection", bus) for bus in network.buses]))
    mismatch = (network.generation - network.load).real - offset - matrix @ stored
    try:
        correction = splu(matrix[free][:, free].tocsc()).solve(mismatch[free])
    except RuntimeError:  # Reactances cancel.
        return [stored]
    angles = stored.copy()
    angles[free] += correction
    return [stored, angles]


def _unwrapped_angles(network: Network) -> Floats:
    """The stored angles, with whole turns restored where a wide grid passes 180 degrees."""
    angles = np.angle(network.voltage)
    if not len(network.ends) or abs(np.diff(angles[network.ends])).max() < np.pi:
        return angles
    queue = references(network).tolist()
    reached = set(queue)
    for bus in queue:
        for other in set(network.neighbours[bus]) - reached:
            turns = round((angles[bus] - angles[other]) / (2 * np.pi))
            angles[other] += 2 * np.pi * turns
            reached.add(other)
            queue.append(other)
    return angles
