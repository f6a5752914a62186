"""One case of a result, with what a budget needs of it: its money, its spending and its plan."""

import datetime
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from objectives._details import CONSTANT, MONEYS, PRESENT, THEN_YEAR, Detail, Listing, Spending
from tradespace.analysis._evaluate import DetailCache
from tradespace.report._answers import Answers
from tradespace.search._records import Case, Solution
from tradespace.study._problem import Design, Problem
from tradespace.study._registry import MODEL_MODULES, NAMED_BY_THE_USER
from tradespace.values._expressions import names_in
from tradespace.values._format import assignments, shown

NEXT_LAUNCH = "next_launch"
MONEY_WORDS = {CONSTANT: "constant", THEN_YEAR: "then-year", PRESENT: "present"}
_IN_THEN_YEAR_MONEY = ("then_year_spend", "peak_annual_spend")
_IN_PRESENT_MONEY = ("lifecycle_cost", "committed_cost")


@dataclass(frozen=True, eq=False)
class Outcome:
    name: str  # empty if it is alone
    solution: Solution
    case: Case
    labels: Answers
    cache: DetailCache

    @property
    def problem(self) -> Problem:
        return self.solution.problem

    @property
    def setting(self) -> str:
        """Its swept values, in words."""
        problem, span = self.problem, self.case.span
        values = assignments(self.case.sweep, problem.shown_units)
        return f"{values} (the middle of {shown(span[0])} to {shown(span[1])})" if span else values

    @cached_property
    def details(self) -> list[Detail]:
        """Of the winner. A front has none, and the nearest design is no answer."""
        best = self.case.best
        return self.cache.details(self.problem.one(best)) if best and self.cache else []

    @property
    def spendings(self) -> list[Spending]:
        return [each for each in self.details if isinstance(each, Spending)]

    @property
    def plans(self) -> list[Listing]:
        listings = (each for each in self.details if isinstance(each, Listing))
        return [each for each in listings if each.title.endswith("Launch plan")]

    @cached_property
    def values(self) -> Design:
        """The winner, or else what all of the case's designs share."""
        problem = self.problem
        fixed = problem.listed({}, 1)
        shared = {name: problem.column(fixed, name).tolist()[0] for name in problem.fixed}
        return self.case.best or shared | self.case.sweep

    def given(self, own: str) -> Any:
        """The value that the models take for one of their inputs; several if they disagree."""
        steps = (step for step in self.problem.steps if not (step.expression or step.is_statistic))
        names = (step.inputs[own] for step in steps if own in step.inputs)
        values = tuple(dict.fromkeys(self.values[n] for n in names if n in self.values))
        return values if values[1:] else next(iter(values), None)

    @property
    def basis(self) -> dict[str, Any]:
        """What two amounts must share to be compared. None where it does not apply."""
        day_zero, price_year, start = map(self.given, ("as_of", "price_year", "fiscal_year_start"))
        year = self.spendings[0].year_label if self.spendings else None
        if isinstance(day_zero, str):
            day_zero = day_zero[:10]
            # By default it is the year of day 0, and a fiscal year is named for its end.
            is_next = isinstance(start, str) and "01-01" < start <= day_zero[5:]
            price_year = price_year or int(day_zero[:4]) + is_next
        kinds = {"fiscal year": f"fiscal year from {start}", "year": "year from day 0"}
        return {
            "as_of": day_zero,
            "price_year": price_year,
            "discount_rate": self.given("discount_rate"),
            "inflation": self.given("inflation"),
            "year": year and kinds.get(year, year),
        }

    @property
    def next_launch(self) -> datetime.date | float | None:
        return next_launch(self.problem, self.case.best) if self.case.best else None

    def unit(self, name: str, currency: str) -> str:
        """An amount has its currency, and says which money it is in."""
        unit, quantity = self.problem.shown_units[name], self.problem.quantities.get(name)
        if self.problem.is_date(name):
            return ""
        if quantity and quantity.per_year:
            unit = "per year"
        if not self.labels.is_money(name):
            return unit
        return ", ".join(filter(None, [f"{currency} {unit}".strip(), self._money_in_words(name)]))

    def _money_in_words(self, name: str) -> str:
        """A user's own formula may discount or inflate, so only its operands are known."""
        step, moneys = self.problem.producers.get(name), self._moneys(name)
        if not moneys or None in moneys:
            return "money as its formula gives it"
        kinds = " and ".join(MONEY_WORDS[each] for each in MONEYS if each in moneys)
        return f"computed from {kinds} money" if step and step.expression else f"{kinds} money"

    def _moneys(self, name: str) -> set[str | None]:
        """Those of the amounts that it comes from. None stands for a user's own model."""
        source, step = self.problem.source, self.problem.producers.get(name)
        if step and (step.expression or step.sampling):
            statistic = step.sampling and step.sampling.statistics.get(name)
            operands = names_in(statistic.operand) if statistic else step.inputs.values()
            return set[str | None]().union(*map(self._moneys, operands))
        if not self.labels.is_money(name):
            return set()
        if step is None:
            return {CONSTANT}
        bundled = (m for m in source.models if m.use in MODEL_MODULES.keys() - NAMED_BY_THE_USER)
        if all(step.where != source.entry(model.key).where for model in bundled):
            return {None}
        own = step.own_name(name)
        if own.startswith(_IN_THEN_YEAR_MONEY):
            return {THEN_YEAR}
        is_present = own.startswith(_IN_PRESENT_MONEY) or own.endswith("_part")
        return {PRESENT if is_present else CONSTANT}


def outcomes_of(solution: Solution, letter: str = "") -> list[Outcome]:
    labels, cache, cases = Answers(solution.problem), DetailCache(solution.problem), solution.cases
    names = [f"{letter}{at + 1}" for at in range(len(cases))] if cases[1:] else [letter]
    return [Outcome(n, solution, case, labels, cache) for n, case in zip(names, cases, strict=True)]


def next_launch(problem: Problem, design: Design) -> datetime.date | float | None:
    """A date; or days, if day 0 has no date or no launch is needed. None without one schedule."""
    names = [
        name
        for name, step in problem.producers.items()
        if step.own_name(name) == NEXT_LAUNCH and step.declared.choices
    ]
    if len(names) != 1:
        return None
    days, day_zero = design[names[0]], problem.producers[names[0]].inputs.get("as_of")
    if not (day_zero and math.isfinite(days)):
        return float(days)
    return datetime.date.fromisoformat(design[day_zero][:10]) + datetime.timedelta(days=days)


def model_prefix(detail: Detail) -> str:
    """Such as "bus: ", if the detail's model has a name."""
    name, colon, _ = detail.title.partition(": ")
    return name + colon if colon and name.isidentifier() else ""


def spending_rows(details: Iterable[Detail]) -> Iterator[dict[str, Any]]:
    for spending in (each for each in details if isinstance(each, Spending)):
        for at, year in enumerate(spending.years):
            for element in spending.amounts[CONSTANT]:
                amounts = {money: float(spending.amounts[money][element][at]) for money in MONEYS}
                yield {"year": int(year), "element": model_prefix(spending) + element} | amounts
