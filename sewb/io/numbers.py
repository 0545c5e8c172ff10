"""Numbers as typed in different countries. Where a spelling has two readings, the rest of the table decides."""

import math
import re
import unicodedata
from collections.abc import Iterable

from sewb.support.errors import InputError

_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")  # 1,234 and 1.234
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ’])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]*)?")


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark that a table's plain numbers agree on: a point, a comma, or None."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and not _EITHER.fullmatch(cell):
            last = max(cell.rfind("."), cell.rfind(","))
            if last >= 0 and cell.count(cell[last]) == 1:
                marks.add(cell[last])
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: object, mark: str | None) -> float:
    """Read a finite number. The error's text continues a sentence that starts with the column's name."""
    text = str(cell)
    if isinstance(cell, str) and not (mark != "," and _PLAIN.fullmatch(text)):
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip()
        if text.endswith("%") and not text[:-1].rstrip().endswith("%"):
            return parse_number(text[:-1].strip(), mark) / 100
        either = _EITHER.fullmatch(text)
        if either and (either[1], mark) in ((",", None), (".", ",")):
            plain, whole = text.replace(",", "."), text.replace(either[1], "")
            raise InputError(f"is {cell!r}, which could be {plain} or {whole}. Write {text}0 or {whole}.")
        if (grouped := _GROUPED.fullmatch(text)) and not (either and either[1] == (mark or ".")):
            text = text.replace(grouped[1], "")
        text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(number := float(text)):
        raise InputError(f"is {str(cell)[:40]!r}, which is no finite number. Give a plain number, without a unit.")
    return number
