"""Every rule in which the formats of a study differ. The manual's upgrade page lists them.

`Format` is the latest. `Format1` overrides each rule that was otherwise when it was released. To
add a rule, give `Format` a method, override it in `Format1`, and call it through `Source.rules`.
"""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from objectives._declare import Added
from objectives._messages import Message, phrase
from objectives._quantity import DATE, Quantity
from tradespace.base._errors import quote, suggest
from tradespace.study._schema import ModelEntry
from tradespace.values._analysis import SAME_UNIT, Analysis, Term, Wanted
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import PURE, YEARLY, Dimension, dimension_of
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
    as_typed,
    names_in,
    parts_of,
)
from tradespace.values._measures import date_of, in_measure, units_of_measure
from tradespace.values._units import DAYS_IN_A_YEAR, PLAIN, TIME

Known = Mapping[str, Dimension]
_LAST_YEAR, _FIRST_SPREADSHEET_DATE = 2200, 36_526  # other numbers that a user may mean as dates
_ANGLES = {**dict.fromkeys((*GIVING_AN_ANGLE, "radians"), "rad"), "degrees": "deg"}  # by function


@dataclass
class Format:
    """Every input connects by name, a bare number is pure, and a conflict of units is an error."""

    # `read` adds each expression of a chain or a tree that has a measure of its own.
    measured_in_files: set[Expression] = field(default_factory=set)
    # Whether a name of the user's own, such as "12 kg", has its measure in every use. If not, it
    # has it only as a parameter that is neither overridden nor used in a chain or a tree.
    keeps_own_measures = True
    warns_of_every_unused_column = True  # or only of one that could change the answer

    def check_takes(self, model: ModelEntry, inputs: Collection[str], entry: Entry) -> None:
        if model.takes is not None:
            raise entry.error(
                "is only for format 1, as every input now connects by name; remove it"
            )

    def takes(self, model: ModelEntry, shadowed: Collection[str]) -> Collection[str]:
        """The later inputs to connect, given those whose names the study uses itself."""
        return shadowed

    def default(self, declared: Any, added: Added | None) -> Any:
        """That of an input. One that a model gained may have a better one than format 1 allows."""
        if added is None or added.default_from_format_2 is None:
            return declared
        return added.default_from_format_2

    def table(self, entry: Entry, quantity: Quantity) -> Entry:
        """A table as it is to be read."""
        return entry

    def named(self, dimension: Dimension, number: float | None = None) -> Dimension:
        """That of an input or output. `number` is the value of a parameter with no unit."""
        return dimension

    def read(
        self,
        expression: Expression,
        known: Known,
        entry: Entry,
        warnings: list[Message],
        wanted: Wanted | None = None,
        in_file: bool = False,
    ) -> Term:
        """Converted for the input that is `wanted`; or in a chain or a tree, to a power of days."""
        if in_file and _has_measure(expression):
            self.measured_in_files.add(expression)
        analysis = Analysis(known, entry, warnings, is_in_file=in_file)
        term = analysis.read(expression, wanted)
        for conflict in analysis.conflicts:
            raise entry.error(conflict)
        return term

    def excuse_in_tree(
        self, expression: Expression, known: Known, entry: Entry, warnings: list[Message], unit: str
    ) -> Term | None:
        """A reading of what `read` refused, if the format has one."""
        return None

    def identity(self, inputs: Iterable[Dimension], typed: Iterable[Expression]) -> dict[str, str]:
        """For stored work, given the inputs and the expressions whose conversions it leaves out.

        The formats read an expression alike if it has only pure numbers, times and rates.
        """
        has_constants = self.measured_in_files or any(map(_has_measure, typed))
        return {"format": "2"} if has_constants or any(each.powers for each in inputs) else {}


