"""Where the `sewb` command starts. Nothing heavy has loaded yet, so Ctrl-C is quiet from the first moment."""

import signal
import sys

INTERRUPTED = 130


def run() -> None:
    """Run the command line, and exit with its status."""
    try:
        from sewb.cli import main

        status = main()
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # A second Ctrl-C must not break into the clearing up.
        print("sewb: interrupted", file=sys.stderr)
        status = INTERRUPTED
    sys.exit(status)


if __name__ == "__main__":
    run()
