"""Independent pieces of work, through joblib, so that `joblib.parallel_config` can send them to a cluster."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from sewb.support.errors import InputError

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def run_each(function: Callable[[Item], Answer], items: Iterable[Item], jobs: int | None) -> list[Answer]:
    """The function's answer for each item, in order, from `jobs` workers."""
    from joblib import Parallel, delayed

    if jobs is not None and (not isinstance(jobs, int) or jobs == 0):
        raise InputError(f"jobs cannot be {jobs!r}. Give a number of workers, or -1 for one on each core.")
    return Parallel(n_jobs=jobs)(delayed(function)(item) for item in items)
