"""Arithmetic on arrays of integers modulo a 61-bit prime. A *residue* is such an integer, from 0 to PRIME - 1."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from random import SystemRandom

import numpy as np

from sewb.support.arrays import Floats, Ints, run_starts

PRIME = 1_401_292_439_248_746_871
"""Drawn at random once, so that no pattern in real data (powers of 2 or 10, say) is related to it."""

PRIMES_TO_DRAW_FROM = 2.6e16
"""There are more than this many primes of 61 bits."""

_modulus = ContextVar("modulus", default=PRIME)
_HALF = 31  # A residue splits into halves of this many bits, so that sums and products of halves stay in range.
_LOW_BITS = 2**_HALF - 1
_FEW = 100  # Up to this many, a Python loop beats a round of array operations.


def prime() -> int:
    """The modulus: `PRIME`, except within `modulo`."""
    return _modulus.get()


@contextmanager
def modulo(other: int) -> Iterator[None]:
    """Work modulo another prime below 2**61. No residue may enter or leave the block."""
    token = _modulus.set(other)
    try:
        yield
    finally:
        _modulus.reset(token)


def random_prime() -> int:
    """One of the primes of 61 bits, all equally likely. It is not seeded, so no input can be built against it."""
    from sympy import isprime

    while True:
        candidate = SystemRandom().randrange(2**60, 2**61)
        if isprime(candidate):
            return candidate


def multiply(a: Ints, b: Ints) -> Ints:
    """Multiply residues elementwise.

    The product has 122 bits, and numpy's integers wrap around at 64. But we need only a*b - q*PRIME, for a quotient
    q that is right to within 1 or so. That difference is small, so it comes out right even though both of its terms
    wrapped. A float can estimate a quotient of 33 bits that well, so `b` is taken in two halves, as in Horner's rule.

    >>> multiply(np.array([PRIME - 1]), np.array([PRIME - 2])).tolist()  # (-1)(-2)
    [2]
    """
    p = prime()
    high = b >> _HALF
    low = b & _LOW_BITS
    share = a * (1 / p)
    a_times_high = a * high - (share * high).astype(np.int64) * p
    quotient = (a_times_high * (2**_HALF / p) + share * low).astype(np.int64)
    return ((a_times_high << _HALF) + a * low - quotient * p) % p


def cross(a: Ints, b: Ints, c: Ints, d: Ints) -> Ints:
    """a*b - c*d, which is one step of elimination with no division."""
    return (multiply(a, b) - multiply(c, d)) % prime()


def sum_runs(values: Ints, starts: Ints) -> Ints:
    """Add up the runs of rows that begin at `starts`. The halves are summed apart, so that nothing overflows."""
    return _from_halves(np.add.reduceat(values >> _HALF, starts), np.add.reduceat(values & _LOW_BITS, starts))


def running_sums(values: Ints) -> Ints:
    """The sum of each row with all the rows before it."""
    return _from_halves(np.cumsum(values >> _HALF, axis=0), np.cumsum(values & _LOW_BITS, axis=0))


def _from_halves(high: Ints, low: Ints) -> Ints:
    """The residue of high * 2**31 + low, with the quotient estimated as in `multiply`."""
    p = prime()
    quotient = (high * (2**_HALF / p)).astype(np.int64)
    return ((high << _HALF) - quotient * p + low) % p


def sum_by(keys: Ints, values: Ints) -> tuple[Ints, Ints]:
    """The distinct keys in order, and the sum of the rows of `values` under each."""
    order = np.argsort(keys)
    starts = run_starts(keys[order])
    return keys[order[starts]], sum_runs(values[order], starts)


def invert(values: Ints) -> Ints:
    """Invert a vector of residues. Zeros stay zero.

    A modular inverse costs as much as a hundred products, so only one is taken. From the inverse of a product ab,
    both 1/a = b/(ab) and 1/b = a/(ab) follow by multiplying.

    >>> multiply(invert(np.array([3, 0])), np.array([6, 6])).tolist()
    [2, 0]
    """
    zero = values == 0
    return np.where(zero, 0, _invert_in_pairs(np.where(zero, 1, values)))


def _invert_in_pairs(values: Ints) -> Ints:
    """Pair the first half with the second, and invert the products of the pairs."""
    if len(values) <= _FEW:
        return _invert_in_turn(values.tolist())
    half = (len(values) + 1) // 2
    left = values[:half]
    right = np.append(values[half:], np.ones(len(values) % 2, np.int64))
    of_products = _invert_in_pairs(multiply(left, right))
    return multiply(np.stack([right, left]), of_products).ravel()[: len(values)]


def _invert_in_turn(values: list[int]) -> Ints:
    """Invert the product of all, then peel off one factor at a time from the last."""
    p = prime()
    product = 1
    products_before = []
    for value in values:
        products_before.append(product)
        product = product * value % p
    inverse = pow(product, -1, p)
    inverses = []
    for value, before in zip(reversed(values), reversed(products_before)):
        inverses.append(inverse * before % p)
        inverse = inverse * value % p
    return np.array(inverses[::-1], np.int64)


def random_residues(shape: int | tuple[int, ...], stream: int) -> Ints:
    """Non-zero residues. They are the same on every run; `stream` keeps different uses independent."""
    return np.random.default_rng([stream, prime()]).integers(1, prime(), shape)


def reciprocals(numbers: Floats) -> Ints:
    """The residue of 1/x for each x, read as the shortest decimal that gives that float: the one in the file.

    So 0.1 is exactly one tenth, and not the binary fraction nearest to it.

    >>> reciprocals(np.array([0.1, 0.25])).tolist()
    [10, 4]
    """
    numerators = np.zeros(len(numbers), np.int64)
    denominators = np.zeros(len(numbers), np.int64)
    # A decimal of up to 15 digits comes back exactly from its float, which settles nearly all by array operations.
    open_cases = np.flatnonzero(np.abs(numbers) < 1e15)
    for places in range(6, 19, 3):
        digits = np.rint(numbers[open_cases] * 10**places)
        settled = (digits / 10**places == numbers[open_cases]) & (np.abs(digits) < 1e15)
        numerators[open_cases[settled]] = digits[settled]
        denominators[open_cases[settled]] = 10**places
        open_cases = open_cases[~settled]
    # The rest have more digits, or are very large or small.
    rest = np.flatnonzero(denominators == 0)
    if len(rest):
        distinct, which = np.unique(numbers[rest], return_inverse=True)
        ratios = [Decimal(repr(number)).as_integer_ratio() for number in distinct.tolist()]
        numerators[rest] = np.array([numerator % prime() for numerator, _ in ratios])[which]
        denominators[rest] = np.array([denominator % prime() for _, denominator in ratios])[which]
    return multiply(invert(numerators % prime()), denominators)
