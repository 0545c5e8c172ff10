"""Weighted least squares: the state that makes the sum of squared residuals, each in its meter's sigmas, least."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from sewb.estimation.fronts import symmetric_factors
from sewb.estimation.least_squares import LeastSquares, weighted, working_sigmas
from sewb.estimation.models import ac_model, dc_model
from sewb.estimation.readings import DEFAULT_SIGMA, readings, sigmas
from sewb.estimation.references import free_angles, references
from sewb.model.meters import CURRENTS, MeterSet
from sewb.support.arrays import Bools, Floats, Ints
from sewb.support.errors import InputError
from sewb.support.text import brief

MOST_ITERATIONS = 100
TOLERANCE = 1e-8  # On the step, in per unit and radians.
NEGLIGIBLE = 1e-4  # A step that moves no estimate by more than this many of its own sigmas.
WIDEST_SPREAD = 1e3  # Of the sigmas, for the normal equations to be of use.
LONGEST_STEP = 0.5  # In per unit, or radians across a branch. The linear model holds no further.
PHASOR_PASSES = 3  # A phasor's flow depends on its bus's angle, so the DC start is repeated with better angles.


@dataclass(frozen=True)
class Problem:
    """Readings z = h(x) + e. The state x is every bus's angle and, if AC, then every bus's magnitude."""

    meters: MeterSet
    model: Callable[[Floats], tuple[Floats, sparse.csr_array]]  # Gives h(x) and its Jacobian.
    measured: Floats
    sigmas: Floats
    is_angle: Bools
    free: Ints  # The states to estimate; the rest are references.

    def at(self, state: Floats) -> "Point":
        values, jacobian = self.model(state)
        mismatch = self.measured - values
        mismatch[self.is_angle] = within_half_a_turn(mismatch[self.is_angle])
        return Point(state, mismatch, jacobian)

    def moved(self, point: "Point", step: Floats) -> "Point":
        state = point.state.copy()
        state[self.free] += step
        return self.at(state)


class Point(NamedTuple):
    """A state, with z - h(x) and the Jacobian there."""

    state: Floats
    mismatch: Floats
    jacobian: sparse.csr_array


class Fit(NamedTuple):
    """A fitted state, and the linear problem at it."""

    problem: Problem
    state: Floats
    jacobian: sparse.csr_array  # Of the free states.
    sigmas: Floats  # The working ones, none of which is 0.
    residuals: Floats  # In those sigmas.
    factors: LeastSquares


def within_half_a_turn(angles: Floats) -> Floats:
    """Angles modulo a whole turn, from -pi to pi."""
    return angles - 2 * np.pi * np.round(angles / (2 * np.pi))


def tempered(sigmas: Floats) -> Floats:
    """The sigmas, with none far below the largest."""
    return np.maximum(sigmas, (sigmas.max(initial=0) or 1) / WIDEST_SPREAD)


def fit_dc(meters: MeterSet) -> Fit:
    """One linear solve, once it is known which turn each phasor angle is on."""
    problem, start = _dc_problem(meters)
    return _orthogonal_step(problem, start)[0]


def _dc_problem(meters: MeterSet) -> tuple[Problem, Point]:
    """The linear problem, and a point from which no angle reading is half a turn away."""
    network = meters.network
    matrix, offset = dc_model(meters)
    is_angle = meters.is_kind("angle")
    free = free_angles(meters)
    problem = Problem(meters, lambda x: (matrix @ x + offset, matrix), readings(meters), sigmas(meters), is_angle, free)
    angles = np.angle(network.voltage)[references(network)][network.parts]
    if is_angle.any():
        angles = _on_the_phasors_turn(problem, angles)
    return problem, problem.at(angles)


def _on_the_phasors_turn(problem: Problem, flat: Floats) -> Floats:
    """Angles to start from: each angle reading, on the turn that suits its neighbours.

    A wide grid may span more than a turn, but readings that are near each other do not. So a wave spreads from each
    part's first angle meter, and each reading that it meets takes the turn nearest to the angle that the wave brings.
    """
    network = problem.meters.network
    reading_at = dict(zip(problem.meters.ends[problem.is_angle, 0].tolist(), problem.measured[problem.is_angle]))
    angles = flat.copy()
    first_in_part = {network.parts[bus]: bus for bus in reversed(reading_at)}
    queue = list(first_in_part.values())
    angles[queue] = [reading_at[bus] for bus in queue]
    reached = set(queue)
    for bus in queue:
        for other in network.neighbours[bus]:
            if other not in reached:
                angles[other] = angles[bus]
                if other in reading_at:
                    angles[other] += within_half_a_turn(reading_at[other] - angles[bus])
                reached.add(other)
                queue.append(other)
    return angles


def fit_ac(meters: MeterSet, start: Floats | None = None) -> Fit:
    """Gauss-Newton from the DC estimate, or from `start`.

    The normal equations are quick but lose accuracy, so they only lead the way, with tempered sigmas. The answer is
    the point at which an orthogonal step, with the true sigmas, no longer moves.
    """
    if start is None:
        start = _ac_start(meters)
    problem = _ac_problem(meters, start)
    problem, point, gain = _approach(problem, problem.at(start))
    for _ in range(MOST_ITERATIONS):
        fit, step = _orthogonal_step(problem, point, gain)
        if _has_settled(step, weighted(fit.jacobian, tempered(problem.sigmas)) @ step):
            return fit
        point = _damped(problem, point, step, tempered(problem.sigmas), only_downhill=_is_mild(problem.sigmas))
    raise _no_convergence(problem, step)


def _ac_problem(meters: MeterSet, start: Floats) -> Problem:
    size = len(meters.network.buses)
    free = np.append(free_angles(meters), size + np.arange(size))
    is_angle = meters.is_kind("angle") | (meters.is_kind("current_angle") & _lone_currents(meters))
    return Problem(meters, ac_model(meters, start), readings(meters), sigmas(meters), is_angle, free)


def _lone_currents(meters: MeterSet) -> Bools:
    """The current meters that are no part of a phasor."""
    lone = meters.is_kind(*CURRENTS)
    lone[meters.phasors] = False
    return lone


def _is_mild(sigmas: Floats) -> bool:
    return np.array_equal(sigmas, tempered(sigmas))


def _has_settled(step: Floats, weighted_change: Floats) -> bool:
    """|A step| bounds every move in the estimate's own sigmas, which suits states that are seen only faintly."""
    return bool(
        abs(step).max() < TOLERANCE or (abs(step).max() < 1e-5 and np.linalg.norm(weighted_change) < NEGLIGIBLE)
    )


