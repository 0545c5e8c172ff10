"""Units, further columns, and tables with no header."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sewb

pytestmark = pytest.mark.filterwarnings("ignore::sewb.InputWarning")


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(0.01, 9), st.sampled_from([("value (pu)", 100), ("value_kw", 1e-3), ("value [W]", 1e-6)]))
def test_a_unit_scales_the_value_and_the_root_of_the_variance(number, unit):
    heading, factor = unit
    [meter] = sewb.load_meters("gram3", [["P", 1, number, number**2]], columns=["kind", "bus", heading, "variance"])
    assert (meter.value, meter.sigma) == pytest.approx((number * factor, number * factor))


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(0.1, 2))
def test_branch_columns_come_to_per_unit(number):
    grid = sewb.load_network([[1, 2, 20, *[number] * 5]], columns="from,to,kv,r (%),x (ohm),b/2,tap,shift (rad)")
    expected = [number / 100, number / 4, 2j * number, number * np.exp(1j * number)]
    assert [grid.r[0], grid.x[0], grid.charging[0], grid.tap[0]] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.csv", "1;2;0;0,1\n2;3;0;0,2\n"),
        ("g.txt", " 1  2 0\t0.1 \n 2  3 0\t0.2\n"),
        ("g.m", "clear; busdata = [1 1; 2 0];\nlinedata = [1 2 0 0.1\n2 3 0 0.2];"),
    ],
)
def test_a_table_with_no_header(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(sewb.InputError, match=r"starts with '1.*--columns from,to,r,x"):
        sewb.load_network(tmp_path / name)
    assert sewb.load_network(tmp_path / name, columns="from,to,r,x").x.tolist() == [0.1, 0.2]


@pytest.mark.parametrize(("cells", "cause"), [("x,1", "value is 'x'"), ("1,-1", "sigma is -1")])
def test_a_bad_number_is_refused_only_where_it_is_used(tmp_path, cells, cause):
    (tmp_path / "m.csv").write_text(f"kind,bus,to,value,sigma\nflow,1,2,{cells}\nflow,2,3,1,1\n")
    assert sewb.analyze("gram3", tmp_path / "m.csv").observable
    with pytest.raises(sewb.InputError, match=f"m.csv, row 2: {cause}"):
        sewb.estimate("gram3", tmp_path / "m.csv")


@pytest.mark.parametrize(("name", "cause"), [("net.p", "pickle"), ("case9.py", "Python file")])
def test_a_program_is_named(tmp_path, name, cause):
    (tmp_path / name).write_text("from,to\n1,2\n")
    with pytest.raises(sewb.InputError, match=cause):
        sewb.load_network(tmp_path / name)


def test_full_width_brackets_hold_a_unit():
    assert sewb.load_network([[1, 2, 8]], columns="from,to,x\uff08%\uff09").x.tolist() == [0.08]


def test_a_header_is_not_taken_for_a_branch():
    with pytest.raises(sewb.InputError, match="header of its own"):
        sewb.load_network([["From", "To"], [1, 2]], columns="from,to")
