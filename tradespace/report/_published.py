"""Published tables beside their computed values."""

from collections import Counter
from typing import Any

from tradespace.analysis._reproduce import MATCH, MISMATCH, VERDICTS
from tradespace.report._text import listing, paragraph
from tradespace.values._format import labelled, shown


def published_text(table: dict[str, Any]) -> str:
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
    footnotes = [paragraph(f"[{number}] {reason}", "    ") for reason, number in reasons.items()]
    footnotes += [paragraph(table["note"], "")] if table["note"] else []
    title = f"{shown(table['name'])}: {shown(table['title'])}"
    source = [paragraph(f"Source: {table['source']}.", "  ")] if table["source"] else []
    return "\n".join([title, *source, listing(columns, left=(len(fixed), len(labels))), *footnotes])


def verdict_counts(tables: list[dict[str, Any]]) -> str:
    counts = Counter(row["verdict"] for table in tables for row in table["rows"])
    words = dict(
        zip(VERDICTS, (MATCH, "tied", "with a known misprint", "that differ"), strict=True)
    )
    parts = ", ".join(f"{counts[verdict]} {word}" for verdict, word in words.items())
    return f"{counts.total()} published results: {parts}."
