"""Bytes in and out: size limits, text encodings, and writes that are whole or not at all."""

import codecs
import os
import re
import shutil
import uuid
import warnings
from collections.abc import Iterable
from pathlib import Path

from sewb.support.errors import InputError, InputWarning

MOST_BYTES = 200_000_000  # The largest MATPOWER case, of 82,000 buses, takes about a ninth of this.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gbk", "cp949", "big5")


def shipped(folder: str) -> Path:
    """The `data` or `notebooks` folder: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file.")
        with path.open("rb") as stream:
            data = b"" if (large := path.stat().st_size > MOST_BYTES) else stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its name and permissions.") from None
    if large or len(data) > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES // 10**6} MB. Cut it down to what is needed.")
    return data


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's pattern of zero bytes, gives away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def decode(data: bytes, source: str, encoding: str | None = None, known: Iterable[object] = ()) -> str:
    """Turn a file's bytes into text. A legacy code page is told by the `known` names in it, or guessed aloud."""
    encoding = marked_encoding(data) or encoding
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is no text encoding. Give one such as utf-8, cp1252 or cp1251.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{source} is not valid {encoding} text. Save it again as UTF-8.") from None
        lenient = data.decode("utf-8", "replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > lenient.count("\ufffd") and b"\0" not in data:
            row = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
            raise InputError(
                f"{source}, row {row}: this UTF-8 text holds a byte of another encoding. Retype it."
            ) from None
        text = "\0" if b"\0" in data else _from_code_page(data, source, known)
    if "\0" in text.rstrip("\0") or text == "\0":
        raise InputError(f"{source} is not a text file. Save the table as CSV or xlsx.")
    return text.replace("\ufeff", "").rstrip("\0\x1a")


def _from_code_page(data: bytes, source: str, known: Iterable[object]) -> str:
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    names = [name.casefold() for name in known if isinstance(name, str) and not name.isascii()][:5000]
    readings = {page: sample.decode(page, "replace").casefold() for page in _CODE_PAGES}
    hits = {page: sum(name in text for name in names) for page, text in readings.items()}
    page = max(hits, key=hits.__getitem__)
    if not hits[page]:
        # Western text has accents one or two at a time; longer runs of high bytes are another script.
        if re.search(rb"[\x80-\xff]{3}", sample) or "\ufffd" in readings[page]:
            from charset_normalizer import from_bytes

            best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
            page = best.encoding if best else page
        example = re.search(r"\w*[^\x00-\x7f]\w*", sample.decode(page, "replace"))
        warnings.warn(
            f"{source} is not UTF-8 and was read as {page}, which gives {example[0][:40] if example else ''!r}. "
            "If that is wrong, name the encoding or save the file as UTF-8.",
            InputWarning,
            stacklevel=2,
        )
    return data.decode(page, "replace")


def write_whole(path: Path, data: bytes | str) -> None:
    """Write a file by renaming a finished copy over it, so that a failure leaves the old one as it was."""
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            draft.write_bytes(data.encode("utf-8", "replace") if isinstance(data, str) else data)
            if target.is_file():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose a file in a folder you can write to."
        ) from None


def check_writable(path: Path) -> None:
    """Refuse an output path before the work is done rather than after."""
    if path.is_dir() or not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(f"{path} cannot be written. Choose a file in a folder that exists and you can write to.")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The folder {path} cannot be made: {error.strerror}. Choose a place you can write to."
        ) from None
