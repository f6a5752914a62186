"""Carries units through Open-PSA expressions, in which a bare number is in hours or per hour.

`Analysis` finds each dimension. A number stays in the unit that it was written in until it meets
another, because files often convert by hand, as in <mul> t 8760 </mul>, and that
must not be done twice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tradespace.values._dimensions import Analysis, Dimension
from tradespace.values._entries import Entry
from tradespace.values._expressions import Call, Constant, Expression, Name
from tradespace.values._units import DAYS_IN_A_YEAR, PLAIN

HOURS_A_DAY = 24
HOURS_A_YEAR = HOURS_A_DAY * DAYS_IN_A_YEAR
FIT = 1e-9  # per hour
_CONVERSIONS = (HOURS_A_YEAR, 1 / HOURS_A_YEAR, FIT, 1 / FIT)
_MOST_FACTORS = 32


@dataclass(frozen=True)
class Unit:
    """One of it is HOURS_A_YEAR ** years * FIT ** fits, in hours to the power of its dimension."""

    dimension: Dimension = Dimension()  # noqa: RUF009 - it is frozen
    years: float = 0
    fits: float = 0
    name: str = ""  # if it was stated, and not computed
    is_bare: bool = False  # nothing in it has a unit
    has_bare: bool = False  # it has a bare factor, which may hide a unit

    @property
    def power(self) -> float:
        return self.dimension.time or 0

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
            if power and self.dimension.has_factor([size], power):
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
HOURS = Unit(Dimension(1), name="hours")
UNITS = {
    "hours": HOURS,
    "years": Unit(Dimension(1), years=1, name="years"),
    "hours-1": Unit(Dimension(-1), name="hours-1"),
    "years-1": Unit(Dimension(-1), years=-1, name="years-1"),
    "fit": Unit(Dimension(-1), fits=1, name="fit"),
    **dict.fromkeys(("bool", "int", "float", "demands"), BARE),
}


def hourly(power: float) -> Unit:
    return Unit(Dimension(power))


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
    return replace(BARE, dimension=Dimension(factors=frozenset(factors)))


def product(operator: str, one: Unit, other: Unit) -> Unit:
    """The unit of `one * other` or of `one / other`."""
    sign = 1 if operator == "*" else -1
    # Every partial product is kept, so that 365 and 24 together are known for a year.
    mine, others = one.dimension.factors, {f**sign for f in other.dimension.factors}
    products = mine | others | {a * b for a in mine for b in others}
    factors = sorted((each for each in products if 1e-30 < each < 1e30), key=_distance)
    return Unit(
        Dimension(_power(operator, [one, other]), factors=frozenset(factors[:_MOST_FACTORS])),
        one.years + sign * other.years,
        one.fits + sign * other.fits,
        is_bare=one.is_bare and other.is_bare,
        has_bare=one.has_bare or other.has_bare,
    )


def shared(units: Sequence[Unit]) -> Unit | None:
    """The unit of numbers that can be added as they stand; None if they need converting first."""

    def conversions(unit: Unit) -> frozenset[float]:
        return frozenset(each for each in _CONVERSIONS if unit.dimension.has_factor([each], 1))

    if len({(unit.power, unit.years, unit.fits, conversions(unit)) for unit in units}) > 1:
        return None
    first = units[0]
    common = frozenset.intersection(*(unit.dimension.factors for unit in units))
    return replace(
        first,
        dimension=Dimension(first.power, factors=common | conversions(first)),
        name=first.name if all(unit.name for unit in units) else "",
        has_bare=all(unit.has_bare for unit in units),
    )


def raised(base: Unit, exponent: float) -> Unit:
    factors = (_raised(each, exponent) for each in base.dimension.factors)
    found = Dimension(
        _power("**", [base], Constant(exponent, PLAIN)),
        factors=frozenset(each for each in factors if 1e-30 < each < 1e30),
    )
    years, fits = (round(each * exponent, 9) for each in (base.years, base.fits))
    return replace(base, dimension=found, years=years, fits=fits, name="")


def _power(operator: str, units: Sequence[Unit], *more: Expression) -> float:
    known = {f"x{place}": Dimension(unit.power) for place, unit in enumerate(units)}
    call = Call(operator, (*map(Name, known), *more))
    return round(Analysis(known, Entry(None, "")).term(call).dimension.time or 0, 9)


def _raised(base: float, exponent: float) -> float:
    try:
        return base**exponent
    except OverflowError:
        return math.inf


def _distance(factor: float) -> float:
    """From the nearest conversion factor."""
    return min(abs(math.log(factor / each)) for each in _CONVERSIONS)
