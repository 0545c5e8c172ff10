"""Which errors an AC fit cannot detect, and which it cannot locate.

The decoupled halves cannot say: on a resistive line a voltage meter checks an active flow. So this asks the Jacobian
at the fitted state, as the exact engine would. The residuals of a few random vectors of readings give each meter a
*signature*. That of a critical measurement vanishes, and those of a critical set are parallel. The Jacobian holds
floats, so here, unlike in the linear model, "vanishes" and "parallel" need a tolerance.
"""

from typing import NamedTuple

import numpy as np

from sewb.estimation.least_squares import LeastSquares, weighted
from sewb.estimation.problem import Fit, tempered
from sewb.support.arrays import Bools, Floats

SIGNATURE_LENGTH = 8
FAINTEST = 1e-6
"""A meter is critical if an error of one sigma moves its normalized residual by less than this."""
PARALLEL = 1e-6
"""Two meters are in one set if the angle between their signatures is less than this."""


class BlindSpots(NamedTuple):
    """By position among the meters."""

    undetectable: Bools
    unlocatable: list[list[int]]


def blind_spots(fit: Fit) -> BlindSpots:
    """Criticality does not depend on the weights, so it is judged with tempered ones: precise is not critical."""
    sigma = tempered(fit.problem.sigmas)
    factors = fit.factors if np.array_equal(sigma, fit.sigmas) else LeastSquares(weighted(fit.jacobian, sigma))
    noise = np.random.default_rng(0).standard_normal((len(sigma), SIGNATURE_LENGTH))
    signatures = factors.solve(noise).residuals
    lengths = np.linalg.norm(signatures, axis=1)
    undetectable = lengths < FAINTEST * np.sqrt(SIGNATURE_LENGTH)
    others = np.flatnonzero(~undetectable)
    sets = _parallel_groups(signatures[others] / lengths[others, None])
    return BlindSpots(undetectable, sorted(sorted(others[members].tolist()) for members in sets))


def _parallel_groups(directions: Floats) -> list[list[int]]:
    """The groups of two or more unit vectors that agree but for their sign. Sorting by one entry brings them near."""
    directions = directions * np.sign(directions[:, :1])
    order = np.argsort(directions[:, 0])
    starts = np.flatnonzero(np.diff(directions[order, 0], prepend=-1) >= PARALLEL)
    stops = np.append(starts, len(order))[1:]
    shared = stops - starts > 1
    first_of_run = np.repeat(starts, stops - starts)
    distances = abs(directions[order] - directions[order[first_of_run]]).max(axis=1, initial=0)
    all_alike = np.ones(len(order), bool)
    all_alike[first_of_run[distances >= PARALLEL]] = False
    groups = []
    for start, stop in zip(starts[shared].tolist(), stops[shared].tolist()):
        near = order[start:stop]
        if all_alike[start]:
            groups.append(near.tolist())
            continue
        while len(near) > 1:
            same = abs(directions[near] - directions[near[0]]).max(axis=1) < PARALLEL
            if same.sum() > 1:
                groups.append(near[same].tolist())
            near = near[~same]
    return groups
