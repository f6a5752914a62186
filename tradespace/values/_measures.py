"""Lengths, angles, masses and the like, converted to the measure that an input declares."""

import datetime
import math
import re
import unicodedata
from fractions import Fraction

from tradespace.values._units import NUMBER, exact

_EPOCH = datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC)
_DAY, _MICROSECOND = datetime.timedelta(days=1), datetime.timedelta(microseconds=1)
_METRE = "{0}m {1}meter {1}meters {1}metre {1}metres"
_FAMILIES: tuple[dict[str, Fraction | int], ...] = (
    {
        _METRE.format("k", "kilo"): 10**9,
        _METRE.format("", ""): 10**6,
        _METRE.format("c", "centi"): 10**4,
        _METRE.format("m", "milli"): 10**3,
        "um \N{GREEK SMALL LETTER MU}m micron microns": 1,
        "in inch inches": 25_400,
        "ft foot feet": 304_800,
        "nmi n.mi. nauticalmile nauticalmiles": 1_852_000_000,
    },
    {"km2": 10**10, "m2": 10**4, "cm2": 1},
    {"km/s": 1000, "m/s": 1},
    {"deg degree degrees \N{DEGREE SIGN}": 1, "rad radian radians": Fraction(180 / math.pi)},
    {"t tonne tonnes": 10**6, "kg kilogram kilograms": 1000, "g gram grams": 1}
    | {"lb lbs pound pounds": Fraction("453.59237")},
    {"g/cm3 g/cc": 1000, "kg/m3": 1},
    {"ksi": Fraction("6.894757293168"), "psi": Fraction("0.006894757293168"), "mpa": 1},
    {"degc \N{DEGREE SIGN}c c celsius": 1},
)
_SIZES = {
    spelling: (family, Fraction(size))
    for family, members in enumerate(_FAMILIES)
    for spellings, size in members.items()
    for spelling in spellings.split()
}
_AMOUNT = re.compile(rf"([+-]?{NUMBER})\s*(\S.*)")


def _plain(unit: str) -> str:
    return re.sub(r"[\s^]", "", unicodedata.normalize("NFKC", unit)).lower()


def in_measure(text: str, measure: str) -> Fraction | None:
    """None unless the text is a number with a unit that converts to the measure.

    >>> float(in_measure("0.5 mm", "cm")), in_measure("3 kg", "cm")
    (0.05, None)
    """
    match = _AMOUNT.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    if not match or not abs(number := float(match[1])) < 1e290:
        return None
    typed, wanted = _plain(match[2]), _plain(measure)
    if typed == wanted or (typed, wanted) == ("g", "grms"):
        return exact(number)
    if typed in _SIZES and wanted in _SIZES and _SIZES[typed][0] == _SIZES[wanted][0]:
        return exact(number) * _SIZES[typed][1] / _SIZES[wanted][1]
    return None


def measure_named(spelling: str) -> str | None:
    """The spelling, if it is that of a length, an angle, a mass or the like."""
    return spelling if _plain(spelling) in _SIZES else None


def units_of_measure(measure: str) -> str:
    """One spelling of each unit that converts to the measure."""
    family = _FAMILIES[_SIZES[_plain(measure)][0]] if _plain(measure) in _SIZES else {}
    return ", ".join(spellings.split()[0] for spellings in family)


def ratio(measure: str, other: str) -> float | None:
    """How many of the `other` make one of the `measure`; None if they do not convert."""
    number = in_measure(f"1 {measure}", other)
    return None if number is None else float(number)


def days_of(date: object) -> Fraction | None:
    """A date or time as a `DATE`, in UTC unless it says otherwise. None for anything else."""
    if not isinstance(date, str | datetime.date):
        return None
    try:
        moment = datetime.datetime.fromisoformat(str(date).strip())
    except ValueError:
        return None
    since = moment.replace(tzinfo=moment.tzinfo or datetime.UTC) - _EPOCH
    return Fraction(since // _MICROSECOND, _DAY // _MICROSECOND)


def date_of(days: float) -> str:
    """
    >>> date_of(float(days_of("2027-03-01 09:00+09:00")))
    '2027-03-01T00:00:00Z'
    """
    moment = _EPOCH + datetime.timedelta(milliseconds=round(days * 86_400_000))
    return moment.isoformat().replace("+00:00", "Z")
