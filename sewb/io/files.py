"""Bytes in and out: reads within a size limit, and writes that are whole or not at all."""

import os
import shutil
import uuid
from pathlib import Path

from sewb.support.errors import InputError

MOST_BYTES = 200_000_000  # The largest MATPOWER case, of 82,000 buses, takes about a ninth of this.


def shipped(folder: str) -> Path:
    """The `data` or `notebooks` folder: inside the package when installed, beside it in a checkout.

    >>> (shipped("data") / "networks" / "ieee14").is_dir()
    True
    """
    package = Path(__file__).parents[1]
    if (package / folder).is_dir():
        return package / folder
    return package.parent / folder


def read_bytes(path: Path) -> bytes:
    """A file's content, if it is within `MOST_BYTES`.

    >>> read_bytes(shipped("data") / "networks" / "ieee14" / "buses.csv")[:3]
    b'bus'
    """
    too_large = f"{path} is larger than the limit of {MOST_BYTES // 10**6} MB. Cut it down to what is needed."
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file.")
        with path.open("rb") as stream:
            if path.stat().st_size > MOST_BYTES:
                raise InputError(too_large)
            data = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its name and permissions.") from None
    if len(data) > MOST_BYTES:  # A pipe does not tell its size beforehand.
        raise InputError(too_large)
    return data


def write_whole(path: Path, data: bytes | str) -> None:
    """Write a file by renaming a finished copy over it, so that a failure leaves the old one as it was.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     write_whole(Path(folder, "note.txt"), "done")
    ...     [path.name for path in Path(folder).iterdir()]
    ['note.txt']
    """
    if isinstance(data, str):
        data = data.encode("utf-8", "replace")
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            draft.write_bytes(data)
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
    """Refuse an output path before the work is done rather than after.

    >>> check_writable(Path("."))
    Traceback (most recent call last):
    sewb.support.errors.InputError: . cannot be written. Choose a file in a folder that exists and you can write to.
    """
    if path.is_dir() or not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(f"{path} cannot be written. Choose a file in a folder that exists and you can write to.")


def make_folder(path: Path) -> None:
    """Make a folder and its parents, unless they exist."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The folder {path} cannot be made: {error.strerror}. Choose a place you can write to."
        ) from None