def _ac_start(meters: MeterSet) -> Floats:
    """The DC estimate of the angles, and flat magnitudes.

    A lone magnitude fits a current either way round, so where there is one, the other meters are fitted first.
    """
    lone = _lone_currents(meters)
    if lone.any():
        others = meters.take(~lone)
        start = _ac_start(others)
        problem = _ac_problem(others, start)
        return _approach(problem, problem.at(start))[1].state

    problem, point = _dc_problem(meters.half("active"))
    angles = point.state
    for _ in range(PHASOR_PASSES if len(meters.phasors) else 1):
        problem = _with_phasors_as_flows(problem, meters, angles)
        angles = _dc_angles(problem, problem.at(angles))
    return np.append(angles, np.ones(len(angles)))


def _with_phasors_as_flows(problem: Problem, meters: MeterSet, angles: Floats) -> Problem:
    """Give each phasor's flow its reading at these angles and 1 per unit: P = |I| cos(bus angle - arg I)."""
    if not len(meters.phasors):
        return problem
    magnitude, angle = meters.phasors.T
    rows = np.cumsum(meters.in_half("active"))[angle] - 1
    given = readings(meters)
    measured, sigma = problem.measured.copy(), problem.sigmas.copy()
    measured[rows] = given[magnitude] * np.cos(angles[meters.ends[angle, 0]] - given[angle])
    sigma[rows] = np.maximum(sigmas(meters)[magnitude], DEFAULT_SIGMA)  # The conversion is itself rough.
    return replace(problem, measured=measured, sigmas=sigma)


