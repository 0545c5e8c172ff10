"""What the exact engine says of a meter set before any reading is looked at."""

from typing import NamedTuple

import numpy as np

from sewb.exact.elimination import factorize
from sewb.exact.signatures import proportional_classes, shared_classes
from sewb.model.labels import Label
from sewb.model.meters import Half, MeterSet
from sewb.observability.analysis import analyze
from sewb.observability.islands import undetermined_lines
from sewb.observability.jacobian import modular_jacobian
from sewb.support.arrays import groups


class Structure(NamedTuple):
    """The fields of an `Estimate` that depend only on where the meters stand."""

    observable: bool
    islands: tuple[tuple[Label, ...], ...]
    restore: tuple[str, ...]
    undetectable: tuple[str, ...]
    unlocatable: tuple[tuple[str, ...], ...]


def structure_of(meters: MeterSet, ac: bool) -> Structure:
    """Judge the P-angle half and, for AC, the Q-V half. RTUs play no part, which is quicker than `analyze`."""
    network = meters.network
    rows = modular_jacobian(meters)
    halves: list[Half] = ["active", "reactive"] if ac else ["active"]
    observable = True
    undetectable: list[str] = []
    unlocatable = []
    for half in halves:
        members = np.flatnonzero(meters.in_half(half))
        factors = factorize(rows.take(members))
        if half == "active":
            observable &= not undetermined_lines(network, factors).any()
        else:
            observable &= factors.rank == len(network.buses)
        classes = proportional_classes(factors.signatures(3))
        undetectable += meters.ids_at(members[classes < 0].tolist())
        unlocatable += [meters.ids_at(members[shared].tolist()) for shared in shared_classes(classes)]

    undetectable = list(dict.fromkeys(undetectable))  # A phasor stands in both halves.
    unlocatable = list(dict.fromkeys(unlocatable))
    if observable:
        parts = tuple(network.labels(buses) for buses in groups(network.parts))
        return Structure(True, parts, (), tuple(undetectable), tuple(unlocatable))
    reports = [analyze(network, meters, model=half) for half in halves]
    blind = next((report for report in reports if not report.observable), reports[0])
    restore = tuple(name for report in reports for name in report.restore)
    return Structure(False, blind.islands, restore, tuple(undetectable), tuple(unlocatable))
