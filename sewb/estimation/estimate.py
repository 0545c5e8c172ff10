"""From a meter set with readings to an `Estimate`. scipy loads only when there is something to fit."""

from dataclasses import replace
from math import isnan
from typing import Literal, TypeAlias, get_args

import numpy as np

from sewb.estimation.readings import units
from sewb.estimation.results import Estimate
from sewb.estimation.structure import structure_of
from sewb.io.loading import load_meters
from sewb.io.sources import MeterSource, NetworkSource
from sewb.model.labels import ZeroInjection
from sewb.model.meters import ACTIVE, INJECTIONS, Meter, MeterSet
from sewb.model.network import zero_injection_positions
from sewb.model.placing import place_meters
from sewb.support.errors import InputError, check_choice, check_number
from sewb.support.memory import collector_paused
from sewb.support.text import brief

Model: TypeAlias = Literal["auto", "dc", "ac"]
MODELS = get_args(Model)

ZERO_INJECTION_SIGMA = 1e-4  # Per unit.


@collector_paused()
def estimate(
    network: NetworkSource,
    meters: MeterSource,
    *,
    model: Model = "auto",
    zero_injection: ZeroInjection = "none",
    confidence: float = 0.99,
) -> Estimate:
    """Estimate the state from the meters' `value` and `sigma`, and test the readings for bad data.

    model: ``"dc"`` uses the active-power and angle meters; ``"ac"`` uses all, and needs the Q-V half observable too;
        ``"auto"`` is AC if any meter is reactive. A missing sigma is 0.01 per unit.
    zero_injection: ``"auto"`` or buses, which get injection meters that read 0 with a sigma of 0.0001 per unit.
    confidence: of the chi-square test, and of the limit on the largest normalized residual, which is at least 3.

    In a part with no angle meter, the reference bus keeps the angle that the grid's data gives it.

    >>> readings = sewb.simulate("ieee14", "gram14", errors={"P6-13": 40})
    >>> sewb.estimate("ieee14", readings).suspects
    ('P6-13',)
    """
    check_choice("model", model, MODELS)
    check_number("confidence", confidence, 0.5, 0.999999)
    given = load_meters(network, meters)
    if model == "auto":
        model = "ac" if given.is_kind("reactive_flow", "reactive_injection").any() else "dc"
    ac = model == "ac"
    used = given if ac else given.of_kind(*ACTIVE)
    used = _with_zero_injections(used, zero_injection, ac)

    unfitted = Estimate(model, used, *structure_of(used, ac))
    if not unfitted.observable:
        return unfitted
    missing = [meter.id for meter in used if meter.value is None]
    if missing:
        raise InputError(
            f"{given.source} gives no value for {brief(missing)}. Fill in the 'value' column, or simulate readings."
        )
    return _fitted(unfitted, confidence)


def _with_zero_injections(meters: MeterSet, zero_injection: ZeroInjection, ac: bool) -> MeterSet:
    network = meters.network
    buses = network.labels(zero_injection_positions(network, zero_injection))
    if not buses:
        return meters
    kinds = INJECTIONS if ac else ("injection",)
    sigma = ZERO_INJECTION_SIGMA * network.base_mva
    zeros = [Meter(kind, bus, value=0.0, sigma=sigma) for bus in buses for kind in kinds]
    return place_meters(network, [*meters, *zeros])


def _fitted(unfitted: Estimate, confidence: float) -> Estimate:
    """Fill in the state, the residuals and the tests for bad data."""
    from sewb.estimation.bad_data import chi_square_test, worst_reading
    from sewb.estimation.wls import fit_ac, fit_dc

    meters = unfitted.meters
    buses = meters.network.buses
    size = len(buses)
    fit = fit_ac(meters) if unfitted.model == "ac" else fit_dc(meters)
    variances = fit.gain.variances()
    state_variances = np.zeros(len(fit.state))
    state_variances[fit.free] = variances.states

    # Which meters are critical is known exactly. The floor only keeps rounding from inflating a faint residual.
    normalized = fit.residuals / np.sqrt(np.maximum(variances.residuals, 1e-6))
    normalized[meters.locate(unfitted.undetectable)] = np.nan
    test = chi_square_test(float(fit.residuals @ fit.residuals), len(meters) - len(fit.free), confidence)
    worst = worst_reading(normalized, test, confidence)
    suspects: tuple[str, ...] = ()
    if worst is not None:
        name = meters.ids[worst]
        suspects = next((ids for ids in unfitted.unlocatable if name in ids), (name,))

    return replace(
        unfitted,
        angles=dict(zip(buses, np.degrees(fit.state[:size]).tolist())),
        magnitudes=dict(zip(buses, fit.state[size:].tolist())),
        angle_variances=dict(zip(buses, (state_variances[:size] * (180 / np.pi) ** 2).tolist())),
        magnitude_variances=dict(zip(buses, state_variances[size:].tolist())),
        residuals=dict(zip(meters.ids, (fit.residuals * fit.sigmas * units(meters)).tolist())),
        normalized_residuals={name: None if isnan(r) else r for name, r in zip(meters.ids, normalized.tolist())},
        objective=test.objective,
        degrees_of_freedom=test.degrees_of_freedom,
        threshold=test.threshold,
        bad_data=test.failed or bool(suspects),
        suspects=suspects,
    )
