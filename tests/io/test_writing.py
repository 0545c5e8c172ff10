"""Saved tables come back as they were, and are written whole or not at all."""

import os

import networkx as nx
import openpyxl
import pytest

import sewb


@pytest.mark.parametrize("name", ["m.csv", "m.xlsx"])
def test_saved_meters_come_back_whole_and_formulas_stay_text(tmp_path, name):
    grid = sewb.load_network(nx.Graph([("=1+1", "'@é"), ("'@é", -3), (-3, "007"), ("007", "NA")]))
    rows = [sewb.Meter("flow", "=1+1", "'@é", 1, "+id", -1.234, 0.1, 0.5, "=rtu", "-x", 2.0), "P-3", "P007-NA"]
    meters = sewb.load_meters(grid, rows)
    sewb.save_meters(meters, tmp_path / name)
    assert sewb.load_meters(grid, tmp_path / name) == meters
    if name.endswith("xlsx"):
        assert "f" not in {cell.data_type for row in openpyxl.load_workbook(tmp_path / name).active for cell in row}
    else:
        assert ",'=1+1," in (tmp_path / name).read_text("utf-8")


def test_a_failed_write_leaves_the_old_file(file, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    path = file("m.csv", "old")
    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(sewb.InputError, match="No space left"):
        sewb.save_meters(sewb.load_meters("ieee14", "P1"), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
