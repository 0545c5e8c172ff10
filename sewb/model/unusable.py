"""A reading or sigma that is wrong. It troubles no question about topology, so it is refused only where it is used."""

import math
from collections.abc import Iterable

from sewb.support.errors import raise_all


class Unusable(float):
    """A number, or NaN for a cell that holds none, together with what is wrong with it and where it stands."""

    fault: str
    source: str


def unusable(source: str, row: int, fault: str, number: float = math.nan) -> Unusable:
    """Mark a number as wrong.

    >>> unusable("meters.csv", 2, "sigma is -1.", -1).fault
    'row 2: sigma is -1.'
    """
    marked = Unusable(number)
    marked.source, marked.fault = source, f"row {row}: {fault}"
    return marked


def require_usable(numbers: Iterable[float | None]) -> None:
    """Raise one error that lists every number marked as wrong, if there is any.

    >>> require_usable([0.5, None])
    """
    marked = [number for number in numbers if isinstance(number, Unusable)]
    if marked:
        raise_all(marked[0].source, list(dict.fromkeys(number.fault for number in marked)))
