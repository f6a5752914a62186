"""Carries units through Open-PSA expressions, in which a bare number is in hours or per hour.

The format has only powers of time, and its files were written for other tools, which convert
nothing. So a number stays in the unit that it was written in until it meets another, and a
conversion by hand, as in <mul> t 8760 </mul>, is not made twice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tradespace.values._units import DAYS_IN_A_YEAR

HOURS_A_DAY = 24
HOURS_A_YEAR = HOURS_A_DAY * DAYS_IN_A_YEAR
FIT = 1e-9  # per hour
_CONVERSIONS = (HOURS_A_YEAR, 1 / HOURS_A_YEAR, FIT, 1 / FIT)
_MOST_FACTORS = 32


@dataclass(frozen=True)
class Unit:
    """One of it is HOURS_A_YEAR ** years * FIT ** fits, in hours to the `power`."""

    power: float = 0
    years: float = 0
    fits: float = 0
    name: str = ""  # if it was stated, and not computed
    is_bare: bool = False  # nothing in it has a unit
    has_bare: bool = False  # it has a bare factor, which may hide a unit
    factors: frozenset[float] = frozenset()  # the bare constants that it was multiplied by

    def has_factor(self, size: float, power: float = 1) -> bool:
        near = (math.isclose(each, size**power, rel_tol=1e-3) for each in self.factors)
        return abs(power) < 9 and any(near)

    @property
    def is_hourly(self) -> bool:
        return not (self.years or self.fits)

    def factor_to(self, other: "Unit") -> tuple[float, bool]:
        """What remains to multiply by, and whether some of the conversion was made by hand."""
        factor, by_hand = 1.0, False
        for size, power in (
            (HOURS_A_YEAR, self.years - other.years),
            (FIT, self.fits - other.fits),
        ):
            if power and self.has_factor(size, power):
                by_hand = True
            else:
                factor *= _raised(size, power)
        return factor, by_hand

    def __str__(self) -> str:
        if self.name:
            return self.name
        if self.fits:
            return "fit" if (self.power, self.fits, self.years) == (-1, 1, 0) else "mixed units"
        if self.years not in (0, self.power):
            return "mixed units"
        base = "years" if self.years else "hours"
        if not self.power:
            return "no unit"
        return base if self.power == 1 else f"{base}{self.power:g}"


BARE = Unit(is_bare=True, has_bare=True)
HOURS = Unit(1, name="hours")
UNITS = {
    "hours": HOURS,
    "years": Unit(1, years=1, name="years"),
    "hours-1": Unit(-1, name="hours-1"),
    "years-1": Unit(-1, years=-1, name="years-1"),
    "fit": Unit(-1, fits=1, name="fit"),
    **dict.fromkeys(("bool", "int", "float", "demands"), BARE),
}


def of_number(value: float) -> Unit:
    """A bare number, with any conversion factor that it may hold, as 2e-9 and 4380 do."""
    factors = {abs(value)} if 1e-12 < abs(value) < 1e12 else set()
    for number, sign in ((abs(value), 1), (1 / abs(value), -1)) if value else ():
        sizes = (HOURS_A_DAY, DAYS_IN_A_YEAR, HOURS_A_YEAR)
        factors |= {size**sign for size in sizes if math.isclose(number, size, rel_tol=1e-3)}
        if number % (HOURS_A_YEAR / 4) == 0 and number <= 100 * HOURS_A_YEAR:
            factors.add(HOURS_A_YEAR**sign)
        if FIT / 10 <= number < FIT * 100:
            factors.add(FIT**sign)
    return replace(BARE, factors=frozenset(factors))


def product(operator: str, one: Unit, other: Unit) -> Unit:
    """The unit of `one * other` or of `one / other`."""
    sign = 1 if operator == "*" else -1
    # Every partial product is kept, so that 365 and 24 together are known for a year.
    mine, others = one.factors, {f**sign for f in other.factors}
    products = mine | others | {a * b for a in mine for b in others}
    factors = sorted((each for each in products if 1e-30 < each < 1e30), key=_distance)
    return Unit(
        round(one.power + sign * other.power, 9),
        one.years + sign * other.years,
        one.fits + sign * other.fits,
        is_bare=one.is_bare and other.is_bare,
        has_bare=one.has_bare or other.has_bare,
        factors=frozenset(factors[:_MOST_FACTORS]),
    )


def shared(units: Sequence[Unit]) -> Unit | None:
    """The unit of numbers that can be added as they stand; None if they need converting first."""

    def conversions(unit: Unit) -> frozenset[float]:
        return frozenset(each for each in _CONVERSIONS if unit.has_factor(each))

    if len({(unit.power, unit.years, unit.fits, conversions(unit)) for unit in units}) > 1:
        return None
    first = units[0]
    common = frozenset.intersection(*(unit.factors for unit in units))
    return replace(
        first,
        factors=common | conversions(first),
        name=first.name if all(unit.name for unit in units) else "",
        has_bare=all(unit.has_bare for unit in units),
    )


def raised(base: Unit, exponent: float) -> Unit:
    factors = (_raised(each, exponent) for each in base.factors)
    kept = frozenset(each for each in factors if 1e-30 < each < 1e30)
    power, years, fits = (round(each * exponent, 9) for each in (base.power, base.years, base.fits))
    return replace(base, power=power, years=years, fits=fits, name="", factors=kept)


def _raised(base: float, exponent: float) -> float:
    try:
        return base**exponent
    except OverflowError:
        return math.inf


def _distance(factor: float) -> float:
    """From the nearest conversion factor."""
    return min(abs(math.log(factor / each)) for each in _CONVERSIONS)
