"""Proved optimal placements, which the paper's procedures do not promise.

The search closes in from both sides. The covering program gives a lower bound. Each of its solutions is repaired
into a valid placement, and the forts that the repair meets tighten the program. The search ends when the cheapest
valid placement meets the bound.
"""

from collections.abc import Iterator

from sewb.pmu.covering import Covering
from sewb.pmu.repair import Repair
from sewb.pmu.request import Request
from sewb.pmu.rules import Pmus
from sewb.support.deadline import Deadline
from sewb.support.programs import reaches, round_up

_WIDEST_GAP = 0.01
_SLACK_TO_SOLVE_EXACTLY = 0.004


class Search:
    """One search. Whenever it is stopped, `best` is a valid placement and `bound` a true lower bound on the cost."""

    def __init__(self, request: Request, deadline: Deadline, seed: int) -> None:
        self.best = request.fullest_placement()
        self.bound = request.quick_bound()
        self._request = request
        self._deadline = deadline
        self._covering = Covering(request)
        self._repair = Repair(request, self._covering, seed)

    @property
    def proved(self) -> bool:
        """Whether `best` is known to be optimal."""
        return reaches(self.bound, self._request.cost(self.best))

    def minimize(self) -> None:
        """Solve and repair in turn, until the optimum is proved."""
        covering = self._covering
        self._improve_from(self._repair.first_guess())
        while not self.proved:
            solution = covering.program.solve(self._deadline, start=covering.values_of(self.best), gap=self._gap())
            self.bound = max(self.bound, round_up(solution.bound, covering.costs))
            if solution.values is None or self.proved:
                continue
            pmus = covering.placement_of(solution.values)
            self._improve_from(pmus)
            if solution.optimal and not self._request.buses_at_risk(pmus):  # No fort that matters is missing.
                self.bound = self._request.cost(self.best)

    def optimal_placements(self) -> Iterator[Pmus]:
        """After `minimize`: every optimal placement, from the most redundant down."""
        covering = self._covering
        covering.seek_redundancy(budget=self._request.cost(self.best))
        while True:
            solution = covering.program.solve(self._deadline)
            if solution.values is None:
                break
            pmus = covering.placement_of(solution.values)
            if self._request.buses_at_risk(pmus):
                self._repair.complete(pmus)  # Only for the forts that it learns, which rule this solution out.
            else:
                yield pmus
                covering.exclude(solution.values)
        if not solution.optimal:  # The solver was cut short, so the list may be incomplete.
            self._deadline.check()

    def _gap(self) -> float:
        """How roughly to solve. While many forts are missing, a rough solve finds as many of them for less."""
        cost = self._request.cost(self.best)
        slack = (cost - self.bound) / cost
        if slack <= _SLACK_TO_SOLVE_EXACTLY:
            return 0.0
        return min(slack / 4, _WIDEST_GAP)

    def _improve_from(self, pmus: Pmus) -> None:
        observed = self._repair.complete(pmus)
        self._keep_if_best(observed.placement())  # In case Ctrl-C comes during the pruning.
        self._repair.prune(observed, self._deadline)
        self._keep_if_best(observed.placement())

    def _keep_if_best(self, pmus: Pmus) -> None:
        cost = self._request.cost
        if (cost(pmus), len(pmus)) < (cost(self.best), len(self.best)):
            self.best = pmus
