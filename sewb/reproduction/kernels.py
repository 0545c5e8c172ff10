"""A Jupyter kernel on this very interpreter, whatever "python3" means to the user's installation."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path


def write_kernel(folder: Path, variables: Mapping[str, str] | None = None) -> None:
    """Describe the kernel in a new folder, whose name becomes the kernel's."""
    specification = {
        "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"],
        "display_name": "Python 3 (sewb)",
        "language": "python",
        "env": dict(variables or {}),
    }
    folder.mkdir(parents=True)
    (folder / "kernel.json").write_text(json.dumps(specification))
