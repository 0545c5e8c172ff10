"""Place PMUs by any method, for any criterion."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from sewb.io.bus_tables import read_costs
from sewb.io.loading import load_network
from sewb.io.sources import Source
from sewb.model.labels import Label
from sewb.model.network import Network
from sewb.pmu import heuristics
from sewb.pmu.annealing import annealing
from sewb.pmu.coverage import Coverage, check_pmus, rules_of
from sewb.pmu.exact import Request, Search, redundancy
from sewb.pmu.rules import CRITERIA, LineWatch, Pmus, Watch, spares
from sewb.support.deadline import Deadline
from sewb.support.errors import InfeasibleError, InputError, check_choice, check_number
from sewb.support.programs import reaches
from sewb.support.result import Result, Summary, frame
from sewb.support.text import brief, count

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("exact", "recursive", "single-shot", "annealing")
_AIMS = {
    "n": "see every bus",
    "line": "bear any line loss",
    "device": "bear any PMU loss",
    "both": "bear any line or PMU loss",
}


@dataclass(frozen=True, repr=False)
class Placement(Result):
    """The best placements found, the most redundant first. A bus listed twice has a spare.

    `count` includes installed PMUs. `cost` is that of the new ones, and no valid placement costs less than
    `lower_bound`. `redundancy` counts, for each placement, the times that buses are seen directly. `stopped` is
    None, ``"time limit"`` or ``"interrupted"``.
    """

    network: Network
    criterion: str
    method: str
    rule: str
    zero_injection: tuple[Label, ...]
    placements: tuple[tuple[Label, ...], ...]
    redundancy: tuple[int, ...]
    cost: float
    lower_bound: float
    optimal: bool
    stopped: str | None

    @property
    def count(self) -> int:
        return len(self.placements[0])

    def coverage(self, which: int = 0) -> Coverage:
        """Run the checker on one of the placements."""
        return check_pmus(self.network, self.placements[which], zero_injection=self.zero_injection, rule=self.rule)

    def to_dict(self) -> dict[str, Any]:
        cost, bound = (int(x) if x.is_integer() else x for x in (self.cost, self.lower_bound))
        return {
            "count": self.count,
            "placements": [list(pmus) for pmus in self.placements],
            "redundancy": list(self.redundancy),
            "cost": cost,
            "lower_bound": bound,
            "optimal": self.optimal,
            "stopped": self.stopped,
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row a placement."""
        rows = [(len(pmus), score, pmus) for pmus, score in zip(self.placements, self.redundancy)]
        return frame(rows, names=["count", "redundancy", "buses"])

    def _summary(self) -> Summary:
        status = (
            "proved optimal" if self.optimal else f"not proved optimal; the lower bound is {self.lower_bound:,.10g}"
        )
        facts = [("method", self.method + (f" (stopped: {self.stopped})" if self.stopped else ""))]
        facts += [("cost of new PMUs", f"{self.cost:,.10g}")] * (self.cost != self.count)
        facts += [(f"placement {k}", brief(pmus, 80)) for k, pmus in enumerate(self.placements[:5], 1)]
        facts += [("and", f"{len(self.placements) - 5:,} more")] * (len(self.placements) > 5)
        return Summary(
            f"{count(self.count, 'PMU')} to {_AIMS[self.criterion]} of {self.network.name}: {status}.", facts
        )


