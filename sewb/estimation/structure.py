"""What the exact engine says of a meter set before any reading is looked at."""

from typing import NamedTuple

import numpy as np

from sewb.estimation.references import references_without
from sewb.exact.elimination import factorize
from sewb.exact.signatures import ZERO, proportional_classes, shared_classes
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
    """Judge the P-angle half and, for AC, the Q-V half. Which errors an AC fit misses is left to that fit."""
    network = meters.network
    rows = modular_jacobian(meters)
    active = np.flatnonzero(meters.in_half("active"))
    factors = factorize(rows.take(active))
    observable = not undetermined_lines(network, factors).any()
    if ac and observable and not _mirrors_active_half(meters):
        observable = factorize(rows.take(np.flatnonzero(meters.in_half("reactive")))).rank == len(network.buses)
    if not observable:
        return _unobservable(meters, ["active", "reactive"] if ac else ["active"])

    parts = tuple(network.labels(buses) for buses in groups(network.parts))
    if ac:
        return Structure(True, parts, (), (), ())
    classes = proportional_classes(factors.signatures(3))
    critical_sets = tuple(meters.ids_at(active[shared].tolist()) for shared in shared_classes(classes))
    return Structure(True, parts, (), meters.ids_at(active[classes == ZERO].tolist()), critical_sets)


def _mirrors_active_half(meters: MeterSet) -> bool:
    """Whether the Q-V half is observable for the same reason as the other: it has a Q for each P, and its voltages."""
    if meters.is_kind("angle").any() or len(references_without(meters, "voltage")):
        return False
    places = np.column_stack([meters.ends, meters.branch])
    active, reactive = meters.is_kind("flow", "injection"), meters.is_kind("reactive_flow", "reactive_injection")
    return np.array_equal(places[active], places[reactive])


def _unobservable(meters: MeterSet, halves: list[Half]) -> Structure:
    """A phasor stands in both halves, and is listed once."""
    reports = [analyze(meters.network, meters, model=half) for half in halves]
    return Structure(
        observable=False,
        islands=next(report.islands for report in reports if not report.observable),
        restore=tuple(name for report in reports for name in report.restore),
        undetectable=tuple(dict.fromkeys(name for report in reports for name in report.critical_measurements)),
        unlocatable=tuple(dict.fromkeys(ids for report in reports for ids in report.critical_sets)),
    )
