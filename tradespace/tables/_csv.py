"""Writes designs as CSV that spreadsheets show as it is, and that `evaluate` reads back."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from typing import Any

from tradespace.tables._cells import guarded


def header(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def cell(value: Any) -> Any:
    if isinstance(value, str):
        return guarded(value.replace("\r\n", "\n").replace("\r", "\n"))
    return "" if isinstance(value, float) and math.isnan(value) else value


def to_csv(rows: Iterable[Mapping[str, Any]], units: Mapping[str, str]) -> str:
    """A column for each name in `units`."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(cell(header(name, unit)) for name, unit in units.items())
    writer.writerows([cell(row.get(name)) for name in units] for row in rows)
    return text.getvalue()