@dataclass
class Format1(Format):
    """The released readings, with a warning where format 2 would differ or refuse."""

    derived: Mapping[str, Entry] = field(default_factory=dict)
    keeps_own_measures = False
    warns_of_every_unused_column = False

    def check_takes(self, model: ModelEntry, inputs: Collection[str], entry: Entry) -> None:
        for name in (name for name in model.takes or () if name not in inputs):
            raise entry.error(f"{quote(name)} is no input of it; {suggest(name, sorted(inputs))}")

    def takes(self, model: ModelEntry, shadowed: Collection[str]) -> Collection[str]:
        return model.takes or ()

    def default(self, declared: Any, added: Added | None) -> Any:
        return declared

    def table(self, entry: Entry, quantity: Quantity) -> Entry:
        """A stored study may have each date of a table as a number of days since 2000."""
        rows = entry.raw
        if quantity.columns[0][1].measure != DATE or not isinstance(rows, list):
            return entry
        for row in rows:
            is_stored = isinstance(row, list) and {type(cell) for cell in row} == {float}
            if not (is_stored and _LAST_YEAR < row[0] < _FIRST_SPREADSHEET_DATE):
                return entry
        return entry._replace(raw=[[date_of(day), *rest] for day, *rest in rows])

    def named(self, dimension: Dimension, number: float | None = None) -> Dimension:
        """A name of the user's own may hold a conversion factor, such as 365 or pi."""
        known = (*_YEARS_IN_DAYS, math.pi, 180 / math.pi, math.pi / 180)
        if number and any(math.isclose(number, each, rel_tol=1e-3) for each in known):
            return _Guess(factors=frozenset([number]))
        return _guess_of(dimension)

    def read(
        self,
        expression: Expression,
        known: Known,
        entry: Entry,
        warnings: list[Message],
        wanted: Wanted | None = None,
        in_file: bool = False,
    ) -> Term:
        guesses = {name: _guess_of(known[name], in_file) for name in names_in(expression)}
        guessing = _Guessing(guesses, entry)
        part = guessing.part(expression)
        if wanted:
            part = guessing.feeding(part, _guess_of(wanted.dimension))
            wanted = wanted._replace(dimension=part.guess.exact)
        analysis = Analysis({n: g.exact for n, g in guesses.items()}, entry, is_in_file=in_file)
        exact = analysis.read(expression, wanted)

        conflicts = analysis.conflicts
        is_doubtful = guessing.doubts or any(each.kind == "bare-angle" for each in conflicts)
        if guessing.is_refused or (is_doubtful and in_file):
            reason = conflicts[0] if conflicts else guessing.by_hand
            raise entry.error(reason or "format 1 cannot convert its units; write format = 2")
        differences = list(map(_as_it_stands, conflicts))
        if any(guess.measure == YEARLY.measure for guess in guesses.values()):
            # Format 1 would take the `* 1 year` of the advice for 365.
            differences = [each.within(after=". Write format = 2 as well") for each in differences]
        factors = zip(_conversions(exact.expression), _conversions(part.expression), strict=True)
        if not (conflicts or all(abs(new - old) < 1e-9 for new, old in factors)):
            differences = [guessing.by_hand or _unconverted(expression)]
        warnings += (each for each in analysis.warnings if each.kind == "bare-angle")
        for place, text in enumerate(differences):
            doubts = 0 if place else guessing.doubts
            warnings.append(entry.warning("formats-differ", "{text}", text=text, doubts=doubts))
        return Term(part.expression, replace(part.guess, exact=exact.dimension))

    def excuse_in_tree(
        self, expression: Expression, known: Known, entry: Entry, warnings: list[Message], unit: str
    ) -> Term | None:
        """A bare number may be in days in a comparison, or beside a name of uncertain unit."""
        guesses = {name: _guess_of(known[name], in_file=True) for name in names_in(expression)}
        unsure = {
            name: replace(guess, is_stated=False)
            for name, guess in guesses.items()
            if name in self._inferred or guess.time not in (-1, 0, 1)
        }
        if not unsure:
            rest = self.read(_without_comparisons(expression), known, entry, [], in_file=True)
            if rest.dimension.unit not in (None, unit):
                return None
        wanted = Wanted("it", dimension_of(unit))
        return self.read(expression, guesses | unsure, entry, warnings, wanted)

    def identity(self, inputs: Iterable[Dimension], typed: Iterable[Expression]) -> dict[str, str]:
        return {}

    @cached_property
    def _inferred(self) -> set[str]:
        """Derived names such as `ceil(life / 365)`, in which a bare number may hide a unit."""
        texts = {name: str(entry.raw) for name, entry in self.derived.items()}
        names = {name for name, text in texts.items() if _HIDES_A_UNIT.search(text)}
        uses = {name: set(re.findall(r"[\w.]+", text)) for name, text in texts.items()}
        while more := {name for name in uses.keys() - names if uses[name] & names}:
            names |= more
        return names


