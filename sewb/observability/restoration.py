"""The fewest meters that make a grid observable.

Each added meter raises the rank by one at most. So carrying the elimination on over the candidates, and keeping
those that join the basis, gives a smallest set. It is seldom the only one.
"""

from typing import NamedTuple

import numpy as np

from sewb.exact.elimination import Factors, factorize
from sewb.exact.sparse import Rows, differences
from sewb.model.graph import pair_keys
from sewb.model.meters import Meter, MeterSet
from sewb.model.network import Network
from sewb.model.placing import place_meters
from sewb.observability.islands import undetermined_lines
from sewb.observability.jacobian import line_flows, modular_jacobian
from sewb.observability.susceptances import Reactances
from sewb.support.arrays import Bools


class Restoration(NamedTuple):
    """Meters to add, and whether they are enough."""

    meters: MeterSet
    complete: bool


def _raises_rank(known: Rows, offered: Rows) -> Bools:
    """Mark the fewest offered rows that add to the known ones as much as all of them would."""
    return factorize(known.followed_by(offered), first_late=len(known)).basic[len(known) :]


def restoring_flows(network: Network, factors: Factors, reactances: Reactances) -> Restoration:
    """Choose from a flow meter on every line.

    Buses that are a known angle apart are merged first, which leaves a small problem with one line for each two groups.
    """
    group = np.unique(factors.null_vector(), return_inverse=True)[1]
    ends = np.sort(group[network.lines.ends], axis=1)
    lines = np.sort(np.unique(pair_keys(ends), return_index=True)[1])
    lines = lines[ends[lines, 0] != ends[lines, 1]]
    known = factors.rows.take(factors.basic).merged(group)
    chosen = lines[_raises_rank(known, differences(known.width, ends[lines]))]
    return Restoration(place_meters(network, line_flows(network, chosen, reactances)), complete=True)


def restoring_candidates(factors: Factors, candidates: MeterSet, reactances: Reactances) -> Restoration:
    """Choose the fewest candidates that determine as many flows as all of them would.

    The first phasor in a part raises the rank but fixes no flow, only the part's reference. So in a part that has
    none, phasors are the last resort, and one chosen alone is dropped again.
    """
    network = candidates.network
    candidates = candidates.half("active")
    offered = modular_jacobian(candidates, reactances)
    part = network.parts[candidates.ends[:, 0]]
    has_phasor = _parts_with_phasor(network, factors.rows)
    last_resort = candidates.is_kind("angle") & ~has_phasor[part]

    chosen = np.zeros(len(candidates), bool)
    for tier in (~last_resort, last_resort):
        chosen[tier] = _raises_rank(factors.rows.followed_by(offered.take(chosen)), offered.take(tier))
    new_phasors = chosen & last_resort
    alone = np.bincount(part[new_phasors], minlength=len(has_phasor)) == 1
    chosen[new_phasors & alone[part]] = False

    restored = factorize(factors.rows.followed_by(offered.take(chosen)))
    return Restoration(candidates.take(chosen), complete=not undetermined_lines(network, restored).any())


def _parts_with_phasor(network: Network, rows: Rows) -> Bools:
    """A phasor's row has two entries: its bus, and then the ground."""
    ground = len(network.buses)
    buses = rows.columns[np.flatnonzero(rows.columns == ground) - 1]
    has_phasor = np.zeros(network.parts.max() + 1, bool)
    has_phasor[network.parts[buses]] = True
    return has_phasor


def restoring_reactive(
    network: Network, factors: Factors, candidates: MeterSet | None, reactances: Reactances
) -> Restoration:
    """The Q-V half must reach full rank. With no candidates, voltage meters are offered, which always can."""
    if candidates is None:
        candidates = place_meters(network, [Meter("voltage", bus) for bus in network.buses])
    candidates = candidates.half("reactive")
    chosen = candidates.take(_raises_rank(factors.rows, modular_jacobian(candidates, reactances)))
    return Restoration(chosen, complete=factors.rank + len(chosen) == len(network.buses))
