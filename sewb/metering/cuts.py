"""Conditions that every reliable plan meets, found from the weaknesses of an unreliable one.

Where some meters fall d short of full rank, call the candidates outside their span the helpers. A reliable plan
holds at least d + 2 helpers, at least d of them outside any one RTU, and so has RTUs at two or more of their sites.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sewb.exact.elimination import Factors, factorize
from sewb.metering.problem import Problem
from sewb.observability.criticality import criticality
from sewb.support.arrays import Bools, groups


class Cut(NamedTuple):
    helpers: tuple[int, ...]
    short: int

    def holds(self, problem: Problem, plan: Bools) -> bool:
        held = np.bincount(problem.rtu[[k for k in self.helpers if plan[k]]], minlength=1)
        return bool(held.sum() - max(held.max(), 2) >= self.short)


def bus_cuts(problem: Problem) -> list[Cut]:
    """One for each bus: only the meters that depend on its angle can help to see it."""
    return [Cut(tuple(meters.tolist()), 1) for meters in problem.touching if len(meters)]


def counting_cuts(problem: Problem) -> list[Cut]:
    """Cuts on how many meters the whole grid needs, and its meshed part, which meters on radial lines cannot serve."""
    rows, around = problem.rows, problem.meters.network.neighbours
    at_leaf = np.array([len(near) == 1 for near in around] + [False])[rows.columns]
    radial = (rows.sizes == 2) & (np.bincount(rows.row_of_entry[at_leaf], minlength=len(rows)) > 0)
    spent = (factorize(rows.take(mask)) for mask in (problem.installed, problem.installed | radial))
    return [next(_cuts(problem, factors)) for factors in spent if factors.rank < problem.rank]


def is_reliable(problem: Problem, plan: Bools) -> bool:
    return next(_failures(problem, plan), None) is None


def _failures(problem: Problem, plan: Bools) -> Iterator[Bools]:
    """What is left of a plan after each loss that it cannot bear."""
    factors, held = factorize(problem.rows.take(plan)), np.flatnonzero(plan)
    if factors.rank < problem.rank:
        yield plan
    critical = criticality(factors, problem.rtu[plan])
    for unit in critical.rtus:
        yield plan & (problem.rtu != unit)
    for lost in [*([meter] for meter in critical.measurements), *(members[:2] for members in critical.sets)]:
        yield plan & ~np.isin(np.arange(len(plan)), held[lost])


def _cuts(problem: Problem, factors: Factors) -> Iterator[Cut]:
    rows, angles = problem.rows, factors.null_vector()
    yield Cut(tuple(np.flatnonzero(rows.times(angles)).tolist()), problem.rank - factors.rank)
    # Each island but the largest gives a cut of its own, which is often the tighter one.
    for island in sorted(groups(angles), key=len)[:-1] if problem.rank - factors.rank > 1 else ():
        if len(island) > 1 and (helpers := np.flatnonzero(rows.times(np.isin(np.arange(rows.width), island) * 1))).size:
            yield Cut(tuple(helpers.tolist()), 1)


def violated_cuts(problem: Problem, plan: Bools) -> Iterator[Cut]:
    """Cuts that rule out a plan. A reliable plan has none."""
    for survivors in _failures(problem, plan):
        yield from _cuts(problem, factorize(problem.rows.take(survivors)))


def quick_bound(problem: Problem) -> tuple[float, float]:
    """Lower bounds, by counting alone, on what a reliable plan spends on RTUs and on meters."""
    used: set[int] = set()
    on_rtus = 0.0
    for units in sorted((set(problem.rtu[list(cut.helpers)].tolist()) for cut in bus_cuts(problem)), key=len):
        if used.isdisjoint(units):
            used |= units
            on_rtus += np.sort(problem.rtu_costs[list(units)])[:2].sum()
    missing = problem.rank - factorize(problem.rows.take(problem.installed)).rank
    fewest = max(missing + 2 * (missing > 0), problem.rank + 2 * (problem.rank > 0) - problem.installed.sum())
    return float(on_rtus), float(np.sort(problem.meter_costs[~problem.installed])[:fewest].sum())
