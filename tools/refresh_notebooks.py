"""Execute notebooks in place, to renew their outputs: python tools/refresh_notebooks.py [FILE...]"""

import sys
from pathlib import Path

import nbformat

from sewb.io.files import write_whole
from sewb.reproduction.running import execute

if __name__ == "__main__":
    folder = Path(__file__).parents[1] / "notebooks"
    paths = [Path(name) for name in sys.argv[1:]] or sorted([*folder.glob("*.ipynb"), *folder.glob("course/*.ipynb")])
    for path, notebook in zip(paths, execute({path: {} for path in paths})):
        write_whole(path, nbformat.writes(notebook) + "\n")
