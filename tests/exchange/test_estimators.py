"""What the local estimators are fed, held against the whole grid's true state."""

import math

import pytest

import sewb
from sewb.exchange.estimators import as_readings, local_readings

AREAS = {"A": [1, 5, 6, 10, 11, 12, 13, 14], "B": [2, 3, 4, 7, 8, 9]}


@pytest.fixture(scope="module")
def areas():
    return sewb.design_exchange("ieee14", "exchange14", AREAS, proposal={"B": [1, 5]}).areas


@pytest.fixture(scope="module")
def exact():
    return sewb.simulate("ieee14", [*sewb.load_meters("ieee14", "exchange14"), "V1", "V2"], noise=False)


def run(scheme, readings, received=(), reference=None):
    own = local_readings(scheme, readings, reference)
    return sewb.estimate(own.network, [*own, *received])


@pytest.mark.parametrize(("area", "reference"), [("A", 1), ("B", 2)])
def test_netted_readings_give_the_true_state(areas, exact, area, reference):
    truth = sewb.estimate("ieee14", exact)
    local = run(areas[area].alone, exact, reference=reference)
    assert local.angle_variances[reference] == 0
    for bus in AREAS[area]:
        assert local.magnitudes[bus] == pytest.approx(truth.magnitudes[bus], abs=1e-6)
        angle = local.angles[bus] - local.angles[reference]
        assert angle == pytest.approx(truth.angles[bus] - truth.angles[reference], abs=1e-5)


def test_an_injection_needs_the_flows_that_leave(areas, exact):
    assert local_readings(areas["A"].alone, exact)["Q1"].sigma == pytest.approx(math.sqrt(2))
    local = local_readings(areas["A"].alone, exact.without("Q1-2"))
    assert "P1" in local
    assert "Q1" not in local


def test_an_estimate_restores_the_receiver_and_carries_its_variance(areas, exact):
    left = exact.without([meter.id for meter in exact if meter.bus == 1])
    assert not run(areas["A"].alone, left).observable
    by_b = run(areas["B"].scheme, left)
    by_a = run(areas["A"].alone, left, as_readings(by_b, [5]))
    truth = sewb.estimate("ieee14", exact)
    assert by_a.magnitudes[14] == pytest.approx(truth.magnitudes[14], abs=1e-6)
    assert by_a.angles[14] == pytest.approx(truth.angles[14], abs=1e-5)
    assert by_a.angle_variances[5] == pytest.approx(by_b.angle_variances[5], rel=1e-6)
    assert by_a.magnitude_variances[5] == pytest.approx(by_b.magnitude_variances[5], rel=0.05)


def test_a_bus_outside_the_senders_model_is_refused(areas, exact):
    with pytest.raises(sewb.InputError, match="no estimate of bus 14"):
        as_readings(run(areas["B"].scheme, exact), [14])
