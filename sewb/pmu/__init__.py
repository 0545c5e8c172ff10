"""PMU placement, after Denegri, Invernizzi, Milano, Fiorina and Scarpellini, "A Security Oriented Approach to PMU
Positioning for Advanced Monitoring of a Transmission Grid".

The paper:
    rules: Rules 1 to 4 of section II, and the N-1 rules of section V.
    security_n: the recursive and single-shot procedures of sections III and IV.
    security_n1: their N-1 variants of section V.
    as_published: the four as Table I ran them, with the details and the fault of F. Milano's toolbox PSAT.
    outages: the buses that a placement loses with a line or a PMU.
    annealing: the baseline of Table I.
    estimator: the linear estimator of equation (3).

Beyond it, proved optima:
    request: what a placement must bear, and where PMUs may stand.
    forts: the sets of buses that Rule 4 cannot enter.
    covering: the integer program that puts a PMU in or beside each fort.
    repair: from a solution of that program to a valid placement.
    exact: the search that goes back and forth between the two.

Users call `placement.place_pmus` and `coverage.check_pmus`, and get the classes of `results`. The algorithms know a
bus by its position in `Network.buses`.
"""
