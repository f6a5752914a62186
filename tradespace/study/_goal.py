"""What must hold and what is best: a `Goal`, and the entries that it is read from."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from objectives._messages import Message
from objectives._quantity import BoolArray, FloatArray
from tradespace.base._errors import quote
from tradespace.study._lookups import Tables
from tradespace.study._source import Source, parse_tie_break, split_cap
from tradespace.study._steps import Step
from tradespace.values._arithmetic import Values, evaluate
from tradespace.values._dimensions import PURE, Dimension
from tradespace.values._entries import Entry
from tradespace.values._expressions import (
    COMPARISONS,
    LOGIC,
    ZERO,
    Call,
    Expression,
    Name,
    lookups_in,
    name_of,
    names_in,
    parse,
    written,
)
from tradespace.values._rounding import compare, magnitude

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_CAP_WORDS = {True: "up to", False: "down to"}  # by whether the objective is maximized
_WORST = 1000.0  # above the logarithm of any float


@dataclass(frozen=True)
class Objective:
    name: str
    maximize: bool
    complement: str | None = None
    cap: float | None = None  # all values beyond it count as equally good

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, self.complement) if self.complement else (self.name,)

    def key(self, values: Values) -> FloatArray:
        """Lower is better. A probability is ranked by its odds, which keep digits at both ends."""
        key = self._uncapped_key(values)
        if self.cap is None:
            return key
        at_cap = dict(zip(self.names, np.array([self.cap, 1 - self.cap]), strict=False))
        return np.asarray(np.maximum(key, self._uncapped_key(at_cap)))

    def _uncapped_key(self, values: Values) -> FloatArray:
        value = np.asarray(values[self.name], dtype=np.float64)
        if self.complement is None:
            return -value if self.maximize else value
        other = np.asarray(values[self.complement])
        with np.errstate(all="ignore"):
            odds: FloatArray = other / value if self.maximize else value / other
        return odds

    def __str__(self) -> str:
        cap = "" if self.cap is None else f" {_CAP_WORDS[self.maximize]} {self.cap!r}"
        return f"{'max' if self.maximize else 'min'} {self.name}{cap}"


@dataclass(frozen=True)
class Requirement:
    """`left operator right`, turned so that the threshold is on the right; or a yes-or-no test."""

    test: Call
    text: str
    complement: str | None = None
    dimension: Dimension = field(default=PURE, compare=False)  # of its margin

    @cached_property
    def names(self) -> tuple[str, ...]:
        return names_in(self.test) + ((self.complement,) if self.complement else ())

    def sides(self, values: Values) -> tuple[Any, Any] | None:
        """The value and its threshold, if there is a distance between them."""
        if self.test.operator in LOGIC:
            return None
        left, right = (evaluate(side, values) for side in self.test.operands)
        return None if left.dtype.kind == "U" else (left, right)

    def met(self, values: Values) -> BoolArray:
        sides = self.sides(values)
        if sides is None:
            return np.asarray(evaluate(self.test, values) == 1)
        left, right = sides
        met = compare(left, self.test.operator, right)
        if self.complement and (right == 1).any():
            # A probability that merely rounds to 1 is not certainty.
            exactly = compare(-np.asarray(values[self.complement]), self.test.operator, 0.0)
            return np.where(right == 1, exactly, met)
        return np.asarray(met)

    @cached_property
    def can_be_undefined(self) -> bool:
        """Whether it has arithmetic of its own. A name that is NaN is counted under that name."""
        return any(isinstance(operand, Call) for operand in self.test.operands)

    def undefined(self, values: Values) -> BoolArray:
        return np.asarray(np.isnan(evaluate(self.test, values)))

    def margin(self, values: Values) -> FloatArray:
        """Distance from the threshold, negative if it is missed. NaN for a yes-or-no test."""
        sides = self.sides(values)
        if sides is None:
            return np.asarray(np.nan)
        with np.errstate(invalid="ignore", over="ignore"):
            above = sides[0] - sides[1]
        if self.complement:
            above = np.where(sides[0] > 0.5, 1 - sides[1] - values[self.complement], above)
        operator = self.test.operator
        margin = {"==": -abs(above), "!=": abs(above)}.get(operator, above)
        margin = -margin if operator in ("<", "<=") else margin
        return np.where(self.met(values), np.maximum(margin, 0.0) + 0.0, margin)

    def violation(self, values: Values) -> FloatArray:
        """0 where met. Else the miss over the threshold, damped so that none swamps the rest."""
        met, sides = self.met(values), self.sides(values)
        if sides is None:
            return np.where(met, 0.0, 1.0)
        scale = magnitude(sides[1])
        with np.errstate(all="ignore"):
            miss = np.log1p(np.abs(self.margin(values)) / np.where(scale > 0, scale, 1))
        return np.where(met, 0.0, np.clip(np.nan_to_num(miss, nan=_WORST), 1e-12, _WORST))


@dataclass(frozen=True)
class Goal:
    objectives: tuple[Objective, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    tie_breaks: tuple[Objective, ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        parts: tuple[Objective | Requirement, ...]
        parts = (*self.objectives, *self.requirements, *self.tie_breaks)
        return tuple(dict.fromkeys(name for part in parts for name in part.names))


def parse_tests(entry: Entry) -> Iterator[Call]:
    """`1 < x < 2` and `a and b` become separate tests, each with a margin of its own."""
    pending: list[Expression] = [parse(entry)]
    while pending:
        test = pending.pop(0)
        if not isinstance(test, Call) or test.operator not in (*COMPARISONS, *LOGIC):
            raise entry.error(f'{quote(entry.raw)} compares nothing; write it as "NAME >= 0.99"')
        if test.operator == "and":
            pending[:0] = test.operands
        else:
            yield test


def requirement(test: Call, computed: set[str], complements: Mapping[str, str]) -> Requirement:
    """`computed` holds the names that the design decides; a threshold has none of them."""
    text = written(test)
    if test.operator in LOGIC:
        return Requirement(test, text)
    left, right = test.operands
    if computed.isdisjoint(names_in(left)) and not computed.isdisjoint(names_in(right)):
        left, right = right, left
        test = Call(_MIRRORED[test.operator], (left, right))
    return Requirement(test, text, complements.get(left.name) if isinstance(left, Name) else None)


def complements_in(steps: Iterable[Step]) -> dict[str, str]:
    """For each output that is a probability, the output that holds one minus it."""
    return {
        name: name[: name.rfind(".") + 1] + quantity.complement
        for step in steps
        for name, quantity in step.outputs.items()
        if quantity and quantity.complement
    }


class GoalEntries:
    def __init__(self, source: Source, tables: Tables) -> None:
        typed = {
            key: [source.entry(f"goal.{key}", text) for text in texts]
            for key, texts in source.goal.model_dump().items()
        }
        self._rules, self._tables = source.rules, tables
        self.looked_up: dict[str, tuple[Entry, Expression]] = {}
        self.parsed: list[tuple[Entry, Expression]] = []
        self._caps: dict[str, tuple[Entry, Call]] = {}
        self.objectives = [
            (entry, self._objective(entry, key == "maximize"), key == "maximize")
            for key in ("minimize", "maximize")
            for entry in typed[key]
        ]
        tie_breaks = ((entry, *parse_tie_break(entry)) for entry in typed["break_ties"])
        self.tie_breaks = [(e, self._named(e, text), up) for e, text, up in tie_breaks]
        self.tests = [
            (entry, self._with_named_lookups(entry, test))
            for entry in typed["require"]
            for test in parse_tests(entry)
        ]
        self.parsed += self.tests

    def _objective(self, entry: Entry, maximize: bool) -> str:
        """Its name. A cap is kept as a comparison, so that its unit is read as a threshold's is."""
        text, words, cap = split_cap(entry.raw)
        name = self._named(entry, text)
        if words:
            tests = [*parse_tests(Entry(f"{text} >= {cap}", entry.where))] if cap else []
            if words != _CAP_WORDS[maximize] or len(tests) != 1 or names_in(tests[0].operands[1]):
                raise entry.error(f'write a cap as "{text} {_CAP_WORDS[maximize]} NUMBER"')
            self._caps[name] = entry, Call(">=", (Name(name), tests[0].operands[1]))
        return name

    def _with_named_lookups(self, entry: Entry, typed: Call) -> Call:
        """Only a step can find a design invalid, so a side with a lookup becomes a name."""

        def named(side: Expression) -> Expression:
            if not lookups_in(side):
                return side
            self.looked_up[written(side)] = entry, side
            return Name(written(side))

        test = self._tables.connected(entry, typed)
        assert isinstance(test, Call)
        if test.operator in LOGIC:
            return Call("and", (named(test),)) if lookups_in(test) else test
        return Call(test.operator, tuple(map(named, test.operands)))

    def _named(self, entry: Entry, text: str) -> str:
        typed = Entry(text, entry.where)
        if (name := name_of(typed)) != text:
            self.parsed.append((entry, self._tables.connected(entry, parse(typed))))
        return name

    def references(self) -> Iterator[tuple[Entry, str]]:
        yield from ((entry, name) for entry, name, _ in self.objectives + self.tie_breaks)
        yield from ((entry, name) for entry, test in self.tests for name in names_in(test))

    def goal(
        self,
        steps: list[Step],
        dimensions: dict[str, Dimension],
        variables: set[str],
        warnings: list[Message],
    ) -> Goal:
        complements = complements_in(steps)
        computed = variables | {
            name for step in steps if not step.expression for name in step.outputs
        }
        for step in steps:
            if not computed.isdisjoint(step.inputs.values()):
                computed |= step.outputs.keys()
        required, read = [], self._rules.read
        for entry, test in self.tests:
            converted = read(test, dimensions, entry, warnings).expression
            assert isinstance(converted, Call)
            turned = requirement(converted, computed, complements)
            # The margin has the unit of the tested side, or the one that it was converted to.
            side = turned.test.operands[0]
            side = side if side in test.operands else Call("where", (ZERO, *test.operands))
            margin = PURE if test.operator in LOGIC else read(side, dimensions, entry, []).dimension
            required.append(replace(turned, text=written(test), dimension=margin))

        def ranked(entries: list[tuple[Entry, str, bool]]) -> tuple[Objective, ...]:
            objectives: dict[str, Objective] = {}
            for entry, name, maximize in entries:
                if name in objectives:
                    raise entry.error(f"{name} is named twice; keep one")
                if dimensions[name].is_text:
                    raise entry.error(f"{name} is text, which has no order; name a number")
                objectives[name] = Objective(name, maximize, complements.get(name))
            return tuple(objectives.values())

        objectives, tie_breaks = [*ranked(self.objectives)], [*ranked(self.tie_breaks)]
        for at, each in enumerate(objectives):
            if each.name not in self._caps:
                continue
            entry, test = self._caps[each.name]
            if len(objectives) < 2:
                raise entry.error("a cap is for a front; add an objective, or write a requirement")
            converted = read(test, dimensions, entry, warnings).expression
            assert isinstance(converted, Call)
            cap = float(evaluate(converted.operands[1], {}))
            if not np.isfinite(cap) or (each.complement and not 0 < cap < 1):
                allowed = "between 0 and 1, as in 0.999 or 99.9 %" if each.complement else "finite"
                raise entry.error(f"the cap of {each.name} must be {allowed}")
            objectives[at] = replace(each, cap=cap)
            # Of designs that differ only beyond the cap, the better one is still the one to show.
            tie_breaks += [each] * all(other.name != each.name for other in tie_breaks)
        return Goal(tuple(objectives), tuple(dict.fromkeys(required)), tuple(tie_breaks))
