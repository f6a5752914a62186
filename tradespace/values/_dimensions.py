"""Dimensional analysis of expressions: it finds their units, converts, and reports mix-ups.

Times are held in days and rates per day, so a dimension is a power of time. A length, an angle or a
mass is held in the measure that its model declares, and is converted where two measures meet.

A bare number may hide a unit: in `0.1 * wait`, 0.1 may be a share or a daily price. So a conflict
is an error only between units that are *stated*. Where one is inferred from a product, the time
counts in days and there is a warning, unless the analysis is strict.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from objectives._quantity import DATE, Quantity
from tradespace.values._arithmetic import evaluate
from tradespace.values._entries import Entry, unit_of_quantity
from tradespace.values._expressions import (
    COMPARISONS,
    GIVING_AN_ANGLE,
    LOGIC,
    OF_AN_ANGLE,
    Call,
    Constant,
    Expression,
    Name,
    names_in,
    written,
)
from tradespace.values._measures import ratio
from tradespace.values._units import DAYS_IN_A_YEAR, KIND, PLAIN, RATE, TEXT, TIME, example

_SAME_UNIT = ("+", "-", "%", "min", "max", "abs", "negative", "positive")
_POWERS = {PLAIN: 0, TIME: 1, RATE: -1}
_YEARLY = "per year"  # the measure of a bare number that is a yearly amount
_YEAR = Constant(float(DAYS_IN_A_YEAR), TIME)
_ZERO = Constant(0.0, PLAIN)
_YEARS_IN_DAYS = (365, 365.24, 365.2422, 365.2425, 365.25)
_OTHER_TIMES_IN_DAYS = (7, 30, 30.4, 30.42, 30.44, 1 / 24, 1 / 1440, 1 / 86400, *_YEARS_IN_DAYS)
_ANGLE_FACTORS = (180, math.pi, 180 / math.pi)


@dataclass(frozen=True)
class Dimension:
    time: float | None = 0  # the power of days; None if it is unknown
    measure: str = ""
    is_text: bool = False
    is_stated: bool = True  # typed or declared, and not inferred from a product
    is_scaled: bool = False  # multiplied by a bare number, which may hide a unit
    # The bare constants that it was multiplied by, to recognise a conversion made by hand.
    factors: frozenset[float] = frozenset()
    was_rate: bool = False  # a yearly amount that was converted from a rate
    has_yearly_factor: bool = False  # a yearly amount times a time, which is yet to be divided out

    @property
    def unit(self) -> str | None:
        """PLAIN, TIME, RATE, TEXT, another power such as "days^2", or None if it is unknown."""
        if self.is_text or self.time is None:
            return TEXT if self.is_text else None
        named = (unit for unit, power in _POWERS.items() if power == self.time)
        return next(named, f"{TIME}^{self.time:g}")

    @property
    def label(self) -> str:
        """The unit to show. It is empty where a conversion by hand would make it untrue."""
        if self.time:
            return "" if self.has_factor(_OTHER_TIMES_IN_DAYS, -self.time) else str(self.unit)
        return "" if self.is_scaled or self.measure == _YEARLY else self.measure

    def has_factor(self, numbers: Sequence[float], power: float) -> bool:
        wanted = [number**power for number in numbers] if abs(power) < 9 else []
        return any(math.isclose(f, w, rel_tol=1e-3) for f in self.factors for w in wanted)

    def __str__(self) -> str:
        if self.measure and not self.time:
            return "a yearly amount" if self.measure == _YEARLY else f"in {self.measure}"
        return KIND.get(str(self.unit), f"in {self.unit}")


UNKNOWN = Dimension(None, is_stated=False)


def dimension_of(unit: str | None, quantity: Quantity | None = None) -> Dimension:
    """Of a value in this unit, which a model may have declared as that quantity."""
    if unit is None or unit == TEXT:
        return Dimension(is_text=True) if unit else UNKNOWN
    if unit not in _POWERS:
        return Dimension(float(unit.partition("^")[2]), is_stated=False)
    measure = quantity.measure if quantity and quantity.measure != DATE else ""
    return Dimension(_POWERS[unit], _YEARLY if quantity and quantity.per_year else measure)


def declared_dimension(quantity: Quantity) -> Dimension:
    return dimension_of(unit_of_quantity(quantity), quantity)


def of_bare_number(value: float) -> Dimension:
    """A name of the user's own may hold a conversion factor, such as 365 or pi."""
    known = (*_YEARS_IN_DAYS, *_ANGLE_FACTORS[1:], math.pi / 180)
    is_factor = any(math.isclose(value, each, rel_tol=1e-3) for each in known)
    return Dimension(factors=frozenset([value] if is_factor else []))


