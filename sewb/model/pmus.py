"""A PMU as a group of meters: its bus's voltage phasor and the current phasor of each branch there, on one RTU."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from sewb.model.labels import Label
from sewb.model.meters import CURRENTS, Meter, MeterSet
from sewb.model.network import Network

PMU = "PMU"
"""What the name of a PMU starts with: PMU6 stands at bus 6."""


def pmu_meters(network: Network, positions: Iterable[int]) -> list[Meter]:
    """The meters of a PMU at each of these bus positions. A second PMU at bus 6 reports through the RTU PMU6(2).

    The ids are left blank, for `place_meters` to fill in.

    >>> [(meter.kind, meter.to, meter.rtu) for meter in pmu_meters(sewb.load_network("ieee14"), [7])]
    [('voltage', None, 'PMU8'), ('angle', None, 'PMU8'), ('current', 7, 'PMU8'), ('current_angle', 7, 'PMU8')]
    """
    listed = [int(position) for position in positions]
    terminals = _terminals(network, listed)
    meters = []
    times: Counter[int] = Counter()
    names = set()
    for position in listed:
        bus = network.buses[position]
        rtu = f"{PMU}{bus}"
        while rtu in names:
            times[position] += 1
            rtu = f"{PMU}{bus}({times[position] + 1})"
        names.add(rtu)
        meters += [Meter("voltage", bus, rtu=rtu), Meter("angle", bus, rtu=rtu)]
        for far, circuit in terminals[position]:
            meters += [Meter(kind, bus, network.buses[far], circuit, rtu=rtu) for kind in CURRENTS]
    return meters


def pmu_groups(meters: MeterSet) -> dict[Label, list[int]]:
    """Each RTU that is a PMU, with the positions of its meters.

    Such an RTU has a name that starts with PMU, and all its meters read phasors at one bus. It may lack some.

    >>> pmu_groups(sewb.load_meters("ieee14", ["P1", *pmu_meters(sewb.load_network("ieee14"), [7])]))
    {'PMU8': [1, 2, 3, 4]}
    """
    groups: dict[Label, list[int]] = {}
    for position, meter in enumerate(meters):
        if isinstance(meter.rtu, str) and meter.rtu.upper().startswith(PMU):
            groups.setdefault(meter.rtu, []).append(position)
    reads_phasor = meters.is_kind("voltage", "angle", *CURRENTS)
    buses = meters.ends[:, 0]
    return {
        rtu: group
        for rtu, group in groups.items()
        if reads_phasor[group].all() and (buses[group] == buses[group[0]]).all()
    }


def _terminals(network: Network, buses: list[int]) -> dict[int, list[tuple[int, int | None]]]:
    """For each of these buses, the far bus of each branch there, and its circuit if it has parallels."""
    terminals: dict[int, list[tuple[int, int | None]]] = {bus: [] for bus in buses}
    line_of_branch = network.lines.of_branch
    circuits_of_line = np.bincount(line_of_branch)
    for branch in np.flatnonzero(np.isin(network.ends, buses).any(axis=1)):
        start, end = network.ends[branch].tolist()
        circuit = int(network.circuit[branch]) if circuits_of_line[line_of_branch[branch]] > 1 else None
        for near, far in ((start, end), (end, start)):
            if near in terminals:
                terminals[near].append((far, circuit))
    return {bus: sorted(found) for bus, found in terminals.items()}
