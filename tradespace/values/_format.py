"""Values as a person reads them, in the terminal, a notebook or the page."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tradespace.values._units import DAYS_IN_A_YEAR, TIME

_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class ShownUnit(NamedTuple):
    """A value as the engine holds it, times `factor`, is in this unit."""

    text: str
    factor: float = 1


def printable(text: str) -> str:
    """A user's text with nothing left in it that a terminal would obey."""
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)


def significant(value: float, digits: int, grouped: bool = True) -> str:
    """So many significant digits, but never fewer than the whole part has.

    >>> significant(178.85123, 4), significant(123456.7, 4), significant(1.234e-7, 2)
    ('178.9', '123,457', '1.2e-07')
    """
    layout = ".0f" if 10 ** (digits - 1) <= abs(value) < 1e15 else f".{digits}g"
    return format(value + 0.0, "," * grouped + layout)


def shown(value: Any, digits: int = 6) -> str:
    """Six digits, or as many as it takes to see how far a value is from 1.

    >>> shown(49.70795817), shown(0.99999999996623), shown(1234567.0)
    ('49.708', '0.9999999999662', '1,234,567')
    """
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, float):
        return printable(str(value)).replace("\n", " ")
    if 0.999 < value < 1:
        digits = min(16, max(digits, 2 - math.floor(math.log10(1 - value))))
    return significant(value, digits, grouped=abs(value) >= 10**digits)


def percent(share: float, decimals: int) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.{decimals}f} %"


def percent_change(share: float, coarse: bool = False) -> str:
    """
    >>> percent_change(0.01234), percent_change(-0.1234), percent_change(1.234, coarse=True)
    ('+1.2 %', '-12.3 %', '+120 %')
    """
    size = float(f"{100 * abs(share):.{2 if coarse or abs(share) < 0.1 else 3}g}")
    if coarse and size < 0.01:
        return "under 0.01 %"
    return f"{math.copysign(size, share):+g} %" if share else "0"


def known_digits(value: float, low: float, high: float) -> int:
    """Of a sampled value: up to the first digit of its error, or all if it has none."""
    if not (value and math.isfinite(value) and 0 < high - low < math.inf):
        return 17
    first, uncertain = (math.floor(math.log10(x)) for x in (abs(value), (high - low) / 2))
    return max(first - uncertain + 1, 2)


def with_ends(value: float, low: float, high: float) -> list[str]:
    """A figure and its interval, to two digits of the interval's width: the rest is noise.

    >>> with_ends(0.947636, 0.94512, 0.95017)
    ['0.9476', '0.9451', '0.9502']
    """
    size = max(abs(value), abs(low), abs(high))
    if size >= 1e15:
        return [shown(each) for each in (value, low, high)]
    if high - low <= 1e-12 * size:
        return [shown(value)] * 3
    decimals = min(15, max(0, 1 - math.floor(math.log10(high - low))))
    return [f"{each:,.{decimals}f}" for each in (value, low, high)]


def handy_unit(values: Sequence[Any], unit: str) -> ShownUnit:
    """Times that are all under a day read better in hours or minutes."""
    sizes = [abs(v) for v in values if unit == TIME and isinstance(v, float) and math.isfinite(v)]
    return time_unit(sizes) if 0 < max(sizes, default=0) < 1 else ShownUnit(unit)


def time_unit(days: Sequence[float]) -> ShownUnit:
    """
    >>> [time_unit([days]).text for days in (0.01, 0.5, 30, 91.25, 365, 1243)]
    ['minutes', 'hours', 'days', 'months', 'years', 'years']
    """

    def are_whole(length: float) -> bool:
        return all(math.isclose(each / length, round(each / length)) for each in days)

    if max(days) < 1:
        return ShownUnit("minutes", 1440) if max(days) < 2 / 24 else ShownUnit("hours", 24)
    if are_whole(DAYS_IN_A_YEAR) or max(days) >= 2 * DAYS_IN_A_YEAR:
        return ShownUnit("years", 1 / DAYS_IN_A_YEAR)
    if are_whole(DAYS_IN_A_YEAR / 12):
        return ShownUnit("months", 12 / DAYS_IN_A_YEAR)
    is_in_hours = not are_whole(1) and are_whole(100 / 24)
    return ShownUnit("hours", 24) if is_in_hours else ShownUnit(TIME)


def with_unit(value: Any, unit: str) -> str:
    unit, factor = handy_unit([value], unit)
    value = value * factor if factor > 1 else value
    return f"{shown(value)} {unit}".strip()


def labelled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def assignments(values: Mapping[str, Any], units: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {with_unit(value, units[name])}" for name, value in values.items())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
