"""Numbers with units, read exactly. Times become days and rates become per day."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

PLAIN, TIME, RATE, TEXT = "", "days", "per day", "text"
KIND = {PLAIN: "a plain number", TIME: "a time", RATE: "a rate", TEXT: "text"}
SPELLINGS = "seconds, minutes, hours, days, weeks, months or years"
NUMBER = r"(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"

_DAYS_IN = {
    spelling: days
    for spellings, days in (
        ("s sec secs second seconds", Fraction(1, 86400)),
        ("min mins minute minutes", Fraction(1, 1440)),
        ("h hr hrs hour hours", Fraction(1, 24)),
        ("d day days", Fraction(1)),
        ("w wk wks week weeks", Fraction(7)),
        ("mo month months", Fraction(365, 12)),
        ("y yr yrs year years", Fraction(365)),
    )
    for spelling in spellings.split()
}
_AMOUNT = re.compile(rf"([+-]?{NUMBER})\s*(.*)", re.DOTALL)
_RATE = re.compile(rf"(?:per\s|1?\s*/)\s*({NUMBER})?\s*(\w+)", re.IGNORECASE)


class Amount(NamedTuple):
    number: Fraction
    unit: str


def exact(number: float) -> Fraction:
    """The decimal that was typed, not the binary number nearest to it."""
    return Fraction(number) if isinstance(number, int) else Fraction(repr(float(number)))


def parse_unit(text: str) -> Amount | None:
    """What one of this unit amounts to; None if it is not a unit.

    >>> parse_unit("per 30 min")
    Amount(number=Fraction(48, 1), unit='per day')
    """
    text = text.strip()
    if text in ("", "%"):
        return Amount(Fraction(1, 100 if text else 1), PLAIN)
    if days := _days_in(text):
        return Amount(days, TIME)
    if (rate := _RATE.fullmatch(text)) and (days := _days_in(rate[2])):
        count = float(rate[1] or 1)
        if 0 < count < math.inf:
            return Amount(1 / (exact(count) * days), RATE)
    return None


def _days_in(spelling: str) -> Fraction | None:
    # A lone capital belongs to a label ("3D", "4S"), not to a unit.
    return _DAYS_IN.get(spelling.lower() if len(spelling) > 1 else spelling)


def parse_amount(text: str) -> Amount | None:
    """A finite number with an optional unit; None for any other text.

    >>> parse_amount("2 Hours")
    Amount(number=Fraction(1, 12), unit='days')
    """
    match = _AMOUNT.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    if not match or not (unit := parse_unit(match[2])):
        return None
    number = float(match[1])
    if not math.isfinite(number):
        return None
    amount = exact(number) * unit.number
    return Amount(amount, unit.unit) if abs(amount) < 10**308 else None


def example(unit: str, number: object = 30) -> str:
    return f'"{number} {unit}"' if unit in (TIME, RATE) else str(number)
