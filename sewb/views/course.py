"""The course's exercises. An answer is judged by computing, so any correct one passes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sewb.exchange.credibility import credibility
from sewb.exchange.design import design_exchange
from sewb.io.loading import load_meters, load_network
from sewb.metering.planning import plan_meters
from sewb.observability.analysis import analyze
from sewb.pmu.coverage import check_pmus
from sewb.pmu.placement import place_pmus
from sewb.support.errors import SewbError, check_choice, check_number
from sewb.support.text import brief
from sewb.views.svg import escape

GRID = "school8"
_PATCHY = "P1-2 P2-3 P4-6 P6-7 P7-8"
_THIN = "P1-2 P1-3 P2-3 P2-4 P4-5 P4-6 P5-7 P6-7 P7-8"
_AREAS = {"West": [1, 2, 3], "East": [4, 5, 6, 7, 8]}


@dataclass(frozen=True, repr=False)
class Feedback:
    correct: bool
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        colour = "#1b7f4d" if self.correct else "#d98a00"
        style = f"border-left:4px solid {colour};padding:4px 10px"
        return f'<p class="tex2jax_ignore mathjax_ignore" style="{style}">{escape(self.text)}</p>'


def _same(given: set[Any], right: set[Any]) -> str | None:
    if given - right:
        return f"{brief(sorted(given - right))} does not belong."
    return f"There is more to find: {len(right - given)} missing." if right - given else None


def _added(plan: str, answer: Any) -> tuple[int, list[Any]]:
    extra = load_meters(GRID, answer)
    return len(extra), [*plan.split(), *(meter._replace(id="") for meter in extra)]


def _buses(answer: Any) -> set[Any]:
    grid = load_network(GRID)
    return set(grid.labels(grid.locate(answer, "answer")))


def _island_count(answer: Any) -> str | None:
    return None if answer == len(analyze(GRID, _PATCHY).islands) else f"It is not {answer!r}."


def _restoration(answer: Any) -> str | None:
    added, meters = _added(_PATCHY, answer)
    if not (report := analyze(GRID, meters)).observable:
        return f"There are still {len(report.islands)} islands."
    return None if added == len(analyze(GRID, _PATCHY).restore) else "That is observable, but fewer meters would do."


def _critical(answer: Any) -> str | None:
    return _same(set(load_meters(GRID, answer).ids), set(analyze(GRID, _THIN).critical_measurements))


def _backing(answer: Any) -> str | None:
    added, meters = _added(_THIN, answer)
    if added != 1 or {meters[-1].bus, meters[-1].to} == {2, 4}:
        return "Give one meter, and not a flow on line 2-4."
    return "P2-4 is still critical." if "P2-4" in analyze(GRID, meters).critical_measurements else None


def _critical_rtus(answer: Any) -> str | None:
    return _same(_buses(answer), set(analyze(GRID, "school8").critical_rtus))


def _reliable(answer: Any) -> str | None:
    report = analyze(GRID, answer)
    if not report.observable:
        return "That plan is not observable."
    if not report.reliable:
        sets, rtus = map(" with ".join, report.critical_sets), (f"RTU {rtu}" for rtu in report.critical_rtus)
        return f"Still critical: {brief([*report.critical_measurements, *sets, *rtus])}."
    return (
        None
        if len({m.site for m in report.meters}) <= len(plan_meters(GRID).rtus)
        else "That is reliable, but fewer RTUs would do."
    )


def _index(answer: Any) -> str | None:
    check_number("The answer", answer, 0, 1)
    error = answer - credibility(GRID, _THIN, failure=0.1).bci[1]
    return None if abs(error) < 5e-4 else f"That is too {'high' if error > 0 else 'low'}."


def _extension(answer: Any) -> str | None:
    west = design_exchange(GRID, "school8", _AREAS, proposal={"West": _buses(answer)}, failure=0.1).areas["West"]
    if not west.close_enough:
        return f"West's mean BCI would be {west.scheme.mean_bci:.4f}, not {west.whole.mean_bci:.4f}."
    cheapest = design_exchange(GRID, "school8", _AREAS, failure=0.1).areas["West"].cheapest
    return (
        "That is close enough, but a cheaper scheme is too."
        if cheapest and cheapest.price < west.scheme.price
        else None
    )


def _pmus(criterion: str) -> Callable[[Any], str | None]:
    def judge(answer: Any) -> str | None:
        coverage = check_pmus(GRID, answer)
        if coverage.unseen:
            return f"Bus {brief(coverage.unseen)} is unseen."
        if not coverage.meets(criterion):
            return "Every bus is seen, but one line's loss could blind one."
        return (
            None
            if len(coverage.pmus) == place_pmus(GRID, criterion=criterion).count
            else "That works, but fewer PMUs would do."
        )

    return judge


_EXERCISES: dict[str, tuple[Callable[[Any], str | None], str]] = {
    "1a": (_island_count, "Follow the metered lines. A bus that none of them touches is an island by itself."),
    "1b": (_restoration, "Each flow meter between two islands merges them."),
    "2a": (_critical, "A metered line that lies on no loop of metered lines has nothing to check it."),
    "2b": (_backing, "Close a loop through line 2-4, or meter a sum that holds its flow."),
    "3a": (
        _critical_rtus,
        "Cover the meters at one bus at a time, and see whether the rest still tie the grid together.",
    ),
    "3b": (_reliable, "Every way of cutting the grid in two must be watched from two RTUs. Begin at bus 8."),
    "4a": (_index, "The flows at bus 1 stay known unless two or more of the three meters on its loop fail."),
    "4b": (_extension, "A bus that hangs on one line adds no loop. Which foreign buses close one?"),
    "5a": (_pmus("n"), "Bus 8 can be seen from only two places. Which of them sees more?"),
    "5b": (_pmus("line"), "A bus with no PMU needs two beside it, unless it has only one line."),
}


def check_answer(exercise: str, answer: Any) -> Feedback:
    """Judge an answer to an exercise of the course, such as ``"1a"``. A wrong one gets a hint."""
    check_choice("exercise", exercise, tuple(_EXERCISES))
    judge, hint = _EXERCISES[exercise]
    if answer is None or answer is ...:
        return Feedback(False, "No answer yet. Put yours in place of None and run the cell again.")
    try:
        fault = judge(answer)
    except SewbError as error:
        fault = str(error)
    return Feedback(True, "✓ Correct.") if fault is None else Feedback(False, f"✗ Not yet. {fault} Hint: {hint}")
