import oracle
import pytest

import sewb


@pytest.mark.parametrize("seed", range(25))
def test_screening_equals_brute_force(rng):
    grid = oracle.random_grid(rng, 6)
    meters = oracle.random_meters(rng, grid)
    before, table = oracle.Plan(grid, meters), grid.to_frame()
    outages = sewb.screen_outages(grid, meters).outages
    assert len(outages) == oracle.graph_of(grid).number_of_edges() + len({meter.site for meter in meters})
    for kind, element, observable, lost, critical in outages:
        left, cut = [m for m in meters if (m.site != element if kind == "rtu" else {m.bus, m.to} != set(element))], grid
        if kind == "line":
            cut = sewb.load_network(table.assign(status=[int({a, b} != set(element)) for a, b, _ in grid.branches]))
        after = oracle.Plan(cut, left)
        assert observable == (not after.dark())
        assert set(map(frozenset, lost)) == after.dark() - before.dark()
        assert set(zip(critical)) == set(after.tuples(1)) - set(before.tuples(1))
