"""A grid's admittance matrices.

A *terminal* is one end of one branch. With m branches, terminal k is the first end of branch k, and terminal m + k
its second end.
"""

import numpy as np
from scipy import sparse

from sewb.model.network import Network
from sewb.support.arrays import Complexes, Floats, Ints
from sewb.support.errors import InputError


def terminal_buses(network: Network) -> tuple[Ints, Ints]:
    """The bus at each terminal, and the bus at the other end of its branch."""
    first, second = network.ends.T
    return np.concatenate([first, second]), np.concatenate([second, first])


def terminal_matrix(network: Network, own: Floats | Complexes, mutual: Floats | Complexes) -> sparse.csr_array:
    """A row for each terminal, with `own` in the column of its bus and `mutual` in that of the far bus."""
    near, far = terminal_buses(network)
    rows = np.tile(np.arange(len(near)), 2)
    columns = np.concatenate([near, far])
    return sparse.csr_array((np.concatenate([own, mutual]), (rows, columns)), shape=(len(near), len(network.buses)))


def terminals_at_buses(network: Network) -> sparse.csr_array:
    """A row for each bus, with a one for each terminal that stands there."""
    near, _ = terminal_buses(network)
    shape = (len(network.buses), len(near))
    return sparse.csr_array((np.ones(len(near)), (near, np.arange(len(near)))), shape=shape)


def terminal_admittances(network: Network) -> sparse.csr_array:
    """The current into each terminal, as a matrix on the bus voltages.

    A branch is a pi section behind an ideal transformer at its first end, as in MATPOWER. As in pandapower, its
    two ends may see different values.
    """
    impedance = network.r + 1j * network.x
    if not impedance.all():
        start, end, _ = network.branches[int(np.argmin(abs(impedance)))]
        raise InputError(f"{network.name}: branch {start}-{end} has no impedance. Give it one, or merge its buses.")
    forward, backward = 1 / impedance, 1 / (impedance + network.impedance_skew)
    at_first = forward + network.charging / 2
    at_second = backward + (network.charging + network.charging_skew) / 2
    tap = network.tap
    own = np.concatenate([at_first / abs(tap) ** 2, at_second])
    mutual = np.concatenate([-forward / tap.conj(), -backward / tap])
    return terminal_matrix(network, own, mutual)


def bus_admittances(network: Network) -> sparse.csr_array:
    """The bus admittance matrix Y: the currents injected at the buses are Y V."""
    through_branches = terminals_at_buses(network) @ terminal_admittances(network)
    return (through_branches + sparse.diags_array(network.shunt)).tocsr()
