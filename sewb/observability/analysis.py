"""The observability report."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sewb._types import Label, Source
from sewb.errors import brief, check_choice, count
from sewb.io.loading import load_meters
from sewb.memory import collector_paused
from sewb.meters import ACTIVE, REACTIVE, Meter, MeterSet, place_meters
from sewb.network import components, groups, label_order
from sewb.observability.criticality import critical_sets, criticality
from sewb.observability.elimination import Factors, factorize
from sewb.observability.islands import restoring_candidates, restoring_flows, undetermined_lines
from sewb.observability.jacobian import jacobian
from sewb.observability.tuples import circuits
from sewb.result import Facts, Result, frame

if TYPE_CHECKING:
    import pandas as pd

MODELS = ("active", "reactive")


@dataclass(frozen=True, repr=False)
class Analysis(Result):
    """What a meter set sees of a grid, and which losses it cannot bear. Meters appear by id, in their own order."""

    meters: MeterSet
    observable: bool
    rank: int
    islands: tuple[tuple[Label, ...], ...]
    undetermined_lines: tuple[tuple[Label, Label], ...]
    critical_measurements: tuple[str, ...]
    critical_sets: tuple[tuple[str, ...], ...]
    critical_rtus: tuple[Label, ...]
    restore: tuple[str, ...]
    restorable: bool
    critical_tuples: tuple[tuple[str, ...], ...] | None

    @property
    def reliable(self) -> bool:
        """Observable, with no critical measurement, critical set or critical RTU."""
        return self.observable and not (self.critical_measurements or self.critical_sets or self.critical_rtus)

    @property
    def redundancy_levels(self) -> dict[str, int | None]:
        """One less than the size of each meter's smallest critical tuple; None if past the sizes searched."""
        levels: dict[str, int | None] = dict.fromkeys(self.meters.ids)
        for ids in reversed(self.critical_tuples or ()):
            levels.update(dict.fromkeys(ids, len(ids) - 1))
        levels.update((name, 1) for ids in self.critical_sets for name in ids)
        return levels | dict.fromkeys(self.critical_measurements, 0)

    def to_dict(self) -> dict[str, Any]:
        report = {
            "observable": self.observable,
            "reliable": self.reliable,
            "rank": self.rank,
            "islands": [list(island) for island in self.islands],
            "undetermined_lines": [list(line) for line in self.undetermined_lines],
            "critical_measurements": list(self.critical_measurements),
            "critical_sets": [list(ids) for ids in self.critical_sets],
            "critical_rtus": list(self.critical_rtus),
            "restore": list(self.restore),
            "restorable": self.restorable,
            "critical_tuples": None if self.critical_tuples is None else [list(ids) for ids in self.critical_tuples],
        }
        return report if self.critical_tuples is None else report | {"redundancy_levels": self.redundancy_levels}

    def to_frame(self) -> "pd.DataFrame":
        """One row a meter. Critical sets are numbered from 1."""
        in_set = {name: number for number, ids in enumerate(self.critical_sets, 1) for name in ids}
        levels, weak = self.redundancy_levels, set(self.critical_rtus)
        rows = [
            (m.id, m.kind, m.site, levels[m.id] == 0, in_set.get(m.id), m.site in weak, levels[m.id])
            for m in self.meters
        ]
        names = ["id", "kind", "rtu", "critical", "critical_set", "critical_rtu", "redundancy_level"]
        return frame(rows, "id", names).astype({"critical_set": "Int64", "redundancy_level": "Int64"})

    def _summary(self) -> tuple[str, Facts]:
        verdict = (
            "reliable" if self.reliable else "observable, but not reliable" if self.observable else "not observable"
        )
        facts = []
        if not self.observable:
            short = "" if self.restorable else " (the candidates cannot restore every flow)"
            facts.append((count(len(self.islands), "island"), braces(self.islands)))
            facts.append((f"to restore, add {len(self.restore):,}", brief(self.restore, 30) + short))
        facts += [
            (count(len(self.critical_measurements), "critical measurement"), brief(self.critical_measurements, 30)),
            (count(len(self.critical_sets), "critical set"), braces(self.critical_sets)),
            (count(len(self.critical_rtus), "critical RTU"), brief(self.critical_rtus, 30)),
        ]
        for size in sorted({len(ids) for ids in self.critical_tuples or ()}):
            found = [ids for ids in self.critical_tuples or () if len(ids) == size]
            facts.append((count(len(found), f"critical {size}-tuple"), braces(found, 4)))
        return f"{self.meters.network.name} with {count(len(self.meters), 'meter')} is {verdict}.", facts


