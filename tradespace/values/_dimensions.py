"""What a value is counted in: exponents of length, mass, time and angle, with an exact scale.

Times are held in days and rates per day. Any other value is held in the measure that its model
declares or that it was typed in, and is converted where two measures meet.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from objectives._quantity import DATE, Quantity
from tradespace.values._entries import unit_of_quantity
from tradespace.values._measures import Exponents, Powers, Unit, exponents_of, powers_in
from tradespace.values._units import DAYS_IN_A_YEAR, KIND, PLAIN, RATE, TEXT, TIME, days_in

_DAY = Unit("day", Exponents(time=1), Fraction(1))
_YEAR = Unit("year", Exponents(time=1), Fraction(DAYS_IN_A_YEAR))
_POWERS = {PLAIN: 0, TIME: 1, RATE: -1}
_LARGEST_EXACT_POWER = 100
# A chain may have thousands of expressions, in only a few dimensions.
_remembered = functools.lru_cache(maxsize=1024)


@dataclass(frozen=True)
class Dimension:
    time: Fraction | float | None = 0  # the power of days; None if it is unknown
    powers: Powers = ()  # the units other than days
    measure: str = ""  # their spelling; or a unit such as "dB", which only labels a pure number
    is_text: bool = False
    is_stated: bool = True  # typed or declared, and not inferred from a product
    has_pi: bool = field(default=False, compare=False)  # so a pure number may be in radians

    @property
    def unit(self) -> str | None:
        """PLAIN, TIME, RATE, TEXT, another power such as "days^2", or None if it is unknown."""
        if self.is_text or self.time is None:
            return TEXT if self.is_text else None
        named = (unit for unit, power in _POWERS.items() if power == self.time or self.powers)
        return next(named, f"{TIME}^{float(self.time):g}")

    @property
    def label(self) -> str:
        """The unit to show. A yearly amount is a price or a share, and shows none."""
        if self.time is None or self.measure == YEARLY.measure:
            return ""
        return self.measure or (str(self.unit) if self.time else "")

    @functools.cached_property
    def exponents(self) -> Exponents:
        """An unknown power of time counts as 0."""
        return exponents_of(self.with_days)

    @property
    def has_time(self) -> bool:
        return bool(self.exponents.time)

    @property
    def is_time_alone(self) -> bool:
        """Whether it is a pure number or a power of time."""
        return not any(self.exponents._replace(time=0))

    @property
    def with_days(self) -> Powers:
        return (*self.powers, (_DAY, Fraction(self.time or 0)))

    @_remembered
    def times(self, other: "Dimension", exponent: Fraction | int = 1) -> "Dimension":
        """This, times the other to a power."""
        raised = ((unit, power * exponent) for unit, power in other.with_days)
        return _product((*self.with_days, *raised), None not in (self.time, other.time))

    @_remembered
    def simplified(self) -> "Dimension":
        """With one unit of each kind, as m2 for m km, and in days if only time is left."""
        if self.is_time_alone:
            return Dimension(None if self.time is None else self.exponents.time)
        firsts: dict[Exponents, Unit] = {}
        alike = ((firsts.setdefault(unit.exponents, unit), power) for unit, power in self.with_days)
        return _product(alike, self.time is not None)

    @_remembered
    def fits(self, other: "Dimension") -> bool:
        """Whether one converts to the other, as far as is known."""
        quotient = self.times(other, -1)
        are_labels = self.measure and other.measure and not (self.powers and other.powers)
        if self.is_text != other.is_text or (are_labels and self.measure != other.measure):
            return False
        return quotient.is_time_alone and (quotient.time is None or not quotient.has_time)

    @_remembered
    def factor_to(self, other: "Dimension") -> float:
        """How many of the other make one of this. It is rounded once, unless there is a root."""
        powers = self.times(other, -1).powers
        sizes: list[Any] = [
            unit.size ** (power if abs(power) <= _LARGEST_EXACT_POWER else float(power))
            for unit, power in powers
        ]
        return float(math.prod(sizes))

    def as_input(self) -> "Dimension":
        """Of an input that has no unit but that of a value given for it."""
        return replace(self, is_stated=True)

    def __str__(self) -> str:
        if self.measure and self != ANNUAL_RATE:
            return "a yearly amount" if self.measure == YEARLY.measure else f"in {self.measure}"
        return KIND.get(str(self.unit), f"in {self.unit}" if self.unit else "of no known unit")


PURE = Dimension()
UNKNOWN = Dimension(None, is_stated=False)
YEARLY = Dimension(0, ((_YEAR, Fraction(-1)),), "per year")
# An effective annual rate, such as a discount rate, is a pure number, as in (1 + rate) ** 3.
ANNUAL_RATE = Dimension(measure=YEARLY.measure)


def _product(factors: Iterable[tuple[Unit, Fraction]], is_known: bool = True) -> Dimension:
    total: defaultdict[Unit, Fraction] = defaultdict(Fraction)
    for unit, power in factors:
        total[_DAY if unit._replace(spelling=_DAY.spelling) == _DAY else unit] += power
    days = total.pop(_DAY, Fraction())
    others = tuple((unit, power) for unit, power in total.items() if power)
    measure = _spelled((*others, (_DAY, days))) if others else ""
    return Dimension(days if is_known else None, others, measure)


def _spelled(powers: Powers) -> str:
    def raised(unit: Unit, power: Fraction) -> str:
        digits = "" if power == 1 else f"{float(power):g}"
        return unit.spelling + (digits if power.denominator == 1 else f"^{digits}")

    above = " ".join(raised(unit, power) for unit, power in powers if power > 0)
    below = [raised(unit, -power) for unit, power in powers if power < 0]
    return ("/" if above and len(below) == 1 else " per ").join([above, *below]).strip()


@_remembered
def measured(measure: str) -> Dimension:
    """
    >>> measured("kg").times(measured("km/s"), 2).times(measured("m"), -1).simplified().label
    'kg km/s2'
    """
    if days := days_in(measure):  # a time that is no duration, such as a specific impulse
        return Dimension(0, ((_DAY._replace(spelling=measure, size=days), Fraction(1)),), measure)
    return replace(_product(powers_in(measure)), measure=measure)


def dimension_of(unit: str | None, quantity: Quantity | None = None) -> Dimension:
    """Of a value in this unit, which a model may have declared as that quantity."""
    if unit is None or unit == TEXT:
        return Dimension(is_text=True) if unit else UNKNOWN
    if unit != PLAIN or quantity is None or quantity.measure == DATE:
        return Dimension(_POWERS[unit])
    if quantity.per_year:
        return ANNUAL_RATE if quantity.probability else YEARLY
    return measured(quantity.measure)


def declared_dimension(quantity: Quantity) -> Dimension:
    return dimension_of(unit_of_quantity(quantity), quantity)
