"""What each single outage, of a line or of an RTU, does to observability."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from sewb.io.loading import load_meters
from sewb.io.sources import MeterSource, NetworkSource
from sewb.model.labels import Label, ZeroInjection, label_order
from sewb.model.meters import MeterSet
from sewb.model.network import zero_injection_positions
from sewb.model.placing import carried_over
from sewb.observability.criticality import rtus_of_split_phasors
from sewb.observability.islands import undetermined_lines
from sewb.observability.jacobian import eliminate
from sewb.observability.results import Line, Outage, Screening
from sewb.observability.susceptances import Reactances
from sewb.support.parallel import run_each

_OUTAGES_PER_TASK = 32

_Loss: TypeAlias = tuple[Literal["line", "rtu"], int]


class _Weaknesses(NamedTuple):
    undetermined: tuple[Line, ...]
    critical: tuple[str, ...]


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
    rtus = given.rtus.labels
    counted = set(used.rtus.labels) | rtus_of_split_phasors(given)
    in_order = sorted(range(len(rtus)), key=lambda rtu: label_order(rtus[rtu]))
    losses: list[_Loss] = [("line", line) for line in range(len(used.network.lines))]
    losses += [("rtu", rtu) for rtu in in_order if rtus[rtu] in counted]
    batches = [losses[start : start + _OUTAGES_PER_TASK] for start in range(0, len(losses), _OUTAGES_PER_TASK)]
    screen = partial(_screen, given, reactances, zero_injection_positions(used.network, zero_injection))
    return Screening(used, tuple(outage for batch in run_each(screen, batches, jobs) for outage in batch))


def without_lines(meters: MeterSet, lines: Sequence[int]) -> MeterSet:
    """The meters that are left, on the grid that is left, when the lines at these positions open."""
    network = meters.network
    return carried_over(meters, network.subnetwork(branches=~np.isin(network.lines.of_branch, lines)))


def _screen(meters: MeterSet, reactances: Reactances, zero_injection: list[int], losses: list[_Loss]) -> list[Outage]:
    active = meters.half("active")
    before = _weaknesses(active, reactances, zero_injection)
    was_undetermined, was_critical = set(before.undetermined), set(before.critical)
    outages = []
    for kind, position in losses:
        element: Line | Label
        if kind == "line":
            element = meters.network.line_labels([position])[0]
            survivors = without_lines(active, [position])
        else:
            element = meters.rtus.labels[position]
            survivors = meters.without_rtu(element).half("active")
        after = _weaknesses(survivors, reactances, zero_injection)
        lost_lines = tuple(line for line in after.undetermined if line not in was_undetermined)
        new_critical = tuple(name for name in after.critical if name not in was_critical)
        outages.append(Outage(kind, element, not after.undetermined, lost_lines, new_critical))
    return outages


def _weaknesses(meters: MeterSet, reactances: Reactances, zero_injection: list[int]) -> _Weaknesses:
    factors = eliminate(meters, reactances, zero_injection)
    undetermined = undetermined_lines(meters.network, factors)
    critical = factors.signatures(1)[: len(meters), 0] == 0
    return _Weaknesses(meters.network.line_labels(undetermined), meters.ids_at(np.flatnonzero(critical)))
