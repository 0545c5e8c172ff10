"""The errors sewb raises on purpose, and the checks that options share."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import cast

MOST_PROBLEMS_LISTED = 100


class SewbError(ValueError):
    """Base of every error that sewb raises on purpose. The message names the cause and a remedy."""


class InputError(SewbError):
    """A file, table or argument cannot be used as given."""


class InfeasibleError(SewbError):
    """No placement or plan can meet the request."""


class InputWarning(UserWarning):
    """An input was read on an assumption, or in part, and the user should know."""


def raise_all(source: str, problems: Sequence[str]) -> None:
    """Raise one error that lists every problem found in a source, if there is any."""
    if len(problems) == 1:
        raise InputError(f"{source}, {problems[0]}")
    if problems:
        listed = [f"  {problem}" for problem in problems[:MOST_PROBLEMS_LISTED]]
        if len(problems) > len(listed):
            listed.append(f"  and {len(problems) - len(listed):,} more")
        raise InputError("\n".join([f"{source} has {len(problems):,} problems:", *listed]))


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    """Require one of the choices. For a `Literal` type they are ``typing.get_args`` of it."""
    if value not in choices:
        raise InputError(f"{name} cannot be {value!r}. Choose one of: {', '.join(choices)}.")


def check_number(name: str, value: object, low: float = 0, high: float = math.inf, *, whole: bool = False) -> None:
    """Require a finite number from `low` to `high`, both included."""
    if isinstance(value, Integral if whole else Real) and not isinstance(value, bool):
        number = cast(float, value)
        if abs(number) < math.inf and low <= number <= high:
            return
    noun = "whole number" if whole else "number"
    span = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
    raise InputError(f"{name} cannot be {value!r}. Give a {noun} {span}.")
