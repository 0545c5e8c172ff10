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


def power_grid_model_input(readings):
    """The same pi sections and readings. Every bus is rated 1 kV, so that one base turns per unit into ohms."""
    from power_grid_model import MeasuredTerminalType, initialize_array

    grid = readings.network
    size, volts = len(grid.buses), 1e3
    ohms = volts**2 / (1e6 * grid.base_mva)
    nodes = np.arange(size)
    tables = {}

    def add(component, count, **columns):
        table = initialize_array("input", component, count)
        table["id"] = sum(map(len, tables.values())) + np.arange(count)
        for name, values in columns.items():
            table[name] = values
        tables[component] = table

    add("node", size, u_rated=volts)
    ends = {"from_node": grid.ends[:, 0], "to_node": grid.ends[:, 1], "from_status": 1, "to_status": 1}
    series = {"r1": grid.r * ohms, "x1": grid.x * ohms}
    charging = {"g1": grid.charging.real / ohms, "b1": grid.charging.imag / ohms}
    add("generic_branch", len(grid.x), k=abs(grid.tap), theta=np.angle(grid.tap), **ends, **series, **charging)
    add("shunt", size, node=nodes, status=1, g1=grid.shunt.real / ohms, b1=grid.shunt.imag / ohms)
    add("source", 1, node=np.argmax(grid.reference), status=1, u_ref=1)
    add("sym_load", size, node=nodes, status=1, type=0)  # It would take a bus with no load as a zero injection.

    meters = readings.of_kind("voltage")
    values, sigmas = volts * np.array([(meter.value, meter.sigma) for meter in meters]).T
    add("sym_voltage_sensor", len(meters), measured_object=meters.ends[:, 0], u_measured=values, u_sigma=sigmas)

    places = {(bus, None, None): (k, MeasuredTerminalType.node) for k, bus in enumerate(grid.buses)}
    for k, (start, end, circuit) in enumerate(grid.branches, size):
        places[start, end, circuit] = k, MeasuredTerminalType.branch_from
        places[end, start, circuit] = k, MeasuredTerminalType.branch_to
    active, reactive = readings.of_kind("flow", "injection"), readings.of_kind("reactive_flow", "reactive_injection")
    objects, terminals = zip(*(places[meter.bus, meter.to, meter.circuit] for meter in active))
    powers = {"measured_object": objects, "measured_terminal_type": terminals}
    for letter, meters in (("p", active), ("q", reactive)):
        powers[f"{letter}_measured"] = [1e6 * meter.value for meter in meters]
        powers[f"{letter}_sigma"] = [1e6 * meter.sigma for meter in meters]
    add("sym_power_sensor", len(active), **powers)
    return tables


def power_grid_model_race(readings):
    from power_grid_model import PowerGridModel

    def estimate():
        model = PowerGridModel(tables)
        return model.calculate_state_estimation(calculation_method="newton_raphson", max_iterations=50)["node"]

    tables = power_grid_model_input(readings)
    state, result = estimate(), sewb.estimate(readings.network, readings).to_frame()
    assert np.abs(result["magnitude"] - state["u_pu"]).max() < 1e-6
    assert np.ptp(np.radians(result["angle"].to_numpy()) - state["u_angle"]) < 1e-6
    ratio, theirs, ours = against(lambda: timed(estimate, runs=1)[0], lambda: cold_seconds(sewb.estimate, readings, 1))
    verdict = f"{ratio:.1f} times" if ratio >= 1 else f"{1 / ratio:.1f} times slower"
    measured = f"{verdict} ({1000 * ours:.0f} ms against {1000 * theirs:.1f} ms)"
    return "AC estimate, against power-grid-model", measured, "as fast", ratio >= 1


def case():
    """The net, and the plan and readings that every peer gets."""
    import pandapower.networks

    net = pandapower.networks.case1354pegase()
    grid = sewb.load_network(net)
    plan = sewb.load_meters(grid, [m._replace(circuit=None if m.to is None else 1) for m in sewb.thin_plan(grid)])
    return net, plan, sewb.simulate(grid, plan)


def compare():
    """Each peer as pip installs it, and with its optional accelerators. A new process lets those be hidden."""
    for label, hidden in (("default install", ("cvxopt", "numba")), ("with accelerators", ())):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            yield from process.submit(figures, label, hidden).result()
    _, _, readings = case()
    yield power_grid_model_race(readings)


def figures(label, hidden):
    sys.modules.update(dict.fromkeys(hidden))
    return [(f"{figure}, {label}", *rest) for figure, *rest in race()]


def race():
    import gridstate
    import pandapower.estimation

    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    net, plan, readings = case()
    grid = plan.network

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
