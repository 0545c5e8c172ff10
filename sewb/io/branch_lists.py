"""Grids given by their branches alone: a table or a networkx graph.

Such a source says nothing of loads, so none of its buses is taken for a zero-injection bus.
"""

import math
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from sewb.io.sources import Source
from sewb.io.tables import Schema, in_service, is_frame, read_table, synonyms, word
from sewb.model.building import build_network
from sewb.model.labels import Label, as_label, loosely
from sewb.model.network import Network
from sewb.support.errors import InputError, InputWarning, raise_all

_SCHEMA = Schema(
    "branch list",
    synonyms(
        from_="from_bus bus_from fbus from_node source bus1 node1 start",
        to="to_bus bus_to tbus to_node target bus2 node2 end",
        x="reactance x_pu br_x",
        r="resistance r_pu br_r",
        circuit="ckt",
        status="in_service br_status",
    ),
    required=("from", "to"),
    numeric=("x", "r", "circuit"),
)


def read_branch_list(source: Source, encoding: str | None) -> Network:
    table = read_table(source, _SCHEMA, encoding)
    some_x = any(x is not None for x in table.cells("x"))
    if not table.row_numbers:
        raise InputError(f"{table.source} has no row under its header. Give at least one branch.")
    if "x" in table.columns and not some_x:
        warnings.warn(f"{table.source}: the column x is empty, so every reactance is 1.", InputWarning, stacklevel=2)
    spelling: dict[str, Label] = {}  # "North" and "north " are one bus, known by its first spelling.
    ends: list[list[Label]] = []
    circuits, live = [], []
    used: set[tuple[frozenset[Label], float]] = set()
    seen: Counter[frozenset[Label]] = Counter()
    rows = zip(
        table.labels("from"), table.labels("to"), table.cells("x"), table.cells("circuit"), table.cells("status")
    )
    for i, (start, end, x, circuit, status) in enumerate(rows):
        if start is None or end is None:
            table.faults.setdefault(i, "a branch needs a bus at each end. Fill in 'from' and 'to'.")
            continue
        ends.append([spelling.setdefault(loosely(bus), bus) for bus in (start, end)])
        line = frozenset(ends[-1])
        seen[line] += 1
        circuit = seen[line] if circuit is None else circuit
        state = in_service(status)
        if len(line) == 1:
            table.faults.setdefault(
                i, f"the branch starts and ends at bus {start}. Correct one end, or remove the row."
            )
        elif (x is None and some_x) or x == 0:
            table.faults.setdefault(
                i, f"x is {'missing' if x is None else 0}. Give every branch a non-zero reactance, or none."
            )
        elif (line, circuit) in used or circuit != int(circuit) or not 0 <= circuit < 1e9:
            table.faults.setdefault(
                i, f"circuit {circuit:g} is repeated or no whole number. Number a line's circuits 1, 2, ..."
            )
        elif state is None:
            table.faults.setdefault(i, f"status is {status!r}. Write 1 for in service and 0 for open.")
        used.add((line, circuit))
        circuits.append(circuit)
        live.append(state)
    table.raise_faults()
    buses = list(spelling.values())
    if all(isinstance(bus, int) for bus in buses):
        buses.sort()
    index = {bus: i for i, bus in enumerate(buses)}
    return build_network(
        "grid" if is_frame(source) else Path(source).stem,
        buses,
        [(index[a], index[b]) for a, b in ends],
        live_branches=np.array(live, bool),
        circuit=circuits,
        x=table.cells("x") if some_x else 1.0,
        r=[r or 0.0 for r in table.cells("r")],
    )


def from_graph(graph: Any) -> Network:
    """Edges may carry `x` and `r`, and nodes `pos`. A multigraph's parallel edges are parallel circuits."""
    index = {node: i for i, node in enumerate(graph.nodes)}
    buses = [as_label(node) for node in index]
    if repeated := [bus for bus, times in Counter(buses).items() if times > 1]:
        raise InputError(f"Two nodes of the graph both read as bus {repeated[0]!r}. Relabel one of them.")
    edges = [(a, b, {_SCHEMA.names.get(word(k)): v for k, v in data.items()}) for a, b, data in graph.edges(data=True)]
    some_x = any("x" in data for _, _, data in edges)
    impedances, problems = [], []
    for start, end, data in edges:
        try:
            x, r = float(data["x"]) if some_x else 1.0, float(data.get("r", 0))
        except (KeyError, TypeError, ValueError):
            x = r = math.nan
        if start == end:
            problems.append(f"edge {start}-{end}: it is a loop. Remove it.")
        elif x == 0 or not math.isfinite(x + r):
            problems.append(
                f"edge {start}-{end}: x is {data.get('x')!r}. Give every edge a non-zero reactance, or none."
            )
        impedances.append((x, r))
    raise_all("The graph", problems)
    places = [place for _, place in graph.nodes(data="pos")]
    drawn = all(np.shape(place) == (2,) and np.asarray(place).dtype.kind in "iuf" for place in places)
    return build_network(
        str(graph.name or "graph"),
        buses,
        [(index[start], index[end]) for start, end, _ in edges],
        x=[x for x, _ in impedances],
        r=[r for _, r in impedances],
        coordinates=np.array(places, float).reshape(-1, 2) * (1, -1) if drawn else None,
    )
