"""The grid: an immutable bus-branch model."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from sewb._types import Bools, Complexes, Floats, Ints, Label
from sewb.errors import InputError, brief, count
from sewb.result import Facts, Result, frame

if TYPE_CHECKING:
    import pandas as pd

_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,17})(?:[.,]0{1,2}|[.,]0{4,})?")
_PADDED = re.compile(r"\+?([0-9]{1,18})(?:[.,]0*)?")
_BUS_COLUMNS = ("load", "generation", "shunt", "voltage", "has_injection", "regulated", "reference")
_BRANCH_COLUMNS = ("circuit", "x", "r", "charging", "tap")


def as_label(value: object) -> Label:
    """Tidy a bus, RTU or area as typed: ``2.0`` and ``" 2 "`` are the number 2, and the rest are names."""
    if isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer()):
        return int(value)  # type: ignore[call-overload]
    text = unicodedata.normalize("NFC", str(value).strip())
    whole = _WHOLE.fullmatch(text)
    return int(whole[1]) if whole else text


def label_order(label: Label) -> tuple[bool, Label]:
    """Sort key that puts numbers before names."""
    return isinstance(label, str), label


def loosely(label: Label) -> str:
    """A label whatever its case, spacing and leading zeros."""
    text = " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split())
    padded = _PADDED.fullmatch(text)
    return str(int(padded[1])) if padded else text


@dataclass(frozen=True, eq=False, repr=False)
class Network(Result):
    """A grid's buses and branches in service. Get one from `load_network`.

    `name`, `buses`, `branches`, `zero_injection` and `load_mw` are the public face. The arrays are internal: they
    hold per-unit values on `base_mva` and refer to a bus by its position in `buses`.
    """

    name: str
    buses: tuple[Label, ...]
    base_mva: float
    # One entry a branch.
    ends: Ints
    circuit: Ints
    x: Floats
    r: Floats
    charging: Complexes  # Total shunt admittance, half at each end.
    tap: Complexes  # Ratio and phase shift, at the first end.
    # One entry a bus.
    load: Complexes
    generation: Complexes
    shunt: Complexes
    voltage: Complexes
    has_injection: Bools
    regulated: Bools
    reference: Bools
    aliases: Mapping[Label, Label] = field(default_factory=dict)
    positions: Floats | None = None

    def __post_init__(self) -> None:
        for column in fields(self):
            if isinstance(array := getattr(self, column.name), np.ndarray):
                array.setflags(write=False)

    @cached_property
    def branches(self) -> tuple[tuple[Label, Label, int], ...]:
        """Each branch as (from, to, circuit)."""
        return tuple((self.buses[i], self.buses[j], c) for (i, j), c in zip(self.ends.tolist(), self.circuit.tolist()))

    @cached_property
    def zero_injection(self) -> tuple[Label, ...]:
        """Buses with no load and no generator in service. A shunt does not count."""
        return self._labels(np.flatnonzero(~self.has_injection))

    @property
    def load_mw(self) -> float:
        return round(float(self.load.real.sum() * self.base_mva), 9)

    @cached_property
    def _index(self) -> dict[Label, int]:
        return {bus: i for i, bus in enumerate(self.buses)}

    @cached_property
    def _loose_index(self) -> dict[str, int | None]:
        """Labels and aliases whatever their case and spacing. One that fits two buses finds neither."""
        aliases = ((alias, self._index[bus]) for alias, bus in self.aliases.items() if bus in self._index)
        found: dict[str, int | None] = {}
        for names in (aliases, self._index.items()):  # A bus's own label outranks another's alias.
            layer: dict[str, int | None] = {}
            for name, i in names:
                key = loosely(name)
                layer[key] = i if layer.get(key, i) == i else None
            found |= layer
        return found

    def _find(self, bus: object) -> int | None:
        label = bus if type(bus) is int else as_label(bus)
        i = self._index.get(label)
        return self._loose_index.get(loosely(label)) if i is None else i

    def _unknown(self, bus: object) -> str:
        examples = brief(self.buses[:4])
        return f"{self.name} has no bus {as_label(bus)!r} in service. Use one of its own, such as {examples}."

    def _locate(self, buses: Iterable[object] | str | int | None, role: str) -> list[int]:
        """Positions of the buses in a list, or in a text such as ``"1, 2 5"``."""
        if isinstance(buses, str) and self._find(buses) is None:
            buses = [word for word in re.split(r"[,;]", buses) if word.strip()]
            buses = [part for word in buses for part in ([word] if self._find(word) is not None else str(word).split())]
        elif isinstance(buses, str) or not isinstance(buses, Iterable):
            buses = [] if buses is None else [buses]
        found = []
        for bus in buses:
            if isinstance(bus, bool | np.bool_):
                words = ", 'auto' or 'none'" * (role == "zero injection")
                raise InputError(f"{role}: {bus} is no bus. Give a list of buses{words}.")
            if (i := self._find(bus)) is None:
                raise InputError(f"{role}: {self._unknown(bus)}")
            found.append(i)
        return found

    def _transit(self, zero_injection: object) -> list[int]:
        """Positions of the buses meant by ``"auto"``, ``"none"`` or a list."""
        word = zero_injection.strip().lower() if isinstance(zero_injection, str) else None
        if word == "auto":
            return np.flatnonzero(~self.has_injection).tolist()
        return [] if word == "none" else sorted(set(self._locate(zero_injection, "zero injection")))  # type: ignore[arg-type]

    def _labels(self, positions: Iterable[int]) -> tuple[Label, ...]:
        return tuple(map(self.buses.__getitem__, positions))

    @cached_property
    def _line_table(self) -> tuple[Ints, Ints, Ints]:
        """Lines are parallel circuits taken as one: their sorted keys, a first branch of each, each branch's line."""
        return np.unique(_pair_keys(self.ends, len(self.buses)), return_index=True, return_inverse=True)

    @cached_property
    def _lines(self) -> Ints:
        return self.ends[self._line_table[1]]

    def _line_labels(self, lines: Any) -> tuple[tuple[Label, Label], ...]:
        """The two buses of the lines at these positions, or under this mask."""
        return tuple((self.buses[i], self.buses[j]) for i, j in self._lines[lines].tolist())

    def _line_between(self, ends: Ints) -> Ints:
        """The line that joins each pair of buses, or -1."""
        keys, wanted = np.append(self._line_table[0], np.iinfo(np.int64).max), _pair_keys(ends, len(self.buses))
        at = np.searchsorted(keys, wanted)
        return np.where(keys[at] == wanted, at, -1)

    @cached_property
    def _neighbours(self) -> tuple[tuple[int, ...], ...]:
        around: list[list[int]] = [[] for _ in self.buses]
        for i, j in self._lines.tolist():
            around[i].append(j)
            around[j].append(i)
        return tuple(tuple(sorted(buses)) for buses in around)

    @cached_property
    def _parts(self) -> Ints:
        """The electrical part of each bus, numbered from 0."""
        return components(len(self.buses), self.ends)

    def _cut(self, buses: Bools | None = None, branches: Bools | None = None) -> "Network":
        """The grid left when only the marked buses, and the marked branches among them, stay."""
        kept = np.ones(len(self.buses), bool) if buses is None else buses
        live = kept[self.ends].all(axis=1) & (True if branches is None else branches)
        columns: dict[str, Any] = {name: getattr(self, name)[kept] for name in _BUS_COLUMNS}
        columns |= {name: getattr(self, name)[live] for name in _BRANCH_COLUMNS}
        return replace(
            self,
            buses=self.buses if kept.all() else self._labels(np.flatnonzero(kept)),
            ends=(np.cumsum(kept, dtype=np.int64) - 1)[self.ends[live]],
            positions=None if self.positions is None else self.positions[kept],
            **columns,
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "buses": len(self.buses),
            "branches": len(self.ends),
            "lines": len(self._lines),
            "parts": int(self._parts.max()) + 1,
            "load_mw": self.load_mw,
            "zero_injection": list(self.zero_injection),
        }

    def to_frame(self) -> "pd.DataFrame":
        """The branch list, in the columns that `load_network` reads."""
        rows = [(*branch, x, r) for branch, x, r in zip(self.branches, self.x, self.r)]
        return frame(rows, names=["from", "to", "circuit", "x", "r"])

    def _summary(self) -> tuple[str, Facts]:
        facts = self.to_dict()
        return (
            f"{self.name}: {count(facts['buses'], 'bus', 'buses')}, {count(facts['branches'], 'branch', 'branches')}",
            [
                ("lines", f"{facts['lines']:,} (parallel circuits taken as one)"),
                ("electrical parts", f"{facts['parts']:,}"),
                ("load", f"{self.load_mw:,.10g} MW"),
                ("zero-injection buses", brief(self.zero_injection, 20)),
            ],
        )


