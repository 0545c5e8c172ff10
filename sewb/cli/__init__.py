"""The `sewb` command. It exits with 0 on any answer, 2 on bad input, and 1 when a reproduction fails.

`arguments` declares the flags, `commands` does the work, and `main` prints the result or the error.
"""

import json
import os
import sys
import warnings
from collections.abc import Sequence

from sewb.cli.arguments import parser
from sewb.reproduction.results import Reproduction
from sewb.support.errors import InfeasibleError, InputError, InputWarning, SewbError

ANSWERED = 0
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status.

    >>> main(["analyze", "gram3", "P1-2", "--json"])  # doctest: +ELLIPSIS
    {..."observable": false...}
    0
    """
    if arguments is None:
        arguments = sys.argv[1:]
    top = parser(arguments)
    parsed, unknown = top.parse_known_args(arguments)
    flags = vars(parsed)
    command = flags.pop("command")
    run = flags.pop("run")
    as_json = flags.pop("json", False)
    if command == "lab":
        flags["passed_on"] = unknown
    elif unknown:
        top.error(f"{' '.join(unknown)} is not understood. See: sewb {command} --help")

    try:
        with warnings.catch_warnings(action="always", category=InputWarning):
            warnings.showwarning = _print_warning
            result = run(**flags)
    except SewbError as error:
        print(f"sewb {command}: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError | InfeasibleError) else FAILED
    except KeyboardInterrupt:
        print(f"sewb {command}: interrupted", file=sys.stderr)
        return INTERRUPTED

    _print_answer(json.dumps(result.to_dict()) if as_json else str(result))
    if isinstance(result, Reproduction) and not result.ok:
        return FAILED
    return ANSWERED


def _print_warning(message: Warning | str, *origin: object, **named_origin: object) -> None:
    """Print a warning without the source line that raised it."""
    print(f"sewb: warning: {message}", file=sys.stderr)


def _print_answer(text: str) -> None:
    """Print text, with an escape for each character that the terminal cannot show."""
    encoding = sys.stdout.encoding or "utf-8"
    printable = text.encode(encoding, "backslashreplace").decode(encoding)
    try:
        print(printable, flush=True)
    except BrokenPipeError:
        # The reader, such as head, has had enough. Python flushes again on exit, which must not fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
