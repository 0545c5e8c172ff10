"""Section III.C: the variances of the estimation errors."""

from collections.abc import Set

import numpy as np

from sewb.model.labels import Label
from sewb.model.meters import MeterSet
from sewb.observability.analysis import analyze


def angle_variances(meters: MeterSet, own: Set[Label]) -> dict[Label, float]:
    """The diagonal of C = inv(G) in the DC model, in square radians. Empty if the meters do not observe their grid.

    Angles are taken against the first of the area's `own` buses, so that its schemes can be compared.

    >>> variances = angle_variances(sewb.load_meters("gram3", "P1-2 P2-3"), own={2, 3})
    >>> variances[2], variances[3] > 0
    (0.0, True)
    """
    if not analyze(meters.network, meters).observable:
        return {}

    # These load scipy, which `import sewb` must not.
    from sewb.estimation.least_squares import LeastSquares, weighted, working_sigmas
    from sewb.estimation.models import dc_model
    from sewb.estimation.readings import sigmas
    from sewb.estimation.references import free_angles

    buses = meters.network.buses
    free = free_angles(meters, np.array([bus in own for bus in buses]))
    jacobian = dc_model(meters).matrix[:, free]
    factors = LeastSquares(weighted(jacobian, working_sigmas(jacobian, sigmas(meters))))
    variances = np.zeros(len(buses))
    variances[free] = factors.state_variances()
    return dict(zip(buses, variances.tolist()))
