"""Cheapen a reliable plan by adding meters in one neighbourhood and dropping others."""

import numpy as np

from sewb.metering.cuts import is_reliable
from sewb.metering.problem import Problem
from sewb.metering.pruning import all_at, drop_meters, drop_rtus, meter_urge
from sewb.support.arrays import Bools
from sewb.support.deadline import Deadline


def _neighbourhood(problem: Problem, rng: np.random.Generator) -> Bools:
    """The candidates within a few lines of a random bus."""
    network = problem.meters.network
    ball, size = [int(rng.integers(len(network.buses)))], rng.integers(4, 16)
    for bus in ball:
        ball += [other for other in network.neighbours[bus] if other not in ball][: size - len(ball)]
    return np.isin(problem.meters.ends[:, 0], ball)


def _trade_rtu(
    problem: Problem, plan: Bools, local: Bools, rng: np.random.Generator, deadline: Deadline
) -> Bools | None:
    """Open one RTU in the neighbourhood, and close those near it that this makes needless."""
    units = problem.bought(plan)
    if not (closed := problem.rtu[local & ~units[problem.rtu]]).size:
        return None
    opened = np.arange(len(units)) == rng.choice(closed)
    nearby = np.isin(np.arange(len(units)), problem.rtu[local]) & ~opened
    kept = drop_rtus(problem, units | opened, problem.rtu_costs * nearby * (1 + rng.random(len(units))), deadline)
    trial = (plan | local) & all_at(problem, kept)
    could_pay = (units & ~kept).any() or problem.rtu_costs[opened][0] < 3 * problem.meter_costs.max()
    return trial if could_pay and is_reliable(problem, trial) else None


def vary(problem: Problem, plan: Bools, rng: np.random.Generator, deadline: Deadline) -> Bools:
    """One step, to another reliable plan with nothing to spare."""
    local = _neighbourhood(problem, rng)
    trial = _trade_rtu(problem, plan, local, rng, deadline) if rng.random() < 0.5 else None
    if trial is None:
        unused = all_at(problem, problem.bought(plan)) & ~plan
        trial = plan | (unused & local & (problem.rows.sizes > 2))
        trial[rng.permutation(np.flatnonzero(unused & local))[:4]] = True
    urge = meter_urge(problem, rng) * (1 + 0.1 * plan)  # Old meters go first, so that the plan moves.
    return [trial, *drop_meters(problem, trial, urge, deadline)][-1]
