"""A model's exhibits as chart panels, tables and text."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from objectives._details import Bars, Curves, Detail, Listing
from tradespace.report._chart_spec import COLOURS, INK, Panel, Scale, Series
from tradespace.report._text import listing, paragraph, shown
from tradespace.study._axes import spread

_ROWS_OF_A_CURVE = 11
_MOST_POINTS = 400


def as_listing(exhibit: Detail) -> Listing:
    """All of an exhibit's numbers."""
    if isinstance(exhibit, Listing):
        rows = [[np.asarray(cell).item() for cell in row] for row in exhibit.rows]
        return Listing(exhibit.title, list(exhibit.headers), rows, exhibit.caption)
    if isinstance(exhibit, Bars):
        rows = [[name, float(amount)] for name, amount in exhibit.amounts.items()]
        return Listing(exhibit.title, ["part", exhibit.label], rows, exhibit.caption)
    columns = {exhibit.x_label: exhibit.x, **exhibit.lines}
    for name, (low, high) in exhibit.bands.items():
        columns |= {f"{name}, low": low, f"{name}, high": high}
    rows = np.column_stack(list(columns.values())).tolist()
    return Listing(exhibit.title, list(columns), rows, exhibit.caption)


def document(exhibit: Detail) -> dict[str, Any]:
    return asdict(as_listing(exhibit))


def exhibit_text(exhibit: Detail) -> str:
    table = as_listing(exhibit)
    most = _ROWS_OF_A_CURVE if isinstance(exhibit, Curves) else len(table.rows)
    rows = [table.rows[at] for at in spread(len(table.rows), most)]
    columns = {name: [shown(row[at]) for row in rows] for at, name in enumerate(table.headers)}
    words = [at for at, cell in enumerate(rows[0] if rows else ()) if isinstance(cell, str)]
    parts = [shown(table.title), rows and listing(columns, words), paragraph(table.caption, "")]
    return "\n".join(str(part) for part in parts if part)


def on_page(exhibit: Detail) -> dict[str, Any]:
    block: dict[str, Any] = {"title": exhibit.title, "caption": exhibit.caption}
    if isinstance(exhibit, Listing):
        table = as_listing(exhibit)
        return block | {"headers": table.headers, "rows": [[*map(shown, r)] for r in table.rows]}
    return block | {"panel": asdict(panel_of(exhibit)) | {"title": ""}}


def panel_of(exhibit: Curves | Bars) -> Panel:
    if isinstance(exhibit, Bars):
        places: list[float] = list(range(len(exhibit.amounts), 0, -1))
        bars = Series("bars", "", [*map(float, exhibit.amounts.values())], places)
        parts = Scale("", places, list(exhibit.amounts))
        return Panel(exhibit.title, Scale(exhibit.label), parts, [bars])

    some = spread(len(exhibit.x), _MOST_POINTS)

    def drawn(values: Any, log: bool) -> list[float]:
        values = np.asarray(values, dtype=np.float64)[some]
        return np.where(np.isfinite(values) & ((values > 0) | (not log)), values, np.nan).tolist()

    x, series = drawn(exhibit.x, exhibit.log_x), []
    for at, (name, ends) in enumerate(exhibit.bands.items()):
        low, high = (drawn(end, exhibit.log_y) for end in ends)
        series.append(Series("band", name, x, low, COLOURS[at % len(COLOURS)], top=high))
    for at, (name, line) in enumerate(exhibit.lines.items()):
        y = drawn(line, exhibit.log_y)
        series.append(Series("line", name, x, y, COLOURS[at % len(COLOURS)], marked=len(x) <= 30))
    across = _ends(x)
    up = _ends([*(y for s in series for y in (*s.y, *s.top)), *map(float, exhibit.levels.values())])
    rules = [(name, across, [float(level)] * 2) for name, level in exhibit.levels.items()]
    rules += [(name, [float(mark)] * 2, up) for name, mark in exhibit.marks.items()]
    for at, rule in enumerate(rules):
        series.append(Series("rule", *rule, (INK, COLOURS[5], COLOURS[3], COLOURS[7])[at % 4]))
    scales = Scale(exhibit.x_label, log=exhibit.log_x), Scale(exhibit.y_label, log=exhibit.log_y)
    return Panel(exhibit.title, *scales, series)


def _ends(values: list[float]) -> list[float]:
    finite = [value for value in values if math.isfinite(value)] or [math.nan]
    return [min(finite), max(finite)]
