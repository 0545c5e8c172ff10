from itertools import combinations

import oracle
import pytest

import sewb


@pytest.mark.parametrize("seed", range(60))
def test_gram_method_and_h_delta_equal_the_engine(rng):
    grid = oracle.random_grid(rng)
    meters = oracle.random_meters(rng, grid)
    report, gram, truth = sewb.analyze(grid, meters), sewb.gram_method(grid, meters), oracle.Plan(grid, meters)
    assert gram.jacobian.values.tolist() == list(truth.rows.values())
    assert gram.critical_measurements == report.critical_measurements
    assert sorted(gram.type1_sets + gram.type2_sets) == sorted(report.critical_sets)
    assert (gram.orthogonal.values * gram.orthogonal.values.T).is_diagonal()
    for tableau in (gram.tableau, *(removal.tableau for removal in gram.removals)):
        readings = gram.jacobian.values.extract(
            [meters.ids.index(name) for name in tableau.columns], list(range(len(grid.buses)))
        )
        assert not any(tableau.values * readings)
    matrix = sewb.h_delta(grid, meters)
    assert matrix.basic == gram.basis
    for members in matrix.critical_p_sets.values():
        assert truth.hurts(members) and not any(map(truth.hurts, combinations(members, len(members) - 1)))
