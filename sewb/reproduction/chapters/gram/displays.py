"""Matrices side by side, each under a caption."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Literal

from sewb.exact.rational import Matrix
from sewb.gram.results import GramMethod
from sewb.gram.stages import Stage, elimination_stages, exchange_stages, removal_stages
from sewb.gram.tableau import Tableau

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True, repr=False)
class Panels:
    """Stages that flow across the page."""

    stages: tuple[Stage, ...]

    def __repr__(self) -> str:
        return "\n\n".join(f"{stage.words}\n{stage.matrix!r}" for stage in self.stages)

    def _repr_html_(self) -> str:
        panels = []
        for stage in self.stages:
            matrix = stage.matrix._repr_html_()
            panels.append(f'<div style="max-width:100%"><em>{escape(stage.words)}</em>{matrix}</div>')
        style = "display:flex;flex-wrap:wrap;gap:14px 36px"
        return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{"".join(panels)}</div>'


def side_by_side(matrices: Mapping[str, "Matrix | sympy.Matrix"]) -> Panels:
    """Matrices by caption. The rows and columns of a bare sympy matrix are numbered.

    >>> side_by_side({"A": sewb.gram_method("gram3", "P1-2").gram})
    A
         P1-2
    P1-2    2
    """
    stages = []
    for caption, matrix in matrices.items():
        if isinstance(matrix, Matrix):
            stages.append(Stage(caption, matrix))
        else:
            rows = [str(i + 1) for i in range(matrix.rows)]
            columns = [str(j + 1) for j in range(matrix.cols)]
            stages.append(Stage(caption, Matrix.of(rows, columns, matrix.tolist())))
    return Panels(tuple(stages))


def elimination(run: GramMethod) -> Panels:
    """The way from [A | H] to [U | Q], one pivot at a time.

    >>> elimination(sewb.gram_method("gram3", "P1-2 P2-1")).stages[-1].matrix
         P1-2 P2-1 θ1  θ2 θ3
    P1-2  [2]   -2  1  -1  0
    P2-1    0  [0]  0   0  0
    """
    return Panels(tuple(elimination_stages(run)))


def exchange(tableau: Tableau, leaving: str, entering: str) -> Panels:
    """A change of basis in its three stages.

    >>> six = sewb.gram_method("gram6", "gram6")
    >>> exchange(six.tableau, "P1-4", "P6-4").stages[0].matrix.pivots
    (('P6-4', 'P1-4'),)
    """
    return Panels(tuple(exchange_stages(tableau, leaving, entering)))


def removals(run: GramMethod, step: Literal[4, 5]) -> Panels:
    """Every trial of step 4 or of step 5, with each change of basis.

    >>> six = sewb.gram_method("gram6", "gram6")
    >>> removals(six, step=4).stages[1].words
    'Step 4. Remove P2. Newly critical: P3-2, P2-5.'
    """
    stages = []
    for removal in run.removals:
        if removal.step == step:
            stages += removal_stages(run.tableau, removal)
    return Panels(tuple(stages))
