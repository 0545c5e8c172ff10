"""The exercises of lesson 1."""

from collections.abc import Callable

from sewb.io.sources import MeterSource
from sewb.observability.analysis import analyze
from sewb.views.course.frame import GRID, Exercise, Feedback, new_meters

_PATCHY_PLAN = "P1-2 P2-3 P4-6 P6-7 P7-8"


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


EXERCISES: dict[str, Callable[[object], Feedback]] = {
    "1a": Exercise(
        _judge_island_count, "Follow the metered lines. A bus that none of them touches is an island by itself."
    ),
    "1b": Exercise(_judge_restoration, "Each flow meter between two islands merges them."),
}
