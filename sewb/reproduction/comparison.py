"""Every cell of every published table as one record. This is the only module that reads `data/published/`."""

import csv
from collections.abc import Mapping
from typing import cast

from sewb.io.files import shipped
from sewb.reproduction.judging import Value, judge
from sewb.reproduction.records import PAPERS, PublishedCell, Record, Verdict
from sewb.reproduction.results import Comparison
from sewb.support.errors import InputError, check_choice
from sewb.support.text import brief


def compare(
    paper: str, table: str, computed: Mapping[str, Value], stand_ins: Mapping[str, Value] | None = None
) -> Comparison:
    """Set computed values, by cell name, beside one published table.

    A cell with no computed value is ``not computable``. A value from a stand-in grid is shown, and never scored.

    >>> nodes = len(sewb.load_network("ieee14").buses)
    >>> record = sewb.compare("pmu", "Table I, IEEE 14", {"nodes": nodes}).records[0]
    >>> record.published, record.computed, record.verdict
    ('14', '14', 'match')
    """
    stand_ins = stand_ins or {}
    tables = published_tables(paper)
    check_choice("table", table, list(tables))
    names = [cell.name for cell in tables[table]]
    for name in [*computed, *stand_ins]:
        if name not in names:
            raise InputError(f"{table} has no cell {name!r}. Its cells are: {brief(names, 100)}.")
    return Comparison(tuple(_record(cell, computed, stand_ins) for cell in tables[table]))


def _record(cell: PublishedCell, computed: Mapping[str, Value], stand_ins: Mapping[str, Value]) -> Record:
    shown = ""
    verdict: Verdict = "not computable"
    inputs = cell.inputs
    reason = cell.reason

    if cell.name in computed:
        shown, verdict = judge(computed[cell.name], cell.printed, cell.lower_is_better)
        if cell.recorded == "not computable":  # The user has a grid that we lack.
            inputs = "as published"
            reason = "Computed on the grid given as a parameter."
    elif cell.name in stand_ins:
        shown = judge(stand_ins[cell.name], cell.printed).computed
        inputs = "stand-in"

    if cell.recorded not in (verdict, "not computable"):  # The recorded reason explains another verdict.
        reason = f"The recorded verdict, with the default parameters, is '{cell.recorded}'."
    return Record(cell.paper, cell.table, cell.name, cell.printed, shown, verdict, inputs, reason, cell.recorded)


def published_tables(paper: str) -> dict[str, list[PublishedCell]]:
    """A paper's tables by name, each with its cells.

    >>> cell = published_tables("gram")["Case 1"][0]
    >>> cell.name, cell.printed
    ('H, P1-2', '1 -1 0')
    """
    tables: dict[str, list[PublishedCell]] = {}
    for row in published_cells(paper):
        cell = PublishedCell(
            paper=paper,
            table=row["table"],
            name=row["cell"],
            printed=row["published"],
            lower_is_better=row["better"] == "lower",
            inputs=row["inputs"],
            recorded=cast(Verdict, row["verdict"]),
            reason=row["reason"],
        )
        tables.setdefault(cell.table, []).append(cell)
    return tables


def published_cells(paper: str) -> list[dict[str, str]]:
    """The rows of a paper's file, as they are written. `data/README.md` describes the columns.

    >>> published_cells("gram")[0]["published"]
    '1 -1 0'
    """
    check_choice("paper", paper, tuple(PAPERS))
    path = shipped("data") / "published" / f"{paper}.csv"
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))
