"""Small matrices of exact fractions with named rows and columns, for showing each step of a method."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Self

from sewb.support.result import Json, Result, Summary, frame

if TYPE_CHECKING:
    import pandas as pd
    import sympy

_LONGEST_FRACTION = 9  # Characters. A longer one is shown as a decimal, and stays exact underneath.


@dataclass(frozen=True, repr=False)
class Matrix(Result):
    """A sympy matrix, `values`, with names for its rows and columns. ``matrix[row, column]`` takes the names.

    >>> Matrix.of(["a"], ["x", "y"], [[Fraction(1, 2), 3]])["a", "x"]
    1/2
    """

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    values: "sympy.ImmutableMatrix"

    @classmethod
    def of(cls, rows: Sequence[str], columns: Sequence[str], cells: Iterable[Iterable[Fraction | int]]) -> Self:
        """The matrix with these names and these cells, given row by row."""
        import sympy

        flat = [sympy.Rational(int(cell.numerator), int(cell.denominator)) for row in cells for cell in row]
        return cls(tuple(rows), tuple(columns), sympy.ImmutableMatrix(len(rows), len(columns), flat))

    def __getitem__(self, names: tuple[str, str]) -> "sympy.Rational":
        row, column = names
        return self.values[self.rows.index(row), self.columns.index(column)]

    def to_dict(self) -> Json:
        cells = [[str(value) for value in row] for row in self.values.tolist()]
        return {"rows": list(self.rows), "columns": list(self.columns), "values": cells}

    def to_frame(self) -> "pd.DataFrame":
        return frame(self.values.tolist(), names=self.columns).set_axis(list(self.rows))

    def _shown(self) -> "pd.DataFrame":
        cells = [[short_fraction(value) for value in row] for row in self.values.tolist()]
        return frame(cells, names=self.columns).set_axis(list(self.rows))

    def _summary(self) -> Summary:
        return Summary(self._shown().to_string(), [])

    def _repr_html_(self) -> str:
        return self._shown().to_html(max_rows=40, max_cols=40, border=0, classes="tex2jax_ignore mathjax_ignore")


def short_fraction(value: "sympy.Rational") -> str:
    """A fraction as it is, or to four digits if it is long."""
    has_few_digits = max(abs(value.p), value.q) < 10**_LONGEST_FRACTION  # Python refuses to print a huge integer.
    if has_few_digits and len(str(value)) <= _LONGEST_FRACTION:
        return str(value)
    return f"{float(value):.4g}"
