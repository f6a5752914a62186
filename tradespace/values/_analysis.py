"""Dimensional analysis of an expression: it finds the unit, converts, and lists the conflicts.

A bare number is a pure number. Only 0 fits every unit.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from objectives._messages import Message, warning
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import (
    ANNUAL_RATE,
    PURE,
    UNKNOWN,
    YEARLY,
    Dimension,
    dimension_of,
    measured,
)
from tradespace.values._entries import Entry
from tradespace.values._expressions import (
    COMPARISONS,
    GIVING_AN_ANGLE,
    LOGIC,
    OF_AN_ANGLE,
    ZERO,
    Call,
    Constant,
    Conversion,
    Expression,
    Name,
    TableName,
    as_typed,
    names_in,
    parts_of,
)
from tradespace.values._measures import measure_named
from tradespace.values._units import KIND, PLAIN, RATE, TIME

SAME_UNIT = ("+", "-", "%", "min", "max", "abs", "negative", "positive")
RADIANS, DEGREES = measured("rad"), measured("deg")
_ONE_RADIAN = Constant(1.0, PLAIN, "rad")
_LARGEST_POWER = 1000
_OTHER_UNIT = {"day": "year", "deg": "rad"}  # that a bare number may as well be counted in


class Term(NamedTuple):
    """An expression with any conversions written into it, and its dimension."""

    expression: Expression
    dimension: Dimension
    is_tight: bool = False  # whether a product needs brackets to take its place

    def __str__(self) -> str:
        return as_typed(self.expression)


class Wanted(NamedTuple):
    """The input that an expression is given to."""

    name: str
    dimension: Dimension


@dataclass
class Analysis:
    """Analyses the expressions of one entry, given the dimension of every name.

    Where units conflict, it notes that and goes on with the numbers as they stand.
    """

    known: Mapping[str, Dimension]
    entry: Entry
    warnings: list[Message] = field(default_factory=list)
    conflicts: list[Message] = field(default_factory=list)
    is_in_file: bool = False  # in a chain or a tree, where a likely mistake is a conflict too
    _whole: Expression = ZERO  # what is being read

    def read(self, expression: Expression, wanted: Wanted | None = None) -> Term:
        self._whole = expression
        if self.is_in_file:
            return self._in_days(expression)
        if wanted:
            return self._feeding(expression, wanted)
        term = self.term(expression)
        has_pi = not any(term.dimension.exponents) and self._has_pi(expression)
        return Term(term.expression, replace(term.dimension, has_pi=has_pi))

    def term(self, expression: Expression) -> Term:
        """A product is simplified only at its end, as its units may still cancel."""
        term = self._term(expression)
        if not _is_product(expression):
            return term
        own = term.dimension
        factors = _factors(expression)
        names = [each.name for each in factors if isinstance(each, Name)]
        if own.exponents == DEGREES.exponents and "pi" in names and _ONE_RADIAN not in factors:
            template = "{term} is still an angle, which is converted for you; remove pi and 180"
            self._warn("angle-times-pi", template, term)
        # A multiple of a yearly amount stays one. Any other rate is per day.
        is_yearly = own.measure == YEARLY.measure and any(
            self.known[n].measure == own.measure for n in names
        )
        simplest = replace(
            own if is_yearly else own.simplified(), is_stated=not names_in(expression)
        )
        return self._converted(term, simplest)

    def _feeding(self, expression: Expression, wanted: Wanted) -> Term:
        """An expression with no unit anywhere is in the input's measure, as a parameter is."""
        term, dimension = self.term(expression), wanted.dimension
        leaves = map(self._term, _leaves(expression))
        has_units = any(any(each.dimension.exponents) for each in (term, *leaves))
        is_bare = not (has_units or term.dimension.measure or term.dimension.is_text)
        if dimension.measure and is_bare:
            if dimension.powers == DEGREES.powers and self._has_pi(expression):
                template = "{term} has no unit, so it is in degrees; for radians, write `{fix}`"
                self._warn("bare-angle", template, term, fix=f"degrees({term})")
            return Term(term.expression, dimension)
        if dimension == ANNUAL_RATE and _is_rate(term):
            return Term(self._converted(term, YEARLY).expression, dimension)
        if term.dimension.fits(dimension) or (dimension.is_text and term.dimension.time is None):
            return Term(self._converted(term, dimension).expression, dimension)
        self._conflict(
            "{name} must be {wanted}, but is computed as {given}; {fix}",
            name=wanted.name,
            wanted=dimension,
            given=term.dimension.measure or KIND.get(str(term.dimension.unit), term.dimension.unit),
            fix=self._fix(term, dimension),
        )
        return Term(term.expression, dimension)

    def _in_days(self, expression: Expression) -> Term:
        """For a number of a chain or a tree, which is pure, a time or a rate."""
        term = self.term(expression)
        if not term.dimension.powers:
            return term
        days = Dimension(None if term.dimension.time is None else term.dimension.exponents.time)
        if term.dimension.is_time_alone:
            return self._converted(term, days)
        fix = self._fix(term, days)
        self._conflict("{term} is {unit}; {fix}", term=term, unit=term.dimension, fix=fix)
        return Term(term.expression, days)

    def _term(self, expression: Expression) -> Term:
        if isinstance(expression, Name):
            return Term(expression, self.known[expression.name])
        if isinstance(expression, Constant):
            measure = expression.measure
            if expression.numerator and expression.value != 1:
                self._conflict(
                    "{above}/{amount} is ambiguous; write `({above} {unit} / {below})` for a part "
                    "of the unit, or `{above} / ({amount})` to divide by it",
                    above=expression.numerator,
                    amount=as_typed(expression),
                    below=as_typed(replace(expression, measure="")),
                    unit=measure,
                )
            return Term(expression, measured(measure) if measure else dimension_of(expression.unit))
        operator = expression.operator
        analysed = self._term if operator in ("*", "/") else self.term
        is_tight = operator in ("**", "//", "%")
        terms = [analysed(each)._replace(is_tight=is_tight) for each in expression.operands]
        if isinstance(expression, Conversion):  # of a chain's time
            converted = Conversion(operator, tuple(term.expression for term in terms))
            return Term(converted, terms[0].dimension)
        if isinstance(table := expression.operands[0], TableName):
            return self._lookup(table, terms[1:])
        self._refuse_text(operator, terms)
        if operator in LOGIC:
            return _called(operator, terms, PURE)
        if operator in (*COMPARISONS, "//"):
            return _called(operator, self._alike(terms)[0], PURE)
        if operator == "where":
            choices, common = self._alike(terms[1:])
            return _called(operator, [terms[0], *choices], common)
        if operator in SAME_UNIT:
            return _called(operator, *self._alike(terms))
        if operator in ("*", "/"):
            return self._product(operator, *terms)
        if operator in ("sqrt", "**"):
            return _called(operator, terms, self._power(*terms))
        return self._function(operator, terms)

    def _lookup(self, named: TableName, keys: list[Term]) -> Term:
        table = named.read([key[:2] for key in keys]) if named.read else named.table
        if table is None:
            raise self.entry.error("cannot use lookup here; give its value a name under [derived]")
        named = replace(named, table=table, key_units=tuple(key.dimension.label for key in keys))
        return _called("lookup", [Term(named, PURE), *keys], table.dimension)

    def _refuse_text(self, operator: str, terms: list[Term]) -> None:
        takes_text = {"==": (0, 1), "!=": (0, 1), "where": (1, 2)}.get(operator, ())
        for place, term in enumerate(terms):
            if term.dimension.is_text and place not in takes_text:
                raise self.entry.error(
                    f"{term} is text, which only == and != can use; "
                    "if it is a number, check its spelling and unit"
                )
        if len({terms[place].dimension.is_text for place in takes_text}) > 1:
            both = " and ".join(str(terms[place]) for place in takes_text)
            raise self.entry.error(f"{both} must both be text, or neither")

    def _conflict(self, template: str, kind: str = "unit-conflict", **fields: Any) -> None:
        self.conflicts.append(warning(kind, template, **{k: str(v) for k, v in fields.items()}))

    def _warn(self, kind: str, template: str, term: Term, **fields: Any) -> None:
        if self.is_in_file:
            self._conflict(template, kind, term=term, **fields)
        else:
            self.warnings.append(self.entry.warning(kind, template, term=str(term), **fields))

    def _converted(self, term: Term, wanted: Dimension) -> Term:
        """A value of no known unit is taken as it stands."""
        if term.dimension.time is None and not term.dimension.powers:
            return Term(term.expression, wanted)
        try:
            factor = term.dimension.factor_to(wanted)
        except OverflowError:
            factor = math.inf
        if not 0 < factor < math.inf:
            raise self.entry.error(f"{term} has too great a power to convert; use one unit in it")
        scaled = Conversion("*", (term.expression, Constant(factor, PLAIN)))
        return Term(term.expression if factor == 1 else scaled, wanted)

    def _alike(self, terms: list[Term]) -> tuple[list[Term], Dimension]:
        """The terms of a sum, a choice or a comparison in one unit, and that unit."""
        if any(map(_is_rate, terms)):  # as in `discount_rate <= 0.1 per year`
            terms = [
                t._replace(dimension=YEARLY) if t.dimension == ANNUAL_RATE else t for t in terms
            ]
        lead = min(terms, key=_precedence)
        common = lead.dimension
        converted = []
        for term in terms:
            if term.expression == ZERO or term is lead:
                converted.append(term)
            elif term.dimension.fits(common):
                converted.append(self._converted(term, common))
            else:
                converted.append(term)
                self._note_mixture(lead, term)
        if common == PURE and any(term.dimension.time is None for term in terms):
            common = UNKNOWN
        return converted, common

    def _note_mixture(self, lead: Term, term: Term) -> None:
        bare, other = sorted((lead, term), key=lambda each: any(each.dimension.exponents))
        unit = other.dimension.measure or str(other.dimension.unit)
        is_typable = unit in (TIME, RATE, YEARLY.measure) or measure_named(unit)
        if isinstance(bare.expression, Constant) and bare.dimension == PURE and is_typable:
            others = {TIME: f", or {bare} years", RATE: f", or {bare} per year"}.get(unit, "")
            if not other.dimension.is_stated:  # as in `4 + 0.02 * mass`
                others += f"; or if it is a pure number, write {self._rescaled(other, PURE)}"
            self._conflict(
                "{number} needs a unit here; write {number} {unit}{others}",
                kind="bare-number",
                number=bare,
                term=other,
                dimension=other.dimension,
                unit=_typable(unit),
                others=others,
            )
        else:
            self._conflict(
                "{one} is {own} but {other} is {theirs}; {fix}",
                one=bare,
                own=bare.dimension,
                other=other,
                theirs=other.dimension,
                fix=self._fix(other, bare.dimension),
            )

    def _product(self, operator: str, left: Term, right: Term) -> Term:
        one, other = left.dimension, right.dimension
        if operator == "/" and one.time == other.time == 0 and one.powers and one.fits(other):
            right = self._converted(right, one)
        sign = 1 if operator == "*" else -1
        return _called(operator, [left, right], one.times(right.dimension, sign))

    def _power(self, base: Term, exponent: Term | None = None) -> Dimension:
        if exponent is None:
            return PURE.times(base.dimension, Fraction(1, 2))
        self._expect_pure("an exponent is a pure number", exponent)
        number = math.nan if names_in(exponent.expression) else evaluate(exponent.expression, {})
        if abs(number) <= _LARGEST_POWER:
            return PURE.times(base.dimension, Fraction(float(number)).limit_denominator())
        self._expect_pure("a power that may vary needs a pure number as its base", base)
        return PURE if base.dimension.time == 0 else UNKNOWN

    def _expect_pure(self, rule: str, term: Term) -> None:
        if not term.dimension.fits(PURE) or term.dimension.powers:
            self._conflict(
                "{rule}, but {term} is {unit}; {fix}",
                rule=rule,
                term=term,
                unit=term.dimension,
                fix=self._fix(term, PURE),
            )

    def _function(self, operator: str, terms: list[Term]) -> Term:
        first = terms[0]
        takes = DEGREES if operator == "radians" else RADIANS
        takes_angle = operator in (*OF_AN_ANGLE, "radians", "degrees")
        if operator == "atan2":
            terms = self._alike(terms)[0]
        elif takes_angle and first.dimension.fits(takes):
            terms = [self._converted(first, takes)]
        else:
            needs = "an angle" if takes_angle else "a pure number"
            self._expect_pure(f"{operator}() needs {needs}", first)
        is_bare = isinstance(first.expression, Constant) and first.dimension == PURE
        if operator in OF_AN_ANGLE and is_bare and evaluate(first.expression, {}) > 2 * math.pi:
            template = "{function}({term}) is read in radians; write {term} deg"
            self._warn("bare-angle", template, first, function=operator)
        if operator in ("floor", "ceil"):
            return _called(operator, terms, UNKNOWN if first.dimension.time is None else PURE)
        gives = RADIANS if operator in (*GIVING_AN_ANGLE, "radians") else PURE
        return _called(operator, terms, DEGREES if operator == "degrees" else gives)

    def _has_pi(self, expression: Expression) -> bool:
        """Whether it may be a multiple of pi, as `pi / 2` is and `180 / pi` is not."""
        if not isinstance(expression, Call):
            return any(name == "pi" or self.known[name].has_pi for name in names_in(expression))
        operands = expression.operands
        scaling = {"/": operands[:1], "where": operands[1:]}
        scaling |= dict.fromkeys(("*", *SAME_UNIT), operands)
        return any(map(self._has_pi, scaling.get(expression.operator, ())))

    def _fix(self, term: Term, wanted: Dimension) -> str:
        excess = term.dimension.times(wanted, -1)
        if wanted.is_text or term.dimension.is_text or not any(excess.exponents):
            return "check the formula"
        example = '"50000 h" or "2 per year"' if excess.is_time_alone else '"5 km" or "2 per kg"'
        rescaled = self._rescaled(term, wanted)
        return f"give each bare number its unit, as in {example}, or write {rescaled}"

    def _rescaled(self, term: Term, wanted: Dimension) -> str:
        """What to write for the term: it, times what it takes to have the wanted dimension."""
        own = (wanted, *(self.known[name] for name in names_in(term.expression)))
        in_years = any(each.measure == YEARLY.measure for each in own)
        in_years |= any(self.known[name] == ANNUAL_RATE for name in names_in(self._whole))
        tests = (
            p for p in parts_of(self._whole) if isinstance(p, Call) and p.operator in COMPARISONS
        )
        sides = (side for test in tests for side in test.operands)
        is_radians = any(map(self._has_pi, (self._whole, *sides)))
        text, choices = as_typed(term.expression, enclosed=True), ""
        for unit, power in term.dimension.times(wanted, -1).simplified().with_days:
            spelling = _typable(unit.spelling)
            if unit.exponents == DEGREES.exponents and (wanted.exponents.length or is_radians):
                spelling = "rad"
            elif spelling == "day" and in_years:
                spelling = "year"
            elif power and spelling in _OTHER_UNIT:
                choices += f" (or the same with 1 {_OTHER_UNIT[spelling]}, if that is the unit)"
            raised = "" if abs(power) == 1 else f" ** {float(abs(power)):.12g}"
            text += f" {'/' if power > 0 else '*'} 1 {spelling}{raised}" if power else ""
        return (f"`({text})`" if term.is_tight else f"`{text}`") + choices


