"""Reads a Markov chain's table of transitions, and the tables that name sets of its states."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from objectives._quantity import IntArray
from tradespace.base._errors import StudyError, quote
from tradespace.base._text import decode
from tradespace.tables._columns import Column, is_workbook, read_columns, split_header
from tradespace.values._entries import Entry

MOST_STATES = 1_000_000
_COLUMNS = ("from", "to", "rate")
# Other columns are taken for remarks, unless the header suggests that they change the meaning.
_MEANINGFUL = re.compile(r"unit|rate|prob|factor|multipl|count|weight|share|scale|time|down|^up$")
_PLAIN_HEADER = re.compile(rb'("?)from\1,\1to\1,\1rate\1\r?\n')
_UNPLAIN_ROW = re.compile(r"^(?![\w.:-]+,[\w.:-]+,[\w.*/+-]+$)", re.MULTILINE | re.ASCII)


class Transitions(NamedTuple):
    states: dict[str, int]
    sources: IntArray
    targets: IntArray
    rates: Sequence[str]
    place: Callable[[int], str]  # of a transition's rate, to name in an error
    unit: Entry  # in the rate column's header, or empty


def read_transitions(content: bytes, file: str) -> Transitions:
    if cells := _plain_cells(content, file):
        ends, rates = (cells[0::3], cells[1::3]), cells[2::3]
        return _numbered(file, ends, rates, lambda row: f"{file}: row {row + 2}, rate", "")
    columns = _named(read_columns(content, file, _COLUMNS), file, _COLUMNS)
    rate = columns["rate"]
    # The header's unit is kept apart, as it holds for bare numbers inside expressions too.
    entries = rate._replace(header="rate").values()
    return _numbered(
        file,
        (_names(columns["from"]), _names(columns["to"])),
        [entry.raw for entry in entries],
        lambda row: entries[row].where,
        split_header(rate.header)[1],
    )


def _plain_cells(content: bytes, file: str) -> list[str]:
    """The cells of a table as a program writes it, which may have millions of rows; else none."""
    if not _PLAIN_HEADER.match(content):
        return []
    body = decode(content, file).partition("\n")[2].rstrip("\n")
    return [] if _UNPLAIN_ROW.search(body) else body.replace("\n", ",").split(",")


def _numbered(
    file: str,
    ends: tuple[list[str], list[str]],
    rates: list[str],
    place: Callable[[int], str],
    unit: str,
) -> Transitions:
    names = dict.fromkeys(ends[0]) | dict.fromkeys(ends[1])
    if len(names) > MOST_STATES:
        raise StudyError(f"{file}: is over the limit of {MOST_STATES:,} states; lump some together")
    states = {name: number for number, name in enumerate(names)}
    sources, targets = (np.fromiter(map(states.__getitem__, end), np.int64) for end in ends)
    return Transitions(states, sources, targets, rates, place, Entry(unit, f"{file}: header"))


def _named(columns: list[Column], file: str, needed: Sequence[str]) -> dict[str, Column]:
    by_name = {column.name: column for column in columns}
    for name in needed:
        if name not in by_name:
            raise StudyError(f"{file}: has no column {name}; head them {', '.join(needed)}")
    for name, column in by_name.items():
        if name not in needed and _MEANINGFUL.search(name):
            raise StudyError(
                f"{file}: the column {quote(column.header)} would be ignored; "
                "remove it, or head it note"
            )
    return by_name


def _names(column: Column) -> list[str]:
    for cell in column.cells:
        if not cell.raw:
            raise cell.error("is empty; fill it in")
    return [cell.raw for cell in column.cells]


def read_labels(content: bytes, file: str) -> dict[str, list[Entry]]:
    """The states that carry each label."""
    needed = ("label", "state")
    columns = _named(read_columns(content, file, needed), file, needed)
    _names(columns["state"])
    labels: dict[str, list[Entry]] = {}
    for label, state in zip(_names(columns["label"]), columns["state"].cells, strict=True):
        labels.setdefault(label, []).append(state)
    return labels


def read_states(content: bytes, file: str) -> list[Entry]:
    """One state on each line, or a table or workbook with a column `state`."""
    if not is_workbook(content):
        lines = [line.strip() for line in decode(content, file).split("\n")]
        if not any("state" in re.split(r'\s*[,;\t|"]\s*', line.lower()) for line in lines[:30]):
            return [Entry(line, f"{file}: row {n}") for n, line in enumerate(lines, 1) if line]
    columns = _named(read_columns(content, file, ["state"]), file, ["state"])
    for name in columns.keys() - {"state", "label"}:
        if {cell.raw.lower() for cell in columns[name].cells} & {"0", "false", "no", "up"}:
            raise StudyError(f"{file}: the column {name} would be ignored; list only states meant")
    if "label" in columns and len(labels := dict.fromkeys(_names(columns["label"]))) > 1:
        raise StudyError(
            f'{file}: has several labels; give it as labels = "{file}", and name the one you '
            f"mean in its place, as [{quote(list(labels)[-1])}]"
        )
    _names(columns["state"])
    return columns["state"].cells