def _pair_keys(ends: Ints, size: int) -> Ints:
    return np.minimum(ends[:, 0], ends[:, 1]) * size + np.maximum(ends[:, 0], ends[:, 1])


def components(size: int, edges: Ints) -> Ints:
    """Number the connected components of a graph from 0, in order of their first node."""
    root = np.arange(size)
    while len(edges := root[edges][root[edges[:, 0]] != root[edges[:, 1]]]):
        np.minimum.at(root, edges.max(axis=1), edges.min(axis=1))
        while ((jumped := root[root]) != root).any():
            root = jumped
    return np.unique(root, return_inverse=True)[1]


def groups(keys: Ints) -> list[list[int]]:
    """The positions that share each key, in order of first appearance."""
    order = np.argsort(keys, kind="stable")
    bounds, positions = (np.flatnonzero(np.diff(keys[order])) + 1).tolist(), order.tolist()
    return sorted([positions[start:stop] for start, stop in pairwise([0, *bounds, len(keys)])]) if positions else []


def unique_names(names: Sequence[object], buses: Sequence[Label]) -> dict[Label, Label]:
    """Aliases from the buses' names. A name that is shared, or could be taken for a bus number, is none."""
    texts = [str(name).strip() for name in names] if len(names) == len(buses) else []
    times = Counter(texts)
    return {text: bus for text, bus in zip(texts, buses) if text and times[text] == 1 and not _PADDED.fullmatch(text)}


