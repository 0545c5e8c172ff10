"""The Gram chapter: its tables, the roles of their cells, and the notebook's parameters."""

import sewb
from sewb.reproduction.published import published_cells

paper = sewb.chapter("gram")


def test_the_tables_give_every_cell_once_with_its_recorded_verdict():
    six = sewb.gram_method("gram6", "gram6")
    tables = [
        paper.case(1, sewb.gram_method("gram3", "P1-2 P3-2")),
        paper.case(2, sewb.gram_method("gram3", "P1-2 P3-2 P2-1 P2")),
        paper.equations_7_to_9(six),
        paper.equation_10(six.tableau),
        paper.change_of_basis(
            six.tableau.exchange("P1-4", "P6-4", reorder=False), six.tableau.exchange("P1-4", "P6-4")
        ),
        paper.step_5_tableaux(six),
        paper.table_1(six),
        paper.table_2(sewb.gram_method("ieee14", "gram14")),
    ]
    found = [(record.table, record.cell, record.verdict) for table in tables for record in table.records]
    assert found == [(cell.table, cell.name, cell.recorded) for cell in published_cells("gram")]


def test_one_reversed_flow_explains_every_difference():
    flipped = sewb.gram_method("gram6", "P1-6 P1-4 P3-2 P2-5 P6 P1 P2 P4-6")
    assert {record.verdict for record in paper.equations_7_to_9(flipped).records} == {"match"}


def test_jacobians_and_headings_are_not_results():
    for cell in published_cells("gram"):
        is_given = cell.table == "Equation 7" or cell.name == "columns" or cell.name.startswith("H, ")
        assert (cell.role == "input") == is_given


def test_the_order_puts_meters_first_and_loses_none():
    plan = paper.chosen_plan(None, None, "P9-14 P2-5")
    assert plan.ids[:3] == ("P9-14", "P2-5", "P3")
    assert len(plan) == 18


def test_a_large_plan_says_what_is_left_out(capsys):
    assert not paper.small_enough(paper.chosen_plan("ieee118", None, None))
    assert "left out" in capsys.readouterr().out
