"""The exercises of lesson 5."""

from collections.abc import Callable
from functools import partial

from sewb.model.labels import Buses
from sewb.pmu.coverage import check_pmus
from sewb.pmu.placement import place_pmus
from sewb.pmu.rules import Criterion
from sewb.support.text import brief
from sewb.views.course.frame import GRID, Exercise, Feedback


def _judge_pmus(criterion: Criterion, answer: Buses) -> str | None:
    coverage = check_pmus(GRID, answer)
    if coverage.unseen:
        return f"Bus {brief(coverage.unseen)} is unseen."
    if not coverage.meets(criterion):
        return "Every bus is seen, but one line's loss could blind one."
    if len(coverage.pmus) != place_pmus(GRID, criterion=criterion).count:
        return "That works, but fewer PMUs would do."
    return None


EXERCISES: dict[str, Callable[[object], Feedback]] = {
    "5a": Exercise(partial(_judge_pmus, "n"), "Bus 8 can be seen from only two places. Which of them sees more?"),
    "5b": Exercise(partial(_judge_pmus, "line"), "A bus with no PMU needs two beside it, unless it has only one line."),
}
