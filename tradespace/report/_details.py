"""A model's details as chart panels, blocks and JSON."""

import datetime
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from objectives._details import (
    CONSTANT,
    MONEYS,
    PRESENT,
    THEN_YEAR,
    Bars,
    Curves,
    Detail,
    Listing,
    Map,
    Spending,
    Timeline,
)
from objectives._quantity import IntArray
from tradespace.report._blocks import Block, Heading, Sentence, Table
from tradespace.report._chart_spec import COLOURS, INK, Panel, Scale, Series
from tradespace.report._maps import map_listing, map_panel
from tradespace.study._axes import spread
from tradespace.values._format import shown

_ROWS_OF_A_CURVE = 11
_MOST_POINTS = 400
_MOST_DATES = 12
_HALF_A_BAR = 0.38
_BARS_IN_THE_USUAL_HEIGHT, _MOST_NAMED_BARS = 20, 90
_FAN_COLOURS = (COLOURS[4], COLOURS[0])


def as_listing(detail: Detail) -> Listing:
    """All of a detail's numbers."""
    if isinstance(detail, Listing):
        rows = [[np.asarray(cell).item() for cell in row] for row in detail.rows]
        return Listing(detail.title, list(detail.headers), rows, detail.caption)
    if isinstance(detail, Map):
        return map_listing(detail)
    if isinstance(detail, Spending):
        return _spending_listing(detail)
    if isinstance(detail, Bars):
        rows = [[name, float(amount)] for name, amount in detail.amounts.items()]
        return Listing(detail.title, ["part", detail.label], rows, detail.caption)
    if isinstance(detail, Timeline):
        headers = ["name", "group", "start", "end", "earliest_end", "latest_end"]
        rows = [
            [name, group, *(_dated(detail.day_zero, day) for day in days)]
            for name, group, *days in detail.spans
        ]
        return Listing(detail.title, headers, rows, detail.caption)
    columns = {detail.x_label: detail.x, **detail.lines}
    for name, (low, high) in detail.bands.items():
        columns |= {f"{name}, low": low, f"{name}, high": high}
    rows = np.column_stack(list(columns.values())).tolist()
    rows = [[_dated(detail.day_zero, x), *others] for x, *others in rows]
    return Listing(detail.title, list(columns), rows, detail.caption)


def _spending_listing(spending: Spending) -> Listing:
    columns = {f"{name} (constant)": each for name, each in spending.amounts[CONSTANT].items()}
    columns |= {f"total ({money.replace('_', '-')})": spending.total(money) for money in MONEYS}
    table = np.column_stack(list(columns.values()))
    rows = [[year, *row] for year, row in zip(spending.years, table.tolist(), strict=True)]
    rows.append(["all", *table.sum(axis=0).tolist()])
    headers = [spending.year_label, *columns]
    if spending.interval:
        headers += ["low (constant)", "high (constant)"]
        ends = [*np.column_stack(spending.interval).tolist(), ["-", "-"]]
        rows = [row + own for row, own in zip(rows, ends, strict=True)]
    return Listing(spending.title, headers, rows, spending.caption)


def _dated(day_zero: str, day: float) -> str | float:
    if not day_zero:
        return float(day)
    if day == math.inf:
        return "never"
    return (datetime.date.fromisoformat(day_zero) + datetime.timedelta(days=day)).isoformat()


def document(detail: Detail) -> dict[str, Any]:
    listing = asdict(as_listing(detail))
    if isinstance(detail, Spending):
        amounts = {m: {n: a.tolist() for n, a in own.items()} for m, own in detail.amounts.items()}
        return listing | {"years": list(detail.years), "amounts": amounts}
    return listing


def detail_block(detail: Detail, prefix: str = "") -> Block:
    table = as_listing(detail)
    most = _ROWS_OF_A_CURVE if isinstance(detail, Curves | Map) else len(table.rows)
    rows = [table.rows[at] for at in spread(len(table.rows), most)]
    columns = {name: [shown(row[at]) for row in rows] for at, name in enumerate(table.headers)}
    words = [at for at, cell in enumerate(rows[0] if rows else ()) if isinstance(cell, str)]
    body = Table.of(columns if rows else {}, words)
    return [Heading(prefix + table.title), body, Sentence(table.caption, 0)]


def panel_of(detail: Curves | Bars | Timeline | Map | Spending) -> Panel:
    if isinstance(detail, Spending):
        return _spending_panel(detail)
    if isinstance(detail, Map):
        return map_panel(detail)
    if isinstance(detail, Timeline):
        return _timeline_panel(detail)
    if isinstance(detail, Bars):
        heights: list[float] = list(range(len(detail.amounts), 0, -1))
        bars = Series("bars", "", [*map(float, detail.amounts.values())], heights)
        parts = Scale("", heights, list(detail.amounts))
        return Panel(detail.title, Scale(detail.label), parts, [bars])

    places = _extremes(detail) if detail.jagged else spread(len(detail.x), _MOST_POINTS)

    def drawn(values: Any, log: bool) -> list[float]:
        values = np.asarray(values, dtype=np.float64)[places]
        return np.where(np.isfinite(values) & ((values > 0) | (not log)), values, np.nan).tolist()

    x, series = drawn(detail.x, detail.log_x), []
    for at, (name, ends) in enumerate(detail.bands.items()):
        low, high = (drawn(end, detail.log_y) for end in ends)
        colours = _FAN_COLOURS if detail.fan else COLOURS
        series.append(Series("band", name, x, low, colours[at % len(colours)], top=high))
    for at, (name, line) in enumerate(detail.lines.items()):
        y = drawn(line, detail.log_y)
        series.append(Series("line", name, x, y, COLOURS[at % len(COLOURS)], marked=len(x) <= 30))
    across = _ends(x)
    up = _ends([*(y for s in series for y in (*s.y, *s.top)), *map(float, detail.levels.values())])
    rules = [(name, across, [float(level)] * 2) for name, level in detail.levels.items()]
    rules += [(name, [float(mark)] * 2, up) for name, mark in detail.marks.items()]
    for at, rule in enumerate(rules):
        series.append(Series("rule", *rule, (INK, COLOURS[5], COLOURS[3], COLOURS[7])[at % 4]))
    along = Scale(detail.x_label, *date_ticks(detail.day_zero, *across), log=detail.log_x)
    scale = Scale(detail.y_label, log=detail.log_y)
    return Panel(detail.title, along, scale, series, wide=detail.jagged)