def doubts_in(warnings: Iterable[Message]) -> int:
    """What decides how `1/2 week` is read. A warning that only compares formats has no say."""
    return sum(each.fields.get("doubts", 1) for each in warnings)


def _has_measure(expression: Expression) -> bool:
    """Whether a constant or a function in it gives a length, a mass, an angle or the like."""
    return any(
        part.operator in _ANGLES if isinstance(part, Call) else part.measure
        for part in parts_of(expression)
        if not isinstance(part, Name)
    )


# The rest is format 1's reading of units. It is frozen: a change would alter stored studies.

_HIDES_A_UNIT = re.compile(r"\b(floor|ceil|exp|expm1|log\w*)\s*\(|//|\*\*")
_YEAR = Constant(float(DAYS_IN_A_YEAR), TIME)
_YEARS_IN_DAYS = (365, 365.24, 365.2422, 365.2425, 365.25)
_TIMES_IN_DAYS = (7, 30, 30.4, 30.42, 30.44, 1 / 24, 1 / 1440, 1 / 86400, *_YEARS_IN_DAYS)


@dataclass(frozen=True)
class _Guess(Dimension):
    """A power of time, or else a measure, which is a label that most products drop."""

    is_scaled: bool = False  # multiplied by a bare number, which may hide a unit
    factors: frozenset[float] = frozenset()  # those numbers, to recognise a conversion by hand
    was_rate: bool = False  # a yearly amount that was converted from a rate
    has_yearly_factor: bool = False  # a yearly amount times a time, which is yet to be divided out
    exact: Dimension = PURE  # in format 2

    @property
    def label(self) -> str:
        """Empty where a conversion by hand would make it untrue."""
        if self.time:
            return "" if self.has_factor(_TIMES_IN_DAYS, -float(self.time)) else str(self.unit)
        return "" if self.is_scaled else super().label

    def has_factor(self, numbers: Sequence[float], power: float) -> bool:
        wanted = [number**power for number in numbers] if abs(power) < 9 else []
        return any(math.isclose(f, w, rel_tol=1e-3) for f in self.factors for w in wanted)

    def as_input(self) -> Dimension:
        return _Guess(self.time, exact=self.exact.as_input())


def _guess_of(own: Dimension, in_file: bool = False) -> _Guess:
    if not isinstance(own, _Guess):
        time = 0 if own.measure else own.time and float(own.time)
        own = _Guess(time, (), own.measure, own.is_text, own.is_stated, exact=own)
    if not in_file:
        return own
    # A chain or a tree knows only the unit that is shown.
    measure, is_stated = "" if own.time else own.label, own.time in (-1, 0, 1)
    return _Guess(own.time, (), measure, own.is_text, is_stated, exact=own.exact)


_UNKNOWN = _Guess(None, is_stated=False)


class _Part(NamedTuple):
    expression: Expression
    guess: _Guess


