"""The explorer's side panel: the verdict in plain words, and why a meter or RTU matters."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from sewb.exchange.credibility import Credibility
from sewb.model.labels import Label
from sewb.observability.analysis import analyze
from sewb.observability.results import Analysis
from sewb.pmu.coverage import Coverage
from sewb.support.text import brief, count
from sewb.views.scenes import set_letter
from sewb.views.svg import escape

_MOST = 24


class Explanation(NamedTuple):
    """What to say about a selection, the meters to ring and the lines that would go dark."""

    html: str = ""
    ringed: Collection[str] = ()
    lost_lines: Collection[tuple[Label, Label]] = ()


def _verdict(tone: str, headline: str, detail: str) -> str:
    sign = {"good": "✓", "fair": "!", "bad": "✕"}[tone]
    heading = f'<b><i aria-hidden="true">{sign}</i>{escape(headline)}</b>'
    return f'<div class="verdict {tone}">{heading}<p>{escape(detail)}</p></div>'


def _section(heading: str, body: str) -> str:
    return f"<section><h5>{escape(heading)}</h5>{body}</section>" if body else ""


def _more(items: Sequence[object], most: int) -> str:
    return f"<small>and {len(items) - most:,} more</small>" if len(items) > most else ""


def _chips(ids: Sequence[str], style: str = "") -> str:
    """Buttons that select a meter."""
    return "".join(
        f'<button class="chip {style}" value="{escape(name)}">{escape(name)}</button>' for name in ids[:_MOST]
    ) + _more(ids, _MOST)


def _words(items: Iterable[object]) -> str:
    listed = list(items)
    return f"<p>{escape(brief(listed, _MOST))}</p>" if listed else ""


def _lines(lines: Iterable[tuple[Label, Label]]) -> list[str]:
    return [f"{a}-{b}" for a, b in lines]


def notice(text: str, tone: str) -> str:
    lines = "<br>".join(map(escape, text.splitlines()))
    return f'<div class="notice {tone}" role="alert">{lines}</div>' if text else ""


def analysis_panel(report: Analysis) -> tuple[str, str]:
    """The verdict, and the details under it."""
    meters = count(len(report.meters), "working meter")
    if report.reliable:
        verdict = _verdict(
            "good", "Reliable", f"{meters} see every flow, and still would after losing any two of them or any RTU."
        )
    elif report.observable:
        verdict = _verdict(
            "fair", "Observable, but fragile", f"{meters} see every flow, but some losses would hide one."
        )
    else:
        hidden = count(len(report.undetermined_lines), "line")
        verdict = _verdict(
            "bad",
            "Not observable",
            f"The flow is unknown on {hidden}. It takes {count(len(report.restore), 'more meter')} to see all.",
        )
    sets = [
        f'<div class="set"><span>{set_letter(k)}</span>{_chips(ids)}</div>'
        for k, ids in enumerate(report.critical_sets[:8])
    ]
    large = sorted((island for island in report.islands if len(island) > 1), key=len, reverse=True)
    lone = len(report.islands) - len(large)
    islands = (
        "".join(map(_words, large[:6]))
        + _more(large, 6)
        + (f"<p>{count(lone, 'lone bus', 'lone buses')}</p>" if lone else "")
    )
    return verdict, "".join(
        [
            _section(count(len(report.islands), "island"), "" if report.observable else islands),
            _section(
                count(len(report.critical_measurements), "critical measurement"),
                _chips(report.critical_measurements, "critical"),
            ),
            _section(count(len(report.critical_sets), "critical set"), "".join(sets) + _more(report.critical_sets, 8)),
            _section(count(len(report.critical_rtus), "critical RTU"), _words(report.critical_rtus)),
        ]
    )


def credibility_panel(result: Credibility) -> tuple[str, str]:
    order = sorted(result.bci, key=lambda bus: round(result.bci[bus], 12))
    worst, odds = result.bci[order[0]], f"when each meter is down with probability {result.failure:.3g}"
    tone = "bad" if worst < 0.9 else "fair" if worst < 0.999 else "good"
    verdict = _verdict(
        tone,
        f"Bus {order[0]} is the least credible",
        f"BCI is the chance that all of a bus's flows are still known {odds}.",
    )
    rows = "".join(f"<tr><td>bus {escape(bus)}</td><td>{result.bci[bus]:.6f}</td></tr>" for bus in order[:10])
    cut_off = f"<p>Losses of more than {result.tuples} meters at once are left out.</p>"
    return verdict, _section("Weakest buses", f"<table>{rows}</table>{cut_off}")


def coverage_panel(coverage: Coverage) -> tuple[str, str]:
    pmus = count(len(coverage.pmus), "working PMU")
    if coverage.unseen:
        verdict = _verdict(
            "bad",
            f"{count(len(coverage.unseen), 'bus is', 'buses are')} unseen",
            f"With {pmus}. Click a bus to add one.",
        )
    elif coverage.meets("both"):
        verdict = _verdict(
            "good", "Secure under N-1", f"With {pmus}, every bus stays seen after losing any one line or PMU."
        )
    else:
        survives = [
            f"{'Secure' if coverage.meets(c) else 'Not secure'} against a {noun} loss."
            for c, noun in (("line", "line"), ("device", "PMU"))
        ]
        verdict = _verdict("fair", "Every bus is seen", f"With {pmus}. {' '.join(survives)}")
    ways = {
        "own PMU": "Seen by their own PMU",
        "neighbour": "Seen from a neighbour",
        "current law": "Seen by the current law",
        "unseen": "Unseen",
    }
    details = [
        _section(heading, _words(bus for bus, how in coverage.seen_by.items() if how == way))
        for way, heading in ways.items()
    ]
    details.append(_section("Line losses that blind a bus", _words(_lines(coverage.line_outages))))
    return verdict, "".join([*details, _section("PMU losses that blind a bus", _words(coverage.device_outages))])


def _card(title: str, *sentences: str) -> str:
    return f'<div class="card"><b>{escape(title)}</b>{"".join(f"<p>{escape(text)}</p>" for text in sentences)}</div>'


def _lost(report: Analysis, ids: Collection[str], zero_injection: str) -> tuple[list[tuple[Label, Label]], Analysis]:
    after, before = (
        analyze(report.meters.network, report.meters.without(ids), zero_injection=zero_injection),
        set(report.undetermined_lines),
    )
    return [line for line in after.undetermined_lines if line not in before], after


def explain_meter(report: Analysis, name: str, zero_injection: str) -> Explanation:
    if name not in report.meters:
        return Explanation(_card(name, "This meter is not reporting."), [name])
    partners = [other for ids in report.critical_sets if name in ids for other in ids if other != name]
    lost, after = _lost(report, [name, *partners[:1]], zero_injection)
    dark = (
        f"the flow goes dark on {brief(_lines(lost))}"
        if lost
        else "no flow that is known now goes dark, but the meters say less"
    )
    if name in report.critical_measurements:
        why = "Nothing checks it, so an error in it leaves no trace.", f"Without it, {dark}."
        return Explanation(_card(f"{name} is a critical measurement", *why), [name], lost)
    if partners:
        why = (
            f"Without it nothing goes dark yet, but {brief(partners)} would be critical. "
            "An error among them shows, but not where.",
            f"Lose {partners[0]} too, and {dark}.",
        )
        return Explanation(_card(f"{name} is in a critical set", *why), [name, *partners], lost)
    paired = {other for ids in report.critical_sets for other in ids}
    weakened = [other for ids in after.critical_sets for other in ids if other not in paired]
    then = f"{brief(weakened)} would join a critical set." if weakened else "No other meter would join a critical set."
    return Explanation(
        _card(f"{name} is well backed up", "Without it nothing goes dark, and an error in it can be located.", then),
        [name],
    )


def explain_rtu(report: Analysis, bus: Label, rtus: Collection[Label], zero_injection: str) -> Explanation:
    if not (ids := [meter.id for meter in report.meters if meter.site in rtus]):
        return Explanation(_card(f"Bus {bus}", "No working meter sits here."))
    lost, _ = _lost(report, ids, zero_injection)
    without = (
        f"Without it, the flow goes dark on {brief(_lines(lost))}." if lost else "Without it no known flow goes dark."
    )
    status = "critical" if set(rtus) & set(report.critical_rtus) else "backed up"
    return Explanation(_card(f"The RTU at bus {bus} is {status}", f"It carries {brief(ids)}.", without), ids, lost)


def explain_pmu(coverage: Coverage, bus: Label) -> Explanation:
    how, via, blinded = coverage.seen_by[bus], coverage.via.get(bus), coverage.device_outages.get(bus)
    why = {
        "own PMU": f"It has a PMU. Without that, {f'bus {brief(blinded)}' if blinded else 'no bus'} would go unseen.",
        "neighbour": f"The PMU at bus {via} measures the current between them, which gives this bus's voltage.",
        "current law": f"Bus {via} has no injection, so its currents sum to zero. That sum gives this voltage.",
        "unseen": "No PMU is at or beside it, and no current law reveals it.",
    }
    return Explanation(_card(f"Bus {bus}", why[how]))
