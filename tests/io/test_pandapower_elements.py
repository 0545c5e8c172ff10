"""Each kind of pandapower element, against pandapower's own power flow."""

import numpy as np
import pandas as pd
import pytest

import sewb
from sewb.estimation.power_flow import operating_point

pp = pytest.importorskip("pandapower")
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


@pytest.fixture
def net():
    net = pp.create_empty_network()
    pp.create_buses(net, 4, 110, geodata=[(0, 0), (1, 0), (1, 1), (2, 1)])
    pp.create_ext_grid(net, 0, vm_pu=1.02)
    for start, end in ((0, 1), (1, 2), (0, 2), (2, 3)):
        pp.create_line(net, start, end, 20 + start, "149-AL1/24-ST1A 110.0")
    pp.create_loads(net, [1, 3], [20, 15], [5, 4], scaling=0.9)
    return net


def transformer(net, changer, degrees=0, closed=True):
    low = pp.create_bus(net, 20)
    pp.create_load(net, low, 5, 1)
    for _ in range(2):
        pp.create_transformer(net, 3, low, "25 MVA 110/20 kV")
    net.trafo.loc[1, ["tap_pos", "tap_changer_type", "tap_step_degree"]] = [2, changer, degrees]
    net.trafo["leakage_reactance_ratio_hv"] = net.trafo["leakage_resistance_ratio_hv"] = 0.2
    pp.create_switch(net, low, 1, "t", closed=closed)


def three_windings(net):
    middle, low = pp.create_bus(net, 20, geodata=(2, 4)), pp.create_bus(net, 10, geodata=(5, 1))
    pp.create_transformer3w(net, 3, middle, low, "63/25/38 MVA 110/20/10 kV", tap_pos=2, tap_at_star_point=True)
    pp.create_load(net, low, 5, 1)


def tap_table(net):
    transformer(net, "Tabular")
    step = {"id_characteristic": 0, "step": 2, "voltage_ratio": 1.04, "angle_deg": 2, "vk_percent": 14}
    net["trafo_characteristic_table"] = pd.DataFrame([step | {"vkr_percent": 0.4}])
    net.trafo["tap_dependency_table"] = [False, True]
    net.trafo["id_characteristic_table"] = pd.array([None, 0], "Int64")


def shunt_table(net):
    net["shunt_characteristic_table"] = pd.DataFrame([{"id_characteristic": 0, "step": 1, "q_mvar": 7, "p_mw": 0.2}])
    pp.create_shunt(net, 2, 3, step_dependency_table=True, id_characteristic_table=0)


ELEMENTS = {
    "tap table": tap_table,
    "shunt table": shunt_table,
    "dependent load": lambda net: pp.create_load(net, 2, 12, 6, const_z_p_percent=50, const_i_q_percent=30),
    "dcline": lambda net: pp.create_dcline(net, 1, 3, -10, 1, 0.1, 1.01, 1.0),
    "ext_grid": lambda net: pp.create_ext_grid(net, 3, va_degree=-1),
    "slack gen": lambda net: pp.create_gen(net, 3, 5, slack=True),
    "gen": lambda net: pp.create_gen(net, 3, 5, scaling=0.5, min_q_mvar=0, max_q_mvar=0),
    "sgen": lambda net: pp.create_sgen(net, 2, 10, 8, min_q_mvar=0, max_q_mvar=0),
    "motor": lambda net: pp.create_motor(net, 2, 3, 0.9, efficiency_percent=90),
    "storage": lambda net: pp.create_storage(net, 2, 3, 10, 1),
    "shunt": lambda net: pp.create_shunt(net, 2, 3, 0.1, vn_kv=100, step=2, max_step=3),
    "ward": lambda net: pp.create_ward(net, 2, 1, 2, 3, 4),
    "xward": lambda net: pp.create_xward(net, 2, 1, 2, 3, 4, 5, 40, 1.03),
    "impedance": lambda net: pp.create_impedance(net, 1, 3, 0.01, 0.05, 100, 0.02, 0.08, bf_pu=0.01, bt_pu=0.03),
    "svc": lambda net: pp.create_svc(net, 2, 1, -10, 1.02, 140),
    "fixed svc": lambda net: pp.create_svc(net, 2, 100, -1000, 1.02, 140, controllable=False),
    "ssc": lambda net: pp.create_ssc(net, 2, 0, 5, 1.01),
    "asymmetric load": lambda net: pp.create_asymmetric_load(net, 2, 1, 2, 3),
    "asymmetric sgen": lambda net: pp.create_asymmetric_sgen(net, 2, 1, 2, 3),
    "switch with impedance": lambda net: pp.create_switch(net, 1, 3, "b", z_ohm=2),
    "unsupplied bus": lambda net: pp.create_switch(net, 2, 3, "l", closed=False),
    "spare bus": lambda net: pp.create_bus(net, 110),
    "ratio": lambda net: transformer(net, "Ratio", 30),
    "symmetrical": lambda net: transformer(net, "Symmetrical", 90),
    "ideal": lambda net: transformer(net, "Ideal"),
    "open transformer": lambda net: transformer(net, "Ratio", closed=False),
    "trafo3w": three_windings,
}


@pytest.mark.parametrize("element", ELEMENTS)
def test_the_power_flow_equals_pandapowers(net, element):
    ELEMENTS[element](net)
    grid = sewb.load_network(net)
    angles, magnitudes = operating_point(grid).reshape(2, -1)
    pp.runpp(net, numba=False)
    theirs = net.res_bus.dropna(subset="vm_pu")
    assert grid.labels(np.flatnonzero(~grid.star_point)) == tuple(theirs.index)
    expected = theirs.vm_pu * np.exp(1j * np.radians(theirs.va_degree))
    assert (magnitudes * np.exp(1j * angles))[~grid.star_point] == pytest.approx(expected.to_numpy(), abs=1e-7)


def test_what_has_no_model_is_refused_by_name(net):
    pp.create_tcsc(net, 1, 3, 1, -10, 5, 140)
    with pytest.raises(sewb.InputError, match="no model for tcsc 0"):
        sewb.load_network(net)


def test_what_is_left_out_is_named(net, tmp_path):
    net.line.loc[3, "in_service"] = False
    pp.control.ConstControl(net, "load", "p_mw", 0)
    pp.to_json(net, tmp_path / "net.json")
    for source in (net, tmp_path / "net.json"):
        with pytest.warns(sewb.InputWarning, match="line 3.*controller 0.*bus 3"):
            sewb.load_network(source)


def test_a_star_point_is_drawn_amid_its_windings(net):
    three_windings(net)
    assert sewb.load_network(net).coordinates[-2:].tolist() == [[5, -1], [3, -2]]
