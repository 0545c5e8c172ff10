import subprocess
import sys

import pytest

AREAS = "bus;area\n" + "".join(f"{bus};{'B' if bus in (2, 3, 4, 7, 8, 9) else 'A'}\n" for bus in range(1, 15))


def test_info(run):
    status, info, _ = run("info", "ieee118", "--json")
    assert (status, info["buses"], info["branches"], info["load_mw"]) == (0, 118, 186, 4242)
    assert info["zero_injection"] == [5, 9, 30, 37, 38, 63, 64, 68, 71, 81]


def test_analyze(run):
    _, report, _ = run("analyze", "gram6", "gram6", "--tuples", 2, "--json")
    assert (report["critical_measurements"], report["critical_sets"]) == (["P6"], [["P3-2", "P2-5", "P2"]])
    assert report["critical_tuples"][:2] == [["P6"], ["P3-2", "P2-5"]] and report["critical_rtus"] == [1, 2, 6]
    status, report, _ = run("analyze", "gram3", "", "--json")
    assert (status, report["observable"], report["islands"], report["restore"]) == (
        0,
        False,
        [[1], [2], [3]],
        ["P1-2", "P2-3"],
    )
    assert run("analyze", "gram3", "P1-2", "--zero-injection", "2", "--json")[1]["observable"]


def test_pmu(run):
    _, found, _ = run("pmu", "ieee14", "--json")
    assert (found["count"], found["placements"], found["lower_bound"], found["optimal"]) == (3, [[2, 6, 9]], 3, True)
    assert (
        run("pmu", "ieee14", "--criterion", "device", "--zero-injection", "none", "--spares", "--json")[1]["count"] == 8
    )


def test_a_repeated_list_flag_adds_to_the_list(run):
    assert not {2, 6} & set(run("pmu", "ieee14", "--forbidden", 2, "--forbidden", 6, "--json")[1]["placements"][0])


def test_a_written_plan_is_reliable(run, file, tmp_path):
    costs = file("sites.csv", "bus,cost\n7,1000\n")
    _, plan, _ = run(
        "plan", "ieee14", "--existing", "P1-2 P1", "--site-costs", costs, "--out", tmp_path / "plan.csv", "--json"
    )
    assert (
        plan["optimal"] and plan["cost"] > 1700 and plan["meters"][:2] == ["P1-2", "P1"] and 1 not in plan["new_rtus"]
    )
    assert run("analyze", "ieee14", tmp_path / "plan.csv", "--json")[1]["reliable"]
    _, raw, _ = run("plan", "ieee14", "--method", "ea", "--generations", 2, "--no-prune", "--json")
    assert raw["cost"] == raw["history"][2]


def test_credibility_estimate_exchange_and_screen(run, file):
    assert run("credibility", "system_s", "system_s", "--json")[1]["bci"]["5"] == pytest.approx(0.989901)
    assert run("estimate", "ieee14", "gram14", "--simulate", "--json")[1]["magnitudes"]["8"] == pytest.approx(
        1.09, abs=0.03
    )
    exchange = ("exchange", "ieee14", "exchange14", "--areas", file("areas.csv", AREAS), "--json")
    assert run(*exchange)[1]["areas"][1]["added"] == [1, 5]
    assert run(*exchange, "--propose", "B", "10")[1]["areas"][1]["bought"] == ["P10", "P10-9", "P10-11"]
    assert len(run("screen", "ieee14", "gram14", "--json")[1]["outages"]) == 29


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("info iee14", "Did you mean ieee14"),
        ("info missing.m", "missing.m cannot be read"),
        ("analyze ieee14 missing.csv", "missing.csv cannot be read"),
        ("analyze ieee14 P99", "no bus 99"),
        ("analyze ieee14 P1-14", "no line in service joins buses 1 and 14"),
        ("analyze ieee14 P1 --tuples 0", "whole number of at least 1"),
        ("analyze ieee14 P1 --fast", "--fast is not understood"),
        ("pmu ieee14 --zero-injection 7,77", "no bus 77"),
        ("pmu ieee14 --time-limit nan", "time_limit cannot be nan"),
        ("pmu ieee14 --method recursive --installed 2", "Use the exact method"),
        ("pmu ieee14 --criterion all", "invalid choice"),
        ("plan ieee14 --forbidden 8", "No reliable plan exists"),
        ("plan ieee14 --out nowhere/plan.csv", "cannot be written"),
        ("credibility ieee14 P1 --failure 2", "from 0 to 1"),
        ("reproduce grams", "Choose one of: gram"),
        ("reproduce gram -p netwrk x", "takes no parameter 'netwrk'"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(run, arguments, message):
    status, out, err = run(*arguments.split(), "--json")
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


@pytest.mark.slow
def test_importing_loads_no_heavy_library():
    code = "import sys, sewb.cli; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded
    assert not {"matplotlib", "sympy", "IPython", "ipywidgets", "highspy", "pandas", "scipy"} & set(loaded)
