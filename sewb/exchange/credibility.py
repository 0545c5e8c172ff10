"""The Bus Credibility Index."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from sewb.exchange.descriptors import Descriptor, descriptors
from sewb.exchange.probability import inclusion_exclusion, survival
from sewb.io.loading import load_meters
from sewb.io.sources import Source
from sewb.model.labels import Label
from sewb.model.meters import ACTIVE, MeterSet
from sewb.model.network import zero_injection_positions
from sewb.observability.islands import undetermined_lines
from sewb.observability.jacobian import eliminate
from sewb.observability.tuples import MOST_TUPLES, critical_tuples
from sewb.support.errors import InputError, check_number
from sewb.support.result import Result, Summary, frame
from sewb.support.text import brief, count

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Credibility(Result):
    """Each bus's BCI: the chance that no critical tuple of its descriptor, up to size `tuples`, fails whole.

    Larger tuples are left out, so the true index is lower, by no more than `left_out`. A bus with a line whose flow
    is undetermined already is `unseen`, and has index 0. A bus's redundancy level is one less than the size of its
    smallest tuple: -1 if it is unseen, None if it has none up to the size searched.
    """

    meters: MeterSet
    failure: float
    tuples: int
    bci: Mapping[Label, float]
    redundancy_levels: Mapping[Label, int | None]
    left_out: float
    _descriptors: Mapping[Label, Descriptor] = field(compare=False)
    _model: tuple[str, tuple[Label, ...]]
    _complete: bool

    @property
    def unseen(self) -> tuple[Label, ...]:
        return tuple(bus for bus, level in self.redundancy_levels.items() if level == -1)

    def _label(self, bus: Label) -> Label:
        return self.meters.network.buses[self.meters.network.locate([bus], "bus")[0]]

    def descriptor(self, bus: Label) -> tuple[tuple[str, ...], ...]:
        """BRD: the critical tuples whose weak bus set holds the bus, the smallest first."""
        found = self._descriptors[self._label(bus)]
        if sum(math.prod(len(found.groups[g]) for g in members) for members in found.tuples) > MOST_TUPLES:
            raise InputError(f"The descriptor of bus {bus} has more than {MOST_TUPLES:,} tuples. Lower tuples by 1.")
        return tuple(map(self.meters.ids_at, found.expand()))

    def weak_buses(self, ids: str | Iterable[str]) -> tuple[Label, ...]:
        """The ends of the lines whose flow is lost with these meters: a critical tuple's weak bus set."""
        grid = self.meters.network
        before, after = (
            undetermined_lines(grid, eliminate(m, *self._model)) for m in (self.meters, self.meters.without(ids))
        )
        return grid.labels(np.unique(grid.lines.ends[after & ~before]))

    def by_inclusion_exclusion(self, bus: Label) -> float:
        """A bus's index by the paper's equation (1), for descriptors of up to 20 tuples."""
        chances = dict(zip(self.meters.ids, _chances(self.meters, self.failure)))
        return inclusion_exclusion(self.descriptor(bus), chances) * (self._label(bus) not in self.unseen)

    def at(self, failure: float) -> "Credibility":
        """The same descriptors with another failure probability for the meters that have none of their own."""
        check_number("failure", failure, 0, 1)
        chances = _chances(self.meters, failure := float(failure))
        bci = {
            bus: 0.0 if self.redundancy_levels[bus] == -1 else _index(found, chances)
            for bus, found in self._descriptors.items()
        }
        return replace(
            self, failure=failure, bci=bci, left_out=0.0 if self._complete else _more_fail(chances, self.tuples)
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "bci": {str(bus): value for bus, value in self.bci.items()},
            "redundancy_levels": {str(bus): level for bus, level in self.redundancy_levels.items()},
            "unseen": list(self.unseen),
            "failure": self.failure,
            "tuples": self.tuples,
            "left_out": self.left_out,
        }

    def to_frame(self) -> "pd.DataFrame":
        rows = [(bus, value, self.redundancy_levels[bus]) for bus, value in self.bci.items()]
        return frame(rows, "bus", ["bus", "bci", "redundancy_level"]).astype({"redundancy_level": "Int64"})

    def _summary(self) -> Summary:
        seen = sorted(
            (bus for bus in self.bci if self.redundancy_levels[bus] != -1), key=lambda bus: round(self.bci[bus], 12)
        )
        cut_off = f"tuples of more than {count(self.tuples, 'meter')} are left out, so each index is an upper bound"
        cut_off += f"; together they take at most {self.left_out:.2g} from it" if self.left_out < 0.1 else ""
        mean = np.mean(list(self.bci.values()))
        return Summary(
            *(
                f"Bus credibility on {self.meters.network.name}: mean {mean:.6f}, at failure probability {self.failure:g}.",
                [
                    ("weakest first", brief((f"{bus}: {self.bci[bus]:.6f}" for bus in seen), 30)),
                    ("unseen (index 0)", brief(self.unseen)),
                    ("cut-off", "no tuple is left out" if self._complete else cut_off),
                ],
            )
        )


def _chances(meters: MeterSet, failure: float) -> list[float]:
    return [failure if meter.failure is None else meter.failure for meter in meters]


def _index(descriptor: Descriptor, chances: Sequence[float]) -> float:
    used = {group: k for k, group in enumerate(sorted({group for members in descriptor.tuples for group in members}))}
    fails = [1 - math.prod(1 - chances[meter] for meter in descriptor.groups[group]) for group in used]
    return float(survival(([used[group] for group in members] for members in descriptor.tuples), fails))


def _more_fail(chances: Sequence[float], most: int) -> float:
    """The chance that more than `most` meters are down at once, which any larger tuple needs."""
    exactly, more = [1.0] + [0.0] * most, 0.0
    for chance in chances:
        more += exactly[-1] * chance
        exactly = [now * (1 - chance) + fewer * chance for now, fewer in zip(exactly, [0.0, *exactly])]
    return min(more, 1.0)


def credibility(
    network: Source,
    meters: Source,
    *,
    failure: float = 0.01,
    tuples: int = 3,
    buses: Any = None,
    zero_injection: object = "none",
    reactances: str = "actual",
) -> Credibility:
    """Compute the BCI of every bus, or of `buses`, exactly over the critical tuples up to size `tuples`.

    Meters fail independently, with the probability in their `failure` column or else `failure`.
    """
    check_number("failure", failure, 0, 1)
    given = load_meters(network, meters)
    used, grid = given.of_kind(*ACTIVE), given.network
    transit = grid.labels(zero_injection_positions(grid, zero_injection))
    factors = eliminate(used, reactances, grid.locate(transit))
    found, dark = critical_tuples(factors, len(used), tuples), undetermined_lines(grid, factors)
    asked = list(range(len(grid.buses))) if buses is None else grid.locate(buses, "buses")
    described = dict(zip(grid.labels(asked), descriptors(grid, factors, found, dark, asked)))
    unseen = set(grid.labels(grid.lines.ends[dark].ravel()))
    levels = {
        bus: -1 if bus in unseen else min((len(t) - 1 for t in d.tuples), default=None) for bus, d in described.items()
    }
    complete = tuples > min(len(factors.rows) - factors.rank, len(used) - 1)
    return Credibility(used, failure, int(tuples), {}, levels, 0.0, described, (reactances, transit), complete).at(
        failure
    )
