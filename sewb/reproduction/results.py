"""What `compare` and `reproduce` return, and how each is shown."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sewb.reproduction.records import MEDIA_TYPE, VERDICTS, Record
from sewb.reproduction.report import COLUMNS, records_table, scorecard
from sewb.support.result import Facts, Json, Result, Summary, frame

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """One published table beside ours."""

    records: tuple[Record, ...]

    def to_dict(self) -> Json:
        return {"records": [record._asdict() for record in self.records]}

    def to_frame(self) -> "pd.DataFrame":
        table = frame(list(self.records), "cell", Record._fields)
        return table.drop(columns=["paper", "table", "recorded"])

    def _summary(self) -> Summary:
        counts = Counter(record.verdict for record in self.records)
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
        facts: Facts = []
        for record in self.records:
            columns = [record.published, record.computed or "-", record.verdict, record.inputs]
            facts.append((record.cell, " | ".join(columns)))
        return Summary(f"{self.records[0].table}: {tally}", facts)

    def _repr_html_(self) -> str:
        return records_table(self.headline, self.records)

    def _repr_mimebundle_(self, **options: object) -> Json:
        return {MEDIA_TYPE: self.to_dict()}


@dataclass(frozen=True, repr=False)
class Reproduction(Result):
    """Every record of a run. `surprises` are verdicts other than the recorded ones.

    The recorded verdicts belong to the default parameters, so a run with other parameters is `ok` whatever it finds.
    """

    records: tuple[Record, ...]
    surprises: tuple[str, ...]
    ok: bool

    def to_dict(self) -> Json:
        return {
            "ok": self.ok,
            "scorecard": {paper: dict(zip(COLUMNS, score)) for paper, score in scorecard(self.records).items()},
            "surprises": list(self.surprises),
            "records": [record._asdict() for record in self.records],
        }

    def to_frame(self) -> "pd.DataFrame":
        return frame(list(self.records), names=Record._fields)

    def _summary(self) -> Summary:
        facts = [(paper, score.in_words()) for paper, score in scorecard(self.records).items()]
        facts += [("not as recorded", surprise) for surprise in self.surprises]
        if self.surprises:
            headline = "Published against computed: not every verdict is as recorded."
        elif self.records:
            headline = "Published against computed: every verdict is as recorded."
        else:
            headline = "The methods ran on your grid. There is nothing published to compare them with."
        return Summary(headline, facts)
