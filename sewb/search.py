"""What the planners share: a deadline that Ctrl-C also ends, and an integer program that grows row by row."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from types import TracebackType
from typing import NamedTuple

import numpy as np

from sewb._types import Bools, Floats, Ints
from sewb.errors import check_number


class _OutOfTime(Exception):
    pass


class Deadline:
    """A block that ends quietly at the time limit or on Ctrl-C. `stopped` then says which it was."""

    def __init__(self, seconds: float | None) -> None:
        if seconds is not None:
            check_number("time_limit", seconds)
        self.end = math.inf if seconds is None else time.monotonic() + seconds
        self.stopped: str | None = None

    @property
    def left(self) -> float:
        return max(self.end - time.monotonic(), 0.0)

    def check(self) -> None:
        if self.stopped == "interrupted" or not self.left:
            raise _OutOfTime

    @contextmanager
    def part(self, share: float) -> Iterator[None]:
        """Within this block, only a share of the time that is left may be used."""
        end, self.end = self.end, time.monotonic() + share * self.left
        try:
            yield
        except _OutOfTime:
            self.stopped = self.stopped or "time limit"
        finally:
            self.end = end

    def __enter__(self) -> "Deadline":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> bool:
        if isinstance(error, _OutOfTime | KeyboardInterrupt):
            self.stopped = "interrupted" if kind is KeyboardInterrupt else self.stopped or "time limit"
            return True
        return False


class Solution(NamedTuple):
    values: Ints | None
    bound: float  # No solution of the program costs less. Infinite if it has none.
    optimal: bool


class Program:
    """Minimize costs @ x over binary x, on HiGHS, subject to rows that are added between solves."""

    def __init__(self, costs: Floats, lower: Floats | Bools, upper: Floats) -> None:
        import highspy

        self.highs, size = highspy.Highs(), len(costs)
        self.highs.silent()
        self.highs.setOptionValue("threads", 1)  # The same search, and so the same answer, on any machine.
        self.highs.HandleUserInterrupt = True
        self.highs.addVars(size, np.asarray(lower, float), np.asarray(upper, float))
        self.columns = np.arange(size, dtype=np.int32)
        self.highs.changeColsIntegrality(size, self.columns, np.ones(size, np.uint8))
        self.pending: list[tuple[Sequence[int], Sequence[float] | None, float]] = []
        self.minimize(costs)

    def minimize(self, costs: Floats) -> None:
        # The solver's tolerances are absolute, so it gets costs near 1 whatever the currency.
        self.unit = float(np.abs(costs[costs != 0]).min()) if costs.any() else 1.0
        self.highs.changeColsCost(len(costs), self.columns, np.asarray(costs, float) / self.unit)

    def require(self, columns: Sequence[int], least: float, weights: Sequence[float] | None = None) -> None:
        """The weighted sum of these variables is at least `least`."""
        self.pending.append((columns, weights, least))

    def solve(
        self, deadline: Deadline, start: Iterable[float] | None = None, gap: float = 0.0, nodes: int = 2**31 - 1
    ) -> Solution:
        """Solve to a relative gap. The deadline or Ctrl-C cuts it short, with what is known by then."""
        import highspy

        deadline.check()
        highs = self.highs
        self._flush()
        options = {
            "time_limit": min(deadline.left, 1e20),
            "mip_rel_gap": gap,
            "mip_abs_gap": 1e-7,
            "mip_max_nodes": nodes,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        if start is not None:
            highs.setSolution(len(self.columns), self.columns, np.fromiter(start, float))
        # The solver runs in a thread of its own, so that this one can hear Ctrl-C. Leaving the block waits for it.
        with ThreadPoolExecutor(1) as pool:
            try:
                running = pool.submit(highs.run)
                while not wait([running], 0.05).done:
                    pass
            except KeyboardInterrupt:
                deadline.stopped = "interrupted"
                highs.cancelSolve()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Solution(None, math.inf, True)
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.rint(highs.getSolution().col_value).astype(np.int64) if found else None
        bound = info.mip_dual_bound * self.unit if info.valid and math.isfinite(info.mip_dual_bound) else -math.inf
        return Solution(values, bound, status == highspy.HighsModelStatus.kOptimal and gap == 0)

    def _flush(self) -> None:
        if rows := self.pending:
            starts = np.cumsum([0] + [len(columns) for columns, _, _ in rows], dtype=np.int32)
            indices = np.array([j for columns, _, _ in rows for j in columns], np.int32)
            values = np.array([w for columns, weights, _ in rows for w in weights or [1.0] * len(columns)], float)
            least = np.array([row[2] for row in rows], float)
            self.highs.addRows(len(rows), least, np.full(len(rows), np.inf), len(indices), starts[:-1], indices, values)
        self.pending = []


def round_up(bound: float, costs: Floats) -> float:
    """Raise a bound to the next total that these costs can add up to, where they are whole thousandths."""
    thousandths = np.rint(costs * 1000)
    whole = costs.any() and costs.max() < 1e12 and np.allclose(thousandths, costs * 1000, rtol=1e-12, atol=0)
    if not whole or not 0 < bound < math.inf:
        return max(bound, 0.0)
    step = int(np.gcd.reduce(thousandths.astype(np.int64)))
    return math.ceil(bound * (1 - 1e-9) * 1000 / step - 1e-5) * step / 1000


def reaches(bound: float, cost: float) -> bool:
    """Whether a lower bound proves a cost optimal, rounding of sums aside."""
    return bound >= cost * (1 - 1e-9)
