"""Run the paper notebooks, gather their records, and write the results folder."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import nbformat

from sewb.io.files import make_folder, shipped, write_whole
from sewb.io.writing import write_table
from sewb.reproduction.comparison import MEDIA_TYPE, PAPERS, Record, published_cells
from sewb.reproduction.notebooks import execute, parameter_names
from sewb.reproduction.report import COLUMNS, page, scorecard
from sewb.support.errors import InputError, check_choice
from sewb.support.result import Result, Summary, frame
from sewb.support.text import brief

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Reproduction(Result):
    """Every record of a run. `surprises` are verdicts other than the recorded ones.

    The recorded verdicts belong to the default parameters, so a run with other parameters is `ok` whatever it finds.
    """

    records: tuple[Record, ...]
    surprises: tuple[str, ...]
    ok: bool

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "scorecard": {paper: dict(zip(COLUMNS, counts)) for paper, counts in scorecard(self.records).items()},
            "surprises": list(self.surprises),
            "records": [record._asdict() for record in self.records],
        }

    def to_frame(self) -> "pd.DataFrame":
        return frame(list(self.records), names=Record._fields)

    def _summary(self) -> Summary:
        facts = [
            (
                paper,
                f"{counts[0]} cells: " + ", ".join(f"{n} {column}" for n, column in zip(counts[1:], COLUMNS[1:]) if n),
            )
            for paper, counts in scorecard(self.records).items()
        ]
        facts += [("not as recorded", surprise) for surprise in self.surprises]
        if not facts:
            return Summary("The methods ran on your grid. There is nothing published to compare them with.", [])
        return Summary(
            *(
                f"Published against computed: {'not ' if self.surprises else ''}every verdict is as recorded.",
                facts,
            )
        )


def records_in(notebook: Any) -> list[Record]:
    bundles = (output.get("data", {}).get(MEDIA_TYPE) for cell in notebook.cells for output in cell.get("outputs", ()))
    return [Record(**record) for bundle in bundles if bundle for record in bundle["records"]]


def surprises_in(paper: str, records: Sequence[Record]) -> list[str]:
    found = {(record.table, record.cell): record.verdict for record in records}
    return [
        f"{paper}, {row['table']}, {row['cell']}: {verdict}, recorded as {row['verdict']}"
        for row in published_cells(paper)
        if (verdict := found.get((row["table"], row["cell"]), "missing")) != row["verdict"]
    ]


def reproduce(
    papers: Sequence[str] | str = (), *, out: str | Path = "results", parameters: Mapping[str, Any] | None = None
) -> Reproduction:
    """Execute the notebooks of `papers` (all by default), and write them, their tables and index.html to `out`.

    Each notebook gets those of the `parameters` that it declares. Nothing is written unless all of them finish.
    """
    chosen, given = (
        list(dict.fromkeys([papers] if isinstance(papers, str) else papers or PAPERS)),
        dict(parameters or {}),
    )
    for paper in chosen:
        check_choice("paper", paper, tuple(PAPERS))
    paths = {paper: shipped("notebooks") / f"{paper}.ipynb" for paper in chosen}
    declared = {paper: parameter_names(path) for paper, path in paths.items()}
    known = list(dict.fromkeys(name for names in declared.values() for name in names))
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"{brief(chosen)} takes no parameter {unknown[0]!r}. Use one of: {brief(known, 50)}.")
    make_folder(tables := Path(out) / "tables")

    executed = {
        paper: execute(path, {k: v for k, v in given.items() if k in declared[paper]}) for paper, path in paths.items()
    }
    found = {paper: records_in(notebook) for paper, notebook in executed.items()}
    records = [record for paper in chosen for record in found[paper]]
    surprises = [text for paper in chosen if given.get("network") is None for text in surprises_in(paper, found[paper])]
    index = page(executed, records, surprises)

    for paper, notebook in executed.items():
        write_whole(Path(out) / f"{paper}.ipynb", nbformat.writes(notebook))
        for table in dict.fromkeys(row["table"] for row in published_cells(paper)):
            path = tables / f"{paper}-{'-'.join(re.findall(r'[a-z0-9]+', table.lower()))}.csv"
            if rows := [record[:-1] for record in found[paper] if record.table == table]:
                write_table(dict(zip(Record._fields, zip(*rows))), path)
            else:
                path.unlink(missing_ok=True)  # It would belong to an earlier run than the notebook beside it.
    write_whole(Path(out) / "index.html", index)
    return Reproduction(tuple(records), tuple(surprises), ok=bool(given) or not surprises)
