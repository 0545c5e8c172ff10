"""Take from a reliable plan whatever it can do without."""

from collections.abc import Iterator

import numpy as np

from sewb.exact.elimination import factorize
from sewb.exact.signatures import contract, coplanar, dependent_groups
from sewb.metering.cuts import is_reliable
from sewb.metering.problem import Problem
from sewb.observability.criticality import LONGEST_SIGNATURE
from sewb.support.arrays import Bools, Floats, Ints
from sewb.support.deadline import Deadline

_DROPS_PER_ELIMINATION = 24
_PAIRS_PER_BATCH = 40_000


def _needless(signatures: Ints, rtu: Ints, tried: Ints) -> Ints:
    """Those of the tried meters that a reliable plan could each lose alone and stay reliable."""
    size, widest = len(rtu), np.bincount(rtu).max()
    needed = np.zeros(size, bool)
    first, second = np.repeat(tried, size), np.tile(np.arange(size), len(tried))
    needed[[meter for meter, _ in coplanar(signatures, first, second)]] = True  # It is in a critical triple.
    first, second = (side[(first != second) & ~needed[first]] for side in (first, second))
    left = contract(signatures[second, : widest + 1], signatures[first, : widest + 1])
    needed[dependent_groups(left, first * size + np.unique(rtu, return_inverse=True)[1][second]) // size] = True
    return tried[~needed[tried]]


def drop_meters(problem: Problem, plan: Bools, urge: Floats, deadline: Deadline) -> Iterator[Bools]:
    """Drop each meter that is not needed, those of highest `urge` first. Yields the plan after each drop."""
    queue = np.flatnonzero(plan & ~problem.installed)
    queue = queue[np.argsort(-urge[queue], kind="stable")]
    widest = np.bincount(problem.rtu[plan]).max(initial=0)
    if widest > LONGEST_SIGNATURE:  # An RTU too large for signatures: eliminate for each trial.
        for meter in queue:
            deadline.check()
            if is_reliable(problem, trial := plan & (np.arange(len(plan)) != meter)):
                yield (plan := trial)
        return
    signatures, held, batch = np.zeros((0, 0), np.int64), queue, 16
    while len(queue):
        deadline.check()
        if signatures.shape[1] < widest + 3:
            held = np.flatnonzero(plan)
            signatures = factorize(problem.rows.take(plan)).signatures(widest + 3 + _DROPS_PER_ELIMINATION)
        # A meter that is needed stays needed, so whole batches are ruled out at once. Batches grow while none drops.
        spare = _needless(signatures, problem.rtu[held], np.searchsorted(held, queue[:batch]))
        queue = np.concatenate([held[spare[1:]], queue[batch:]])
        batch = max(batch // 2 if len(spare) > 1 else min(batch * 4, _PAIRS_PER_BATCH // len(held)), 1)
        if len(spare):
            yield (plan := plan & (np.arange(len(plan)) != held[spare[0]]))
            signatures = contract(np.delete(signatures, spare[0], axis=0), signatures[spare[:1]])
            held = np.delete(held, spare[0])


def all_at(problem: Problem, units: Bools) -> Bools:
    """The plan with every candidate of these RTUs."""
    return units[problem.rtu]


def drop_rtus(problem: Problem, units: Bools, urge: Floats, deadline: Deadline) -> Bools:
    """Drop each RTU that the others could stand in for, given more meters. Those of highest `urge` go first;
    those of none stay.
    """
    around = [set(problem.rtu[meters].tolist()) for meters in problem.touching]
    watched: list[list[int]] = [[] for _ in units]
    for bus, near in enumerate(around):
        for unit in near:
            watched[unit].append(bus)
    watchers, units = np.array([units[list(near)].sum() for near in around]), units.copy()
    for unit in np.argsort(-urge, kind="stable"):
        if units[unit] and urge[unit] and (watchers[watched[unit]] > 2).all():
            deadline.check()
            units[unit] = False
            units[unit] = not is_reliable(problem, all_at(problem, units))
            watchers[watched[unit]] -= int(not units[unit])
    return units


def meter_urge(problem: Problem, rng: np.random.Generator) -> Floats:
    """Dear meters go first, and flows before injections, which back up more."""
    return problem.meter_costs * (1 + 0.1 * rng.random(len(problem.rtu)) + 0.3 * (problem.rows.sizes == 2))


def prune(problem: Problem, plan: Bools, rng: np.random.Generator, deadline: Deadline) -> Iterator[Bools]:
    """Yield reliable plans: this one thinned, then one on fewer RTUs if there is one."""
    urge = meter_urge(problem, rng)
    yield from drop_meters(problem, plan, urge, deadline)
    units = drop_rtus(problem, problem.bought(plan), problem.rtu_costs, deadline)
    if units.sum() < problem.bought(plan).sum():
        yield from drop_meters(problem, all_at(problem, units), urge, deadline)
