"""The exercises of lesson 3."""

from collections.abc import Callable

from sewb.io.sources import MeterSource
from sewb.metering.planning import plan_meters
from sewb.model.labels import Buses
from sewb.observability.analysis import analyze
from sewb.support.text import brief
from sewb.views.course.frame import BUNDLED_PLAN, GRID, Exercise, Feedback, compare, named_buses


def _judge_critical_rtus(answer: Buses) -> str | None:
    return compare(named_buses(answer), set(analyze(GRID, BUNDLED_PLAN).critical_rtus))


def _judge_reliable_plan(answer: MeterSource) -> str | None:
    report = analyze(GRID, answer)
    if not report.observable:
        return "That plan is not observable."
    if not report.reliable:
        sets = [" with ".join(ids) for ids in report.critical_sets]
        rtus = [f"RTU {rtu}" for rtu in report.critical_rtus]
        return f"Still critical: {brief([*report.critical_measurements, *sets, *rtus])}."
    if len({meter.site for meter in report.meters}) > len(plan_meters(GRID).rtus):
        return "That is reliable, but fewer RTUs would do."
    return None


EXERCISES: dict[str, Callable[[object], Feedback]] = {
    "3a": Exercise(
        _judge_critical_rtus,
        "Cover the meters at one bus at a time, and see whether the rest still tie the grid together.",
    ),
    "3b": Exercise(
        _judge_reliable_plan, "Every way of cutting the grid in two must be watched from two RTUs. Begin at bus 8."
    ),
}
