"""The exercises of lesson 2."""

from collections.abc import Callable

from sewb.io.loading import load_meters
from sewb.io.sources import MeterSource
from sewb.observability.analysis import analyze
from sewb.views.course.frame import GRID, THIN_PLAN, Exercise, Feedback, compare, new_meters


def _judge_critical_measurements(answer: MeterSource) -> str | None:
    return compare(set(load_meters(GRID, answer).ids), set(analyze(GRID, THIN_PLAN).critical_measurements))


def _judge_backup_meter(answer: MeterSource) -> str | None:
    added = new_meters(answer)
    if len(added) != 1 or {added[0].bus, added[0].to} == {2, 4}:
        return "Give one meter, and not a flow on line 2-4."
    if "P2-4" in analyze(GRID, [*THIN_PLAN.split(), *added]).critical_measurements:
        return "P2-4 is still critical."
    return None


EXERCISES: dict[str, Callable[[object], Feedback]] = {
    "2a": Exercise(
        _judge_critical_measurements, "A metered line that lies on no loop of metered lines has nothing to check it."
    ),
    "2b": Exercise(_judge_backup_meter, "Close a loop through line 2-4, or meter a sum that holds its flow."),
}
