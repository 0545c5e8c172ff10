"""`sewb pmu` among existing meters and on a budget."""

import json

import sewb
from sewb.cli import main


def run(capsys, *flags):
    assert not main(["pmu", "ieee14", "--json", *map(str, flags)])
    return json.loads(capsys.readouterr().out)


def test_a_budget_reports_what_is_seen(capsys):
    found = run(capsys, "--rule", "joint", "--zero-injection", "none", "--budget", 1)
    assert (found["rule"], found["seen"], found["upper_bound"], found["placements"]) == ("joint", 6, 6, [[4]])


def test_the_saved_meters_bear_the_loss_of_an_existing_one(capsys, tmp_path):
    out = tmp_path / "all.csv"
    run(capsys, "--existing", "gram14", "--criterion", "meter", "--zero-injection", "none", "--out", out)
    report = sewb.analyze("ieee14", out)
    assert report.observable
    assert set(report.critical_measurements).isdisjoint(sewb.load_meters("ieee14", "gram14").ids)


def test_saving_over_the_existing_file_adds_to_it(capsys, tmp_path):
    table = tmp_path / "meters.csv"
    table.write_text("kind,bus,to,remark\nflow,1,2,keep me\n")
    first = run(capsys, "--existing", table, "--budget", 1, "--out", table)
    second = run(capsys, "--existing", table, "--budget", 1, "--out", table)
    assert "keep me" in table.read_text()
    assert run(capsys, "--existing", table, "--budget", 0)["seen"] == second["seen"] > first["seen"]
