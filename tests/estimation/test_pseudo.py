import numpy as np
import pytest

import sewb
from sewb import Meter
from sewb.estimation.pseudo import pseudo_measurements


def rank(grid, meters, flow, injection, direct):
    """Of one half of the decoupled model, in floating point."""
    identity = np.eye(len(grid.buses))
    incidence = identity[grid.ends[:, 0]] - identity[grid.ends[:, 1]]
    laplacian = incidence.T @ (incidence / (grid.x * abs(grid.tap))[:, None])
    rows = [laplacian[grid.index[m.bus]] for m in meters if m.kind == injection]
    rows += [identity[grid.index[m.bus]] - identity[grid.index[m.to]] for m in meters if m.kind == flow]
    rows += [identity[grid.index[m.bus]] for m in meters if m.kind == direct]
    return np.linalg.matrix_rank(np.array(rows))


@pytest.mark.parametrize("seed", range(10))
def test_each_added_meter_raises_the_rank_until_it_is_full(seed):
    grid, rng = sewb.load_network("ieee30"), np.random.default_rng(seed)
    given = [m for m in sewb.simulate(grid, sewb.thin_plan(grid, seed=seed)) if rng.random() < 0.6]
    added = pseudo_measurements(sewb.load_meters(grid, given), ac=True)
    halves = {("flow", "injection", "angle"): 29, ("reactive_flow", "reactive_injection", "voltage"): 30}
    for kinds, full in halves.items():
        assert rank(grid, given + added, *kinds) == full
        assert sum(m.kind in kinds for m in added) == full - rank(grid, given, *kinds)
    assert pseudo_measurements(sewb.load_meters(grid, given + added), ac=True) == []


def test_scheduled_buses_come_first_and_give_their_schedule():
    added = {m.id: m.value for m in pseudo_measurements(sewb.load_meters("ieee14", "P1-2 Q1-2"), ac=True)}
    assert not {"P1(pseudo)", "P2(pseudo)"} & set(added)
    expected = {"P7(pseudo)": 0, "P4(pseudo)": -47.8, "Q4(pseudo)": 3.9, "V1(pseudo)": 1.06}
    assert {name: added[name] for name in expected} == pytest.approx(expected)


def test_an_id_that_is_taken_is_not_used_again():
    meters = sewb.load_meters("ieee14", [Meter("flow", 1, 2, id="P7(pseudo)")])
    assert "P7(pseudo2)" in [m.id for m in pseudo_measurements(meters, ac=False)]


def test_a_current_counts_only_with_its_angle():
    counts = [len(pseudo_measurements(sewb.load_meters("ieee14", ids), ac=True)) for ids in ("I1-2", "I1-2 IA1-2")]
    assert counts == [27, 25]
