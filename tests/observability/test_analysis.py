from itertools import combinations

import networkx as nx
import oracle
import pandas as pd
import pytest

import sewb
from sewb.observability import criticality, tuples


@pytest.mark.parametrize("seed", range(150))
def test_engine_equals_brute_force(rng):
    grid = oracle.random_grid(rng)
    meters, unit = oracle.random_meters(rng, grid), rng.random() < 0.3
    transit = rng.sample(grid.buses, rng.choice([0, 0, 1]))
    truth = oracle.Plan(grid, meters, transit, unit)
    options = {"zero_injection": transit, "reactances": "unit" if unit else "actual"}
    report = sewb.analyze(grid, meters, tuples=4, **options)
    assert (report.rank, report.observable) == (truth.rank, not truth.dark())
    assert set(map(frozenset, report.islands)) == truth.islands()
    assert list(report.critical_tuples) == (found := truth.tuples(4))
    assert list(zip(report.critical_measurements)) == truth.tuples(1)
    assert set(map(frozenset, report.critical_sets)) == truth.critical_sets()
    assert set(report.critical_rtus) == truth.critical_rtus()
    assert report.redundancy_levels == {
        name: min((len(t) - 1 for t in found if name in t), default=None) for name in meters.ids
    }
    every_flow = [truth.difference(*branch[:2]) for branch in grid.branches]
    assert len(report.restore) == oracle.rank(truth.left(()) + every_flow) - truth.rank
    assert not oracle.Plan(grid, sewb.load_meters(grid, [*meters, *report.restore]), transit, unit).dark()


@pytest.mark.parametrize("seed", range(80))
def test_restoring_from_candidates_is_smallest(rng):
    grid = oracle.random_grid(rng, 5)
    meters, offered = oracle.random_meters(rng, grid, 3), oracle.random_meters(rng, grid, 7, angles=5)

    def dark(chosen):
        return oracle.Plan(
            grid, sewb.load_meters(grid, [*meters, *(offered[name]._replace(id="") for name in chosen)])
        ).dark()

    report = sewb.analyze(grid, meters, candidates=offered)
    assert dark(report.restore) == dark(offered.ids)
    assert report.restorable == (not dark(offered.ids))
    if report.restorable and report.restore:
        assert all(dark(fewer) for fewer in combinations(offered.ids, len(report.restore) - 1))


def test_the_14_bus_plan():
    report = sewb.analyze("ieee14", "gram14", tuples=4)
    assert [sum(len(t) == size for t in report.critical_tuples) for size in (1, 2, 3, 4)] == [1, 14, 48, 35]
    assert report.critical_rtus == (1, 6, 7, 9)
    assert report.to_frame().loc["P7-8", "critical"]


def test_reactances_that_cancel_exactly_are_seen_to():
    star = pd.DataFrame([(1, 2, 0.1), (1, 3, 0.15), (1, 4, -0.06), (2, 3, 1), (3, 4, 1)], columns=["from", "to", "x"])
    assert not sewb.analyze(star, "P2-3 P3-4 P1").observable  # 1/0.1 + 1/0.15 = 1/0.06, though not in floats.
    assert sewb.analyze(star, "P2-3 P3-4 P1", reactances="generic").observable
    assert sewb.analyze(star.replace(-0.06, -0.06000000000001), "P2-3 P3-4 P1").observable


def test_a_very_large_rtu_is_judged_too(monkeypatch):
    expected = sewb.analyze("ieee14", "gram14").critical_rtus
    monkeypatch.setattr(criticality, "LONGEST_SIGNATURE", 1)
    assert sewb.analyze("ieee14", "gram14").critical_rtus == expected


def test_a_real_grid_agrees_with_removing_meters():
    plan = sewb.thin_plan("pegase1354")
    report = sewb.analyze("pegase1354", plan)
    assert report.observable and len(plan) == round(1.3 * 1353)
    for name in plan.ids[::150]:
        assert sewb.analyze("pegase1354", plan.without([name])).observable == (name not in report.critical_measurements)
    first, *rest = max(report.critical_sets, key=len)
    assert set(sewb.analyze("pegase1354", plan.without([first])).critical_measurements) == {
        *report.critical_measurements,
        *rest,
    }


def test_the_reactive_half_needs_a_voltage():
    assert sewb.analyze("gram3", "Q1-2 Q2-3", model="reactive").restore in [("V1",), ("V2",), ("V3",)]
    assert sewb.analyze("gram3", "Q1-2 Q2-3 V3 P1", model="reactive").critical_measurements == ("Q1-2", "Q2-3", "V3")
    assert len(sewb.analyze("gram3", "V1 V2 V3").islands) == 3


def test_a_grid_with_no_lines_is_observable():
    report = sewb.analyze(nx.empty_graph(2), "P0", tuples=2)
    assert report.reliable and report.islands == ((0,), (1,))


def test_too_many_tuples_are_refused(monkeypatch):
    with pytest.raises(sewb.InputError, match="Lower tuples to 3"):
        sewb.analyze("pegase1354", sewb.thin_plan("pegase1354", extra=1), tuples=6)
    monkeypatch.setattr(tuples, "MOST_TUPLES", 60)
    with pytest.raises(sewb.InputError, match="more than 60 critical tuples"):
        sewb.analyze("ieee14", "gram14", tuples=3)
