"""The three-phase decoder: any order of candidates becomes a reliable plan.

Each phase takes the first candidate in the order that helps, preferring one at an RTU that is already bought.

The search decodes thousands of orders, so this works modulo a prime small enough for machine arithmetic. A rank
modulo any prime is at most the true rank: bad luck could cost a needless meter, but never a plan's reliability.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from sewb.metering.problem import Problem
from sewb.observability.labelled_jacobian import exact_rows
from sewb.support.arrays import Bools

PRIME = 50_331_599  # 3,600 products of two residues add up within 64 bits.

Row = dict[int, int]


def _residues(row: dict[int, Fraction]) -> Row:
    """A row scaled to whole numbers with no common factor, which makes a flow's (1, -1)."""
    multiple, divisor = math.lcm(*(v.denominator for v in row.values())), math.gcd(*(v.numerator for v in row.values()))
    return {bus: residue for bus, value in row.items() if (residue := int(value * multiple / divisor) % PRIME)}


def _sparse(rows: list[Row], width: int) -> csr_array:
    keys, values = (np.fromiter(chain.from_iterable(part), np.int64) for part in (rows, map(dict.values, rows)))
    return csr_array((values, keys, np.cumsum([0, *map(len, rows)])), shape=(len(rows), width))


class Decoder:
    """Call it with an order of the positions of all the candidates that are not installed."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        rows = [_residues(row) for row in exact_rows(problem.meters, problem.reactances)]
        self.jacobian = [list(row.items()) for row in rows]
        self.matrix = _sparse(rows, problem.rows.width)
        self.installed: list[int] = np.flatnonzero(problem.installed).tolist()

    def __call__(self, order: Sequence[int]) -> Bools:
        run = _Run(self, order)
        run.form_h_delta(run.observe())
        run.back_up_meters()
        run.back_up_rtus()
        return np.array(run.chosen, bool)


def _inverse(value: int) -> int:
    return value if value in (1, PRIME - 1) else pow(value, -1, PRIME)


def _add(target: Row, source: Row, factor: int) -> None:
    if factor == 1 and target.keys().isdisjoint(source):
        target.update(source)
        return
    for key, value in source.items():
        if total := (target.get(key, 0) + factor * value) % PRIME:
            target[key] = total
        else:
            del target[key]


def _extends(echelon: list[list[int]], vector: list[int]) -> bool:
    """Add a short vector to an echelon form, and say whether it was independent."""
    for row in echelon:
        pivot = max(row)
        if factor := vector[row.index(pivot)]:
            vector = [(a * pivot - b * factor) % PRIME for a, b in zip(vector, row)]
    if independent := any(vector):
        echelon.append(vector)
    return independent


class _Run:
    def __init__(self, decoder: Decoder, order: Sequence[int]) -> None:
        self.decoder, self.order = decoder, order
        self.rtu: list[int] = decoder.problem.rtu.tolist()
        self.bought: list[bool] = decoder.problem.rtu_installed.tolist()
        self.chosen: list[bool] = decoder.problem.installed.tolist()
        self.at_rtu: list[list[int]] = [[] for _ in self.bought]
        for meter in order:
            self.at_rtu[self.rtu[meter]].append(meter)
        self.basic: list[int] = []

    def _scan(self, takes: Callable[[int], bool], done: Callable[[], bool]) -> None:
        """Offer candidates in order of preference. One that does not help now never will in this phase."""
        rtu, bought, chosen = self.rtu, self.bought, self.chosen
        for meter in self.decoder.installed:
            takes(meter)
        for meter in self.order:
            if bought[rtu[meter]] and not chosen[meter] and takes(meter):
                chosen[meter] = True
        for meter in self.order:
            if not bought[rtu[meter]]:
                if done():
                    return
                if takes(meter):
                    chosen[meter] = bought[rtu[meter]] = True
                    for other in self.at_rtu[rtu[meter]]:
                        chosen[other] = chosen[other] or takes(other)

    def observe(self) -> list[Row]:
        """Phase 1: each meter that is independent of those before it becomes basic, in place of one free angle.

        Returns the change of basis: each bus's angle in terms of the basic meters.
        """
        jacobian, basic, buses = self.decoder.jacobian, self.basic, range(self.decoder.problem.rows.width)
        free: list[Row] = [{bus: 1} for bus in buses]  # The part of each angle that is still unknown.
        known: list[Row] = [{} for _ in buses]
        holders = [{bus} for bus in buses]

        def takes(meter: int) -> bool:
            terms = jacobian[meter]
            if len(terms) == 2 and free[terms[0][0]] == free[terms[1][0]] and terms[0][1] + terms[1][1] == PRIME:
                return False
            row: Row = {}
            for bus, value in terms:
                _add(row, free[bus], value)
            if not row:
                return False
            angle = min(row, key=lambda angle: len(holders[angle]))
            scale = PRIME - _inverse(row.pop(angle))
            solved = {meter: PRIME - scale}
            for bus, value in terms:
                if known[bus]:
                    _add(solved, known[bus], value * scale % PRIME)
            for bus in holders[angle]:
                if factor := free[bus].pop(angle, 0):
                    _add(free[bus], row, factor * scale % PRIME)
                    _add(known[bus], solved, factor)
            for other in row:
                holders[other] |= holders[angle]
            basic.append(meter)
            return True

        self._scan(takes, lambda: len(basic) == self.decoder.problem.rank)
        return known

    def form_h_delta(self, angles: list[Row]) -> None:
        """Multiply H by the change of basis, and keep the product by rows and by columns."""
        product = self.decoder.matrix @ _sparse(angles, len(self.rtu))
        product.data %= PRIME
        product.eliminate_zeros()
        self.entries = list(zip(product.indices.tolist(), product.data.tolist()))
        self.starts: list[int] = product.indptr.tolist()
        by_column = product.tocsc()
        self.column_entries: list[int] = by_column.indices.tolist()
        self.column_starts: list[int] = by_column.indptr.tolist()

    def back_up_meters(self) -> None:
        """Phase 2: add supplementary meters until H-delta shows no critical measurement and no critical pair.

        Basic meters are kept in classes of proportional columns, and a helpful candidate is one that splits a class.
        """
        entries, starts = self.entries, self.starts
        weak = dict.fromkeys(self.basic, 0)  # The class of each meter that is still critical (0) or in a set.
        scale = dict.fromkeys(self.basic, 0)  # The inverse of its column's factor within the class.
        sizes, is_basic = [0], set(self.basic)

        def takes(meter: int) -> bool:
            parts: dict[tuple[int, int], list[tuple[int, int]]] = {}
            for entry in () if meter in is_basic else entries[starts[meter] : starts[meter + 1]]:
                if (basic := entry[0]) in weak:
                    parts.setdefault((weak[basic], entry[1] * scale[basic] % PRIME), []).append(entry)
            splits = [(group, members) for (group, _), members in parts.items() if len(members) != sizes[group]]
            for group, members in splits:
                if group:
                    sizes[group] -= len(members)
                else:
                    scale.update((basic, _inverse(value)) for basic, value in members)
                classes.append([basic for basic, _ in members])
                weak.update(dict.fromkeys(classes[-1], len(sizes)))
                sizes.append(len(members) + (not group))  # Critical meters form a set with the new one.
                for alone in (group, len(sizes) - 1):
                    for basic in classes[alone] if sizes[alone] == 1 else ():
                        if weak.get(basic) == alone:
                            del weak[basic]
            return bool(splits)

        classes: list[list[int]] = [[]]
        self._scan(takes, lambda: not weak)

    def back_up_rtus(self) -> None:
        """Phase 3: the supplementary meters outside an RTU must determine the basic meters in it."""
        rtu, chosen, bought = self.rtu, self.chosen, self.bought
        place = dict(zip(self.order, range(len(self.order))))
        basic_at: dict[int, list[int]] = {}
        for basic in self.basic:
            basic_at.setdefault(rtu[basic], []).append(basic)

        def helps(meter: int) -> bool:
            row = dict(self.entries[self.starts[meter] : self.starts[meter + 1]])
            return _extends(echelon, [row.get(basic, 0) for basic in lost])

        for unit, lost in basic_at.items():
            columns = [self.column_entries[self.column_starts[basic] : self.column_starts[basic + 1]] for basic in lost]
            backers = [{meter for meter in column if chosen[meter] and rtu[meter] != unit} for column in columns]
            # Most RTUs pass on the pattern alone: each column has a backer that the later columns lack.
            backers.sort(key=len, reverse=True)
            if all(mine.difference(*backers[k + 1 :]) for k, mine in enumerate(backers)):
                continue
            echelon: list[list[int]] = []
            if any(helps(meter) and len(echelon) == len(lost) for meter in set().union(*backers)):
                continue
            able = {meter for column in columns for meter in column if not chosen[meter] and rtu[meter] != unit}
            while len(echelon) < len(lost):
                able.remove(meter := min(able, key=lambda meter: (not bought[rtu[meter]], place[meter])))
                if helps(meter):
                    chosen[meter] = bought[rtu[meter]] = True
