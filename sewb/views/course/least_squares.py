"""The exercises of lesson 0."""

from collections.abc import Callable

from sewb.views.course.frame import Feedback

EXERCISES: dict[str, Callable[[object], Feedback]] = {}
