from dataclasses import replace

import numpy as np
import pytest

import sewb
from sewb import Meter
from sewb.estimation.flows import Flow, Injection, flows, injections
from sewb.estimation.power_flow import operating_point


@pytest.mark.parametrize("model", ["ac", "dc"])
def test_flows_and_injections_are_what_meters_there_would_read(model):
    grid = sewb.load_network("ieee57")  # It has taps, shunts and parallel circuits.
    shifts = np.exp(0.02j * (abs(grid.tap) != 1))
    grid = replace(grid, tap=grid.tap * shifts, shunt=grid.shunt + 0.001)
    ac = model == "ac"
    state = operating_point(grid)[: None if ac else 57]
    plan = [Meter("flow", a, b, circuit) for a, b, circuit in grid.branches]
    plan += [Meter("flow", b, a, circuit) for a, b, circuit in grid.branches]
    plan += [Meter("injection", bus) for bus in grid.buses]
    read = [meter.value for meter in sewb.simulate(grid, plan, model=model, noise=False) if meter.kind != "voltage"]
    lines, buses = flows(grid, state, ac), injections(grid, state, ac).values()
    found = [f.p_from for f in lines] + [f.p_to for f in lines] + [bus.p for bus in buses]
    if ac:
        found += [f.q_from for f in lines] + [f.q_to for f in lines] + [bus.q for bus in buses]
    assert found == pytest.approx(read, abs=1e-8)


def test_the_dc_model_has_no_reactive_keys():
    assert Flow(1, 2, 1, 5.0, -5.0).to_dict() == {"from": 1, "to": 2, "circuit": 1, "p_from": 5, "p_to": -5}
    assert list(Flow(1, 2, 1, 5.0, -5.0, 0.0, 0.0).to_dict())[-2:] == ["q_from", "q_to"]
    assert (Injection(1.0).to_dict(), Injection(1.0, 0.0).to_dict()) == ({"p": 1}, {"p": 1, "q": 0})
