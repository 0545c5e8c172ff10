"""pandapower's measurement table, in and out. Its bus powers count consumption as positive; sewb's count injection."""

import copy
import math
import warnings
from collections import Counter
from typing import Any

from sewb.io.pandapower_grids import Grid, read_grid
from sewb.io.sources import Source
from sewb.model.labels import Label
from sewb.model.meters import FLOWS, INJECTIONS, Meter, MeterSet
from sewb.model.network import Network
from sewb.model.placing import place_meters
from sewb.support.errors import InputError, InputWarning
from sewb.support.text import brief

_AT_BUS = {"p": "injection", "q": "reactive_injection", "v": "voltage", "va": "angle"}
_ON_BRANCH = {"p": "flow", "q": "reactive_flow"}
_COLUMNS = ("name", "measurement_type", "element_type", "element", "value", "std_dev", "side")


def _sources(grid: Grid) -> dict[Label, list[int]]:
    """For each of the network's buses, the net's buses fused into it that have a load or generator."""
    sources: dict[Label, list[int]] = {}
    for index in sorted(grid.injecting & set(grid.network.aliases)):
        sources.setdefault(grid.network.aliases[index], []).append(index)
    return sources


def _number(cell: Any) -> float | None:
    return float(cell) if isinstance(cell, int | float) and math.isfinite(cell) else None


def _side(net: Any, table: str, element: int, side: Any) -> str | None:
    """A side may be given by name or by its bus."""
    sides = [column.removesuffix("_bus") for column in net[table].columns if column.endswith("_bus")]
    by_bus = {str(net[table].at[element, f"{name}_bus"]): name for name in sides}
    return side if side in sides else by_bus.get(str(side).removesuffix(".0"))


def read_measurements(source: Source, network: Network) -> MeterSet:
    grid = read_grid(source)
    net, sources, circuits = (
        grid.net,
        _sources(grid),
        Counter(frozenset(branch[:2]) for branch in grid.network.branches),
    )
    table = net.measurement.reindex(columns=_COLUMNS).astype(object)
    names = Counter(name for name in table["name"] if isinstance(name, str))
    rows: dict[int, Meter] = {}
    shares: dict[tuple[str, Label], dict[int, int]] = {}
    faults, left_out = {}, []
    for index, name, quantity, where, element, value, sigma, side in table.itertuples():
        meter = Meter("", element, id=name if names[name] == 1 else "", value=_number(value), sigma=_number(sigma))
        if quantity not in (_AT_BUS if where == "bus" else _ON_BRANCH) or where not in (
            "bus",
            "line",
            "trafo",
            "trafo3w",
            "impedance",
        ):
            left_out.append(f"{index} ({quantity} on a {where})")
        elif element not in net[where].index:
            faults[len(rows)], rows[index] = (
                f"the net has no {where} {element}. Correct the measurement's element.",
                meter,
            )
        elif where != "bus" and (side := _side(net, where, element, side)) is None:
            faults[len(rows)], rows[index] = (
                f"its side is no end of {where} {element}. Give the side's name or bus.",
                meter,
            )
        elif (
            (element not in grid.network.aliases) if where == "bus" else ((where, element, side) not in grid.terminals)
        ):
            left_out.append(f"{index} ({where} {element} is open, out of service or bridged)")
        elif where != "bus":
            bus, far, circuit = grid.terminals[where, element, side]
            rows[index] = meter._replace(
                kind=_ON_BRANCH[quantity],
                bus=bus,
                to=far,
                circuit=circuit if circuits[frozenset((bus, far))] > 1 else None,
            )
        else:
            bus, kind = grid.network.aliases[element], _AT_BUS[quantity]
            rows[index] = meter._replace(
                kind=kind, bus=bus, value=meter.value and meter.value * (-1 if kind in INJECTIONS else 1)
            )
            if kind in INJECTIONS and sources.get(bus, [element]) != [element]:
                shares.setdefault((kind, bus), {})[index] = element
    for (_, bus), parts in () if faults else shares.items():  # A fused bus's injection is the sum of its sections'.
        sections = [rows.pop(index) for index in parts]
        if len(set(parts.values())) < len(parts) or not set(parts.values()) >= set(sources[bus]):
            left_out += [f"{index} (the sections of fused bus {bus} are not metered once each)" for index in parts]
            continue
        values, sigmas = [meter.value for meter in sections], [meter.sigma for meter in sections]
        total = None if None in values else math.fsum(filter(None, values))
        rows[min(parts)] = sections[0]._replace(
            value=total, sigma=None if None in sigmas else math.hypot(*filter(None, sigmas))
        )
    if left_out:
        warnings.warn(f"These pandapower measurements are left out: {brief(left_out)}.", InputWarning, stacklevel=2)
    order = list(rows) if faults else sorted(rows)
    where = "net.measurement" if net is source else f"{source}, measurement table"
    return place_meters(network, [rows[index] for index in order], where, order, faults)


def to_pandapower(net: Source, meters: Source) -> Any:
    """A copy of a pandapower net, or of its JSON file, whose measurement table holds these meters.

    A meter with no reading gets NaN. pandapower cannot measure a total, so a flow over parallel circuits becomes one
    measurement on each, and an injection at a fused bus one on each loaded section; a reading is shared out evenly
    among sections and left as NaN on circuits. A star point's injection is left to pandapower, which knows it is 0.
    """
    import pandas as pd

    from sewb.io.loading import load_meters

    grid = read_grid(net)
    sources, rows = _sources(grid), []
    terminals: dict[tuple[Label, Label], list[tuple[Any, ...]]] = {}
    for terminal, (bus, far, circuit) in grid.terminals.items():
        terminals.setdefault((bus, far), []).append((circuit, *terminal))
    quantities = {kind: quantity for kinds in (_AT_BUS, _ON_BRANCH) for quantity, kind in kinds.items()}
    given = load_meters(grid.network, meters)
    if altered := [meter.id for meter in given if meter.site != meter.bus or isinstance(meter.bus, str)]:
        warnings.warn(
            f"pandapower has no RTUs and no meters at star points, so {brief(altered)} cannot be exported as they are. "
            "The exported plan may be less reliable.",
            InputWarning,
            stacklevel=2,
        )
    for meter in given:
        value, sigma, star = (
            math.nan if meter.value is None else meter.value,
            meter.sigma or math.nan,
            isinstance(meter.bus, str),
        )
        if meter.kind in FLOWS:
            ends = (
                (meter.to or 0, meter.bus) if star else (meter.bus, meter.to or 0)
            )  # A winding is metered at its terminal.
            points = [point[1:] for point in terminals.get(ends, ()) if meter.circuit in (None, point[0])]
            value = value if len(points) == 1 and not star else math.nan
        elif meter.kind in INJECTIONS:
            points = [] if star else [("bus", index, None) for index in sources.get(meter.bus, [meter.bus])]
            value, sigma = -value / max(len(points), 1), sigma / math.sqrt(max(len(points), 1))
        else:
            points = [] if star else [("bus", meter.bus, None)]
        if not points and not (star and meter.kind in INJECTIONS):
            raise InputError(
                f"pandapower has no place for the meter {meter.id}. Move it to a bus, line or transformer of the net."
            )
        rows += [
            (meter.id, quantities[meter.kind], where, element, value, sigma, side) for where, element, side in points
        ]
    copied = copy.deepcopy(grid.net)
    copied.measurement = pd.DataFrame(rows, columns=_COLUMNS).astype(
        {"element": "uint32", "value": float, "std_dev": float}
    )
    return copied
