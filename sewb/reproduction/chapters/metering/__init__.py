"""The chapter on metering plans: the algorithm step by step, its runs over several seeds, and the paper's tables."""

from sewb.reproduction.chapters.metering.runs import check, convergence, pictures, seed_list, spread
from sewb.reproduction.chapters.metering.steps import chromosomes, crossover, decode
from sewb.reproduction.chapters.metering.tables import table_1, table_2, table_3, table_4

__all__ = [
    "check",
    "chromosomes",
    "convergence",
    "crossover",
    "decode",
    "pictures",
    "seed_list",
    "spread",
    "table_1",
    "table_2",
    "table_3",
    "table_4",
]
