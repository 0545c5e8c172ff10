"""A time limit that Ctrl-C also ends, for searches that always hold a valid answer."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import Literal, Self, TypeAlias

from sewb.support.errors import check_number

Stopped: TypeAlias = Literal["time limit", "interrupted"]


class _OutOfTime(Exception):
    """Carries a search from `Deadline.check` to the end of the deadline's block."""


class Deadline:
    """A block that ends quietly at the time limit or on Ctrl-C. `stopped` then says which it was.

    >>> with Deadline(0) as deadline:
    ...     while True:
    ...         deadline.check()
    >>> deadline.stopped
    'time limit'
    """

    def __init__(self, seconds: float | None) -> None:
        self.end = math.inf
        self.stopped: Stopped | None = None
        if seconds is not None:
            check_number("time_limit", seconds)
            self.end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        """The seconds that remain."""
        return max(self.end - time.monotonic(), 0.0)

    def check(self) -> None:
        """Leave the block if the time is up. A search calls this between its steps."""
        if self.stopped == "interrupted" or self.left == 0:
            raise _OutOfTime

    @contextmanager
    def part(self, share: float) -> Iterator[None]:
        """Within this block, only a share of the time that is left may be used."""
        final_end = self.end
        self.end = time.monotonic() + share * self.left
        try:
            yield
        except _OutOfTime:
            self.stopped = self.stopped or "time limit"
        finally:
            self.end = final_end

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> bool:
        if isinstance(error, KeyboardInterrupt):
            self.stopped = "interrupted"
            return True
        if isinstance(error, _OutOfTime):
            self.stopped = self.stopped or "time limit"
            return True
        return False
