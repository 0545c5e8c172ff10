"""What the planners and `h_delta` return, and how it is shown."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

from sewb.exact.rational import Matrix
from sewb.model.labels import Label
from sewb.model.meters import FLOWS, INJECTIONS, MeterSet
from sewb.support.deadline import Stopped
from sewb.support.result import Json, Result, Summary
from sewb.support.text import brief, count

if TYPE_CHECKING:
    import pandas as pd

Method: TypeAlias = Literal["exact", "ea"]
"""How a plan is found: by integer programs that also bound its cost, or by the paper's evolutionary algorithm."""


@dataclass(frozen=True, repr=False)
class Plan(Result):
    """A reliable metering plan. `meters` and `rtus` include what was installed; `cost` is that of the rest.

    No reliable plan costs less than `lower_bound`. `stopped` is None, ``"time limit"`` or ``"interrupted"``. For the
    evolutionary algorithm, `history` and `champions` hold each generation's best cost and plan, before pruning.
    """

    method: Method
    meters: MeterSet
    new_meters: tuple[str, ...]
    rtus: tuple[Label, ...]
    new_rtus: tuple[Label, ...]
    cost: float
    lower_bound: float
    optimal: bool
    stopped: Stopped | None
    history: tuple[float, ...]
    champions: tuple[MeterSet, ...]

    @property
    def gap(self) -> float:
        """The share of the cost that a better plan could save at most."""
        return 1 - self.lower_bound / self.cost if self.cost else 0.0

    def to_dict(self) -> Json:
        return {
            "cost": self.cost,
            "meters": list(self.meters.ids),
            "rtus": list(self.rtus),
            "new_meters": list(self.new_meters),
            "new_rtus": list(self.new_rtus),
            "lower_bound": self.lower_bound,
            "gap": round(self.gap, 9),
            "optimal": self.optimal,
            "stopped": self.stopped,
            "history": list(self.history),
        }

    def to_frame(self) -> "pd.DataFrame":
        """The meter table, with a column that marks the new meters."""
        table = self.meters.to_frame()
        return table.assign(new=table["id"].isin(self.new_meters))

    def _summary(self) -> Summary:
        if self.optimal:
            status = "proved optimal"
        else:
            status = f"at most {self.gap:.2%} above the optimum (bound {self.lower_bound:,.2f})"
        method: str = self.method
        if self.stopped:
            method += f" (stopped: {self.stopped})"
        flows = count(self.meters.is_kind(*FLOWS).sum(), "flow")
        injections = count(self.meters.is_kind(*INJECTIONS).sum(), "injection")
        return Summary(
            f"A reliable plan for {self.meters.network.name} at cost {self.cost:,.2f}: {status}.",
            [
                ("method", method),
                ("in all", f"{flows}, {injections}, {count(len(self.rtus), 'RTU')}"),
                (count(len(self.new_rtus), "new RTU"), brief(self.new_rtus, 40)),
                (count(len(self.new_meters), "new meter"), brief(self.new_meters, 40)),
            ],
        )


@dataclass(frozen=True, repr=False)
class HDelta(Matrix):
    """Equation (1), less its column of zeros: the identity for the basic meters, over R for the supplementary."""

    @property
    def basic(self) -> tuple[str, ...]:
        """The meters of the identity, which alone make observable all that the whole set does."""
        return self.columns

    @property
    def supplementary(self) -> tuple[str, ...]:
        """The meters of R, each a combination of the basic ones."""
        return self.rows[len(self.columns) :]

    @property
    def critical_p_sets(self) -> dict[str, tuple[str, ...]]:
        """For each basic meter, the meters with an entry in its column: the critical p-set with no other basic one."""
        return {
            basic: tuple(name for name, value in zip(self.rows, self.values[:, j]) if value != 0)
            for j, basic in enumerate(self.columns)
        }
