"""A scene as SVG. The static picture and the explorer draw the same layers."""

import html
import os
import re
import textwrap
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sewb.io.files import write_whole
from sewb.model.network import Network
from sewb.views.geometry import BUS_RADIUS, Geometry, geometry

_SHAPES = {
    "flow": '<circle class="shape" r="7.5"/>',
    "injection": '<path class="shape" d="M0-10.5 10 7H-10Z"/>',
    "angle": '<path class="shape" d="M0-9.5 9.5 0 0 9.5-9.5 0Z"/>',
    "badge": '<rect class="shape" x="-7" y="-7" width="14" height="14" rx="3"/>',
}
_SQUARE = ("weak", "pmu", "added")  # Bus styles with square corners, so that they show without their colour.
_WIDEST = 1100


class Mark(NamedTuple):
    """A marker, at the `place` "flow", "injection", "note" or "line". `far` is a line's other bus."""

    place: str
    bus: int
    far: int
    shape: str
    style: str = ""
    text: str = ""
    tip: str = ""
    ringed: bool = False


@dataclass
class Scene:
    """What to draw, by position of bus or line. `legend` holds each entry's words and its icon."""

    network: Network
    title: str = ""
    buses: dict[int, str] = field(default_factory=dict)
    lines: dict[int, str] = field(default_factory=dict)
    tints: dict[int, int] = field(default_factory=dict)  # The region of each bus that is in one.
    marks: list[Mark] = field(default_factory=list)
    notes: dict[int, str] = field(default_factory=dict)
    legend: dict[str, str] = field(default_factory=dict)


