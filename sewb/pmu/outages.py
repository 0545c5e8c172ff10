"""The buses that a placement loses with one line or one PMU (section V)."""

from sewb.pmu.rules import ObservedBuses, Pmus, Rules


def line_outages(rules: Rules, pmus: Pmus) -> dict[tuple[int, int], int]:
    """Each line whose loss takes a bus that stays connected out of every PMU's direct sight, with that bus.

    >>> line_outages(Rules([[1], [0, 2], [1]]), (0,))
    {(0, 1): 1}
    """
    equipped = set(pmus)
    outages = {}
    for bus in rules.buses:
        if bus in equipped or rules.needed_beside[bus] == 1:
            continue
        beside = [other for other in rules.neighbours[bus] if other in equipped]
        if len(beside) == 1:
            line = (min(bus, beside[0]), max(bus, beside[0]))
            outages[line] = bus
    return outages


def device_outages(observed: ObservedBuses) -> dict[int, list[int]]:
    """Each PMU whose loss blinds buses that are seen with it, with those buses.

    >>> device_outages(ObservedBuses(Rules([[1], [0, 2], [1]]), (0, 1)))
    {1: [2]}
    """
    outages = {}
    for pmu in observed.placement():
        blinded = observed.unseen_without(pmu) - observed.unseen
        if blinded:
            outages[pmu] = sorted(blinded)
    return outages
