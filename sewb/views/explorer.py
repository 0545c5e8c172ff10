"""The explorer: ipywidgets controls around a clickable diagram. Clicks change the bench, and the bench is redrawn."""

import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from sewb.exchange.credibility import Credibility, credibility
from sewb.io.loading import load_meters, load_network
from sewb.io.sources import Source
from sewb.io.writing import csv_text
from sewb.model.labels import Label
from sewb.model.meters import MeterSet, meter_columns
from sewb.model.network import Network
from sewb.observability.analysis import analyze
from sewb.observability.results import Analysis
from sewb.pmu.coverage import check_pmus
from sewb.support.errors import InputWarning, SewbError
from sewb.views import panels, scenes, svg
from sewb.views.bench import Bench
from sewb.views.geometry import geometry
from sewb.views.illustrated import Illustrated

_CRITERIA = {"for N": "n", "for a line loss": "line", "for a PMU loss": "device", "for either loss": "both"}
_TOOLS = ("edit", "inspect", "fail")
Target = tuple[str, int, int]  # What was clicked: "bus", "injection", "angle", "flow" or "line", and its two buses.


class Canvas(anywidget.AnyWidget):
    """The diagram and its side panel. `grid` changes with the network, `frame` with every click."""

    _esm = Path(__file__).with_name("canvas.js")
    _css = svg.stylesheet() + svg.stylesheet("canvas.css")
    grid = traitlets.Dict().tag(sync=True)
    frame = traitlets.Dict().tag(sync=True)


def _grid(network: Network) -> dict[str, Any]:
    """What the browser needs to tell what was clicked."""
    places = geometry(network)

    def points(values: Any) -> list[list[int]]:
        return [[round(point.real), round(point.imag)] for point in values]

    return {
        "box": places.box,
        "names": [str(bus) for bus in network.buses],
        "centres": points(places.centres),
        "stretch": places.stretch.round().tolist(),
        "injections": points(places.injections),
        "notes": points(places.notes),
        "flows": [[*ends, *point] for ends, point in zip(places.flows, points(places.flows.values()))],
    }


