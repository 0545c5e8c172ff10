"""How users name buses, RTUs and areas."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Literal, SupportsInt, TypeAlias, cast

Label: TypeAlias = int | str
"""How a bus, an RTU or an area is known to the user: a number or a name."""

Buses: TypeAlias = Iterable[Label] | Label | None
"""Some buses: a list of labels, one label, a text such as ``"1, 2 5"``, or None for none."""

ZeroInjection: TypeAlias = Literal["auto", "none"] | Buses
"""The buses that are known to inject nothing: those that the grid's data shows, none, or a list."""

# A whole number as a spreadsheet may write it: 2, 2.0 or 2,00. Not 2.000, which may mean two thousand.
_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,17})(?:[.,]0{1,2}|[.,]0{4,})?")
# Anything that could be taken for a bus number: 7, 007, +7 or 7.000.
_PADDED = re.compile(r"\+?([0-9]{1,18})(?:[.,]0*)?")


def as_label(value: object) -> Label:
    """Tidy a bus, RTU or area as typed.

    >>> as_label(2.0), as_label(" 2 "), as_label(" North ")
    (2, 2, 'North')
    """
    if isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer()):
        return int(cast(SupportsInt, value))
    text = unicodedata.normalize("NFC", str(value).strip())
    whole = _WHOLE.fullmatch(text)
    return int(whole[1]) if whole else text


def label_order(label: Label) -> tuple[bool, Label]:
    """Sort key that puts numbers before names."""
    return isinstance(label, str), label


def loosely(label: Label) -> str:
    """A label whatever its case, spacing and leading zeros.

    >>> loosely("North  MILL"), loosely("007")
    ('north mill', '7')
    """
    text = " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split())
    padded = _PADDED.fullmatch(text)
    return str(int(padded[1])) if padded else text


def unique_names(names: Sequence[object], buses: Sequence[Label]) -> dict[Label, Label]:
    """Aliases from the buses' names. A name that is shared, or could be taken for a bus number, is none."""
    if len(names) != len(buses):
        return {}
    texts = [str(name).strip() for name in names]
    aliases: dict[Label, Label] = dict(zip(texts, buses))
    unfit = ["", *filter(_PADDED.fullmatch, texts)]
    if len(aliases) < len(texts):
        unfit += [text for text, times in Counter(texts).items() if times > 1]
    for text in unfit:
        aliases.pop(text, None)
    return aliases
