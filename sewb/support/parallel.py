"""Independent pieces of work, through joblib, so that `joblib.parallel_config` can send them to a cluster."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from sewb.support.errors import InputError
from sewb.support.progress import progress

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def run_each(
    function: Callable[[Item], Answer], items: Iterable[Item], jobs: int | None, label: str = "Part"
) -> list[Answer]:
    """The function's answer for each item, in order, from `jobs` workers. `label` names the count in progress."""
    from joblib import Parallel, delayed

    if jobs is not None and (not isinstance(jobs, int) or jobs == 0):
        raise InputError(f"jobs cannot be {jobs!r}. Give a number of workers, or -1 for one on each core.")
    calls = [delayed(function)(item) for item in items]
    answers = []
    with progress(label, len(calls)) as task:
        for answer in Parallel(n_jobs=jobs, return_as="generator" if _can_stream() else "list")(calls):
            answers.append(answer)
            task.done += 1
    return answers


def _can_stream() -> bool:
    """Whether the active backend hands over each answer as it comes. That of `multiprocessing` does not."""
    from joblib.parallel import get_active_backend

    backend, _ = get_active_backend()
    return bool(backend.supports_return_generator)
