"""The units of a meter table's readings, from a header such as ``value (kA)`` or from a `unit` column."""

import math
import re

from sewb.io.columns import Table, is_missing, synonyms, word
from sewb.model.meters import Meter
from sewb.model.network import Network
from sewb.support.errors import InputError

_UNITS = synonyms(MW="", Mvar="mvars", degrees="deg degree", pu="per_unit", A="amp amps ampere amperes", kA="")
_UNITS_OF_KIND = {  # A `Meter` holds the first.
    "flow": ("MW",),
    "injection": ("MW",),
    "reactive_flow": ("Mvar",),
    "reactive_injection": ("Mvar",),
    "angle": ("degrees",),
    "current_angle": ("degrees",),
    "voltage": ("pu",),
    "current": ("pu", "kA", "A"),
}
_KILOAMPERES = {"kA": 1.0, "A": 0.001}
_IN_BRACKETS = re.compile(r"[(\[](.*)[)\]]")


def in_own_units(meters: list[Meter], table: Table, network: Network) -> list[Meter]:
    """A table's meters, with `value` and `sigma` in the units that a `Meter` holds.

    A row's own unit outranks a header's, and a header's holds for the kinds that can have it. A sigma with no unit
    has that of its value. A row whose unit cannot be used gets a fault.
    """
    of_values = _header_units(table, "value")
    of_sigmas = _header_units(table, "sigma") + of_values
    if not of_sigmas and "unit" not in table.columns:
        return meters
    converted = list(meters)
    for row, (meter, cell) in enumerate(zip(meters, table.cells("unit"))):
        if meter.kind not in _UNITS_OF_KIND:
            continue
        own = None if is_missing(cell) else str(cell)
        try:
            value = _converted(meter.value, own or _fitting(of_values, meter), meter, network)
            sigma = _converted(meter.sigma, own or _fitting(of_sigmas, meter), meter, network)
        except InputError as error:
            table.add_fault(row, str(error))
        else:
            converted[row] = meter._replace(value=value, sigma=sigma)
    return converted


def _unit(text: str) -> str | None:
    return _UNITS.get(word(text.replace("°", "deg").strip("([ ")))


def _header_units(table: Table, column: str) -> list[str]:
    """The units that a header names in brackets. It may list several, as in ``value (MW, kA)``."""
    brackets = _IN_BRACKETS.search(table.headings.get(column, ""))
    if brackets is None:
        return []
    units = [_unit(text) for text in re.split(r"[,;/]| or ", brackets[1])]
    return [unit for unit in units if unit is not None]


def _fitting(units: list[str], meter: Meter) -> str:
    """The first of these units that a meter of this kind can have, or else the kind's own."""
    possible = _UNITS_OF_KIND[meter.kind]
    return next((unit for unit in units if unit in possible), possible[0])


def _converted(number: float | None, written: str, meter: Meter, network: Network) -> float | None:
    if number is None:
        return None
    unit, possible = _unit(written), _UNITS_OF_KIND[meter.kind]
    if unit is None or unit not in possible:
        raise InputError(
            f"a meter of kind {meter.kind} is not read in {written!r}. Give it in {' or '.join(possible)}."
        )
    bus = network.find(meter.bus)
    if unit == possible[0] or bus is None:  # An unknown bus is reported when the meter is placed.
        return number
    base_ka = float(network.base_ka[bus])
    if math.isnan(base_ka):
        raise InputError(
            f"{network.name} has no base voltage at bus {meter.bus}, so a current in {unit} cannot be converted. "
            "Give it per unit, or use a MATPOWER case or pandapower net with base voltages."
        )
    return number * _KILOAMPERES[unit] / base_ka