class Term(NamedTuple):
    """An expression with any conversions written into it, and its dimension."""

    expression: Expression
    dimension: Dimension

    def __str__(self) -> str:
        return written(self.expression)


@dataclass
class Analysis:
    """Analyses the expressions of one entry, given the dimension of every name."""

    known: Mapping[str, Dimension]
    entry: Entry
    warnings: list[str] = field(default_factory=list)
    strict: bool = False  # whether every bare number is a pure one, and every conflict an error

    def term(self, expression: Expression) -> Term:
        found = self._term(expression)
        self._check_yearly(found)
        return found

    def _check_yearly(self, term: Term) -> None:
        found = term.dimension
        if found.has_yearly_factor and not found.has_factor(_YEARS_IN_DAYS, -1):
            self._conflict(
                f"{term} multiplies a yearly amount by a time in days; count the time in years, "
                "as in `life / 1 year`"
            )

    def _term(self, expression: Expression) -> Term:
        if isinstance(expression, Name):
            return Term(expression, self.known[expression.name])
        if isinstance(expression, Constant):
            found = replace(dimension_of(expression.unit), measure=expression.measure)
            if found == Dimension() and expression.value:
                found = Dimension(factors=frozenset([abs(float(expression.value))]))
            return Term(expression, found)
        operator = expression.operator
        # A product may still divide its time out, so only what it ends in is checked.
        analysed = self._term if operator in ("*", "/") else self.term
        terms = [analysed(operand) for operand in expression.operands]
        self._refuse_text(operator, terms)
        if operator in LOGIC:
            return _called(operator, terms, Dimension())
        if operator in COMPARISONS:
            return _called(operator, self._alike(terms)[0], Dimension())
        if operator == "where":
            choices, common = self._alike(terms[1:])
            return _called(operator, [terms[0], *choices], common)
        if operator in _SAME_UNIT:
            return _called(operator, *self._alike(terms))
        if operator in ("*", "/", "//"):
            return self._product(operator, *terms)
        return self._function(operator, terms)

    def feeding(self, term: Term, wanted: Dimension, name: str) -> Term:
        """The term, converted for an input of the `wanted` dimension that is called `name`."""
        found = term.dimension
        if found.time is None or wanted.time is None:
            return Term(term.expression, wanted)
        if converted := self._converted(term, wanted):
            was_rate = bool(found.time) or found.was_rate
            return Term(converted.expression, replace(wanted, was_rate=was_rate))
        if found.is_text != wanted.is_text or found.time != wanted.time:
            problem = f"{name} must be {KIND[str(wanted.unit)]}, but is computed as {found}"
            problem = problem.replace("as in ", "in ")
            if found.is_stated or found.time * wanted.time < 0 or wanted.is_text or self.strict:
                raise self.entry.error(
                    f"{problem}; give it the right unit, as in `3 * 1 day` or `wait / 1 day`"
                )
            self._in_days(problem, term, wanted.time)
        elif _measures_clash(found, wanted):
            self._conflict(f"{name} must be {wanted}, but {term} is {found}; check the formula")
        return Term(term.expression, wanted)

    def _refuse_text(self, operator: str, terms: list[Term]) -> None:
        takes_text = {"==": (0, 1), "!=": (0, 1), "where": (1, 2)}.get(operator, ())
        for place, term in enumerate(terms):
            if term.dimension.is_text and place not in takes_text:
                raise self.entry.error(
                    f"{term} is text, which only == and != can use; "
                    "if it is a number, check its spelling and unit"
                )

    def _conflict(self, text: str) -> None:
        if self.strict:
            raise self.entry.error(text)
        self.warnings.append(f"{self.entry.where}: {text}")

    def _in_days(self, problem: str, term: Term, wanted: float = 0) -> None:
        excess = (term.dimension.time or 0) - wanted
        unit = "1 day" if abs(excess) == 1 else f"1 day ** {abs(excess):g}"
        fix = f"{written(term.expression, enclosed=True)} {'/' if excess > 0 else '*'} {unit}"
        self._conflict(
            f"{problem}; give each time its unit, as in `t / 100 hours`"
            if self.strict
            else f"{problem}, so time is counted in days. Give each bare number its unit, as in "
            f'"50000 h" or "2 per year"; or if days are meant, write `{fix}`'
        )

    def _converted(self, term: Term, wanted: Dimension) -> Term | None:
        """The term in the wanted measure; None if it needs no conversion, or has none."""
        found = term.dimension
        if wanted.measure == _YEARLY and found.time == -1:
            factor: Expression = _YEAR
            by_hand = found.has_factor(_YEARS_IN_DAYS, 1)
        elif found.time == 0 and (number := ratio(found.measure, wanted.measure) or 1) != 1:
            factor = Constant(number, PLAIN)
            by_hand = found.has_factor([number], 1) or _is_angle_by_hand(found, number)
        else:
            return None
        if not by_hand:
            return Term(Call("*", (term.expression, factor)), wanted)
        if wanted.measure not in ("rad", "deg"):
            self._conflict(
                f"{term} seems to be converted by hand, so it is taken to be {wanted} as it "
                "stands; remove the factor, as the unit is converted for you"
            )
        return Term(term.expression, wanted)

    def _alike(self, terms: list[Term]) -> tuple[list[Term], Dimension]:
        """The terms of a sum, a choice or a comparison in one unit, and that unit."""
        if any(term.dimension.is_text for term in terms):
            if not all(term.dimension.is_text for term in terms):
                raise self.entry.error(
                    f"{' and '.join(map(str, terms))} must both be text, or neither"
                )
            return terms, terms[0].dimension
        measured = [term for term in terms if term.dimension.measure]
        if measured:
            # A name's measure goes before a constant's, as the name's is the one that is shown.
            lead = min(measured, key=lambda t: (not names_in(t.expression), t.dimension.is_scaled))
            terms = [self._converted(term, lead.dimension) or term for term in terms]
            for term in (term for term in terms if _measures_clash(term.dimension, lead.dimension)):
                self._conflict(
                    f"{lead} is {lead.dimension} but {term} is {term.dimension}; check the formula"
                )
        told = [t for t in terms if t.dimension.time is not None and t.expression != _ZERO]
        stated = {term.dimension.time: term for term in told if term.dimension.is_stated}
        if len(stated) > 1:
            self._refuse_mixture(*sorted(stated.values(), key=lambda t: str(t.dimension.unit))[:2])
        for term in told:
            first = next(iter(stated.values()), told[0])
            if term.dimension.time != first.dimension.time:
                self._warn_of_mixture(first, term)
        return terms, _common(terms, told, stated)

    def _refuse_mixture(self, one: Term, other: Term) -> None:
        if isinstance(one.expression, Constant) and one.dimension.time == 0:
            spelling = example(str(other.dimension.unit), one).strip('"')
            raise self.entry.error(f"{one} needs a unit here; write {spelling}")
        raise self.entry.error(
            f"{one} is {one.dimension} but {other} is {other.dimension}; "
            "convert one, as in `wait / 1 day`"
        )

    def _warn_of_mixture(self, one: Term, other: Term) -> None:
        bare, timed = sorted((one, other), key=lambda term: abs(term.dimension.time or 0))
        unit = timed.dimension.unit
        is_number = isinstance(bare.expression, Constant) and bare.dimension.time == 0
        if is_number and unit in (TIME, RATE) and timed.dimension.label and not self.strict:
            other_unit = "per year" if unit == RATE else "years"
            self._conflict(
                f"{timed} is {timed.dimension}, so the bare {bare} is read as {bare} {unit}; "
                f"write its unit, as in {bare} {other_unit}"
            )
        else:
            problem = f"{bare} is {bare.dimension} but {timed} is {timed.dimension}"
            self._in_days(problem, timed, bare.dimension.time or 0)

    def _product(self, operator: str, left: Term, right: Term) -> Term:
        one, other, sign = left.dimension, right.dimension, 1 if operator == "*" else -1
        if one.time is None or other.time is None:
            return _called(operator, [left, right], UNKNOWN)
        if sign < 0 and one.measure and (same := self._converted(right, one)):
            right, other = same, same.dimension
        time = one.time + sign * (other.time or 0)
        measure = one.measure if not other.measure else other.measure if sign > 0 else ""
        if one.measure and other.measure:
            measure = ""
        if _YEARLY in (one.measure, other.measure) and (one.time or other.time):
            return self._yearly_product(operator, left, right, time)
        cancels = time == 0 and bool(one.time or (one.measure and not measure))
        found = Dimension(
            time,
            "" if time else measure,
            is_stated=_is_stated(operator, left, right, time),
            is_scaled=bool(measure),
            factors=frozenset(() if cancels else one.factors | {f**sign for f in other.factors}),
            was_rate=one.was_rate or other.was_rate,
            has_yearly_factor=time > 0 and (one.has_yearly_factor or other.has_yearly_factor),
        )
        return _called(operator, [left, right], found)

    def _yearly_product(self, operator: str, left: Term, right: Term, time: float) -> Term:
        """A yearly amount with a time: `price * life` needs the life in years."""
        found = Dimension(time, is_stated=False, has_yearly_factor=time > 0)
        product = _called(operator, [left, right], found)
        yearly = left if left.dimension.measure == _YEARLY else right
        if time == 1 and operator == "*" and yearly.dimension.was_rate:
            return Term(Call("/", (product.expression, _YEAR)), Dimension(is_stated=False))
        return product

    def _function(self, operator: str, terms: list[Term]) -> Term:
        first = terms[0].dimension
        is_stated = all(t.dimension.is_stated and t.dimension.time == 0 for t in terms)
        if operator in ("floor", "ceil"):
            return _called(operator, terms, replace(first, is_stated=is_stated))
        if operator in ("sqrt", "**"):
            return _called(operator, terms, replace(self._power(terms), is_stated=is_stated))
        if operator == "atan2":
            terms = self._alike(terms)[0]
        elif first.time:
            self._in_days(f"{operator}() needs a pure number, but {terms[0]} is {first}", terms[0])
        if operator in OF_AN_ANGLE:
            terms = [self._in_radians(operator, terms[0])]
        elif operator in ("radians", "degrees"):
            takes = Dimension(measure="deg" if operator == "radians" else "rad")
            terms = [self._converted(terms[0], takes) or terms[0]]
        gives = "rad" if operator in (*GIVING_AN_ANGLE, "radians") else ""
        gives = "deg" if operator == "degrees" else gives
        return _called(operator, terms, Dimension(measure=gives, is_stated=is_stated))

    def _power(self, terms: list[Term]) -> Dimension:
        base, *exponents = terms
        for term in (term for term in exponents if term.dimension.time):
            self._in_days(f"an exponent is a pure number, but {term} is {term.dimension}", term)
        if not base.dimension.time:
            return Dimension(base.dimension.time)
        if exponents and names_in(exponents[0].expression):
            self._in_days(f"{base} is {base.dimension}, raised to a power that may vary", base)
            return UNKNOWN
        exponent = float(evaluate(exponents[0].expression, {})) if exponents else 0.5
        power = round(base.dimension.time * exponent, 9)
        return Dimension(power) if math.isfinite(power) else UNKNOWN

    def _in_radians(self, function: str, angle: Term) -> Term:
        found = angle.dimension
        if isinstance(angle.expression, Constant) and not found.measure:
            if abs(float(angle.expression.value)) > 2 * math.pi:
                self._conflict(f"{function}({angle}) is read in radians; write {angle} deg")
        elif found.measure and not found.is_scaled and not ratio(found.measure, "rad"):
            self._conflict(
                f"{function}() needs an angle, but {angle} is {found}; check the formula"
            )
        return self._converted(angle, Dimension(measure="rad")) or angle


