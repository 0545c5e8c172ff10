"""MATPOWER cases, as .m or .mat files."""

import io
import struct
import warnings
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sewb.io.files import MOST_BYTES, marked_encoding, read_bytes
from sewb.io.matlab import FIELDS, interpret
from sewb.model.building import build_network
from sewb.model.labels import unique_names
from sewb.model.network import Network
from sewb.support.arrays import Floats, Ints
from sewb.support.errors import InputError, raise_all

# The columns read from each matrix, counted from 0.
_BUS = {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "QD": 3, "GS": 4, "BS": 5, "VM": 7, "VA": 8}
_GEN = {"GEN_BUS": 0, "PG": 1, "QG": 2, "VG": 5, "GEN_STATUS": 7}
_BRANCH = {"F_BUS": 0, "T_BUS": 1, "BR_R": 2, "BR_X": 3, "BR_B": 4, "TAP": 8, "SHIFT": 9, "BR_STATUS": 10}
_DC_LINE = {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 2, "PF": 3, "PT": 4, "QF": 5, "QT": 6}


def read_m(path: Path) -> Network:
    data = read_bytes(path)
    try:
        text = data.decode(marked_encoding(data) or "utf-8")
    except UnicodeError:
        text = data.decode("cp1252", "replace")  # Only comments and bus names can be affected.
    return from_case(interpret(text, str(path)), path.stem, str(path))


def _unpacked_size(data: bytes) -> int:
    """What a .mat file's compressed parts unpack to, counted no further than the limit."""
    total, at = 0, 128
    while at + 8 <= len(data) and total <= MOST_BYTES:
        kind, size = struct.unpack_from("<II" if data[126:128] == b"IM" else ">II", data, at)
        part = data[at + 8 : at + 8 + size]
        total += len(zlib.decompressobj().decompress(part, MOST_BYTES + 1)) if kind == 15 else len(part)
        at += 8 + size
    return total


def read_mat(path: Path) -> Network:
    from scipy.io import loadmat

    data = read_bytes(path)
    try:
        if not data.startswith(b"MATLAB 5.0"):
            raise ValueError("its format is not that of -v6 or -v7")
        if _unpacked_size(data) > MOST_BYTES:
            raise ValueError(f"it unpacks to more than {MOST_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):
            saved = loadmat(io.BytesIO(data), simplify_cells=True)
    except Exception as error:  # A damaged file surfaces as almost any error of zlib or scipy.
        raise InputError(f"{path} is not a readable .mat file: {error}. Save the case alone, with save -v7.") from None
    cases = [case for case in (saved, *saved.values()) if isinstance(case, dict) and "bus" in case]
    if len(cases) != 1:
        raise InputError(
            f"{path} holds {len(cases)} MATPOWER cases. Save one struct with baseMVA, bus, gen and branch."
        )
    return from_case(cases[0], path.stem, str(path))


def _matrix(case: Mapping[str, Any], field: str, columns: dict[str, int], source: str) -> dict[str, Floats]:
    width = max(columns.values()) + 1
    try:
        matrix = np.array(case.get(field, []), ndmin=2).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{source}: mpc.{field} is not a matrix of real numbers. Make it one.") from None
    if not matrix.size:
        matrix = np.zeros((0, width))
    if matrix.ndim != 2 or matrix.shape[1] < width:
        raise InputError(
            f"{source}: mpc.{field} has {matrix.shape[1]} columns. Give it at least {width}, as MATPOWER does."
        )
    used, names = matrix[:, list(columns.values())], list(columns)
    bad = np.argwhere(~(np.abs(used) < 1e18))
    raise_all(source, [f"mpc.{field} row {i + 1}: {names[j]} is {used[i, j]}. Give a finite number." for i, j in bad])
    return dict(zip(names, used.T))


def from_case(case: Mapping[str, Any], name: str, source: str) -> Network:
    if missing := [field for field in FIELDS if field not in case and field not in ("gen", "dcline")]:
        raise InputError(f"{source} sets no mpc.{missing[0]}. A MATPOWER case needs baseMVA, bus and branch.")
    bases = _matrix(case, "baseMVA", {"baseMVA": 0}, source)["baseMVA"]
    if len(bases) != 1 or (base := float(bases[0])) < 1e-18:
        raise InputError(f"{source}: mpc.baseMVA must be one number above 0. Most cases use 100.")
    bus, gen = _matrix(case, "bus", _BUS, source), _matrix(case, "gen", _GEN, source)
    branch, dc = _matrix(case, "branch", _BRANCH, source), _matrix(case, "dcline", _DC_LINE, source)

    problems = []
    index: dict[float, int] = {}
    for i, number in enumerate(bus["BUS_I"].tolist()):
        if index.setdefault(number, i) != i or not number.is_integer():
            problems.append(f"mpc.bus row {i + 1}: bus {number:.15g} is repeated or no whole number. Renumber it.")

    def locate(field: str, numbers: Floats) -> Ints:
        at = np.array([index.get(number, -1) for number in numbers.tolist()], np.int64)
        for i in np.flatnonzero(at < 0):
            problems.append(
                f"mpc.{field} row {i + 1}: bus {numbers[i]:.15g} is not in mpc.bus. Add it or correct the row."
            )
        return at

    ends = np.column_stack([locate("branch", branch["F_BUS"]), locate("branch", branch["T_BUS"])])
    units = locate("gen", gen["GEN_BUS"])
    terminals = locate("dcline", dc["F_BUS"]), locate("dcline", dc["T_BUS"])
    for i in np.flatnonzero((branch["F_BUS"] == branch["T_BUS"]) & (branch["BR_STATUS"] != 0)).tolist():
        problems.append(f"mpc.branch row {i + 1}: it starts and ends at the same bus. Correct one end, or remove it.")
    raise_all(source, problems)

    on, carrying = gen["GEN_STATUS"] > 0, dc["BR_STATUS"] > 0
    generation, generating = np.zeros(len(index), complex), np.zeros(len(index), bool)
    np.add.at(generation, units[on], (gen["PG"] + 1j * gen["QG"])[on])
    generating[units[on]] = True
    regulated = generating & np.isin(bus["BUS_TYPE"], (2, 3))
    magnitude = bus["VM"].copy()
    magnitude[units[on]] = np.where(regulated[units[on]], gen["VG"][on], magnitude[units[on]])
    # A DC line joins no angles. To the AC grid it is an injection at each terminal.
    for at, power in zip(terminals, (-dc["PF"] + 1j * dc["QF"], dc["PT"] + 1j * dc["QT"])):
        np.add.at(generation, at[carrying], power[carrying])
        generating[at[carrying]] = True
    load, buses = bus["PD"] + 1j * bus["QD"], [int(number) for number in index]
    return build_network(
        name,
        buses,
        ends,
        base_mva=base,
        live_buses=bus["BUS_TYPE"] != 4,
        live_branches=branch["BR_STATUS"] != 0,
        aliases=unique_names(np.ravel(np.array(case.get("bus_name", ()), object)).tolist(), buses),
        x=branch["BR_X"],
        r=branch["BR_R"],
        charging=1j * branch["BR_B"],
        tap=np.where(branch["TAP"] == 0, 1, branch["TAP"]) * np.exp(1j * np.radians(branch["SHIFT"])),
        load=load / base,
        generation=generation / base,
        shunt=(bus["GS"] + 1j * bus["BS"]) / base,
        voltage=magnitude * np.exp(1j * np.radians(bus["VA"])),
        has_injection=generating | (load != 0),
        regulated=regulated,
        reference=bus["BUS_TYPE"] == 3,
    )
