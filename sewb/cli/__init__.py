"""The `sewb` command. It exits with 0 on any answer, 2 on bad input, and 1 when a reproduction fails."""

import json
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from sewb.cli.arguments import parser
from sewb.support.errors import InfeasibleError, InputError, InputWarning, SewbError


def main(arguments: Sequence[str] | None = None) -> int:
    top = parser()
    parsed, unknown = top.parse_known_args(arguments)
    if unknown and parsed.command != "lab":
        top.error(f"{' '.join(unknown)} is not understood. See: sewb {parsed.command} --help")
    options: dict[str, Any] = vars(parsed) | ({"passed_on": unknown} if parsed.command == "lab" else {})
    command, run, as_json = options.pop("command"), options.pop("run"), options.pop("json", False)
    try:
        with warnings.catch_warnings(action="always", category=InputWarning):
            warnings.showwarning = lambda message, *_, **__: print(f"sewb: warning: {message}", file=sys.stderr)
            result = run(**options)
    except SewbError as error:
        print(f"sewb {command}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError | InfeasibleError) else 1
    except KeyboardInterrupt:
        print(f"sewb {command}: interrupted", file=sys.stderr)
        return 130
    text = json.dumps(result.to_dict()) if as_json else str(result)
    try:
        print(
            text.encode(sys.stdout.encoding or "utf-8", "backslashreplace").decode(sys.stdout.encoding or "utf-8"),
            flush=True,
        )
    except BrokenPipeError:  # The reader, such as head, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0 if getattr(result, "ok", True) else 1