def _called(operator: str, terms: Sequence[Term], dimension: Dimension) -> Term:
    return Term(Call(operator, tuple(term.expression for term in terms)), dimension)


def _is_stated(operator: str, left: Term, right: Term, time: float) -> bool:
    """Where times cancel, and in `years * 365 days` or `3 days * 2`, nothing is left to infer."""
    one, other = left.dimension, right.dimension
    if not (one.is_stated and other.is_stated):
        return False
    if time == 0:
        return operator != "//" or one.time == 0
    timed = left if one.time else right
    return operator == "*" and 0 in (one.time, other.time) and not names_in(timed.expression)


def _is_angle_by_hand(found: Dimension, number: float) -> bool:
    is_angle = ratio(found.measure, "rad") is not None
    return is_angle and found.has_factor(_ANGLE_FACTORS[::2], math.copysign(1, number - 1))


def _measures_clash(one: Dimension, other: Dimension) -> bool:
    are_sure = one.measure and other.measure and not (one.is_scaled or other.is_scaled)
    return bool(are_sure) and one.measure != other.measure and not ratio(one.measure, other.measure)


def _common(terms: list[Term], told: list[Term], stated: Mapping[float | None, Term]) -> Dimension:
    found = [term.dimension for term in told]
    powers = {each.time for each in found}
    is_stated = all(term.dimension.is_stated for term in terms)
    if timed := next((power for power in stated if power), None):
        return Dimension(timed)
    if len(powers) > 1 or (len(told) < len(terms) and powers <= {0} and not is_stated):
        return UNKNOWN
    sure = [each for each in found if each.measure and not each.is_scaled]
    # A scaled measure beside a bare number, as in `fee + 0.02 * mass`, is a price.
    measured = sure or (found if all(each.measure for each in found) else [])
    named = (term.dimension.factors for term in told if names_in(term.expression))
    return replace(
        measured[0] if measured else Dimension(next(iter(powers), 0)),
        is_stated=is_stated,
        factors=frozenset().union(*named),
    )
