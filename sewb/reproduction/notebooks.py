"""Executing the shipped notebooks, and handing out editable copies of them."""

import json
import logging
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from sewb.io.files import make_folder, shipped, write_whole
from sewb.support.errors import InputError, SewbError

PAPER_ONLY = "published"
"""The tag of the cells about a paper's own grids, which are left out of a run on the user's."""

_KERNEL = "sewb-run"
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


class NotebookError(SewbError):
    """A notebook failed for a reason other than its inputs."""


def parameter_names(path: Path) -> list[str]:
    """The names that a notebook's parameters cell declares.

    >>> "network" in parameter_names(shipped("notebooks") / "gram.ipynb")
    True
    """
    import papermill

    return list(papermill.inspect_notebook(str(path)))


def execute(path: Path, parameters: Mapping[str, object]) -> NotebookNode:
    """Run a notebook through papermill, with a progress bar. Each widget is left as its static picture.

    >>> notebook = execute(shipped("notebooks") / "pmu.ipynb", {"network": "ieee30"})  # doctest: +SKIP
    """
    import papermill

    logging.getLogger("papermill.translators").setLevel(logging.ERROR)
    seconds_between_updates = 0.1 if sys.stderr.isatty() else 20
    bar = {"desc": f"{path.stem:<10}", "unit": "cell", "mininterval": seconds_between_updates}
    source = nbformat.read(path, as_version=4)
    if parameters.get("network") is not None:
        source.cells = [cell for cell in source.cells if PAPER_ONLY not in cell.metadata.get("tags", ())]
    try:
        with _own_kernel():
            notebook = papermill.execute_notebook(
                source, output_path=None, parameters=dict(parameters), kernel_name=_KERNEL, progress_bar=bar
            )
    except papermill.PapermillExecutionError as error:
        if error.ename in ("InputError", "InfeasibleError"):
            raise InputError(error.evalue) from None
        raise NotebookError(f"{path.name} failed in cell {error.exec_count}: {error.ename}: {error.evalue}") from None
    _remove_traces_of_the_run(notebook, original=nbformat.read(path, as_version=4))
    return notebook


def _remove_traces_of_the_run(notebook: NotebookNode, original: NotebookNode) -> None:
    """Take out the kernel's name, the timings, and the views of widgets, which are dead without their kernel."""
    notebook.metadata = original.metadata
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(_WIDGET_VIEW, None)


@contextmanager
def _own_kernel() -> Iterator[None]:
    """Offer Jupyter a kernel on this very interpreter, whatever "python3" means to the user's installation."""
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
    specification = {"argv": command, "display_name": _KERNEL, "language": "python"}
    users_path = os.environ.get("JUPYTER_PATH")
    with tempfile.TemporaryDirectory() as folder:
        kernel_folder = Path(folder, "kernels", _KERNEL)
        kernel_folder.mkdir(parents=True)
        (kernel_folder / "kernel.json").write_text(json.dumps(specification))
        os.environ["JUPYTER_PATH"] = folder + os.pathsep + users_path if users_path else folder
        try:
            yield
        finally:
            if users_path is None:
                del os.environ["JUPYTER_PATH"]
            else:
                os.environ["JUPYTER_PATH"] = users_path


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy the notebooks that a folder lacks into it, and return them. One that is there is never touched.

    Each copy is signed, because JupyterLab hides the pictures of a notebook that it does not trust.

    >>> copied = copy_notebooks(Path("workbench"))  # doctest: +SKIP
    """
    from nbformat.sign import NotebookNotary

    originals = shipped("notebooks")
    copied = []
    for source in sorted([*originals.glob("*.ipynb"), *originals.glob("course/*.ipynb")]):
        target = folder / source.relative_to(originals)
        if os.path.lexists(target):
            continue
        make_folder(target.parent)
        write_whole(target, source.read_bytes())
        NotebookNotary().sign(nbformat.read(target, as_version=4))
        copied.append(target)
    return copied
