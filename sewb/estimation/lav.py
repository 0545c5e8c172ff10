"""Least absolute value: the state that makes the sum of |residual| / sigma least, by linear programs in HiGHS.

Such a fit passes exactly through as many readings as there are states, and so can leave a gross error out by itself.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from sewb.estimation.least_squares import row_lengths, weighted
from sewb.estimation.problem import Fit, Point, Problem
from sewb.estimation.steps import LONGEST_STEP, MOST_ITERATIONS, TOLERANCE
from sewb.support.arrays import Floats
from sewb.support.errors import InputError
from sewb.support.progress import progress

HEAVIEST = 1e9  # HiGHS cannot weigh costs that are further apart.


def fit_lav(start: Fit, ac: bool) -> Point:
    """Solve one program for DC. For AC solve one after another, each within a region that shrinks when it misleads."""
    problem = start.problem
    point = problem.at(start.state)
    if not len(problem.free):
        return point
    if not ac:
        return problem.moved(point, _step(problem, point, np.inf))

    soft = problem.sigmas > 0
    # A step keeps an exact constraint only to first order. It is charged like a strong meter for the rest.
    weights = 1 / np.where(soft, problem.sigmas, problem.sigmas[soft].min(initial=1) / 1e3)
    reach = LONGEST_STEP
    with progress("Least absolute value, program") as task:
        for _ in range(MOST_ITERATIONS):
            step = _step(problem, point, reach)
            moved = problem.moved(point, step)
            before, after = weights @ abs(point.mismatch), weights @ abs(moved.mismatch)
            if after < before:
                point = moved
            else:
                reach = abs(step).max() / 4
            if abs(step).max() < TOLERANCE or abs(before - after) <= 1e-10 * before:
                return point
            task.done += 1
    raise InputError(f"The least absolute value fit does not settle in {MOST_ITERATIONS} programs. Use method='wls'.")


def _step(problem: Problem, point: Point, reach: float) -> Floats:
    """Minimize the sum of (over + under) / sigma, where H step + over - under = mismatch."""
    jacobian = point.jacobian[:, problem.free]
    rows, states = jacobian.shape
    lengths = row_lengths(jacobian)
    mismatch = point.mismatch / lengths
    scale = np.median(abs(mismatch)) or abs(mismatch).max() or 1  # The solver's tolerances are absolute.
    scale = max(scale, 1e-7 * abs(mismatch).max())

    soft = problem.sigmas > 0
    costs = np.full(rows, HEAVIEST)
    if soft.any():
        strengths = lengths[soft] / problem.sigmas[soft]
        costs[soft] = np.minimum(strengths / strengths.min(), HEAVIEST / 10)
    identity = sparse.eye_array(rows)
    answer = linprog(
        np.concatenate([np.zeros(states), costs, costs]),
        A_eq=sparse.hstack([weighted(jacobian, lengths), identity, -identity], format="csc"),
        b_eq=mismatch / scale,
        bounds=[(-reach / scale, reach / scale)] * states + [(0, np.inf)] * (2 * rows),
        method="highs",
    )
    if not answer.success:
        raise InputError(f"The least absolute value fit failed ({answer.message}). Use method='wls'.")
    return scale * answer.x[:states]
