"""What signatures say. Losing some rows lowers the rank just when their signatures are dependent.

So a row with a zero signature cannot be spared at all, and of two rows with proportional signatures only one can.

Signatures are random, so an entry is zero only if the whole vector is (but for one chance in PRIME). That is why the
first entry can always serve as a pivot, and why a few entries are enough to compare two vectors.
"""

from collections.abc import Iterator

import numpy as np

from sewb.exact.modular import cross, invert, multiply, prime, random_residues
from sewb.support.arrays import Ints, run_starts

ZERO = -1
"""The class of a zero signature."""


def proportional_classes(signatures: Ints) -> Ints:
    """Number the rows so that those with proportional signatures share a number. Zero ones get `ZERO`.

    Divided by their first entry, proportional vectors become equal, and sorting brings them together.

    >>> proportional_classes(np.array([[1, 2, 3], [0, 0, 0], [1, 5, 7], [2, 4, 6]])).tolist()
    [1, -1, 2, 1]
    """
    ratios = multiply(signatures[:, 1:3], invert(signatures[:, 0])[:, None])
    order = np.lexsort(ratios.T)
    differs_from_last = (ratios[order[1:]] != ratios[order[:-1]]).any(axis=1)
    classes = np.zeros(len(order), np.int64)
    classes[order[1:]] = np.cumsum(differs_from_last)
    return np.where(signatures.any(axis=1), classes, ZERO)


def shared_classes(classes: Ints) -> list[list[int]]:
    """The rows of each class that has two or more, `ZERO` aside, in order of their first row."""
    class_size = np.bincount(classes - ZERO)[classes - ZERO]
    shared = np.flatnonzero((classes != ZERO) & (class_size > 1))
    by_class = shared[np.argsort(classes[shared], kind="stable")]
    starts = run_starts(classes[by_class])
    spans = np.column_stack([starts, starts + class_size[by_class[starts]]])[np.argsort(by_class[starts])]
    rows = by_class.tolist()
    return [rows[start:stop] for start, stop in zip(*spans.T.tolist())]


def contract(signatures: Ints, lost: Ints) -> Ints:
    """What signatures become once the row with the signature `lost` is gone. They get one entry shorter.

    The dependencies that remain are those that do not hold that row, and one step of elimination leaves just those.
    """
    return cross(signatures[..., 1:], lost[..., :1], lost[..., 1:], signatures[..., :1])


def dependent_groups(signatures: Ints, group: Ints) -> Ints:
    """The groups of rows whose loss lowers the rank. `group` holds the number of each row's group.

    All groups are eliminated at once. In each round every group loses its first row: if that row's signature is
    zero by then, the group is dependent, and if not, the group's other rows are contracted by it.
    """
    order = np.argsort(group, kind="stable")
    group, signatures = group[order], signatures[order]
    dependent = [np.zeros(0, np.int64)]
    while len(group):
        firsts = run_starts(group)
        sizes = np.diff(firsts, append=len(group))
        first_is_zero = signatures[firsts, 0] == 0
        dependent.append(group[firsts[first_is_zero]])
        goes_on = np.repeat(~first_is_zero, sizes)
        goes_on[firsts] = False
        if not goes_on.any():
            break
        signatures = signatures[:, : sizes[~first_is_zero].max()]  # More entries than rows would be wasted work.
        signatures = contract(signatures[goes_on], signatures[np.repeat(firsts, sizes)[goes_on]])
        group = group[goes_on]
    return np.sort(np.concatenate(dependent))


def coplanar(signatures: Ints, first: Ints, second: Ints) -> Iterator[tuple[int, list[int]]]:
    """Find dependent triples among the pairs of rows (first[k], second[k]).

    Three signatures are dependent when losing one makes the other two proportional. This yields a `first` row with
    each group of its `second` rows that its loss makes proportional.
    """
    left = contract(signatures[second, :3], signatures[first, :3])
    directions = multiply(left[:, 1], invert(left[:, 0]))
    # A random shift for each `first` keeps their directions apart, so that one sort serves them all.
    keys = (directions + random_residues(len(signatures), stream=4)[first]) % prime()
    order = np.flatnonzero(left[:, 0])
    order = order[np.argsort(keys[order])]
    starts = run_starts(keys[order])
    stops = np.append(starts[1:], len(order))
    shared = stops - starts > 1
    for start, stop in zip(starts[shared].tolist(), stops[shared].tolist()):
        yield int(first[order[start]]), sorted(second[order[start:stop]].tolist())
