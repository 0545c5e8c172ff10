import numpy as np
import oracle
import pytest

import sewb


@pytest.mark.parametrize("seed", range(20))
def test_the_labelled_jacobian_holds_the_definition(rng):
    grid = oracle.random_grid(rng)
    meters = oracle.random_meters(rng, grid)
    expected = [oracle.row(grid, meter) for meter in meters]
    matrix = sewb.jacobian(grid, meters)
    assert (matrix.rows, matrix.columns) == (meters.ids, grid.buses)
    assert matrix.to_sparse().toarray() == pytest.approx(np.array(expected, float).reshape(-1, len(grid.buses)))
