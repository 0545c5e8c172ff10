"""PMU placement and metering plans. Every answer is checked before its time counts."""

from functools import partial

import sewb
from benchmarks.measure import command, timed


def pmus():
    methods = [
        partial(sewb.place_pmus, "ieee118", method=m, criterion=c)
        for m in ("recursive", "single-shot")
        for c in ("n", "line", "both")
    ]
    slowest = max(timed(method)[0] for method in methods)
    yield "Slowest PMU heuristic but annealing, ieee118", f"{slowest:.2f} s", "under 1 s", slowest < 1
    seconds, _, found = command("pmu", "case9241pegase")
    assert sewb.check_pmus("case9241pegase", found["placements"][0]).meets("n")
    measured = f"{found['count']:,} PMUs, {'proved' if found['optimal'] else 'not proved'} in {seconds:.1f} s"
    yield "`sewb pmu`, case9241pegase", measured, "proved in 30 s", found["optimal"] and seconds < 30
    seconds, _, found = command("pmu", "case_ACTIVSg10k", "--time-limit", 55)
    assert sewb.check_pmus("case_ACTIVSg10k", found["placements"][0]).meets("n")
    gap = found["count"] / found["lower_bound"] - 1
    measured = f"{found['count']:,} PMUs, bound {found['lower_bound']:,} ({gap:.2%}), {seconds:.0f} s"
    yield "`sewb pmu --time-limit 55`, case_ACTIVSg10k", measured, "within 2% in 60 s", gap < 0.02 and seconds < 60


def planned(name, *flags):
    seconds, peak, plan = command("plan", name, *flags)
    assert sewb.analyze(name, plan["meters"]).reliable
    return seconds, peak, plan


def meters():
    for name, published in (("ieee14", 1003.5), ("ieee30", 2338.5), ("ieee118", 7927)):
        costs = [plan.cost for plan in sewb.plan_seeds(name, range(10), jobs=-1, method="ea")]
        yield (
            f"Evolutionary algorithm, {name}, seeds 0 to 9",
            f"{min(costs):.2f} to {max(costs):.2f}",
            f"at most {published:.2f}",
            max(costs) <= published,
        )
    seconds, _, _ = planned("ieee118", "--method", "ea")
    yield "`sewb plan --method ea`, ieee118", f"{seconds:.0f} s", "under 30 s", seconds < 30
    for name, most, widest in (("ieee14", 972, 0), ("ieee30", 2262, 0.01), ("ieee118", 7498.5, 0.01)):
        seconds, _, plan = planned(name)
        measured = f"{plan['cost']:.2f}, bound {plan['lower_bound']:.2f} ({plan['gap']:.2%}), {seconds:.0f} s"
        target = f"{most:.2f}, {'gap under 1%, 60 s' if widest else 'proved'}"
        yield f"`sewb plan`, {name}", measured, target, plan["cost"] <= most and plan["gap"] <= widest and seconds < 60
    seconds, peak, plan = planned("pegase1354")
    measured = (
        f"{plan['cost']:,.2f}, bound {plan['lower_bound']:,.2f} ({plan['gap']:.2%}), {seconds:.0f} s, {peak:.2f} GB"
    )
    yield "`sewb plan`, case1354pegase", measured, "300 s, 2 GB", seconds < 300 and peak < 2
