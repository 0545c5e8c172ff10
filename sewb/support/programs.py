"""An integer program on HiGHS that grows row by row, as both planners' cut loops need."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from sewb.support.arrays import Bools, Floats, Ints
from sewb.support.deadline import Deadline

_NO_NODE_LIMIT = 2**31 - 1


class Solution(NamedTuple):
    """What one solve found."""

    values: Ints | None  # None if it found no solution.
    bound: float  # No solution of the program costs less. Infinite if it has none.
    optimal: bool


class _Row(NamedTuple):
    columns: Sequence[int]
    weights: Sequence[float]
    least: float


class Program:
    """Minimize costs @ x over binary x, subject to rows that are added between solves.

    >>> program = Program(np.array([3.0, 2.0]), lower=np.zeros(2), upper=np.ones(2))
    >>> program.require([0, 1], least=1)
    >>> program.solve(Deadline(None)).values.tolist()
    [0, 1]
    """

    def __init__(self, costs: Floats, lower: Floats | Bools, upper: Floats) -> None:
        import highspy

        size = len(costs)
        self._columns = np.arange(size, dtype=np.int32)
        self._pending: list[_Row] = []
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("threads", 1)  # The same search, and so the same answer, on any machine.
        self._highs.HandleUserInterrupt = True
        self._highs.addVars(size, np.asarray(lower, float), np.asarray(upper, float))
        self._highs.changeColsIntegrality(size, self._columns, np.ones(size, np.uint8))
        self.minimize(costs)

    def add_shares(self, count: int) -> range:
        """Add variables that cost nothing and may take any value from 0 to 1. A solution leaves them out."""
        first = self._highs.getNumCol()
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        return range(first, first + count)

    @property
    def entry_count(self) -> int:
        """The non-zero entries of the rows solved so far: a measure of the work in one solve."""
        return self._highs.getNumNz()

    def minimize(self, costs: Floats) -> None:
        """Set the objective. The solver's tolerances are absolute, so it gets the costs in a `unit` near 1."""
        self.unit = float(np.abs(costs[costs != 0]).min()) if costs.any() else 1.0
        self._highs.changeColsCost(len(costs), self._columns, np.asarray(costs, float) / self.unit)

    def require(self, columns: Sequence[int], least: float, weights: Sequence[float] | None = None) -> None:
        """The sum of these variables, each times its weight or 1, is at least `least`."""
        self._pending.append(_Row(columns, weights or [1.0] * len(columns), least))

    def solve(
        self, deadline: Deadline, start: Iterable[float] | None = None, gap: float = 0.0, nodes: int = _NO_NODE_LIMIT
    ) -> Solution:
        """Solve to a relative gap. The deadline or Ctrl-C cuts it short, with what is known by then."""
        deadline.check()
        self._add_pending_rows()
        self._highs.setOptionValue("time_limit", min(deadline.left, 1e20))
        self._highs.setOptionValue("mip_rel_gap", gap)
        self._highs.setOptionValue("mip_abs_gap", 1e-7)
        self._highs.setOptionValue("mip_max_nodes", nodes)
        if start is not None:
            self._highs.setSolution(len(self._columns), self._columns, np.fromiter(start, float))
        self._run(deadline)
        return self._solution(gap)

    def _add_pending_rows(self) -> None:
        rows = self._pending
        if not rows:
            return
        starts = np.cumsum([0] + [len(row.columns) for row in rows], dtype=np.int32)
        columns = np.array([column for row in rows for column in row.columns], np.int32)
        weights = np.array([weight for row in rows for weight in row.weights], float)
        least = np.array([row.least for row in rows], float)
        most = np.full(len(rows), np.inf)
        self._highs.addRows(len(rows), least, most, len(columns), starts[:-1], columns, weights)
        self._pending = []

    def _run(self, deadline: Deadline) -> None:
        """The solver runs in a thread of its own, so that this one can hear Ctrl-C. Leaving the pool waits for it."""
        with ThreadPoolExecutor(1) as pool:
            try:
                running = pool.submit(self._highs.run)
                while not running.done():
                    wait([running], 0.05)
            except KeyboardInterrupt:
                deadline.stopped = "interrupted"
                self._highs.cancelSolve()

    def _solution(self, gap: float) -> Solution:
        import highspy

        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Solution(None, math.inf, optimal=True)
        info = self._highs.getInfo()
        values = None
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            values = np.rint(self._highs.getSolution().col_value[: len(self._columns)]).astype(np.int64)
        bound = -math.inf
        if info.valid and math.isfinite(info.mip_dual_bound):
            bound = info.mip_dual_bound * self.unit
        return Solution(values, bound, optimal=status == highspy.HighsModelStatus.kOptimal and gap == 0)


def round_up(bound: float, costs: Floats) -> float:
    """Raise a bound to the next total that these costs can add up to, where they are whole thousandths.

    >>> round_up(10.1, np.array([4.5, 100.0]))
    10.5
    """
    thousandths = np.rint(costs * 1000)
    whole = costs.any() and costs.max() < 1e12 and np.allclose(thousandths, costs * 1000, rtol=1e-12, atol=0)
    if not whole or not 0 < bound < math.inf:
        return max(bound, 0.0)
    step = int(np.gcd.reduce(thousandths.astype(np.int64)))
    return math.ceil(bound * (1 - 1e-9) * 1000 / step - 1e-5) * step / 1000


def reaches(bound: float, cost: float) -> bool:
    """Whether a lower bound proves a cost optimal, rounding of sums aside."""
    return bound >= cost * (1 - 1e-9)