class Explorer(Illustrated):
    """The widget that `explore` returns. `network`, `meters`, `report` and `pmus` follow the clicks."""

    def __init__(self, meters: MeterSet) -> None:
        self._start = self._bench = Bench(meters)
        self._history: list[Bench] = []
        self._selected: Target | str | None = None
        self._credible: tuple[Bench, str, Credibility] | None = None
        self._drawn: Network | None = None
        self._notice, self._revision = "", 0
        self._canvas = Canvas()
        self._canvas.on_msg(lambda _, message, buffers: self._guarded(lambda: self._receive(message)))
        super().__init__([*self._controls(), self._canvas])
        self.add_class("sewb-explorer")
        self._redraw()

    @property
    def network(self) -> Network:
        return self._bench.meters.network

    @property
    def meters(self) -> MeterSet:
        """Every meter on the diagram, failed or not. Assign to it to change them."""
        return self._bench.meters

    @meters.setter
    def meters(self, source: Source) -> None:
        self._move(replace(self._bench, meters=load_meters(self.network, source), failed_meters=frozenset()))
        self._redraw()

    @property
    def report(self) -> Analysis:
        """The analysis of the meters that work, on the lines that are closed."""
        return self._report

    @property
    def pmus(self) -> tuple[Label, ...]:
        return self.network.labels(sorted(self._bench.pmus))

    def _controls(self) -> list[widgets.Widget]:
        def button(label: str, icon: str, action: Callable[[], object]) -> widgets.Button:
            made = widgets.Button(description=label, icon=icon, layout={"width": "auto"})
            made.on_click(lambda _: self._guarded(action))
            return made

        def upload(label: str, accept: str, load: Callable[[Path], None]) -> widgets.FileUpload:
            made = widgets.FileUpload(description=label, tooltip=label, accept=accept, layout={"width": "auto"})
            made.observe(
                lambda change: self._guarded(lambda: self._upload(made, load)) if change.new else None, "value"
            )
            return made

        def row(*children: widgets.Widget) -> widgets.HBox:
            return widgets.HBox(children, layout={"flex_flow": "row wrap", "align_items": "center"})

        fitted = {"style": {"button_width": "auto", "description_width": "auto"}}
        self._view = widgets.ToggleButtons(
            options=["Observability", "Credibility", "PMUs"], description="Show", **fitted
        )
        self._tool = widgets.ToggleButtons(
            options=list(zip(("Add or remove", "Inspect", "Fail"), _TOOLS)), description="Click to", **fitted
        )
        self._failure = widgets.FloatLogSlider(
            0.01,
            min=-4,
            max=-0.3,
            step=0.05,
            description="Failure probability",
            readout_format=".2g",
            continuous_update=False,
            style={"description_width": "auto"},
            layout={"width": "380px"},
        )
        self._criterion = widgets.Dropdown(options=_CRITERIA, layout={"width": "auto"})
        self._zero, self._pmu_zero = (
            widgets.Checkbox(on, description="Use zero injection", indent=False, layout={"width": "auto"})
            for on in (False, True)
        )
        for control in (self._view, self._tool, self._failure, self._zero, self._pmu_zero):
            control.observe(lambda _: self._guarded(lambda: None), "value")
        restore = button("Restore observability", "eye", lambda: self._move(self._bench.restored(self._transit)))
        reliable = button("Make reliable", "shield", lambda: self._move(self._bench.made_reliable()))
        place = button(
            "Place PMUs", "map-marker", lambda: self._move(self._bench.with_pmus(self._criterion.value, self._transit))
        )
        self._for_view = {
            "Observability": (restore, reliable, self._zero),
            "Credibility": (restore, reliable, self._failure),
            "PMUs": (place, self._criterion, self._pmu_zero),
        }
        self._actions, self._undo = row(), button("Undo", "undo", self._step_back)
        self._files = row(
            self._undo,
            button("Reset", "refresh", lambda: self._move(self._start)),
            upload("Load grid", ".m,.mat,.json,.csv,.txt,.xlsx", self._load_grid),
            upload("Load meters", ".csv,.tsv,.txt,.xlsx,.json", lambda path: setattr(self, "meters", path)),
            button(
                "Save CSV",
                "download",
                lambda: self._download("meters.csv", "text/csv", csv_text(meter_columns(self.meters))),
            ),
            button("Save SVG", "download", lambda: self._download("diagram.svg", "image/svg+xml", self._picture().svg)),
        )
        return [row(self._view, self._tool), row(self._actions, self._files)]

    @property
    def _transit(self) -> str:
        return "auto" if (self._pmu_zero if self._view.value == "PMUs" else self._zero).value else "none"

    def _guarded(self, action: Callable[[], object]) -> None:
        """Do something and redraw. An error shows in the widget, and leaves the bench as it was."""
        before = self._bench, list(self._history)
        try:
            with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
                action()
            self._notice = panels.notice(
                "\n".join(str(w.message) for w in caught if w.category is InputWarning), "fair"
            )
            self._redraw()
        except Exception as error:  # A callback has no cell to show a traceback in.
            self._bench, self._history = before
            text = str(error) if isinstance(error, SewbError) else f"Unexpected {type(error).__name__}: {error}"
            self._revision += 1
            self._canvas.frame = self._canvas.frame | {"notice": panels.notice(text, "bad"), "revision": self._revision}
        self._notice = ""

    def _move(self, bench: Bench) -> None:
        if bench != self._bench or bench.meters.network is not self.network:
            self._history.append(self._bench)
            self._bench, self._selected = bench, None

    def _step_back(self) -> None:
        self._bench, self._selected = self._history.pop() if self._history else self._bench, None

    def _receive(self, message: dict[str, Any]) -> None:
        if "undo" in message:
            self._step_back()
        elif "select" in message:
            self._selected = message["select"]
        else:
            self._click(message.get("tool") or self._tool.value, *message["click"])

    def _click(self, tool: str, what: str, bus: int, far: int) -> None:
        bench, kind = self._bench, {"bus": "injection", "line": "flow"}.get(what, what)
        here = bench.at(kind, bus, far)
        if tool == "inspect":
            self._selected = here[-1].id if here and what != "bus" and self._view.value != "PMUs" else ("bus", bus, bus)
        elif self._view.value == "PMUs":
            if tool == "fail":
                self._move(bench.fail_line(bus, far) if kind == "flow" else bench.fail_pmu(bus))
            elif kind != "flow":
                self._move(bench.toggle_pmu(bus))
        elif tool == "edit":
            self._move(bench.toggle_meter(kind, bus, far))
        elif here and what not in ("bus", "line"):
            self._move(bench.fail_meters(here))
        else:
            self._move(bench.fail_line(bus, far) if kind == "flow" else bench.fail_rtu(bus))

    def _upload(self, control: widgets.FileUpload, load: Callable[[Path], None]) -> None:
        file, control.value = control.value[0], ()
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True, action="always") as caught:
            (path := Path(folder) / Path(file.name).name).write_bytes(file.content)
            try:
                load(path)
            except SewbError as error:
                raise SewbError(str(error).replace(str(path), path.name)) from None
        for warning in caught:
            warnings.warn(str(warning.message).replace(str(path), path.name), warning.category, stacklevel=1)

    def _load_grid(self, path: Path) -> None:
        grid = load_network(path)
        meters = load_meters(grid, path if path.suffix.lower() == ".json" else None)
        geometry(grid), analyze(grid, meters)  # Refuse a grid that cannot be shown before anything changes.
        self._start = Bench(meters)
        self._move(self._start)

    def _download(self, name: str, media: str, text: str) -> None:
        self._canvas.send({"name": f"{self.network.name}-{name}", "media": media, "text": text})

    def _credibility(self) -> Credibility:
        if not self._credible or self._credible[0] is not self._bench or self._credible[1] != self._transit:
            working = self._bench.working
            self._credible = (
                self._bench,
                self._transit,
                credibility(working.network, working, zero_injection=self._transit),
            )
        return self._credible[2].at(self._failure.value)

    def _explanation(self) -> panels.Explanation:
        if isinstance(self._selected, tuple):
            bus = self._selected[1]
            return panels.explain_rtu(self._report, self.network.buses[bus], self._bench.rtus_at(bus), self._transit)
        return (
            panels.explain_meter(self._report, self._selected, self._transit)
            if self._selected
            else panels.Explanation()
        )

    def _compose(self) -> tuple[svg.Scene, str, str, str]:
        """The scene, the verdict, the explanation of the selection, and the details."""
        bench, grid = self._bench, self.network
        if self._view.value == "PMUs":
            coverage = check_pmus(
                bench.working.network, grid.labels(bench.pmus - bench.failed_pmus), zero_injection=self._transit
            )
            scene, (verdict, details), down = (
                scenes.coverage_scene(coverage, grid),
                panels.coverage_panel(coverage),
                set(bench.failed_pmus),
            )
            why = (
                panels.explain_pmu(coverage, grid.buses[self._selected[1]])
                if isinstance(self._selected, tuple)
                else panels.Explanation()
            )
        else:
            why, down = self._explanation(), {grid.index[bus] for bus in bench.dead_sites()}
            if self._view.value == "Credibility":
                scene, (verdict, details) = (
                    scenes.credibility_scene(result := self._credibility(), grid),
                    panels.credibility_panel(result),
                )
            else:
                scene, (verdict, details) = (
                    scenes.analysis_scene(self._report, bench.meters, why.ringed),
                    panels.analysis_panel(self._report),
                )
        scenes.add_failures(scene, down, bench.open_lines, why.lost_lines)
        return scene, verdict, why.html, details

    def _redraw(self) -> None:
        working = self._bench.working
        self._report = analyze(working.network, working, zero_injection="auto" if self._zero.value else "none")
        self._scene, verdict, why, details = self._compose()
        self._actions.children, self._undo.disabled = self._for_view[self._view.value], not self._history
        self._revision += 1
        entries = self._scene.legend.items()
        with self._canvas.hold_sync():
            if self._drawn is not self.network:
                self._canvas.grid, self._drawn = _grid(self.network), self.network
            self._canvas.frame = {
                "layers": {name: "\n".join(layer) for name, layer in svg.layers(self._scene, tips=False).items()},
                "meters": {f"{m.place} {m.bus} {m.far}": m.tip for m in self._scene.marks if m.shape != "badge"},
                "legend": "".join(
                    f'<span><svg viewBox="-12 -12 24 24">{icon}</svg>{svg.escape(words)}</span>'
                    for words, icon in entries
                ),
                **{"verdict": verdict, "why": why, "details": details, "notice": self._notice},
                **{"view": self._view.value, "tool": self._tool.value, "revision": self._revision},
            }

    def _picture(self) -> svg.Picture:
        return svg.picture(self._scene)


def explore(network: Source, meters: Source = None) -> Explorer:
    """A clickable one-line diagram that shows at once what the meters see.

    The widget's `meters`, `report`, `pmus` and `network` are always current, for use in the next cell.
    """
    return Explorer(load_meters(network, meters))
