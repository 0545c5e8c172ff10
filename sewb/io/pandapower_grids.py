"""pandapower nets and their JSON files, as bus-branch models.

pandapower's own converter works out the impedances. Buses keep their index as label. Buses fused by closed switches
take the lowest index among them, and a three-winding transformer's star point becomes the bus ``star<index>``.
"""

import copy
import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sewb.io.files import decode, read_bytes
from sewb.io.sources import Source
from sewb.model.building import build_network
from sewb.model.labels import Label, unique_names
from sewb.model.network import Network
from sewb.support.errors import InputError

Terminal = tuple[str, int, str]  # A table, an index in it, and a side.
_SIDES = {"line": ("from", "to"), "trafo": ("hv", "lv"), "trafo3w": ("hv", "mv", "lv"), "impedance": ("from", "to")}
_INJECTING = (
    "load",
    "motor",
    "ward",
    "xward",
    "asymmetric_load",
    "gen",
    "sgen",
    "asymmetric_sgen",
    "ext_grid",
    "storage",
)


class Grid(NamedTuple):
    """A converted net, and how its parts map to the network's."""

    net: Any
    network: Network
    terminals: dict[Terminal, tuple[Label, Label, int]]  # The bus there, the far bus and the circuit.
    injecting: set[int]  # The net's buses with a load or generator in service.


def _pandapower() -> Any:
    try:
        import pandapower
    except ImportError:
        raise InputError("Reading a pandapower net needs the 'pandapower' extra: pip install pandapower.") from None
    return pandapower


def _read_json(path: Path) -> Any:
    """Take only tables and plain values. pandapower's own reader would import whatever classes the file names."""
    import pandas as pd

    pandapower, text = _pandapower(), decode(read_bytes(path), str(path))
    try:
        saved = json.loads(text)
        if saved["_class"] != "pandapowerNet":
            raise ValueError("it holds another kind of object")
        parts = json.loads(saved["_object"]) if isinstance(saved["_object"], str) else saved["_object"]
        net = pandapower.create_empty_network()
        for name, part in parts.items():
            if (
                isinstance(part, dict)
                and part.get("_class") == "DataFrame"
                and name not in ("controller", "characteristic")
            ):
                cells = json.loads(part["_object"])
                types = {k: v for k, v in part.get("dtype", {}).items() if k in cells["columns"] and v != "object"}
                index = pd.Index(cells["index"], None if cells["index"] else "int64")
                net[name] = pd.DataFrame(cells["data"], index, cells["columns"], object).astype(types)
            elif name in ("name", "sn_mva", "f_hz", "version", "format_version"):
                net[name] = float(part["_object"]) if isinstance(part, dict) else part
        net["format_version"] = parts.get("format_version", net["version"])
        with warnings.catch_warnings(action="ignore"):
            pandapower.convert_format(net)
    except Exception as error:  # A damaged file surfaces as almost any error of json, pandas or pandapower.
        raise InputError(
            f"{path} is not a pandapower net ({type(error).__name__}: {error}). Save it with pandapower.to_json."
        ) from None
    net["name"] = path.stem
    return net


def read_grid(source: Source) -> Grid:
    is_net = type(source).__name__ == "pandapowerNet"
    net = source if is_net else _read_json(Path(source).expanduser())
    try:
        with warnings.catch_warnings(action="ignore"):
            return _convert(net)
    except InputError:
        raise
    except Exception as error:  # pandapower reports a broken net by whatever error it first runs into.
        raise InputError(
            f"{'The net' if is_net else source} cannot be made a bus-branch model ({type(error).__name__}: {error}). "
            "Run pandapower's diagnostic on it."
        ) from None


def _case(original: Any) -> tuple[Any, Any]:
    """A working copy of the net, and the PYPOWER case of what is in service."""
    from pandapower.converter.pypower import to_ppc

    net = copy.deepcopy(original)
    if not (net.ext_grid.in_service.any() or net.gen.slack[net.gen.in_service].any()):
        _pandapower().create_ext_grid(net, net.bus.index[net.bus.in_service][0])
    return net, to_ppc(net, calculate_voltage_angles=True, check_connectivity=False, init="flat", mode="pf")


