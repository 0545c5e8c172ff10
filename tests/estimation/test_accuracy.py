"""The estimate against exact fractions, a linear program and pandapower."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import sewb
from sewb import Meter


def random_case(folder, seed, orders):
    """A meshed grid of five buses, DC meters with sigmas over these orders, and H in MW a radian without bus 1."""
    rng = np.random.default_rng(seed)
    lines = [pair for pair in combinations(range(1, 6), 2) if pair[1] == pair[0] + 1 or rng.random() < 0.4]
    lines = [(a, b, int(rng.integers(2, 50))) for a, b in lines]
    path = folder / "grid.csv"
    path.write_text("from,to,r,x\n" + "".join(f"{a},{b},0,{x / 100}\n" for a, b, x in lines))
    unit = np.eye(6, dtype=object)[:, 2:]
    flows = {(a, b): (unit[a] - unit[b]) * Fraction(10_000, x) for a, b, x in lines}
    rows = {Meter("flow", a, b): row for (a, b), row in flows.items()}
    for bus in rng.permutation(np.arange(1, 6))[:3].tolist():
        rows[Meter("injection", bus)] = sum(row * ((a == bus) - (b == bus)) for (a, b), row in flows.items())
    matrix = np.array(list(rows.values()))
    sigmas = 10 ** rng.uniform(-orders, 0, len(rows))
    sigmas[rng.permutation(len(rows))[:2]] = 1, 10.0**-orders
    values = rng.normal(matrix.astype(float) @ rng.normal(0, 0.02, 4), sigmas)
    meters = [m._replace(value=value, sigma=sigma) for m, value, sigma in zip(rows, values.tolist(), sigmas.tolist())]
    return sewb.load_network(path), meters, matrix


def inverse(matrix):
    """Gauss-Jordan elimination of a positive definite matrix of fractions."""
    size = len(matrix)
    work = np.hstack([matrix, np.eye(size, dtype=object)])
    for k in range(size):
        pivot = work[k] / work[k, k]
        work -= np.outer(work[:, k], pivot)
        work[k] = pivot
    return work[:, size:]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("orders", "zeros"), [(0, 0), (5, 0), (10, 0), (0, 2), (10, 2)])
def test_the_dc_fit_agrees_with_exact_fractions(tmp_path, seed, orders, zeros):
    grid, meters, matrix = random_case(tmp_path, seed, orders)
    for k in range(len(meters) - zeros, len(meters)):
        meters[k] = meters[k]._replace(sigma=0.0)
    result = sewb.estimate(grid, meters)

    # The normal equations lose nothing in fractions, so an exact meter can be the limit of a precise one.
    variances = np.array([Fraction(meter.sigma or 1e-40) ** 2 for meter in meters])
    values = np.array([Fraction(meter.value) for meter in meters])
    covariance = inverse(matrix.T / variances @ matrix)
    angles = covariance @ (matrix.T / variances) @ values
    residuals = values - matrix @ angles
    spreads = (variances - np.diag(matrix @ covariance @ matrix.T)).astype(float) ** 0.5

    buses = range(2, 6)
    assert [result.angles[bus] for bus in buses] == pytest.approx(np.degrees(angles.astype(float)), abs=1e-9)
    expected = np.diag(covariance).astype(float) * np.degrees(1) ** 2
    reported = np.array([result.angle_variances[bus] for bus in buses])
    fixed = expected < 1e-60  # By exact meters alone, so that only rounding is left.
    assert reported[~fixed] == pytest.approx(expected[~fixed], rel=1e-5, abs=0)
    assert reported[fixed] == pytest.approx(expected[fixed], abs=1e-15)
    assert result.undetectable == tuple(name for name, spread in zip(result.meters.ids, spreads) if spread == 0)
    for meter, residual, spread in zip(result.meters, residuals, spreads):
        if spread:
            # A reading of 100 MW is itself rounded by 1e-4 of the least sigma.
            assert result.normalized_residuals[meter.id] == pytest.approx(residual / spread, rel=1e-5, abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_least_absolute_value_reaches_the_optimum_of_its_linear_program(tmp_path, seed):
    grid, meters, matrix = random_case(tmp_path, seed, 2)
    meters[0] = meters[0]._replace(value=meters[0].value + 30)
    values, sigmas = np.array([(meter.value, meter.sigma) for meter in meters]).T
    matrix = matrix.astype(float)
    # The dual program: the most of z'y with H'y = 0 and |y| at most 1 / sigma.
    dual = linprog(-values, A_eq=matrix.T, b_eq=np.zeros(4), bounds=np.transpose([-1 / sigmas, 1 / sigmas]))
    result = sewb.estimate(grid, meters, method="lav")
    residuals = values - matrix @ np.radians([result.angles[bus] for bus in range(2, 6)])
    assert np.sum(abs(residuals) / sigmas) == pytest.approx(-dual.fun, rel=1e-6)
    assert list(result.residuals.values()) == pytest.approx(residuals, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["case14", "case30"])
def test_the_ac_state_agrees_with_pandapower(name):
    estimation = pytest.importorskip("pandapower.estimation")
    net = getattr(pytest.importorskip("pandapower.networks"), name)()
    grid = sewb.load_network(net)
    readings = sewb.simulate(grid, sewb.thin_plan(grid, extra=1))
    theirs = sewb.to_pandapower(net, readings)
    estimation.estimate(theirs, init="flat", tolerance=1e-10, maximum_iterations=50)
    ours = sewb.estimate(grid, readings).to_frame()
    assert ours["magnitude"].to_numpy() == pytest.approx(theirs.res_bus_est.vm_pu.to_numpy(), abs=1e-7)
    assert ours["angle"].to_numpy() == pytest.approx(theirs.res_bus_est.va_degree.to_numpy(), abs=1e-5)


@pytest.mark.parametrize("sigma", [1e-7, 1e-11, 0.0])
def test_a_zero_injection_holds_however_precise_it_is(sigma):
    grid = sewb.load_network("ieee14")
    readings = list(sewb.simulate(grid, [Meter("flow", *branch) for branch in grid.branches]))
    zeros = [Meter(kind, 7, value=0.0, sigma=sigma) for kind in ("injection", "reactive_injection")]
    result = sewb.estimate(grid, readings + zeros)
    nearly = sewb.estimate(grid, readings + [meter._replace(sigma=1e-3) for meter in zeros])
    assert [result.residuals["P7"], result.residuals["Q7"]] == pytest.approx([0, 0], abs=1e-9)
    assert result.angles == pytest.approx(nearly.angles, abs=1e-5)
    assert result.objective == pytest.approx(nearly.objective, rel=1e-4)


@pytest.mark.parametrize("model", ["dc", "ac"])
@pytest.mark.parametrize("turn", [185, 190, 197])
def test_turning_every_phasor_across_180_degrees_changes_no_residual(model, turn):
    grid = sewb.load_network("ieee57")
    plan = [Meter("flow", *branch) for branch in grid.branches]
    plan += [Meter("angle", bus, sigma=0.1) for bus in (1, 8, 31, 45)]
    readings = sewb.simulate(grid, plan, model=model)
    turned = [m._replace(value=(m.value + turn + 180) % 360 - 180) if m.kind == "angle" else m for m in readings]
    assert sewb.estimate(grid, turned).residuals == pytest.approx(sewb.estimate(grid, readings).residuals, abs=1e-5)


def test_the_dc_model_names_what_it_leaves_out():
    readings = sewb.simulate("ieee14", "gram14")
    left_out = readings.of_kind("reactive_flow", "reactive_injection", "voltage").ids
    with pytest.warns(sewb.InputWarning, match=left_out[0]):
        assert sewb.estimate("ieee14", readings, model="dc").unused == left_out
    assert sewb.estimate("ieee14", readings).unused == ()


@pytest.mark.parametrize("model", ["dc", "ac"])
@pytest.mark.parametrize("name", ["gram3", "gram6", "school8", "system_s", "ieee39", "nordic60", "wecc179", "ieee300"])
def test_exact_readings_of_a_bundled_grid_fit_exactly(name, model):
    readings = sewb.simulate(name, sewb.thin_plan(name), model=model, noise=False)
    assert sewb.estimate(name, readings).objective == pytest.approx(0, abs=1e-8)