def _as_it_stands(conflict: Message) -> Message:
    if conflict.kind == "bare-number":
        return phrase(
            "{term} is {dimension}, so the bare {number} is read as {number} {unit}. Format 2 "
            "refuses this; write {number} {unit}{others}",
            **conflict.fields,
        )
    return conflict.within(
        after=". Format 2 refuses this; here the numbers are used as they stand, and time is "
        "counted in days"
    )


def _unconverted(typed: Expression) -> Message:
    return phrase(
        "format 1 does not convert every unit in `{typed}`, so the figures may be wrong; write "
        "format = 2, which converts them",
        typed=as_typed(typed),
    )


def _conversions(expression: Expression) -> list[float]:
    """Logarithms of the factors in it, each moved as far outward as the arithmetic allows.

    The first multiplies the whole. Two readings of one text are equal if all of these are.
    """
    if not isinstance(expression, Call):
        return [0.0]
    operator, operands = expression.operator, expression.operands
    parts = list(map(_conversions, operands))
    own, held = [part[0] for part in parts], [each for part in parts for each in part[1:]]
    if isinstance(expression, Conversion):
        own[1] = math.log(evaluate(operands[1], {}))
    if operator in ("*", "/"):
        return [own[0] + (own[1] if operator == "*" else -own[1]), *held]
    if operator == "sqrt":
        return [own[0] / 2, *held]
    if operator == "**" and not names_in(operands[1]):
        power = float(evaluate(operands[1], {}))
        return [own[0] and own[0] * power, own[1], *held]
    if operator not in (*SAME_UNIT, *COMPARISONS, "where", "//", "atan2"):
        return [0.0, *own, *held]
    # These allow a factor that all operands share. A test is true or false whatever its factor.
    pairs = [*zip(own, operands, strict=True)][operator == "where" :]
    alike = [factor for factor, operand in pairs if operand != ZERO] or [0.0]
    outer = alike[0] if operator in (*SAME_UNIT, "where") else 0.0
    return [outer, *(each - alike[0] for each in alike), *held]


def _without_comparisons(expression: Expression) -> Expression:
    if not isinstance(expression, Call):
        return expression
    if expression.operator in COMPARISONS:
        return Constant(1.0, PLAIN)
    return Call(expression.operator, tuple(map(_without_comparisons, expression.operands)))


