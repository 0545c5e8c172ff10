"""Independent checkers: the definitions, in plain fractions and brute force. They share no code with sewb's finders."""

import math
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import pandas as pd

import sewb


def random_grid(rng, most=7, connected=False):
    """Odd labels, parallel circuits, several parts, and reactances that often cancel."""
    labels = rng.sample([1, 2, 3, 5, 8, 40, 77, 901, 9001, 12], rng.randint(2, most))
    edges = [
        (bus, rng.choice(labels[:k]))
        for k, bus in enumerate(labels)
        if k == 1 or (k and (connected or rng.random() < 0.9))
    ]
    edges += [tuple(rng.sample(labels, 2)) for _ in range(rng.randint(0, len(labels) - 1))]
    rows = [(a, b, rng.choice([0.1, 0.1, 0.2, 0.3, -0.1, 0.15, 0.0731])) for a, b in edges]
    return sewb.load_network(pd.DataFrame(rows, columns=["from", "to", "x"]))


def random_meters(rng, grid, most=11, angles=True):
    rows = []
    for _ in range(rng.randint(0, most)):
        *ends, circuit = rng.choice(grid.branches)
        rng.shuffle(ends)
        kind = rng.choices(["flow", "injection", "angle"], [5, 4, angles])[0]
        far = (ends[1], rng.choice([None, circuit])) if kind == "flow" else ()
        rows.append(sewb.Meter(kind, ends[0], *far, rtu="shared" if rng.random() < 0.15 else None))
    return sewb.load_meters(grid, rows)


def row(grid, meter, unit=False):
    entries = dict.fromkeys(grid.buses, Fraction(0))
    entries[meter.bus] += meter.kind == "angle"
    for (start, end, circuit), x in zip(grid.branches, grid.x.tolist()):
        for here, there in ((start, end), (end, start)):
            on_it = meter.kind == "flow" and meter.to == there and meter.circuit in (None, circuit)
            if here == meter.bus and (on_it or meter.kind == "injection"):
                susceptance = 1 if unit else 1 / Fraction(str(x))
                entries[here] += susceptance
                entries[there] -= susceptance
    return list(entries.values())


def rank(rows):
    rows, found = [r for r in rows if any(r)], 0
    while rows:
        pivot = rows.pop()
        j = next(j for j, value in enumerate(pivot) if value)
        rows = [[a - r[j] / pivot[j] * b if b else a for a, b in zip(r, pivot)] if r[j] else r for r in rows]
        rows, found = [r for r in rows if any(r)], found + 1
    return found


class Plan:
    """A meter set, judged straight from the definitions."""

    def __init__(self, grid, meters, transit=(), unit=False):
        self.grid, self.meters = grid, list(meters)
        self.rows = {meter.id: row(grid, meter, unit) for meter in self.meters}
        self.fixed = [row(grid, sewb.Meter("injection", bus), unit) for bus in transit]
        self.rank = rank(self.left(()))

    def left(self, lost):
        return [r for name, r in self.rows.items() if name not in lost] + self.fixed

    def hurts(self, lost):
        return rank(self.left(lost)) < self.rank

    def dark(self, lost=()):
        rows = self.left(lost)
        lines, known = {frozenset(branch[:2]) for branch in self.grid.branches}, rank(rows)
        return {line for line in lines if rank([*rows, self.difference(*line)]) > known}

    def difference(self, a, b):
        return [Fraction((bus == a) - (bus == b)) for bus in self.grid.buses]

    def islands(self):
        graph = nx.Graph([branch[:2] for branch in self.grid.branches])
        graph.add_nodes_from(self.grid.buses)
        graph.remove_edges_from(map(tuple, self.dark()))
        return set(map(frozenset, nx.connected_components(graph)))

    def tuples(self, size):
        found = []
        for lost in (c for k in range(1, size + 1) for c in combinations(self.rows, k)):
            if not any(set(smaller) <= set(lost) for smaller in found) and self.hurts(lost):
                found.append(lost)
        return found

    def critical_sets(self):
        return set(map(frozenset, nx.find_cliques(nx.Graph([pair for pair in self.tuples(2) if len(pair) == 2]))))

    def critical_rtus(self):
        sites = {meter.id: meter.bus if meter.rtu is None else meter.rtu for meter in self.meters}
        return {site for site in sites.values() if self.hurts([name for name in sites if sites[name] == site])}

    def reliable(self):
        return not (
            self.dark() or self.critical_rtus() or any(map(self.hurts, combinations(self.rows, min(2, len(self.rows)))))
        )


def survival(tuples, failure):
    """The chance that no tuple fails whole, over every pattern of failures."""
    names = sorted({name for members in tuples for name in members})
    total = 0.0
    for pattern in product([False, True], repeat=len(names)):
        down = {name for name, failed in zip(names, pattern) if failed}
        if not any(down >= set(members) for members in tuples):
            total += math.prod(failure[name] if name in down else 1 - failure[name] for name in names)
    return total


def graph_of(grid):
    graph = nx.Graph([branch[:2] for branch in grid.branches])
    graph.add_nodes_from(grid.buses)
    return graph


def seen(graph, pmus, transit=(), extended=False):
    known = {bus for pmu in pmus for bus in (pmu, *graph[pmu])}
    while True:
        before = len(known)
        for bus in transit:
            unknown = {bus, *graph[bus]} - known
            if len(unknown) == 1 and graph[bus] and (bus in known or extended):
                known |= unknown
        if len(known) == before:
            return known


def secure(graph, pmus, criterion, transit=(), extended=False):
    """Simulate each outage. After a line loss the current law is not used, and a bus left with no line is excused."""
    pmus, everything = list(pmus), set(graph)
    if seen(graph, pmus, transit, extended) != everything:
        return False
    if criterion in ("line", "both"):
        if seen(graph, pmus) != everything:
            return False
        for line in graph.edges:
            opened = nx.restricted_view(graph, [], [line])
            if any(opened[bus] for bus in everything - seen(opened, pmus)):
                return False
    losses = (pmus[:k] + pmus[k + 1 :] for k in range(len(pmus)) if criterion in ("device", "both"))
    return all(seen(graph, rest, transit, extended) == everything for rest in losses)
