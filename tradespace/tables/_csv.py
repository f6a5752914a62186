"""Writes designs as CSV that spreadsheets show as it is, and that `evaluate` reads back."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tradespace.tables._cells import guarded

_WORDS = re.compile(r"\w[\w .]*+(?:\0\w[\w .]*+)*+")  # which need no guard and no quotes
_SPECIAL = re.compile('[,"\n]')


def header(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def cell(value: Any) -> Any:
    if isinstance(value, str):
        return guarded(value.replace("\r\n", "\n").replace("\r", "\n"))
    return "" if isinstance(value, float) and math.isnan(value) else value


def to_csv(columns: Mapping[str, Sequence[Any]], units: Mapping[str, str]) -> str:
    """A column for each name in `units`. Fields are made by column, as most repeat one value."""
    fields = [_fields([header(name, unit), *columns[name]]) for name, unit in units.items()]
    return "\n".join([line or '""' for line in map(",".join, zip(*fields, strict=True))]) + "\n"


def by_column(rows: Sequence[Mapping[str, Any]], names: Iterable[str]) -> dict[str, list[Any]]:
    return {name: [row.get(name) for row in rows] for name in names}


def _fields(values: list[Any]) -> list[str]:
    heading, *body = values
    kinds = set(map(type, body))
    if len(kinds) != 1 or not kinds <= {int, float, str}:
        return [*map(_field, values)]
    distinct = set(body)
    if kinds == {float} and 2 * len(distinct) > len(body):
        return [_field(heading), *(repr(each) if each == each else "" for each in body)]
    if kinds == {str} and _WORDS.fullmatch("\0".join(distinct)):
        return [_field(heading), *body]
    if len(distinct) == 1:
        return [_field(heading), *[_field(body[0])] * len(body)]
    known = {each: _field(each) for each in distinct}
    return [_field(heading), *map(known.__getitem__, body)]


def _field(value: Any) -> str:
    text = "" if value is None else str(cell(value))
    return '"' + text.replace('"', '""') + '"' if _SPECIAL.search(text) else text
