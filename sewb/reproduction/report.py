"""The scorecard, a table of records in HTML, and the one page that holds the scorecard and every executed notebook."""

from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING, NamedTuple

from sewb.reproduction.records import PAPERS, Record

if TYPE_CHECKING:
    from nbformat import NotebookNode

COLUMNS = ("cells", "match", "better", "differs", "calibrated", "not computable")
"""The headings of the scorecard, one for each field of a `Score`."""

_RECORD_HEADINGS = ("cell", "published", "computed", "verdict", "inputs", "reason")
_BADGES = {
    "match": ("✓", "#1b7f4d"),
    "better": ("▲", "#1467b3"),
    "differs": ("≠", "#a85b00"),
    "not computable": ("–", "#66727f"),
}
_LEFT = "text-align:left;vertical-align:top"
_LONGEST_UNWRAPPED = 40


class Score(NamedTuple):
    """A paper's row of the scorecard. The other counts add up to `cells`."""

    cells: int
    match: int
    better: int
    differs: int
    calibrated: int
    not_computable: int

    def in_words(self) -> str:
        parts = [f"{count} {column}" for column, count in zip(COLUMNS, self) if count and column != "cells"]
        return f"{self.cells} cells: {', '.join(parts)}"


def scorecard(records: Sequence[Record]) -> dict[str, Score]:
    """Each paper's score. A cell on calibrated inputs is no evidence, whatever its verdict, and is counted apart.

    >>> comparison = sewb.compare("gram", "Table II", {})
    >>> scorecard(comparison.records)["gram"].in_words()
    '4 cells: 4 not computable'
    """
    tallies: dict[str, Counter[str]] = {}
    for record in records:
        tally = tallies.setdefault(record.paper, Counter())
        tally["cells"] += 1
        if record.inputs == "calibrated":
            tally["calibrated"] += 1
        else:
            tally[record.verdict] += 1
    return {paper: Score(*(tally[column] for column in COLUMNS)) for paper, tally in tallies.items()}


def records_table(caption: str, records: Sequence[Record]) -> str:
    """Records as an HTML table. A reason that repeats the one above it is not written out again.

    >>> records_table("Table II", sewb.compare("gram", "Table II", {}).records).count("not computable</b>")
    4
    """
    rows = []
    reason_above = ""
    for record in records:
        repeats = record.reason != "" and record.reason == reason_above
        rows.append(_record_row(record, "As above." if repeats else record.reason))
        reason_above = record.reason
    headings = "".join(f'<th style="{_LEFT}">{name}</th>' for name in _RECORD_HEADINGS)
    return (
        f"<p><strong>{escape(caption)}</strong></p>"
        '<table style="margin-left:0;table-layout:auto">'
        f"<thead><tr>{headings}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
    )


def _record_row(record: Record, reason: str) -> str:
    sign, colour = _BADGES[record.verdict]
    cells = []
    for text in (record.cell, record.published, record.computed):
        cells.append(_cell(escape(text), wraps=len(text) > _LONGEST_UNWRAPPED))
    cells.append(_cell(f'<b style="color:{colour}">{sign} {record.verdict}</b>'))
    cells.append(_cell(record.inputs))
    cells.append(_cell(escape(reason), wraps=True))
    return f"<tr>{''.join(cells)}</tr>"


def _cell(html: str, wraps: bool = False) -> str:
    white_space = "normal" if wraps else "nowrap"
    return f'<td style="{_LEFT};white-space:{white_space}">{html}</td>'


def page(notebooks: Mapping[str, "NotebookNode"], records: Sequence[Record], surprises: Sequence[str]) -> str:
    """A page that needs no network: the scorecard, then each notebook's prose and results.

    >>> "<h1>Published against computed</h1>" in page({}, records=[], surprises=[])
    True
    """
    scores = scorecard(records)
    headings = "".join(f"<th>{name}</th>" for name in ("paper", *COLUMNS, ""))
    rows = [_score_row(paper, scores.get(paper)) for paper in notebooks]
    template = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.substitute(
        scorecard=f"<tr>{headings}</tr>{''.join(rows)}",
        surprises="".join(f"<p><strong>Not as recorded:</strong> {escape(text)}</p>" for text in surprises),
        articles="\n".join(_article(paper, notebook) for paper, notebook in notebooks.items()),
    )


def _score_row(paper: str, score: Score | None) -> str:
    """A notebook that ran on the user's grid has no score."""
    if score is None:
        counts = "<td>–</td>" * len(COLUMNS)
    else:
        counts = "".join(f"<td>{count}</td>" for count in score)
    title = f'<th><a href="#{paper}">{PAPERS[paper]}</a></th>'
    link = f'<td><a href="{paper}.ipynb">notebook</a></td>'
    return f"<tr>{title}{counts}{link}</tr>"


def _article(paper: str, notebook: "NotebookNode") -> str:
    """A notebook's prose and results, without its code."""
    from nbconvert import HTMLExporter

    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    html, _ = exporter.from_notebook_node(notebook)
    return f'<article id="{paper}">{html}</article>'
