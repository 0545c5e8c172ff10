import pytest

import sewb

CASE = "busdata = [1 1 1.05 0 0; 2 0 1 0 0; 3 0 1 40 0];\nlinedata = [1 2 0.1; 2 3 0.2];"


def test_busdata_gives_the_schedule(file):
    grid = sewb.load_network(file("case.m", CASE), columns="from,to,x; bus,type,v,pd,qd")
    readings = sewb.simulate(grid, "P1-2 V1", noise=False)
    assert (grid.zero_injection, grid.load_mw) == ((2,), 40)
    assert (readings["P1-2"].value, readings["V1"].value) == pytest.approx((40, 1.05))


@pytest.mark.parametrize(("row", "message"), [("; 7 0 1 40 0", "row 3: bus 7"), ("", "bus 3 has no row")])
def test_each_bus_needs_one_row(file, row, message):
    with pytest.raises(sewb.InputError, match=message):
        sewb.load_network(file("case.m", CASE.replace("; 3 0 1 40 0", row)), columns="from,to,x; bus,type,v,pd,qd")
