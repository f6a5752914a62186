"""Reads a Markov chain: its table of transitions, and what the study says of its states."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from objectives._quantity import BoolArray, IntArray
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.base._text import decode
from tradespace.study._request import Request
from tradespace.tables._headers import split_header
from tradespace.tables._layout import Layout
from tradespace.tables._mapping import Line, mapping_of
from tradespace.tables._read import is_workbook, read_table
from tradespace.tables._reading import Reading
from tradespace.values._entries import Entry
from tradespace.values._units import RATE, parse_unit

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


class ByState(NamedTuple):
    """What an option gives to each state, as text."""

    entry: Entry
    values: list[tuple[int, Entry]]
    unit: Entry | None = None  # in the header of a table's column


def read_transitions(content: bytes, file: str) -> Transitions:
    if cells := _plain_cells(content, file):
        ends, rates = (cells[0::3], cells[1::3]), cells[2::3]
        return _numbered(file, ends, rates, lambda row: f"{file}: row {row + 2}, rate", "")
    with _table(content, file, _COLUMNS) as table:
        rate = table["rate"]
        # The header's unit is kept apart, as it holds for bare numbers inside expressions too.
        entries = [*filter(None, table.entries(rate._replace(header="rate")))]
        sources, targets = _names(table, "from"), _names(table, "to")
    return _numbered(
        file,
        (sources, targets),
        [entry.raw for entry in entries],
        lambda row: entries[row].where,
        split_header(rate.header)[1],
    )


def _plain_cells(content: bytes, file: str) -> list[str]:
    """The cells of a table as a program writes it, which may have millions of rows; else none."""
    if not _PLAIN_HEADER.match(content) or mapping_of(content).section():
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


def _table(content: bytes, file: str, needed: Sequence[str], *optional: str) -> Reading:
    table = read_table(
        content, file, Layout(dict.fromkeys([*needed, *optional], ""), needed, has_totals=False)
    )
    for column in (each for each in table.unused if _MEANINGFUL.search(each.name)):
        problem = f"the column {quote(column.header)} would be ignored; remove it, or say so"
        table.refuse(problem, Line("columns", column.title))
    return table


def _names(table: Reading, name: str) -> list[str]:
    for row, cell in enumerate(table[name].cells):
        if not cell.raw:
            table.report(cell.error("is empty; fill it in"), row)
    return [cell.raw for cell in table[name].cells]


def read_labels(content: bytes, file: str) -> dict[str, list[Entry]]:
    """The states that carry each label."""
    labels: dict[str, list[Entry]] = {}
    with _table(content, file, ("label", "state")) as table:
        _names(table, "state")
        for label, state in zip(_names(table, "label"), table["state"].cells, strict=True):
            labels.setdefault(label, []).append(state)
    return labels


def read_states(content: bytes, file: str) -> list[Entry]:
    """One state on each line, or a table or workbook with a column `state`."""
    if not is_workbook(content) and "state" not in mapping_of(content).columns.values():
        lines = [line.strip() for line in decode(content, file).split("\n")]
        if not any("state" in re.split(r'\s*[,;\t|"]\s*', line.lower()) for line in lines[:30]):
            return [Entry(line, f"{file}: row {n}") for n, line in enumerate(lines, 1) if line]
    with _table(content, file, ["state"], "label") as table:
        for column in table.unused:
            if {cell.raw.lower() for cell in column.cells} & {"0", "false", "no", "up"}:
                table.refuse(f"the column {column.name} would be ignored; list only states meant")
        _names(table, "state")
        labels = dict.fromkeys(_names(table, "label") if "label" in table else ())
    if len(labels) > 1:
        raise StudyError(
            f'{file}: has several labels; give it as labels = "{file}", and name the one you '
            f"mean in its place, as [{quote(list(labels)[-1])}]"
        )
    return table["state"].cells


class States:
    """Reads the options that name states."""

    def __init__(self, request: Request, table: Transitions, file: str) -> None:
        self._read, self._states, self._file = request.source.read, table.states, file
        self._request = request
        self._labels: dict[str, list[Entry]] = {}
        if labels := request.options.get("labels"):
            name = file_name(labels)
            self._labels = read_labels(self._read(name, labels), name)

    def down(self) -> BoolArray:
        """No state is down in a chain that has only rewards."""
        request, flags = self._request, np.zeros(len(self._states), dtype=bool)
        if "up" in request.options and "down" in request.options:
            raise request.entry.error(
                "has both `up` and `down`; keep one, as each implies the other"
            )
        if "rewards" in request.options and request.options.keys().isdisjoint(["up", "down"]):
            return flags
        listed = request.options.get("up") or request.required("down", '["failed"]')
        flags[self.numbers(listed)] = True
        if not flags.any():
            raise listed.error("names no state; list at least one")
        return ~flags if "up" in request.options else flags

    def initial(self) -> int | ByState:
        """One state, or the probability of each."""
        entry = self._request.required("initial", quote(next(iter(self._states))))
        if isinstance(entry.raw, dict) or self._has_probabilities(entry):
            return self.by_state(entry, "probability", takes_sets=False)
        initial = set(self.numbers(entry))
        if len(initial) != 1:
            raise entry.error(
                f"must be one state, not {len(initial)}; or give each its probability, as in "
                "{ up = 0.9, down = 0.1 }"
            )
        return initial.pop()

    def _has_probabilities(self, entry: Entry) -> bool:
        if isinstance(entry.raw, str) and self._is_file(entry.raw):
            with suppress(StudyError):  # it may be a plain list, whose reader reports any fault
                content = self._read(entry.raw, entry)
                return "probability" in _table(content, entry.raw, ["state"], "probability")
        return False

    def by_state(self, entry: Entry, column: str, takes_sets: bool) -> ByState:
        """From an inline table, or from a file with the columns `state` and `column`."""
        unit = None
        if isinstance(entry.raw, dict):
            cells = [entry.inner(key, raw) for key, raw in entry.raw.items()]
            keys = [cell._replace(raw=key) for key, cell in zip(entry.raw, cells, strict=True)]
        elif isinstance(entry.raw, str) and self._is_file(entry.raw):
            file, needed = entry.raw, ("state", column)
            with _table(self._read(file, entry), file, needed) as table:
                own, keys = table[column], table["state"].cells
                _names(table, "state")
                if (stated := split_header(own.header)[1]) and (per := parse_unit(stated)):
                    unit = Entry(stated, f"{file}: header") if per.unit == RATE else None
                cells = [*filter(None, table.entries(own._replace(header=column) if unit else own))]
        else:
            example = f"{{ {quote(next(iter(self._states)))} = 1 }}"
            raise entry.error(f"must be a table such as {example}, or a file of state, {column}")
        values: dict[int, Entry] = {}
        for key, cell in zip(keys, cells, strict=True):
            if isinstance(cell.raw, bool) or not isinstance(cell.raw, str | int | float):
                raise cell.error("must be a number or an expression; quote a name that has a dot")
            states = dict.fromkeys(self._of_item(key))
            if len(states) > 1 and not takes_sets:
                raise key.error(f"{quote(key.raw)} is {len(states):,} states; list each by itself")
            for state in states:
                if state in values:
                    name = quote(list(self._states)[state])
                    raise key.error(f"{name} has a {column} at {values[state].where} too; keep one")
                values[state] = cell._replace(raw=str(cell.raw).strip())
        if not values:
            raise entry.error("names no state; list at least one")
        return ByState(entry, list(values.items()), unit)

    def _is_file(self, name: str) -> bool:
        is_known = name in self._states or name in self._labels
        return not is_known and bool(re.search(r"\.[A-Za-z]{3,4}$", name))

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
        if self._is_file(name):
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
