"""The course's exercises. An answer is judged by computing, so any correct one passes.

Each exercise has a judge, which returns what is wrong with an answer, or None if it is right.
"""

from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import partial
from types import EllipsisType
from typing import Generic, TypeVar, cast

from sewb.exchange.credibility import credibility
from sewb.exchange.design import design_exchange
from sewb.io.loading import load_meters, load_network
from sewb.io.sources import MeterSource
from sewb.metering.planning import plan_meters
from sewb.model.labels import Buses, Label
from sewb.model.meters import Meter
from sewb.observability.analysis import analyze
from sewb.pmu.coverage import check_pmus
from sewb.pmu.placement import place_pmus
from sewb.pmu.rules import Criterion
from sewb.support.errors import SewbError, check_choice, check_number
from sewb.support.text import brief
from sewb.views.svg import escape

GRID = "school8"
_BUNDLED_PLAN = "school8"
_PATCHY_PLAN = "P1-2 P2-3 P4-6 P6-7 P7-8"
_THIN_PLAN = "P1-2 P1-3 P2-3 P2-4 P4-5 P4-6 P5-7 P6-7 P7-8"
_AREAS: dict[Label, Buses] = {"West": [1, 2, 3], "East": [4, 5, 6, 7, 8]}
_FAILURE = 0.1

_Answer = TypeVar("_Answer")


@dataclass(frozen=True, repr=False)
class Feedback:
    """Whether an answer is right, and what to tell the student."""

    correct: bool
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        colour = "#1b7f4d" if self.correct else "#d98a00"
        style = f"border-left:4px solid {colour};padding:4px 10px"
        return f'<p class="tex2jax_ignore mathjax_ignore" style="{style}">{escape(self.text)}</p>'


def check_answer(exercise: str, answer: float | MeterSource | Buses | EllipsisType) -> Feedback:
    """Judge an answer to an exercise of the course, such as ``"1a"``. A wrong one gets a hint.

    >>> sewb.check_answer("1a", 2).correct
    False
    """
    check_choice("exercise", exercise, tuple(_EXERCISES))
    if answer is None or answer is ...:
        return Feedback(False, "No answer yet. Put yours in place of None and run the cell again.")
    return _EXERCISES[exercise](answer)


@dataclass(frozen=True)
class _Exercise(Generic[_Answer]):
    judge: Callable[[_Answer], str | None]
    hint: str

    def __call__(self, answer: object) -> Feedback:
        try:
            fault = self.judge(cast(_Answer, answer))  # The judge's loaders refuse an answer of the wrong kind.
        except SewbError as error:
            fault = str(error)
        if fault is None:
            return Feedback(True, "✓ Correct.")
        return Feedback(False, f"✗ Not yet. {fault} Hint: {self.hint}")


def _compare(given: Set[Label], right: Set[Label]) -> str | None:
    if given - right:
        return f"{brief(sorted(given - right))} does not belong."
    if right - given:
        return f"There is more to find: {len(right - given)} missing."
    return None


def _new_meters(answer: MeterSource) -> list[Meter]:
    """The meters of an answer, without their ids, so that they can join a plan that has the same ones."""
    return [meter._replace(id="") for meter in load_meters(GRID, answer)]


def _buses(answer: Buses) -> set[Label]:
    grid = load_network(GRID)
    return set(grid.labels(grid.locate(answer, "answer")))


def _judge_island_count(answer: int) -> str | None:
    if answer == len(analyze(GRID, _PATCHY_PLAN).islands):
        return None
    return f"It is not {answer!r}."


def _judge_restoration(answer: MeterSource) -> str | None:
    added = _new_meters(answer)
    report = analyze(GRID, [*_PATCHY_PLAN.split(), *added])
    if not report.observable:
        return f"There are still {len(report.islands)} islands."
    if len(added) != len(analyze(GRID, _PATCHY_PLAN).restore):
        return "That is observable, but fewer meters would do."
    return None


def _judge_critical_measurements(answer: MeterSource) -> str | None:
    return _compare(set(load_meters(GRID, answer).ids), set(analyze(GRID, _THIN_PLAN).critical_measurements))


def _judge_backup_meter(answer: MeterSource) -> str | None:
    added = _new_meters(answer)
    if len(added) != 1 or {added[0].bus, added[0].to} == {2, 4}:
        return "Give one meter, and not a flow on line 2-4."
    if "P2-4" in analyze(GRID, [*_THIN_PLAN.split(), *added]).critical_measurements:
        return "P2-4 is still critical."
    return None


def _judge_critical_rtus(answer: Buses) -> str | None:
    return _compare(_buses(answer), set(analyze(GRID, _BUNDLED_PLAN).critical_rtus))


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


def _judge_bci(answer: float) -> str | None:
    check_number("The answer", answer, 0, 1)
    error = answer - credibility(GRID, _THIN_PLAN, failure=_FAILURE).bci[1]
    if abs(error) < 5e-4:
        return None
    return "That is too high." if error > 0 else "That is too low."


def _judge_extension(answer: Buses) -> str | None:
    proposed = design_exchange(GRID, _BUNDLED_PLAN, _AREAS, proposal={"West": _buses(answer)}, failure=_FAILURE)
    west = proposed.areas["West"]
    if not west.close_enough:
        return f"West's mean BCI would be {west.scheme.mean_bci:.4f}, not {west.whole.mean_bci:.4f}."
    cheapest = design_exchange(GRID, _BUNDLED_PLAN, _AREAS, failure=_FAILURE).areas["West"].cheapest
    if cheapest and cheapest.price < west.scheme.price:
        return "That is close enough, but a cheaper scheme is too."
    return None


def _judge_pmus(criterion: Criterion, answer: Buses) -> str | None:
    coverage = check_pmus(GRID, answer)
    if coverage.unseen:
        return f"Bus {brief(coverage.unseen)} is unseen."
    if not coverage.meets(criterion):
        return "Every bus is seen, but one line's loss could blind one."
    if len(coverage.pmus) != place_pmus(GRID, criterion=criterion).count:
        return "That works, but fewer PMUs would do."
    return None


_EXERCISES: dict[str, Callable[[object], Feedback]] = {
    "1a": _Exercise(
        _judge_island_count, "Follow the metered lines. A bus that none of them touches is an island by itself."
    ),
    "1b": _Exercise(_judge_restoration, "Each flow meter between two islands merges them."),
    "2a": _Exercise(
        _judge_critical_measurements, "A metered line that lies on no loop of metered lines has nothing to check it."
    ),
    "2b": _Exercise(_judge_backup_meter, "Close a loop through line 2-4, or meter a sum that holds its flow."),
    "3a": _Exercise(
        _judge_critical_rtus,
        "Cover the meters at one bus at a time, and see whether the rest still tie the grid together.",
    ),
    "3b": _Exercise(
        _judge_reliable_plan, "Every way of cutting the grid in two must be watched from two RTUs. Begin at bus 8."
    ),
    "4a": _Exercise(
        _judge_bci, "The flows at bus 1 stay known unless two or more of the three meters on its loop fail."
    ),
    "4b": _Exercise(_judge_extension, "A bus that hangs on one line adds no loop. Which foreign buses close one?"),
    "5a": _Exercise(partial(_judge_pmus, "n"), "Bus 8 can be seen from only two places. Which of them sees more?"),
    "5b": _Exercise(
        partial(_judge_pmus, "line"), "A bus with no PMU needs two beside it, unless it has only one line."
    ),
}
