"""Each field of a case means what it means to MATPOWER."""

import numpy as np
import pytest

import sewb
from sewb.estimation.power_flow import operating_point

SCRIPT = "baseMVA=100; bus=[1 3 0 0 0 0 1 1 0; 2 1 5 0 0 0 1 1 0]; branch=[1 2 0 0.1 0 0 0 0 0 0 1];"


def triangle(*more_generators):
    bus = [[1, 3, 0, 0, 0, 0, 1, 1, 0], [2, 2, 20, 5, 0, 0, 1, 1, 0], [3, 1, 50, 10, 2, 8, 1, 1, 0]]
    gen = [[1, 0, 0, 300, -300, 1.02, 100, 1], [2, 30, 0, 300, -300, 1.01, 100, 1], *more_generators]
    branch = [[a, b, 0.01, x, 0.02, 0, 0, 0, 0, 0, 1] for a, b, x in ((1, 2, 0.1), (2, 3, 0.2), (1, 3, 0.3))]
    return {"baseMVA": 100, "bus": np.array(bus, float), "gen": np.array(gen), "branch": np.array(branch)}


def changed(field, cell, value):
    case = triangle()
    case[field][cell] = value
    return case


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        changed("gen", (0, 7), 0),
        changed("gen", (1, 7), 0),
        changed("bus", (0, 1), 2),
        changed("branch", (1, slice(8, 10)), (0.95, 4)),
        triangle([2, 15, 0, 300, -300, 1.03, 100, 1]),
        triangle([3, -10, -4, 0, -4, 1.05, 100, 1]),
    ],
    ids=["reference off", "PV off", "no reference", "phase shifter", "two generators", "dispatchable load"],
)
def test_the_power_flow_equals_pypowers(case):
    pytest.importorskip("pandapower")
    from pandapower.pypower.makeSbus import makeSbus
    from pandapower.pypower.makeYbus import makeYbus

    bus, gen, branch = (np.pad(case[field], ((0, 0), (0, 30))) for field in ("bus", "gen", "branch"))
    bus[:, 0] -= 1
    gen[:, 0] -= 1
    branch[:, :2] -= 1
    angles, magnitudes = np.split(operating_point(sewb.load_network(case)), 2)
    voltage = magnitudes * np.exp(1j * angles)
    mismatch = voltage * np.conj(makeYbus(100, bus, branch)[0] @ voltage) - makeSbus(100, bus, gen)

    set_points = {int(row[0]): row[5] for row in gen if row[7] > 0 and bus[int(row[0]), 1] > 1}
    assert magnitudes[list(set_points)] == pytest.approx(list(set_points.values()))
    assert np.delete(mismatch.real, min(set_points)) == pytest.approx(0, abs=1e-8)
    assert np.delete(mismatch.imag, list(set_points)) == pytest.approx(0, abs=1e-8)


def test_a_dc_line_loses_power_and_holds_its_voltages():
    case = triangle() | {"dcline": [[2, 3, 1, 10, 0, 0, 0, 1.01, 1.03, 1, 10, -99, 99, -99, 99, 1, 0.01]]}
    grid = sewb.load_network(case)
    assert grid.generation.real == pytest.approx([0, 0.2, 0.089])
    assert operating_point(grid)[-1] == pytest.approx(1.03)


def test_what_is_dead_may_hold_anything():
    case = triangle([9, np.nan, 0, 0, 0, np.nan, 0, 0])
    case["bus"][2, 1:3] = 4, np.nan
    case["branch"][1, 3] = np.inf
    case["dcline"] = [[2, 3, 1, 10, 9, 0, 0]]
    grid = sewb.load_network(case)
    assert (grid.branches, grid.generation.tolist()) == (((1, 2, 1),), [0, 0.3])


@pytest.mark.parametrize(
    ("case", "name"),
    [
        (triangle() | {"convdc": [[1, 2]]}, "mpc.convdc"),
        (triangle() | {"bus_name": ["North"]}, "mpc.bus_name"),
        (changed("bus", (2, 1), 0), "BUS_TYPE in mpc.bus row 3"),
        (changed("branch", (1, 10), 2), "BR_STATUS in mpc.branch row 2"),
    ],
)
def test_what_is_not_read_as_given_is_named(case, name):
    with pytest.warns(sewb.InputWarning, match=name):
        sewb.load_network(case)


def test_a_version_1_case(file):
    text = f"function [baseMVA, bus, gen, branch] = old\nclear all; clc\n{SCRIPT}"
    assert sewb.load_network(file("old.m", text)).load_mw == 5
