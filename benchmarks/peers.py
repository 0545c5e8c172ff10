"""Against other packages, on case1354pegase, in the same process and on the same readings."""

import copy
import logging
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import sewb
from benchmarks.analysis import cold_seconds
from benchmarks.measure import against, timed


def gridstate_model(net, readings):
    from gridstate.adapters.from_pandapower import from_pandapower, measurement_array

    circuits = {}
    for branch in from_pandapower(net).model.branches.to_numpy():
        circuits.setdefault(frozenset((branch["from_node"], branch["to_node"])), []).append(branch)
    codes = {"flow": 0, "reactive_flow": 1, "voltage": 2, "injection": 4, "reactive_injection": 5}
    table = measurement_array(len(readings))
    for k, (row, meter) in enumerate(zip(table, readings)):
        unit = net.bus.vn_kv[meter.bus] if meter.kind == "voltage" else 1
        row["id"], row["status"], row["measurement_type"] = k + 1, True, codes[meter.kind]
        row["value"], row["variance"] = meter.value * unit, (meter.sigma * unit) ** 2
        row["object_id"], row["branch_side"] = meter.bus, -1
        if meter.to is not None:
            branch = circuits[frozenset((meter.bus, meter.to))][meter.circuit - 1]
            row["object_type"], row["object_id"], row["branch_side"] = 1, branch["id"], branch["from_node"] != meter.bus
    return from_pandapower(net, measurements=table).model


def compare():
    """Each peer as pip installs it, and with its optional accelerators. A new process lets those be hidden."""
    for label, hidden in (("default install", ("cvxopt", "numba")), ("with accelerators", ())):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            yield from process.submit(figures, label, hidden).result()


def figures(label, hidden):
    sys.modules.update(dict.fromkeys(hidden))
    return [(f"{figure}, {label}", *rest) for figure, *rest in race()]


def race():
    import gridstate
    import pandapower.estimation
    import pandapower.networks

    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    net = pandapower.networks.case1354pegase()
    grid = sewb.load_network(net)
    plan = sewb.load_meters(grid, [m._replace(circuit=None if m.to is None else 1) for m in sewb.thin_plan(grid)])
    readings = sewb.simulate(grid, plan)

    ratio, theirs, ours = against(
        lambda: timed(gridstate.estimate, lambda: [gridstate_model(net, readings)], 1)[0],
        lambda: cold_seconds(sewb.analyze, plan),
    )
    result = gridstate.estimate(gridstate_model(net, readings))
    assert result.success
    exact = set(sewb.analyze(grid, plan).critical_measurements)
    residuals = result.normalized_residuals
    listed = {readings.ids[k - 1] for k in residuals.measurement_id[np.isinf(residuals.normalized_residual)]} & set(
        plan.ids
    )
    measured = f"{ratio:.0f} times ({1000 * ours:.1f} ms against {1000 * theirs:.0f} ms). "
    measured += f"It lists {len(listed & exact)} of the {len(exact)}, and {len(listed - exact)} others"
    yield "Critical measurements, against gridstate", measured, "at least 50 times", ratio >= 50

    def estimate(copied):
        pandapower.estimation.estimate(copied, init="flat", tolerance=1e-8, maximum_iterations=50)
        return copied.res_bus_est

    exported = sewb.to_pandapower(net, readings)
    ratio, theirs, ours = against(
        lambda: timed(estimate, lambda: [copy.deepcopy(exported)], 1)[0],
        lambda: cold_seconds(sewb.estimate, readings, 1),
    )
    state, result = estimate(exported), sewb.estimate(grid, readings)
    assert np.abs(result.to_frame()["magnitude"] - state.vm_pu).max() < 1e-6
    measured = f"{ratio:.1f} times ({1000 * ours:.0f} ms against {1000 * theirs:.0f} ms)"
    yield "AC estimate, against pandapower", measured, "at least 3 times", ratio >= 3
