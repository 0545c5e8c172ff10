"""The tableau of section II.B, and the change of basis of section III.A."""

from dataclasses import dataclass

from sewb.exact.rational import Matrix
from sewb.support.errors import InputError
from sewb.support.text import brief


@dataclass(frozen=True, repr=False)
class Tableau(Matrix):
    """Equation (6) for each redundant meter. The basic meters' columns come first, then minus the identity.

    >>> tableau = sewb.gram_method("gram3", "P1-2 P3-2 P2-1").tableau
    >>> tableau.basis, tableau.critical
    (('P1-2', 'P3-2'), ('P3-2',))
    >>> tableau.exchange("P1-2", "P2-1").without("P1-2").critical
    ('P2-1', 'P3-2')
    """

    @property
    def basis(self) -> tuple[str, ...]:
        """The basic meters."""
        return self.columns[: len(self.columns) - len(self.rows)]

    @property
    def critical(self) -> tuple[str, ...]:
        """The basic meters that no equation holds: the null columns."""
        return tuple(name for column, name in enumerate(self.basis) if not any(self.values[:, column]))

    def exchange(self, leaving: str, entering: str, *, reorder: bool = True) -> "Tableau":
        """Change the basis. With ``reorder=False`` the columns stay put, as in the paper's intermediate tableau."""
        if leaving not in self.basis or entering not in self.rows or self[entering, leaving] == 0:
            raise InputError(
                f"{entering} cannot replace {leaving}. Name a basic meter, then a redundant one whose row holds it."
            )
        row = self.rows.index(entering)
        column = self.columns.index(leaving)
        # Scale the entering meter's equation to have -1 for the leaving one, and clear that meter from the others.
        pivot_row = -self.values[row, :] / self.values[row, column]
        values = (self.values + self.values[:, column] * pivot_row).as_mutable()
        values[row, :] = pivot_row

        rows = list(self.rows)
        rows[row] = leaving
        columns = list(self.columns)
        if reorder:
            other_column = columns.index(entering)
            values.col_swap(column, other_column)
            columns[column], columns[other_column] = entering, leaving
        return Tableau(tuple(rows), tuple(columns), values.as_immutable())

    def without(self, redundant: str) -> "Tableau":
        """Lose a redundant meter, and with it its equation."""
        if redundant not in self.rows:
            raise InputError(
                f"{redundant} is not redundant here. Exchange it out of the basis, or choose from {brief(self.rows)}."
            )
        rows = [row for row, name in enumerate(self.rows) if name != redundant]
        columns = [column for column, name in enumerate(self.columns) if name != redundant]
        return Tableau(
            tuple(self.rows[row] for row in rows),
            tuple(self.columns[column] for column in columns),
            self.values.extract(rows, columns),
        )
