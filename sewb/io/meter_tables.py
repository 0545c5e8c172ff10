"""Meter sets from tables and from ids."""

import re
import warnings
from collections.abc import Iterable
from itertools import compress

from sewb.io.sources import Source
from sewb.io.tables import Schema, in_service, is_missing, read_table, synonyms, word
from sewb.model.meters import FLOWS, KINDS, Meter, MeterSet
from sewb.model.network import Network, unknown_bus
from sewb.model.placing import place_meters
from sewb.support.errors import InputError, InputWarning, raise_all
from sewb.support.text import brief

_SCHEMA = Schema(
    "meter table",
    synonyms(
        kind="type meter_type meter_kind measurement_type meas_type",
        bus="from from_bus bus_from fbus node from_node at bus_number bus_no bus_id bus_name bus1",
        to="to_bus bus_to tbus far_bus to_node bus2",
        circuit="ckt circuit_id circuit_no circuit_number",
        id="name meter_id meter_name label tag",
        value="reading measured measured_value z",
        sigma="std std_dev stdev sd standard_deviation accuracy",
        failure="failure_probability failure_prob p_fail",
        rtu="rtu_id rtu_name",
        owner="company utility",
        price="cost",
        status="in_service",
    ),
    required=("kind", "bus"),
    numeric=("circuit", "value", "sigma", "failure", "price"),
)
_KINDS = synonyms(
    flow="flows p_flow pf pij power_flow line_flow branch_flow active_flow active_power_flow",
    injection="injections inj p_inj p_injection power_injection bus_injection active_injection active_power_injection",
    angle="angles a va theta phase phasor phase_angle voltage_angle",
    voltage="voltages v vm vmag volt voltage_magnitude",
    reactive_flow="q_flow qf qij reactive_power_flow",
    reactive_injection="q_inj q_injection reactive_power_injection",
)
_BY_LETTER = {"P": KINDS[:2], "Q": KINDS[3:5], "A": (None, "angle"), "V": (None, "voltage")}  # A flow, else a bus.
_REPEAT = re.compile(r"\([0-9]+\)$")


def read_meter_table(source: Source, network: Network, encoding: str | None) -> MeterSet:
    table = read_table(source, _SCHEMA, encoding, [*network.buses, *network.aliases])
    spellings = {cell: word(cell) for cell in set(table.cells("kind"))}
    far = [
        None if isinstance(to, str) and is_missing(to) and network.find(to) is None else to for to in table.labels("to")
    ]
    kinds = []
    for i, (cell, to) in enumerate(zip(table.cells("kind"), far)):
        kind = _KINDS.get(spellings[cell])
        if kind is None and spellings[cell] in ("p", "q"):
            kind = _BY_LETTER[spellings[cell].upper()][to is None]
        if to == 0 and kind not in FLOWS and network.find(0) is None:
            far[i] = None  # Many tools write 0 for "no far bus".
        kinds.append(kind or str(cell or ""))
    circuits = table.cells("circuit")
    for i, circuit in enumerate(circuits):
        if circuit is not None and not circuit.is_integer():
            table.faults.setdefault(i, f"circuit is {circuit:g}. Give a whole number, 1 for the first.")
    rows = map(
        Meter,
        kinds,
        table.labels("bus"),
        far,
        [circuit if circuit is None else int(circuit) for circuit in circuits],
        ["" if name is None else str(name) for name in table.cells("id")],
        *(table.cells(name) for name in ("value", "sigma", "failure")),
        table.labels("rtu", optional=True),
        table.labels("owner", optional=True),
        table.cells("price"),
    )
    on = [cell is None or in_service(cell) is not False for cell in table.cells("status")]
    if off := [number for number, working in zip(table.row_numbers, on) if not working]:
        warnings.warn(f"{table.source}: row {brief(off)} is out of service, and left out.", InputWarning, stacklevel=2)
    faults = {k: table.faults[i] for k, i in enumerate(compress(range(len(on)), on)) if i in table.faults}
    return place_meters(network, list(compress(rows, on)), table.source, list(compress(table.row_numbers, on)), faults)


def _from_id(name: str, network: Network) -> Meter:
    """Read a default id. A bus's name may itself hold a hyphen, so every split is tried."""
    if name[:1].upper() not in _BY_LETTER or len(name) < 2:
        raise InputError("it is no meter id. Write ids such as P6, P1-6, P42-49#2, A6 or V6.")
    flow, at_bus = _BY_LETTER[name[0].upper()]
    for point in (name[1:], _REPEAT.sub("", name[1:])):
        readings = [Meter(str(at_bus), point)] if network.find(point) is not None else []
        numbered = re.fullmatch(r"(.*)#([0-9]{1,9})", point)
        for line, circuit in [(point, None), *([(numbered[1], int(numbered[2]))] if numbered else [])] if flow else []:
            splits = [(line[:i], line[i + 1 :]) for i, mark in enumerate(line) if mark in "-–"]
            readings += [Meter(str(flow), *ends, circuit) for ends in splits if None not in map(network.find, ends)]
        if len(readings) > 1:
            raise InputError("it can be read in two ways on this grid. Give the meter in a table instead.")
        if readings:
            return readings[0]
    ends = point.split("#")[0].split("-") if flow else [point]
    raise InputError(unknown_bus(network, next((end for end in ends if network.find(end) is None), point)))


def read_meter_list(items: Iterable[object], network: Network) -> MeterSet:
    """Meters from a mix of ids and `Meter` rows."""
    rows, problems = [], []
    for item in items:
        try:
            rows.append(item if isinstance(item, Meter) else _from_id(str(item).strip(), network))
        except InputError as error:
            problems.append(f"{str(item)[:60]!r}: {error}")
    raise_all("The meter list", problems)
    return place_meters(network, rows)
