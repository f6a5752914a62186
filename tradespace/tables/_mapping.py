"""The user's own word on what the headers and the words of a table mean."""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import PurePath
from typing import Literal, NamedTuple

from objectives._messages import Message, Typed, phrase
from tradespace.base._errors import StudyError
from tradespace.base._text import split_sheet
from tradespace.values._units import plain

IGNORE, TO_CHOOSE, EVERY_TABLE = "ignore", "?", "*"
Section = Literal["columns", "words"]


class Line(NamedTuple):
    """One line of a mapping."""

    section: Section
    typed: str
    meaning: str = TO_CHOOSE


class Unmapped(StudyError):
    """A problem that lines of a mapping can solve."""

    def __init__(self, error: StudyError, *lines: Line) -> None:
        super().__init__(*error.args)
        self.lines = lines


class Reworded(str):
    """A cell as the mapping has it."""

    typed: str

    @classmethod
    def of(cls, meaning: str, typed: str) -> "Reworded":
        cell = cls(meaning)
        cell.typed = typed
        return cell


def as_typed(cell: str) -> str:
    return cell.typed if isinstance(cell, Reworded) else cell


def folded(text: str) -> str:
    return re.sub(r"(?<=[^\W\d])[-_](?=[^\W\d])", " ", plain(text).casefold())


@dataclass(frozen=True)
class TableMapping:
    columns: Mapping[str, str] = field(default_factory=dict)
    words: Mapping[str, str] = field(default_factory=dict)
    is_in_study: bool = False
    key: str = ""  # of its own section in the study, if it has one
    warns_of_every_column: bool = False  # that is unused, and not only of those that could matter
    is_stored: bool = False  # in a result, which must open even if its table is now refused

    def section(self) -> dict[str, dict[str, str]]:
        """As a study has it."""
        parts = {"columns": dict(self.columns), "words": dict(self.words)}
        return {name: part for name, part in parts.items() if part}

    def before(self, other: "TableMapping") -> "TableMapping":
        """With the lines of the other that it does not override."""

        def joined(first: Mapping[str, str], second: Mapping[str, str]) -> dict[str, str]:
            overridden = set(map(folded, first))
            return {**first, **{k: v for k, v in second.items() if folded(k) not in overridden}}

        return TableMapping(joined(self.columns, other.columns), joined(self.words, other.words))

    def header_for(self, headers: list[str], place: int) -> str | None:
        """The key for this column. It may give its place, or differ in case if that is clear."""
        header = headers[place]
        exact = (key for key in (f"column {place + 1}", header) if key in self.columns)
        loose = (k for k in self.columns if folded(k) == folded(header) and k not in headers)
        return next(exact, None) or next(loose, None)

    def to_paste(self, lines: Iterable[Line], file: str) -> Message:
        """The lines as they are typed, in a study or else as options, and where they go."""
        first_of_each: dict[tuple[str, str], Line] = {}
        for line in lines:
            first_of_each.setdefault(line[:2], line)
        lines = sorted(first_of_each.values(), key=lambda line: line.section)
        is_open = any(TO_CHOOSE in line.meaning for line in lines)
        choose = f", with your choice for each {TO_CHOOSE}" * is_open
        if self.is_in_study:
            name = PurePath(file).name if PurePath(file).is_absolute() else file
            rows = [f"{s}.{_quoted(typed)} = {_quoted(meaning)}" for s, typed, meaning in lines]
            heading = f"[reading.{_quoted(self.key or name)}]"
            where = f"under {heading}" if self.key else "at the end of the study"
            text = "\n".join(rows if self.key else [heading, *rows])
            return phrase("add this {where}{c}:\n{text}", where=where, c=choose, text=text)
        flags = (f"--{s[:-1]} {_in_shell(f'{typed}={meaning}')}" for s, typed, meaning in lines)
        arguments: dict[str, dict[str, str]] = {}
        for section, typed, meaning in lines:
            arguments.setdefault(section, {})[typed] = meaning
        python = ", ".join(f"{section}={own!r}" for section, own in arguments.items())
        return phrase("add this{c}:\n{text}", c=choose, text=Typed(" ".join(flags), python))


def given_mapping(columns: object, words: object) -> TableMapping:
    """From the arguments of a function."""

    def checked(name: str, given: object) -> dict[str, str]:
        if not isinstance(given, Mapping | None):
            raise StudyError(f'{name}: must be a dict, as in {{"as it is typed": "its meaning"}}')
        return {str(typed): str(meaning) for typed, meaning in (given or {}).items()}

    return TableMapping(checked("columns", columns), checked("words", words))


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _in_shell(text: str) -> str:
    """In double quotes where that is safe, as they also work on Windows."""
    return shlex.quote(text) if re.search(r'[$`"\\!]', text) else f'"{text}"'


class TableFile(bytes):
    """The content of a file with the user's mapping, which so reaches every reader."""

    mapping: TableMapping

    @classmethod
    def of(cls, content: bytes, mapping: TableMapping) -> "TableFile":
        file = cls(content)
        file.mapping = mapping
        return file


def mapping_of(content: bytes) -> TableMapping:
    return content.mapping if isinstance(content, TableFile) else TableMapping()


def key_for(file: str, keys: Iterable[str]) -> str | None:
    """The key that names this file. Folders only decide between keys, as files are moved.

    >>> key_for("out/2026/fleet.xlsx#A", ["2025/fleet.xlsx", "2026/fleet.xlsx", "fleet.xlsx#B"])
    '2026/fleet.xlsx'
    """
    path, sheet = split_sheet(file)

    def likeness(key: str) -> tuple[int, bool]:
        own_path, own_sheet = split_sheet(key)
        pairs = zip(*(PurePath(each).parts[::-1] for each in (path, own_path)), strict=False)
        shared = len([*takewhile(lambda pair: pair[0] == pair[1], pairs)])
        return shared * (own_sheet.lower() in ("", sheet.lower())), bool(own_sheet)

    return max((key for key in keys if likeness(key)[0]), key=likeness, default=None)


def mapping_for(
    file: str, tables: Mapping[str, TableMapping], warns_of_every_column: bool, is_stored: bool
) -> TableMapping:
    """Of a study. What it says of every table, as the command line does, comes before the rest."""
    key = key_for(file, tables) or ""
    own, shared = (tables.get(each, TableMapping()) for each in (key, EVERY_TABLE))
    both = shared.before(own)
    return TableMapping(both.columns, both.words, True, key, warns_of_every_column, is_stored)
