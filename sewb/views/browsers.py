"""One small widget for each paper's result: controls, and a picture that follows them."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import ipywidgets as widgets

from sewb.exchange.design import Exchange, Scheme
from sewb.gram.method import gram_method
from sewb.gram.results import GramMethod
from sewb.metering.planning import Plan
from sewb.model.labels import Label
from sewb.observability.analysis import analyze
from sewb.pmu.placement import METHODS, Placement, place_pmus
from sewb.pmu.rules import CRITERIA
from sewb.support.errors import InputError, SewbError
from sewb.support.text import braces, brief, count
from sewb.views import scenes
from sewb.views.illustrated import Illustrated
from sewb.views.svg import Picture, Scene, escape, picture

_FITTED = {"style": {"button_width": "auto", "description_width": "auto"}, "layout": {"margin": "2px 24px 2px 2px"}}


class Browser(Illustrated):
    """`render` gives a scene and the HTML to show above it, whenever one of the `watched` controls changes."""

    def __init__(
        self, rows: Sequence[Sequence[Any]], watched: Sequence[Any], render: Callable[[], tuple[Scene, str]]
    ) -> None:
        self._render, self._screen = render, widgets.HTML()
        super().__init__([*(widgets.HBox(row, layout={"flex_flow": "row wrap"}) for row in rows), self._screen])
        self._refresh()
        for control in watched:
            control.observe(self._changed, ["value", "options"])

    def _refresh(self) -> None:
        scene, text = self._render()
        self._shown = picture(scene)
        self._screen.value = f'<div class="jp-RenderedHTMLCommon">{text}</div>{self._shown.svg}'

    def _changed(self, _: object) -> None:
        try:
            self._refresh()
        except SewbError as error:
            self._screen.value = f'<p role="alert">{escape(error)}</p>'

    def _picture(self) -> Picture:
        return self._shown


def _gram_pages(result: GramMethod) -> list[tuple[str, Any, Sequence[str]]]:
    """Each step's words, its matrix, and the meters to ring."""
    pages: list[tuple[str, Any, Sequence[str]]] = [
        (
            f"Step 1. Eliminating the Gram matrix gives zero pivots at {brief(result.zero_pivots)}.",
            result.eliminated,
            result.zero_pivots,
        ),
        (
            f"Steps 2 and 3. The tableau has empty columns at {brief(result.critical_measurements)}.",
            result.tableau,
            result.critical_measurements,
        ),
    ]
    for removal in result.removals:
        swap = f" after exchanging it for {removal.replaced_by}" if removal.replaced_by else ""
        text = f"Step {removal.step}. Remove {removal.removed}{swap}. Newly critical: {brief(removal.newly_critical)}."
        pages.append((text, removal.tableau.without(removal.removed), (removal.removed, *removal.newly_critical)))
    return pages


def _browse_gram(result: GramMethod) -> Browser:
    grid = result.meters.network
    order = widgets.Dropdown(
        options=result.meters.ids, description="Move", layout={"width": "auto"}, style={"description_width": "auto"}
    )
    step = widgets.IntSlider(1, 1, 2, description="Page", style={"description_width": "auto"})

    @cache
    def run(ids: tuple[str, ...]) -> GramMethod:
        return gram_method(grid, [result.meters[name] for name in ids], reactances=result.reactances)

    def mover(label: str, place: Callable[[int], int]) -> widgets.Button:
        def move(_: object) -> None:
            ids, name = list(order.options), order.value
            ids.insert(place(ids.index(name)), ids.pop(ids.index(name)))
            order.options = ids
            order.value = name

        button = widgets.Button(description=label, disabled=not len(result.meters), layout={"width": "auto"})
        button.on_click(move)
        return button

    def render() -> tuple[Scene, str]:
        pages = _gram_pages(current := run(tuple(order.options)))
        step.max = len(pages)
        text, matrix, ringed = pages[step.value - 1]
        scene = scenes.analysis_scene(analyze(grid, result.meters, reactances=result.reactances), ringed=ringed)
        scene.title = text
        types = f"Order: {brief(order.options, 40)}. Sets of type 1: {braces(current.type1_sets)}. "
        types += f"Of type 2: {braces(current.type2_sets)}."
        return scene, f"<p>{escape(types)}</p>{matrix._repr_html_()}"

    moves = {
        "to the front": lambda k: 0,
        "earlier": lambda k: max(k - 1, 0),
        "later": lambda k: k + 1,
        "to the back": lambda k: len(result.meters),
    }
    return Browser([[order, *(mover(*move) for move in moves.items()), step]], [order, step], render)


