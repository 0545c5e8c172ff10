from dataclasses import replace

import numpy as np
import oracle
import pandas as pd
import pytest

import sewb
from sewb.exact import modular
from sewb.observability import certainty


@pytest.mark.parametrize("seed", range(15))
def test_other_primes_give_the_same_report(rng):
    grid = oracle.random_grid(rng)
    meters = oracle.random_meters(rng, grid)
    report = sewb.analyze(grid, meters, tuples=3, certify=True)
    assert 0 < report.error_bound < 1e-9
    assert replace(report, error_bound=None) == sewb.analyze(grid, meters, tuples=3)


@pytest.mark.parametrize("prime", [2**60 + 33, 2**61 - 1])
def test_the_arithmetic_holds_at_both_ends_of_the_range(prime):
    values = np.array([0, 1, prime - 1, prime - 2, *np.random.default_rng(0).integers(0, prime, 200)])
    exact = values.astype(object)
    with modular.modulo(prime):
        assert (modular.multiply(values[:, None], values) == exact[:, None] * exact % prime).all()
        assert modular.running_sums(values).tolist() == (np.cumsum(exact) % prime).tolist()


def test_an_unlucky_prime_is_outvoted(monkeypatch):
    """The two circuits' susceptances add up to 1009, so modulo that prime the line seems to carry nothing."""
    grid = sewb.load_network(pd.DataFrame({"from": [1, 1, 1], "to": [2, 2, 2], "x": [0.001, 0.125, 1]}))
    with modular.modulo(1009):
        assert not sewb.analyze(grid, "P1").observable
    primes = iter([1009])
    monkeypatch.setattr(certainty, "random_prime", lambda: next(primes, None) or modular.random_prime())
    assert sewb.analyze(grid, "P1", certify=True).observable


def test_the_command_line(run):
    assert run("analyze", "ieee14", "gram14", "--certify", "--json")[1]["error_bound"] < 1e-9
    assert "chance of any error" in run("analyze", "ieee14", "gram14", "--certify")[1]
