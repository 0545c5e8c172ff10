"""Executing notebooks through papermill, side by side, each in a kernel of its own."""

import logging
import os
import sys
import tempfile
import time
from collections.abc import Mapping
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from nbformat import NotebookNode

from sewb.reproduction.kernels import write_kernel
from sewb.support.errors import InputError, SewbError
from sewb.support.progress import FILE_VARIABLE, to_terminal

PAPER_ONLY = "published"
"""The tag of the cells about a paper's own grids, which are left out of a run on the user's."""

SECONDS_BETWEEN_LOG_LINES = 3
_KERNEL = "sewb-run"
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


class NotebookError(SewbError):
    """A notebook failed for a reason other than its inputs."""


def execute(jobs: Mapping[Path, Mapping[str, object]]) -> list[NotebookNode]:
    """Run each notebook with its parameters. If one fails, or on Ctrl-C, the others are stopped."""
    logging.getLogger("papermill.translators").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(min(len(jobs), 4)) as threads:
        runs = [_Run(path, jobs[path], Path(folder, str(number))) for number, path in enumerate(jobs)]
        futures = [threads.submit(run.execute) for run in runs]
        try:
            _watch(runs, futures)
        finally:
            _stop(runs, futures)
    return [future.result() for future in futures]


def _watch(runs: list["_Run"], futures: list[Future[NotebookNode]]) -> None:
    """Say how far each notebook has come until all are done, and raise the first failure."""
    in_terminal = sys.stderr.isatty()
    start = time.monotonic()
    try:
        while True:
            done, running = wait(futures, 0.5 if in_terminal else SECONDS_BETWEEN_LOG_LINES, FIRST_EXCEPTION)
            for future in done:
                future.result()
            if not running:
                return
            states = [run.state() for run, future in zip(runs, futures) if future.running()]
            line = f"{time.monotonic() - start:3.0f} s  {' | '.join(states)}"
            if in_terminal:
                to_terminal(line)
            else:
                print(line, file=sys.stderr, flush=True)
    finally:
        if in_terminal:
            to_terminal("")


def _stop(runs: list["_Run"], futures: list[Future[NotebookNode]]) -> None:
    """A search takes one interrupt as a request for its best answer so far, so ask until the notebooks give up."""
    for future in futures:
        future.cancel()
    while not all(future.done() for future in futures):
        for run in runs:
            run.stop()
        wait(futures, 0.5)


class _Run:
    """One notebook's run. `folder` takes its kernel's description and its line of progress."""

    def __init__(self, path: Path, parameters: Mapping[str, object], folder: Path) -> None:
        self.path = path
        self.parameters = dict(parameters)
        self.source = nbformat.read(path, as_version=4)
        if parameters.get("network") is not None:
            self.source.cells = [cell for cell in self.source.cells if PAPER_ONLY not in cell.metadata.get("tags", ())]
        self.cell = 0
        self.stopping = False
        self.progress_file = folder / "progress"
        self.kernel = _own_kernel(folder, self.progress_file)

    def execute(self) -> NotebookNode:
        try:
            notebook = papermill.execute_notebook(
                self.source,
                output_path=None,
                parameters=self.parameters,
                kernel_name=_KERNEL,
                progress_bar=False,
                km=self.kernel,
                on_cell_start=self._start_cell,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename in ("InputError", "InfeasibleError"):
                raise InputError(error.evalue) from None
            problem = f"{error.ename}: {error.evalue}"
            raise NotebookError(f"{self.path.name} failed in cell {error.exec_count}: {problem}") from None
        finally:
            if self.kernel.has_kernel:
                self.kernel.shutdown_kernel(now=self.stopping)
        _remove_traces_of_the_run(notebook, original=nbformat.read(self.path, as_version=4))
        return notebook

    def _start_cell(self, cell: NotebookNode, cell_index: int) -> None:
        if self.stopping:
            raise NotebookError(f"{self.path.name} was stopped.")
        self.cell = cell_index

    def state(self) -> str:
        """The cell that is running, and what the work in it last said."""
        text = f"{self.path.stem} {self.cell}/{len(self.source.cells)}"
        with suppress(OSError):
            text += " " + self.progress_file.read_text(encoding="utf-8", errors="replace")
        return text.strip()

    def stop(self) -> None:
        self.stopping = True
        if self.cell:
            with suppress(RuntimeError):  # The kernel has gone already.
                self.kernel.interrupt_kernel()


def _own_kernel(folder: Path, progress_file: Path) -> KernelManager:
    write_kernel(folder / _KERNEL, {FILE_VARIABLE: os.fspath(progress_file)})
    return KernelManager(
        kernel_name=_KERNEL,
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(folder)]),
        client_class="jupyter_client.asynchronous.AsyncKernelClient",
    )


def _remove_traces_of_the_run(notebook: NotebookNode, original: NotebookNode) -> None:
    """Take out the kernel's name, the timings, and the views of widgets, which are dead without their kernel."""
    notebook.metadata = original.metadata
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(_WIDGET_VIEW, None)
