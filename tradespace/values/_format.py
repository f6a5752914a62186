"""Values as a person reads them."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """A user's text with nothing left in it that a terminal would obey."""
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)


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
        return f"{value:.{min(16, max(digits, 2 - math.floor(math.log10(1 - value))))}g}"
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:.{digits}g}"


def handy_unit(values: Sequence[Any], unit: str) -> tuple[str, int]:
    """Times that are all under a day read better in hours or minutes. Also gives the factor."""
    sizes = [abs(v) for v in values if unit == "days" and isinstance(v, float) and math.isfinite(v)]
    longest = max(sizes, default=0)
    if not 0 < longest < 1:
        return unit, 1
    return ("minutes", 1440) if longest < 2 / 24 else ("hours", 24)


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
