from dataclasses import replace

import numpy as np
import pytest

import sewb
from sewb.estimation.flows import injections
from sewb.estimation.power_flow import operating_point
from sewb.io.bundled import network_names


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", network_names())
def test_every_bundled_grid_meets_its_own_schedule(name):
    grid = sewb.load_network(name)
    p, q = np.transpose(list(injections(grid, operating_point(grid), ac=True).values())) / grid.base_mva
    net = grid.generation - grid.load
    assert (abs(p - net.real) > 1e-6).sum() <= grid.parts.max() + 1  # The slacks.
    assert (abs(q - net.imag)[~grid.regulated] > 1e-6).sum() <= (not grid.regulated.any())


@pytest.mark.parametrize("model", ["ac", "dc"])
def test_readings_of_a_grid_with_no_stored_solution_fit(model):
    readings = sewb.simulate("wecc179", sewb.thin_plan("wecc179"), model=model, noise=False)
    assert sewb.estimate("wecc179", readings).objective < 1e-6


def test_a_schedule_far_from_balance_is_scaled_with_a_warning():
    grid = sewb.load_network("wecc179")
    with pytest.warns(sewb.InputWarning, match="60,653 MW of generation for 30,327 MW of load"):
        state = operating_point(replace(grid, generation=2 * grid.generation))
    assert state == pytest.approx(operating_point(grid), abs=1e-6)


def test_a_load_that_no_line_can_carry_is_named():
    grid = sewb.load_network("ieee14")
    load = grid.load.copy()
    load[13] = 10
    with pytest.raises(sewb.InputError, match=r"does not converge: .* mismatch is .* MW, at bus 14\."):
        operating_point(replace(grid, load=load))