def braces(sets: Any, most: int = 8) -> str:
    return brief((f"{{{brief(members, 16)}}}" for members in sets), most)


def eliminate(meters: MeterSet, reactances: str, zero_injection: object) -> Factors:
    """Factorize the meters' rows, followed by those of the zero-injection buses."""
    return factorize(jacobian(meters, reactances, meters.network._transit(zero_injection)))


@collector_paused()
def analyze(
    network: Source,
    meters: Source,
    *,
    tuples: int | None = None,
    zero_injection: object = "none",
    reactances: str = "actual",
    candidates: Source = None,
    model: str = "active",
) -> Analysis:
    """Find, with no tolerance, what the meters determine and which of them are critical.

    tuples: also list every critical tuple up to this size.
    zero_injection: ``"none"``, ``"auto"`` or buses, whose zero injections act as meters that cannot be lost.
    reactances: ``"actual"``, ``"unit"`` (the textbook model) or ``"generic"`` (the structural answer).
    candidates: meters to choose `restore` from, in place of a flow on any line. It is a smallest set, not the only one.
    model: ``"active"`` judges P and angle meters. ``"reactive"`` is the Q-V check, which also needs a voltage
        meter in each electrical part. Meters of the other half are passed over.
    """
    check_choice("model", model, MODELS)
    given = load_meters(network, meters)
    grid, kinds = given.network, ACTIVE if model == "active" else REACTIVE
    used = given._only(*kinds)
    factors = eliminate(used, reactances, zero_injection)
    dark = undetermined_lines(grid, factors)
    observable = not dark.any() and (model == "active" or factors.rank == len(grid.buses))
    offered = None if candidates is None else load_meters(grid, candidates)
    restore, restorable = ((), True) if observable else _restore(used, factors, offered, reactances, kinds)
    rtus, rtu_codes = used._rtus
    numbers, weak_rtus = criticality(factors, rtu_codes)
    island_of = components(len(grid.buses), grid._lines[~dark]) if dark.any() else grid._parts
    return Analysis(
        meters=used,
        observable=observable,
        rank=factors.rank,
        islands=tuple(grid._labels(island) for island in groups(island_of)),
        undetermined_lines=grid._line_labels(dark),
        critical_measurements=used._names(np.flatnonzero(numbers < 0).tolist()),
        critical_sets=tuple(map(used._names, critical_sets(numbers))),
        critical_rtus=tuple(sorted((rtus[code] for code in weak_rtus.tolist()), key=label_order)),
        restore=restore,
        restorable=restorable,
        critical_tuples=None
        if tuples is None
        else tuple(map(used._names, circuits(factors, len(used), tuples).expand())),
    )


def _restore(
    used: MeterSet, factors: Factors, offered: MeterSet | None, reactances: str, kinds: tuple[str, ...]
) -> tuple[tuple[str, ...], bool]:
    grid = used.network
    if kinds == ACTIVE and offered is None:
        return restoring_flows(grid, factors, reactances).ids, True
    if kinds == ACTIVE and offered is not None:
        chosen, complete = restoring_candidates(factors, offered, reactances)
        return chosen.ids, complete
    # The Q-V half must reach full rank, which voltage meters alone can always give.
    pool = place_meters(grid, [Meter("voltage", bus) for bus in grid.buses]) if offered is None else offered
    pool = pool._only(*kinds)
    both = factorize(factors.rows.then(jacobian(pool, reactances)), len(factors.rows))
    return pool._take(both.basic[len(factors.rows) :]).ids, both.rank == len(grid.buses)
