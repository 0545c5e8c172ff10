"""The exercises of lesson 1."""

from collections.abc import Callable

from sewb.io.sources import MeterSource
from sewb.observability.analysis import analyze
from sewb.views.course.frame import GRID, Exercise, Feedback, new_meters

_PATCHY_PLAN = "P1-2 P2-3 P4-6 P6-7 P7-8"
_LOOPED_PLAN = "P1-2 P1-3 P2-3 P1 P4-5 P4-6 P4"
_INJECTIONS = "P2 P7"
_FULL_RANK = 7


def _judge_island_count(answer: int) -> str | None:
    if answer == len(analyze(GRID, _PATCHY_PLAN).islands):
        return None
    return f"It is not {answer!r}."


def _judge_restoration(answer: MeterSource) -> str | None:
    added = new_meters(answer)
    report = analyze(GRID, [*_PATCHY_PLAN.split(), *added])
    if not report.observable:
        return f"There are still {len(report.islands)} islands."
    if len(added) != len(analyze(GRID, _PATCHY_PLAN).restore):
        return "That is observable, but fewer meters would do."
    return None


def _judge_rank(answer: int) -> str | None:
    if answer == _FULL_RANK - len(analyze(GRID, _LOOPED_PLAN).restore):
        return None
    if answer == len(_LOOPED_PLAN.split()):
        return "That counts the meters, but some rows are sums of others."
    return f"It is not {answer!r}."


def _judge_missing_count(answer: int) -> str | None:
    report = analyze(GRID, _INJECTIONS)
    if answer == len(report.restore):
        return None
    if answer == len(report.islands) - 1:
        return "That joins the islands one by one, but the injections already give equations between them."
    return f"It is not {answer!r}."


EXERCISES: dict[str, Callable[[object], Feedback]] = {
    "1a": Exercise(
        _judge_island_count, "Follow the metered lines. A bus that none of them touches is an island by itself."
    ),
    "1b": Exercise(_judge_restoration, "Each flow meter between two islands merges them."),
    "1c": Exercise(_judge_rank, "Take the meters in turn, and count those that reveal a new flow."),
    "1d": Exercise(_judge_missing_count, "Compare the rank of H with the rank that observability needs."),
}
