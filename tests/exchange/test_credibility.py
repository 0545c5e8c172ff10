import math
from itertools import combinations

import oracle
import pytest

import sewb
from sewb.exchange import probability
from sewb.exchange.probability import inclusion_exclusion, survival


@pytest.mark.parametrize("seed", range(100))
def test_descriptors_and_bci_equal_brute_force(rng):
    grid, size = oracle.random_grid(rng, 6), rng.randint(1, 4)
    meters = sewb.load_meters(
        grid, [m._replace(failure=rng.choice([None, 0.3, 0.05, 0, 1])) for m in oracle.random_meters(rng, grid, 10)]
    )
    transit = rng.sample(grid.buses, rng.choice([0, 0, 1]))
    truth, result = (
        oracle.Plan(grid, meters, transit),
        sewb.credibility(grid, meters, failure=0.2, tuples=size, zero_injection=transit),
    )
    dark, chances = truth.dark(), {m.id: 0.2 if m.failure is None else m.failure for m in meters}
    weak = {lost: {bus for line in truth.dark(lost) - dark for bus in line} for lost in truth.tuples(size)}
    for lost, buses in list(weak.items())[:3]:
        assert set(result.weak_buses(lost)) == buses
    for bus in grid.buses:
        descriptor, unseen = [lost for lost in weak if bus in weak[lost]], any(bus in line for line in dark)
        assert list(result.descriptor(bus)) == descriptor
        assert result.bci[bus] == pytest.approx(0 if unseen else oracle.survival(descriptor, chances), abs=1e-12)
        assert result.redundancy_levels[bus] == (-1 if unseen else len(descriptor[0]) - 1 if descriptor else None)
    complete = sewb.credibility(grid, meters, failure=0.2, tuples=11, zero_injection=transit)
    assert complete.left_out == 0
    assert all(-1e-12 <= result.bci[bus] - complete.bci[bus] <= result.left_out + 1e-12 for bus in grid.buses)


@pytest.mark.parametrize("seed", range(40))
def test_conditioning_equals_inclusion_exclusion(rng):
    tuples = [rng.sample(range(10), rng.randint(1, 4)) for _ in range(rng.randint(0, 10))]
    chances = [rng.random() for _ in range(10)]
    expected = pytest.approx(oracle.survival(tuples, chances), abs=1e-12)
    assert survival(tuples, chances) == expected
    assert inclusion_exclusion(tuples, chances) == expected


def test_thousands_of_tuples(monkeypatch):
    at_most_two_fail = sum(math.comb(30, k) * 0.1**k * 0.9 ** (30 - k) for k in range(3))
    assert survival(combinations(range(30), 3), [0.1] * 30) == pytest.approx(at_most_two_fail, abs=1e-12)
    monkeypatch.setattr(probability, "MOST_WORK", 1000)
    with pytest.raises(sewb.InputError, match="Lower tuples"):
        survival(combinations(range(30), 3), [0.1] * 30)


def test_system_s():
    result = sewb.credibility("system_s", "system_s")
    assert [round(result.bci[bus], 6) for bus in (5, 11, 13)] == [0.989901, 0.9998, 0.9997]
    assert result.by_inclusion_exclusion(13) == pytest.approx(result.bci[13])
    assert result.at(0.1).bci == sewb.credibility("system_s", "system_s", failure=0.1).bci
