"""Lengths, angles, masses and the like, converted to the measure that an input declares."""

import datetime
import functools
import math
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from tradespace.values._units import NUMBER, days_in, exact, parse_amount


class Exponents(NamedTuple):
    length: Fraction | int = 0
    mass: Fraction | int = 0
    time: Fraction | int = 0
    angle: Fraction | int = 0
    temperature: Fraction | int = 0


class Unit(NamedTuple):
    spelling: str
    exponents: Exponents
    size: Fraction  # in metres, kilograms, days and degrees


Powers = tuple[tuple[Unit, Fraction], ...]  # a product of units, such as km and s to the -1

_EPOCH = datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC)
_DAY, _MICROSECOND = datetime.timedelta(days=1), datetime.timedelta(microseconds=1)
_METRE = "{0}m {1}meter {1}meters {1}metre {1}metres"
_MEGAPASCAL = 10**6 * 86_400**2
_FAMILIES: dict[Exponents, dict[str, str | Fraction | int]] = {
    Exponents(length=1): {
        _METRE.format("k", "kilo"): 1000,
        _METRE.format("", ""): 1,
        _METRE.format("c", "centi"): "0.01",
        _METRE.format("m", "milli"): "0.001",
        "um \N{GREEK SMALL LETTER MU}m micron microns": "1e-6",
        "in inch inches": "0.0254",
        "ft foot feet": "0.3048",
        "nmi n.mi. nauticalmile nauticalmiles": 1852,
    },
    Exponents(length=2): {"km2": 10**6, "m2": 1, "cm2": "1e-4"},
    Exponents(length=1, time=-1): {"km/s": 86_400_000, "m/s": 86_400},
    Exponents(angle=1): {"deg degree degrees \N{DEGREE SIGN}": 1}
    | {"rad radian radians": Fraction(180 / math.pi)},
    Exponents(mass=1): {"t tonne tonnes": 1000, "kg kilogram kilograms": 1}
    | {"g gram grams": "0.001", "lb lbs pound pounds": "0.45359237"},
    Exponents(length=-3, mass=1): {"g/cm3 g/cc": 1000, "kg/m3": 1},
    Exponents(length=-1, mass=1, time=-2): {
        "ksi": Fraction("6.894757293168") * _MEGAPASCAL,
        "psi": Fraction("0.006894757293168") * _MEGAPASCAL,
        "mpa": _MEGAPASCAL,
    },
    Exponents(temperature=1): {"degc \N{DEGREE SIGN}c c celsius": 1},
}
_UNITS = {
    spelling: Unit(spelling, exponents, Fraction(size))
    for exponents, members in _FAMILIES.items()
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
    if (own_days := days_in(match[2])) and (their_days := days_in(measure)):
        return exact(number) * own_days / their_days
    own, theirs = (_UNITS.get(_plain(each)) or _compound(each) for each in (match[2], measure))
    if own and theirs and own.exponents == theirs.exponents:
        return exact(number) * own.size / theirs.size
    return None


def _compound(measure: str) -> Unit | None:
    """A measure such as "kg per m2" as one unit."""
    if not (powers := powers_in(measure)):
        return None
    size = math.prod(Fraction(unit.size**power) for unit, power in powers)
    return Unit(measure, exponents_of(powers), Fraction(size))


def exponents_of(powers: Powers) -> Exponents:
    parts = [[each * power for each in unit.exponents] for unit, power in powers]
    return Exponents(*map(sum, zip(*parts, strict=True)))


@functools.lru_cache(maxsize=256)
def powers_in(measure: str) -> Powers:
    """The units that make up a measure; none if any is unknown, or if they are all times.

    >>> [(unit.spelling, int(power)) for unit, power in powers_in("kg per m2 per year")]
    [('kg', 1), ('m', -2), ('year', -1)]
    """
    powers = []
    for place, part in enumerate(re.split(r"/|\bper\s", measure.replace("g/cc", "g/cm3"))):
        raised = re.fullmatch(r"(.*?)\^?([23]?)", unicodedata.normalize("NFKC", part).strip(), re.S)
        assert raised
        spelling, power = raised[1], Fraction(raised[2] or 1) * (-1 if place else 1)
        if unit := _UNITS.get(_plain(spelling)):
            powers.append((unit._replace(spelling=spelling), power))
        elif days := days_in(spelling):
            powers.append((Unit(spelling, Exponents(time=1), days), power))
        elif part or place:
            return ()
    return tuple(powers) if any(unit.exponents != Exponents(time=1) for unit, _ in powers) else ()


def measure_named(spelling: str) -> bool:
    """Whether it is that of a length, an angle, a mass or the like."""
    return bool(powers_in(spelling))


def measure_in(raw: object) -> str:
    """That of a value such as "12 kg", or of the first in a list or a range."""
    if isinstance(raw, list | dict):
        raw = next(iter(raw), "") if isinstance(raw, list) else raw.get("from")
    number, _, unit = str(raw).strip().partition(" ")
    return unit if measure_named(unit) and parse_amount(number.replace(",", "")) else ""


def units_of_measure(measure: str) -> str:
    """One spelling of each unit that converts to the measure."""
    unit = _UNITS.get(_plain(measure))
    return ", ".join(each.split()[0] for each in _FAMILIES[unit.exponents]) if unit else ""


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
