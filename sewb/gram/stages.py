"""A finished run told stage by stage, with the matrix at each."""

from fractions import Fraction
from typing import NamedTuple

from sewb.exact.rational import Matrix
from sewb.gram.method import clear_below_pivot
from sewb.gram.results import GramMethod, Removal
from sewb.gram.tableau import Tableau
from sewb.support.text import brief


class Stage(NamedTuple):
    """What is done, the matrix that shows it, and the meters concerned."""

    words: str
    matrix: Matrix
    meters: tuple[str, ...] = ()


def method_stages(run: GramMethod) -> list[Stage]:
    """Steps 1 to 5."""
    redundant, critical = run.zero_pivots, run.critical_measurements
    stages = [
        Stage(
            f"Step 1. Eliminating the Gram matrix gives zero pivots at {brief(redundant)}.", run.eliminated, redundant
        ),
        Stage(f"Steps 2 and 3. The tableau has empty columns at {brief(critical)}.", run.tableau, critical),
    ]
    for removal in run.removals:
        stages += removal_stages(run.tableau, removal)
    return stages


def elimination_stages(run: GramMethod) -> list[Stage]:
    """[A | H] at the start, and after each pivot that changes it. The pivots known by then are marked."""
    ids = run.gram.rows
    columns = (*ids, *run.jacobian.columns)
    start = run.gram.values.row_join(run.jacobian.values)
    cells = [[Fraction(value.p, value.q) for value in row] for row in start.tolist()]
    diagonal = list(zip(ids, ids))

    stages = [Stage("[A | H]", Matrix.of(ids, columns, cells).with_pivots(diagonal[:1]))]
    for i, meter in enumerate(ids):
        if any(row[i] for row in cells[i + 1 :]):
            clear_below_pivot(cells, i)
            matrix = Matrix.of(ids, columns, cells).with_pivots(diagonal[: i + 2])
            stages.append(Stage(f"After clearing the column of {meter}", matrix, (meter,)))
    last = stages.pop()
    return [*stages, Stage(f"{last.words}: [U | Q]", last.matrix.with_pivots(diagonal), last.meters)]


def exchange_stages(tableau: Tableau, leaving: str, entering: str) -> list[Stage]:
    """The change of basis of section III.A: the pivot, the row operations, and the swap of two columns."""
    pair = (leaving, entering)
    pivoted = tableau.exchange(leaving, entering, reorder=False).with_pivots([(leaving, leaving)])
    swapped = tableau.exchange(leaving, entering).with_pivots([(leaving, leaving)])
    return [
        Stage(
            f"Exchange {leaving} for {entering}: choose the pivot.", tableau.with_pivots([(entering, leaving)]), pair
        ),
        Stage(f"Scale it to -1, and clear the rest of the column of {leaving}.", pivoted, pair),
        Stage(f"Swap the two columns. {entering} is basic, and {leaving} redundant.", swapped, pair),
    ]


def removal_stages(initial: Tableau, removal: Removal) -> list[Stage]:
    """One trial of step 4 or 5: the change of basis if it needs one, then the tableau without the meter."""
    stages = []
    if removal.replaced_by is not None:
        for stage in exchange_stages(initial, removal.removed, removal.replaced_by):
            stages.append(stage._replace(words=f"Step {removal.step}. {stage.words}"))
    words = f"Step {removal.step}. Remove {removal.removed}. Newly critical: {brief(removal.newly_critical)}."
    remaining = removal.tableau.without(removal.removed)
    return [*stages, Stage(words, remaining, (removal.removed, *removal.newly_critical))]
