"""Meters, and sets of them checked against a grid."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sewb._types import Bools, Ints, Label
from sewb.errors import InputError, brief, count, raise_all
from sewb.network import Network, as_label
from sewb.result import Facts, Result, frame

if TYPE_CHECKING:
    import pandas as pd

LETTERS = {"flow": "P", "injection": "P", "angle": "A", "reactive_flow": "Q", "reactive_injection": "Q", "voltage": "V"}
"""Each kind of meter, and the letter its default id starts with."""

KINDS = tuple(LETTERS)
ACTIVE, REACTIVE = KINDS[:3], KINDS[3:]  # The P-angle and Q-V halves, in matching order.
FLOWS = ("flow", "reactive_flow")
INJECTIONS = ("injection", "reactive_injection")


class Meter(NamedTuple):
    """One row of a meter table. `value` and `sigma` are in MW, Mvar, degrees or per-unit volts, by `kind`."""

    kind: str
    bus: Label
    to: Label | None = None
    circuit: int | None = None
    id: str = ""
    value: float | None = None
    sigma: float | None = None
    failure: float | None = None
    rtu: Label | None = None
    owner: Label | None = None
    price: float | None = None

    @property
    def site(self) -> Label:
        """The meter's RTU: the one its row names, or else its bus."""
        return self.bus if self.rtu is None else self.rtu


def default_id(kind: str, bus: Label, to: Label | None = None, circuit: int | None = None) -> str:
    if to is None:
        return f"{LETTERS[kind]}{bus}"
    return f"{LETTERS[kind]}{bus}-{to}" if circuit is None else f"{LETTERS[kind]}{bus}-{to}#{circuit}"


@dataclass(frozen=True, eq=False, repr=False)
class MeterSet(Result):
    """An ordered, immutable set of meters on one network. Get one from `load_meters`.

    Iterate over it for `Meter` rows, and index it by position or id.
    """

    network: Network
    _rows: tuple[Meter, ...]
    _ends: Ints  # The positions of each meter's bus and far bus; its own bus twice where it is no flow.
    _branch: Ints  # The branch of a flow that names its circuit, else -1.
    _source: str  # Where the meters came from, for messages.

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Meter]:
        return iter(self._rows)

    def __getitem__(self, key: int | str) -> Meter:
        return self._rows[self._locate([key])[0] if isinstance(key, str) else key]

    def __contains__(self, meter: object) -> bool:
        return meter in (self._index if isinstance(meter, str) else self._rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MeterSet) and self._rows == other._rows

    def __hash__(self) -> int:
        return hash(self._rows)

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple([meter.id for meter in self._rows])

    def without(self, ids: str | Iterable[str]) -> "MeterSet":
        """The set less the meters with these ids, given as a list or as a text such as ``"P6 P1-6"``."""
        return self._take(np.delete(np.arange(len(self)), self._locate(ids)))

    @cached_property
    def _index(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.ids)}

    def _locate(self, ids: str | Iterable[str]) -> list[int]:
        names = ([ids] if ids in self._index else ids.replace(",", " ").split()) if isinstance(ids, str) else list(ids)
        if unknown := [name for name in names if name not in self._index]:
            raise InputError(f"No meter has the id {brief(unknown)}. The set holds {brief(self.ids)}.")
        return [self._index[name] for name in names]

    @cached_property
    def _kinds(self) -> Ints:
        code = {kind: i for i, kind in enumerate(KINDS)}
        return np.fromiter(map(code.__getitem__, map(attrgetter("kind"), self._rows)), np.int64, len(self))

    def _are(self, *kinds: str) -> Bools:
        return np.array([kind in kinds for kind in KINDS])[self._kinds]

    @cached_property
    def _rtus(self) -> tuple[tuple[Label, ...], Ints]:
        """The RTUs in order of first appearance, and the position among them of each meter's RTU."""
        sites = [bus if rtu is None else rtu for bus, rtu in map(attrgetter("bus", "rtu"), self._rows)]
        codes = dict(zip(dict.fromkeys(sites), range(len(sites))))
        return tuple(codes), np.fromiter(map(codes.__getitem__, sites), np.int64, len(sites))

    def _take(self, positions: Any) -> "MeterSet":
        """The meters at these positions, or under this mask."""
        chosen = np.asarray(positions)
        if chosen.dtype == bool and chosen.all():
            return self
        at = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.int64)
        return MeterSet(
            self.network, tuple([self._rows[i] for i in at.tolist()]), self._ends[at], self._branch[at], self._source
        )

    def _only(self, *kinds: str) -> "MeterSet":
        return self._take(self._are(*kinds))

    def _names(self, positions: Iterable[int]) -> tuple[str, ...]:
        return tuple(map(self.ids.__getitem__, positions))

    def _columns(self) -> dict[str, list[Any]]:
        """The table's columns, less the optional ones that no meter fills."""
        columns = {name: [meter[i] for meter in self._rows] for i, name in enumerate(Meter._fields)}
        always = ("kind", "bus", "to", "id")
        return {name: cells for name, cells in columns.items() if name in always or any(c is not None for c in cells)}

    def to_dict(self) -> dict[str, Any]:
        return {"meters": [{k: v for k, v in meter._asdict().items() if v is not None} for meter in self._rows]}

    def to_frame(self) -> "pd.DataFrame":
        """The meter table, which `load_meters` reads back."""
        labels = ("bus", "to", "circuit", "rtu", "owner")
        return frame({k: np.array(v, object) if k in labels else v for k, v in self._columns().items()})

    def _summary(self) -> tuple[str, Facts]:
        kinds = [(kind, self._names(np.flatnonzero(self._are(kind)))) for kind in KINDS]
        facts = [(kind.replace("_", " "), brief(ids, 40)) for kind, ids in kinds if ids]
        return f"{count(len(self), 'meter')} on {self.network.name}", facts


