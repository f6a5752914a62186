"""A date that is given for a time, such as the first launch, which counts from another date."""

import datetime
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from objectives._quantity import Quantity
from tradespace.base._errors import quote
from tradespace.study._source import Source
from tradespace.study._wiring import Wiring
from tradespace.values._dates import DayZero
from tradespace.values._entries import Entry, read_value
from tradespace.values._measures import date_of, days_of

_DATE = re.compile(r"\s*\d{4}-\d\d-\d\d\s*")


@dataclass
class DatedTimes:
    source: Source
    wiring: Wiring
    quantities: Mapping[str, Quantity]
    _origins: dict[str, int] = field(default_factory=dict)  # A table has a date in every row.

    def in_days(self, name: str, entry: Entry, quantity: Quantity | None) -> Entry:
        """The entry with each date as a number of days. A list or a range keeps its form."""
        if quantity is None or not quantity.counted_from:
            return entry
        return entry._replace(raw=self._converted(name, entry, quantity.counted_from, entry.raw))

    def day_zero(self, name: str, entry: Entry) -> DayZero:
        """It is sought only if a date is given."""

        def find() -> int:
            if name not in self._origins:
                self._origins[name] = self._origin(name, entry, "as_of")
            return self._origins[name]

        return find

    def _converted(self, name: str, entry: Entry, counted_from: str, raw: Any) -> Any:
        if isinstance(raw, list | tuple):
            return [self._converted(name, entry, counted_from, each) for each in raw]
        if isinstance(raw, dict):
            return {
                key: self._converted(name, entry, counted_from, each) for key, each in raw.items()
            }
        is_date = isinstance(raw, datetime.date) or (isinstance(raw, str) and _DATE.fullmatch(raw))
        if not is_date:
            return raw
        if (date := days_of(raw)) is None:
            raise entry.error(f'{quote(str(raw))} is not in the calendar; write it as "2027-03-01"')
        if name not in self._origins:
            self._origins[name] = self._origin(name, entry, counted_from)
        origin = self._origins[name]
        if date < origin:
            raise entry.error(
                f"{raw} is before {counted_from}, which is "
                f"{date_of(origin)[:10]}; give a later date"
            )
        return f"{math.floor(date) - origin} days"

    def _origin(self, name: str, entry: Entry, origin: str) -> int:
        """The day from which the time counts. A named model may have its own."""
        model = name.rpartition(".")[0]
        # An input that named models share must count from one day for all of them.
        spellings = [n for n in self.quantities if n == origin or n.endswith(f"{model}.{origin}")]
        if f"{model}.{origin}" in spellings:
            spellings = [f"{model}.{origin}"]
        if not spellings:
            raise entry.error('cannot be a date here; give a time, as "2 years"')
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
