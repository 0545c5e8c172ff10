"""MATPOWER cases, as .m or .mat files or as dicts. Columns go by the names in MATPOWER's manual."""

import io
import struct
import warnings
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np

from sewb.io.encodings import marked_encoding
from sewb.io.files import MOST_BYTES, read_bytes
from sewb.io.matlab import interpret
from sewb.model.building import build_network
from sewb.model.labels import unique_names
from sewb.model.network import Network
from sewb.support.arrays import Bools, Complexes, Floats, Ints
from sewb.support.errors import InputError, raise_all

PV, REF, ISOLATED = 2, 3, 4  # Bus types.

# The columns read from each matrix, counted from 0.
_BUS = {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "QD": 3, "GS": 4, "BS": 5, "VM": 7, "VA": 8}
_GEN = {"GEN_BUS": 0, "PG": 1, "QG": 2, "VG": 5, "GEN_STATUS": 7}
_BRANCH = {"F_BUS": 0, "T_BUS": 1, "BR_R": 2, "BR_X": 3, "BR_B": 4, "TAP": 8, "SHIFT": 9, "BR_STATUS": 10}
_DC_LINE = {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 2, "PF": 3, "PT": 4, "QF": 5, "QT": 6}

_MAT_HEADER_BYTES = 128
_MAT_TAG_BYTES = 8  # Each part of a .mat file starts with its type and its size.
_MAT_COMPRESSED = 15

Columns: TypeAlias = dict[str, Floats]
"""One of a case's matrices, by the names of its columns."""


def read_m(path: Path) -> Network:
    """A grid from a case file, which is interpreted and never executed."""
    data = read_bytes(path)
    try:
        text = data.decode(marked_encoding(data) or "utf-8")
    except UnicodeError:
        text = data.decode("cp1252", "replace")  # Only comments and bus names can be affected.
    return from_case(interpret(text, str(path)), path.stem, str(path))


def read_mat(path: Path) -> Network:
    """A grid from a .mat file that holds one case, as a struct or as separate variables."""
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


def _unpacked_size(data: bytes) -> int:
    """What a .mat file's compressed parts unpack to, counted no further than the limit."""
    little_endian = data[_MAT_HEADER_BYTES - 2 : _MAT_HEADER_BYTES] == b"IM"
    tag_format = "<II" if little_endian else ">II"
    total, offset = 0, _MAT_HEADER_BYTES
    while offset + _MAT_TAG_BYTES <= len(data) and total <= MOST_BYTES:
        kind, size = struct.unpack_from(tag_format, data, offset)
        offset += _MAT_TAG_BYTES
        part = data[offset : offset + size]
        if kind == _MAT_COMPRESSED:
            part = zlib.decompressobj().decompress(part, MOST_BYTES + 1)
        total += len(part)
        offset += size
    return total


def from_case(case: Mapping[str, object], name: str, source: str) -> Network:
    """A grid from a case's matrices. `source` names the case in errors.

    >>> bus = [[1, 3, 0, 0, 0, 0, 1, 1, 0], [2, 1, 40, 10, 0, 0, 1, 1, 0]]
    >>> branch = [[1, 2, 0, 0.1, 0, 0, 0, 0, 0, 0, 1]]
    >>> grid = from_case({"baseMVA": 100, "bus": bus, "branch": branch}, "pair", "The case")
    >>> grid.branches, grid.load_mw
    (((1, 2, 1),), 40.0)
    """
    for field in ("baseMVA", "bus", "branch"):
        if field not in case:
            raise InputError(f"{source} sets no mpc.{field}. A MATPOWER case needs baseMVA, bus and branch.")
    base = _base_mva(case, source)
    bus = _columns(case, "bus", _BUS, source)
    gen = _columns(case, "gen", _GEN, source)
    branch = _columns(case, "branch", _BRANCH, source)
    dc_line = _columns(case, "dcline", _DC_LINE, source)

    numbering = _BusNumbering(bus["BUS_I"])
    ends = numbering.locate_ends("branch", branch)
    gen_buses = numbering.locate("gen", gen["GEN_BUS"])
    dc_ends = numbering.locate_ends("dcline", dc_line)
    raise_all(source, numbering.problems + _loops(branch))

    buses = [int(number) for number in numbering.index]
    names = np.ravel(np.array(case.get("bus_name", ()), object)).tolist()
    load = bus["PD"] + 1j * bus["QD"]
    generation, generating = _generation(len(buses), gen, gen_buses, dc_line, dc_ends)
    voltage, regulated = _voltages(bus, gen, gen_buses)
    return build_network(
        name,
        buses,
        ends,
        base_mva=base,
        live_buses=bus["BUS_TYPE"] != ISOLATED,
        live_branches=branch["BR_STATUS"] != 0,
        aliases=unique_names(names, buses),
        x=branch["BR_X"],
        r=branch["BR_R"],
        charging=1j * branch["BR_B"],
        tap=complex_tap(branch["TAP"], branch["SHIFT"]),
        load=load / base,
        generation=generation / base,
        shunt=(bus["GS"] + 1j * bus["BS"]) / base,
        voltage=voltage,
        has_injection=generating | (load != 0),
        regulated=regulated,
        reference=bus["BUS_TYPE"] == REF,
        base_kv=_base_kv(case, source),
    )


