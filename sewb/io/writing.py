"""Tables out, as CSV or xlsx, with text kept from being taken for a formula."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from sewb.io.files import write_whole
from sewb.io.tables import GUARDED
from sewb.support.errors import InputError


def _rows(columns: Mapping[str, Sequence[Any]]) -> Iterable[list[Any]]:
    yield list(columns)
    for row in zip(*columns.values()):
        yield [None if cell != cell else cell for cell in row]  # NaN is a blank.


def csv_text(columns: Mapping[str, Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in _rows(columns):
        writer.writerow([f"'{cell}" if isinstance(cell, str) and GUARDED.match(cell) else cell for cell in row])
    # The mark tells Excel that the file is UTF-8.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def _workbook(columns: Mapping[str, Sequence[Any]], path: Path) -> bytes:
    import openpyxl
    from openpyxl.utils.exceptions import IllegalCharacterError

    book, data = openpyxl.Workbook(), io.BytesIO()
    sheet = book.worksheets[0]
    for i, row in enumerate(_rows(columns), 1):
        for j, value in enumerate(row, 1):
            try:
                cell = sheet.cell(i, j, value)
            except IllegalCharacterError:
                raise InputError(
                    f"{path}, row {i}: xlsx cannot hold the control character in {value!r}. Save as CSV."
                ) from None
            if isinstance(value, str):
                cell.data_type = "s"
    book.save(data)
    return data.getvalue()


def write_table(columns: Mapping[str, Sequence[Any]], path: Path) -> None:
    write_whole(path, _workbook(columns, path) if path.suffix.lower() == ".xlsx" else csv_text(columns))
