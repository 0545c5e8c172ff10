"""Repeating an analysis with fresh random primes, until the chance that it is wrong is provably negligible.

A report is made of statements such as "losing these two meters lowers the rank". One run gets a given statement wrong
with a chance of at most d. If k runs agree and are wrong, then all of them are wrong about the same statement. Among
N statements that has a chance of at most N d^k, which falls very fast with k.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sewb.exact.modular import PRIMES_TO_DRAW_FROM, modulo, random_prime
from sewb.model.meters import MeterSet
from sewb.observability.results import Analysis
from sewb.support.errors import SewbError
from sewb.support.progress import progress

CERTAIN = 1e-9
ATTEMPTS = 3


def certified(analysis: Callable[[], Analysis], meters: MeterSet, tuples: int | None) -> Analysis:
    """The report on which enough independent runs agree, with the bound that this proves."""
    chance = chance_of_one_error(meters)
    statements = ATTEMPTS * statement_count(meters, tuples)
    runs = max(math.floor((math.log(CERTAIN) - math.log(statements)) / math.log(chance)) + 1, 2)
    with progress("Certifying, prime", runs) as task:
        for _ in range(ATTEMPTS):
            reports: list[Analysis] = []
            while len(reports) < runs:
                task.done = len(reports)
                with modulo(random_prime()):
                    reports.append(analysis())
            if all(_agree(report, reports[0]) for report in reports):
                bound = math.exp(math.log(statements) + runs * math.log(chance))
                return replace(_repeatable(reports[0], analysis), error_bound=bound)
    raise SewbError("Independent primes keep giving different answers, which chance cannot explain. Please report it.")


def _agree(first: Analysis, second: Analysis) -> bool:
    """Several smallest sets may restore observability, and which one is found depends on the prime."""
    return len(first.restore) == len(second.restore) and replace(first, restore=second.restore) == second


def _repeatable(report: Analysis, analysis: Callable[[], Analysis]) -> Analysis:
    """The same report with the `restore` of the usual prime, so that it does not vary from run to run."""
    if not report.restore:
        return report
    usual = analysis()
    return usual if _agree(usual, report) else report


def chance_of_one_error(meters: MeterSet) -> float:
    """The d above. A statement rests on two determinants, and on random vectors.

    With denominators cleared, each branch adds to a determinant no more bits than its reactance has as a fraction, and
    each bus fewer than 64. A number of B bits has at most B/60 prime factors among those that we draw from.
    """
    network = meters.network
    sizes = abs(np.log2(abs(network.x[network.x != 0])))
    bits = 60 * len(network.x) + float(sizes.sum()) + 64 * len(network.buses)
    unlucky_prime = 2 * bits / 60 / PRIMES_TO_DRAW_FROM
    unlucky_vector = 4 * (len(meters) + len(network.buses)) / 2**60
    return unlucky_prime + unlucky_vector


def statement_count(meters: MeterSet, tuples: int | None) -> int:
    """The N above: the rank, each line, each RTU, and each set of meters up to the largest size reported."""
    largest = min(max(2, tuples or 0), len(meters))
    sets = sum(math.comb(len(meters), size) for size in range(1, largest + 1))
    return 1 + 2 * len(meters.network.lines) + len(meters.rtus.labels) + sets
