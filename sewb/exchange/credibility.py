"""Section II.E: the Bus Credibility Index, from critical tuples to descriptors to probabilities."""

from sewb.exchange.descriptors import descriptors
from sewb.exchange.results import UNSEEN, Credibility, Derivation
from sewb.io.loading import load_meters
from sewb.io.sources import MeterSource, NetworkSource
from sewb.model.labels import Buses, ZeroInjection
from sewb.model.network import zero_injection_positions
from sewb.observability.islands import undetermined_lines
from sewb.observability.jacobian import eliminate
from sewb.observability.susceptances import Reactances
from sewb.observability.tuples import critical_tuples
from sewb.support.errors import check_number
from sewb.support.progress import progress


def credibility(
    network: NetworkSource,
    meters: MeterSource,
    *,
    failure: float = 0.01,
    tuples: int = 3,
    buses: Buses = None,
    zero_injection: ZeroInjection = "none",
    reactances: Reactances = "actual",
) -> Credibility:
    """Compute BCI(b, S) for every bus, or for `buses`, exactly over the critical tuples up to size `tuples`.

    Meters fail independently, with the probability in their `failure` column or else `failure`. The default size is
    that of the paper's remark 3. `zero_injection` and `reactances` are as in `analyze`. A current phasor is lost
    when either of its two meters fails.

    >>> result = sewb.credibility("system_s", "system_s")
    >>> [round(result.bci[bus], 4) for bus in (5, 11, 13)]
    [0.9899, 0.9998, 0.9997]
    """
    check_number("failure", failure, 0, 1)
    given = load_meters(network, meters)
    used = given.half("active")
    grid = used.network
    zero_injections = zero_injection_positions(grid, zero_injection)

    with progress("Credibility"):
        # II.B: the critical tuples.
        factors = eliminate(used, reactances, zero_injections)
        found = critical_tuples(factors, len(used), tuples)
        redundant = len(factors.rows) - factors.rank
        largest_possible = min(redundant + 1, len(used))

        # II.C and II.D: each bus's descriptor and redundancy level.
        undetermined = undetermined_lines(grid, factors)
        asked = list(range(len(grid.buses))) if buses is None else grid.locate(buses, "buses")
        brd = {}
        with progress("Descriptors of buses", len(asked)) as task:
            for bus, descriptor in zip(grid.labels(asked), descriptors(grid, factors, found, undetermined, asked)):
                brd[bus] = descriptor
                task.done += 1
        unseen = set(grid.labels(grid.lines.ends[undetermined].ravel()))
        levels = {bus: UNSEEN if bus in unseen else brd[bus].redundancy_level for bus in brd}

        # II.E: equation (1), which `at` works out for any failure probability.
        derivation = Derivation(brd, reactances, tuple(zero_injections), tuples >= largest_possible, given.magnitudes)
        unweighed = Credibility(
            used, failure, int(tuples), bci={}, redundancy_levels=levels, left_out=0.0, _derivation=derivation
        )
        return unweighed.at(failure)
