"""Labelled matrices of exact fractions, for the papers' own procedures."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from sewb.errors import InputError
from sewb.meters import ACTIVE, MeterSet
from sewb.observability.field import random_residues
from sewb.observability.jacobian import check_reactances
from sewb.result import Facts, Result, frame

if TYPE_CHECKING:
    import pandas as pd
    import sympy

MOST_METERS = 200
_LONGEST_FRACTION = 9  # Characters. A longer one is shown as a decimal, and stays exact underneath.


@dataclass(frozen=True, repr=False)
class Matrix(Result):
    """A sympy matrix, `values`, with names for its rows and columns. ``matrix[row, column]`` takes the names."""

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    values: "sympy.ImmutableMatrix"

    def __getitem__(self, names: tuple[str, str]) -> Any:
        return self.values[self.rows.index(names[0]), self.columns.index(names[1])]

    def _cells(self, show: Any) -> list[list[Any]]:
        return [[show(value) for value in row] for row in self.values.tolist()]

    def to_dict(self) -> dict[str, Any]:
        return {"rows": list(self.rows), "columns": list(self.columns), "values": self._cells(str)}

    def to_frame(self) -> "pd.DataFrame":
        return frame(self.values.tolist(), names=self.columns).set_axis(list(self.rows))

    def _shown(self) -> "pd.DataFrame":
        return frame(self._cells(_short), names=self.columns).set_axis(list(self.rows))

    def _summary(self) -> tuple[str, Facts]:
        return self._shown().to_string(), []

    def _repr_html_(self) -> str:
        return self._shown().to_html(max_rows=40, max_cols=40, border=0, classes="tex2jax_ignore mathjax_ignore")


def _short(value: Any) -> str:
    small = abs(value.p) < 10**_LONGEST_FRACTION > value.q and len(str(value)) <= _LONGEST_FRACTION
    return str(value) if small else f"{float(value):.4g}"


def labelled(rows: Any, columns: Any, values: Any) -> Matrix:
    """Wrap rows of sympy's fast rationals (the domain QQ)."""
    import sympy

    cells = [sympy.Rational(int(value.numerator), int(value.denominator)) for row in values for value in row]
    return Matrix(tuple(rows), tuple(columns), sympy.ImmutableMatrix(len(rows), len(columns), cells))


def exact_rows(meters: MeterSet, reactances: str) -> list[dict[int, Fraction]]:
    """The non-zero entries of each row of H, by position of the bus."""
    network = meters.network
    check_reactances(network, reactances)
    if reactances == "actual":
        susceptances = [1 / Fraction(repr(x)) for x in network.x.tolist()]
    else:
        drawn = (random_residues(len(network.x), stream=1) >> 21).tolist()
        susceptances = [Fraction(b if reactances == "generic" else 1) for b in drawn]
    branches: list[list[tuple[int, int]]] = [[] for _ in network.buses]
    for k, (i, j) in enumerate(network.ends.tolist()):
        branches[i].append((k, j))
        branches[j].append((k, i))
    rows = []
    for meter, (at, far), circuit in zip(meters, meters._ends.tolist(), meters._branch.tolist()):
        row = defaultdict(Fraction, {at: Fraction(meter.kind == "angle")})
        for k, other in branches[at]:
            if meter.kind == "injection" or (other == far and circuit in (-1, k)):
                row[at] += susceptances[k]
                row[other] -= susceptances[k]
        rows.append({bus: value for bus, value in row.items() if value})
    return rows


def exact_jacobian(meters: MeterSet, reactances: str) -> tuple[MeterSet, list[str], Any]:
    """The active-power meters, the names of the angles, and H as a sympy DomainMatrix."""
    from sympy import QQ
    from sympy.polys.matrices import DomainMatrix

    buses, meters = meters.network.buses, meters._only(*ACTIVE)
    if len(meters) > MOST_METERS or len(buses) > 2 * MOST_METERS:
        raise InputError(
            f"The step-by-step methods hold dense fractions and take at most {MOST_METERS} meters and "
            f"{2 * MOST_METERS} buses. Use sewb.analyze, which gives the same answer on a grid of any size."
        )
    rows = enumerate(exact_rows(meters, reactances))
    entries = {i: {j: QQ(value.numerator, value.denominator) for j, value in row.items()} for i, row in rows if row}
    return meters, [f"θ{bus}" for bus in buses], DomainMatrix(entries, (len(meters), len(buses)), QQ)
