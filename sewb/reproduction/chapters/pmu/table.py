"""Table I, and what its own figures say of the paper's claims."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from sewb.pmu.placement import METHODS
from sewb.pmu.results import Placement
from sewb.reproduction.chapters.pmu.runs import Run
from sewb.reproduction.comparison import compare
from sewb.reproduction.published import published_cells
from sewb.reproduction.results import Comparison, joined
from sewb.support.errors import check_choice
from sewb.support.result import frame

if TYPE_CHECKING:
    import pandas as pd

_OWN_TABLE = ("IEEE 14", "IEEE 39", "IEEE 118", "WSCC")
_ITALIAN = ("Southern Italy", "Central Southern Italy", "Italy", "Simplified Italy")
_STAND_IN = "WECC 179"


def table_1(
    runs: Mapping[str, Run], annealed: Mapping[str, Placement], methods: Collection[str] = METHODS
) -> Comparison:
    """Table I, from results by the name of their row. A run named "WECC 179" stands in for WSCC, and is not scored.

    >>> table = table_1({"IEEE 14": sewb.chapter("pmu").run_procedures("ieee14")}, {})
    >>> table.records[2].cell, table.records[2].verdict
    ('recursive N', 'match')
    """
    rows = {}
    for name, run in runs.items():
        check_choice("grid", name, (*_OWN_TABLE, *_ITALIAN, _STAND_IN))
        rows[name] = _cells(run, annealed.get(name), methods)

    comparisons = []
    for name in _OWN_TABLE:
        stand_ins = rows.get(_STAND_IN) if name == "WSCC" else None
        comparisons.append(compare("pmu", f"Table I, {name}", rows.get(name, {}), stand_ins))
    italian = {f"{name}: {cell}": value for name in _ITALIAN for cell, value in rows.get(name, {}).items()}
    comparisons.append(compare("pmu", "Table I, Italian grids", italian))
    return joined("Table I", comparisons)


def _cells(run: Run, annealed: Placement | None, methods: Collection[str]) -> dict[str, int]:
    cells = {"nodes": len(run.network.buses)}
    if annealed is not None:
        cells["annealing"] = annealed.count
    if "recursive" in methods:
        cells["recursive N"] = len(run.recursive_n[0])
        cells["recursive N sets"] = len(run.recursive_n)
        cells["recursive N-1"] = len(run.tabulated)
        cells["recursive N-1 spares"] = min(run.spares(pmus) for pmus in run.recursive_n1.values())
        cells["recursive N-1 sets"] = len(run.recursive_n1)
    if "single-shot" in methods:
        cells["single-shot N"] = len(run.single_shot_n[0])
        cells["single-shot N sets"] = len(run.single_shot_n)
        cells["single-shot N-1"] = len(run.single_shot_n1)
        cells["single-shot N-1 spares"] = run.spares(run.single_shot_n1)
    return cells


def spare_shares() -> "pd.DataFrame":
    """Arithmetic on the published recursive columns, in per cent. Nothing here is computed from a grid.

    >>> int(spare_shares().loc["IEEE 14", "PMU losses that blind no bus"])
    100
    """
    printed: dict[str, dict[str, int]] = {}
    for cell in published_cells("pmu"):
        name = cell.name.rpartition(": ")[2]
        printed.setdefault(cell.place.row, {})[name] = int(cell.printed)

    rows = []
    for grid, row in printed.items():
        buses, pmus, spares = row["nodes"], row["recursive N-1"], row["recursive N-1 spares"]
        shares = [row["recursive N"] / buses, pmus / buses, (pmus + spares) / buses, 1 - spares / pmus]
        rows.append([grid, *(round(100 * share) for share in shares)])
    names = ["% by Table I", "PMUs a bus: N", "line loss", "line or PMU loss", "PMU losses that blind no bus"]
    return frame(rows, names[0], names)
