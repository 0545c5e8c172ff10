"""A run's matrices and sets, named as the cells of the paper's tables."""

from collections.abc import Sequence
from typing import Literal

from sewb.exact.rational import Matrix
from sewb.gram.results import GramMethod
from sewb.gram.tableau import Tableau
from sewb.reproduction.comparison import compare
from sewb.reproduction.judging import Value
from sewb.reproduction.published import published_tables
from sewb.reproduction.results import Comparison, joined


def case(number: Literal[1, 2], run: GramMethod) -> Comparison:
    """Case 1 or 2 of section II: H and A on three buses, before and after elimination.

    >>> case(1, sewb.gram_method("gram3", "P1-2 P3-2")).records[-1].computed
    '-1/2 -1/2 1'
    """
    matrices = {"H": run.jacobian, "A": run.gram, "eliminated A": run.eliminated, "eliminated H": run.orthogonal}
    cells: dict[str, Value] = {}
    for name, matrix in matrices.items():
        for row, values in _rows(matrix).items():
            cells[f"{name}, {row}"] = values
    return compare("gram", f"Case {number}", cells)


def equations_7_to_9(run: GramMethod) -> Comparison:
    """H, A and the eliminated A on six buses. Rows are paired by position, so another meter can be tried.

    >>> six = sewb.gram_method("gram6", "gram6")
    >>> equations_7_to_9(six).records[7].verdict
    'differs'
    """
    comparisons = []
    for table, matrix in {"Equation 7": run.jacobian, "Equation 8": run.gram, "Equation 9": run.eliminated}.items():
        names = [cell.name for cell in published_tables("gram")[table]]
        comparisons.append(compare("gram", table, dict(zip(names, matrix.values.tolist(), strict=True))))
    return joined("Equations (7) to (9)", comparisons)


def equation_10(tableau: Tableau) -> Comparison:
    """The equations of the redundant meters, and the initial tableau that holds them.

    >>> six = sewb.gram_method("gram6", "gram6")
    >>> equation_10(six.tableau).records[0].computed
    '+P1-6 +P1-4 -P1'
    """
    equations = compare("gram", "Equation 10", {row: _terms(tableau, row) for row in tableau.rows})
    return joined("Equation (10) and its tableau", [equations, _tableau("Initial tableau", tableau)])


def change_of_basis(pivoted: Tableau, exchanged: Tableau) -> Comparison:
    """The two tableaux of section III.A.

    >>> six = sewb.gram_method("gram6", "gram6")
    >>> pivoted = six.tableau.exchange("P1-4", "P6-4", reorder=False)
    >>> change_of_basis(pivoted, six.tableau.exchange("P1-4", "P6-4")).records[1].computed
    '2 0 0 0 0 -1 0 1'
    """
    return joined("Section III.A", [_tableau("Pivoted tableau", pivoted), _tableau("Exchanged tableau", exchanged)])


def step_5_tableaux(run: GramMethod) -> Comparison:
    """The two tableaux of section IV.A.

    >>> six = sewb.gram_method("gram6", "gram6")
    >>> step_5_tableaux(six).records[1].computed
    '-1 2 0 0 0 -1 0 0'
    """
    trials = [removal for removal in run.removals if removal.step == 5]
    return joined("Section IV.A", [_tableau(f"Step 5 tableau for {trial.removed}", trial.tableau) for trial in trials])


def table_1(run: GramMethod) -> Comparison:
    """Table I: the critical measurements and sets on six buses.

    >>> six = sewb.gram_method("gram6", "gram6")
    >>> table_1(six).records[0].computed
    'P6'
    """
    return _summary("Table I", run)


def table_2(run: GramMethod) -> Comparison:
    """Table II: the same on IEEE 14, after the basis that the text gives.

    >>> table_2(sewb.gram_method("ieee14", "gram14")).records[1].computed
    'P7-8'
    """
    basis = compare("gram", "14-bus basis", {"basis": list(run.basis)})
    return joined("IEEE 14", [basis, _summary("Table II", run)])


def _rows(matrix: Matrix) -> dict[str, Value]:
    return dict(zip(matrix.rows, matrix.values.tolist()))


def _tableau(table: str, tableau: Tableau) -> Comparison:
    return compare("gram", table, {"columns": list(tableau.columns), **_rows(tableau)})


def _terms(tableau: Tableau, row: str) -> list[str]:
    signs = {1: "+", -1: "-"}
    terms = []
    for meter in tableau.columns:
        coefficient = tableau[row, meter]
        if coefficient != 0:
            terms.append(signs.get(coefficient, f"{coefficient}*") + meter)
    return terms


def _summary(table: str, run: GramMethod) -> Comparison:
    """The paper lists the smaller sets of a type first."""
    cells: dict[str, Value] = {"critical measurements": set(run.critical_measurements)}
    for kind, sets in {1: run.type1_sets, 2: run.type2_sets}.items():
        listed: Sequence[tuple[str, ...]] = sorted(sets, key=len) or [()]
        for number, members in enumerate(listed, 1):
            cells[f"type {kind} set {number}"] = set(members)
    return compare("gram", table, cells)
