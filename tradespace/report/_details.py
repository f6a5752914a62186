"""A model's details as chart panels, tables and text."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from objectives._details import Bars, Curves, Detail, Listing
from tradespace.report._chart_spec import COLOURS, INK, Panel, Scale, Series
from tradespace.report._text import listing, paragraph
from tradespace.study._axes import spread
from tradespace.values._format import shown

_ROWS_OF_A_CURVE = 11
_MOST_POINTS = 400


def as_listing(detail: Detail) -> Listing:
    """All of a detail's numbers."""
    if isinstance(detail, Listing):
        rows = [[np.asarray(cell).item() for cell in row] for row in detail.rows]
        return Listing(detail.title, list(detail.headers), rows, detail.caption)
    if isinstance(detail, Bars):
        rows = [[name, float(amount)] for name, amount in detail.amounts.items()]
        return Listing(detail.title, ["part", detail.label], rows, detail.caption)
    columns = {detail.x_label: detail.x, **detail.lines}
    for name, (low, high) in detail.bands.items():
        columns |= {f"{name}, low": low, f"{name}, high": high}
    rows = np.column_stack(list(columns.values())).tolist()
    return Listing(detail.title, list(columns), rows, detail.caption)


def document(detail: Detail) -> dict[str, Any]:
    return asdict(as_listing(detail))


def detail_text(detail: Detail) -> str:
    table = as_listing(detail)
    most = _ROWS_OF_A_CURVE if isinstance(detail, Curves) else len(table.rows)
    rows = [table.rows[at] for at in spread(len(table.rows), most)]
    columns = {name: [shown(row[at]) for row in rows] for at, name in enumerate(table.headers)}
    words = [at for at, cell in enumerate(rows[0] if rows else ()) if isinstance(cell, str)]
    parts = [shown(table.title), rows and listing(columns, words), paragraph(table.caption, "")]
    return "\n".join(str(part) for part in parts if part)


def on_page(detail: Detail) -> dict[str, Any]:
    block: dict[str, Any] = {"title": detail.title, "caption": detail.caption}
    if isinstance(detail, Listing):
        table = as_listing(detail)
        return block | {"headers": table.headers, "rows": [[*map(shown, r)] for r in table.rows]}
    return block | {"panel": asdict(panel_of(detail)) | {"title": ""}}


def panel_of(detail: Curves | Bars) -> Panel:
    if isinstance(detail, Bars):
        places: list[float] = list(range(len(detail.amounts), 0, -1))
        bars = Series("bars", "", [*map(float, detail.amounts.values())], places)
        parts = Scale("", places, list(detail.amounts))
        return Panel(detail.title, Scale(detail.label), parts, [bars])

    some = spread(len(detail.x), _MOST_POINTS)

    def drawn(values: Any, log: bool) -> list[float]:
        values = np.asarray(values, dtype=np.float64)[some]
        return np.where(np.isfinite(values) & ((values > 0) | (not log)), values, np.nan).tolist()

    x, series = drawn(detail.x, detail.log_x), []
    for at, (name, ends) in enumerate(detail.bands.items()):
        low, high = (drawn(end, detail.log_y) for end in ends)
        series.append(Series("band", name, x, low, COLOURS[at % len(COLOURS)], top=high))
    for at, (name, line) in enumerate(detail.lines.items()):
        y = drawn(line, detail.log_y)
        series.append(Series("line", name, x, y, COLOURS[at % len(COLOURS)], marked=len(x) <= 30))
    across = _ends(x)
    up = _ends([*(y for s in series for y in (*s.y, *s.top)), *map(float, detail.levels.values())])
    rules = [(name, across, [float(level)] * 2) for name, level in detail.levels.items()]
    rules += [(name, [float(mark)] * 2, up) for name, mark in detail.marks.items()]
    for at, rule in enumerate(rules):
        series.append(Series("rule", *rule, (INK, COLOURS[5], COLOURS[3], COLOURS[7])[at % 4]))
    scales = Scale(detail.x_label, log=detail.log_x), Scale(detail.y_label, log=detail.log_y)
    return Panel(detail.title, *scales, series)


def _ends(values: list[float]) -> list[float]:
    finite = [value for value in values if math.isfinite(value)] or [math.nan]
    return [min(finite), max(finite)]
