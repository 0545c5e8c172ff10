import numpy as np
import pytest
from scipy.io import savemat

import sewb
from sewb.io.bundled import case_files
from sewb.io.matlab import interpret

CASE = """function mpc = tiny % a comment with a ] and a 'quote
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  10 3 0    0 0 0 1 1 0 12/sqrt(4) 1 1.1 0.9;
  20 1 50/2 5 0 0 1 1 0 6 1 Inf -Inf
% 25 1 99   5 0 0 1 1 0 6 1 1.1 0.9;
  30 1 0    0 0 9 1 1 0 6 ... continued
     1 1.1 0.9;
  40 4 7    0 0 0 1 1 0 6 1 1.1 0.9;
  50, 2, 0, 0, 0, 0, 1, 1, 0, 6, 1, 1.1, 0.9;
];
mpc.gen = [10 25 0 9 -9 1 100 1 9 0; 50 5 0 9 -9 1 100 0 9 0];
mpc.branch = [
  10 20 0 0.1  0 0 0 0 0 0 0;
  20 10 0 -0.2 0 0 0 0 0 0 1;
  20 30 0 1 - 0.7 0 0 0 0 0 0 1;
  30 40 0 0.4  0 0 0 0 0 0 1;
];
mpc.bus_name = {'North; 100%'; 'O''Hare'; 'c'; 'd'; 'e'};
%{
mpc.baseMVA = 1;
%}
"""
needs_cases = pytest.mark.skipif(not case_files(), reason="the cases extra is not installed")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_case_as_people_write_them(file, encoding):
    grid = sewb.load_network(file("tiny.m", CASE.replace("\n", "\r\n").encode(encoding)))
    assert (grid.buses, grid.branches) == ((10, 20, 30, 50), ((20, 10, 2), (20, 30, 1)))
    assert (grid.load_mw, grid.zero_injection, grid.base_mva) == (25, (30, 50), 100)
    assert grid.x == pytest.approx([-0.2, 0.3])
    assert sewb.load_meters(grid, ["PO'Hare-North; 100%#2"]).ids == ("P20-10#2",)


@pytest.mark.parametrize(
    ("statements", "load"),
    [
        ("define_constants; mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e3;", 0.025),
        ("[~, ~, ~, ~, BUS_I, ~, PD] = idx_bus;\nmpc.bus(mpc.bus(:, BUS_I) == 30, PD) = 2^3 * -(-1);", 33),
        ("k = 0; if k, mpc.bus(2, 3) = 1; elseif ~k\n mpc.bus(end, 3) = 2; else\n mpc.bus(2, 3) = 3; end", 27),
        ("mpc.bus(1:2:3, 3) = [1 2]';", 28),
        ("mpc.bus = [mpc.bus; 60 1 4 zeros(1, 10)];", 29),
        ("x = mystery(3); mpc.gencost = x; disp('done'); for k = 1:3, y = k; end", 25),
        ("m = mpc.bus(:, 3) >= 0; m(2) = true; mpc.bus(m, 3) = 1;", 4),
        ("tic; k = [1 2 3]; mpc.bus(end + 1, 1:3) = [60 1 k(end)]; clear k", 28),
        ("if 0, else mpc.bus(2, 3) = 6; end", 6),
        ("return\nmpc.bus(2, 3) = 0;", 25),
        ("mpc.branch(4, :) = []; mpc.bus(4, :) = []; mpc.bus(2, 3) = size(mpc.bus, 1);", 4),
    ],
)
def test_the_usual_statements_are_interpreted(file, statements, load):
    assert sewb.load_network(file("tiny.m", CASE + statements)).load_mw == load


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("mpc = scale_load(2, mpc);", "line 24: 'mpc = scale_load"),
        ("s = rand(1);\nmpc.bus(:, 3) = s * mpc.bus(:, 3);", r"line 25.*'rand' is not known \(line 24\)"),
        ("for k = 1:2\n mpc.bus(k, 3) = 0;\nend", "line 25.*a loop"),
        ("system('touch made')", "line 24: 'system"),
        ("x = evalc('mpc.bus = 0');", "runs other code"),
        ("mpc.bus(1, 3) = mpc.bus(9, 3);", "outside its matrix"),
        ("if (1) mpc.bus(2, 3) = 0; end", "follows its if"),
        ("for k = 1:2 mpc.bus(k, 3) = 0; end", "follows its for"),
        ("try mpc.bus(2, 3) = 9; catch, end", "unknown condition"),
        ("k = 1; for k = 1:3, end; mpc.bus(2, 3) = k;", "a loop sets k"),
        ("s.a = 1; s = struct('a', 2); mpc.bus(2, 3) = s.a;", "struct was replaced"),
        ("clear mpc", "no assignment"),
        ("mpc.bus = zeros(1e6, 1e6);", "more than 20,000,000 cells"),
        ("mpc.gen = [1 2 3; 4 5];", "row 2 has 2 columns"),
        ("mpc.gen = [1 2", "never closed"),
        ("mpc.branch(2, 2) = 99; mpc.gen(1, 1) = 98;", r"2 problems:\n.*mpc.branch row 2: bus 99.*\n.*mpc.gen row 1"),
        ("mpc.branch(3, 4) = NaN;", "mpc.branch row 3: BR_X is nan"),
        ("mpc.bus(2, 1) = 10;", "bus 10 is repeated"),
    ],
)
def test_what_cannot_be_read_is_named(file, statements, message):
    with pytest.raises(sewb.InputError, match=rf"(?s)tiny\.m.*{message}"):
        sewb.load_network(file("tiny.m", CASE + statements))


