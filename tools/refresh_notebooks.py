"""Execute notebooks in place, to renew their outputs: python tools/refresh_notebooks.py [FILE...]"""

import sys
from pathlib import Path

import nbformat

from sewb.io.files import write_whole
from sewb.reproduction.notebooks import execute

if __name__ == "__main__":
    everything = sorted((Path(__file__).parents[1] / "notebooks").glob("**/[!.]*.ipynb"))
    for path in map(Path, sys.argv[1:] or [path for path in everything if ".ipynb_checkpoints" not in path.parts]):
        write_whole(path, nbformat.writes(execute(path, {})) + "\n")
