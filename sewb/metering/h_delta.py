"""The H-delta matrix in exact fractions, for inspection. The decoder keeps the same matrix modulo the prime."""

from dataclasses import dataclass

from sewb._types import Source
from sewb.io.loading import load_meters
from sewb.observability.fractions import Matrix, exact_jacobian, labelled


@dataclass(frozen=True, repr=False)
class HDelta(Matrix):
    """Equation (1), less its column of zeros: the identity for the basic meters, over R for the supplementary."""

    @property
    def basic(self) -> tuple[str, ...]:
        return self.columns

    @property
    def supplementary(self) -> tuple[str, ...]:
        return self.rows[len(self.columns) :]

    @property
    def critical_p_sets(self) -> dict[str, tuple[str, ...]]:
        """For each basic meter, the meters with an entry in its column: the critical p-set with no other basic one."""
        return {
            basic: tuple(name for name, value in zip(self.rows, self.values[:, j]) if value != 0)
            for j, basic in enumerate(self.columns)
        }


def h_delta(network: Source, meters: Source, *, reactances: str = "actual") -> HDelta:
    """Change the state's basis so that the first independent meters, in the order given, become the identity."""
    used, _, jacobian = exact_jacobian(load_meters(network, meters), reactances)
    reduced, basic = jacobian.transpose().rref()
    order = [*basic, *(i for i in range(len(used)) if i not in basic)]
    cells = reduced.transpose().to_list()
    matrix = labelled(used._names(order), used._names(basic), [cells[i][: len(basic)] for i in order])
    return HDelta(matrix.rows, matrix.columns, matrix.values)
