"""The labels, counts and flags of records, with dates or without."""

import re
from collections import Counter

import numpy as np

from objectives._messages import assumption, note
from objectives._quantity import FloatArray, Quantity, TextArray
from tradespace.adapters.records._satellites import FAILURE, WORKING
from tradespace.adapters.records._words import ANSWERS, STATES, not_understood, word
from tradespace.base._errors import quote
from tradespace.tables._headers import split_header
from tradespace.tables._mapping import Line, Reworded, as_typed
from tradespace.tables._reading import Reading
from tradespace.values._entries import Entry

FLAGS = {"failed": (FAILURE, WORKING), "censored": (WORKING, FAILURE)}  # of yes and no
# Beside a +, a - is more than a blank. Beside a success, a failure may be that of the launch.
_IN_DOUBT_BESIDE = {"+": ("-",)} | dict.fromkeys(("success", "successful"), ("failure", "failed"))
_LEGEND = re.compile(r"([01]) ?= ?(\w+)")
_LONGEST_LABEL = 200
_COUNT = Quantity("units in the row", whole=True, at_least=0, at_most=10**9)


def counts(table: Reading) -> FloatArray:
    if "count" in table and table.layout.is_tentative(table["count"]):
        template = "The column {header} is read as the number of units in each row."
        table.tell([assumption("count-by-header", template, header=quote(table["count"].title))])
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


def settle_flags(table: Reading) -> None:
    """Reads the words whose meaning depends on the others in their column, or on its header."""
    for meaning in (each for each in ("failed", "censored", "status", "cause") if each in table):
        column, answers = table[meaning], FLAGS.get(meaning, ())
        typed = {word(as_typed(cell.raw)) for cell in column.cells}
        if answers and "t" in typed:  # then F is false, and not failed
            new = {"t": "yes", "f": "no"}
            cells = [cell._replace(raw=new.get(word(cell.raw), cell.raw)) for cell in column.cells]
            table.used[meaning] = column._replace(cells=cells)
        in_doubt = {each for sign in typed for each in _IN_DOUBT_BESIDE.get(sign, ())}
        for row, cell in enumerate(column.cells):
            if word(cell.raw) in in_doubt and not isinstance(cell.raw, Reworded):
                table.report(not_understood(cell, is_misspelt=False), row)
        legend = _LEGEND.findall(split_header(column.header)[1].lower()) if answers else []
        for digit, text in legend if not column.is_mapped else ():
            stated = answers[ANSWERS[text] == "no"] if text in ANSWERS else STATES.get(text)
            if stated and stated != answers[digit == "0"]:
                table.refuse(
                    f"the header {quote(column.title)} says that {digit} is not what it usually is "
                    f"under {meaning}; say if the column is failed or censored",
                    Line("columns", column.title),
                )