def _called(operator: str, terms: Sequence[Term], dimension: Dimension) -> Term:
    return Term(Call(operator, tuple(term.expression for term in terms)), dimension)


def _leaves(expression: Expression) -> list[Expression]:
    """The values that it is made of. The keys of a lookup are no part of its unit."""
    if not isinstance(expression, Call) or expression.operator == "lookup":
        return [expression]
    return [leaf for operand in expression.operands for leaf in _leaves(operand)]


def _is_product(expression: Expression) -> bool:
    return isinstance(expression, Call) and expression.operator in ("*", "/", "**", "sqrt")


def _factors(expression: Expression) -> list[Expression]:
    if isinstance(expression, Call) and expression.operator in ("*", "/"):
        return [factor for operand in expression.operands for factor in _factors(operand)]
    return [expression]


def _precedence(term: Term) -> tuple[bool, ...]:
    """A name's measure goes before a constant's, as the name's is the one that is shown."""
    own, expression = term.dimension, term.expression
    is_vague = expression == ZERO or own.time is None
    return is_vague, not own.measure, not own.time, not names_in(expression), not own.is_stated


def _is_rate(term: Term) -> bool:
    return term.dimension.exponents == YEARLY.exponents


def _typable(unit: str) -> str:
    """As an expression spells it, where / divides and `in` is a keyword."""
    return " ".join("inch" if w == "in" else w for w in unit.replace("/", " per ").split())
