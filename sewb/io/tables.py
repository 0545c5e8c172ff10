"""Tables as people save them: CSV in any common dialect, xlsx, or a DataFrame."""

import csv
import difflib
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from sewb.io.files import MOST_BYTES, decode, read_bytes
from sewb.io.numbers import decimal_mark, parse_number
from sewb.io.sources import Source
from sewb.model.labels import Label, as_label
from sewb.support.errors import InputError, InputWarning, raise_all
from sewb.support.text import brief

MOST_ROWS = 2_000_000
MOST_COLUMNS = 1_000
_HEADER_WITHIN = 50  # Rows of title and notes that may stand above the header.
_DELIMITERS = (",", ";", "\t", "|", " ")
_MISSING = frozenset(["", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"])
_OTHER_UNIT = re.compile(r"[(\[] *(k?w|k?var|k?v|rad|ohms?|Ω|%) *[)\]]", re.IGNORECASE)
GUARDED = re.compile(r"'*[=+\-@\t\r]")
"""Text that a spreadsheet would take for a formula. In a CSV file it carries one more apostrophe in front."""

Rows = Iterator[tuple[int, Sequence[Any]]]


def word(text: object) -> str:
    """A header or keyword less its case, spaces, punctuation and any unit in brackets."""
    return re.sub(r"[(\[].*|[\W_]", "", unicodedata.normalize("NFKC", str(text)).casefold())


def synonyms(**spellings: str) -> dict[str, str]:
    """Map each name, and each of its space-separated other spellings, to the name."""
    return {word(other): name.rstrip("_") for name, others in spellings.items() for other in [name, *others.split()]}


_STATUS = synonyms(closed="1 1.0 true yes on in", open="0 0.0 false no off out")


@dataclass(frozen=True)
class Schema:
    """The columns of one kind of table."""

    what: str
    names: Mapping[str, str]
    required: tuple[str, ...]
    numeric: tuple[str, ...] = ()

    def match(self, header: Sequence[Any]) -> list[str | None] | None:
        found = [self.names.get(word(cell)) if isinstance(cell, str) else None for cell in header]
        return found if all(name in found for name in self.required) else None


@dataclass(frozen=True)
class Table:
    """A table's cells by column, with None for blanks. `faults` gathers what is wrong, by position of the row."""

    source: str
    row_numbers: list[int]
    columns: dict[str, list[Any]]
    faults: dict[int, str]

    def cells(self, name: str) -> list[Any]:
        return self.columns.get(name) or [None] * len(self.row_numbers)

    def labels(self, name: str, *, optional: bool = False) -> list[Label | None]:
        """A column of buses or other labels. In an optional one, marks such as ``n/a`` are blanks."""
        cells = self.cells(name)
        tidy: dict[Any, Label | None] = {
            cell: int(cell) if type(cell) is str and _is_plain_whole(cell) else as_label(cell) for cell in set(cells)
        }
        tidy |= {cell: None for cell in tidy if cell is None or (optional and is_missing(cell))}
        return [tidy[cell] for cell in cells]

    def raise_faults(self) -> None:
        raise_all(self.source, [f"row {self.row_numbers[i]}: {self.faults[i]}" for i in sorted(self.faults)])


def _is_plain_whole(text: str) -> bool:
    return text.isascii() and text.isdigit() and text[0] != "0" and len(text) < 19


def in_service(cell: object) -> bool | None:
    """What a status cell says, or None if it is not understood. A blank is in service."""
    return True if cell is None else {"closed": True, "open": False}.get(_STATUS.get(word(cell), ""))


def is_missing(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and cell.casefold() in _MISSING)


def is_frame(source: object) -> bool:
    return type(source).__module__.startswith("pandas.") and hasattr(source, "columns")


def read_table(source: Source, schema: Schema, encoding: str | None = None, known: Iterable[object] = ()) -> Table:
    """Read a file or DataFrame. `known` names that the file should hold help to tell its code page."""
    if is_frame(source):
        return _collect(f"The {schema.what}", schema, [_frame_rows(source)])
    name, data = str(source), read_bytes(Path(source))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(name, data, schema)
    text = decode(data, name, encoding, known)
    return _collect(name, schema, (_text_rows(name, text, delimiter) for delimiter in _DELIMITERS))


def _frame_rows(table: Any) -> Rows:
    if any(table.index.names) and not set(table.index.names) & set(table.columns):
        table = table.reset_index()
    yield 0, [str(column) for column in table.columns]
    yield from enumerate(table.astype(object).where(table.notna(), None).to_numpy().tolist(), 1)


def _text_rows(name: str, text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and any(
                cell.endswith("\n") and cell.count(delimiter) > 1 for cell in cells[-1:]
            ):
                raise csv.Error("a quotation mark is never closed")
            yield (
                start,
                [c[1:] if c[:1] == "'" and GUARDED.match(c) else c for c in cells] if "'" in "".join(cells) else cells,
            )
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {start}: {error}. Check the quotation marks from there on.") from None


def _read_workbook(name: str, data: bytes, schema: Schema) -> Table:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_BYTES:
            raise InputError(f"{name} unpacks to more than {MOST_BYTES // 10**6} MB. Save the table alone, as CSV.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs write a wrong size, which would hide rows.
            fitting = [
                sheet
                for sheet in book.worksheets
                if any(schema.match(row) for row in islice(sheet.iter_rows(values_only=True), _HEADER_WITHIN))
            ]
            fitting = [sheet for sheet in fitting if sheet.sheet_state == "visible"] or fitting
            if len(fitting) > 1:
                titles = brief(repr(sheet.title) for sheet in fitting)
                raise InputError(f"{name} has a {schema.what} on each of the sheets {titles}. Keep one of them.")
            return _collect(name, schema, [enumerate((fitting or book.worksheets)[0].iter_rows(values_only=True), 1)])
    except (InputError, InputWarning):
        raise
    except Exception as error:  # A damaged archive surfaces as almost any error of zipfile, XML or openpyxl.
        raise InputError(f"{name} is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV.") from None


def _collect(source: str, schema: Schema, readings: Iterable[Rows]) -> Table:
    """Build the table from the first way of reading the source that shows the schema's header."""
    first = ""
    for rows in readings:
        for _, header in islice(rows, _HEADER_WITHIN):
            if names := schema.match(header):
                _check_header(source, schema, header, names)
                return _body(source, schema, header, names, rows)
            first = first or ", ".join(str(cell) for cell in header if cell)[:80]
    found = f"starts with {first!r}" if first else "is empty"
    raise InputError(f"{source} {found}. A {schema.what} needs a header row with the columns {brief(schema.required)}.")


def _check_header(source: str, schema: Schema, header: Sequence[Any], names: Sequence[str | None]) -> None:
    if sum(1 for cell in header if cell) > MOST_COLUMNS:
        raise InputError(f"{source} has more than {MOST_COLUMNS:,} columns. Keep those of the {schema.what}.")
    absent = sorted(set(schema.names.values()) - set(names))
    for cell, name in zip(header, names):
        if name and names.count(name) > 1:
            both = " and ".join(repr(other) for other, same in zip(header, names) if same == name)
            raise InputError(f"{source}: the columns {both} each mean {name!r}. Remove or rename all but one.")
        if name in schema.numeric and (unit := _OTHER_UNIT.search(cell)):
            raise InputError(
                f"{source}: the column {cell!r} is in {unit[1]}. Convert it to MW, Mvar, degrees, per unit "
                "or a probability from 0 to 1, as fits, and take the unit out of its header."
            )
        close = [other for other in absent if re.match(rf"{other}[\W_]", str(cell).casefold())]
        if cell and not name and (close := close or difflib.get_close_matches(word(cell), absent, 1, 0.8)):
            warnings.warn(f"{source}: the column {cell!r} is not used. Is it {close[0]!r}?", InputWarning, stacklevel=2)


def _body(source: str, schema: Schema, header: Sequence[Any], names: Sequence[str | None], rows: Rows) -> Table:
    width = max(i for i, cell in enumerate(header) if cell) + 1
    table, blank = Table(source, [], {}, {}), [None] * width
    kept: list[list[Any]] = []
    for number, raw in rows:
        if number > MOST_ROWS:
            raise InputError(f"{source} has more than the limit of {MOST_ROWS:,} rows. Cut it down to one grid's.")
        cells = [cell.strip() or None if type(cell) is str else _plain(cell) for cell in raw]
        filled = len(cells) - cells.count(None)
        if not filled or raw == header or (filled == 1 and str(cells[0]).startswith("#")):
            continue
        if len(cells) > width and any(cell is not None for cell in cells[width:]):
            table.faults[len(kept)] = (
                "it has more cells than the header. Put quotation marks round a cell that holds the separator, "
                "such as a number with a decimal comma."
            )
        kept.append(cells if len(cells) >= width else cells + blank)
        table.row_numbers.append(number)
    table.columns.update({name: [cells[i] for cells in kept] for i, name in enumerate(names) if name})
    numeric = [name for name in schema.numeric if name in table.columns]
    mark = decimal_mark(cell for name in numeric for cell in table.columns[name])
    for name in numeric:
        column = table.columns[name]
        for i, cell in enumerate(column):
            try:
                column[i] = None if is_missing(cell) else parse_number(cell, mark)
            except InputError as error:
                column[i] = None
                table.faults.setdefault(i, f"{name} {error}")
    return table


def _plain(cell: Any) -> Any:
    """Keep numbers and blanks; dates, lists and whatever else a sheet or frame holds become text."""
    return cell if cell is None or isinstance(cell, int | float) else str(cell)
