"""Sparse Gaussian elimination modulo the prime.

Any entry that is not zero is a sound pivot, since nothing is rounded. So pivots are chosen only to keep the rows
short, by Markowitz's idea: take the shortest row, and in it the column that the fewest other rows hold.
"""

from heapq import heapify, heappop, heappush
from typing import NamedTuple, TypeAlias

import numpy as np

from sewb.exact.modular import prime
from sewb.support.arrays import Ints

SparseRow: TypeAlias = dict[int, int]
"""The non-zero entries of a row, by column."""


class Pivots(NamedTuple):
    """The upper factor U, one entry a pivot, in the order taken."""

    rows: list[int]
    columns: list[int]
    values: list[int]
    rests: list[SparseRow]  # The other entries of the pivot's row, as it stood then.


class Steps(NamedTuple):
    """The lower factor L, one entry a row operation, in the order done: a pivot cleared an entry of a row."""

    pivots: Ints  # By its place in `Pivots`.
    rows: Ints
    entries: Ints


# The queue holds single integers, which compare faster than tuples. From the top, the bits of a key say whether the
# row is a late one, how long it is, and which it is.
_FIELD = 30
_MASK = 2**_FIELD - 1
_LATE = 1 << 2 * _FIELD


def eliminate_rows(rows: dict[int, SparseRow], width: int, first_late: int) -> tuple[Pivots, Steps]:
    """Eliminate the rows, using them up. Those numbered from `first_late` on wait until the others are done."""
    modulus = prime()
    holders: list[set[int]] = [set() for _ in range(width)]  # The waiting rows that have an entry in each column.
    for number, row in rows.items():
        for column in row:
            holders[column].add(number)
    queue = [_key(number, len(row), first_late) for number, row in rows.items()]
    heapify(queue)
    pivots = Pivots([], [], [], [])
    steps: list[int] = []
    while queue:
        key = heappop(queue)
        number = key & _MASK
        if number not in rows or len(rows[number]) != (key >> _FIELD) & _MASK:
            continue  # The row's length has changed since this key was made, and it has a newer one.
        row = rows.pop(number)
        if not row:
            continue  # Nothing is left of it: it depends on the pivot rows.

        pivot_column = _release(number, row, holders)
        pivot = row.pop(pivot_column)
        place = len(pivots.rows)
        pivots.rows.append(number)
        pivots.columns.append(pivot_column)
        pivots.values.append(pivot)
        pivots.rests.append(row)
        if not holders[pivot_column]:
            continue

        # Clear the pivot's column from every other row: other += entry * (rest / -pivot).
        scaled_rest = _over_minus_pivot(row, pivot, modulus)
        for other_number in holders[pivot_column]:
            other = rows[other_number]
            length = len(other)
            entry = other.pop(pivot_column)
            steps += (place, other_number, entry)
            for column, value in scaled_rest:
                if column not in other:
                    other[column] = entry * value % modulus
                    holders[column].add(other_number)
                    continue
                total = (other[column] + entry * value) % modulus
                if total:
                    other[column] = total
                else:
                    del other[column]
                    holders[column].remove(other_number)
            if other and len(other) != length:
                heappush(queue, _key(other_number, len(other), first_late))
    return pivots, Steps(*np.array(steps, np.int64).reshape(-1, 3).T)


def _key(number: int, length: int, first_late: int) -> int:
    key = length << _FIELD | number
    return key | _LATE if number >= first_late else key


def _release(number: int, row: SparseRow, holders: list[set[int]]) -> int:
    """Take a row off the lists of holders, and return its column that the fewest other rows hold."""
    rarest = -1
    fewest = _MASK
    for column in row:
        others = holders[column]
        others.remove(number)
        if len(others) < fewest:
            rarest = column
            fewest = len(others)
    return rarest


def _over_minus_pivot(rest: SparseRow, pivot: int, modulus: int) -> list[tuple[int, int]]:
    if len(rest) == 1:  # The row sums to zero, so its other entry is minus the pivot, and no costly inverse is needed.
        return [(column, 1) for column in rest]
    scale = pow(modulus - pivot, -1, modulus)
    return [(column, value * scale % modulus) for column, value in rest.items()]
