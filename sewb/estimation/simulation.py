"""Readings made from a grid's operating point."""

from collections.abc import Mapping

import numpy as np

from sewb.io.loading import load_meters
from sewb.io.sources import Source
from sewb.model.meters import ACTIVE, REACTIVE, Meter, MeterSet
from sewb.model.placing import place_meters
from sewb.support.errors import check_choice, check_number


def _completed(meters: MeterSet) -> MeterSet:
    """Give a plan of active meters their reactive twins, and each part with no voltage meter one at its reference."""
    from sewb.estimation.models import references

    network, rows = meters.network, list(meters)
    if not meters.is_kind(*REACTIVE[:2]).any():
        twin = dict(zip(ACTIVE[:2], REACTIVE))
        rows += [meter._replace(kind=twin[meter.kind], id="") for meter in meters if meter.kind in twin]
    unmetered = np.delete(references(network), network.parts[meters.ends[meters.is_kind("voltage"), 0]])
    return place_meters(network, rows + [Meter("voltage", bus) for bus in network.labels(unmetered)])


def simulate(
    network: Source,
    meters: Source,
    *,
    model: str = "ac",
    sigma: float = 0.01,
    noise: bool = True,
    errors: Mapping[str, float] | None = None,
    seed: int = 0,
) -> MeterSet:
    """Fill in `value` and `sigma` from a power flow of the grid.

    model: ``"ac"`` reads the power flow, and completes a plan of active meters for the AC estimator: a reactive twin
        for each, and a voltage meter at the reference bus. ``"dc"`` reads the DC model at the power flow's angles.
    sigma: per unit, for meters that have none. `noise` adds seeded Gaussian errors of each meter's sigma.
    errors: gross errors to add, by id and in the meter's unit.
    """
    from sewb.estimation.models import ac_model, dc_model, sigmas, units
    from sewb.estimation.power_flow import operating_point

    check_choice("model", model, ("ac", "dc"))
    check_number("sigma", sigma, 1e-12)
    check_number("seed", seed, whole=True)
    given = load_meters(network, meters)
    used = _completed(given) if model == "ac" else given.of_kind(*ACTIVE)
    state = operating_point(used.network)
    if model == "ac":
        true = ac_model(used)(state)[0]
    else:
        matrix, offset = dc_model(used)
        true = matrix @ state[: len(state) // 2] + offset
    spread = sigmas(used, sigma) * units(used)
    values = true * units(used) + noise * spread * np.random.default_rng(seed).standard_normal(len(used))
    for name, error in () if errors is None else errors.items():
        check_number(f"The error in {name}", error, -np.inf)
        values[used.locate([name])] += error
    return place_meters(
        used.network, [m._replace(value=v, sigma=s) for m, v, s in zip(used, values.tolist(), spread.tolist())]
    )
