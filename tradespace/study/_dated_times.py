"""A date that is given for a time, such as the first launch, which counts from another date."""

import datetime
import math
import re
from collections.abc import Mapping
from typing import Any

from objectives._quantity import Quantity
from tradespace.base._errors import quote
from tradespace.study._source import Source
from tradespace.study._wiring import Wiring
from tradespace.values._entries import Entry, read_value
from tradespace.values._measures import date_of, days_of

_DATE = re.compile(r"\s*\d{4}-\d\d-\d\d\s*")


def in_days(
    name: str, entry: Entry, quantities: Mapping[str, Quantity], source: Source, wiring: Wiring
) -> Entry:
    """The entry with each date in it as a number of days. A list or a range keeps its form."""
    quantity = quantities.get(name)
    if quantity is None or not quantity.counted_from:
        return entry

    def converted(raw: Any) -> Any:
        if isinstance(raw, list | tuple):
            return [converted(each) for each in raw]
        if isinstance(raw, dict):
            return {key: converted(each) for key, each in raw.items()}
        is_date = isinstance(raw, datetime.date) or (isinstance(raw, str) and _DATE.fullmatch(raw))
        if not is_date:
            return raw
        if (date := days_of(raw)) is None:
            raise entry.error(f'{quote(str(raw))} is not in the calendar; write it as "2027-03-01"')
        origin = _origin(name, entry, quantities, source, wiring)
        if date < origin:
            raise entry.error(
                f"{raw} is before {quantity.counted_from}, which is {date_of(origin)[:10]}; give "
                "a later date"
            )
        return f"{math.floor(date) - origin} days"

    return entry._replace(raw=converted(entry.raw))


def _origin(
    name: str, entry: Entry, quantities: Mapping[str, Quantity], source: Source, wiring: Wiring
) -> int:
    """The day from which the time counts. A named model may have its own."""
    own = quantities[name].counted_from
    model = name.rpartition(".")[0]
    # An input that named models share must count from one day for all of them.
    takers = [n for n in quantities if n == own or n.endswith(f"{model}.{own}")]
    if f"{model}.{own}" in takers:
        takers = [f"{model}.{own}"]
    varied = {*source.variables, *source.sweep, *source.columns, *source.derived, *source.uncertain}
    days = set[Any]()
    for each in takers:
        if each in varied:
            days.add(None)
        elif each in source.parameters:
            days.add(read_value(source.parameters[each], quantities[each]).scalar)
        else:
            days.add(wiring.defaults().get(each))
    if len(days) == 1 and None not in days:
        return math.floor(days.pop())
    needed = f"can be a date only if {own} is one fixed date" if takers else "cannot be a date here"
    raise entry.error(f'{needed}; give a time, as "2 years"')
