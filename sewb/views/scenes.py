"""How each kind of result is drawn. Every colour comes with a shape, a letter or a dash that says the same."""

import math
from collections.abc import Collection, Mapping
from string import ascii_uppercase

import numpy as np

from sewb.exchange.credibility import Credibility
from sewb.exchange.design import Scheme
from sewb.io.loading import load_meters, load_network
from sewb.io.sources import Source
from sewb.metering.planning import Plan
from sewb.model.labels import Label
from sewb.model.meters import MeterSet
from sewb.model.network import Network
from sewb.observability.analysis import analyze
from sewb.observability.results import Analysis
from sewb.pmu.coverage import Coverage
from sewb.pmu.placement import Placement
from sewb.support.errors import InputError
from sewb.views.svg import Mark, Picture, Scene, bus_icon, line_icon, mark_icon, picture, tint_icon

_PLACES = {"flow": "flow", "injection": "injection", "angle": "note"}
_URGENCY = ("failed", "quiet", "", "new", "set", "critical")  # Of meters that share a place, the last of these shows.
_BANDS = ("below 0.9", "0.9 to 0.99", "0.99 to 0.999", "0.999 to 0.9999", "0.9999 or more")


def set_letter(number: int) -> str:
    """A, B, ..., Z, AA, AB, ... for critical sets counted from 0."""
    return (set_letter(number // 26 - 1) if number >= 26 else "") + ascii_uppercase[number % 26]


def line_positions(network: Network, lines: Collection[tuple[Label, Label]]) -> list[int]:
    ends = np.array([(network.index[a], network.index[b]) for a, b in lines], np.int64).reshape(-1, 2)
    return network.lines.between(ends).tolist()


def add_meters(
    scene: Scene, meters: MeterSet, styles: Mapping[str, tuple[str, str]], usual: str = "", ringed: Collection[str] = ()
) -> None:
    """Draw the active-power and angle meters, each in its (style, letter) or the `usual` style."""
    index = scene.network.index
    points: dict[tuple[str, int, int], list[str]] = {}
    for meter in meters:
        if meter.kind in _PLACES:
            points.setdefault((meter.kind, index[meter.bus], -1 if meter.to is None else index[meter.to]), []).append(
                meter.id
            )
    for (kind, bus, far), ids in points.items():
        style, text = max((styles.get(name, (usual, "")) for name in ids), key=lambda look: _URGENCY.index(look[0]))
        text = text or (str(len(ids)) if len(ids) > 1 else "")
        scene.marks.append(
            Mark(_PLACES[kind], bus, far, kind, style, text, ", ".join(ids), any(name in ringed for name in ids))
        )
    kinds = {kind for kind, _, _ in points}
    scene.legend |= {f"{kind} meter": mark_icon(kind, usual) for kind in _PLACES if kind in kinds}
    if ringed:
        scene.legend["in question"] = '<circle class="ring" r="8"/>'
    if any(mark.text.isdigit() for mark in scene.marks):
        scene.legend["several meters"] = mark_icon("flow", usual, "2")


def analysis_scene(report: Analysis, everything: MeterSet | None = None, ringed: Collection[str] = ()) -> Scene:
    """`everything` holds the meters as they were before some failed, on the grid before any line opened."""
    meters = report.meters if everything is None else everything
    scene = Scene(grid := meters.network, report.headline)
    styles = {name: ("failed", "×") for name in meters.ids if name not in report.meters.index}
    styles |= {name: ("set", set_letter(k)) for k, ids in enumerate(report.critical_sets) for name in ids}
    styles |= dict.fromkeys(report.critical_measurements, ("critical", "!"))
    add_meters(scene, meters, styles, ringed=ringed)
    shown = {mark.style for mark in scene.marks}
    for style, text, words in (
        ("critical", "!", "critical measurement"),
        ("set", "A", "critical set, by letter"),
        ("failed", "×", "failed"),
    ):
        if style in shown:
            scene.legend[words] = mark_icon("flow", style, text)
    weak = set(report.critical_rtus)
    scene.buses = {grid.index[m.bus]: "weak" for m in report.meters if m.site in weak}
    if weak:
        scene.legend["critical RTU"] = bus_icon("weak")
    if not report.observable:
        scene.lines = dict.fromkeys(line_positions(grid, report.undetermined_lines), "dark")
        scene.tints = {
            grid.index[bus]: k for k, island in enumerate(report.islands) if len(island) > 1 for bus in island
        }
        scene.legend |= {"flow not determined": line_icon("dark")} | (
            {"observable island": tint_icon()} if scene.tints else {}
        )
    return scene


def plan_scene(plan: Plan, meters: MeterSet | None = None) -> Scene:
    """The plan, or `meters` that were a stage on the way to it."""
    shown = plan.meters if meters is None else meters
    scene, installed = Scene(grid := shown.network, plan.headline), set(plan.meters.ids) - set(plan.new_meters)
    add_meters(scene, shown, {name: ("new", "+") for name in shown.ids if installed and name not in installed})
    scene.buses = {grid.index[meter.bus]: "added" for meter in shown}
    scene.legend |= {"bus with an RTU": bus_icon("added")} | (
        {"new meter": mark_icon("flow", "new", "+")} if installed else {}
    )
    return scene


def add_credibility(scene: Scene, bci: Mapping[Label, float]) -> None:
    for bus, value in bci.items():
        i, shown = scene.network.index[bus], round(value, 5)
        scene.buses[i] = f"b{min(int(-math.log10(max(1 - shown, 1e-9)) + 1e-6), 4)}"
        scene.notes[i] = f"{shown:.5f}".removeprefix("0") if shown < 1 else "1.0000"
    scene.legend |= {f"BCI {words}" if not k else words: bus_icon(f"b{k}") for k, words in enumerate(_BANDS)}


def credibility_scene(result: Credibility, network: Network | None = None) -> Scene:
    scene = Scene(network or result.meters.network, result.headline)
    add_meters(
        scene, result.meters.take(~result.meters.is_kind("angle")), {}, "quiet"
    )  # A phasor's place holds the figure.
    add_credibility(scene, result.bci)
    return scene


def scheme_scene(scheme: Scheme) -> Scene:
    """An area's model within the whole grid, with its BCI and the meters it buys."""
    grid, model = scheme.network, scheme.meters.network
    scene = Scene(grid, f"Mean BCI {scheme.mean_bci:.6f} on the area's own buses, at price {scheme.price:g}.")
    add_meters(
        scene, scheme.meters.take(~scheme.meters.is_kind("angle")), dict.fromkeys(scheme.bought, ("new", "+")), "quiet"
    )
    scene.buses = dict.fromkeys(range(len(grid.buses)), "outside")
    scene.lines = {
        line: "open"
        for line, ends in enumerate(grid.lines.ends)
        if not all(bus in model.index for bus in grid.labels(ends))
    }
    scene.tints = {grid.index[bus]: 0 for bus in scheme.own}
    add_credibility(scene, scheme.bci)
    scene.legend |= {
        "own area": tint_icon(),
        "outside the model": bus_icon("outside"),
        "bought": mark_icon("flow", "new", "+"),
    }
    return scene


def coverage_scene(coverage: Coverage, network: Network | None = None) -> Scene:
    scene = Scene(grid := network or coverage.network, coverage.headline)
    index, placed = grid.index, set(coverage.pmus)
    scene.legend = {"PMU": bus_icon("pmu"), "current measured": line_icon("lit")}
    scene.lines = {line: "lit" for line, ends in enumerate(grid.lines.ends) if placed.intersection(grid.labels(ends))}
    for bus, how in coverage.seen_by.items():
        scene.buses[i := index[bus]] = {"own PMU": "pmu", "unseen": "unseen"}.get(how, "")
        badge = {"current law": ("plain", "K", "seen by the current law"), "unseen": ("plain", "?", "unseen")}.get(how)
        if bus in coverage.device_outages:
            badge = "critical", "!", "its loss blinds a bus"
        elif how == "own PMU" and coverage.pmus.count(bus) > 1:
            badge = "", "2", "with a spare"
        if badge:
            scene.marks.append(Mark("injection", i, -1, "badge", *badge))
            scene.legend[badge[2]] = mark_icon("badge", *badge[:2])
    for line, (a, b) in zip(line_positions(grid, coverage.line_outages), coverage.line_outages):
        scene.lines[line] = "risk"
        scene.marks.append(Mark("line", index[a], index[b], "badge", "critical", "!", f"line {a}-{b}"))
        scene.legend["its loss blinds a bus"] = mark_icon("badge", "critical", "!")
    return scene


def add_failures(
    scene: Scene, down: Collection[int], open_lines: Collection[int], lost: Collection[tuple[Label, Label]]
) -> None:
    """Mark failed RTUs or PMUs, open lines, and the lines that a loss under study would hide."""
    scene.buses |= dict.fromkeys(down, "down")
    scene.lines |= dict.fromkeys(line_positions(scene.network, lost), "lost") | dict.fromkeys(open_lines, "open")
    scene.marks += [
        Mark("line", i, j, "badge", "failed", "×") for i, j in scene.network.lines.ends[sorted(open_lines)].tolist()
    ]
    entries = (
        (down, "failed unit", bus_icon("down", "1")),
        (open_lines, "open line", line_icon("open")),
        (lost, "would go dark", line_icon("lost")),
    )
    scene.legend |= {words: icon for shown, words, icon in entries if shown}


def draw(subject: Source, meters: Source = None, *, title: str | None = None) -> Picture:
    """Draw a one-line diagram.

    `subject` is a grid, alone or with `meters` and their criticality, or a result: an `Analysis`, `Plan`,
    `Placement`, `Coverage`, `Credibility` or one scheme of an `Exchange`.
    """
    if isinstance(subject, MeterSet):
        subject = analyze(subject.network, subject)
    elif isinstance(subject, Placement):
        subject, title = subject.coverage(), subject.headline if title is None else title
    drawers = {
        Analysis: analysis_scene,
        Plan: plan_scene,
        Coverage: coverage_scene,
        Credibility: credibility_scene,
        Scheme: scheme_scene,
    }
    if type(subject) in drawers:
        if meters is not None:
            raise InputError(f"A {type(subject).__name__} is drawn with its own meters. Leave out the second argument.")
        scene = drawers[type(subject)](subject)  # type: ignore[operator]
    elif meters is None:
        scene = Scene(grid := load_network(subject), grid.headline)
    else:
        scene = analysis_scene(analyze((given := load_meters(subject, meters)).network, given))
    scene.title = scene.title if title is None else title
    return picture(scene)