def _dc_angles(problem: Problem, point: Point) -> Floats:
    """The DC estimate, by the normal equations where they serve."""
    angles = point.state.copy()
    sigma = tempered(problem.sigmas)
    matrix = weighted(point.jacobian[:, problem.free], sigma)
    gain = _gain(matrix)
    if gain is None:
        angles = _orthogonal_step(problem, point)[0].state
    else:
        angles[problem.free] += gain.solve(matrix.T @ (point.mismatch / sigma))
    return angles


def _gain(matrix: sparse.csr_array, ordered: bool = False) -> SuperLU | None:
    """The factors of the gain matrix A'A, or None if rounding has ruined them."""
    try:
        gain = symmetric_factors((matrix.T @ matrix).tocsc(), ordered)
    except RuntimeError:
        return None
    return gain if (gain.U.diagonal() > 0).all() else None


def _approach(problem: Problem, point: Point) -> tuple[Problem, Point, SuperLU | None]:
    """Step by the normal equations while that helps. The problem comes back with its states in a sparse order."""
    sigma = tempered(problem.sigmas)
    gain = _gain(weighted(point.jacobian[:, problem.free], sigma))
    last_length = np.inf
    for _ in range(MOST_ITERATIONS):
        if gain is None:
            break
        step = gain.solve((point.jacobian.T @ (point.mismatch / sigma**2))[problem.free])
        length = abs(step).max()
        point = _damped(problem, point, step, sigma)
        if length < TOLERANCE or last_length < length < 1e-5:
            break
        # Near the solution the old factors serve, for as long as the steps shrink fast. Their order always does.
        if length > min(1e-3, last_length / 10):
            problem = replace(problem, free=problem.free[np.argsort(gain.perm_c)])
            gain = _gain(weighted(point.jacobian[:, problem.free], sigma), ordered=True)
        last_length = length
    return problem, point, gain


def _orthogonal_step(problem: Problem, point: Point, gain: SuperLU | None = None) -> tuple[Fit, Floats]:
    """Solve the linear problem at a point. Returns the fit, which is final if the step is small, and the step."""
    jacobian = point.jacobian[:, problem.free]
    sigma = working_sigmas(jacobian, problem.sigmas)
    factors = LeastSquares(weighted(jacobian, sigma), gain)
    step, residuals = factors.solve(point.mismatch / sigma)
    state = point.state.copy()
    state[problem.free] += step
    return Fit(problem, state, jacobian, sigma, residuals, factors), step


def _damped(problem: Problem, point: Point, step: Floats, sigma: Floats, only_downhill: bool = True) -> Point:
    """Go along a step no further than the linear model holds, and halve it while it makes the fit worse."""
    size = len(problem.meters.network.buses)
    move = np.zeros(len(point.state))
    move[problem.free] = step
    across_branches = np.diff(move[problem.meters.network.ends])
    longest = max(abs(across_branches).max(initial=0), abs(move[size:]).max(), LONGEST_STEP)
    step = step * LONGEST_STEP / longest
    acceptable = np.square(point.mismatch / sigma).sum() * (1 + 1e-9) + 1e-12
    for _ in range(20):
        moved = problem.moved(point, step)
        if not only_downhill or np.square(moved.mismatch / sigma).sum() <= acceptable:
            break
        step = step / 2
    return moved


def _no_convergence(problem: Problem, last_step: Floats) -> InputError:
    network = problem.meters.network
    restless = problem.free[abs(last_step) >= abs(last_step).max() / 2] % len(network.buses)
    return InputError(
        f"The AC estimate does not converge in {MOST_ITERATIONS} iterations, and still moves most at bus "
        f"{brief(network.labels(np.unique(restless)))}. "
        "Check that values are in MW, Mvar, degrees and per-unit volts, with injections positive into the grid. "
        "If they are, the meters see that part too faintly for their noise: add voltage and flow meters there."
    )
