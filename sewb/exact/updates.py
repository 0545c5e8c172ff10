"""Random null vectors of H after a small change, with no new elimination.

Each new null space is cut, by a few linear conditions, from the old one widened by at most one solve. A random vector
of it is a mix of the old random vectors and that solution, with weights that meet the conditions.

*Rows D are lost.* The dependencies that remain are those that vanish on D, so mix |D| + 1 of them. If the signatures
on D are dependent, with weights w, then Hx = w has a solution, and the rows that remain do not see it.

*H becomes H - ud', with d = e_i - e_j.* A dependency must now have y'H = (y.u) d'. If d is in the row space, p'H = d'
widens the space, and y = y0 + tp is one when y.u = t. Likewise a null vector must have Hx = u (d.x). If u is in the
column space, Hq = u widens the space, and x = x0 + tq is one when d.x = t.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sewb.exact.elimination import Factors
from sewb.exact.modular import multiply, prime, random_residues
from sewb.exact.pivoting import SparseRow
from sewb.support.arrays import Ints


class NullVectors(NamedTuple):
    """A random vector of each null space of a matrix."""

    left: Ints  # Zero at the rows that cannot be spared.
    right: Ints  # Equal at two columns whose difference the rows determine.


class RankOne(NamedTuple):
    """The change from H to H - u(e_i - e_j)'."""

    u: SparseRow  # By row of H.
    i: int
    j: int


class Updater:
    """An eliminated matrix, ready for changes. Each is made to it alone, and loses up to `most_lost` rows.

    Changes given together are solved together, and take memory for a few dense vectors each.

    >>> from sewb.exact.elimination import factorize
    >>> from sewb.exact.sparse import differences
    >>> triangle = Updater(factorize(differences(3, np.array([[0, 1], [1, 2], [2, 0]]))), most_lost=1)
    >>> [after.left.tolist() for after in triangle.without_rows([[0]])]
    [[0, 0, 0]]
    """

    def __init__(self, factors: Factors, most_lost: int) -> None:
        self._solver = factors.solver()
        self._left = np.ascontiguousarray(factors.signatures(max(most_lost, 1) + 1).T)
        anywhere = random_residues((2, factors.rows.width), stream=11)
        seen = self._solver.solve(np.column_stack([factors.rows.times(x) for x in anywhere]))
        self._right = (anywhere - seen.T) % prime()
        self._free_weights: list[int] = random_residues(len(self._left) + 1, stream=12).tolist()

    @property
    def standing(self) -> NullVectors:
        """The null vectors with no change."""
        return NullVectors(self._left[0], self._right[0])

    def without_rows(self, losses: Sequence[list[int]]) -> Iterator[NullVectors]:
        """The null vectors after the loss of each list of rows. The rows keep their numbers."""
        signatures = [self._left[: len(lost) + 1, lost] for lost in losses]
        unseen: dict[int, SparseRow] = {}
        for number, lost in enumerate(losses):
            w = self._weights(signatures[number].tolist())
            if any(w):
                unseen[number] = dict(zip(lost, w))
        solutions = self._solve(unseen)
        for number, lost in enumerate(losses):
            left = self._mix(list(self._left[: len(lost) + 1]), signatures[number].T.tolist())
            right = self._right[0]
            if number in solutions:
                right = (right + solutions[number]) % prime()
            yield NullVectors(left, right)

    def after(self, changes: Sequence[RankOne]) -> Iterator[NullVectors]:
        """The null vectors after each change of rank one."""
        old_left, old_right = self.standing
        real = {number: change for number, change in enumerate(changes) if change.u}
        in_row_space = {number: (i, j) for number, (_, i, j) in real.items() if old_right[i] == old_right[j]}
        ps = self._express(in_row_space)
        qs = self._solve({number: u for number, (u, _, _) in real.items() if _dot(u, old_left) == 0})
        for number, (u, i, j) in enumerate(changes):
            if not u:
                yield self.standing
                continue
            ys, xs = list(self._left[:2]), list(self._right)
            on_ys, on_xs = [_dot(u, y) for y in ys], [int(x[i] - x[j]) for x in xs]
            if number in ps:
                ys.append(ps[number])
                on_ys.append(_dot(u, ps[number]) - 1)
            if number in qs:
                xs.append(qs[number])
                on_xs.append(int(qs[number][i] - qs[number][j]) - 1)
            yield NullVectors(self._mix(ys, [on_ys]), self._mix(xs, [on_xs]))

    def _solve(self, sides: dict[int, SparseRow]) -> dict[int, Ints]:
        """An x with Hx = w for each w, under the same key."""
        if not sides:
            return {}
        w = np.zeros((self._left.shape[1], len(sides)), np.int64)
        for column, side in enumerate(sides.values()):
            w[list(side), column] = list(side.values())
        return dict(zip(sides, self._solver.solve(w).T))

    def _express(self, pairs: dict[int, tuple[int, int]]) -> dict[int, Ints]:
        """A p with p'H = e_i - e_j for each pair, under the same key."""
        if not pairs:
            return {}
        return dict(zip(pairs, self._solver.express_differences(np.array(list(pairs.values()))).T))

    def _mix(self, vectors: list[Ints], conditions: list[list[int]]) -> Ints:
        """A random mix of the vectors on which each condition is zero. A condition is given by its value on each.

        The first vector is a random one, so its weight is not zero, and scaling that to 1 saves a product.
        """
        modulus = prime()
        if len(vectors) == 2 and not any(map(any, conditions)):
            return vectors[0]
        first, *others = self._weights(conditions)
        scale = pow(first, -1, modulus)
        total = vectors[0].copy()
        for vector, weight in zip(vectors[1:], others):
            held = np.flatnonzero(vector)
            total[held] = (total[held] + multiply(vector[held], np.array([weight * scale % modulus]))) % modulus
        return total

    def _weights(self, equations: list[list[int]]) -> list[int]:
        """A random solution of a few dense equations with zero on the right, by elimination and back substitution."""
        modulus = prime()
        pivot_rows: list[tuple[int, list[int]]] = []
        for equation in equations:
            row = [value % modulus for value in equation]
            for column, pivot_row in pivot_rows:
                row = [(value - row[column] * other) % modulus for value, other in zip(row, pivot_row)]
            if any(row):
                column = next(column for column, value in enumerate(row) if value)
                scale = pow(row[column], -1, modulus)
                pivot_rows.append((column, [value * scale % modulus for value in row]))
        weights = self._free_weights[: len(equations[0])]
        for column, row in reversed(pivot_rows):
            weights[column] = (weights[column] - sum(value * weight for value, weight in zip(row, weights))) % modulus
        return weights


def _dot(sparse: SparseRow, vector: Ints) -> int:
    return sum(value * int(vector[place]) for place, value in sparse.items()) % prime()
