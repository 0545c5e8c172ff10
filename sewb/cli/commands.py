"""Each command reads its files and calls one function of the package. Its docstring is its help."""

import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import sewb
from sewb.io.bus_tables import read_areas, read_costs
from sewb.io.files import check_writable
from sewb.support.result import Result


def _load(options: dict[str, Any]) -> dict[str, Any]:
    """The options with each file that they name read, in the encoding asked for."""
    encoding = options.pop("encoding", None)
    grid = options["network"] = sewb.load_network(options["network"], encoding=encoding)
    for name, source in options.items():
        if name in ("meters", "candidates", "existing", "meter_costs"):
            options[name] = sewb.load_meters(grid, source, encoding=encoding)
        elif name in ("costs", "site_costs"):
            options[name] = read_costs(source, grid, encoding)
        elif name == "areas":
            options[name] = {}
            for bus, area in zip(grid.buses, read_areas(source, grid, encoding)):
                options[name].setdefault(area, []).append(bus)
    return options


def _value(text: str) -> Any:
    """A notebook parameter: JSON where it reads as JSON, and otherwise text."""
    try:
        return json.loads({"None": "null", "True": "true", "False": "false"}.get(text, text))
    except ValueError:
        return text


def reproduce(parameters: Sequence[Sequence[str]] = (), **options: Any) -> Result:
    """Run the paper notebooks, and compare what they compute with what was published."""
    result = sewb.reproduce(parameters={name: _value(text) for name, text in parameters}, **options)
    print(f"The report is {Path(options.get('out', 'results'), 'index.html')}", file=sys.stderr)
    return result


def lab(passed_on: list[str], folder: str = "workbench") -> NoReturn:
    """Open JupyterLab on an editable copy of the notebooks. Other flags go to JupyterLab."""
    from sewb.reproduction.notebooks import copy_notebooks

    copied = copy_notebooks(Path(folder))
    print(
        f"Your notebooks are in {folder}: {len(copied)} copied there, and none replaced.", file=sys.stderr, flush=True
    )
    os.chdir(folder)
    os.execv(
        sys.executable, [sys.executable, "-m", "jupyterlab", "--LabApp.default_url=/lab/tree/start.ipynb", *passed_on]
    )


def info(**options: Any) -> Result:
    """Describe a grid."""
    return _load(options)["network"]


def analyze(**options: Any) -> Result:
    """Report observability, islands, and critical measurements, sets and RTUs."""
    return sewb.analyze(**_load(options))


def screen(**options: Any) -> Result:
    """Try every line outage and RTU outage."""
    return sewb.screen_outages(**_load(options))


def pmu(**options: Any) -> Result:
    """Place the fewest or cheapest PMUs."""
    return sewb.place_pmus(**_load(options))


def plan(out: str | None = None, **options: Any) -> Result:
    """Plan cheap meters and RTUs that are reliable."""
    from rich.console import Console

    if out:
        check_writable(Path(out))
    loaded, step = _load(options), "generation" if options.get("method") == "ea" else "round"
    with Console(stderr=True, quiet=not sys.stderr.isatty()).status("Planning") as status:
        result = sewb.plan_meters(
            **loaded, progress=lambda k, cost: status.update(f"{step} {k}: cost {cost:,.2f}. Ctrl-C keeps it.")
        )
    if out:
        sewb.save_meters(result.meters, out)
    return result


def credibility(**options: Any) -> Result:
    """Compute each bus's credibility index."""
    return sewb.credibility(**_load(options))


def exchange(propose: Any = (), **options: Any) -> Result:
    """Design, or score, a data exchange among areas."""
    return sewb.design_exchange(**_load(options), proposal=dict(propose) or None)


def estimate(simulate: bool = False, seed: int = 0, **options: Any) -> Result:
    """Estimate the state, and test the readings for bad data."""
    loaded = _load(options)
    if simulate:
        model = "dc" if options.get("model") == "dc" else "ac"
        loaded["meters"] = sewb.simulate(loaded["network"], loaded["meters"], model=model, seed=seed)
    return sewb.estimate(**loaded)
