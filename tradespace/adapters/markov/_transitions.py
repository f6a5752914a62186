"""Reads a Markov chain: its table of transitions, its initial state and its down states."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from objectives._quantity import IntArray
from objectives.markov._chain import Chain
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.base._text import decode
from tradespace.study._request import Request
from tradespace.tables._columns import Column, is_workbook, read_columns, split_header
from tradespace.values._entries import Entry

MOST_STATES = 1_000_000
_COLUMNS = ("from", "to", "rate")
# Other columns are taken for notes, unless the header suggests that they change the meaning.
_MEANINGFUL = re.compile(r"unit|rate|prob|factor|multipl|count|weight|share|scale|time|down|^up$")
_PLAIN_HEADER = re.compile(rb'("?)from\1,\1to\1,\1rate\1\r?\n')
_UNPLAIN_ROW = re.compile(r"^(?![\w.:-]+,[\w.:-]+,[\w.*/+-]+$)", re.MULTILINE | re.ASCII)

_MOST_SUGGESTED = 2_000  # states among which to look for a near miss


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


def chain_of(request: Request, table: Transitions, file: str) -> Chain:
    sets = _StateSets(request, table, file)
    start = request.required("initial", quote(next(iter(table.states))))
    initial = set(sets.numbers(start))
    if len(initial) != 1:
        raise start.error(f"must be one state, not {len(initial)}")
    if "up" in request.options and "down" in request.options:
        raise request.entry.error("has both `up` and `down`; keep one, as each implies the other")
    listed = request.options.get("up") or request.required("down", '["failed"]')
    flags = np.zeros(len(table.states), dtype=bool)
    flags[sets.numbers(listed)] = True
    if not flags.any():
        raise listed.error("names no state; list at least one")
    down = ~flags if "up" in request.options else flags
    return Chain(table.sources, table.targets, down, initial.pop())


class _StateSets:
    def __init__(self, request: Request, table: Transitions, file: str) -> None:
        self._read, self._states, self._file = request.source.read, table.states, file
        self._labels: dict[str, list[Entry]] = {}
        if labels := request.options.get("labels"):
            name = file_name(labels)
            self._labels = read_labels(self._read(name, labels), name)

    def numbers(self, entry: Entry) -> list[int]:
        """Of a state, a label or a file of states; or of a list of those."""
        items = entry.raw if isinstance(entry.raw, list) else [entry.raw]
        return [number for item in items for number in self._of_item(entry._replace(raw=item))]

    def _of_item(self, entry: Entry) -> list[int]:
        if type(entry.raw) not in (str, int):
            raise entry.error(f"{quote(entry.raw)} is not a state's name; put the name in quotes")
        name = str(entry.raw).strip()
        if name in self._labels:
            members = [self._number(member) for member in self._labels[name]]
            if name in self._states and members != [self._states[name]]:
                raise entry.error(f"{quote(name)} is both a state and a label; rename one")
            return members
        if name not in self._states and re.search(r"\.[A-Za-z]{3,4}$", name):
            return [self._number(each) for each in read_states(self._read(name, entry), name)]
        return [self._number(entry._replace(raw=name))]

    def _number(self, entry: Entry) -> int:
        if entry.raw not in self._states:
            known = [*self._labels, *self._states][:_MOST_SUGGESTED]
            raise entry.error(
                f"{quote(entry.raw)} is not a state in {self._file}; {suggest(entry.raw, known)}"
            )
        return self._states[entry.raw]


def file_name(entry: Entry) -> str:
    if not isinstance(entry.raw, str):
        raise entry.error(f"must be one file's name, not {quote(entry.raw)}")
    return entry.raw
