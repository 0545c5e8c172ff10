import pytest

import sewb
from sewb.exchange.facts import raw_facts
from sewb.exchange.local_models import local_model
from sewb.model.building import build_network

# Area A is bus 1, and adds bus 2. Two circuits lead on from there to bus 3.
GRID = build_network("chain", [1, 2, 3], [(0, 1), (1, 2), (1, 2)])


def flow(name, circuit, price):
    return sewb.Meter("flow", 2, 3, circuit, id=name, price=price)


@pytest.mark.parametrize(
    ("flows", "bought", "price"),
    [
        ([], (), 0),
        ([flow("first", 1, 1)], (), 0),
        ([flow("first", 1, 1), flow("second", 2, 1), flow("total", None, 5)], ("P2", "first", "second"), 3),
        ([flow("first", 1, 3), flow("second", 2, 3), flow("total", None, 5)], ("P2", "total"), 6),
        ([flow("cheap", 1, 1), flow("dear", 1, 9), flow("second", 2, 1)], ("P2", "cheap", "second"), 3),
    ],
)
def test_an_injection_at_the_edge_needs_the_cheapest_total_of_each_line_that_leaves(flows, bought, price):
    facts = raw_facts(sewb.load_meters(GRID, ["P2", *flows]), ["A", "B", "B"])
    model = local_model(facts, "A", frozenset({1}))
    assert (model.bought, model.price) == (bought, price)
    assert [meter.id for meter in model.usable] == (["P2"] if bought else [])
