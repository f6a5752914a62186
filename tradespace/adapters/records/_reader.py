"""Reads files of records as dates or as ages."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from objectives._messages import Message, joined, phrase, warning
from tradespace.adapters.records import _catalogues
from tradespace.adapters.records._ages import read_ages
from tradespace.adapters.records._dated import read_dated
from tradespace.adapters.records._layouts import AGES, DATED
from tradespace.adapters.records._records import Records, together
from tradespace.base._errors import StudyError, message_of, quote
from tradespace.tables._read import read_table


def read_records(content: bytes, file: str) -> Records:
    """A CSV file or workbook of dates or ages, or a catalogue. `file` is its name in messages."""
    return read_all_records([(content, file)])


def read_all_records(files: Iterable[tuple[bytes, str]]) -> Records:
    """Several files as one fleet. The error has the problems of them all."""
    parts, errors = [], []
    for content, file in files:
        try:
            parts.append(_read(content, file))
        except StudyError as error:
            errors.append(error)
    if errors:
        raise StudyError(phrase("{each}", each=joined(map(message_of, errors), "\n")))
    _refuse_unlike(parts)
    records = together(parts)
    warnings = (*_catalogues.missing_halves(records.readings), *_repeats(parts))
    return replace(records, warnings=(*records.warnings, *warnings))


def _read(content: bytes, file: str) -> Records:
    table = _catalogues.gcat_table(content, file)
    if table is None:
        table = read_table(content, file, *_catalogues.NAMES, DATED, AGES, DATED)
    table.reports_itself = True
    return read_ages(table) if table.layout is AGES else read_dated(table)


def _refuse_unlike(parts: Sequence[Records]) -> None:
    for before, part in pairwise(parts):
        if (before.unit, before.undated is None) != (part.unit, part.undated is None):
            raise StudyError(
                f"{part.file}: cannot be joined to {before.file}; give dates in both, or ages in "
                "one unit"
            )
    if twice := [file for file, times in Counter(part.file for part in parts).items() if times > 1]:
        raise StudyError(f"{twice[0]}: is given twice; keep one")


def _repeats(parts: Sequence[Records]) -> Iterator[Message]:
    """A catalogue gives some satellites of one launch one name, so it counts only across files."""
    seen: Counter[tuple[str, float]] = Counter()
    for part in (each for each in parts if not each.undated):
        rows = set(zip(part.row.tolist(), part.name.tolist(), part.launched.tolist(), strict=True))
        keys = [(name, launched) for _, name, launched in sorted(rows) if name]
        seen.update(set(keys) if part.catalogue else keys)
    if twice := sorted(name for (name, _), times in seen.items() if times > 1):
        yield warning(
            "repeated-rows",
            "{file}: {name} is in several rows with one launch date, and each counts; remove the "
            "repeats, or give each its own name",
            file=" and ".join(part.file for part in parts),
            name=quote(twice[0]),
        )