@dataclass
class _Guessing:
    """Writes format 1's conversions into an expression. `Analysis` says what is wrong with it.

    Units that are stated and conflict are refused. Where one is inferred from a product, a bare
    number may hide a unit, so there is only a doubt, except in a chain or a tree.
    """

    known: Mapping[str, _Guess]
    entry: Entry
    is_refused: bool = False
    doubts: int = 0
    by_hand: Message | None = None

    def part(self, expression: Expression, ends_product: bool = True) -> _Part:
        if isinstance(expression, Name):
            part = _Part(expression, self.known[expression.name])
        elif isinstance(expression, Constant):
            guess = replace(_guess_of(dimension_of(expression.unit)), measure=expression.measure)
            if expression.value and not (expression.unit or expression.measure):
                guess = _Guess(factors=frozenset([abs(float(expression.value))]))
            part = _Part(expression, guess)
        elif expression.operator == "lookup":  # It came with format 2, and has that one's units.
            analysis = Analysis({name: each.exact for name, each in self.known.items()}, self.entry)
            term = analysis.read(expression)
            self.is_refused |= bool(analysis.conflicts)
            part = _Part(term.expression, _guess_of(term.dimension))
        else:
            operator = expression.operator
            operands = [self.part(each, operator not in ("*", "/")) for each in expression.operands]
            part = self._call(operator, operands)
            if isinstance(expression, Conversion):  # of a chain's time
                part = part._replace(expression=expression)
        if ends_product and part.guess.has_yearly_factor:
            self.doubts += not part.guess.has_factor(_YEARS_IN_DAYS, -1)
        return part

    def feeding(self, part: _Part, wanted: _Guess) -> _Part:
        own = part.guess
        if own.time is None or wanted.time is None:
            return _Part(part.expression, wanted)
        if converted := self._converted(part, wanted):
            was_rate = bool(own.time) or own.was_rate
            return _Part(converted.expression, replace(wanted, was_rate=was_rate))
        if own.is_text != wanted.is_text or own.time != wanted.time:
            self.is_refused |= own.is_stated or own.time * wanted.time < 0 or wanted.is_text
        self.doubts += own.time != wanted.time or _clash(own, wanted)
        return _Part(part.expression, wanted)

    def _call(self, operator: str, parts: list[_Part]) -> _Part:
        if operator in LOGIC:
            return _called(operator, parts, _Guess())
        if operator in COMPARISONS:
            return _called(operator, self._alike(parts)[0], _Guess())
        if operator == "where":
            choices, common = self._alike(parts[1:])
            return _called(operator, [parts[0], *choices], common)
        if operator in SAME_UNIT:
            return _called(operator, *self._alike(parts))
        if operator in ("*", "/", "//"):
            return self._product(operator, *parts)
        return self._function(operator, parts)

    def _converted(self, part: _Part, wanted: _Guess) -> _Part | None:
        """None if it needs no conversion, or has none."""
        own = part.guess
        if wanted.measure == YEARLY.measure and own.time == -1:
            factor, by_hand = _YEAR, own.has_factor(_YEARS_IN_DAYS, 1)
        elif own.time == 0 and (number := _ratio(own.measure, wanted.measure) or 1) != 1:
            factor, by_hand = Constant(number, PLAIN), own.has_factor([number], 1)
            if _ratio(own.measure, "rad"):
                by_hand |= own.has_factor([180, 180 / math.pi], math.copysign(1, number - 1))
        else:
            return None
        if not by_hand:
            return _Part(Conversion("*", (part.expression, factor)), wanted)
        self.doubts += wanted.measure not in ("rad", "deg")
        self.by_hand = phrase(
            "{term} seems to be converted by hand, so it is taken to be {unit} as it stands, but "
            "format 2 would convert it again; remove the factor, as the unit is converted for you",
            term=as_typed(part.expression),
            unit=str(wanted),
        )
        return _Part(part.expression, wanted)

    def _alike(self, parts: list[_Part]) -> tuple[list[_Part], _Guess]:
        if parts[0].guess.is_text:
            return parts, parts[0].guess
        if measured := [part for part in parts if part.guess.measure]:
            lead = min(measured, key=lambda p: (not names_in(p.expression), p.guess.is_scaled))
            parts = [self._converted(part, lead.guess) or part for part in parts]
            self.doubts += sum(_clash(part.guess, lead.guess) for part in parts)
        known = [part for part in parts if part.guess.time is not None and part.expression != ZERO]
        guesses = [part.guess for part in known]
        powers, stated = {g.time for g in guesses}, {g.time for g in guesses if g.is_stated}
        self.is_refused |= len(stated) > 1
        first = next((each for each in guesses if each.is_stated), guesses[0] if guesses else None)
        self.doubts += sum(each.time != first.time for each in guesses) if first else 0
        is_stated = all(part.guess.is_stated for part in parts)
        if timed := next((power for power in stated if power), None):
            return parts, _Guess(timed)
        if len(powers) > 1 or (len(known) < len(parts) and powers <= {0} and not is_stated):
            return parts, _UNKNOWN
        sure = [each for each in guesses if each.measure and not each.is_scaled]
        # A scaled measure beside a bare number, as in `fee + 0.02 * mass`, is a price.
        labelled = sure or (guesses if all(each.measure for each in guesses) else [])
        factors = frozenset[float]().union(
            *(p.guess.factors for p in known if names_in(p.expression))
        )
        common = labelled[0] if labelled else _Guess(next(iter(powers), 0))
        return parts, replace(common, is_stated=is_stated, factors=factors)

    def _product(self, operator: str, left: _Part, right: _Part) -> _Part:
        one, other, sign = left.guess, right.guess, 1 if operator == "*" else -1
        if one.time is None or other.time is None:
            return _called(operator, [left, right], _UNKNOWN)
        if sign < 0 and one.measure and (same := self._converted(right, one)):
            right, other = same, same.guess
        time = one.time + sign * (other.time or 0)
        if YEARLY.measure in (one.measure, other.measure) and (one.time or other.time):
            guess = _Guess(time, is_stated=False, has_yearly_factor=time > 0)
            product = _called(operator, [left, right], guess)
            yearly = one if one.measure == YEARLY.measure else other
            if time == 1 and operator == "*" and yearly.was_rate:
                total = Conversion("/", (product.expression, _YEAR))
                return _Part(total, _Guess(is_stated=False))
            return product
        measure = one.measure
        if other.measure:
            measure = other.measure if sign > 0 and not one.measure else ""
        # Where times cancel, and in `years * 365 days` or `3 days * 2`, nothing is left to infer.
        is_sure = operator != "//" or one.time == 0
        if time:
            timed = (left if one.time else right).expression
            is_sure = operator == "*" and 0 in (one.time, other.time) and not names_in(timed)
        cancels = time == 0 and bool(one.time or (one.measure and not measure))
        guess = _Guess(
            time,
            measure="" if time else measure,
            is_stated=one.is_stated and other.is_stated and is_sure,
            is_scaled=bool(measure),
            factors=frozenset(() if cancels else one.factors | {f**sign for f in other.factors}),
            was_rate=one.was_rate or other.was_rate,
            has_yearly_factor=time > 0 and (one.has_yearly_factor or other.has_yearly_factor),
        )
        return _called(operator, [left, right], guess)

    def _function(self, operator: str, parts: list[_Part]) -> _Part:
        first = parts[0].guess
        is_stated = all(part.guess.is_stated and part.guess.time == 0 for part in parts)
        if operator in ("floor", "ceil"):
            return _called(operator, parts, replace(first, is_stated=is_stated))
        if operator in ("sqrt", "**"):
            return _called(operator, parts, _Guess(self._power(*parts), is_stated=is_stated))
        if operator == "atan2":
            parts = self._alike(parts)[0]
        else:
            self.doubts += bool(first.time)
        if operator in OF_AN_ANGLE:
            self.doubts += _clash(first, _Guess(measure="rad"))
        if operator in (*OF_AN_ANGLE, "radians", "degrees"):
            takes = _Guess(measure="deg" if operator == "radians" else "rad")
            parts = [self._converted(parts[0], takes) or parts[0]]
        measure = _ANGLES.get(operator, "")
        return _called(operator, parts, _Guess(measure=measure, is_stated=is_stated))

    def _power(self, base: _Part, exponent: _Part | None = None) -> float | None:
        self.doubts += bool(exponent and exponent.guess.time)
        if not base.guess.time:
            return None if base.guess.time is None else 0
        if exponent and names_in(exponent.expression):
            self.doubts += 1
            return None
        number = float(evaluate(exponent.expression, {})) if exponent else 0.5
        power = round(base.guess.time * number, 9)
        return power if math.isfinite(power) else None


def _called(operator: str, parts: Sequence[_Part], guess: _Guess) -> _Part:
    return _Part(Call(operator, tuple(part.expression for part in parts)), guess)


def _ratio(measure: str, other: str) -> float | None:
    """Of compound measures, format 1 converts only the few that are listed as units."""
    number = in_measure(f"1 {measure}", other)
    is_listed = number == 1 or (units_of_measure(measure) and units_of_measure(other))
    return float(number) if number and is_listed else None


def _clash(one: _Guess, other: _Guess) -> bool:
    are_sure = one.measure and other.measure and not (one.is_scaled or other.is_scaled)
    return (
        bool(are_sure) and one.measure != other.measure and not _ratio(one.measure, other.measure)
    )
