"""Executing the shipped notebooks, and handing out editable copies of them."""

import json
import logging
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat

from sewb.io.files import make_folder, shipped, write_whole
from sewb.support.errors import InputError, SewbError

_KERNEL = "sewb-run"
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


class NotebookError(SewbError):
    """A notebook failed for a reason other than its inputs."""


@contextmanager
def _own_kernel() -> Iterator[None]:
    """A kernel on this very interpreter, whatever "python3" means to the user's Jupyter."""
    before = os.environ.get("JUPYTER_PATH")
    with tempfile.TemporaryDirectory() as folder:
        (spec := Path(folder, "kernels", _KERNEL)).mkdir(parents=True)
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
        (spec / "kernel.json").write_text(json.dumps({"argv": command, "display_name": _KERNEL, "language": "python"}))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [folder, before]))
        try:
            yield
        finally:
            os.environ.update(JUPYTER_PATH=before) if before is not None else os.environ.pop("JUPYTER_PATH")


def parameter_names(path: Path) -> list[str]:
    import papermill

    return list(papermill.inspect_notebook(str(path)))


def execute(path: Path, parameters: Mapping[str, Any]) -> Any:
    """Run a notebook through papermill, with a progress bar. Each widget is left as its static picture."""
    import papermill

    logging.getLogger("papermill.translators").setLevel(logging.ERROR)
    bar = {"desc": f"{path.stem:<10}", "unit": "cell", "mininterval": 0.1 if sys.stderr.isatty() else 20}
    try:
        with _own_kernel():
            notebook = papermill.execute_notebook(
                str(path), None, dict(parameters), kernel_name=_KERNEL, progress_bar=bar
            )
    except papermill.PapermillExecutionError as error:
        if error.ename in ("InputError", "InfeasibleError"):
            raise InputError(error.evalue) from None
        raise NotebookError(f"{path.name} failed in cell {error.exec_count}: {error.ename}: {error.evalue}") from None
    notebook.metadata = nbformat.read(path, 4).metadata
    for cell in notebook.cells:
        for noise in ("papermill", "execution"):
            cell.metadata.pop(noise, None)
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(_WIDGET_VIEW, None)
    return notebook


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy the notebooks that a folder lacks into it, and return them. One that is there is never touched."""
    from nbformat.sign import NotebookNotary

    copied = []
    for source in sorted([*shipped("notebooks").glob("*.ipynb"), *shipped("notebooks").glob("course/*.ipynb")]):
        if not os.path.lexists(target := folder / source.relative_to(shipped("notebooks"))):
            make_folder(target.parent)
            write_whole(target, source.read_bytes())
            NotebookNotary().sign(
                nbformat.read(target, 4)
            )  # JupyterLab hides the pictures of a notebook it does not trust.
            copied.append(target)
    return copied
