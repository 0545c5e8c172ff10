"""The scorecard, and the one page that holds it with every executed notebook."""

from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from sewb.reproduction.comparison import PAPERS, Record

COLUMNS = ("cells", "match", "better", "differs", "calibrated", "not computable")
_BADGES = {
    "match": ("✓", "#1b7f4d"),
    "better": ("▲", "#1467b3"),
    "differs": ("≠", "#a85b00"),
    "not computable": ("–", "#66727f"),
}
_LEFT = "text-align:left;vertical-align:top"


def scorecard(records: Sequence[Record]) -> dict[str, list[int]]:
    """For each paper, the counts under `COLUMNS`. A cell on calibrated inputs is no evidence, whatever its verdict."""
    tallies: dict[str, Counter[str]] = {}
    for record in records:
        tallies.setdefault(record.paper, Counter()).update(
            ["cells", "calibrated" if record.inputs == "calibrated" else record.verdict]
        )
    return {paper: [tally[column] for column in COLUMNS] for paper, tally in tallies.items()}


def _cell(content: str, wraps: bool = False) -> str:
    return f'<td style="{_LEFT};white-space:{"normal" if wraps else "nowrap"}">{content}</td>'


def records_table(caption: str, records: Sequence[Record]) -> str:
    rows, last = [], ""
    for record in records:
        sign, colour = _BADGES[record.verdict]
        cells = [_cell(escape(text), len(text) > 40) for text in (record.cell, record.published, record.computed)]
        cells += [_cell(f'<b style="color:{colour}">{sign} {record.verdict}</b>'), _cell(record.inputs)]
        cells.append(_cell("As above." if record.reason == last != "" else escape(record.reason), wraps=True))
        rows.append(f"<tr>{''.join(cells)}</tr>")
        last = record.reason
    head = "".join(
        f'<th style="{_LEFT}">{name}</th>' for name in ("cell", "published", "computed", "verdict", "inputs", "reason")
    )
    table = f"<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody>"
    return f'<p><strong>{escape(caption)}</strong></p><table style="margin-left:0;table-layout:auto">{table}</table>'


def page(notebooks: Mapping[str, Any], records: Sequence[Record], surprises: Sequence[str]) -> str:
    """A page that needs no network: the scorecard, then each notebook's prose and results."""
    from nbconvert import HTMLExporter

    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    scores, rows, articles = scorecard(records), ["".join(f"<th>{name}</th>" for name in ("paper", *COLUMNS, ""))], []
    for paper, notebook in notebooks.items():
        counts = "".join(f"<td>{n}</td>" for n in scores.get(paper, "–" * len(COLUMNS)))
        link = f'<td><a href="{paper}.ipynb">notebook</a></td>'
        rows.append(f'<th><a href="#{paper}">{PAPERS[paper]}</a></th>{counts}{link}')
        articles.append(f'<article id="{paper}">{exporter.from_notebook_node(notebook)[0]}</article>')
    return Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).substitute(
        scorecard="".join(f"<tr>{row}</tr>" for row in rows),
        surprises="".join(f"<p><strong>Not as recorded:</strong> {escape(text)}</p>" for text in surprises),
        articles="\n".join(articles),
    )
