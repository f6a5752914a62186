"""The labels and counts of records, with dates or without."""

from collections import Counter

import numpy as np

from objectives._messages import note
from objectives._quantity import FloatArray, Quantity, TextArray
from tradespace.base._errors import quote
from tradespace.tables._reading import Reading
from tradespace.values._entries import Entry

_LONGEST_LABEL = 200
_COUNT = Quantity("units in the row", whole=True, at_least=0, at_most=10**9)


def counts(table: Reading) -> FloatArray:
    return np.array(table.numbers("count", _COUNT, None if "count" in table else 1), dtype=float)


def labels(table: Reading, meaning: str) -> TextArray:
    if meaning not in table:
        return np.full(len(table), "")
    return np.array([each or "" for each in table.each(_label, table[meaning].cells)])


def _label(cell: Entry) -> str:
    if len(cell.raw) > _LONGEST_LABEL:
        raise cell.error(f"is over {_LONGEST_LABEL} characters long; shorten it")
    return " ".join(cell.raw.split())


def kinds(table: Reading) -> TextArray:
    """Those that differ only in their spaces are one, in its most common spelling."""
    typed, usual = labels(table, "kind").tolist(), dict[str, str]()
    for kind, _ in Counter(typed).most_common():
        if (same := usual.setdefault(kind.replace(" ", ""), kind)) != kind:
            template = "The kind {kind} is read as {same}."
            table.tell([note("kind-respelt", template, kind=quote(kind), same=quote(same))])
    return np.array([usual[kind.replace(" ", "")] for kind in typed])
