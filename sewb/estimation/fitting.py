"""One fit of an observable meter set, with its tests for bad data."""

from dataclasses import replace
from math import isnan

import numpy as np

from sewb.estimation.bad_data import chi_square_test, rivals, worst_reading
from sewb.estimation.blind_spots import blind_spots
from sewb.estimation.problem import Fit
from sewb.estimation.readings import units
from sewb.estimation.results import Estimate
from sewb.estimation.wls import fit_ac, fit_dc
from sewb.support.arrays import Floats


def fitted(unfitted: Estimate, confidence: float) -> Estimate:
    """Fill in the state, the residuals and the tests.

    The tests rest on the distribution of least-squares residuals, so they are those of that fit under either method.
    """
    meters = unfitted.meters
    ac = unfitted.model == "ac"
    fit = fit_ac(meters) if ac else fit_dc(meters)
    if ac:
        blind = blind_spots(fit)
        unfitted = replace(
            unfitted,
            undetectable=meters.ids_at(np.flatnonzero(blind.undetectable).tolist()),
            unlocatable=tuple(map(meters.ids_at, blind.unlocatable)),
        )
    tested = _tested(unfitted, fit, confidence)
    if unfitted.method == "lav":
        from sewb.estimation.lav import fit_lav

        point = fit_lav(fit, ac)
        return _with_state(tested, fit, point.state, point.mismatch)
    return _with_state(tested, fit, fit.state, fit.problem.at(fit.state).mismatch)


def _tested(estimate: Estimate, fit: Fit, confidence: float) -> Estimate:
    meters = estimate.meters
    variances = fit.factors.residual_variances()
    checked = variances > 0
    checked[meters.locate(estimate.undetectable)] = False
    normalized = np.full(len(meters), np.nan)
    normalized[checked] = fit.residuals[checked] / np.sqrt(variances[checked])

    test = chi_square_test(float(fit.residuals @ fit.residuals), len(meters) - len(fit.problem.free), confidence)
    worst = worst_reading(normalized, test, confidence)
    suspects: set[int] = set()
    if worst is not None:
        suspects = set(rivals(fit, normalized, variances, worst)) if estimate.model == "ac" else {worst}
        for ids in estimate.unlocatable:
            members = meters.locate(ids)
            if not suspects.isdisjoint(members):
                suspects.update(members)
    return replace(
        estimate,
        normalized_residuals={name: None if isnan(r) else r for name, r in zip(meters.ids, normalized.tolist())},
        objective=test.objective,
        degrees_of_freedom=test.degrees_of_freedom,
        threshold=test.threshold,
        bad_data=test.failed or bool(suspects),
        suspects=meters.ids_at(sorted(suspects)),
    )


def _with_state(estimate: Estimate, fit: Fit, state: Floats, residuals: Floats) -> Estimate:
    meters = estimate.meters
    buses = meters.network.buses
    size = len(buses)
    variances = np.zeros(len(state))
    variances[fit.problem.free] = fit.factors.state_variances()
    return replace(
        estimate,
        angles=dict(zip(buses, np.degrees(state[:size]).tolist())),
        magnitudes=dict(zip(buses, state[size:].tolist())),
        angle_variances=dict(zip(buses, (variances[:size] * (180 / np.pi) ** 2).tolist())),
        magnitude_variances=dict(zip(buses, variances[size:].tolist())),
        residuals=dict(zip(meters.ids, (residuals * units(meters)).tolist())),
    )
