"""Timing, of a function or of a whole command."""

import gc
import json
import statistics
import subprocess
import sys
import time

# A small process in between, because a child's peak memory starts from that of its parent.
_WATCH = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def timed(function, prepare=tuple, runs=5):
    """The median seconds of `function(*prepare())`, and its last result. Preparing is not timed."""
    seconds = []
    for _ in range(runs):
        arguments = prepare()
        gc.collect()
        start = time.perf_counter()
        result = function(*arguments)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def against(slow, fast, rounds=15):
    """The median ratio of two timers' seconds, and the median of each.

    They take turns, and each round gives one ratio, so that a slow spell of the machine falls on both alike.
    """
    pairs = [(slow(), fast()) for _ in range(rounds)]
    return statistics.median(a / b for a, b in pairs), *map(statistics.median, zip(*pairs))


def command(*arguments):
    """The seconds, peak gigabytes and JSON answer of a `sewb` command."""
    line = [sys.executable, "-c", _WATCH, sys.executable, "-m", "sewb", *map(str, arguments), "--json"]
    seconds, done = timed(lambda: subprocess.run(line, capture_output=True, text=True, check=True), runs=1)
    answer, peak = done.stdout.splitlines()
    return seconds, int(peak) / 1e9, json.loads(answer)
