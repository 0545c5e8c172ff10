import pytest

import sewb

AREAS = {"A": [1, 5, 6, 10, 11, 12, 13, 14], "B": [2, 3, 4, 7, 8, 9]}


def design(meters="exchange14", **options):
    return sewb.design_exchange("ieee14", meters, AREAS, **{"failure": 0.1, **options})


@pytest.mark.parametrize("failure", [0.1, 0.01])
def test_the_machine_extends_b_to_1_and_5_and_rejects_10(failure):
    result = design(failure=failure)
    b = result.areas["B"]
    assert (b.boundary, b.scheme.added, b.close_enough) == ((2, 4, 9), (1, 5), True)
    refused = {(d.rule, d.subject) for d in result.decisions if d.area == "B" and not d.accepted}
    assert refused == {("steps 1, 2", "bus 9"), ("principle 2", "bus 9 to 10"), ("principle 1", "bus 9 to 14")}


@pytest.mark.slow
def test_the_cheapest_scheme_is_that_of_trying_them_all():
    b = design().areas["B"]
    subsets = ([bus for k, bus in enumerate([1, 5, 6, 10, 14]) if mask >> k & 1] for mask in range(32))
    tried = [design(proposal={"B": buses}).areas["B"] for buses in subsets]
    assert b.proved_cheapest and b.cheapest.price == min(area.scheme.price for area in tried if area.close_enough)
    assert not design(effort=0).areas["A"].proved_cheapest


def test_proposals_are_scored():
    harmful, helpful = design(proposal={"B": [10]}), design(proposal={"b": "1, 5"})
    b, better = harmful.areas["B"], helpful.areas["B"]
    assert [round(s.mean_bci, 4) for s in (b.alone, b.scheme, better.scheme, b.whole)] == [
        0.9643,
        0.9642,
        0.9662,
        0.9662,
    ]
    assert b.scheme.bought == ("P10", "P10-9", "P10-11")  # The last is netted out of the first.
    assert b.scheme.meters["P10"].sigma == pytest.approx(2**0.5)
    assert b.alone.mean_variance >= better.scheme.mean_variance >= b.whole.mean_variance
    assert [(t.bus, t.sender, t.receiver) for t in helpful.transfers] == [(1, "B", "A"), (5, "B", "A")]


def test_a_proposal_for_an_unknown_area_is_refused():
    with pytest.raises(sewb.InputError, match=r"names the area 'C'\. Use one of: A, B"):
        design(proposal={"C": [1]})


def test_prices_and_owners_count():
    def changed(**fields):
        return [m._replace(**fields) if m.id == "P5-4" else m for m in sewb.load_meters("ieee14", "exchange14")]

    assert design(changed(price=40), proposal={"B": [5]}).areas["B"].scheme.price == 40
    assert design(changed(owner="B"), proposal={"B": [5]}).areas["B"].scheme.price == 0
    with pytest.raises(sewb.InputError, match="owner of P5-4 is 'C'"):
        design(changed(owner="C"))


def test_an_area_that_cannot_see_itself_is_not_credible():
    areas = {"rest": [bus for bus in range(1, 15) if bus != 8], "lone": [8]}
    assert sewb.design_exchange("ieee14", "exchange14", areas).areas["lone"].alone.bci == {8: 0}
    assert sewb.design_exchange("ieee14", None, AREAS).areas["A"].whole.mean_variance is None


@pytest.mark.parametrize(
    ("areas", "message"),
    [
        ({"A": [1]}, "No area is given for bus 2"),
        ({**AREAS, "C": [1]}, "Bus 1 is in the areas A and C"),
        ({"A": [99]}, "no bus 99"),
    ],
)
def test_bad_areas(areas, message):
    with pytest.raises(sewb.InputError, match=message):
        sewb.design_exchange("ieee14", "exchange14", areas)
