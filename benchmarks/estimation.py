"""The estimator: whether its statistics mean what they say, how its time grows, and whether it converges."""

from functools import partial

import numpy as np
from scipy import stats

import sewb
from benchmarks.analysis import cold_seconds
from benchmarks.measure import against, timed

RUNS = 500
CONFIDENCE = 0.95
RISK = 0.001  # The chance that a right estimator fails any one check.


def study():
    yield from monte_carlo("meshed ieee30", meshed())
    yield from monte_carlo("feeder case69", feeder(), zero_injection="auto")
    yield from monte_carlo("ieee14, sigmas 10^8 apart", mixed())
    yield from growth()
    yield from convergence()


def flows(grid):
    return [sewb.Meter("flow", start, end, circuit) for start, end, circuit in grid.branches]


def voltages(buses):
    return [sewb.Meter("voltage", bus, sigma=0.004) for bus in buses]


def meshed():
    grid = sewb.load_network("ieee30")
    return sewb.simulate(grid, [*sewb.thin_plan(grid, extra=1), *voltages(grid.buses[::5])], noise=False)


def feeder():
    grid = sewb.load_network("case69")
    loads = [sewb.Meter("injection", bus) for bus in grid.buses if bus not in grid.zero_injection]
    return sewb.simulate(grid, flows(grid) + loads + voltages(grid.buses[:1]), noise=False)


def mixed():
    grid = sewb.load_network("ieee14")
    sigmas = np.random.default_rng(0).permutation(np.logspace(-8, 0, len(grid.buses)))
    injections = [sewb.Meter("injection", bus, sigma=float(sigma)) for bus, sigma in zip(grid.buses, sigmas)]
    return sewb.simulate(grid, flows(grid) + injections + voltages(grid.buses[::5]), noise=False)


def monte_carlo(name, exact, **options):
    """Estimate from many noisy copies of exact readings, and set what is reported beside what is seen."""
    estimate = partial(sewb.estimate, exact.network, confidence=CONFIDENCE, **options)
    truth = estimate(exact)
    generator = np.random.default_rng(0)
    runs = [estimate([m._replace(value=generator.normal(m.value, m.sigma)) for m in exact]) for _ in range(RUNS)]

    failed = sum(run.objective > run.threshold for run in runs)
    alarms = sum(run.bad_data for run in runs)
    low, high = stats.binom.interval(1 - RISK, RUNS, 1 - CONFIDENCE)
    measured = f"{failed} by chi-square, {alarms} by either test"
    yield f"False alarms in {RUNS}, {name}", measured, f"{low:.0f} to {high:.0f}", low <= failed <= alarms <= high

    normalized = np.array([list(run.normalized_residuals.values()) for run in runs], float)
    checked = ~np.isnan(normalized).all(axis=0)
    yield f"Variance of normalized residuals, {name}", *unit_variances(normalized[:, checked])

    errors = np.array([state(run) for run in runs]) - state(truth)
    reported = np.array([[*run.angle_variances.values(), *run.magnitude_variances.values()] for run in runs])
    free = reported.any(axis=0)
    yield f"Observed over reported state variance, {name}", *unit_variances(errors[:, free] / reported[:, free] ** 0.5)


def state(result):
    return [*result.angles.values(), *result.magnitudes.values()]


def unit_variances(samples):
    """Judge columns that should each be standard normal. They share the risk, which holds however they correlate."""
    runs, columns = samples.shape
    variances = np.nanmean(samples**2, axis=0)
    low, high = np.array(stats.chi2.interval(1 - RISK / columns, runs)) / runs
    least, most = variances.min(), variances.max()
    return f"{least:.2f} to {most:.2f}", f"{low:.2f} to {high:.2f}", low <= least and most <= high


def thin_readings(name):
    plan = sewb.thin_plan(name)
    return sewb.simulate(plan.network, plan)


def growth():
    large, small = map(thin_readings, ("case13659pegase", "case1354pegase"))
    ratio, seconds, _ = against(*(partial(cold_seconds, sewb.estimate, plan, 1) for plan in (large, small)), rounds=5)
    figure = "AC estimate, time for 10.1 times the buses (case1354pegase to 13659)"
    yield figure, f"{ratio:.1f} times ({seconds:.1f} s)", "at most 20 for 10", ratio <= 20


def convergence():
    """A fit counts only if its objective is one that good readings give: a wrong minimum has a larger one."""
    for name in ("case_ACTIVSg10k", "case13659pegase", "case_ACTIVSg25k", "case_ACTIVSg70k"):
        figure, target = f"AC estimate on a thin plan, {name}", "converges, J as chi-square"
        readings = thin_readings(name)
        try:
            seconds, result = timed(partial(sewb.estimate, readings.network, readings), runs=1)
        except sewb.InputError:
            yield figure, "does not converge", target, False
            continue
        low, high = stats.chi2.interval(1 - RISK, result.degrees_of_freedom)
        measured = f"{seconds:.1f} s, J = {result.objective:,.0f} on {result.degrees_of_freedom:,} degrees"
        yield figure, measured, target, low <= result.objective <= high