def place_pmus(
    network: Source,
    *,
    criterion: str = "n",
    method: str = "exact",
    zero_injection: object = "auto",
    rule: str = "paper",
    installed: Any = (),
    forbidden: Any = (),
    costs: Source = None,
    spares: bool = False,
    alternatives: int = 1,
    time_limit: float | None = 60,
    seed: int = 0,
) -> Placement:
    """Find the cheapest PMUs that see the whole grid.

    criterion: ``"n"`` (as it stands), ``"line"`` (after any line loss; the current law is not used, as in the
        paper), ``"device"`` (after any PMU loss) or ``"both"`` (after either).
    method: ``"exact"``, or the paper's ``"recursive"``, ``"single-shot"`` or ``"annealing"``. Those three meet a
        device loss by doubling each PMU whose loss would blind a bus.
    zero_injection, rule: as in `check_pmus`.

    For the exact method only:

    installed, forbidden: buses that have a PMU already, and buses that may get no new one.
    costs: a mapping or table of each bus's cost. The default is 1.
    spares: allow two PMUs on one bus.
    alternatives: list up to this many optimal placements, the most redundant ones.

    At `time_limit` seconds or on Ctrl-C, the best valid placement so far is returned with a true lower bound.
    """
    check_choice("criterion", criterion, CRITERIA)
    check_choice("method", method, METHODS)
    check_number("alternatives", alternatives, 1, whole=True)
    check_number("seed", seed, whole=True)
    deadline, grid = Deadline(time_limit), load_network(network)
    rules, size = rules_of(grid, zero_injection, rule), len(grid.buses)
    present, barred = grid.locate(installed, "installed"), grid.locate(forbidden, "forbidden")
    if method != "exact" and (present or barred or costs is not None or alternatives > 1):
        raise InputError(
            f"The {method} method knows no installed, forbidden, costs or alternatives. Use the exact method."
        )
    line, device = criterion in ("line", "both"), criterion in ("device", "both")
    held = np.bincount(np.array(present, np.int64), minlength=size)
    if held.max() > 2:
        raise InputError(
            f"installed lists bus {grid.buses[held.argmax()]} more than twice. A bus holds a PMU and one spare at most."
        )
    allowed = np.maximum(held, 2 if device and (spares or method != "exact") else 1)
    allowed[barred] = held[barred]
    given = read_costs(costs, grid)
    request = Request(rules, line, device, np.array([given.get(bus, 1.0) for bus in grid.buses]), held, allowed)
    if risks := request.at_risk(request.everything()):
        remedy = "Allow a PMU at or beside them" + (", or allow spares." if device and not spares else ".")
        raise InfeasibleError(
            f"No placement can {_AIMS[criterion]}: even with a PMU wherever one is allowed, "
            f"bus {brief(grid.labels(sorted(risks)), 30)} would go unseen. {remedy}"
        )
    if method == "exact":
        found, bound = _exact(request, alternatives, int(seed), deadline)
    else:
        found, bound = _heuristic(request, method, int(seed), deadline), request.quick_bound()
    found.sort(key=lambda pmus: -redundancy(rules, pmus))
    cost = round(request.cost(found[0]), 9)
    return Placement(
        network=grid,
        criterion=criterion,
        method=method,
        rule=rule,
        zero_injection=grid.labels(rules.transit),
        placements=tuple(map(grid.labels, found)),
        redundancy=tuple(redundancy(rules, pmus) for pmus in found),
        cost=cost,
        lower_bound=cost if reaches(bound, cost) else bound,
        optimal=reaches(bound, cost),
        stopped=deadline.stopped,
    )


def _exact(request: Request, alternatives: int, seed: int, deadline: Deadline) -> tuple[list[Pmus], float]:
    search = Search(request, deadline, seed)
    ranked: list[Pmus] = []
    with deadline:
        search.minimize()
        if alternatives > 1:
            ranked.extend(islice(search.ranked(), alternatives))
    return ranked or [search.best], search.bound


def _heuristic(request: Request, method: str, seed: int, deadline: Deadline) -> list[Pmus]:
    rules = request.rules
    best = {tuple(range(len(rules.around)))}
    with deadline:
        for pmus in _candidates(request, method, seed, deadline):
            if len(pmus) < len(next(iter(best))):
                best = {pmus}
            elif len(pmus) == len(next(iter(best))):
                best.add(pmus)
            deadline.check()
    doubled = (tuple(sorted([*pmus, *spares(rules, pmus)])) for pmus in best)
    return heuristics.smallest(doubled if request.device else best)


def _candidates(request: Request, method: str, seed: int, deadline: Deadline) -> Iterator[Pmus]:
    if method == "annealing":
        return annealing(request.rules, LineWatch if request.line else Watch, seed, deadline)
    if method == "recursive":
        return (heuristics.recursive_line if request.line else heuristics.recursive_n)(request.rules)
    return (heuristics.single_shot_line if request.line else heuristics.single_shot_n)(request.rules)
