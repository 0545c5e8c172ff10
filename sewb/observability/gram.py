"""Critical sets by the Gram matrix, step by step and in exact fractions.

After de Almeida, Asada and Garcia, "Identifying Critical Sets in State Estimation Using Gram Matrix".
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from sewb._types import Source
from sewb.errors import InputError, brief
from sewb.io.loading import load_meters
from sewb.meters import MeterSet
from sewb.observability.analysis import braces
from sewb.observability.fractions import Matrix, exact_jacobian, labelled
from sewb.result import Facts, Result, frame

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Tableau(Matrix):
    """One equation for each redundant meter. The basic meters' columns come first, then minus the identity."""

    @property
    def basis(self) -> tuple[str, ...]:
        return self.columns[: len(self.columns) - len(self.rows)]

    @property
    def critical(self) -> tuple[str, ...]:
        """The basic meters that no equation holds."""
        return tuple(name for j, name in enumerate(self.basis) if not any(self.values[:, j]))

    def exchange(self, leaving: str, entering: str, *, reorder: bool = True) -> "Tableau":
        """Change the basis. With ``reorder=False`` the columns stay put, as in the paper's intermediate tableau."""
        if leaving not in self.basis or entering not in self.rows or self[entering, leaving] == 0:
            raise InputError(
                f"{entering} cannot replace {leaving}. Name a basic meter, then a redundant one whose row holds it."
            )
        i, j = self.rows.index(entering), self.columns.index(leaving)
        pivot_row = -self.values[i, :] / self.values[i, j]
        values = (self.values + self.values[:, j] * pivot_row).as_mutable()
        values[i, :] = pivot_row
        columns = list(self.columns)
        if reorder:
            values.col_swap(j, k := columns.index(entering))
            columns[j], columns[k] = entering, leaving
        return Tableau((*self.rows[:i], leaving, *self.rows[i + 1 :]), tuple(columns), values.as_immutable())

    def without(self, redundant: str) -> "Tableau":
        """Lose a redundant meter, and with it its equation."""
        if redundant not in self.rows:
            raise InputError(
                f"{redundant} is not redundant here. Exchange it out of the basis, or choose from {brief(self.rows)}."
            )
        rows, columns = (
            [k for k, name in enumerate(names) if name != redundant] for names in (self.rows, self.columns)
        )
        return Tableau(
            tuple(self.rows[i] for i in rows),
            tuple(self.columns[j] for j in columns),
            self.values.extract(rows, columns),
        )


class Removal(NamedTuple):
    """One trial of step 4 or 5: the meter removed, its stand-in in the basis, and what became critical."""

    step: int
    removed: str
    replaced_by: str | None
    newly_critical: tuple[str, ...]
    tableau: Tableau


@dataclass(frozen=True, repr=False)
class GramMethod(Result):
    """Every stage of the method: H, A = HH', both after elimination, the tableau and the removals."""

    meters: MeterSet
    reactances: str
    jacobian: Matrix
    gram: Matrix
    eliminated: Matrix
    orthogonal: Matrix
    tableau: Tableau
    removals: tuple[Removal, ...]

    @property
    def basis(self) -> tuple[str, ...]:
        return self.tableau.basis

    @property
    def zero_pivots(self) -> tuple[str, ...]:
        return self.tableau.rows

    @property
    def critical_measurements(self) -> tuple[str, ...]:
        return self.tableau.critical

    @property
    def type1_sets(self) -> tuple[tuple[str, ...], ...]:
        """Critical sets with a redundant meter in them. The order of the meters decides a set's type, not the sets."""
        return self._sets(4)

    @property
    def type2_sets(self) -> tuple[tuple[str, ...], ...]:
        """Critical sets of basic meters only."""
        return self._sets(5)

    def _sets(self, step: int) -> tuple[tuple[str, ...], ...]:
        found = [(r.removed, *r.newly_critical) for r in self.removals if r.step == step and r.newly_critical]
        return tuple(tuple(name for name in self.meters.ids if name in members) for members in found)

    def to_dict(self) -> dict[str, Any]:
        lists = {name: list(getattr(self, name)) for name in ("basis", "zero_pivots", "critical_measurements")}
        return lists | {name: [list(ids) for ids in getattr(self, name)] for name in ("type1_sets", "type2_sets")}

    def to_frame(self) -> "pd.DataFrame":
        """The removals of steps 4 and 5."""
        rows = [(r.step, r.removed, r.replaced_by or "", " ".join(r.newly_critical)) for r in self.removals]
        return frame(rows, names=Removal._fields[:4])

    def _summary(self) -> tuple[str, Facts]:
        return f"The Gram method on {self.meters.network.name}", [
            ("basis", brief(self.basis, 30)),
            ("zero pivots", brief(self.zero_pivots, 30)),
            ("critical measurements", brief(self.critical_measurements, 30)),
            ("critical sets of type 1", braces(self.type1_sets)),
            ("critical sets of type 2", braces(self.type2_sets)),
        ]


