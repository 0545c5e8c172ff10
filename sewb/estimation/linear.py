"""The linear case of the AC model: phasors read z = Hx + e, where x holds the complex bus voltages."""

import numpy as np
from scipy import sparse
from scipy.linalg import null_space
from scipy.sparse.csgraph import connected_components

from sewb.estimation.admittances import terminal_admittances
from sewb.estimation.least_squares import LeastSquares
from sewb.estimation.models import at_own_bus, measured_terminals
from sewb.model.meters import MeterSet
from sewb.support.arrays import Bools, Complexes, groups


def phasor_rows(meters: MeterSet) -> sparse.csr_array:
    """H for `voltage` and `current` meters, each of which stands here for its whole phasor."""
    currents = measured_terminals(meters) @ terminal_admittances(meters.network)
    return currents + at_own_bus(meters, meters.is_kind("voltage").astype(complex))


def without_unknowns(laws: sparse.csr_array, unknown: Bools) -> sparse.csr_array:
    """All that these equations, each of which equals 0, say of the columns that are not `unknown`.

    Equations that share unknowns are combined so that those cancel. The combinations are orthonormal, so the fit is
    the one that would leave the unknowns free.
    """
    holding = laws[:, np.flatnonzero(unknown)]
    holding.eliminate_zeros()
    is_clear = np.diff(holding.indptr) == 0
    kept = [laws[np.flatnonzero(is_clear)]]
    mixed = np.flatnonzero(~is_clear)
    if len(mixed):
        pattern = abs(holding[mixed])
        _, cluster_of_law = connected_components(pattern @ pattern.T, directed=False)
        for cluster in groups(cluster_of_law):
            block = holding[mixed[cluster]]
            dense = block[:, np.unique(block.indices)].toarray()
            combinations = null_space((dense / np.linalg.norm(dense, axis=0)).T).T
            kept.append(sparse.csr_array(combinations) @ laws[mixed[cluster]])
    return sparse.vstack(kept, format="csr")


def fit_phasors(h: sparse.csr_array, z: Complexes) -> Complexes:
    """The x that makes |z - Hx| least, found in real and imaginary parts. H has full column rank."""
    real_form = sparse.block_array([[h.real, -h.imag], [h.imag, h.real]], format="csr")
    real, imaginary = np.split(LeastSquares(real_form).solve(np.concatenate([z.real, z.imag])).states, 2)
    voltages: Complexes = real + 1j * imaginary
    return voltages