def escape(text: object) -> str:
    """Keep text as text in HTML or SVG, on one line."""
    return html.escape(re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", str(text)))


@cache
def stylesheet(name: str = "diagram.css") -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def xy(point: complex) -> str:
    return f"{point.real:.0f} {point.imag:.0f}"


def mark_icon(shape: str, style: str = "", text: str = "", at: complex = 0, extra: str = "") -> str:
    drop, size = ' y="1.5"' * (shape == "injection"), ' class="long"' * (len(text) > 1)
    label = f"<text{drop}{size}>{text}</text>" if text else ""
    return f'<g class="mark {style}" transform="translate({xy(at)})">{extra}{_SHAPES[shape]}{label}</g>'


def bus_icon(
    style: str, label: str = "", at: complex = 0, stretch: float = 0, radius: float = 8, extra: str = ""
) -> str:
    box = f'x="{-radius - stretch:.0f}" y="{-radius}" width="{2 * (radius + stretch):.0f}" height="{2 * radius}"'
    corners = 3 if style in _SQUARE else radius
    body = f'<rect {box} rx="{corners}"/><text>{label}</text>'
    return f'<g class="bus {style}" transform="translate({xy(at)})">{extra}{body}</g>'


def line_icon(style: str) -> str:
    return f'<path class="line {style}" d="M-11 0H11"/>'


def tint_icon() -> str:
    return '<path class="tint t0" style="stroke-width:14;opacity:.35" d="M-5 0H5"/>'


def _tints(scene: Scene, places: Geometry) -> list[str]:
    """A band under each region. Neighbouring regions get different colours where six allow it."""
    region, centres = scene.tints, places.centres.tolist()
    beside: dict[int, set[int]] = {number: set() for number in region.values()}
    inside = []
    for line, (i, j) in enumerate(scene.network.lines.ends.tolist() if region else ()):
        if i in region and j in region:
            beside[region[i]].add(region[j])
            beside[region[j]].add(region[i])
            inside += [(i, j)] * (region[i] == region[j] and scene.lines.get(line) not in ("dark", "open"))
    colour: dict[int, int] = {}
    for turn, (number, others) in enumerate(beside.items()):
        colour[number] = min(range(6), key=lambda k: (k in map(colour.get, others), (k - turn) % 6))
    paths: dict[int, list[str]] = {}
    for i, j in [*zip(region, region), *inside]:
        paths.setdefault(colour[region[i]], []).append(f"M{xy(centres[i])}L{xy(centres[j])}")
    return [f'<path class="tint t{k}" d="{"".join(parts)}"/>' for k, parts in sorted(paths.items())]


def _lines(scene: Scene, places: Geometry) -> list[str]:
    """One path for each style. Parallel circuits are a double line."""
    paths: dict[str, list[str]] = {}
    circuits = np.bincount(scene.network.lines.of_branch).tolist()
    for line, (start, stop) in enumerate(places.centres[scene.network.lines.ends].tolist()):
        aside = 2.5j * (stop - start) / abs(stop - start)
        for shift in (0,) if circuits[line] == 1 else (-aside, aside):
            paths.setdefault(scene.lines.get(line, ""), []).append(f"M{xy(start + shift)}L{xy(stop + shift)}")
    return [f'<path class="line {style}" d="{"".join(parts)}"/>' for style, parts in sorted(paths.items())]


def layers(scene: Scene, tips: bool = True) -> dict[str, list[str]]:
    """The SVG elements of each layer, from the bottom up. Each is one line of text."""
    places = geometry(scene.network)
    centres, injections, notes = places.centres.tolist(), places.injections.tolist(), places.notes.tolist()
    stubs, marks = [], []
    for place, bus, far, shape, style, text, tip, ringed in scene.marks:
        if place in ("flow", "line"):
            at = places.flows[bus, far] if place == "flow" else (centres[bus] + centres[far]) / 2
        else:
            at = (injections if place == "injection" else notes)[bus]
            stubs.append(f'<path class="stub" d="M{xy(centres[bus])}L{xy(at)}"/>')
        extra = (f"<title>{escape(tip)}</title>" if tips and tip else "") + '<circle class="ring" r="13"/>' * ringed
        marks.append(mark_icon(shape, style, text, at, extra))
    buses = [
        bus_icon(
            scene.buses.get(i, ""),
            escape(label),
            centres[i],
            wide,
            BUS_RADIUS,
            f"<title>{escape(bus)}</title>" * (label != str(bus)),
        )
        for i, (bus, label, wide) in enumerate(zip(scene.network.buses, places.labels, places.stretch.tolist()))
    ]
    return {
        "tints": _tints(scene, places),
        "lines": _lines(scene, places) + stubs,
        "buses": buses,
        "marks": marks
        + [
            f'<text class="note" transform="translate({xy(notes[i])})">{escape(t)}</text>'
            for i, t in scene.notes.items()
        ],
    }


@dataclass(frozen=True, repr=False)
class Picture:
    """A one-line diagram. It shows in a notebook; `svg` is its source."""

    svg: str
    title: str

    def save(self, path: str | os.PathLike[str]) -> None:
        write_whole(Path(path).expanduser(), self.svg)

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f"<Picture: {self.title}>"


def picture(scene: Scene) -> Picture:
    """The scene with its title above and its legend below, in a file that needs nothing else."""
    left, top, wide, tall = geometry(scene.network).box
    scale = min(1.0, _WIDEST / wide)
    width = max(round(wide * scale), 600)
    heading = textwrap.wrap(scene.title, int(width / 8.6))
    parts = [f'<text class="title" x="12" y="{18 + 19 * k}">{escape(line)}</text>' for k, line in enumerate(heading)]
    shift = complex((width - wide * scale) / 2, y := 12 + 19 * len(heading))
    parts.append(f'<g transform="translate({xy(shift)}) scale({scale:.4f}) translate({-left} {-top})">')
    parts += [element for layer in layers(scene).values() for element in layer]
    parts.append("</g>")
    x, y = 24.0, y + round(tall * scale) + 14
    for words, icon in scene.legend.items():
        if x + 6.6 * len(words) + 20 > width:
            x, y = 24, y + 24
        parts.append(f'<g transform="translate({x:.0f} {y})">{icon}<text class="key" x="16">{escape(words)}</text></g>')
        x += 6.6 * len(words) + 44
    height = y + (18 if scene.legend else 0)
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}" style="max-width:100%;height:auto"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" class="sewb" role="img" aria-label="{escape(scene.title)}" {size}>'
    paper = f'<rect class="paper" width="{width}" height="{height}"/>'
    return Picture("".join([head, f"<style>{_plain_styles()}</style>", paper, *parts, "</svg>"]), scene.title)


@cache
def _plain_styles() -> str:
    """The stylesheet with its colours written out, since drawing programs know no CSS variables."""
    colours = dict(re.findall(r"--(\w+): (#\w+)", stylesheet()))
    plain = re.sub(r"var\(--(\w+)\)", lambda match: colours[match[1]], re.sub(r"--\w+: #\w+;", "", stylesheet()))
    return " ".join(plain.split()).replace(".sewb", "svg.sewb")
