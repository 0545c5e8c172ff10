"""Gauss-Newton steps: quick ones by the normal equations, and accurate orthogonal ones."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from sewb.estimation.fronts import symmetric_factors
from sewb.estimation.least_squares import LeastSquares, weighted, working_sigmas
from sewb.estimation.problem import Fit, Point, Problem, tempered
from sewb.support.arrays import Floats
from sewb.support.progress import progress

MOST_ITERATIONS = 100
TOLERANCE = 1e-8  # On the step, in per unit and radians.
LONGEST_STEP = 0.5  # In per unit, or radians across a branch. The linear model holds no further.
APPROACH_TOLERANCE = 1e-7
ANGLE_BRAKE = 1e-3  # Whole regions turn together, so angles are braked less than magnitudes.
IDLE_GAIN = 1e-2  # A fall in the objective that no test could notice.
MOST_IDLE_STEPS = 3


def orthogonal_step(problem: Problem, point: Point, gain: SuperLU | None = None) -> tuple[Fit, Floats]:
    """Solve the linear problem at a point. Returns the fit, which is final if the step is small, and the step."""
    jacobian = point.jacobian[:, problem.free]
    sigma = working_sigmas(jacobian, problem.sigmas)
    factors = LeastSquares(weighted(jacobian, sigma), gain)
    step, residuals = factors.solve(point.mismatch / sigma)
    state = point.state.copy()
    state[problem.free] += step
    return Fit(problem, state, jacobian, sigma, residuals, factors), step


class Approach(NamedTuple):
    """Where the normal equations led."""

    problem: Problem  # With its states in a sparse order.
    point: Point
    gain: SuperLU | None
    at_fold: bool  # The objective is least where the Jacobian is singular, so that a full step never gets small.


def approach(problem: Problem, point: Point) -> Approach:
    """Step by the normal equations while that helps.

    After a step that had to be cut short, the next ones are braked, as in the method of Levenberg and Marquardt. The
    brake holds back only the states that the meters see faintly, so that those do not hold up all the others.
    """
    size = len(problem.meters.network.buses)
    sigma = tempered(problem.sigmas)
    gain = gain_factors(weighted(point.jacobian[:, problem.free], sigma))
    last_length = np.inf
    brake = 0.0
    idle_steps = 0
    with progress("AC estimate, step") as task:
        for number in range(MOST_ITERATIONS):
            task.done = number
            if gain is None:
                break
            step = gain.solve((point.jacobian.T @ (point.mismatch / sigma**2))[problem.free])
            length = abs(step).max()
            before, point = point, damped(problem, point, step, sigma)
            if length < APPROACH_TOLERANCE or (not brake and last_length < length < 1e-5):
                if not brake:
                    break
                brake = 0.0
            elif abs(point.state - before.state).max() < 0.9 * length and length > 1e-5:
                brake = max(10 * brake, 1.0)
                gained = np.square(before.mismatch / sigma).sum() - np.square(point.mismatch / sigma).sum()
                idle_steps += bool(gained < IDLE_GAIN)
                if idle_steps == MOST_IDLE_STEPS:
                    return Approach(problem, point, gain, at_fold=True)
            else:
                brake = brake / 10 if brake > 1e-3 else 0.0

            # Near the solution the old factors serve, for as long as the steps shrink fast. Their order always does.
            if brake or length > min(1e-2, last_length / 10) or length < APPROACH_TOLERANCE:
                problem = replace(problem, free=problem.free[np.argsort(gain.perm_c)])
                brakes = brake * np.where(problem.free < size, ANGLE_BRAKE, 1) if brake else None
                gain = gain_factors(weighted(point.jacobian[:, problem.free], sigma), ordered=True, brake=brakes)
            last_length = length
    return Approach(problem, point, gain, at_fold=False)


def gain_factors(matrix: sparse.csr_array, ordered: bool = False, brake: Floats | None = None) -> SuperLU | None:
    """The factors of the gain matrix A'A, with `brake` added to its diagonal. None if rounding has ruined them."""
    product = matrix.T @ matrix
    if brake is not None:
        product = product + sparse.diags_array(brake)
    try:
        gain = symmetric_factors(product.tocsc(), ordered)
    except RuntimeError:
        return None
    return gain if (gain.U.diagonal() > 0).all() else None


def damped(problem: Problem, point: Point, step: Floats, sigma: Floats, only_downhill: bool = True) -> Point:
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
