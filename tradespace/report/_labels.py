"""A study's names and values in the words of a reader who has not seen its file.

Everything here is plain text, which may hold the user's own: escape it before it goes into HTML.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from objectives import _messages
from objectives._messages import Part, in_terminal
from objectives._quantity import Quantity
from tradespace.report._vocabulary import vocabulary
from tradespace.study._goal import Objective, Requirement
from tradespace.study._problem import Design, Problem
from tradespace.study._registry import MODEL_MODULES, load_model
from tradespace.study._user_code import is_code
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import Dimension
from tradespace.values._expressions import (
    Call,
    Constant,
    Expression,
    Name,
    Statistic,
    as_typed,
    names_in,
)
from tradespace.values._format import (
    ShownUnit,
    known_digits,
    shown,
    significant,
    time_unit,
)
from tradespace.values._measures import date_of
from tradespace.values._units import DAYS_IN_A_YEAR, RATE, TIME

DIGITS = 4  # of a computed value
_TYPED_DIGITS = 10
_NEAREST_TO_ONE = 1e-9  # no model's inputs support more nines than this
RELATIONS = {
    ">=": "at least",
    ">": "above",
    "<=": "at most",
    "<": "below",
    "==": "exactly",
    "!=": "other than",
}
_WHEN = {">=": "on or after", ">": "after", "<=": "by", "<": "before", "==": "on", "!=": "not on"}
_EXAMPLE = re.compile(r"(?<=\.) To [^.]*, as `tradespace run [\w-]+` does")
_RAW_NAME = re.compile(  # but not part of a file's name, or in quotes
    r"""(?<![\w./\\"-])(?P<name>[a-z]\w*)(?![\w/"-]|\.\w)( = (?P<value>true|false|\d|"))?"""
)
_SYMBOL = re.compile(r"((?:US|A|C)?[$€£¥₩₹]) ?(k|K|M|B|bn)?")


class Labels:
    """Words for one study. A method that takes a `design` uses it to judge the digits."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._source = problem, problem.source
        self.currency = problem.source.currency
        self._figures = problem.catalogued.figures
        self._own_columns = {n: c.quantity for c in problem.catalogued.columns for n in c.names}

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
        if figure := self._figures.get(name):
            column, row = figure
            rows = self._problem.catalogued.catalogues[column.variable].names
            whole = self.phrase(column.names[0]).removesuffix(f" ({_spaced(column.variable)})")
            return f"{whole} of {rows[row]}"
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
        """As declared; else by its name, or as a sum or a statistic of money."""
        quantity = self._problem.quantities.get(name) or self._own_columns.get(name)
        if name in self._source.money or (quantity and quantity.money):
            return True
        if figure := self._figures.get(name):
            return self.is_money(figure[0].names[0])
        if self._declared(name):
            return False
        if statistic := self._statistics.get(name):
            return statistic.kind != "chance" and self._is_amount(statistic.operand)
        dimension = self._dimension(name)
        if dimension.is_text or dimension.label.partition(" ")[0] not in ("", "per"):
            return False
        step = self._problem.producers.get(name)
        return _is_named(name, "money") or bool(
            step and step.expression and self._is_amount(step.expression)
        )

    def money_basis(self, name: str, design: Design) -> str:
        """Whether an amount is discounted, as far as the models say; else empty."""
        problem = self._problem
        if _is_named(name, "undiscounted") and self._declared(name):
            return "not discounted"
        behind = problem.resting_on([name]) | {name}
        present = [n for n in behind if _is_named(n, "discounted") and self._declared(n)]
        if not (present and self.is_money(name)):
            return ""
        rates = {n for n in problem.upstream(present) if n.rpartition(".")[2] == "discount_rate"}
        known: dict[str, Any] = problem.fixed | design
        values = {None if n in self._source.uncertain else known.get(n) for n in rates}
        if values == {0}:
            basis = "not discounted"
        elif len(values) == 1 and (rate := values.pop()):
            basis = f"discounted at {significant(100 * rate, 6)} % a year"
        else:
            basis = "a present value"
        is_own = name in present or name in self._statistics
        return basis if is_own else f"its {self.phrase(min(present))} is {basis}"

    def is_size(self, name: str) -> bool:
        """Whether it is a bundled model's price or revisit time, which cannot be negative."""
        return bool(self._declared(name)) and (self.is_money(name) or _is_named(name, "short_time"))

    def is_probability(self, name: str) -> bool:
        """Whether it reads as a percentage."""
        if figure := self._figures.get(name):
            return self.is_probability(figure[0].names[0])
        if statistic := self._statistics.get(name):
            operand = statistic.operand
            is_of_one = isinstance(operand, Name) and self.is_probability(operand.name)
            return statistic.kind == "chance" or is_of_one
        if self._dimension(name).label or self._dimension(name).is_text:
            return False
        if declared := self._declared(name):
            return declared.probability
        if quantity := self._problem.quantities.get(name):
            is_share = quantity.at_most == 1 and 0 in (quantity.at_least, quantity.above)
            is_named = (quantity.at_most or 2) <= 1 and _is_named(name, "probability")
            return quantity.probability or ((is_share or is_named) and not quantity.whole)
        return _is_named(name, "probability")

    @cached_property
    def main_outputs(self) -> list[str]:
        """The goal's outputs and those of `show`; without it, each model's main ones."""
        problem = self._problem
        if self._source.show:
            spare = {problem.complements.get(name) for name in self._named} - self._named
            return [n for n in problem.shown_outputs if n in self._source.show or n not in spare]
        minor = {name for column in problem.catalogued.columns for name in column.names[1:]}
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
        sentences = {}
        for use in dict.fromkeys(model.use for model in self._source.models):
            if known := vocabulary()["models"].get(use):
                sentences[use] = list(known["assumptions"])
            elif is_code(use):
                sentences[use] = [
                    "This is the study's own code, and its assumptions are not recorded."
                ]
            else:
                sentences[use] = [load_model(use).summary]
        return sentences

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
            per = unit if unit.startswith("per ") else ""  # as in a price per kg
            return ShownUnit(f"{self.currency} {per}".strip())
        if self.is_probability(name):
            is_declared = name in self._problem.quantities or name in self._statistics
            in_range = is_declared or all(0 <= v <= 1 for v in values if _is_number(v) and v == v)
            is_tiny = bool(sizes) and max(sizes) < 1e-5
            return ShownUnit("%", 100) if in_range and not is_tiny else ShownUnit("")
        if unit == TIME and sizes:
            return short_unit(name, sizes) or time_unit(sizes)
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
        text = self.with_unit(name, self.number(name, value, unit, design, digits), unit)
        return self.dated(name, value, text, design)

    def dated(self, name: str, value: Any, text: str, design: Design | None = None) -> str:
        """A time from day 0 has its date, as in "2028-05-11 (2.359 years)"."""
        date = self._problem.as_date(name, value, design)
        return f"{date} ({text})" if date else text

    def number(
        self,
        name: str,
        value: Any,
        unit: ShownUnit,
        design: Design | None = None,
        digits: int | None = None,
        limits: Sequence[float] = (),
    ) -> str:
        """Like `value`, in a unit that is written elsewhere. The `limits` are more thresholds."""
        quantity = self._problem.quantities.get(name)
        if quantity and quantity.switch and value in (0, 1):
            return "yes" if value else "no"
        if not _is_number(value) or math.isnan(value):
            return shown(value)
        if math.isinf(value):
            return "infinite" if value > 0 else "minus infinite"
        if self._problem.is_date(name):
            return date_of(float(value))
        if quantity and _is_named(name, "year"):
            return f"{value:.0f}"
        is_typed = name not in self._problem.producers or name in self._own_columns
        if is_typed and digits is None:
            is_converted = self._dimension(name).label in (TIME, RATE)
            return significant(value * unit.factor, 6 if is_converted else _TYPED_DIGITS)
        digits, limits = digits or DIGITS, [*limits, *self.thresholds(name, design)]
        if unit.text == "%" and value > 0.5:
            miss = (design or {}).get(self._problem.complements.get(name, ""), 1 - value)
            if 0 < miss < _NEAREST_TO_ONE:
                return f"over {significant(100 * (1 - _NEAREST_TO_ONE), 12)}"
            if miss > 0:  # two digits of the distance from 1
                digits = max(digits, 1 - math.floor(math.log10(miss)))
                limits.append(1 - 10.0 ** round(math.log10(miss)))  # a reader counts the nines
            limits.append(1)
        digits = min(digits, self.known_digits(name, value, design))
        digits = digits_apart(value * unit.factor, [each * unit.factor for each in limits], digits)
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
        return ("+" if value > base else "-") + self.difference(name, value, base)

    def difference(self, name: str, value: float, base: float) -> str:
        unit = self.unit(name, [value, base])
        size = significant(abs(value - base) * unit.factor, 3)
        return self.with_unit(name, size, ShownUnit("points") if unit.text == "%" else unit)

    def column(self, name: str, designs: Sequence[Design | None]) -> tuple[str, list[str]]:
        """A heading with the unit, and a cell for each design."""
        values = [design[name] if design else None for design in designs]
        if name in self._problem.day_zeros:
            pairs = zip(values, designs, strict=True)
            return self.label(name), [self.value(name, *each) for each in pairs]
        unit = self.unit(name, values)
        cells = [self.number(name, v, unit, d) for v, d in zip(values, designs, strict=True)]
        return self.label(name) + (f" ({unit.text})" if unit.text else ""), cells

    # Phrases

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

    def cap(self, objective: Objective) -> str:
        """As in " up to 99.9 %", to follow the objective's name; else empty."""
        if objective.cap is None:
            return ""
        unit = self.unit(objective.name, [objective.cap])
        text = self.with_unit(objective.name, significant(objective.cap * unit.factor, 12), unit)
        return f" {'up' if objective.maximize else 'down'} to {text}"

    def readable(self, part: Part) -> str:
        """The style of a message that has labels in place of the study's names."""
        if not isinstance(part, _messages.Name):
            return " " if part == " = " else in_terminal(part)
        for requirement in self._problem.goal.requirements:
            if requirement.text == part.text:
                return self.requirement(requirement)
        return self.phrase(part.text) if part.text in self._problem.names else part.text

    def sentence(self, message: _messages.Message) -> str:
        """A message as the page shows it."""
        text = self.plain(message.text(self.readable))
        is_word = text.partition(" ")[0].rstrip(",").isalpha()  # a name to type keeps its case
        return (_capital(text) if is_word else text).removesuffix(".") + "."

    def plain(self, text: str) -> str:
        """A message with labels for the names in it, and without its pointer to a bundled study."""
        known = self._bundled_names | set(self._problem.names)

        def words(match: re.Match[str]) -> str:
            name, value = match["name"], match["value"]
            if name not in known or not (value or "_" in name):
                return match[0]
            return self.phrase(name) + (
                {"true": " on", "false": " off"}.get(value, f" {value}") if value else ""
            )

        text = re.sub(r"`tradespace (\w+)`", r"the \1 command", _EXAMPLE.sub("", text))
        return _RAW_NAME.sub(words, text).replace("`", "")

    def _declared(self, name: str) -> Quantity | None:
        """Only by a bundled model: a user's `Quantity` may be older than `money`."""
        quantity = self._problem.quantities.get(name)
        return quantity if name.rpartition(".")[2] in self._bundled_names else None

    @cached_property
    def _bundled_names(self) -> set[str]:
        models = (load_model(m.use) for m in self._source.models if m.use in MODEL_MODULES)
        return {name for model in models for f in model.formulas for name in f.inputs | f.outputs}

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
            words = str(vocabulary()["labels"][own])
            return words.removeprefix("time to the " * (name in self._problem.day_zeros))
        is_symbol = len(own) <= 2 or own.startswith("pi_")
        if quantity and is_symbol and 0 < len(quantity.meaning) <= 50:
            return quantity.meaning
        return _spaced(own)

    def _statistic_phrase(self, statistic: Statistic) -> str:
        operand = statistic.operand
        if statistic.kind == "chance" and isinstance(operand, Call):
            return f"probability of {self._test_phrase(operand, None, as_typed(operand))}"
        if statistic.kind == "mean" and isinstance(operand, Name):
            return f"expected {self.phrase(operand.name)}"
        return statistic.name

    def _test_phrase(self, test: Call, design: Design | None, typed: str) -> str:
        if test.operator not in RELATIONS or not isinstance(left := test.operands[0], Name):
            return typed
        limit = self._limit(left.name, test.operator, test.operands[1], design)
        return f"{self.phrase(left.name)} {limit}"

    def _limit(self, name: str, operator: str, limit: Expression, design: Design | None) -> str:
        value = self._value_of(limit, design)
        if value is None:
            text = self.phrase(limit.name) if isinstance(limit, Name) else as_typed(limit)
        else:
            unit = self.unit(name, [value])
            exact = significant(value * unit.factor, 14) if _is_number(value) else shown(value)
            text = self.with_unit(name, exact, unit)
            if (date := self._problem.as_date(name, value, design)) and value % 1 == 0:
                return f"{_WHEN[operator]} {date}"
        return f"{RELATIONS[operator]} {text}"

    def _value_of(self, expression: Expression, design: Design | None) -> Any:
        """None unless the study or the design has all that it takes."""
        known = self._problem.fixed | (design or {})
        if not all(name in known for name in names_in(expression)):
            return None
        values = {name: np.asarray(known[name]) for name in names_in(expression)}
        return np.asarray(evaluate(expression, values)).item()

    def thresholds(self, name: str, design: Design | None) -> Iterator[float]:
        for requirement in self._problem.goal.requirements:
            left, *rest = requirement.test.operands
            if requirement.test.operator in RELATIONS and getattr(left, "name", None) == name:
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


def digits_apart(value: float, limits: Sequence[float], digits: int) -> int:
    """So many digits or more, so that rounding carries the value onto or across no limit.

    >>> digits_apart(99.897, [99.9], 4), digits_apart(99.897, [99], 4)
    (5, 4)
    """

    def misleads(digits: int) -> bool:
        rounded = float(significant(value, digits, grouped=False))
        return any(_side(rounded, limit) != _side(value, limit) for limit in limits)

    while digits < 12 and misleads(digits):
        digits += 1
    return digits


def short_unit(name: str, values: Sequence[Any]) -> ShownUnit | None:
    """Minutes or hours, if the name is that of a revisit time."""
    if not _is_named(name, "short_time"):
        return None
    sizes = [abs(v) for v in values if _is_number(v) and math.isfinite(v)]
    return time_unit([min(max(sizes, default=0), 0.5)])


def listed(parts: Sequence[str]) -> str:
    """
    >>> listed(["a"]), listed(["a", "b", "c"])
    ('a', 'a, b and c')
    """
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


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