def test_a_dc_line_injects_but_joins_no_angles(file):
    grid = sewb.load_network(file("tiny.m", CASE + "mpc.dcline = [30 50 1 10 9 0 0];"))
    assert grid.zero_injection == () and grid.to_dict()["parts"] == 2


def test_a_zero_reactance_has_a_remedy(file):
    grid = sewb.load_network(file("tiny.m", CASE + "mpc.branch(3, 4) = 0;"))
    with pytest.raises(sewb.InputError, match=r"branch 20-30 is 0.*generic"):
        sewb.analyze(grid, "P20")
    assert sewb.analyze(grid, "P20 P30", reactances="generic").observable


@pytest.mark.parametrize("as_struct", [True, False])
def test_mat_files(tmp_path, as_struct):
    case = interpret(CASE, "tiny") | {"bus_name": np.array(list("abcde"), object)}
    savemat(tmp_path / "tiny.mat", {"mpc": case} if as_struct else case, do_compression=as_struct)
    grid = sewb.load_network(tmp_path / "tiny.mat")
    assert (grid.branches, grid.load_mw) == (((20, 10, 2), (20, 30, 1)), 25)
    assert sewb.load_meters(grid, "Pb").ids == ("P20",)


@needs_cases
def test_every_matpower_case_opens():
    grids = {name: sewb.load_network(name).to_dict() for name in case_files()}
    assert len(grids) >= 78 and all(grid["branches"] >= grid["buses"] - grid["parts"] for grid in grids.values())
    assert grids["case33bw"]["load_mw"] == 3.715 and grids["case33bw"]["branches"] == 32
    assert grids["case141"]["load_mw"] == pytest.approx(14.0525 * 0.85)
    assert (grids["case_SyntheticUSA"]["buses"], grids["case_SyntheticUSA"]["parts"]) == (82_000, 3)
    assert sewb.load_network("case33bw").x[0] == pytest.approx(0.047 / (12.66**2 / 10))
    assert sewb.load_network("case533mt_hi").base_mva == 50 / 3


@needs_cases
@pytest.mark.parametrize(
    ("name", "case"),
    [(f"ieee{n}", f"case{n}") for n in (14, 39, 57, 118, 300)]
    + [("ieee30", "case_ieee30"), ("nordic60", "case60nordic"), ("pegase1354", "case1354pegase")],
)
def test_bundled_grids_equal_their_sources(name, case):
    ours, theirs = sewb.load_network(name), sewb.load_network(case)
    assert (ours.to_dict(), ours.branches, ours.x.tolist()) == (theirs.to_dict(), theirs.branches, theirs.x.tolist())
    for column in ("r", "charging", "tap", "generation", "shunt", "voltage", "regulated", "reference"):
        assert getattr(ours, column) == pytest.approx(getattr(theirs, column))
