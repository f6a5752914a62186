"""The findings of `reproduce`: published tables beside their computed values."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from tradespace.analysis._reproduce import MATCH, MISMATCH, VERDICTS
from tradespace.report._blocks import Block, Findings, Heading, Sentence, Table
from tradespace.values._format import labelled, shown


class Reproduced(Findings):
    def __init__(self, tables: list[dict[str, Any]]) -> None:
        self._tables = tables
        self._counts = Counter(row["verdict"] for table in tables for row in table["rows"])
        self.failed = MISMATCH in self._counts

    def document(self) -> dict[str, Any]:
        return {"reproduced": not self.failed, "tables": self._tables}

    def blocks(self) -> Iterator[Block]:
        yield from map(_published, self._tables)
        words = zip(VERDICTS, (MATCH, "tied", "with a known misprint", "that differ"), strict=True)
        counts = ", ".join(f"{self._counts[verdict]} {word}" for verdict, word in words)
        yield Sentence(f"{self._counts.total()} published results: {counts}.", None)


def _published(table: dict[str, Any]) -> Block:
    rows = table["rows"]
    fixed = list(dict.fromkeys(name for row in rows for name in row["at"]))
    lines: list[dict[str, str]] = []
    reasons: dict[str, int] = {}
    for row in rows:
        printed = {name: shown(row["at"].get(name)) for name in fixed} | {"": "printed"}
        computed = {"": "computed"}
        for figure in row["figures"]:
            mark = " !" if figure["verdict"] == MISMATCH else ""
            if figure["reason"]:
                mark += f" [{reasons.setdefault(figure['reason'], len(reasons) + 1)}]"
            label = labelled(figure["name"], figure["unit"])
            printed[label], computed[label] = figure["printed"] + mark, shown(figure["computed"])
        noted = row["note"] and f" [{reasons.setdefault(row['note'], len(reasons) + 1)}]"
        lines += [printed | {"verdict": row["verdict"] + noted}, computed]
    labels = dict.fromkeys(label for line in lines for label in line if label != "verdict")
    columns = {label: [line.get(label, "") for line in lines] for label in [*labels, "verdict"]}
    return [
        Heading(f"{table['name']}: {table['title']}"),
        Sentence(table["source"] and f"Source: {table['source']}."),
        Table.of(columns, left=(len(fixed), len(labels))),
        *(Sentence(f"[{number}] {reason}", 4) for reason, number in reasons.items()),
        Sentence(table["note"], 0),
    ]
