"""All that is wrong with a table, as one error with a mapping to paste."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from objectives._messages import Message, joined, phrase
from tradespace.base._errors import StudyError, message_of
from tradespace.tables._mapping import Line, TableMapping, Unmapped

_MOST_LISTED, _MOST_ROWS = 25, 8
_PARTICULARS = re.compile(r'"[^"]*"|\d+')


@dataclass
class _Problem:
    message: Message | str
    lines: tuple[Line, ...]
    rows: list[str] = field(default_factory=list)


class Problems:
    """Errors that differ only in their row and value are listed as one."""

    def __init__(self, file: str, mapping: TableMapping) -> None:
        self._file, self._mapping = file, mapping
        self._problems: dict[object, _Problem] = {}

    def __bool__(self) -> bool:
        return bool(self._problems)

    def add(self, error: StudyError, row: str = "") -> None:
        lines = error.lines if isinstance(error, Unmapped) else ()
        key = (_PARTICULARS.sub("", str(error)) if row else str(error), lines)
        self._problems.setdefault(key, _Problem(message_of(error), lines)).rows.append(row)

    def error(self, further_lines: Iterable[Line] = ()) -> StudyError:
        every = sorted(self._problems.values(), key=lambda each: _number(each.rows[0]))
        listed = every[:_MOST_LISTED]
        pieces: list[object] = [
            [each.message, _also_in([*dict.fromkeys(each.rows)][1:])] for each in listed
        ]
        if len(every) > 1:
            heading = f"{self._file}: has {len(every):,} problems:"
            pieces = [heading, *(["- ", piece] for piece in pieces)]
        if len(every) > len(listed):
            pieces.append(f"- and {len(every) - len(listed):,} more")
        if lines := [line for each in listed for line in each.lines]:
            mapped = {line[:2] for line in lines}
            lines += [line for line in further_lines if line[:2] not in mapped]
            pieces.append(["To say how to read it, ", self._mapping.to_paste(lines, self._file)])
        return StudyError(phrase("{pieces}", pieces=joined(pieces, "\n")))


def _number(row: str) -> int:
    return int(digits) if (digits := row.rpartition(" ")[2]).isdecimal() else 0


def _also_in(rows: list[str]) -> str:
    numbers = [*dict.fromkeys(row.rpartition(" ")[2] for row in rows if row)]
    more = f" and {len(numbers) - _MOST_ROWS:,} more" if numbers[_MOST_ROWS:] else ""
    listed = ", ".join(numbers[:_MOST_ROWS])
    return f" (likewise in row{'s' * (len(numbers) > 1)} {listed}{more})" if numbers else ""
