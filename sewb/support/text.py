"""Lists and counts as they read in a sentence."""

from collections.abc import Iterable


def brief(items: Iterable[object], most: int = 12) -> str:
    """List items, cutting a long list short.

    >>> brief([1, 2, 3, 4], most=2)
    '1, 2 and 2 more'
    """
    words = [str(item) for item in items]
    if not words:
        return "none"
    listed = ", ".join(words[:most])
    if len(words) > most:
        return f"{listed} and {len(words) - most:,} more"
    return listed


def braces(sets: Iterable[Iterable[object]], most: int = 8) -> str:
    """List sets, each in braces.

    >>> braces([["P1", "P2"], ["P4"]])
    '{P1, P2}, {P4}'
    """
    return brief(("{" + brief(members, 16) + "}" for members in sets), most)


def count(number: int, noun: str, plural: str = "") -> str:
    """A number with its noun.

    >>> count(1, "meter"), count(1354, "bus", "buses")
    ('1 meter', '1,354 buses')
    """
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {plural or noun + 's'}"