def _extremes(curves: Curves) -> IntArray:
    """The places of the first line's least and greatest value in each of many short intervals."""
    line = np.asarray(next(iter(curves.lines.values())))
    if len(line) <= 2 * _MOST_POINTS:
        return np.arange(len(line))
    parts = np.array_split(np.arange(len(line)), _MOST_POINTS)
    ends = [part[pick(line[part])] for part in parts for pick in (np.argmin, np.argmax)]
    return np.unique([0, *ends, len(line) - 1])


def date_ticks(
    day_zero: str, first: float, last: float
) -> tuple[list[float] | None, list[str] | None]:
    """Ticks on an axis of days: at New Years, or over a short time at the starts of months."""
    if not day_zero:
        return None, None
    origin = datetime.date.fromisoformat(day_zero)
    start, stop = (origin + datetime.timedelta(days=day) for day in (first, last))
    months = range(12 * start.year + start.month - 1, 12 * stop.year + stop.month)
    steps = (1, 3, 6, 12, 24, 60, 120, 240, 600)
    step = next((each for each in steps if len(months) <= each * _MOST_DATES), steps[-1])
    dates = [datetime.date(n // 12, n % 12 + 1, 1) for n in months if n % step == 0]
    dates = [date for date in dates if date >= start]
    length = len("2026") if step >= 12 else len("2026-01")
    if len(dates) < 2:
        dates, length = [start, stop], len("2026-01-01")
    return [(date - origin).days for date in dates], [date.isoformat()[:length] for date in dates]


def _spending_panel(spending: Spending) -> Panel:
    """Stacked columns in constant money. The other totals are drawn where they differ."""
    years, series = [*map(float, spending.years)], []
    low = np.zeros(len(years))
    for at, (name, amounts) in enumerate(spending.amounts[CONSTANT].items()):
        column = Series("area", name, [], [], COLOURS[at % len(COLOURS)])
        for year, bottom, top in zip(years, low.tolist(), (low + amounts).tolist(), strict=True):
            left, right = year - _HALF_A_BAR, year + _HALF_A_BAR
            column.x += [left, right, right, left, left, math.nan]
            column.y += [bottom, bottom, top, top, bottom, math.nan]
        series.append(column)
        low = low + amounts
    for money, kind in ((THEN_YEAR, "line"), (PRESENT, "rule")):
        if not np.allclose(total := spending.total(money), low):
            name = f"total in {money.replace('_', '-')} money"
            series.append(Series(kind, name, years, total.tolist(), INK))  # type: ignore[arg-type]
    ticks = years[:: math.ceil(len(years) / _MOST_DATES)]
    along = Scale(spending.year_label, ticks, [f"{year:.0f}" for year in ticks])
    return Panel(spending.title, along, Scale("constant money"), series, wide=True)


def _timeline_panel(timeline: Timeline) -> Panel:
    count, until = len(timeline.spans), timeline.until
    places: list[float] = list(range(count, 0, -1))
    bars = {
        group: Series("area", group, [], [], COLOURS[at % len(COLOURS)])
        for at, group in enumerate(timeline.groups)
    }
    ranges = Series("line", timeline.range_name, [], [], INK)
    for place, span in zip(places, timeline.spans, strict=True):
        start, end = min(span.start, until), min(span.end, until)
        low, high = place - _HALF_A_BAR, place + _HALF_A_BAR
        bars[span.group].x += [start, end, end, start, start, math.nan]
        bars[span.group].y += [low, low, high, high, low, math.nan]
        if span.earliest_end < min(span.latest_end, until):
            ranges.x += [span.earliest_end, min(span.latest_end, until), math.nan]
            ranges.y += [place, place, math.nan]
    today = Series("rule", timeline.day_zero or "day 0", [0, 0], [0, count + 1], COLOURS[5])
    first = min([0, *(span.start for span in timeline.spans)])
    named = range(0, count, math.ceil(count / _MOST_NAMED_BARS) or 1)
    names = [timeline.spans[at].name for at in named]
    return Panel(
        timeline.title,
        Scale(timeline.x_label, *date_ticks(timeline.day_zero, first, until)),
        Scale("", [places[at] for at in named], names),
        [each for each in (*bars.values(), ranges, today) if each.x],
        wide=True,
        height=max(1, len(named) / _BARS_IN_THE_USUAL_HEIGHT),
    )


def _ends(values: list[float]) -> list[float]:
    finite = [value for value in values if math.isfinite(value)] or [math.nan]
    return [min(finite), max(finite)]
