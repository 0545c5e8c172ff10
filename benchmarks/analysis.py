"""The exact engine, on thin plans."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import sewb
from benchmarks.measure import against, command, timed


def cold_seconds(function, plan, runs=5):
    """Each run gets new copies of the grid and the meters, as just read, so that nothing is left from the last."""

    def fresh():
        grid = replace(plan.network)
        return grid, sewb.load_meters(grid, plan)

    return timed(function, fresh, runs)[0]


def scale():
    small, medium, large = map(sewb.thin_plan, ("case6515rte", "case9241pegase", "case_ACTIVSg70k"))
    seconds = cold_seconds(sewb.analyze, medium)
    yield "Full analysis, case9241pegase", f"{seconds:.2f} s", "under 1 s", seconds < 1
    growth, seconds, _ = against(*(partial(cold_seconds, sewb.analyze, plan, 1) for plan in (large, small)))
    yield "Full analysis, case_ACTIVSg70k", f"{seconds:.2f} s", "under 2 s", seconds < 2
    yield "Time for 10.7 times the buses (case6515rte to 70k)", f"{growth:.1f} times", "at most 15 for 10", growth <= 15
    with tempfile.TemporaryDirectory() as folder:
        sewb.save_meters(large, path := Path(folder, "thin.csv"))
        wall, peak = sorted(command("analyze", "case_ACTIVSg70k", path)[:2] for _ in range(3))[1]
    yield (
        "`sewb analyze`, case_ACTIVSg70k, reading included",
        f"{wall:.1f} s, {peak:.2f} GB",
        "under 1.5 s, 1.5 GB",
        wall < 1.5 and peak < 1.5,
    )


def tuples():
    seconds, report = timed(lambda: sewb.analyze("ieee118", sewb.thin_plan("ieee118"), tuples=4))
    yield (
        "Critical tuples to size 4, ieee118",
        f"{seconds:.2f} s ({len(report.critical_tuples):,} tuples)",
        "under 10 s",
        seconds < 10,
    )
