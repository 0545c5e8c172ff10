"""pandapower nets and measurements, in and out."""

import json

import numpy as np
import pytest

import sewb
from sewb.estimation.power_flow import operating_point

pp = pytest.importorskip("pandapower")
networks = pytest.importorskip("pandapower.networks")
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:::pandapower", "ignore::DeprecationWarning")]


@pytest.fixture
def net():
    """Bus 1 is fused with 2, line 2 is open at one end, lines 0 and 1 are parallel, and there is a star point."""
    net = pp.create_empty_network()
    for name, kv in [("Infeed", 110), ("Bar A", 110), ("Bar B", 110), ("Town", 20), ("Works", 10), ("Far", 110)]:
        pp.create_bus(net, kv, name)
    pp.create_ext_grid(net, 0)
    pp.create_switch(net, 1, 2, "b")
    for start, end in [(0, 1), (2, 0), (0, 5), (5, 2)]:
        pp.create_line(net, start, end, 10 + start, "149-AL1/24-ST1A 110.0")
    pp.create_switch(net, 5, 2, "l", closed=False)
    pp.create_transformer3w(net, 2, 3, 4, "63/25/38 MVA 110/20/10 kV")
    for bus in (1, 2, 3, 4, 5):
        pp.create_load(net, bus, 2 + bus, 1)
    return net


def test_switches_and_three_windings(net, tmp_path):
    pp.to_json(net, tmp_path / "net.json")
    pp.runpp(net, numba=False)
    for grid in map(sewb.load_network, (net, tmp_path / "net.json")):
        assert grid.buses == (0, 1, 3, 4, 5, "star0")
        assert grid.zero_injection == ("star0",)
        assert grid.branches == ((0, 1, 1), (1, 0, 2), (5, 1, 1), (1, "star0", 1), ("star0", 3, 1), ("star0", 4, 1))
        magnitudes = operating_point(grid)[6:11]  # After the six angles, and less the star point.
        assert magnitudes == pytest.approx(net.res_bus.vm_pu[[0, 1, 3, 4, 5]].to_numpy(), abs=1e-7)
    assert sewb.load_meters(net, ["PBar B", "P2-5"]).ids == ("P1", "P1-5")


def test_measurements_keep_their_side_sign_and_circuit(net):
    pp.create_measurement(net, "p", "line", 1.5, 0.1, 1, side="to")
    pp.create_measurement(net, "q", "line", 0.5, 0.1, 3, side=5)
    pp.create_measurement(net, "p", "trafo3w", -5, 0.1, 0, side="mv", name="feeder")
    pp.create_measurement(net, "p", "bus", 3, 0.3, 1)
    pp.create_measurement(net, "p", "bus", 4, 0.4, 2)
    pp.create_measurement(net, "p", "line", 0, 0.1, 2, side="from")
    pp.create_measurement(net, "p", "load", 0.1, 0.01, 0)
    pp.create_measurement(net, "q", "bus", 1, 0.1, 2)
    with pytest.warns(sewb.InputWarning, match=r"5 \(line 2 is open.*6 \(p on a load\), 7 \(the sections"):
        meters = sewb.load_meters(net, net)
    assert meters.ids == ("P0-1#2", "Q5-1", "feeder", "P1")
    assert meters["feeder"][:3] == ("flow", 3, "star0")
    assert (meters["P1"].value, meters["P1"].sigma) == (-7, 0.5)
    back = sewb.load_meters(net, sewb.to_pandapower(net, meters))
    assert [meter[:6] for meter in back] == [meter[:6] for meter in meters]


def test_a_plan_exports(net):
    with pytest.warns(sewb.InputWarning, match="star0"):
        plan = sewb.plan_meters(net, patience=0)
    with pytest.warns(sewb.InputWarning, match="star0"):
        exported = sewb.to_pandapower(net, plan.meters)
    assert net.measurement.empty
    assert len(exported.measurement) >= len(plan.meters) - 1
    assert sewb.analyze(exported, exported, zero_injection="auto").observable


@pytest.mark.parametrize("case", ["case14", "case118"])
def test_the_ac_estimate_equals_pandapowers(case):
    from pandapower.estimation import estimate

    net = getattr(networks, case)()
    plan = [m._replace(circuit=None if m.to is None else 1) for m in sewb.thin_plan(net, extra=1)]
    net = sewb.to_pandapower(net, sewb.simulate(net, plan, seed=3))
    ours = sewb.estimate(net, net).to_frame()
    estimate(net, init="flat", tolerance=1e-10, maximum_iterations=50)
    assert np.abs(ours["magnitude"] - net.res_bus_est.vm_pu).max() < 1e-8
    assert np.abs(ours["angle"] - net.res_bus_est.va_degree).max() < 1e-6


def test_a_json_file_is_never_executed(net, tmp_path):
    saved = json.loads(pp.to_json(net))
    saved["_object"]["extra"] = {"_module": "os", "_class": "mkdir", "_object": str(tmp_path / "made")}
    (tmp_path / "net.json").write_text(json.dumps(saved))
    assert len(sewb.load_network(tmp_path / "net.json").buses) == 6
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"_class": "pandapowerNet", "_object": {}}'])
def test_other_json_is_refused(text, file):
    with pytest.raises(sewb.InputError, match=r"x\.json"):
        sewb.load_network(file("x.json", text))
