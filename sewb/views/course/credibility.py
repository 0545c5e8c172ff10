"""The exercises of lesson 4."""

from collections.abc import Callable

from sewb.exchange.credibility import credibility
from sewb.exchange.design import design_exchange
from sewb.model.labels import Buses, Label
from sewb.support.errors import check_number
from sewb.views.course.frame import BUNDLED_PLAN, GRID, THIN_PLAN, Exercise, Feedback, named_buses

_AREAS: dict[Label, Buses] = {"West": [1, 2, 3], "East": [4, 5, 6, 7, 8]}
_FAILURE = 0.1


def _judge_bci(answer: float) -> str | None:
    check_number("The answer", answer, 0, 1)
    error = answer - credibility(GRID, THIN_PLAN, failure=_FAILURE).bci[1]
    if abs(error) < 5e-4:
        return None
    return "That is too high." if error > 0 else "That is too low."


def _judge_extension(answer: Buses) -> str | None:
    proposed = design_exchange(GRID, BUNDLED_PLAN, _AREAS, proposal={"West": named_buses(answer)}, failure=_FAILURE)
    west = proposed.areas["West"]
    if not west.close_enough:
        return f"West's mean BCI would be {west.scheme.mean_bci:.4f}, not {west.whole.mean_bci:.4f}."
    cheapest = design_exchange(GRID, BUNDLED_PLAN, _AREAS, failure=_FAILURE).areas["West"].cheapest
    if cheapest and cheapest.price < west.scheme.price:
        return "That is close enough, but a cheaper scheme is too."
    return None


EXERCISES: dict[str, Callable[[object], Feedback]] = {
    "4a": Exercise(
        _judge_bci, "The flows at bus 1 stay known unless two or more of the three meters on its loop fail."
    ),
    "4b": Exercise(_judge_extension, "A bus that hangs on one line adds no loop. Which foreign buses close one?"),
}
