"""The measurement Jacobian H as the exact engine takes it: sparse, and modulo the prime.

With b the susceptances, a flow from bus i to bus j reads b(i,j) * (θi - θj), and an injection reads the sum of the
flows that leave its bus. One extra column, the *ground*, is the origin of phasor angles. An angle meter is then a
flow to the ground, and every row sums to zero, as the engine needs.
"""

from collections.abc import Sequence

import numpy as np

from sewb.exact.elimination import Factors, factorize
from sewb.exact.modular import prime
from sewb.exact.sparse import Rows, differences, from_entries, zero_row
from sewb.model.meters import INJECTIONS, ON_BRANCH, Meter, MeterSet
from sewb.model.network import Network
from sewb.observability.susceptances import Reactances, line_susceptances
from sewb.support.arrays import Ints


def laplacian(network: Network, weights: Ints) -> Rows:
    """The row of an injection at each bus, where each line has this weight."""
    size = len(network.buses)
    start, end = network.lines.ends.T
    minus = -weights % prime()
    rows = np.concatenate([start, end, start, end])
    columns = np.concatenate([start, end, end, start])
    return from_entries(size, size + 1, rows, columns, np.concatenate([weights, weights, minus, minus]))


def modular_jacobian(meters: MeterSet, reactances: Reactances = "actual", zero_injection: Sequence[int] = ()) -> Rows:
    """A row for each meter, then one for each zero-injection bus. Each is right up to a factor.

    Reactive meters get the rows of their active twins, which is the decoupled Q-V model. A current meter gets
    the row of a flow; `MeterSet.half` says which of them count.
    """
    network = meters.network
    ground = len(network.buses)
    susceptances = line_susceptances(network, reactances)
    is_flow = meters.is_kind(*ON_BRANCH)
    bus, far_bus = meters.ends.T

    # Lay out every row that may be needed, and then let each meter pick its own.
    injections = laplacian(network, susceptances)
    flows = differences(ground + 1, np.column_stack([bus, np.where(is_flow, far_bus, ground)]))
    every_row = injections.followed_by(zero_row(ground + 1)).followed_by(flows)
    the_zero_row = len(injections)
    picked = np.where(meters.is_kind(*INJECTIONS), bus, the_zero_row + 1 + np.arange(len(meters)))
    if not susceptances.all():  # Parallel circuits that cancel: a meter on their total always reads zero.
        on_total = is_flow & (meters.branch < 0)
        picked[on_total & (susceptances[network.lines.between(meters.ends)] == 0)] = the_zero_row
    return every_row.take(np.append(picked, np.array(zero_injection, np.int64)))


def eliminate(meters: MeterSet, reactances: Reactances = "actual", zero_injection: Sequence[int] = ()) -> Factors:
    """Factorize the meters' rows, followed by those of the zero-injection buses at these positions."""
    return factorize(modular_jacobian(meters, reactances, zero_injection))


def line_flows(network: Network, lines: Ints, reactances: Reactances) -> list[Meter]:
    """A flow meter at the first end of each line: on its total, or on one circuit where the total cancels."""
    cancels = line_susceptances(network, reactances)[lines] == 0
    first_circuits = network.circuit[network.lines.first_branch[lines]]
    return [
        Meter("flow", bus, to, circuit if cancelled else None)
        for (bus, to), circuit, cancelled in zip(network.line_labels(lines), first_circuits.tolist(), cancels.tolist())
    ]
