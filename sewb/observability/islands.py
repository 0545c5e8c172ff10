"""Which flows are determined, and the fewest meters that determine the rest."""

import numpy as np

from sewb._types import Bools, Ints
from sewb.meters import ACTIVE, MeterSet, place_meters
from sewb.network import Network
from sewb.observability.elimination import Factors, factorize
from sewb.observability.jacobian import differences, jacobian, line_flows


def angle_groups(factors: Factors) -> Ints:
    """Number the buses, and the ground after them, so that those a known angle apart share a number."""
    return np.unique(factors.null_vector(), return_inverse=True)[1]


def undetermined_lines(network: Network, factors: Factors) -> Bools:
    ground = len(network.buses)
    if factors.rank == ground - network._parts.max() - 1 and not (factors.rows.columns == ground).any():
        return np.zeros(len(network._lines), bool)  # Full rank says so without a null vector.
    angles = factors.null_vector()[network._lines]
    return angles[:, 0] != angles[:, 1]


def restoring_flows(network: Network, factors: Factors, reactances: str) -> MeterSet:
    """A smallest set of flow meters that determines every flow."""
    group = angle_groups(factors)
    ends = np.sort(group[network._lines], axis=1)
    lines = np.sort(np.unique(ends[:, 0] * len(group) + ends[:, 1], return_index=True)[1])
    lines = lines[ends[lines, 0] != ends[lines, 1]]
    known = factors.rows.take(factors.basic).merged(group)
    basic = factorize(known.then(differences(known.width, ends[lines])), len(known)).basic
    added = line_flows(network, lines[basic[len(known) :]], reactances)
    return place_meters(network, added)


def restoring_candidates(factors: Factors, candidates: MeterSet, reactances: str) -> tuple[MeterSet, bool]:
    """The fewest candidates that determine as many flows as all of them would, and whether that is every flow."""
    network, candidates = candidates.network, candidates._only(*ACTIVE)
    rows, offered = factors.rows, jacobian(candidates, reactances)
    part, angle = network._parts[candidates._ends[:, 0]], candidates._are("angle")
    anchored = np.zeros(network._parts.max() + 1, bool)
    anchored[network._parts[rows.columns[np.flatnonzero(rows.columns == len(network.buses)) - 1]]] = True
    # The first phasor in a part fixes only its reference, so there phasors are the last resort.
    chosen = np.zeros(len(candidates), bool)
    for tier in (~angle | anchored[part], angle & ~anchored[part]):
        known = rows.then(offered.take(chosen))
        chosen[tier] = factorize(known.then(offered.take(tier)), len(known)).basic[len(known) :]
    fresh = chosen & angle & ~anchored[part]
    chosen &= ~(fresh & (np.bincount(part[fresh], minlength=len(anchored))[part] == 1))
    return candidates._take(chosen), not undetermined_lines(network, factorize(rows.then(offered.take(chosen)))).any()
