"""The stages that tell a run, and how their matrices show."""

import sewb
from sewb.exact.rational import Matrix
from sewb.gram.stages import elimination_stages, method_stages, removal_stages


def test_elimination_ends_in_orthogonal_rows_whose_squared_lengths_are_the_pivots():
    run = sewb.gram_method("gram6", "gram6")
    last = elimination_stages(run)[-1].matrix
    u, q = last.values[:, :8], last.values[:, 8:]
    assert u == run.eliminated.values
    assert (q * q.T).is_diagonal()
    assert (q * q.T).diagonal() == u.diagonal()
    assert last.pivots == run.eliminated.pivots == tuple(zip(run.meters.ids, run.meters.ids))


def test_every_stage_of_an_exchange_holds_true_equations():
    run = sewb.gram_method("ieee14", "gram14", reactances="unit")
    for removal in run.removals:
        stages = removal_stages(run.tableau, removal)
        assert len(stages) == (4 if removal.step == 5 else 1)
        for stage in stages:
            rows = [run.meters.ids.index(meter) for meter in stage.matrix.columns]
            assert (stage.matrix.values * run.jacobian.values[rows, :]).is_zero_matrix
        if removal.step == 5:
            assert stages[0].matrix.pivots == ((removal.replaced_by, removal.removed),)
            assert stages[2].matrix == removal.tableau


def test_the_method_shows_each_exchange():
    words = [stage.words for stage in method_stages(sewb.gram_method("gram6", "gram6"))]
    assert sum("Exchange" in line for line in words) == 2


def test_a_matrix_boxes_its_pivots_and_keeps_names_as_text():
    html = Matrix.of(["<i>"], ["x", "y"], [[0, 3]]).with_pivots([("<i>", "x")])._repr_html_()
    assert html.count('title="pivot"') == 1
    assert "<i>" not in html


def test_a_large_matrix_says_that_it_is_cut():
    assert "1 by 50" in Matrix.of(["a"], [str(j) for j in range(50)], [range(50)])._repr_html_()
