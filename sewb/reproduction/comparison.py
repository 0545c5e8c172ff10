"""Every cell of every published table as one record. This is the only module that reads `data/published/`."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from sewb.io.files import shipped
from sewb.support.errors import InputError, check_choice
from sewb.support.result import Result, Summary, frame
from sewb.support.text import brief

if TYPE_CHECKING:
    import pandas as pd

PAPERS = {
    "gram": "Critical sets by the Gram matrix",
    "metering": "Metering plans by an evolutionary algorithm",
    "exchange": "Data exchange by the Bus Credibility Index",
    "pmu": "PMU placement under N and N-1",
}
VERDICTS = ("match", "better", "differs", "not computable")
MEDIA_TYPE = "application/vnd.sewb.records+json"  # How an executed notebook hands its records to the runner.


class Record(NamedTuple):
    """`verdict` comes from comparing; `recorded` is the verdict that this release is known to give."""

    paper: str
    table: str
    cell: str
    published: str
    computed: str
    verdict: str
    inputs: str
    reason: str
    recorded: str


def published_cells(paper: str) -> list[dict[str, str]]:
    check_choice("paper", paper, tuple(PAPERS))
    with (shipped("data") / "published" / f"{paper}.csv").open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def _as_printed(value: Any, printed: str) -> str:
    """A number, to as many places as the paper prints."""
    if "/" in printed:
        return str(value)
    try:
        digits = Decimal(printed).as_tuple()
    except InvalidOperation:
        return str(value)
    if "e" in printed:
        return f"{float(value):.{len(digits.digits) - 1}e}"
    whole = isinstance(value, int) or float(value).is_integer() or digits.exponent
    return f"{float(value) + 0.0:.{-int(digits.exponent)}f}" if whole else str(value)


def _judge(value: Any, printed: str, lower_is_better: bool) -> tuple[str, str]:
    """The computed value as text, and the verdict. A set is compared in any order, and a list entry by entry."""
    words = printed.split()
    if isinstance(value, set | frozenset):
        ours = sorted(map(str, value), key=lambda word: (words.index(word) if word in words else len(words), word))
        return " ".join(ours) or "none", "match" if (ours or ["none"]) == words else "differs"
    values = list(value) if isinstance(value, list | tuple) else [value]
    ours = [v if isinstance(v, str) else _as_printed(v, word) for v, word in zip(values, words + [""] * len(values))]
    if len(ours) == len(words) and all(
        a == b or (not isinstance(v, str) and Fraction(a) == Fraction(b)) for v, a, b in zip(values, ours, words)
    ):
        return " ".join(ours), "match"
    return " ".join(ours), "better" if lower_is_better and Fraction(ours[0]) < Fraction(words[0]) else "differs"


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """One published table beside ours."""

    records: tuple[Record, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"records": [record._asdict() for record in self.records]}

    def to_frame(self) -> "pd.DataFrame":
        return frame(list(self.records), "cell", Record._fields).drop(columns=["paper", "table", "recorded"])

    def _summary(self) -> Summary:
        verdicts = [record.verdict for record in self.records]
        tally = ", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in VERDICTS if verdict in verdicts)
        facts = [(r.cell, f"{r.published} | {r.computed or '-'} | {r.verdict} | {r.inputs}") for r in self.records]
        return Summary(f"{self.records[0].table}: {tally}", facts)

    def _repr_html_(self) -> str:
        from sewb.reproduction.report import records_table

        return records_table(self.headline, self.records)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return {MEDIA_TYPE: self.to_dict()}


def compare(
    paper: str, table: str, computed: Mapping[str, Any], stand_ins: Mapping[str, Any] | None = None
) -> Comparison:
    """Set computed values, by cell name, beside one published table.

    A cell with no computed value is ``not computable``. A value from a stand-in grid is shown, and never scored.
    """
    everything, stand_ins = published_cells(paper), stand_ins or {}
    check_choice("table", table, list(dict.fromkeys(row["table"] for row in everything)))
    rows = {row["cell"]: row for row in everything if row["table"] == table}
    if unknown := [cell for cell in (*computed, *stand_ins) if cell not in rows]:
        raise InputError(f"{table} has no cell {unknown[0]!r}. Its cells are: {brief(rows, 100)}.")
    records = []
    for cell, row in rows.items():
        shown, verdict, inputs, reason = "", "not computable", row["inputs"], row["reason"]
        if cell in computed:
            shown, verdict = _judge(computed[cell], row["published"], row["better"] == "lower")
            if row["verdict"] == "not computable":
                inputs, reason = "as published", "Computed on the grid given as a parameter."
        elif cell in stand_ins:
            shown, inputs = _judge(stand_ins[cell], row["published"], False)[0], "stand-in"
        if row["verdict"] not in (verdict, "not computable"):
            reason = f"The recorded verdict, with the default parameters, is '{row['verdict']}'."
        records.append(Record(paper, table, cell, row["published"], shown, verdict, inputs, reason, row["verdict"]))
    return Comparison(tuple(records))
