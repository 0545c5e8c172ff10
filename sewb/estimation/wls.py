"""The estimators proper: the state that makes the sum of squared residuals, each in its meter's sigmas, least."""

from typing import NamedTuple

import numpy as np

from sewb.estimation.least_squares import Gain, weigh
from sewb.estimation.models import ac_model, dc_model
from sewb.estimation.readings import readings, sigmas
from sewb.estimation.references import free_angles, references
from sewb.model.meters import ACTIVE, MeterSet
from sewb.support.arrays import Floats, Ints
from sewb.support.errors import InputError
from sewb.support.text import brief

MOST_ITERATIONS = 50
MOST_HALVINGS = 20
TOLERANCE = 1e-8  # On the step, in per unit and radians.


class Fit(NamedTuple):
    """A fitted state."""

    state: Floats  # Angles, then magnitudes if AC.
    free: Ints  # The states that were estimated; the rest are references.
    sigmas: Floats
    residuals: Floats  # In sigmas.
    gain: Gain


def fit_dc(meters: MeterSet) -> Fit:
    """One linear solve."""
    network = meters.network
    sigma = sigmas(meters)
    free = free_angles(meters)
    matrix, offset = dc_model(meters)
    measured = readings(meters) - offset
    gain = weigh(matrix, sigma, free)
    angles = np.angle(network.voltage)[references(network)][network.parts]
    angles[free] += gain.solve((measured - matrix @ angles) / sigma)
    return Fit(angles, free, sigma, (measured - matrix @ angles) / sigma, gain)


def fit_ac(meters: MeterSet) -> Fit:
    """Gauss-Newton from the DC estimate and flat magnitudes, with a step halved while it makes the fit worse."""
    size = len(meters.network.buses)
    model = ac_model(meters)
    sigma = sigmas(meters)
    measured = readings(meters)
    start = fit_dc(meters.of_kind(*ACTIVE))
    state = np.append(start.state, np.ones(size))
    free = np.append(start.free, size + np.arange(size))

    values, jacobian = model(state)
    gain = weigh(jacobian, sigma, free)
    last_length = np.inf
    for _ in range(MOST_ITERATIONS):
        residuals = (measured - values) / sigma
        step = np.zeros(2 * size)
        step[free] = gain.factors.solve((jacobian.T @ (residuals / sigma))[free])
        length = abs(step).max()
        if length < TOLERANCE:
            return Fit(state + step, free, sigma, residuals - jacobian @ step / sigma, gain)

        acceptable = np.square(residuals).sum() * (1 + 1e-6) + 1e-9
        for _ in range(MOST_HALVINGS):
            values, jacobian = model(state + step)
            if np.square((measured - values) / sigma).sum() <= acceptable:
                break
            step /= 2
        state = state + step

        # Near the solution the old factors serve, for as long as the steps shrink fast. Their order always does.
        if length > min(1e-3, last_length / 10):
            free = free[np.argsort(gain.factors.perm_c)]
            gain = weigh(jacobian, sigma, free, ordered=True)
        last_length = length
    raise _no_convergence(meters, step)


def _no_convergence(meters: MeterSet, last_step: Floats) -> InputError:
    moves = abs(last_step).reshape(2, -1).max(axis=0)
    restless = brief(meters.network.labels(np.flatnonzero(moves >= moves.max() / 2)))
    return InputError(
        f"The AC estimate does not converge in {MOST_ITERATIONS} iterations, and still moves most at bus {restless}. "
        "Check that values are in MW, Mvar, degrees and per-unit volts, with injections positive into the grid. "
        "If they are, the meters see that part too faintly for their noise: add voltage and flow meters there."
    )
