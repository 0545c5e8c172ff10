"""The documented face of a grid and of a meter set."""

import numpy as np
import oracle
import pytest

import sewb


@pytest.mark.parametrize("seed", range(20))
def test_lines_neighbours_and_parts_follow_the_branches(rng):
    grid = oracle.random_grid(rng)
    graph = oracle.graph_of(grid)
    assert len(grid.lines) == graph.number_of_edges()
    for position, bus in enumerate(grid.buses):
        assert grid.index[bus] == position
        assert set(grid.labels(grid.neighbours[position])) == set(graph[bus])
    for branch, line in enumerate(grid.lines.of_branch):
        assert set(grid.lines.ends[line]) == set(grid.ends[branch])
    parts = {frozenset(grid.labels(np.flatnonzero(grid.parts == part))) for part in set(grid.parts)}
    assert parts == oracle.Plan(grid, [sewb.Meter("angle", bus, id=str(bus)) for bus in grid.buses]).islands()


def test_the_arrays_cannot_be_changed():
    grid = sewb.load_network("ieee14")
    for array in (grid.x, grid.ends, grid.load, grid.parts, sewb.load_meters(grid, "gram14").ends):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_a_subnetwork_keeps_the_branches_among_its_buses():
    grid = sewb.load_network("ieee14")
    part = grid.subnetwork(np.isin(grid.buses, [2, 4, 5, 14]))
    assert part.branches == ((2, 4, 1), (2, 5, 1), (4, 5, 1))
    assert part.parts.tolist() == [0, 0, 0, 1]


def test_a_meter_set_knows_its_rtus():
    meters = sewb.load_meters("ieee14", ["P1-2", "P4", sewb.Meter("injection", 5, rtu=1)])
    assert (meters.rtus.labels, meters.rtus.of_meter.tolist()) == ((1, 4), [0, 1, 0])