def gram_method(network: Source, meters: Source, *, reactances: str = "actual") -> GramMethod:
    """Run the paper's steps 1 to 5 on the meters in the order given. For answers alone, use `analyze`."""
    used, angles, jacobian = exact_jacobian(load_meters(network, meters), reactances)
    ids, size = used.ids, len(used)
    gram = jacobian * jacobian.transpose()
    augmented = _eliminate([a + h for a, h in zip(gram.to_list(), jacobian.to_list())])
    tableau = _tableau(ids, augmented)
    return GramMethod(
        meters=used,
        reactances=reactances,
        jacobian=labelled(ids, angles, jacobian.to_list()),
        gram=labelled(ids, ids, gram.to_list()),
        eliminated=labelled(ids, ids, [row[:size] for row in augmented]),
        orthogonal=labelled(ids, angles, [row[size:] for row in augmented]),
        tableau=tableau,
        removals=_removals(tableau),
    )


def _eliminate(rows: list[list[Any]]) -> list[list[Any]]:
    """Step 1: Gauss elimination of [A | H] with no row exchanges. A zero pivot has only zeros beside and below it."""
    for i, row in enumerate(rows):
        for other in rows[i + 1 :]:
            if other[i]:
                factor = other[i] / row[i]
                other[:] = [a - factor * b if b else a for a, b in zip(other, row)]
    return rows


def _tableau(ids: tuple[str, ...], upper: list[list[Any]]) -> Tableau:
    """Step 2: solve equation (5) for each redundant meter. The elimination has done the forward half already."""
    basic = [i for i in range(len(ids)) if upper[i][i]]
    redundant = [i for i in range(len(ids)) if not upper[i][i]]
    equations = []
    for j in redundant:
        alpha: dict[int, Any] = {}
        for i in reversed(basic):
            alpha[i] = (upper[i][j] - sum(upper[i][k] * a for k, a in alpha.items() if a)) / upper[i][i]
        equations.append([alpha[i] for i in basic] + [-int(k == j) for k in redundant])
    matrix = labelled([ids[j] for j in redundant], [ids[i] for i in basic + redundant], equations)
    return Tableau(matrix.rows, matrix.columns, matrix.values)


def _removals(initial: Tableau) -> tuple[Removal, ...]:
    """Steps 3 to 5. A basic meter leaves for the last redundant meter that can replace it, as in the paper."""
    critical = set(initial.critical)
    settled, removals = set(critical), []
    for name in (*initial.rows, *initial.basis):
        if name not in settled:
            stand_in = (
                None if name in initial.rows else next(r for r in reversed(initial.rows) if initial[r, name] != 0)
            )
            tableau = initial.exchange(name, stand_in) if stand_in else initial
            found = tuple(other for other in tableau.without(name).critical if other not in critical)
            removals.append(Removal(5 if stand_in else 4, name, stand_in, found, tableau))
            settled.update(found)
    return tuple(removals)
