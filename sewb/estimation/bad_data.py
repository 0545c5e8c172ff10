"""The two tests for bad data: chi-square on the whole fit, and the largest normalized residual."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri

from sewb.estimation.problem import Fit
from sewb.support.arrays import Floats

LEAST_LIMIT = 3.0  # The customary limit on a normalized residual.
CLOSE_CORRELATION = 0.9
SHARE_OF_RISK = 0.1  # What a large residual alone may add to the false alarms of the chi-square test.


class ChiSquareTest(NamedTuple):
    """With good readings, the sum of squared residuals in sigmas is chi-square on (readings - unknowns) degrees."""

    objective: float
    degrees_of_freedom: int
    threshold: float | None  # None if no meter is redundant.

    @property
    def failed(self) -> bool:
        return self.threshold is not None and self.objective > self.threshold


def chi_square_test(objective: float, degrees_of_freedom: int, confidence: float) -> ChiSquareTest:
    """Set the objective beside the value that good readings stay under with this confidence."""
    threshold = float(chdtri(degrees_of_freedom, 1 - confidence)) if degrees_of_freedom else None
    return ChiSquareTest(objective, degrees_of_freedom, threshold)


def worst_reading(normalized: Floats, test: ChiSquareTest, confidence: float) -> int | None:
    """The position of the largest normalized residual, if it is too large. A critical meter's is NaN.

    Among many good readings some pass 3 by chance. So unless the chi-square test has failed too, the limit is what
    the largest of this many good readings may reach.
    """
    if np.isnan(normalized).all():
        return None
    limit = LEAST_LIMIT
    if not test.failed:
        by_chance = -ndtri(SHARE_OF_RISK * (1 - confidence) / (2 * len(normalized)))
        limit = max(limit, by_chance)
    largest = int(np.nanargmax(abs(normalized)))
    return largest if abs(normalized[largest]) > limit else None


def rivals(fit: Fit, normalized: Floats, variances: Floats, worst: int) -> list[int]:
    """The meters that would explain the worst residual as well as its own meter does, that one included.

    In the AC model a critical set of the linear one is seldom exact, but its residuals still move nearly as one. With
    correlation c, what is left of the worst residual once meter j takes the blame is (r - c r_j) / sqrt(1 - c^2).
    """
    unit_error = np.zeros(len(normalized))
    unit_error[worst] = 1
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation = fit.factors.solve(unit_error).residuals / np.sqrt(variances * variances[worst])
    close = np.flatnonzero((abs(correlation) > CLOSE_CORRELATION) & ~np.isnan(normalized))
    left = normalized[worst] - correlation[close] * normalized[close]
    spread = np.sqrt(np.maximum(1 - correlation[close] ** 2, 0))
    return sorted({worst, *close[abs(left) <= LEAST_LIMIT * spread].tolist()})
