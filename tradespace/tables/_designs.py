"""Warnings about the columns of a table of designs that are not read as inputs."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from objectives._messages import Message, warning
from objectives._quantity import DATE, Quantity
from objectives._spelling import likely_names
from tradespace.base._errors import StudyError, quote
from tradespace.tables._column import Column
from tradespace.tables._reading import Reading
from tradespace.tables._unused import holds_values
from tradespace.values._entries import read_value

_SAME = 1e-6  # relative; a spreadsheet that saves an export again keeps more digits than this


def near_misses(
    columns: Iterable[Column], unset: Mapping[str, Quantity | None], in_study: Collection[str]
) -> Iterator[Message]:
    """A warning for each column that may be meant as one of the inputs that the table leaves unset.

    Of several likely inputs, those `in_study` are named.
    """
    for column in columns:
        has_values = holds_values(column)
        texts = {str(cell.raw).lower() for cell in column.cells}
        chosen = [name for name, q in unset.items() if q and texts <= {*map(str.lower, q.choices)}]
        dated = [name for name, q in unset.items() if q and q.measure == DATE]
        candidates = [*unset] if has_values else chosen + dated
        own = [name for name in candidates if name in in_study]
        exact = likely_names(column.name, candidates)
        likely = [name for name in exact if name in own] or exact or chosen
        if has_values and re.fullmatch(r"column_\d+", column.name):
            template = "designs: {column} has numbers but no header, and is not used; head it"
            yield warning("unheaded-column", template, column=column.header)
        elif has_values and len(column.name) == 1 and column.name.isalpha():
            yield _no_input(column, "if it is the symbol of one, give it that input's name")
        elif likely:
            yield _no_input(column, f"if it is {' or '.join(likely)}, rename it")


def carried_messages(
    readings: Iterable[Reading], carried: Collection[str], earlier: Iterable[Message]
) -> list[Message]:
    """How the file was read. A column of text is a label of the output, and so has its use."""
    named = {each.fields.get("header") for each in earlier if each.kind == "unused-column"}
    messages: list[Message] = []
    for reading in readings:
        messages += reading.messages()
        idle = (c for c in reading.columns if c.header in carried and quote(c.header) not in named)
        messages += reading.unmapped([column for column in idle if holds_values(column)])
    return messages


def _no_input(column: Column, advice: str) -> Message:
    template = "designs: the column {header} is no input, and is not used; {advice}"
    return warning("unused-column", template, header=quote(column.header), advice=advice)


def first_difference(
    column: Column, quantity: Quantity | None, computed: Sequence[Any], row_of: Sequence[int]
) -> tuple[int, Any] | None:
    """The first row whose cell is not what is computed for it, and what that is."""
    for row, value in zip(row_of, computed, strict=True):
        cell = column.cells[row]
        if not isinstance(value, int | float | str) or str(cell.raw) in ("", str(value)):
            continue
        try:
            (entry,) = column._replace(cells=[cell]).values(quantity)
            typed = read_value(entry, quantity, in_range=False).scalar
        except StudyError:
            return row, value
        if isinstance(typed, str) or isinstance(value, str):
            return row, value
        if not math.isclose(typed, value, rel_tol=_SAME):
            return row, value
    return None
