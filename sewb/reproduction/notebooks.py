"""The shipped notebooks: their parameters, and editable copies of them."""

import os
from pathlib import Path

import nbformat

from sewb.io.files import make_folder, shipped, write_whole


def parameter_names(path: Path) -> list[str]:
    """The names that a notebook's parameters cell declares.

    >>> "network" in parameter_names(shipped("notebooks") / "gram.ipynb")
    True
    """
    import papermill

    return list(papermill.inspect_notebook(str(path)))


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy the notebooks that a folder lacks into it, and return them. One that is there is never touched.

    Each copy is signed, because JupyterLab hides the pictures of a notebook that it does not trust.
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
