"""Which flows the meters determine, and the observable islands that those flows join.

Take random angles on which every meter reads zero. If the meters determine a line's flow, that flow is zero too, so
its two ends have the same angle. If they do not, the two differ.
"""

import numpy as np

from sewb.exact.elimination import Factors
from sewb.model.graph import components
from sewb.model.labels import Label
from sewb.model.network import Network
from sewb.support.arrays import Bools, groups


def undetermined_lines(network: Network, factors: Factors) -> Bools:
    """For each line, whether the meters leave its flow open."""
    ground = len(network.buses)
    has_phasor = (factors.rows.columns == ground).any()
    full_rank = len(network.buses) - (network.parts.max() + 1)  # Each part keeps one free reference angle.
    if not has_phasor and factors.rank == full_rank:
        return np.zeros(len(network.lines), bool)
    angles = factors.null_vector()[network.lines.ends]
    return angles[:, 0] != angles[:, 1]


def islands(network: Network, undetermined: Bools) -> tuple[tuple[Label, ...], ...]:
    """The groups of buses that lines with a determined flow join."""
    island_of_bus = network.parts
    if undetermined.any():
        island_of_bus = components(len(network.buses), network.lines.ends[~undetermined])
    if not island_of_bus.any():
        return (network.buses,)
    return tuple(network.labels(buses) for buses in groups(island_of_bus))
