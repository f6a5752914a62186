"""A date that is given for a time, such as the first launch, which counts from another date."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from objectives._messages import Message
from objectives._quantity import Quantity, date_at, or_date
from tradespace.study._source import Source
from tradespace.study._wiring import Wiring
from tradespace.values._dates import (
    DayZero,
    as_time,
    day_meant,
    how_read,
    is_date,
    read_dates,
)
from tradespace.values._entries import Entry, read_value
from tradespace.values._expressions import (
    COMPARISONS,
    Call,
    Constant,
    Date,
    Expression,
    Statistic,
    names_in,
)
from tradespace.values._units import TEXT, TIME, parse_amount

_ANY_TIME = or_date(Quantity("", unit=TIME))
_NO_DATES = ("step", "log", "points", "distribution", "sd", "scale")  # keys of ranges and the like


@dataclass
class DatedTimes:
    source: Source
    wiring: Wiring
    quantities: Mapping[str, Quantity]
    messages: list[Message]
    typed: dict[str, dict[float, str]] = field(default_factory=dict)  # by name and time: its date
    _origins: dict[str, int] = field(default_factory=dict)  # A table has a date in every row.

    def in_days(self, name: str, entry: Entry, quantity: Quantity | None) -> Entry:
        """The entry with each date as a number of days. A list or a range keeps its form."""
        if quantity is None or not quantity.counted_from:
            return entry
        raw = entry.raw
        if isinstance(raw, dict):
            own = {
                key: entry._replace(raw=each) for key, each in raw.items() if key not in _NO_DATES
            }
            times = self.column_in_days(name, [*own.values()], quantity)
            return entry._replace(
                raw=type(raw)(raw | {k: t.raw for k, t in zip(own, times, strict=True)})
            )
        if isinstance(raw, list | tuple):
            times = self.column_in_days(name, [entry._replace(raw=each) for each in raw], quantity)
            return entry._replace(raw=[each.raw for each in times])
        return self.column_in_days(name, [entry], quantity)[0]

    def column_in_days(self, name: str, entries: list[Entry], quantity: Quantity) -> list[Entry]:
        """Values of one name. Together they may settle the likes of 3/4/2027."""
        has_origin = bool(self._spellings(name, quantity.counted_from))
        dated = {
            at: entry
            for at, entry in enumerate(entries)
            if is_date(entry.raw)
            and not (parse_amount(str(entry.raw)) and not self._may_be_year(name, quantity))
        }
        times = list(entries)
        for (at, entry), span in zip(dated.items(), read_dates([*dated.values()]), strict=True):
            origin = self.day_zero(name, entry, quantity.counted_from) if has_origin else None
            times[at] = as_time(entry, span, quantity, origin)
            day = max(day_meant(span, quantity), self._origins[name])
            self.typed.setdefault(name, {})[day - self._origins[name]] = str(date_at(day))
            self.messages += how_read(entry, span, day)
        return times

    def _may_be_year(self, name: str, quantity: Quantity) -> bool:
        """A bare number is otherwise a time that lacks its unit."""
        spellings = self._spellings(name, quantity.counted_from)
        return any(self._fixed_value(each) is not None for each in spellings)

    def day_zero(self, name: str, entry: Entry, origin: str = _ANY_TIME.counted_from) -> DayZero:
        """It is sought only if a date is given."""

        def find() -> int:
            if name not in self._origins:
                self._origins[name] = self._origin(name, entry, origin)
            return self._origins[name]

        return find

    def in_expression(self, name: str, entry: Entry, expression: Expression) -> Expression:
        """With its dates as times. `name` is the one that it defines, if any."""
        declared = self._declared

        def converted(part: Expression, owner: str, is_early: bool | None = None) -> Expression:
            """`owner` is the time that the part stands beside or gives, or else empty."""
            if isinstance(part, Statistic):
                return replace(part, operand=converted(part.operand, ""))
            if type(part) is Constant and part.unit == TEXT and owner and is_date(part.value):
                quantity, typed = declared.get(owner, _ANY_TIME), Entry(part.value, entry.where)
                (span,) = read_dates([typed])
                day = day_meant(
                    span, quantity if is_early is None else replace(quantity, early=is_early)
                )
                self.messages += how_read(typed, span, day)
                origin = self._origin(owner, entry, quantity.counted_from)
                return Date(float(day - origin), TIME, typed=repr(part.value))
            if not isinstance(part, Call):
                return part
            if part.operator in (*COMPARISONS, "min", "max", "+", "-"):
                beside = next((name for name in names_in(part) if name in declared), "")
                if beside and part.operator in ("==", "!="):
                    _refuse_periods(part, entry)
                owner = beside or (owner * (part.operator not in COMPARISONS))
                # Only == and != can take text, so elsewhere a date is a time in any case.
                owner = owner or _ANY_TIME.counted_from * (part.operator not in ("==", "!="))
            # On or after a quarter is from its first day, and on or before it is to its last.
            early = {
                ">=": (False, True),
                "<": (False, True),
                "<=": (True, False),
                ">": (True, False),
            }
            sides = early.get(part.operator) or [is_early] * len(part.operands)
            operands = zip(part.operands, sides, strict=True)
            return replace(
                part, operands=tuple(converted(each, owner, at) for each, at in operands)
            )

        return converted(expression, name * (name in declared))

    @cached_property
    def _declared(self) -> dict[str, Quantity]:
        return self.wiring.dated

    def _spellings(self, name: str, origin: str) -> list[str]:
        """A named model may have its own day 0. An input that several share needs them to agree."""
        model = name.rpartition(".")[0]
        if f"{model}.{origin}" in self.quantities:
            return [f"{model}.{origin}"]
        return [n for n in self.quantities if n == origin or n.endswith(f"{model}.{origin}")]

    def _origin(self, name: str, entry: Entry, origin: str) -> int:
        if not (spellings := self._spellings(name, origin)):
            raise entry.error('cannot have a date here; give a time, as "2 years"')
        days = set(map(self._fixed_value, spellings))
        if len(days) > 1 or None in days:
            raise entry.error(
                f'can be a date only if {origin} is one fixed date; give a time, as "2 years"'
            )
        return math.floor(days.pop())

    def _fixed_value(self, name: str) -> Any:
        """None if it varies, is computed or has no value."""
        source = self.source
        if name in source.columns:  # as in the designs of a stored result
            days = {read_value(each, self.quantities[name]).scalar for each in source.columns[name]}
            return days.pop() if len(days) == 1 else None
        varied = (source.variables, source.sweep, source.derived, source.uncertain)
        if any(name in section for section in varied):
            return None
        if name in source.parameters:
            return read_value(source.parameters[name], self.quantities[name]).scalar
        return self.wiring.defaults().get(name)


def _refuse_periods(test: Call, entry: Entry) -> None:
    """A day within a quarter would otherwise count as not equal to it."""
    for side in test.operands:
        if type(side) is Constant and side.unit == TEXT and is_date(side.value):
            (span,) = read_dates([Entry(side.value, entry.where)])
            if span.vague:
                raise entry.error(
                    f"{side.value!r} is a period, which {test.operator} cannot test; use >= and <="
                )
