"""Time and memory of each analysis, on one grid and on one about ten times as large."""

import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import sewb

SMALL, LARGE = "case2383wp", "case_ACTIVSg25k"
# For each analysis: how to set it up on a plan, and its two grids.
ANALYSES = {
    "Full analysis": (lambda plan: partial(sewb.analyze, plan.network, plan), SMALL, LARGE),
    "Certified analysis": (lambda plan: partial(sewb.analyze, plan.network, plan, certify=True), SMALL, LARGE),
    "Critical triples": (lambda plan: partial(sewb.analyze, plan.network, plan, tuples=3), SMALL, LARGE),
    "BCI of every bus": (lambda plan: partial(sewb.credibility, plan.network, plan), SMALL, LARGE),
    "DC estimate": (
        lambda plan: partial(sewb.estimate, plan.network, sewb.simulate(plan.network, plan, model="dc")),
        SMALL,
        LARGE,
    ),
    "Outage screening": (
        lambda plan: partial(sewb.screen_outages, plan.network, plan),
        "pegase1354",
        "case13659pegase",
    ),
}
TARGETS = [
    ("Outage screening", "pegase1354", 3),
    ("Outage screening", "case9241pegase", 60),
    ("BCI of every bus", "case9241pegase", 6),
    ("BCI of every bus", LARGE, 20),
]


def growth():
    measured = {}

    def measure(name, grid):
        if (name, grid) not in measured:
            command = [sys.executable, "-m", "benchmarks.scaling", name, grid]
            measured[name, grid] = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        return measured[name, grid]

    for name, grid, limit in TARGETS:
        _, seconds, _ = measure(name, grid)
        yield f"{name}, {grid}", f"{seconds:.1f} s", f"under {limit} s", seconds < limit
    for name, (_, *grids) in ANALYSES.items():
        (few, short, light), (many, long, heavy) = (measure(name, grid) for grid in grids)
        figure = f"{name}, {few:,} and {many:,} buses"
        yield (
            figure,
            f"{short:.2f} s, {light:.0f} MB; {long:.2f} s, {heavy:.0f} MB",
            "at most 20 times the time",
            long <= 20 * short,
        )


def peak_megabytes():
    """That of this process alone: Linux's getrusage starts from the peak of its parent."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1000


if __name__ == "__main__":
    set_up = ANALYSES[sys.argv[1]][0]
    set_up(sewb.thin_plan("ieee14"))()  # Loads the libraries.
    plan = sewb.thin_plan(sys.argv[2])
    work = set_up(plan)
    start = time.perf_counter()
    work()
    print(json.dumps([len(plan.network.buses), time.perf_counter() - start, peak_megabytes()]))
