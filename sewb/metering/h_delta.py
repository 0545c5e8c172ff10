"""The H-delta matrix in exact fractions, for inspection. The decoder keeps the same matrix modulo the prime."""

from dataclasses import dataclass

from sewb.exact.rational import Matrix
from sewb.io.loading import load_meters
from sewb.io.sources import Source
from sewb.model.meters import ACTIVE
from sewb.observability.labelled_jacobian import dense_jacobian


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
    used = load_meters(network, meters).of_kind(*ACTIVE)
    reduced, basic = dense_jacobian(used, reactances).values.T.to_DM().to_field().rref()
    order = [*basic, *(i for i in range(len(used)) if i not in basic)]
    cells = reduced.transpose().to_list()
    return HDelta.of(used.ids_at(order), used.ids_at(basic), [cells[i][: len(basic)] for i in order])