def _base_kv(case: Mapping[str, object], source: str) -> Floats | None:
    """Only currents in amperes need base voltages, so a case may leave the column out or unfilled."""
    try:
        return _columns(case, "bus", {"BASE_KV": 9}, source)["BASE_KV"]
    except InputError:
        return None


def complex_tap(ratio: Floats, shift_degrees: Floats) -> Complexes:
    """Each branch's complex ratio. MATPOWER writes a ratio of 0 for a line.

    >>> complex_tap(np.array([0, 0.95]), np.zeros(2)).tolist()
    [(1+0j), (0.95+0j)]
    """
    return np.where(ratio == 0, 1, ratio) * np.exp(1j * np.radians(shift_degrees))


def _base_mva(case: Mapping[str, object], source: str) -> float:
    values = _columns(case, "baseMVA", {"baseMVA": 0}, source)["baseMVA"]
    if len(values) != 1 or values[0] < 1e-18:
        raise InputError(f"{source}: mpc.baseMVA must be one number above 0. Most cases use 100.")
    return float(values[0])


def _columns(case: Mapping[str, object], field: str, columns: dict[str, int], source: str) -> Columns:
    """The wanted columns of one matrix, all finite. An absent matrix has no rows."""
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
    used = matrix[:, list(columns.values())]
    names = list(columns)
    problems = [
        f"mpc.{field} row {row + 1}: {names[column]} is {used[row, column]}. Give a finite number."
        for row, column in np.argwhere(~(np.abs(used) < 1e18))  # Written so that NaN is caught too.
    ]
    raise_all(source, problems)
    return dict(zip(names, used.T))


class _BusNumbering:
    """Goes from a case's bus numbers to positions, and gathers the problems that it meets."""

    def __init__(self, numbers: Floats) -> None:
        self.index: dict[float, int] = {}
        self.problems: list[str] = []
        for row, number in enumerate(numbers.tolist()):
            first_row = self.index.setdefault(number, row)
            if first_row != row or not number.is_integer():
                self.problems.append(
                    f"mpc.bus row {row + 1}: bus {number:.15g} is repeated or no whole number. Renumber it."
                )

    def locate(self, field: str, numbers: Floats) -> Ints:
        positions = np.array([self.index.get(number, -1) for number in numbers.tolist()], np.int64)
        for row in np.flatnonzero(positions < 0):
            self.problems.append(
                f"mpc.{field} row {row + 1}: bus {numbers[row]:.15g} is not in mpc.bus. Add it or correct the row."
            )
        return positions

    def locate_ends(self, field: str, matrix: Columns) -> Ints:
        return np.column_stack([self.locate(field, matrix["F_BUS"]), self.locate(field, matrix["T_BUS"])])


def _loops(branch: Columns) -> list[str]:
    is_loop = (branch["F_BUS"] == branch["T_BUS"]) & (branch["BR_STATUS"] != 0)
    return [
        f"mpc.branch row {row + 1}: it starts and ends at the same bus. Correct one end, or remove it."
        for row in np.flatnonzero(is_loop)
    ]


def _generation(size: int, gen: Columns, gen_buses: Ints, dc_line: Columns, dc_ends: Ints) -> tuple[Complexes, Bools]:
    """The power fed in at each bus, and whether anything in service feeds it.

    A DC line joins no angles. To the AC grid it is an injection at each terminal.
    """
    feeders = [
        (gen_buses, gen["PG"] + 1j * gen["QG"], gen["GEN_STATUS"] > 0),
        (dc_ends[:, 0], -dc_line["PF"] + 1j * dc_line["QF"], dc_line["BR_STATUS"] > 0),
        (dc_ends[:, 1], dc_line["PT"] + 1j * dc_line["QT"], dc_line["BR_STATUS"] > 0),
    ]
    generation = np.zeros(size, complex)
    generating = np.zeros(size, bool)
    for buses, power, in_service in feeders:
        np.add.at(generation, buses[in_service], power[in_service])
        generating[buses[in_service]] = True
    return generation, generating


def _voltages(bus: Columns, gen: Columns, gen_buses: Ints) -> tuple[Complexes, Bools]:
    """Each bus's stored voltage, and whether it is held. A generator holds a PV or slack bus at its set point."""
    holding = (gen["GEN_STATUS"] > 0) & np.isin(bus["BUS_TYPE"][gen_buses], (PV, REF))
    regulated = np.zeros(len(bus["VM"]), bool)
    regulated[gen_buses[holding]] = True
    magnitude = bus["VM"].copy()
    magnitude[gen_buses[holding]] = gen["VG"][holding]
    return np.asarray(magnitude * np.exp(1j * np.radians(bus["VA"])), complex), regulated
