"""The exact engine, on thin plans."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import sewb
from benchmarks.measure import command, in_turns, timed


def analysis_seconds(plan, runs=5):
    """Each run gets new copies of the grid and the meters, as just read, so that nothing is left from the last."""

    def fresh():
        grid = replace(plan.network)
        return grid, sewb.load_meters(grid, plan)

    return timed(sewb.analyze, fresh, runs)[0]


def scale():
    names = ("case6515rte", "case9241pegase", "case_ACTIVSg70k")
    plans = {name: sewb.thin_plan(name) for name in names}
    seconds = dict(zip(names, in_turns(*(partial(analysis_seconds, plan, 1) for plan in plans.values()))))
    for name, limit in (("case9241pegase", 1), ("case_ACTIVSg70k", 2)):
        yield f"Full analysis, {name}", f"{seconds[name]:.2f} s", f"under {limit} s", seconds[name] < limit
    growth = seconds["case_ACTIVSg70k"] / seconds["case6515rte"]
    yield "Time for 10.7 times the buses (case6515rte to 70k)", f"{growth:.1f} times", "at most 15 for 10", growth <= 15
    with tempfile.TemporaryDirectory() as folder:
        sewb.save_meters(plans["case_ACTIVSg70k"], path := Path(folder, "thin.csv"))
        wall, peak, _ = sorted((command("analyze", "case_ACTIVSg70k", path) for _ in range(3)), key=lambda run: run[0])[
            1
        ]
    yield (
        "`sewb analyze`, case_ACTIVSg70k, reading included",
        f"{wall:.1f} s, {peak:.2f} GB",
        "under 6 s, 1.5 GB",
        wall < 6 and peak < 1.5,
    )


def tuples():
    seconds, report = timed(lambda: sewb.analyze("ieee118", sewb.thin_plan("ieee118"), tuples=4))
    yield (
        "Critical tuples to size 4, ieee118",
        f"{seconds:.2f} s ({len(report.critical_tuples):,} tuples)",
        "under 10 s",
        seconds < 10,
    )
    seconds, _ = timed(lambda: sewb.credibility("pegase1354", sewb.thin_plan("pegase1354")), runs=3)
    yield "BCI of every bus, case1354pegase", f"{seconds:.1f} s", "under 20 s", seconds < 20
