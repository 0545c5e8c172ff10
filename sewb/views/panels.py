"""The explorer's side panel: the verdict in plain words, and why a meter, RTU or PMU matters."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from sewb.exchange.results import Credibility
from sewb.model.labels import Label, ZeroInjection
from sewb.observability.analysis import analyze
from sewb.observability.results import Analysis
from sewb.pmu.results import Coverage, SeenBy
from sewb.support.text import brief, count
from sewb.views.scenes import set_letter
from sewb.views.svg import escape

Tone: TypeAlias = Literal["good", "fair", "bad"]

_SIGNS: dict[Tone, str] = {"good": "✓", "fair": "!", "bad": "✕"}
_WAYS_SEEN: dict[SeenBy, str] = {
    "own PMU": "Seen by their own PMU",
    "neighbour": "Seen from a neighbour",
    "current law": "Seen by the current law",
    "unseen": "Unseen",
}

# How much of a list is shown.
_MOST_NAMES = 24
_MOST_SETS = 8
_MOST_ISLANDS = 6
_MOST_WEAK_BUSES = 10


@dataclass(frozen=True)
class Panel:
    """The verdict, and the details under it, as HTML."""

    verdict: str
    details: str


@dataclass(frozen=True)
class Explanation:
    """What to say about a selection, the meters to ring and the lines that would go dark."""

    html: str = ""
    ringed: Collection[str] = ()
    lost_lines: Collection[tuple[Label, Label]] = ()


def notice(text: str, tone: Tone) -> str:
    """A warning or an error. No text gives no notice.

    >>> notice("No bus <9>.", "bad")
    '<div class="notice bad" role="alert">No bus &lt;9&gt;.</div>'
    """
    if not text:
        return ""
    lines = "<br>".join(escape(line) for line in text.splitlines())
    return f'<div class="notice {tone}" role="alert">{lines}</div>'


def analysis_panel(report: Analysis) -> Panel:
    """Whether the grid is observable, and its islands and weak spots.

    >>> "Observable, but fragile" in analysis_panel(sewb.analyze("ieee14", "gram14")).verdict
    True
    """
    critical = report.critical_measurements
    details = [
        _section(count(len(report.islands), "island"), "" if report.observable else _islands(report.islands)),
        _section(count(len(critical), "critical measurement"), _chips(critical, "critical")),
        _section(count(len(report.critical_sets), "critical set"), _critical_sets(report.critical_sets)),
        _section(count(len(report.critical_rtus), "critical RTU"), _names(report.critical_rtus)),
    ]
    return Panel(_analysis_verdict(report), "".join(details))


def _analysis_verdict(report: Analysis) -> str:
    meters = count(len(report.meters), "working meter")
    if report.reliable:
        detail = f"{meters} see every flow, and still would after losing any two of them or any RTU."
        return _verdict("good", "Reliable", detail)
    if report.observable:
        return _verdict("fair", "Observable, but fragile", f"{meters} see every flow, but some losses would hide one.")
    hidden = count(len(report.undetermined_lines), "line")
    needed = count(len(report.restore), "more meter")
    return _verdict("bad", "Not observable", f"The flow is unknown on {hidden}. It takes {needed} to see all.")


def _islands(islands: Sequence[Sequence[Label]]) -> str:
    large = sorted((island for island in islands if len(island) > 1), key=len, reverse=True)
    html = "".join(_names(island) for island in large[:_MOST_ISLANDS]) + _and_more(large, _MOST_ISLANDS)
    lone = len(islands) - len(large)
    if lone:
        html += f"<p>{count(lone, 'lone bus', 'lone buses')}</p>"
    return html


def _critical_sets(sets: Sequence[Sequence[str]]) -> str:
    rows = [
        f'<div class="set"><span>{set_letter(number)}</span>{_chips(ids)}</div>'
        for number, ids in enumerate(sets[:_MOST_SETS])
    ]
    return "".join(rows) + _and_more(sets, _MOST_SETS)


def credibility_panel(result: Credibility) -> Panel:
    """The least credible buses.

    >>> "Bus 1 is the least credible" in credibility_panel(sewb.credibility("school8", "P7-8")).verdict
    True
    """
    bci = result.bci
    weakest = sorted(bci, key=lambda bus: round(bci[bus], 12))[:_MOST_WEAK_BUSES]
    tone: Tone
    if bci[weakest[0]] < 0.9:
        tone = "bad"
    elif bci[weakest[0]] < 0.999:
        tone = "fair"
    else:
        tone = "good"
    meaning = (
        "BCI is the chance that all of a bus's flows are still known "
        f"when each meter is down with probability {result.failure:.3g}."
    )
    verdict = _verdict(tone, f"Bus {weakest[0]} is the least credible", meaning)
    rows = "".join(f"<tr><td>bus {escape(bus)}</td><td>{bci[bus]:.6f}</td></tr>" for bus in weakest)
    cut_off = f"<p>Losses of more than {result.tuples} meters at once are left out.</p>"
    return Panel(verdict, _section("Weakest buses", f"<table>{rows}</table>{cut_off}"))


def coverage_panel(coverage: Coverage) -> Panel:
    """How the PMUs see each bus, and which losses would blind one.

    >>> "Every bus is seen" in coverage_panel(sewb.check_pmus("ieee14", [2, 6, 9])).verdict
    True
    """
    details = []
    for way, heading in _WAYS_SEEN.items():
        buses = [bus for bus, how in coverage.seen_by.items() if how == way]
        details.append(_section(heading, _names(buses)))
    details.append(_section("Line losses that blind a bus", _names(_line_names(coverage.line_outages))))
    details.append(_section("PMU losses that blind a bus", _names(list(coverage.device_outages))))
    return Panel(_coverage_verdict(coverage), "".join(details))


def _coverage_verdict(coverage: Coverage) -> str:
    pmus = count(len(coverage.pmus), "working PMU")
    if coverage.unseen:
        buses_are = count(len(coverage.unseen), "bus is", "buses are")
        return _verdict("bad", f"{buses_are} unseen", f"With {pmus}. Click a bus to add one.")
    if coverage.meets("both"):
        detail = f"With {pmus}, every bus stays seen after losing any one line or PMU."
        return _verdict("good", "Secure under N-1", detail)
    line = "Secure" if coverage.meets("line") else "Not secure"
    device = "Secure" if coverage.meets("device") else "Not secure"
    detail = f"With {pmus}. {line} against a line loss. {device} against a PMU loss."
    return _verdict("fair", "Every bus is seen", detail)


# Why the selection matters.


def explain_meter(report: Analysis, name: str, zero_injection: ZeroInjection) -> Explanation:
    """What is lost with a meter. One in a critical set is lost together with the first of its partners.

    >>> explain_meter(sewb.analyze("ieee14", "gram14"), "P7-8", "none").lost_lines
    [(7, 8)]
    """
    if name not in report.meters:
        return Explanation(_card(name, "This meter is not reporting."), [name])
    own_sets = [ids for ids in report.critical_sets if name in ids]
    partners = [other for ids in own_sets for other in ids if other != name]
    after = _analyze_without(report, [name, *partners[:1]], zero_injection)
    lost = _lines_lost(report, after)
    if lost:
        effect = f"the flow goes dark on {brief(_line_names(lost))}"
    else:
        effect = "no flow that is known now goes dark, but the meters say less"

    if name in report.critical_measurements:
        card = _card(
            f"{name} is a critical measurement",
            "Nothing checks it, so an error in it leaves no trace.",
            f"Without it, {effect}.",
        )
        return Explanation(card, [name], lost)
    if partners:
        card = _card(
            f"{name} is in a critical set",
            f"Without it nothing goes dark yet, but {brief(partners)} would be critical. "
            "An error among them shows, but not where.",
            f"Lose {partners[0]} too, and {effect}.",
        )
        return Explanation(card, [name, *partners], lost)
    already_in_sets = {other for ids in report.critical_sets for other in ids}
    weakened = [other for ids in after.critical_sets for other in ids if other not in already_in_sets]
    card = _card(
        f"{name} is well backed up",
        "Without it nothing goes dark, and an error in it can be located.",
        f"{brief(weakened) if weakened else 'No other meter'} would join a critical set.",
    )
    return Explanation(card, [name])


def explain_rtu(report: Analysis, bus: Label, rtus: Collection[Label], zero_injection: ZeroInjection) -> Explanation:
    """What is lost with the RTUs that serve a bus.

    >>> explain_rtu(sewb.analyze("school8", "P1-2 P7-8"), 7, [7], "none").ringed
    ['P7-8']
    """
    ids = [meter.id for meter in report.meters if meter.site in rtus]
    if not ids:
        return Explanation(_card(f"Bus {bus}", "No working meter sits here."))
    lost = _lines_lost(report, _analyze_without(report, ids, zero_injection))
    if lost:
        effect = f"Without it, the flow goes dark on {brief(_line_names(lost))}."
    else:
        effect = "Without it no known flow goes dark."
    status = "critical" if set(rtus) & set(report.critical_rtus) else "backed up"
    return Explanation(_card(f"The RTU at bus {bus} is {status}", f"It carries {brief(ids)}.", effect), ids, lost)


def explain_pmu(coverage: Coverage, bus: Label) -> Explanation:
    """How the PMUs see a bus.

    >>> "Bus 7 has no injection" in explain_pmu(sewb.check_pmus("ieee14", [2, 6, 9]), 8).html
    True
    """
    via = coverage.via.get(bus)
    blinded = coverage.device_outages.get(bus)
    dependants = f"bus {brief(blinded)}" if blinded else "no bus"
    reasons = {
        "own PMU": f"It has a PMU. Without that, {dependants} would go unseen.",
        "neighbour": f"The PMU at bus {via} measures the current between them, which gives this bus's voltage.",
        "current law": f"Bus {via} has no injection, so its currents sum to zero. That sum gives this voltage.",
        "unseen": "No PMU is at or beside it, and no current law reveals it.",
    }
    return Explanation(_card(f"Bus {bus}", reasons[coverage.seen_by[bus]]))


def _analyze_without(report: Analysis, ids: Collection[str], zero_injection: ZeroInjection) -> Analysis:
    return analyze(report.meters.network, report.meters.without(ids), zero_injection=zero_injection)


def _lines_lost(before: Analysis, after: Analysis) -> list[tuple[Label, Label]]:
    already_dark = set(before.undetermined_lines)
    return [line for line in after.undetermined_lines if line not in already_dark]


def _line_names(lines: Iterable[tuple[Label, Label]]) -> list[str]:
    return [f"{start}-{end}" for start, end in lines]


# Pieces of HTML. Each escapes the text that it is given; only a section's `body` is HTML already.


def _verdict(tone: Tone, headline: str, detail: str) -> str:
    heading = f'<b><i aria-hidden="true">{_SIGNS[tone]}</i>{escape(headline)}</b>'
    return f'<div class="verdict {tone}">{heading}<p>{escape(detail)}</p></div>'


def _card(title: str, *paragraphs: str) -> str:
    body = "".join(f"<p>{escape(text)}</p>" for text in paragraphs)
    return f'<div class="card"><b>{escape(title)}</b>{body}</div>'


def _section(heading: str, body: str) -> str:
    return f"<section><h5>{escape(heading)}</h5>{body}</section>" if body else ""


def _chips(ids: Sequence[str], style: Literal["", "critical"] = "") -> str:
    """Buttons that select a meter."""
    names = [escape(name) for name in ids[:_MOST_NAMES]]
    buttons = [f'<button class="chip {style}" value="{name}">{name}</button>' for name in names]
    return "".join(buttons) + _and_more(ids, _MOST_NAMES)


def _names(items: Sequence[Label]) -> str:
    return f"<p>{escape(brief(items, _MOST_NAMES))}</p>" if items else ""


def _and_more(items: Sequence[object], shown: int) -> str:
    return f"<small>and {len(items) - shown:,} more</small>" if len(items) > shown else ""
