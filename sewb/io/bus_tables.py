"""Tables that give buses a value: their areas, or what equipping them costs."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sewb.io.loading import is_file
from sewb.io.sources import Source
from sewb.io.tables import Schema, is_frame, read_table, synonyms
from sewb.model.labels import Label, as_label, loosely
from sewb.model.network import Network, unknown_bus
from sewb.support.errors import InputError, check_number
from sewb.support.text import brief

_BUS = "node site bus_number bus_no bus_id bus_name"
_AREAS = Schema("table of areas", synonyms(bus=_BUS, area="zone region owner company rto"), ("bus", "area"))
_COSTS = Schema("table of costs", synonyms(bus=_BUS, cost="price"), ("bus", "cost"), numeric=("cost",))


def is_mapping(source: object) -> bool:
    return isinstance(source, Mapping) or type(source).__name__ == "Series"


def _by_bus(source: Source, schema: Schema, network: Network, encoding: str | None) -> dict[int, Any]:
    column = schema.required[1]
    if not (is_frame(source) or isinstance(source, str | os.PathLike)):
        raise InputError(
            f"{str(source)[:60]!r} is no {schema.what}. Give a mapping, or a table with the columns bus and {column}."
        )
    known = [*network.buses, *network.aliases]
    table = read_table(source if is_frame(source) else Path(source).expanduser(), schema, encoding, known)
    found: dict[int, Any] = {}
    for i, (bus, value) in enumerate(zip(table.labels("bus"), table.cells(column))):
        if bus is None or value is None:
            table.faults.setdefault(i, f"a cell is empty. Give both a bus and its {column}.")
        elif (at := network.find(bus)) is None:
            table.faults.setdefault(i, unknown_bus(network, bus))
        elif loosely(found.setdefault(at, value)) != loosely(value):
            table.faults.setdefault(i, f"bus {bus} already has the {column} {found[at]}. Keep one of its rows.")
        elif schema.numeric and value < 0:
            table.faults.setdefault(i, f"{column} is {value:g}. Give 0 or more.")
    table.raise_faults()
    return found


def read_costs(source: Source, network: Network, encoding: str | None = None) -> dict[Label, float]:
    """The costs that a mapping of bus to cost, or a table, gives to buses."""
    if not (source is None or is_mapping(source)):
        return {network.buses[at]: cost for at, cost in _by_bus(source, _COSTS, network, encoding).items()}
    costs = {}
    for bus, cost in () if source is None else source.items():
        check_number(f"The cost of bus {bus}", cost)
        costs[network.buses[network.locate([bus], "costs")[0]]] = float(cost)
    return costs


def read_areas(source: Source, network: Network, encoding: str | None = None) -> list[Label]:
    """Each bus's area, from a mapping of area to buses or of bus to area, or a table."""
    if is_mapping(source):
        found: dict[int, Any] = {}
        pairs = list(source.items())
        by_bus = len(pairs) == len(network.buses) and all(
            np.isscalar(v) and network.find(k) is not None for k, v in pairs
        )
        for area, buses in [(area, [bus]) for bus, area in pairs] if by_bus else pairs:
            for at in network.locate(buses, f"area {area}"):
                if found.setdefault(at, area) != area:
                    raise InputError(f"Bus {network.buses[at]} is in the areas {found[at]} and {area}. Keep it in one.")
    else:
        found = _by_bus(source, _AREAS, network, encoding)
    if missing := [bus for i, bus in enumerate(network.buses) if i not in found]:
        where = f"{source}: no" if is_file(source) else "No"
        raise InputError(f"{where} area is given for bus {brief(missing)}. Give every bus an area.")
    spelling: dict[str, Label] = {}
    return [spelling.setdefault(loosely(found[i]), as_label(found[i])) for i in range(len(network.buses))]
