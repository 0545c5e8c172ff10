"""The PMU chapter: Table I as its procedures ran, and the displays."""

import random

import numpy as np
import pytest
from oracle import graph_of, random_grid, secure

import sewb

paper = sewb.chapter("pmu")
CLASSIC_39 = [1, 2, 5, 6, 9, 10, 11, 13, 14, 17, 19, 22]


@pytest.mark.parametrize(
    ("name", "grid", "zero_injection"),
    [
        ("IEEE 14", "ieee14", "auto"),
        ("IEEE 39", "ieee39", CLASSIC_39),
        pytest.param("IEEE 118", "ieee118", "auto", marks=pytest.mark.slow),
    ],
)
def test_table_1_has_the_recorded_verdicts(name, grid, zero_injection):
    table = paper.table_1({name: paper.run_procedures(grid, zero_injection=zero_injection)}, {})
    computed = [record for record in table.records if record.computed]
    assert len(computed) == 10
    assert [record.verdict for record in computed] == [record.recorded for record in computed]
    assert [record.verdict for record in computed if record.cell.startswith("recursive N-1")] == ["match"] * 3


@pytest.mark.slow
def test_the_tabulated_set_fails_at_bus_41_and_place_pmus_does_not():
    grid = sewb.load_network("ieee118")
    run = paper.run_procedures(grid)
    assert not secure(graph_of(grid), run.tabulated, "line")
    assert sewb.check_pmus(grid, run.tabulated).line_outages == {(40, 41): (41,)}
    for pmus in sewb.place_pmus(grid, method="recursive", criterion="line").placements[:5]:
        assert secure(graph_of(grid), pmus, "line")


def test_sets_agree_with_the_oracle_on_random_grids():
    rng = random.Random(0)
    for _ in range(40):
        grid = random_grid(rng)
        graph = graph_of(grid)
        transit = rng.sample(grid.buses, 1)
        run = paper.run_procedures(grid, zero_injection=transit)
        for pmus in run.recursive_n + run.single_shot_n:
            assert secure(graph, grid.labels(pmus), "n", transit)
        faults = paper.recursive_n1_sets(run)["breaks the rule at bus"]
        for pmus, fault in zip(run.recursive_n1.values(), faults):
            assert secure(graph, grid.labels(pmus), "line") == (not fault)


def test_methods_that_are_left_out_are_not_scored():
    table = paper.table_1({"IEEE 14": paper.run_procedures("ieee14")}, {}, paper.method_list("exact"))
    assert [record.cell for record in table.records if record.computed] == ["nodes"]
    with pytest.raises(sewb.InputError, match="method"):
        paper.method_list("recursive greedy")


def test_steps_end_on_the_set_of_the_procedure():
    assert paper.steps("ieee14", "recursive N", start=4).pictures[-1].title.endswith("remove 1, 7 (3 PMUs in all)")
    assert paper.steps("ieee14", "recursive N-1", start=4).pictures[-1].title.endswith("(8 PMUs in all)")


def test_the_state_matrix_gives_zero_current_at_a_law():
    h = paper.state_matrix("ieee14", [2, 6, 9])
    voltages = sewb.recover_voltages("ieee14", [2, 6, 9])["true"].to_numpy()
    assert np.linalg.matrix_rank(h) == 14
    assert abs(h.loc["law at 7"].to_numpy() @ voltages) < 1e-6


def test_losses_and_recoveries():
    placed = sewb.place_pmus("ieee14")
    assert paper.pmu_losses({"N": placed.coverage()}).loc["N"].tolist() == [3, 0, 0, 100]
    outcomes = paper.recoveries({"N": placed, "line": sewb.place_pmus("ieee14", criterion="line")})
    assert outcomes.loc["line outages: not recovered", "line"] == "0"
    assert outcomes.loc["line outages: not recovered", "N"] != "0"
