"""Meters given by their ids."""

import networkx as nx
import pytest

import sewb


def test_ids_in_any_case_and_repeated():
    meters = sewb.load_meters("ieee118", "P42-49#2, p6 P6 P6(2) A6 V6 Q42-49")
    assert meters.ids == ("P42-49#2", "P6", "P6(2)", "P6(3)", "A6", "V6", "Q42-49")


def test_every_bad_id_is_named():
    with pytest.raises(sewb.InputError, match=r"(?s)'P1-99': ieee14 has no bus 99.*'X1': it is no meter id"):
        sewb.load_meters("ieee14", "P1-99 X1")


def test_bus_names_may_hold_hyphens():
    grid = nx.Graph([("A", "B"), ("B", "A-B"), ("B", "C-D")])
    assert sewb.load_meters(grid, "PC-D-B")[0][:3] == ("flow", "C-D", "B")
    with pytest.raises(sewb.InputError, match="two ways"):
        sewb.load_meters(grid, "PA-B")