def _terminals(net: Any, case: Any) -> Iterator[tuple[Terminal, int, int]]:
    """Each measurable branch end, with its row in the case and which end of that row it is."""
    in_service = case["internal"]["branch_is"]
    row = np.cumsum(in_service) - 1
    for table, (start, _) in net._pd2ppc_lookups["branch"].items():
        for number, side in enumerate(_SIDES.get(table, ())):
            first = start + number * len(net[table]) * (table == "trafo3w")  # Each winding has a block of rows.
            for k, index in enumerate(net[table].index, first):
                if in_service[k]:
                    yield (table, index, side), int(row[k]), min(number, 1)


def _injecting(net: Any) -> set[int]:
    buses = set()
    for table in _INJECTING:
        rows = net[table][net[table].in_service]
        buses |= set((rows[(rows.p_mw != 0) | (rows.q_mvar != 0)] if table == "load" else rows).bus.tolist())
    return buses | set(net.dcline.loc[net.dcline.in_service, ["from_bus", "to_bus"]].to_numpy().ravel().tolist())


def _convert(original: Any) -> Grid:
    net, case = _case(original)
    bus, branch, gen, base = case["bus"].real, case["branch"].real, case["gen"].real, case["baseMVA"]
    row_of, ends = net._pd2ppc_lookups["bus"], branch[:, :2].astype(np.int64)
    labels: dict[int, Label] = {}
    aliases: dict[Label, Label] = {}
    for index in sorted(original.bus.index[original.bus.in_service].tolist()):
        aliases[index] = labels.setdefault(int(row_of[index]), index)
    for index, star in zip(net.trafo3w.index, net._pd2ppc_lookups["aux"].get("trafo3w", ())):
        if net.trafo3w.in_service[index]:
            labels[int(row_of[star])] = f"star{index}"
    real = np.isin(np.arange(len(bus)), list(labels))

    # A branch that is open at one end still draws its charging current at the other.
    tap = np.where(branch[:, 8] == 0, 1, branch[:, 8]) * np.exp(1j * np.radians(branch[:, 9]))
    charging, shunt = np.real(case.get("branch_g", 0)) + 1j * branch[:, 4], (bus[:, 4] + 1j * bus[:, 5]) / base
    drawn = charging / 2 + charging / (2 + charging * (branch[:, 2] + 1j * branch[:, 3]))
    for end in (0, 1):
        hanging = real[ends[:, end]] & ~real[ends[:, 1 - end]]
        np.add.at(shunt, ends[hanging, end], (drawn / abs(tap) ** (2 - 2 * end))[hanging])

    generation, units, injecting = np.zeros(len(bus), complex), gen[:, 0].astype(np.int64), _injecting(original)
    np.add.at(generation, units, (gen[:, 1] + 1j * np.nan_to_num(gen[:, 2])) * (gen[:, 7] > 0))
    # The case nets static generators off the loads. Undo that, so that the grid's load is what its loads draw.
    for static in net.sgen[net.sgen.in_service & net.sgen.bus.isin(list(aliases))].itertuples():
        power = (static.p_mw + 1j * static.q_mvar) * static.scaling
        generation[row_of[static.bus]] += power
        bus[row_of[static.bus], 2:4] += power.real, power.imag
    order = np.array([*labels, *np.flatnonzero(~real)])
    place, bus = np.argsort(order), bus[order]
    whole = build_network(
        str(net.name or "net"),
        [labels.get(row, f"open end {row}") for row in order.tolist()],
        place[ends],
        base_mva=base,
        aliases=aliases | unique_names(original.bus.name[list(aliases)].fillna("").tolist(), list(aliases.values())),
        r=branch[:, 2],
        x=branch[:, 3],
        charging=charging,
        tap=tap,
        load=(bus[:, 2] + 1j * bus[:, 3]) / base,
        generation=generation[order] / base,
        shunt=shunt[order],
        voltage=bus[:, 7] * np.exp(1j * np.radians(bus[:, 8])),
        has_injection=np.isin(order, row_of[[index for index in injecting if index in aliases]]),
        regulated=np.isin(bus[:, 1], (2, 3)),
        reference=bus[:, 1] == 3,
        live_buses=real[order],
    )
    live = real[ends].all(axis=1) & (ends[:, 0] != ends[:, 1])
    circuit = dict(zip(np.flatnonzero(live).tolist(), whole.circuit.tolist()))
    terminals = {
        terminal: (labels[ends[row, end]], labels[ends[row, 1 - end]], circuit[row])
        for terminal, row, end in _terminals(net, case)
        if live[row]
    }
    return Grid(original, whole, terminals, injecting)
