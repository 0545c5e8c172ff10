"""Reference buses. Powers fix only the differences of angles, so each electrical part holds one angle still."""

import numpy as np

from sewb.model.meters import MeterSet
from sewb.model.network import Network
from sewb.support.arrays import Bools, Floats, Ints


def references(network: Network, preference: Floats | Bools | None = None) -> Ints:
    """One bus in each electrical part: its reference bus, else its largest generator, else its first bus.

    With a `preference` for each bus, it is the first of those that are most preferred.
    """
    if preference is None:
        preference = np.where(network.reference, 1e9, 0) + abs(network.generation)
    best_first = np.argsort(-preference.astype(float), kind="stable")
    _, first_in_part = np.unique(network.parts[best_first], return_index=True)
    return best_first[first_in_part]


def references_without(meters: MeterSet, kind: str, preference: Bools | None = None) -> Ints:
    """The reference buses of the parts that hold no meter of this kind."""
    network = meters.network
    metered_parts = network.parts[meters.ends[meters.is_kind(kind), 0]]
    return np.delete(references(network, preference), metered_parts)


def free_angles(meters: MeterSet, preference: Bools | None = None) -> Ints:
    """The angles to estimate: all but one reference in each part that has no phasor."""
    every_bus = np.arange(len(meters.network.buses))
    return np.delete(every_bus, references_without(meters, "angle", preference))
