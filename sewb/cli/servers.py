"""Starting a Jupyter server whose Python kernel is this very environment's."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from sewb.reproduction.kernels import write_kernel


def serve(
    arguments: Sequence[str], folder: Path, variables: Mapping[str, str] | None = None, data: Sequence[Path] = ()
) -> int:
    """Run ``python ARGUMENTS`` in a folder until it ends, and return its exit status.

    The kernel named python3 is put first on Jupyter's path, ahead of any that the user has installed. The folders of
    `data` come next.
    """
    with tempfile.TemporaryDirectory() as kernels:
        write_kernel(Path(kernels, "kernels", "python3"))
        path = os.pathsep.join(filter(None, [kernels, *map(str, data), os.environ.get("JUPYTER_PATH")]))
        environment = {**os.environ, **(variables or {}), "JUPYTER_PATH": path}
        server = subprocess.Popen([sys.executable, *arguments], cwd=folder, env=environment)
        before = signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        try:
            return _wait(server)
        finally:
            signal.signal(signal.SIGTERM, before)


def _wait(server: "subprocess.Popen[bytes]") -> int:
    """A terminal sends Ctrl-C to the server too, which asks before it shuts down. Without one, pass it on."""
    while True:
        try:
            return server.wait()
        except KeyboardInterrupt:
            if not sys.stdin.isatty():
                server.terminate()
