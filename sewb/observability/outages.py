"""What each single outage, of a line or of an RTU, does to observability.

H is eliminated once. Losing an RTU takes rows away. Opening the line from i to j takes a multiple of θi - θj out of
each row that reads its flow, which is a change of rank one. `sewb.exact.updates` gives the null vectors after either,
and they are read as in any analysis: the left one is zero at the critical meters, and the right one differs across
the undetermined lines.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from sewb.exact.modular import prime
from sewb.exact.sparse import Rows
from sewb.exact.updates import RankOne, Updater
from sewb.io.loading import load_meters
from sewb.io.sources import MeterSource, NetworkSource
from sewb.model.labels import Label, ZeroInjection, label_order
from sewb.model.meters import MeterSet
from sewb.model.network import Network, zero_injection_positions
from sewb.model.placing import carried_over
from sewb.observability.criticality import rtus_of_split_phasors
from sewb.observability.jacobian import eliminate
from sewb.observability.results import Line, Outage, Screening
from sewb.observability.susceptances import Reactances
from sewb.support.arrays import Bools, Ints, groups
from sewb.support.parallel import run_each

_MOST_TASKS = 100  # Enough for the count to move. Each task that goes to a worker carries the factors with it.
_SOLVED_TOGETHER = 32  # Outages. Memory grows with this times the size of the grid.
_LARGEST_RTU = 48  # Meters. An RTU with more is judged by a new elimination.

_Item = TypeVar("_Item")
_Task: TypeAlias = Callable[[], list[Outage]]


@dataclass(frozen=True)
class _Standing:
    """The plan before any outage: all that a worker needs."""

    updater: Updater
    ids: tuple[str, ...]
    lines: tuple[Line, ...]
    starts: Ints  # The first bus of each line.
    ends: Ints  # Its second.

    def undetermined(self, angles: Ints) -> Bools:
        """For each line, whether a right null vector leaves its flow open."""
        differs: Bools = angles[self.starts] != angles[self.ends]
        return differs

    def turned_critical(self, dependency: Ints, gone: list[int]) -> tuple[str, ...]:
        """The meters, other than those that are `gone`, that a left null vector shows to have become critical."""
        turned = (dependency == 0) & (self.updater.standing.left != 0)
        turned[gone] = False
        return tuple([self.ids[meter] for meter in np.flatnonzero(turned[: len(self.ids)]).tolist()])

    def outage(
        self, kind: Literal["line", "rtu"], element: Line | Label, undetermined: Bools, new_critical: tuple[str, ...]
    ) -> Outage:
        """The report on one outage. A line that was undetermined before it is not lost by it."""
        angles = self.updater.standing.right
        open_lines = np.flatnonzero(undetermined)
        lost = open_lines[angles[self.starts[open_lines]] == angles[self.ends[open_lines]]]
        lost_lines = tuple([self.lines[line] for line in lost.tolist()])
        return Outage(kind, element, not len(open_lines), lost_lines, new_critical)


def screen_outages(
    network: NetworkSource,
    meters: MeterSource,
    *,
    zero_injection: ZeroInjection = "none",
    reactances: Reactances = "actual",
    jobs: int | None = None,
) -> Screening:
    """Open each line, with all its circuits, and fail each RTU, one at a time.

    The outages go through joblib, with `jobs` workers. The result does not depend on the workers.

    >>> screening = sewb.screen_outages("gram3", "P1-2 P2-1 P3-2")
    >>> [(outage.kind, outage.element) for outage in screening.outages if not outage.observable]
    [('rtu', 3)]
    """
    given = load_meters(network, meters)
    used = given.half("active")
    grid = used.network
    laws = zero_injection_positions(grid, zero_injection)
    factors = eliminate(used, reactances, laws)
    rows_of_rtu = dict(zip(used.rtus.labels, groups(used.rtus.of_meter)))
    split = rtus_of_split_phasors(given)
    small = {rtu: rows for rtu, rows in rows_of_rtu.items() if len(rows) <= _LARGEST_RTU and rtu not in split}
    afresh = (rows_of_rtu.keys() | split) - small.keys()

    updater = Updater(factors, most_lost=max(map(len, small.values()), default=0))
    starts, ends = grid.lines.ends.T.copy()
    standing = _Standing(updater, used.ids, grid.line_labels(np.arange(len(starts))), starts, ends)
    openings = list(enumerate(_openings(grid, factors.rows, np.append(used.ends[:, 0], np.array(laws, np.int64)))))
    size = max(_SOLVED_TOGETHER, (len(openings) + len(small)) // _MOST_TASKS)
    tasks: list[_Task] = [partial(_open_lines, standing, part) for part in _parts(openings, size)]
    tasks += [partial(_fail_rtus, standing, part) for part in _parts(list(small.items()), size)]
    tasks += [partial(_fail_afresh, standing, given, reactances, laws, part) for part in _parts(list(afresh), size)]

    outages = [outage for batch in run_each(call, tasks, jobs, "Outage batch") for outage in batch]
    of_rtu = {outage.element: outage for outage in outages[len(openings) :]}
    in_order = [of_rtu[rtu] for rtu in sorted(given.rtus.labels, key=label_order) if rtu in of_rtu]
    return Screening(used, (*outages[: len(openings)], *in_order))


def without_lines(meters: MeterSet, lines: Sequence[int]) -> MeterSet:
    """The meters that are left, on the grid that is left, when the lines at these positions open."""
    network = meters.network
    return carried_over(meters, network.subnetwork(branches=~np.isin(network.lines.of_branch, lines)))


def _openings(network: Network, rows: Rows, bus_of_row: Ints) -> list[RankOne]:
    """The change to H when each line opens.

    A row reads a line's flow just when it sits at one end and has an entry at the other. The change clears that entry,
    so it is right whatever factor the row is stored with. A flow meter on the line is left with a row of zeros.
    """
    changes = [RankOne({}, i, j) for i, j in network.lines.ends.tolist()]
    near, far = bus_of_row[rows.row_of_entry], rows.columns
    across = np.flatnonzero((far != near) & (far < len(network.buses)))
    lines = network.lines.between(np.column_stack([near[across], far[across]]))
    at_first_end = near[across] == network.lines.ends[lines, 0]
    multiples = np.where(at_first_end, prime() - rows.values[across], rows.values[across])
    for line, row, multiple in zip(lines.tolist(), rows.row_of_entry[across].tolist(), multiples.tolist()):
        changes[line].u[row] = multiple
    return changes


def _open_lines(standing: _Standing, openings: list[tuple[int, RankOne]]) -> list[Outage]:
    outages = []
    for part in _parts(openings, _SOLVED_TOGETHER):
        for (line, _), after in zip(part, standing.updater.after([change for _, change in part])):
            undetermined = standing.undetermined(after.right)
            undetermined[line] = False
            new_critical = standing.turned_critical(after.left, gone=[])
            outages.append(standing.outage("line", standing.lines[line], undetermined, new_critical))
    return outages


def _fail_rtus(standing: _Standing, rtus: list[tuple[Label, list[int]]]) -> list[Outage]:
    outages = []
    for part in _parts(rtus, _SOLVED_TOGETHER):
        for (rtu, rows), after in zip(part, standing.updater.without_rows([rows for _, rows in part])):
            new_critical = standing.turned_critical(after.left, gone=rows)
            outages.append(standing.outage("rtu", rtu, standing.undetermined(after.right), new_critical))
    return outages


def _fail_afresh(
    standing: _Standing, given: MeterSet, reactances: Reactances, laws: list[int], rtus: list[Label]
) -> list[Outage]:
    """Eliminate again without each RTU. Where it holds half a phasor, the other half may find a new partner."""
    was_critical = {name for name, weight in zip(standing.ids, standing.updater.standing.left) if weight == 0}
    outages = []
    for rtu in rtus:
        survivors = given.without_rtu(rtu).half("active")
        factors = eliminate(survivors, reactances, laws)
        critical = survivors.ids_at(np.flatnonzero(factors.signatures(1)[: len(survivors), 0] == 0))
        new_critical = tuple(name for name in critical if name not in was_critical)
        outages.append(standing.outage("rtu", rtu, standing.undetermined(factors.null_vector()), new_critical))
    return outages


def _parts(items: list[_Item], size: int) -> Iterator[list[_Item]]:
    for start in range(0, len(items), size):
        yield items[start : start + size]
