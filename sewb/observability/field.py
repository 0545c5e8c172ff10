"""Arithmetic on arrays of integers modulo a 61-bit prime."""

from decimal import Decimal
from typing import Any

import numpy as np

from sewb._types import Floats, Ints

PRIME = 1_401_292_439_248_746_871
"""Drawn at random once, so that no pattern in real data (powers of 2 or 10, say) is related to it."""

_LOW = 2**31 - 1


def multiply(a: Ints, b: Ints) -> Ints:
    """Multiply residues elementwise.

    The product has 122 bits. Each half of `b` gives a quotient below 2**33, which a float estimates to within 1;
    the remainder is then small, so it comes out right in wrapping 64-bit arithmetic. The result is exact.
    """
    high, low, share = b >> 31, b & _LOW, a * (1 / PRIME)
    part = a * high - (share * high).astype(np.int64) * PRIME
    quotient = (part * (2**31 / PRIME) + share * low).astype(np.int64)
    return ((part << 31) + a * low - quotient * PRIME) % PRIME


def cross(a: Ints, b: Ints, c: Ints, d: Ints) -> Ints:
    """a*b - c*d."""
    return (multiply(a, b) - multiply(c, d)) % PRIME


def _join(high: Ints, low: Ints) -> Ints:
    return ((high << 31) - (high * (2**31 / PRIME)).astype(np.int64) * PRIME + low) % PRIME


def sum_runs(values: Ints, starts: Ints) -> Ints:
    """Add up the runs of rows that begin at `starts`."""
    return _join(np.add.reduceat(values >> 31, starts), np.add.reduceat(values & _LOW, starts))


def running_sums(values: Ints) -> Ints:
    return _join(np.cumsum(values >> 31, axis=0), np.cumsum(values & _LOW, axis=0))


def run_starts(keys: Ints) -> Ints:
    """Where each run of equal keys begins."""
    first = np.ones(len(keys), bool)
    first[1:] = keys[1:] != keys[:-1]
    return np.flatnonzero(first)


def sum_by(keys: Ints, values: Ints) -> tuple[Ints, Ints]:
    """The distinct keys in order, and the sum of the rows of `values` under each."""
    order = np.argsort(keys)
    starts = run_starts(keys[order])
    return keys[order[starts]], sum_runs(values[order], starts)


def invert(values: Ints) -> Ints:
    """Invert a vector of residues with one modular inverse in all. Zeros stay zero."""
    return np.where(values == 0, 0, _invert_nonzero(np.where(values == 0, 1, values)))


def _invert_nonzero(values: Ints) -> Ints:
    if len(values) > 100:
        half = (len(values) + 1) // 2
        left, right = values[:half], np.append(values[half:], np.ones(len(values) % 2, np.int64))
        both = _invert_nonzero(multiply(left, right))
        return multiply(np.stack([right, left]), both).ravel()[: len(values)]
    factors, before, product = values.tolist(), [], 1
    for factor in factors:
        before.append(product)
        product = product * factor % PRIME
    inverse, inverses = pow(product, -1, PRIME), []
    for factor, earlier in zip(reversed(factors), reversed(before)):
        inverses.append(inverse * earlier % PRIME)
        inverse = inverse * factor % PRIME
    return np.array(inverses[::-1], np.int64)


def random_residues(shape: Any, stream: int) -> Ints:
    """Non-zero residues. They are the same on every run; `stream` keeps different uses independent."""
    return np.random.default_rng([stream, PRIME]).integers(1, PRIME, shape)


def reciprocals(numbers: Floats) -> Ints:
    """The residue of 1/x for each x, read as the shortest decimal that gives that float: the one in the file."""
    digits, scale = np.zeros(len(numbers), np.int64), np.zeros(len(numbers), np.int64)
    left = np.flatnonzero(np.abs(numbers) < 1e15)
    for places in range(6, 19, 3):
        whole = np.rint(numbers[left] * 10**places)
        exact = (whole / 10**places == numbers[left]) & (np.abs(whole) < 1e15)
        digits[left[exact]], scale[left[exact]] = whole[exact], 10**places
        left = left[~exact]
    if (left := np.flatnonzero(scale == 0)).size:  # More than 15 digits, or very large or small.
        distinct, which = np.unique(numbers[left], return_inverse=True)
        parts = [part % PRIME for x in distinct.tolist() for part in Decimal(repr(x)).as_integer_ratio()]
        digits[left], scale[left] = np.array(parts[::2])[which], np.array(parts[1::2])[which]
    return multiply(invert(digits % PRIME), scale)