def _fault(network: Network, meter: Meter, at: int | None, far: int | None) -> str | None:
    """What is wrong with one meter, its line aside."""
    kind, bus, to, circuit, _, _, sigma, failure, _, _, price = meter
    if kind not in LETTERS:
        cause = f"{kind!r} is no kind of meter" if kind else "the kind is missing"
        return f"{cause}. Use one of: {', '.join(KINDS)}."
    if at is None:
        return "the bus is missing. Say where the meter sits." if bus is None else network._unknown(bus)
    if kind not in FLOWS:
        if to is not None or circuit is not None:
            return f"a meter of kind {kind} has no far bus or circuit. Clear 'to' and 'circuit', or make it a flow."
    elif far is None:
        return "a flow needs its far bus. Fill in 'to'." if to is None else network._unknown(to)
    if sigma is not None and not sigma > 0:
        return f"sigma is {sigma:g}. Give a standard deviation above 0, or leave it empty."
    if failure is not None and not 0 <= failure <= 1:
        return f"failure is {failure:g}. Give a probability from 0 to 1."
    if price is not None and not price >= 0:
        return f"price is {price:g}. Give 0 or more."
    return None


def place_meters(
    network: Network,
    rows: Sequence[Meter],
    source: str = "The meter list",
    row_numbers: Sequence[int] | None = None,
    known_faults: dict[int, str] | None = None,
) -> MeterSet:
    """Check meters against a network and give them its labels and distinct ids. One error lists every bad row.

    `known_faults` holds, by position, what a reader has already found wrong.
    """
    faults, index, find = dict(known_faults or {}), network._index, network._find
    pairs: list[Any] = []
    for i, meter in enumerate(rows):
        bus, to = meter.bus, meter.to
        at = index[bus] if bus in index else find(bus)
        far = at if to is None else index[to] if to in index else find(to)
        if i not in faults and (fault := _fault(network, meter, at, None if to is None else far)):
            faults[i] = fault
        pairs += (0, 0) if i in faults else (at, far)
    ends = np.array(pairs, np.int64).reshape(-1, 2)
    branch = _find_branches(network, rows, ends, faults)
    taken: set[str] = set()
    for i, meter in enumerate(rows):
        if meter.id in taken:
            faults.setdefault(i, f"the id {meter.id!r} is used twice. Give each meter its own, or leave it empty.")
        elif meter.id:
            taken.add(meter.id)
    numbers = row_numbers or range(1, len(rows) + 1)
    raise_all(source, [f"row {numbers[i]}: {faults[i]}" for i in sorted(faults)])

    placed, buses = [], network.buses
    repeats: Counter[str] = Counter()
    for (kind, _, to, circuit, name, value, sigma, failure, rtu, owner, price), i, j in zip(
        rows, pairs[::2], pairs[1::2]
    ):
        bus, to = buses[i], None if to is None else buses[j]
        if not name:
            name = stem = default_id(kind, bus, to, circuit)
            while name in taken:
                repeats[stem] += 1
                name = f"{stem}({repeats[stem] + 1})"
            taken.add(name)
        rtu, owner = None if rtu is None else as_label(rtu), None if owner is None else as_label(owner)
        placed.append(Meter(kind, bus, to, circuit, name, value, sigma, failure, rtu, owner, price))
    return MeterSet(network, tuple(placed), ends, branch, source)


def _find_branches(network: Network, rows: Sequence[Meter], ends: Ints, faults: dict[int, str]) -> Ints:
    """The branch of each flow that names a circuit. Flows with no such line or circuit are added to `faults`."""
    line = network._line_between(ends).tolist()
    branch = np.full(len(rows), -1, np.int64)
    circuits: dict[int, dict[int, int]] = {}
    if any(meter.circuit is not None for meter in rows):
        for k, (on, circuit) in enumerate(zip(network._line_table[2].tolist(), network.circuit.tolist())):
            circuits.setdefault(on, {})[circuit] = k
    for i, meter in enumerate(rows):
        if meter.to is None or i in faults:
            continue
        if line[i] < 0:
            bus, to = network._labels(ends[i])
            around = brief(network._labels(network._neighbours[ends[i, 0]]))
            faults[i] = f"no line in service joins buses {bus} and {to}. Choose a far bus joined to {bus}: {around}."
        elif meter.circuit in circuits.get(line[i], ()):
            branch[i] = circuits[line[i]][meter.circuit or 0]
        elif meter.circuit is not None:
            faults[i] = (
                f"line {meter.bus}-{meter.to} has no circuit {meter.circuit} in service. "
                f"Choose from {brief(circuits[line[i]])}, or leave it empty to measure their total."
            )
    return branch


def carried_over(meters: MeterSet, network: Network) -> MeterSet:
    """The meters whose bus and line are still there in a cut-down copy of their network."""
    position = np.array([network._index.get(bus, -1) for bus in meters.network.buses])
    ends = position[meters._ends]
    stays = (ends >= 0).all(axis=1) & (~meters._are(*FLOWS) | (network._line_between(ends) >= 0))
    if (named := np.flatnonzero(meters._branch >= 0)).size:
        left = set(network.branches)
        stays[named] &= [meters.network.branches[k] in left for k in meters._branch[named]]
    return place_meters(network, meters._take(stays)._rows)
