"""The estimators proper: from readings to a state."""

from typing import NamedTuple

import numpy as np

from sewb.estimation.least_squares import Gain, weigh
from sewb.estimation.models import ac_model, dc_model, references, sigmas, units
from sewb.model.meters import ACTIVE, MeterSet
from sewb.support.arrays import Bools, Floats, Ints
from sewb.support.errors import InputError
from sewb.support.text import brief

_MOST_ITERATIONS = 50
_TOLERANCE = 1e-8


class Fit(NamedTuple):
    state: Floats  # Angles, then magnitudes if AC.
    free: Ints  # The states that were estimated; the rest are references.
    sigmas: Floats
    residuals: Floats  # In sigmas.
    gain: Gain


def free_angles(meters: MeterSet, preference: Bools | None = None) -> Ints:
    """Every angle but one reference in each part that has no phasor."""
    network = meters.network
    fixed = np.delete(references(network, preference), network.parts[meters.ends[meters.is_kind("angle"), 0]])
    return np.delete(np.arange(len(network.buses)), fixed)


def _readings(meters: MeterSet) -> Floats:
    return np.array([meter.value for meter in meters], float) / units(meters)


def fit_dc(meters: MeterSet) -> Fit:
    network, sigma, free = meters.network, sigmas(meters), free_angles(meters)
    matrix, offset = dc_model(meters)
    readings = _readings(meters) - offset
    angles, gain = np.angle(network.voltage)[references(network)][network.parts], weigh(matrix, sigma, free)
    angles[free] += gain.solve((readings - matrix @ angles) / sigma)
    return Fit(angles, free, sigma, (readings - matrix @ angles) / sigma, gain)


def fit_ac(meters: MeterSet) -> Fit:
    """Gauss-Newton from the DC estimate and flat magnitudes, with a step halved while it makes the fit worse."""
    size, model, sigma, readings = len(meters.network.buses), ac_model(meters), sigmas(meters), _readings(meters)
    start = fit_dc(meters.of_kind(*ACTIVE))
    state, free = np.append(start.state, np.ones(size)), np.append(start.free, size + np.arange(size))
    values, jacobian = model(state)
    gain, last = weigh(jacobian, sigma, free), np.inf
    for _ in range(_MOST_ITERATIONS):
        residuals, step = (readings - values) / sigma, np.zeros(2 * size)
        step[free] = gain.factors.solve((jacobian.T @ (residuals / sigma))[free])
        if (length := abs(step).max()) < _TOLERANCE:
            return Fit(state + step, free, sigma, residuals - jacobian @ step / sigma, gain)
        for _ in range(20):
            values, jacobian = model(state + step)
            if (((readings - values) / sigma) ** 2).sum() <= (residuals**2).sum() * (1 + 1e-6) + 1e-9:
                break
            step /= 2
        # Near the solution the old factors serve, for as long as the steps shrink fast. Their order always does.
        if length > min(1e-3, last / 10):
            free = free[np.argsort(gain.factors.perm_c)]
            gain = weigh(jacobian, sigma, free, ordered=True)
        state, last = state + step, length
    moves = abs(step).reshape(2, size).max(axis=0)
    restless = brief(meters.network.labels(np.flatnonzero(moves >= moves.max() / 2)))
    raise InputError(
        f"The AC estimate does not converge in {_MOST_ITERATIONS} iterations, and still moves most at bus {restless}. "
        "Check that values are in MW, Mvar, degrees and per-unit volts, with injections positive into the grid. "
        "If they are, the meters see that part too faintly for their noise: add voltage and flow meters there."
    )
