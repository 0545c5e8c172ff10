"""Grids from tables of branches and from graphs."""

import networkx as nx
import pytest

import sewb


def test_names_match_loosely_and_open_branches_drop_out(file):
    grid = sewb.load_network(file("g.csv", "From;To;X;Status\na;B;0,1;1\nb ;A;0,2;1\nB;c;0,3;open\n"))
    assert grid.buses == ("a", "B", "c")
    assert grid.branches == (("a", "B", 1), ("B", "a", 2))
    assert grid.zero_injection == ()


def test_every_bad_branch_is_named(file):
    causes = r"(?s)row 2: the branch starts and ends.*row 3: x is missing"
    with pytest.raises(sewb.InputError, match=causes):
        sewb.load_network(file("g.csv", "from,to,x\n1,1,1\n1,2,\n2,3,0\n"))


def test_an_unused_column_of_reactances_is_pointed_out(file):
    with pytest.warns(sewb.InputWarning, match="'x_ohm' is not used"):
        sewb.load_network(file("g.csv", "from,to,x_ohm\n1,2,5\n"))


def test_an_edge_may_spell_out_its_reactance():
    assert sewb.load_network(nx.Graph([(1, 2, {"Reactance": 0.5})])).x.tolist() == [0.5]


def test_parallel_edges_are_parallel_circuits():
    grid = sewb.load_network(nx.MultiGraph([(1, 2, {"x": 0.1}), (1, 2, {"x": -0.1})]))
    assert sewb.analyze(grid, "P1-2 P1").restore == ("P1-2#1",)


def test_reactances_on_only_some_edges_are_refused():
    with pytest.raises(sewb.InputError, match="edge 2-3: x is None"):
        sewb.load_network(nx.Graph([(1, 2, {"x": 1}), (2, 3, {})]))
