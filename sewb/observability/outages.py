"""What each single outage, of a line or of an RTU, does to observability."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sewb._types import Label, Source
from sewb.errors import brief, count
from sewb.io.loading import load_meters
from sewb.meters import ACTIVE, MeterSet, carried_over
from sewb.network import label_order
from sewb.observability.analysis import eliminate
from sewb.observability.islands import undetermined_lines
from sewb.parallel import run_each
from sewb.result import Facts, Result, frame, plain

if TYPE_CHECKING:
    import pandas as pd

Line = tuple[Label, Label]
_OUTAGES_PER_TASK = 32


class Outage(NamedTuple):
    """`element` is a line's two buses, or an RTU. The lost lines and critical meters are those the outage adds."""

    kind: str
    element: Line | Label
    observable: bool
    lost_lines: tuple[Line, ...]
    new_critical: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Screening(Result):
    """Every line outage, then every RTU outage."""

    meters: MeterSet
    outages: tuple[Outage, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"outages": [dict(zip(Outage._fields, plain(outage))) for outage in self.outages]}

    def to_frame(self) -> "pd.DataFrame":
        return frame(list(self.outages), names=Outage._fields)

    def _summary(self) -> tuple[str, Facts]:
        facts = []
        for kind, noun in (("line", "line"), ("rtu", "RTU")):
            outages = [
                (o, "-".join(map(str, o.element)) if isinstance(o.element, tuple) else o.element)
                for o in self.outages
                if o.kind == kind
            ]
            blinding, weakening = (
                [name for o, name in outages if o.lost_lines],
                [name for o, name in outages if o.new_critical],
            )
            facts.append((f"{noun} outages that hide a flow: {len(blinding):,}", brief(blinding)))
            facts.append((f"{noun} outages that make a meter critical: {len(weakening):,}", brief(weakening)))
        return f"{count(len(self.outages), 'outage')} screened on {self.meters.network.name}.", facts


def without_lines(meters: MeterSet, lines: Any) -> MeterSet:
    """The meters that are left, on the grid that is left, when the lines at these positions open."""
    network = meters.network
    return carried_over(meters, network._cut(branches=~np.isin(network._line_table[2], lines)))


def _state(meters: MeterSet, reactances: str, transit: tuple[Label, ...]) -> tuple[tuple[Line, ...], tuple[str, ...]]:
    network, factors = meters.network, eliminate(meters, reactances, transit)
    dark = network._line_labels(undetermined_lines(network, factors))
    return dark, meters._names(np.flatnonzero(~factors.signatures(1)[: len(meters)].any(axis=1)))


def _screen(
    meters: MeterSet, reactances: str, transit: tuple[Label, ...], tasks: list[tuple[str, int]]
) -> list[Outage]:
    network, (rtus, rtu) = meters.network, meters._rtus
    was_dark, was_critical = map(set, _state(meters, reactances, transit))
    outages = []
    for kind, k in tasks:
        dark, critical = _state(
            without_lines(meters, [k]) if kind == "line" else meters._take(rtu != k), reactances, transit
        )
        element = network._line_labels([k])[0] if kind == "line" else rtus[k]
        lost, new = (
            tuple(x for x in now if x not in before) for now, before in ((dark, was_dark), (critical, was_critical))
        )
        outages.append(Outage(kind, element, not dark, lost, new))  # type: ignore[arg-type]
    return outages


def screen_outages(
    network: Source,
    meters: Source,
    *,
    zero_injection: object = "none",
    reactances: str = "actual",
    jobs: int | None = None,
) -> Screening:
    """Open each line, with all its circuits, and fail each RTU, one at a time.

    The outages go through joblib, with `jobs` workers. The result does not depend on the workers.
    """
    given = load_meters(network, meters)
    used, grid = given._only(*ACTIVE), given.network
    transit, rtus = grid._labels(grid._transit(zero_injection)), used._rtus[0]
    tasks = [("line", k) for k in range(len(grid._lines))]
    tasks += [("rtu", k) for k in sorted(range(len(rtus)), key=lambda k: label_order(rtus[k]))]
    batches = [tasks[start : start + _OUTAGES_PER_TASK] for start in range(0, len(tasks), _OUTAGES_PER_TASK)]
    screened = run_each(_screen, [((used, reactances, transit, batch), {}) for batch in batches], jobs)
    return Screening(used, tuple(outage for batch in screened for outage in batch))
