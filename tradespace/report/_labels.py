"""A study's names, values and answer in the words of a reader who has not seen its file.

Everything here is plain text, which may hold the user's own: escape it before it goes into HTML.
"""

import math
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from objectives._messages import phrase
from tradespace.search._records import Case
from tradespace.study._axes import ends
from tradespace.study._goal import Requirement
from tradespace.study._problem import Design, Problem
from tradespace.study._registry import load_model
from tradespace.study._user_code import is_code
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import Dimension
from tradespace.values._expressions import (
    Call,
    Constant,
    Expression,
    Name,
    Statistic,
    names_in,
    written,
)
from tradespace.values._format import (
    ShownUnit,
    counted,
    known_digits,
    shown,
    significant,
    time_unit,
)
from tradespace.values._measures import date_of
from tradespace.values._units import DAYS_IN_A_YEAR, RATE, TEXT, TIME

_DIGITS = 4  # of a computed value
_TYPED_DIGITS = 10
_NEAREST_TO_ONE = 1e-9  # no model's inputs support more nines than this
_RELATIONS = {
    ">=": "at least",
    ">": "above",
    "<=": "at most",
    "<": "below",
    "==": "exactly",
    "!=": "other than",
}
_SYMBOL = re.compile(r"((?:US|A|C)?[$€£¥₩₹]) ?(k|K|M|B|bn)?")


@cache
def vocabulary() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8"))


class Verdict(NamedTuple):
    """One requirement for one design, as in "Mass", "at most 5 kg", "4.2 kg", True."""

    label: str
    required: str
    achieved: str
    met: bool