def _browse_generations(plan: Plan) -> Browser:
    if not plan.champions:
        raise InputError("This plan has no generations to show. Make it with method='ea'.")
    last = len(plan.champions) - 1
    slider = widgets.IntSlider(
        0, 0, last, description="Generation", layout={"width": "60%"}, style={"description_width": "auto"}
    )
    pruned = widgets.Checkbox(description="Show the final plan", indent=False)

    def render() -> tuple[Scene, str]:
        meters = plan.champions[slider.value]
        scene = scenes.plan_scene(plan, None if pruned.value else meters)
        if not pruned.value:
            held = f"{count(len(meters), 'meter')} and {count(len(meters.rtus.labels), 'RTU')}"
            scene.title = f"Generation {slider.value}: {held} at cost {plan.history[slider.value]:,.2f}."
        return scene, ""

    return Browser([[slider, pruned]], [slider, pruned], render)


def _browse_schemes(*exchanges: Exchange) -> Browser:
    area = widgets.ToggleButtons(
        options=[(str(name), name) for name in exchanges[0].areas], description="Area", **_FITTED
    )
    choice = widgets.Dropdown(description="Model", style={"description_width": "auto"})

    def schemes(name: Label) -> dict[str, Scheme]:
        outcomes = [exchange.areas[name] for exchange in exchanges]
        found = [
            scheme for outcome in outcomes for scheme in (outcome.scheme, outcome.cheapest) if scheme and scheme.added
        ]
        return {f"with bus {brief(s.added)}": s for s in found} | {
            "alone": outcomes[0].alone,
            "whole system": outcomes[0].whole,
        }

    def render() -> tuple[Scene, str]:
        if tuple(options := schemes(area.value)) != choice.options:
            choice.options = tuple(options)
            choice.index = 0
        scene = scenes.scheme_scene(options[choice.value or next(iter(options))])
        scene.title = f"Area {area.value}, {choice.value}. {scene.title}"
        return scene, ""

    return Browser([[area, choice]], [area, choice], render)


def _browse_placements(placement: Placement) -> Browser:
    method = widgets.ToggleButtons(options=METHODS, value=placement.method, description="Method", **_FITTED)
    criterion = widgets.ToggleButtons(options=CRITERIA, value=placement.criterion, description="Criterion", **_FITTED)

    @cache
    def place(how: str, aim: str) -> Placement:
        if (how, aim) == (placement.method, placement.criterion):
            return placement
        return place_pmus(
            placement.network, method=how, criterion=aim, zero_injection=placement.zero_injection, rule=placement.rule
        )

    def render() -> tuple[Scene, str]:
        scene = scenes.coverage_scene((found := place(method.value, criterion.value)).coverage())
        scene.title = found.headline
        return scene, ""

    return Browser([[method, criterion]], [method, criterion], render)


def browse(result: Any, *others: Exchange) -> Browser:
    """A small widget for a result.

    From `gram_method`: reorder the meters and step through the tableau. A `Plan`: scrub through its generations.
    One or more `Exchange`s: switch area and scheme. A `Placement`: switch method and criterion.
    """
    if all(isinstance(item, Exchange) for item in (result, *others)):
        return _browse_schemes(result, *others)
    browsers: dict[type, Callable[[Any], Browser]] = {
        GramMethod: _browse_gram,
        Plan: _browse_generations,
        Placement: _browse_placements,
    }
    if others or type(result) not in browsers:
        raise InputError(
            "browse takes the result of gram_method, plan_meters or place_pmus, or several of design_exchange."
        )
    return browsers[type(result)](result)