def build_network(
    name: str,
    buses: Sequence[Label],
    ends: Any,
    *,
    base_mva: float = 100.0,
    live_buses: Bools | None = None,
    live_branches: Bools | None = None,
    aliases: Mapping[Label, Label] | None = None,
    positions: Floats | None = None,
    **columns: Any,
) -> Network:
    """Assemble a network from checked columns, filling in those that a source does not have.

    Parallel circuits are numbered before the open ones are left out, so opening one does not rename another.
    """
    n, pairs = len(buses), np.array(ends, np.int64).reshape(-1, 2)
    if n == 0 or (live_buses is not None and not live_buses.any()):
        raise InputError(f"{name} has no bus in service. Give a grid with at least one.")
    keys = _pair_keys(pairs, n)
    order = np.argsort(keys, kind="stable")
    circuit = np.empty(len(keys), np.int64)
    circuit[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order]) + 1
    defaults: dict[str, Any] = {"circuit": circuit, "x": 1.0, "r": 0.0, "charging": 0j, "tap": 1 + 0j}
    defaults |= {"load": 0j, "generation": 0j, "shunt": 0j, "voltage": 1 + 0j}
    defaults |= {"has_injection": True, "regulated": False, "reference": False}
    arrays: dict[str, Any] = {
        key: np.full(n if key in _BUS_COLUMNS else len(pairs), columns.get(key, default), np.asarray(default).dtype)
        for key, default in defaults.items()
    }
    whole = Network(
        name, tuple(buses), float(base_mva), pairs, aliases=dict(aliases or {}), positions=positions, **arrays
    )
    return whole._cut(live_buses, (pairs[:, 0] != pairs[:, 1]) & (True if live_branches is None else live_branches))