class Labels:
    """Words for one study. A method that takes a `design` uses it to judge the digits."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._source = problem, problem.source
        self.currency = problem.source.currency

    # Names

    def label(self, name: str) -> str:
        """A heading, such as "Wall thickness". Any text that is no name comes back readable too."""
        return self._source.labels.get(name) or _capital(self.phrase(name))

    def phrase(self, name: str) -> str:
        """The label as it stands inside a sentence."""
        if own := self._source.labels.get(name):
            return own[0].lower() + own[1:] if re.match(r"[A-Z][a-z]+\b", own) else own
        if statistic := self._statistics.get(name):
            return vocabulary()["labels"].get(name) or self._statistic_phrase(statistic)
        if not name.replace(".", "_").isidentifier():
            return name
        prefix, _, own = name.rpartition(".")
        if prefix:
            return f"{self._words(own, name)} ({_spaced(prefix)})"
        for ending, end in zip(vocabulary()["names"]["interval"], ("lower", "upper"), strict=True):
            if name.endswith(ending) and (base := name.removesuffix(ending)) in self._outputs:
                return f"{end} bound of {self.phrase(base)}"
        return self._words(own, name)

    def meaning(self, name: str) -> str:
        """What the model says that it is, or a derived name's formula; else empty."""
        if name in self._source.derived:
            return " ".join(str(self._source.derived[name].raw).split())
        quantity = self._problem.quantities.get(name)
        return quantity.meaning if quantity else ""

    def is_money(self, name: str) -> bool:
        """By the study's `money`, by its name, or as a sum or a statistic of money."""
        if name in self._source.money:
            return True
        if statistic := self._statistics.get(name):
            return statistic.kind != "chance" and self._is_amount(statistic.operand)
        dimension = self._dimension(name)
        if dimension.is_text or dimension.label not in ("", RATE):
            return False
        step = self._problem.producers.get(name)
        return _is_named(name, "money") or bool(
            step and step.expression and self._is_amount(step.expression)
        )

    def is_probability(self, name: str) -> bool:
        """Whether it reads as a percentage."""
        if statistic := self._statistics.get(name):
            operand = statistic.operand
            is_of_one = isinstance(operand, Name) and self.is_probability(operand.name)
            return statistic.kind == "chance" or is_of_one
        if self._dimension(name).label or self._dimension(name).is_text:
            return False
        if quantity := self._problem.quantities.get(name):
            is_share = quantity.at_most == 1 and 0 in (quantity.at_least, quantity.above)
            is_named = (quantity.at_most or 2) <= 1 and _is_named(name, "probability")
            return (is_share or is_named) and not quantity.whole
        return _is_named(name, "probability")

    @cached_property
    def main_outputs(self) -> list[str]:
        """The goal's outputs and those of `show`; without it, each model's main ones."""
        problem = self._problem
        if self._source.show:
            spare = {problem.complements.get(name) for name in self._named} - self._named
            return [n for n in problem.shown_outputs if n in self._source.show or n not in spare]
        minor = set[str]()
        for model in self._source.models:
            if main := vocabulary()["models"].get(model.use, {}).get("main"):
                where = self._source.entry(f"models.{model.name or model.use}").where
                steps = (step for step in problem.steps if step.where == where)
                minor |= {n for step in steps for n in step.outputs if step.own_name(n) not in main}
        return [name for name in problem.producers if name in self._named or name not in minor]

    @cached_property
    def _named(self) -> set[str]:
        """What the goal names itself, without the complements that it also reads."""
        goal = self._problem.goal
        tested = {name for each in goal.requirements for name in names_in(each.test)}
        return tested | {each.name for each in (*goal.objectives, *goal.tie_breaks)}

    def assumptions(self) -> dict[str, list[str]]:
        """A few sentences for each model that the study uses, by the model's name."""
        found = {}
        for use in dict.fromkeys(model.use for model in self._source.models):
            if known := vocabulary()["models"].get(use):
                found[use] = list(known["assumptions"])
            elif is_code(use):
                found[use] = ["This is the study's own code, and its assumptions are not recorded."]
            else:
                found[use] = [load_model(use).summary]
        return found

    # Values

    def unit(self, name: str, values: Sequence[Any] = ()) -> ShownUnit:
        """The unit in which these values of a name read best."""
        sizes = [abs(v) for v in values if _is_number(v) and math.isfinite(v) and v]
        unit = self._dimension(name).label
        if self._problem.is_date(name):
            return ShownUnit("")
        if self.is_money(name):
            if unit == RATE:
                return ShownUnit(f"{self.currency} per year".strip(), DAYS_IN_A_YEAR)
            return ShownUnit(self.currency)
        if self.is_probability(name):
            is_declared = name in self._problem.quantities or name in self._statistics
            in_range = is_declared or all(0 <= v <= 1 for v in values if _is_number(v) and v == v)
            is_tiny = bool(sizes) and max(sizes) < 1e-5
            return ShownUnit("%", 100) if in_range and not is_tiny else ShownUnit("")
        if unit == TIME and sizes:
            return time_unit(sizes)
        if unit == RATE and sizes and max(sizes) < 1:
            return ShownUnit("per year", DAYS_IN_A_YEAR)
        return ShownUnit(unit)

    def value(
        self, name: str, value: Any, design: Design | None = None, digits: int | None = None
    ) -> str:
        """One value with its unit, as in "99.03 %", "3 months" or "$178.9M".

        An input is shown as it was typed. An output has `digits`, by default four, or fewer if
        the `design` has a confidence interval for it, or more if a requirement needs them.
        """
        unit = self.unit(name, [value])
        return self.with_unit(name, self.number(name, value, unit, design, digits), unit)

    def number(
        self,
        name: str,
        value: Any,
        unit: ShownUnit,
        design: Design | None = None,
        digits: int | None = None,
    ) -> str:
        """Like `value`, in a unit that is written elsewhere."""
        quantity = self._problem.quantities.get(name)
        if quantity and quantity.switch and value in (0, 1):
            return "yes" if value else "no"
        if not _is_number(value) or math.isnan(value):
            return shown(value)
        if math.isinf(value):
            return "infinite" if value > 0 else "minus infinite"
        if self._problem.is_date(name):
            return date_of(float(value))
        if name not in self._problem.producers and digits is None:
            is_converted = self._dimension(name).label in (TIME, RATE)
            return significant(value * unit.factor, 6 if is_converted else _TYPED_DIGITS)
        digits, limits = digits or _DIGITS, list(self._thresholds(name, design))
        if unit.text == "%" and value > 0.5:
            miss = (design or {}).get(self._problem.complements.get(name, ""), 1 - value)
            if 0 < miss < _NEAREST_TO_ONE:
                return f"over {significant(100 * (1 - _NEAREST_TO_ONE), 12)}"
            if miss > 0:  # two digits of the distance from 1
                digits = max(digits, 1 - math.floor(math.log10(miss)))
            limits.append(1)
        digits = min(digits, self.known_digits(name, value, design))
        # Rounding must not carry a value onto or across its threshold, or up to certainty.
        for limit in limits:
            while digits < 12 and _side(float(f"{value:.{digits}g}"), limit) != _side(value, limit):
                digits += 1
        return significant(value * unit.factor, digits)

    def known_digits(self, name: str, value: float, design: Design | None) -> int:
        """Fewer than all, if the value is sampled."""
        ends = ((design or {}).get(name + end) for end in vocabulary()["names"]["interval"])
        low, high = (math.nan if end is None else end for end in ends)
        return 3 if name in self._statistics else known_digits(value, low, high)

    def with_unit(self, name: str, number: str, unit: ShownUnit) -> str:
        """Joins the text from `number` to its unit."""
        if not unit.text or not number[-1:].isdigit():
            return number
        if self.currency and self.is_money(name) and (match := _SYMBOL.fullmatch(self.currency)):
            sign, rest = "-" * number.startswith("-"), unit.text.removeprefix(self.currency)
            return f"{sign}{match[1]}{number.removeprefix('-')}{match[2] or ''}{rest}"
        is_one_time = number == "1" and self._dimension(name).label == TIME
        return f"{number} {unit.text.removesuffix('s') if is_one_time else unit.text}"

    def change(self, name: str, value: float, base: float) -> str:
        """How a value differs from `base`, as in "+$1.2M" or "-0.31 points"."""
        if not (math.isfinite(value) and math.isfinite(base)):
            return "same" if value == base else "-"
        if _side(value, base) == 0:
            return "same"
        unit = self.unit(name, [value, base])
        size = significant(abs(value - base) * unit.factor, 3)
        unit = ShownUnit("points") if unit.text == "%" else unit
        return ("+" if value > base else "-") + self.with_unit(name, size, unit)

    def column(self, name: str, designs: Sequence[Design | None]) -> tuple[str, list[str]]:
        """A heading with the unit, and a cell for each design."""
        values = [design[name] if design else None for design in designs]
        unit = self.unit(name, values)
        cells = [self.number(name, v, unit, d) for v, d in zip(values, designs, strict=True)]
        return self.label(name) + (f" ({unit.text})" if unit.text else ""), cells

    # Sentences

    def design(self, design: Mapping[str, Any], names: Sequence[str] | None = None) -> str:
        """As in "3 wheels and wall thickness 0.2 cm". By default it names every variable."""
        parts = []
        for name in self._problem.axes if names is None else names:
            phrase, value = self.phrase(name), design[name]
            text = self.value(name, value)
            is_count = re.fullmatch(r"[\d,]+", text) and self._counts_things(name)
            if is_count and re.fullmatch(r"[a-z -]*[^su]s", phrase) and " per " not in phrase:
                singular = re.sub(r"(?<=ch|sh|ss)es$|s$", "", re.sub(r"ies$", "y", phrase))
                parts.append(f"{text} {singular if value == 1 else phrase}")
            else:
                parts.append(f"{phrase} {text}")
        return listed(parts)

    def requirement(self, requirement: Requirement, design: Design | None = None) -> str:
        """As in "mass at most 5 kg". The `design` supplies a threshold that is a name."""
        return self._test_phrase(requirement.test, design, requirement.text)

    def verdicts(self, case: Case) -> list[Verdict]:
        """Each requirement for the case's best design, or else its nearest."""
        design, found = case.best or case.nearest, []
        for requirement, margin in zip(self._problem.goal.requirements, case.margins, strict=False):
            assert design
            met, test = bool(margin["met"]), requirement.test
            if test.operator not in _RELATIONS:
                found.append(Verdict(requirement.text, "true", str(met).lower(), met))
                continue
            left, right = test.operands
            if isinstance(left, Name):
                label, achieved = self.label(left.name), design[left.name]
                required = self._limit(left.name, test.operator, right, design)
                found.append(Verdict(label, required, self.value(left.name, achieved, design), met))
            else:
                by = "" if math.isnan(margin["margin"]) else f" by {abs(margin['margin']):.3g}"
                found.append(
                    Verdict(requirement.text, "true", ("met" if met else "missed") + by, met)
                )
        return found

    def answer(self, case: Case) -> str:
        """What one case found, in a sentence; if it is infeasible, what blocks it."""
        if case.status == "infeasible":
            return " ".join(self.obstacles(case))
        objectives = self._problem.goal.objectives
        if case.front:
            spans = [
                f"{self.phrase(each.name)} {self._span(each.name, case.front)}"
                for each in objectives
            ]
            if len(case.front) == 1:
                return f"One design is best on every objective: {listed(spans)}."
            count = counted(len(case.front), "design")
            return f"The best trade-offs{_found(case)} are {count}, with {listed(spans)}."
        assert case.best
        name = objectives[0].name
        value = self.value(name, case.best[name], case.best)
        others = [each for each in self._problem.axes if each != name]
        chosen = f", with {self.design(case.best, others)}" if others else ""
        return f"{self._superlative(case)} is {value}{chosen}."

    def overview(self, cases: Sequence[Case]) -> str:
        """The answer to a whole study, however many cases it has."""
        problem = self._problem
        if len(cases) == 1:
            return self.answer(cases[0])
        solved = [case for case in cases if case.status != "infeasible"]
        swept = listed([self.phrase(name) for name in problem.sweep])
        noun = "interval" if problem.ranged else "case"
        if not solved:
            return f"{_none(cases[0])} meets the requirements in any of the {len(cases):,} {noun}s."
        unsolved = len(cases) - len(solved)
        rest = f" Nothing is feasible in {unsolved:,} of the {len(cases):,} {noun}s." * bool(
            unsolved
        )
        if problem.has_front:
            return f"There is a front of best trade-offs for each value of {swept}.{rest}"
        winners = [case.best for case in solved if case.best]
        count = len({tuple(design[name] for name in problem.axes) for design in winners})
        if problem.ranged:  # a case's outputs are only those at the middle of its interval
            who = "One design wins" if count == 1 else f"{count:,} different designs win"
            return f"{who} over the range of {swept}.{rest}"
        who = "the same design wins" if count == 1 else f"{count:,} designs win"
        span = self._span(problem.goal.objectives[0].name, winners)
        return f"{self._superlative(solved[0])} is {span} across {swept}; {who}.{rest}"

    def is_proved(self, case: Case) -> bool:
        """Whether every design was accounted for. A warning may still put the figures in doubt."""
        return case.exhaustive or case.designs == self._problem.size

    def proof(self, case: Case) -> str:
        """Whether the answer is proved, in a sentence."""
        if not self.is_proved(case):
            size = self._problem.size
            tried = (
                f"{case.designs:,} of {size:,} designs" if size else counted(case.designs, "design")
            )
            other = "a feasible" if case.status == "infeasible" else "a better"
            return f"Not proved: the search tried {tried}, so {other} one may exist."
        covered = f"the search covered all {case.designs:,} designs in the study's ranges"
        covered = "the study has only one design" if case.designs == 1 else covered
        if case.warnings:
            return f"Proved only if the figures hold: {covered}, but see the warnings."
        return f"Proved: {covered}."

    def obstacles(self, case: Case) -> list[str]:
        """Why a case is infeasible, a sentence for each reason."""
        if case.status != "infeasible":
            return []
        none = _none(case)
        if not case.blocking:
            if case.refusal:
                return [str(phrase("{none} can exist: {why}.", none=none, why=case.refusal))]
            return [f"{none} has all its outputs defined."]
        by_text = {each.text: each for each in self._problem.goal.requirements}
        blocking = [(by_text[each["requirement"]], each) for each in case.blocking]
        found = []
        if not case.blocking[0]["alone"]:
            together = listed([self.requirement(each, case.nearest) for each, _ in blocking])
            found.append(f"{none} has {together} together, though each can be met alone.")
        for requirement, entry in (pair for pair in blocking if pair[1]["alone"]):
            closest, left = "", requirement.test.operands[0]
            if entry["of"] and entry["closest"] is not None:
                name, value = left.name if isinstance(left, Name) else "", float(entry["closest"])
                given = {n: v for n, v in (case.nearest or {}).items() if n not in self._outputs}
                closest = f"; the closest is {self.value(name, value, given, _DIGITS)}"
            found.append(f"{none} has {self.requirement(requirement, case.nearest)}{closest}.")
        return found + self.causes(case)

    def causes(self, case: Case) -> list[str]:
        """What the models, or else the ends of the ranges, say of the nearest design."""
        problem, design = self._problem, case.nearest
        if not design:
            return []
        missed = {each["requirement"] for each in case.blocking}
        names = [n for each in problem.goal.requirements if each.text in missed for n in each.names]
        found = [f"In the nearest design, {text}." for text in self._diagnoses(design, names)]
        needed = problem.upstream(names)
        at_end = [
            name
            for name in problem.free
            if name in needed and problem.units[name] != TEXT and self._is_at_end(name, design)
        ]
        if at_end and not found:
            which = "the end of its range" if len(at_end) == 1 else "the ends of their ranges"
            found.append(f"The nearest design has {self.design(design, at_end)}, at {which}.")
        return found

    def _diagnoses(self, design: Design, names: Sequence[str]) -> Iterator[str]:
        """The models' notes of the form "NAME is ...", which explain that output's value."""
        batch, everywhere = self._problem.one(design), np.ones(1, dtype=bool)
        for step in self._problem.steps_for(names):
            starts = tuple(f"{step.own_name(name)} is " for name in step.outputs)
            for _, each in step.diagnostics(step.declared.diagnose, batch, everywhere):
                if np.any(each.applies) and not each.is_warning and each.text(0).startswith(starts):
                    yield step.prefix + each.text(0)

    def _is_at_end(self, name: str, design: Design) -> bool:
        quantity = self._problem.quantities.get(name)
        is_final = quantity and (
            quantity.switch or design[name] in (quantity.at_least, quantity.at_most)
        )
        return design[name] in ends(self._problem.axes[name]) and not is_final

    @cached_property
    def _outputs(self) -> frozenset[str]:
        return frozenset(self._problem.producers)

    @cached_property
    def _statistics(self) -> dict[str, Statistic]:
        sampled = (step.sampling for step in self._problem.steps if step.sampling)
        return {name: each for sampling in sampled for name, each in sampling.statistics.items()}

    def _dimension(self, name: str) -> Dimension:
        return self._problem.dimensions.get(name, Dimension())

    def _words(self, own: str, name: str) -> str:
        quantity = self._problem.quantities.get(name)
        if own in vocabulary()["labels"] and (quantity or name not in self._problem.dimensions):
            return str(vocabulary()["labels"][own])
        is_symbol = len(own) <= 2 or own.startswith("pi_")
        if quantity and is_symbol and 0 < len(quantity.meaning) <= 50:
            return quantity.meaning
        return _spaced(own)

    def _statistic_phrase(self, statistic: Statistic) -> str:
        operand = statistic.operand
        if statistic.kind == "chance" and isinstance(operand, Call):
            return f"probability of {self._test_phrase(operand, None, written(operand))}"
        if statistic.kind == "mean" and isinstance(operand, Name):
            return f"expected {self.phrase(operand.name)}"
        return statistic.name

    def _test_phrase(self, test: Call, design: Design | None, typed: str) -> str:
        if test.operator not in _RELATIONS or not isinstance(left := test.operands[0], Name):
            return typed
        limit = self._limit(left.name, test.operator, test.operands[1], design)
        return f"{self.phrase(left.name)} {limit}"

    def _limit(self, name: str, operator: str, limit: Expression, design: Design | None) -> str:
        value = self._value_of(limit, design)
        if value is None:
            text = self.phrase(limit.name) if isinstance(limit, Name) else written(limit)
        else:
            unit = self.unit(name, [value])
            exact = significant(value * unit.factor, 14) if _is_number(value) else shown(value)
            text = self.with_unit(name, exact, unit)
        return f"{_RELATIONS[operator]} {text}"

    def _value_of(self, expression: Expression, design: Design | None) -> Any:
        """None unless the study or the design has all that it takes."""
        known = self._problem.fixed | (design or {})
        if not all(name in known for name in names_in(expression)):
            return None
        values = {name: np.asarray(known[name]) for name in names_in(expression)}
        return np.asarray(evaluate(expression, values)).item()

    def _thresholds(self, name: str, design: Design | None) -> Iterator[float]:
        for requirement in self._problem.goal.requirements:
            left, *rest = requirement.test.operands
            if requirement.test.operator in _RELATIONS and getattr(left, "name", None) == name:
                limit = self._value_of(rest[0], design)
                if _is_number(limit):
                    yield limit

    def _is_amount(self, expression: Expression) -> bool:
        """A product is not known to be money: its other factor may be an exchange rate."""
        if isinstance(expression, Name):
            return self.is_money(expression.name)
        if isinstance(expression, Call) and expression.operator in ("+", "-", "min", "max"):
            return any(map(self._is_amount, expression.operands))
        if isinstance(expression, Call) and expression.operator == "where":
            branches = [e for e in expression.operands[1:] if not isinstance(e, Constant)]
            return bool(branches) and all(map(self._is_amount, branches))
        return False

    def _counts_things(self, name: str) -> bool:
        quantity = self._problem.quantities.get(name)
        return quantity.whole if quantity else not self.is_money(name)

    def _span(self, name: str, designs: Sequence[Design]) -> str:
        pair = (pick(designs, key=lambda design: design[name]) for pick in (min, max))
        low, high = (self.value(name, design[name], design) for design in pair)
        return low if low == high else f"from {low} to {high}"

    def _superlative(self, case: Case) -> str:
        objective = self._problem.goal.objectives[0]
        phrase = self.phrase(objective.name)
        if self._counts_things(objective.name) and objective.name in self._problem.quantities:
            phrase = f"number of {phrase}" if phrase.endswith("s") else phrase
        return f"The {'highest' if objective.maximize else 'lowest'} {phrase}{_found(case)}"


def listed(parts: Sequence[str]) -> str:
    """
    >>> listed(["a"]), listed(["a", "b", "c"])
    ('a', 'a, b and c')
    """
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _found(case: Case) -> str:
    return "" if case.exhaustive else " found"


def _none(case: Case) -> str:
    return "No design" if case.exhaustive else "No design tried"


def _capital(text: str) -> str:
    """A symbol such as `k` keeps its case."""
    return text[0].upper() + text[1:] if re.match(r"[a-z][a-z' -]{2}[^(]*( \(|$)", text) else text


def _spaced(name: str) -> str:
    return " ".join(vocabulary()["words"].get(w, w) for w in re.split(r"[_.]", name) if w) or name


def _is_named(name: str, kind: str) -> bool:
    return any(re.fullmatch(each, name.rpartition(".")[2]) for each in vocabulary()["names"][kind])


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def _side(value: float, limit: float) -> int:
    return 0 if math.isclose(value, limit, rel_tol=1e-12) else 1 if value > limit else -1
