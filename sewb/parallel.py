"""Independent pieces of work, through joblib, so that `joblib.parallel_config` can send them to a cluster."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from sewb.errors import InputError

T = TypeVar("T")


def run_each(
    function: Callable[..., T], calls: Iterable[tuple[tuple[Any, ...], dict[str, Any]]], jobs: int | None
) -> list[T]:
    """The results of calling a function with each pair of positional and keyword arguments, in order."""
    from joblib import Parallel, delayed

    if jobs is not None and (not isinstance(jobs, int) or jobs == 0):
        raise InputError(f"jobs cannot be {jobs!r}. Give a number of workers, or -1 for one on each core.")
    return Parallel(n_jobs=jobs)(delayed(function)(*arguments, **keywords) for arguments, keywords in calls)
