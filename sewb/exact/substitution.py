"""Sparse triangular solves on whole arrays."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sewb.exact.modular import multiply, prime, sum_runs
from sewb.support.arrays import Ints, run_starts


class _Level(NamedTuple):
    """Unknowns that need only earlier levels. The terms of each are one run, which begins at its entry of `starts`."""

    targets: Ints
    starts: Ints
    sources: Ints
    factors: Ints


class Substitution:
    """Equations x[target] = the sum of factor * x[source], given as a list of terms.

    A target's terms must stand together, and before any term that has it as a source. Solving them one by one would
    be a slow Python loop. But in a sparse system most unknowns do not depend on one another. So each gets a *level*,
    one more than the highest among its sources, and a whole level is solved by one array operation.
    """

    def __init__(self, size: int, targets: Ints, sources: Ints, factors: Ints) -> None:
        level_of = [0] * size
        for target, source in zip(targets.tolist(), sources.tolist()):
            if level_of[target] <= level_of[source]:
                level_of[target] = level_of[source] + 1
        levels = np.array(level_of, np.int64)[targets]
        order = np.argsort(levels, kind="stable")
        targets, sources, factors = targets[order], sources[order], factors[order, None]
        self._levels = []
        for start, stop in pairwise([*run_starts(levels[order]).tolist(), len(order)]):
            starts = run_starts(targets[start:stop])
            self._levels.append(_Level(targets[start:stop][starts], starts, sources[start:stop], factors[start:stop]))

    def solve(self, x: Ints) -> None:
        """Fill in the targets, in place. Each column of `x` is a system of its own."""
        for level in self._levels:
            x[level.targets] = sum_runs(multiply(x[level.sources], level.factors), level.starts)

    def accumulate(self, x: Ints) -> None:
        """As `solve`, where each target's value on entry is one more term of its sum."""
        for level in self._levels:
            sources = x[level.sources]
            if sources.any():
                sums = sum_runs(multiply(sources, level.factors), level.starts)
                x[level.targets] = (x[level.targets] + sums) % prime()
