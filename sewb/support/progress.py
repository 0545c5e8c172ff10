"""A line that says how far long work has come, in a terminal or a notebook. Quick work shows nothing.

The work only counts. A thread of its own writes the line, so that the clock moves even while a solver holds on.
Setting the environment variable SEWB_PROGRESS to ``off`` hides it.
"""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

QUIET_SECONDS = 2.0
SECONDS_BETWEEN_LINES = 0.5
FILE_VARIABLE = "SEWB_PROGRESS_FILE"
"""Names a file to write the line to. That is how a notebook's progress reaches the program that runs it."""

Screen: TypeAlias = Callable[[str], None]
"""Replaces the line by a text. An empty text takes the line away."""


@dataclass
class Task:
    """Work under way. Add to `done`, or set `note`, as it goes."""

    label: str
    total: int | None = None
    done: int = 0
    note: str = ""

    def __str__(self) -> str:
        text = self.label
        if self.total is not None:
            text += f" {self.done:,}/{self.total:,}"
        elif self.done:
            text += f" {self.done:,}"
        if self.note:
            text += f", {self.note}"
        return text


_open_tasks: list[Task] = []


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Task]:
    """Show a task while the block runs. A task within another shares its line.

    >>> with progress("Counting", total=3) as task:
    ...     task.done += 2
    >>> str(task)
    'Counting 2/3'
    """
    task = Task(label, total)
    if threading.current_thread() is not threading.main_thread():
        yield task
        return
    screen = None if _open_tasks else _screen()
    _open_tasks.append(task)
    try:
        with _shown_on(screen):
            yield task
    finally:
        _open_tasks.pop()


@contextmanager
def _shown_on(screen: Screen | None) -> Iterator[None]:
    if screen is None:
        yield
        return
    finished = threading.Event()
    writer = threading.Thread(target=_keep_writing, args=(screen, finished), daemon=True)
    writer.start()
    try:
        yield
    finally:
        finished.set()
        writer.join()


def _keep_writing(screen: Screen, finished: threading.Event) -> None:
    start = time.monotonic()
    if finished.wait(QUIET_SECONDS):
        return
    while not finished.is_set():
        screen(f"{': '.join(map(str, _open_tasks))} ({time.monotonic() - start:.0f} s)")
        finished.wait(SECONDS_BETWEEN_LINES)
    screen("")


def _screen() -> Screen | None:
    """Where the line goes. Nowhere if the output is piped, or if this is a worker whose parent has the terminal."""
    if FILE_VARIABLE in os.environ:
        return partial(_to_file, Path(os.environ[FILE_VARIABLE]))
    if os.environ.get("SEWB_PROGRESS") == "off" or _is_worker():
        return None
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return _NotebookLine()
    if sys.stderr is not None and sys.stderr.isatty():
        return to_terminal
    return None


def _is_worker() -> bool:
    multiprocessing = sys.modules.get("multiprocessing")
    return multiprocessing is not None and multiprocessing.parent_process() is not None


def to_terminal(text: str) -> None:
    """Write over the terminal's last line."""
    width = shutil.get_terminal_size().columns - 1
    print(f"\r{text[:width]:<{width}}\r", end="", file=sys.stderr, flush=True)


def _to_file(path: Path, text: str) -> None:
    with suppress(OSError):  # Whoever read it has gone.
        path.write_text(text, encoding="utf-8")


class _NotebookLine:
    """One output of the running cell, which each line replaces."""

    def __init__(self) -> None:
        self._id = os.urandom(8).hex()
        self._is_shown = False

    def __call__(self, text: str) -> None:
        from IPython.display import display

        display({"text/plain": text}, raw=True, display_id=self._id, update=self._is_shown)
        self._is_shown = True
