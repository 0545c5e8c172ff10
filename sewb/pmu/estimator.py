"""The linear estimator of equation (3): proof that a placement recovers the voltages."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sewb.io.loading import load_network
from sewb.io.sources import Source
from sewb.model.network import zero_injection_positions
from sewb.pmu.coverage import rules_of
from sewb.pmu.rules import Watch
from sewb.support.errors import InputError, check_number
from sewb.support.result import frame

if TYPE_CHECKING:
    import pandas as pd


def recover_voltages(
    network: Source,
    pmus: Any,
    *,
    outage: Any = None,
    zero_injection: object = "auto",
    rule: str = "paper",
    sigma: float = 0.0,
    seed: int = 0,
) -> "pd.DataFrame":
    """Simulate the PMUs' phasors from a power flow, and solve z = Hx for the bus voltages by least squares.

    Each PMU reads its bus's voltage and the current into each of its branches, with complex noise of `sigma` per
    unit. Each zero-injection bus adds its current law. `outage` names the two buses of a line to open first; what
    that cuts off from the reference bus is dead, and left out.

    Returns, by bus, the `true` and `estimated` complex voltage and the size of the `error`: NaN where it is unseen.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    from sewb.estimation.models import bus_admittances, end_admittances, references
    from sewb.estimation.power_flow import operating_point

    check_number("sigma", sigma)
    grid = load_network(network)
    named = [
        grid.labels(buses) for buses in (grid.locate(pmus, "pmus"), zero_injection_positions(grid, zero_injection))
    ]
    if outage is not None:
        ends = grid.locate(outage, "outage")
        if len(ends) != 2 or (line := grid.lines.between(np.array([ends]))[0]) < 0:
            raise InputError(f"The outage {outage!r} is no line of {grid.name}. Give the two buses that a line joins.")
        opened = grid.subnetwork(branches=grid.lines.of_branch != line)
        grid = opened.subnetwork(np.isin(opened.parts, opened.parts[references(grid)]))
    placed, transit = ([bus for bus in buses if bus in grid.index] for buses in named)
    rules, at, size = rules_of(grid, transit, rule), grid.locate(placed, "pmus"), len(grid.buses)
    state = operating_point(grid)
    true = state[size:] * np.exp(1j * state[:size])

    seen = ~np.isin(np.arange(size), list(Watch(rules, at).unseen))
    read = sparse.vstack(
        [
            sparse.eye_array(size, format="csr")[at],
            end_admittances(grid)[np.flatnonzero(np.isin(grid.ends.T.ravel(), at))],
        ]
    )
    laws = bus_admittances(grid)[[bus for bus in rules.transit if seen[list(rules.near[bus])].all()]]
    noise = sigma * np.random.default_rng(seed).standard_normal((read.shape[0], 2)) @ (1, 1j)
    z = np.concatenate([read @ true + noise, np.zeros(laws.shape[0])])
    h = sparse.vstack([read, laws], format="csr")[:, np.flatnonzero(seen)]
    estimated = np.full(size, np.nan, complex)
    if seen.any():  # The augmented system gives the least-squares solution without squaring H's condition.
        system = sparse.block_array([[sparse.eye_array(len(z)), h], [h.conj().T, None]], format="csc")
        estimated[seen] = spsolve(system, np.concatenate([z, np.zeros(seen.sum())]))[len(z) :]
    return frame({"bus": grid.buses, "true": true, "estimated": estimated, "error": abs(estimated - true)}, "bus")
