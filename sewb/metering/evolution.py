"""The paper's evolutionary algorithm. A chromosome is an order of preference over all the candidates."""

from collections.abc import Iterator
from random import Random

import numpy as np

from sewb.metering.decoder import Decoder
from sewb.metering.problem import Problem
from sewb.support.arrays import Bools


def crossover(head: list[int], rest: list[int], cut: int) -> list[int]:
    """One-point crossover that keeps a permutation: one parent's head, then the other genes in the other's order."""
    taken = set(head[:cut])
    return head[:cut] + [gene for gene in rest if gene not in taken]


def mutate(problem: Problem, order: list[int], rng: Random) -> list[int]:
    """Move the genes of one RTU to the front or the back, in a new order.

    The paper names no mutation operator. Moving single genes seldom changes which RTUs are bought, and those are
    nearly all of the cost.
    """
    genes = [gene for gene in problem.at_rtu[problem.rtu[rng.choice(order)]] if not problem.installed[gene]]
    rng.shuffle(genes)
    rest = order.copy()
    for gene in genes:
        rest.remove(gene)
    return genes + rest if rng.random() < 0.5 else rest + genes


def evolve(
    problem: Problem, population: int, generations: int, mutation: float, seed: int
) -> Iterator[tuple[int, Bools]]:
    """Yield the generation and the best plan after each decoding. Generation 0 is random.

    The best individual survives, and crosses with each of the others, whose place the child takes. A child mutates
    with probability `mutation`, and goes on mutating with probability one half.
    """
    rng, decode = Random(seed), Decoder(problem)
    genes = np.flatnonzero(~problem.installed).tolist()
    orders = [rng.sample(genes, len(genes)) for _ in range(population)]
    best, best_plan = 0, decode(orders[0])
    yield 0, best_plan
    for generation in range(generations + 1):
        for k in [k for k in range(population) if k != best]:
            if generation:
                orders[k] = crossover(orders[best], orders[k], rng.randint(1, len(genes)))
                chance = mutation
                while rng.random() < chance:
                    orders[k], chance = mutate(problem, orders[k], rng), 0.5
            if problem.cost(plan := decode(orders[k])) <= problem.cost(best_plan):
                best, best_plan = k, plan
            yield generation, best_plan
