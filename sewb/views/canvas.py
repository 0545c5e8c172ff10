"""The Python side of canvas.js: what is sent to the browser, and what comes back."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import anywidget
import traitlets

from sewb.model.network import Network
from sewb.support.result import Json
from sewb.views import panels, svg
from sewb.views.bench import DrawnKind
from sewb.views.geometry import geometry

View: TypeAlias = Literal["Observability", "Credibility", "PMUs"]
Tool: TypeAlias = Literal["edit", "inspect", "fail"]


class Target(NamedTuple):
    """What was clicked. `far` is a line's other bus, or else the bus itself."""

    what: Literal["bus", "line"] | DrawnKind
    bus: int
    far: int

    @property
    def meter_kind(self) -> DrawnKind:
        """A bus stands for its injection meter, and a line for its flow meter."""
        if self.what == "bus":
            return "injection"
        if self.what == "line":
            return "flow"
        return self.what


class Canvas(anywidget.AnyWidget):
    """The diagram and its side panel. `grid` changes with the network, `frame` with every click.

    The browser sends ``{"click": target, "tool": tool}``, ``{"select": meter id or None}`` or ``{"undo": True}``.
    """

    _esm = "\n".join(Path(__file__).with_name(name).read_text("utf-8") for name in ("panel.js", "canvas.js"))
    _css = svg.stylesheet() + svg.stylesheet("canvas.css") + svg.stylesheet("panel.css")
    grid = traitlets.Dict().tag(sync=True)
    frame = traitlets.Dict().tag(sync=True)

    _network: Network | None = None
    _revision = 0  # Makes each frame differ from the last, so that the browser answers every click.

    def show(self, scene: svg.Scene, panel: panels.Panel, why: str, notice: str, view: View, tool: Tool) -> None:
        """Draw a scene. `why` explains the selection and `notice` holds any warnings, both as HTML."""
        self._revision += 1
        meters = [mark for mark in scene.marks if mark.shape != "badge"]
        legend = [
            f'<span><svg viewBox="-12 -12 24 24">{icon}</svg>{svg.escape(words)}</span>'
            for words, icon in scene.legend.items()
        ]
        with self.hold_sync():
            if self._network is not scene.network:
                self.grid = _clickable_places(scene.network)
                self._network = scene.network
            self.frame = {
                "layers": {name: "\n".join(elements) for name, elements in svg.layers(scene, tips=False).items()},
                "meters": {f"{mark.place} {mark.bus} {mark.far}": mark.tip for mark in meters},
                "legend": "".join(legend),
                "verdict": panel.verdict,
                "why": why,
                "details": panel.details,
                "notice": notice,
                "view": view,
                "tool": tool,
                "revision": self._revision,
            }

    def show_error(self, text: str) -> None:
        """Put an error beside the diagram as it stands."""
        self._revision += 1
        self.frame = self.frame | {"notice": panels.notice(text, "bad"), "revision": self._revision}

    def download(self, name: str, media: str, text: str) -> None:
        """Have the browser save a file."""
        self.send({"name": name, "media": media, "text": text})


def _clickable_places(network: Network) -> Json:
    """What the browser needs to tell what was clicked."""
    places = geometry(network)
    flow_points = _pixels(places.flows.values())
    return {
        "box": tuple(places.box),
        "names": [str(bus) for bus in network.buses],
        "centres": _pixels(places.centres),
        "stretch": places.stretch.round().tolist(),
        "injections": _pixels(places.injections),
        "notes": _pixels(places.notes),
        "flows": [[bus, far, x, y] for (bus, far), (x, y) in zip(places.flows, flow_points)],
    }


def _pixels(points: Iterable[complex]) -> list[list[int]]:
    return [[round(point.real), round(point.imag)] for point in points]
