"""The findings of `compare`: several answers side by side."""

import datetime
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import numpy as np

from objectives._details import CONSTANT, MONEYS, Spending
from objectives._messages import Message, joined, note, phrase, warning
from tradespace._version import __version__
from tradespace.analysis._evaluate import setting_of
from tradespace.base._errors import StudyError
from tradespace.base._files import REPORT_SUFFIXES, is_workbook, refuse_foreign_file
from tradespace.model_analyses._changes import Versions, are_versions
from tradespace.model_analyses._outcomes import (
    MONEY_WORDS,
    Outcome,
    model_prefix,
    outcomes_of,
    spending_rows,
)
from tradespace.model_analyses._sheets import (
    MONEY_KEY,
    MOST_SIDE_BY_SIDE,
    NOMINAL,
    figures,
    in_money,
    is_uncertain,
    sheets,
)
from tradespace.report._blocks import Block, Drawing, Findings, Heading, Sentence, Table, Tone
from tradespace.report._chart_spec import COLOURS, Chart, Panel, Ruler, Scale, Series
from tradespace.report._summary import Summary, goal_sentence
from tradespace.report._tradeoffs import front_block
from tradespace.report._workbook import Grid, Sheet, write_workbook
from tradespace.search._options import Progress, silently
from tradespace.search._records import Solution
from tradespace.study._problem import Design
from tradespace.study._resolve import resolve
from tradespace.study._source import Source
from tradespace.values._format import labelled, shown
from tradespace.values._money import currency_of

_ATTRIBUTION = (
    "The changes are applied to A in this order, with a new search after each step. An effect is "
    "the difference from the step before, so the effects add up to the whole difference. Another "
    "order could divide it differently."
)
_CONSEQUENCES = {
    "as_of": "day 0 differs ({values}), so the costs start on different days and are discounted "
    "to different days",
    "price_year": "{@price_year} differs ({values}), so constant and present amounts are in the "
    "money of different years",
    "discount_rate": "{@discount_rate} differs ({values}), so present costs are not comparable; "
    "compare the spending in constant money",
    "inflation": "{@inflation} differs ({values}), so then-year amounts are not comparable",
    "year": "the kind of year differs ({values}), so yearly amounts are not comparable",
}


def check_studies(sources: Sequence[Source]) -> None:
    """Refuses, before any search, what cannot be compared."""
    if not 2 <= len(sources) <= MOST_SIDE_BY_SIDE:
        raise StudyError(
            f"compare: takes 2 to {MOST_SIDE_BY_SIDE} studies or stored results, not {len(sources)}"
        )
    named = [each for each in sources if each.currency]
    for one, other in itertools.pairwise(named):
        first, second = (currency_of(each.currency) or each.currency for each in (one, other))
        if first != second:
            raise StudyError(
                f"{other.file}: currency: is {other.currency}, but {one.file} is in "
                f"{one.currency}; give the prices of both in one currency"
            )
    count, swept = 0, [each for each in sources if each.sweep]
    for source, problem in ((each, resolve(each)) for each in swept):
        count += 0 if problem.ranged else len(problem.settings())
        if problem.ranged or count + len(sources) - len(swept) > MOST_SIDE_BY_SIDE:
            why = "is a range" if problem.ranged else f"gives over {MOST_SIDE_BY_SIDE} answers"
            template = "{why}, which cannot be compared; fix it with {fix}"
            name = problem.ranged or next(iter(problem.sweep))
            raise source.sweep[name].error(phrase(template, why=why, fix=setting_of(name)))


class Compared(Findings):
    def __init__(self, solutions: Sequence[Solution], progress: Progress = silently) -> None:
        self._sides = [outcomes_of(*each) for each in zip(solutions, ascii_uppercase, strict=False)]
        self.outcomes = [each for side in self._sides for each in side]
        currencies = [each.problem.source.currency for each in solutions]
        self.currency = currencies[0] if all(currencies) else ""
        self.failed = any(each.case.status == "infeasible" for each in self.outcomes)
        self._versions, self.change_rows = None, list[dict[str, Any]]()
        if len(solutions) == 2 and are_versions(*(each.problem for each in solutions)):
            self._versions = Versions(*(side[0] for side in self._sides))
            self.change_rows = self._versions.rows(progress)
        self.messages = [*self._comparability(), *self._own_messages()]
        self.messages += self._versions.messages if self._versions else []

    # Messages

    def _comparability(self) -> Iterator[Message]:
        priced = [e for e in self.outcomes if any(map(e.labels.is_money, e.labels.main_outputs))]
        if unnamed := [each.name[0] for each in priced if not each.problem.source.currency]:
            yield warning(
                "no-currency",
                "no currency is named by {which}, so the amounts may be in different units; set it "
                'at the top of each study, as in currency = "$M"',
                which=", ".join(dict.fromkeys(unnamed)),
            )
        # A model that does not discount has no basis, and its costs have names of their own.
        bases = {e.name: e.basis for e in priced if e.basis["discount_rate"] is not None}
        for key, template in _CONSEQUENCES.items():
            values = {name: own[key] for name, own in bases.items() if own[key] or key != "year"}
            if len(set(values.values())) > 1:
                texts = (f"{n}: {'none' if v is None else shown(v)}" for n, v in values.items())
                yield warning("not-comparable", template, values=joined(texts))
        spenders = [each for each in self.outcomes if each.spendings]
        if spenders and (others := [e.name for e in self.outcomes if not e.spendings]):
            template = "there is no spending by year for {which}; it needs one winner, and a model "
            yield note("no-spending", template + "that gives it", which=", ".join(others))
        if any(map(is_uncertain, spenders)):
            yield note("nominal-spending", NOMINAL)

    def _own_messages(self) -> Iterator[Message]:
        """What several studies say alike is said once."""
        about: dict[Message, list[str]] = {}
        for first, *_ in self._sides:
            summary = Summary(first.solution)
            for each in summary.warnings + summary.notes:
                about.setdefault(each, []).append(first.name[0])
        return (each.within(f"{', '.join(letters)}: ") for each, letters in about.items())

    # Data

    @cached_property
    def _units_by_name(self) -> dict[str, set[str]]:
        units: dict[str, set[str]] = {}
        for first, *_ in self._sides:
            for name, unit in first.problem.headings.items():
                units.setdefault(name, set()).add(unit)
        return units

    @property
    def units(self) -> dict[str, str]:
        return {name: min(own) for name, own in self._units_by_name.items() if len(own) == 1}

    @property
    def change_units(self) -> dict[str, str]:
        """Of the numbers in `change_rows`."""
        versions = self._versions
        unit = versions.new.unit(versions.cost, self.currency) if versions and versions.cost else ""
        return {"cost": unit, "cost_effect": unit, "next_launch_effect": "days"}

    def keyed(self, outcome: Outcome, design: Mapping[str, Any]) -> Design:
        """A name that the studies have in different units is a column for each unit."""
        own = outcome.problem.headings
        return {
            labelled(name, own[name] * (len(self._units_by_name[name]) > 1)): value
            for name, value in design.items()
        }

    def document(self) -> dict[str, Any]:
        versions = self._versions
        return {
            "version": __version__,
            "currency": self.currency,
            "answers": [
                {
                    "name": each.name,
                    "study": each.problem.source.file,
                    "title": each.problem.source.title,
                    "units": {n: unit for n, unit in each.problem.shown_units.items() if unit},
                    "basis": each.basis,
                    "case": each.case.document(),
                    "spending": list(spending_rows(each.details)),
                }
                for each in self.outcomes
            ],
            "cost_name": (versions and versions.cost) or None,
            "changes": self.change_rows if versions else None,
        }

    def write(self, path: Path) -> None:
        refuse_foreign_file(path, REPORT_SUFFIXES)
        if not is_workbook(path):
            from tradespace.report._findings_page import write_findings_page

            return write_findings_page(self, path)
        messages = self.warnings + self.notes
        answer, designs, spending, *rest = sheets(
            self._title, self.outcomes, messages, self.currency
        )
        changes: list[Any] = []
        if self.change_rows:
            changes = [Heading("What changed from A to B"), self._changes_grid()]
            changes += [Sentence(_ATTRIBUTION)] * self._has_effects
        totals = [self._totals(own, MONEYS) for own in self._spendings.values()]
        opening: list[Any] = [Heading("Total spending by year"), *totals] if totals else []
        spending = spending._replace(parts=[*opening, *spending.parts])
        return write_workbook([answer, Sheet("Changes", changes), designs, spending, *rest], path)

    # Blocks

    @property
    def _title(self) -> str:
        named = (f"{side[0].problem.source.file} ({side[0].name[0]})" for side in self._sides)
        return f"Comparison of {', '.join(named)}"

    def blocks(self) -> Iterator[Block]:
        yield Heading(self._title)
        yield from map(self._answers, self._sides)
        yield self._side_by_side()
        if self._versions:
            yield from self._changes()
        if self._spendings:
            yield Heading(labelled("Spending by year", self.currency))
            yield from map(self._spending_table, self._spendings.values())
            yield Sentence(MONEY_KEY, 0)
            yield Drawing(lambda: Chart("", self._spending_panels()))
        if fronts := [each for each in self.outcomes if each.case.front]:
            yield Heading("Fronts")
            yield Drawing(lambda: Chart("", self._front_panels()))
            yield from ([Sentence(f"{e.name}:"), front_block(e.problem, e.case)] for e in fronts)

    def _answers(self, side: Sequence[Outcome]) -> Block:
        problem = side[0].problem
        title = f"{side[0].name[0]}: {shown(problem.source.title).rstrip('.')}."
        blocks: list[Block] = [Sentence(f"{title} {goal_sentence(problem)}")]
        for each in side:
            case, labels = each.case, each.labels
            tone: Tone = "good" if case.proof.holds and not case.warnings else "doubtful"
            which = f"{each.name}, at {each.setting}: " if side[1:] else ""
            text = f"{which}{labels.answer(case)} {labels.proof(case)}"
            blocks.append(Sentence(text, tone="bad" if case.status == "infeasible" else tone))
        return blocks

    def _side_by_side(self) -> Table:
        outcomes, is_pair = self.outcomes, len(self.outcomes) == 2
        is_pair = is_pair and all(each.case.best for each in outcomes)
        rows = [["", *(each.name for each in outcomes), "B - A"]]
        rows.append(["status", *(each.case.status for each in outcomes), ""])
        if any(each.case.warnings for each in outcomes):
            rows.append(["warnings", *(str(len(each.case.warnings)) for each in outcomes), ""])
        for key, values in figures(outcomes, self.currency).items():
            change = _difference(*values) if is_pair else ""
            rows.append([labelled(*key), *map(shown, values), change])
        return Table([row if is_pair else row[:-1] for row in rows])

    @property
    def _has_effects(self) -> bool:
        return any(row["step"] for row in self.change_rows)

    def _changes_grid(self) -> Grid:
        """With the first answer above the changes, and the whole difference below them."""
        assert self._versions
        versions, rows = self._versions, [list(each.values()) for each in self.change_rows]
        headers = ["step", "kind", "name", "before", "after"]
        if not self._has_effects:
            return Grid(headers[1:], [row[1:5] for row in rows])
        old, new = versions.old, versions.new
        unit = new.unit(versions.cost, self.currency)
        headers += [labelled(versions.cost, unit), labelled("effect", unit)]
        rows.insert(
            0, ["A", "", "", "", "", old.values[versions.cost], None, old.next_launch, None]
        )
        rows.append(["B", "", "all changes", "", "", *versions.effect(old, new).values()])
        if old.next_launch is not None:
            is_dated = any(isinstance(row[7], datetime.date) for row in rows)
            headers += ["next launch" + " (days)" * (not is_dated), "effect (days)"]
        for row in rows:
            row[7] = "none" if row[7] == math.inf else row[7]
        return Grid(headers, [row[: len(headers)] for row in rows])

    def _changes(self) -> list[Block]:
        if not self.change_rows:
            return [Sentence("A and B have the same inputs, variables, goal and records.")]
        steps = itertools.groupby(self.change_rows, lambda row: row["step"])
        listed: list[Block] = [Heading("What changed from A to B")]
        names = {}
        for step, own in ((step, list(own)) for step, own in steps):
            for row in own:
                change = f": {row['before']} -> {row['after']}" if row["before"] else ""
                text = f"{step}. " * bool(step) + f"{_named(row)}{change}"
                listed.append(Sentence(shown(text), 3))
            names[step] = _named(own[0]) + f" and {len(own) - 1:,} more" * (len(own) > 1)
        if not self._has_effects:
            return [listed]
        headers, rows, _ = self._changes_grid()
        cells = [
            [str(row[0]), shown(names.get(row[0], row[2]))]
            + [_signed(each) if at % 2 else shown(each) for at, each in enumerate(row[5:])]
            for row in rows
            if row[5] is not None
        ]
        cells[0][3::2] = [""] * len(cells[0][3::2])
        titles = ["step", "change", headers[5], "effect", *headers[7:]]
        table = Table([titles, *cells], (0, 1), folds=True)
        drawing = Drawing(lambda: Chart("", [self._effects_panel()]))
        return [listed, table, Sentence(_ATTRIBUTION, 0), drawing]

    @cached_property
    def _spendings(self) -> dict[Any, dict[str, Spending]]:
        """By their kind of year, as only those of one kind can share an axis."""
        kinds: dict[Any, dict[str, Spending]] = {}
        for outcome in self.outcomes:
            for each in outcome.spendings:
                name = f"{outcome.name} {model_prefix(each).removesuffix(': ')}".strip()
                kinds.setdefault((each.year_label, outcome.basis["year"]), {})[name] = each
        return kinds

    def _totals(self, spendings: Mapping[str, Spending], moneys: Sequence[str]) -> Grid:
        """A year that a study does not cover is empty, not 0."""
        years = sorted({int(year) for each in spendings.values() for year in each.years})
        columns: dict[str, list[Any]] = {next(iter(spendings.values())).year_label: [*years, "all"]}
        for money, (name, each) in itertools.product(moneys, spendings.items()):
            own = dict(zip(each.years, each.total(money).tolist(), strict=True))
            header = labelled(name, in_money(self.currency, money))
            columns[header] = [*map(own.get, years), sum(own.values())]
        return Grid(list(columns), list(zip(*columns.values(), strict=True)), is_amounts=True)

    def _spending_table(self, spendings: Mapping[str, Spending]) -> Table:
        """Money that is the same as constant money is left out."""
        moneys = [
            money
            for money in MONEYS
            if money == CONSTANT
            or not all(np.allclose(e.total(money), e.total(CONSTANT)) for e in spendings.values())
        ]
        headers, rows, _ = self._totals(spendings, moneys)
        names = [f"{name} {MONEY_WORDS[money]}" for money in moneys for name in spendings]
        # The same decimals in every cell: five digits of the largest total.
        decimals = max(0, 4 - math.floor(math.log10(max(rows[-1][1:]) or 1)))
        cells = [
            [str(year), *("-" if each is None else f"{each:,.{decimals}f}" for each in amounts)]
            for year, *amounts in rows
        ]
        return Table([[headers[0], *names], *cells], folds=True)

    # Charts

    def chart(self) -> Chart | None:
        panels = [*self._spending_panels(), *self._front_panels()]
        panels += [self._effects_panel()] if self._has_effects else []
        panels = panels or self._objective_panels()
        return Chart(self._title, panels) if panels else None

    def _colour(self, name: str) -> str:
        names = [each.name for each in self.outcomes]
        return COLOURS[names.index(name.split()[0]) % len(COLOURS)]

    def _spending_panels(self) -> list[Panel]:
        panels = []
        for (_, kind), spendings in self._spendings.items():
            series, width = [], 0.8 / len(spendings)
            for at, (name, each) in enumerate(spendings.items()):
                series.append(Series("area", name, [], [], self._colour(name)))
                for year, top in zip(each.years, each.total(CONSTANT).tolist(), strict=True):
                    left = year - 0.4 + at * width
                    series[-1].x += [left, left + width, left + width, left, left, math.nan]
                    series[-1].y += [0, 0, top, top, 0, math.nan]
            years = sorted({float(year) for each in spendings.values() for year in each.years})
            ticks = years[:: math.ceil(len(years) / 12)]
            along = Scale(kind, ticks, [f"{year:.0f}" for year in ticks])
            up = Scale(in_money(self.currency, CONSTANT))
            panels.append(Panel("Spending by year", along, up, series, wide=True))
        return panels

    def _front_panels(self) -> list[Panel]:
        """For each pair of objectives, the fronts that trade them, and any single winners."""
        pairs: dict[frozenset[tuple[str, str]], tuple[Outcome, list[str]]] = {}
        for each in (each for each in self.outcomes if each.case.front):
            for names in itertools.combinations(_objectives(each), 2):
                key = frozenset((name, each.unit(name, "")) for name in names)
                pairs.setdefault(key, (each, list(names)))
        panels = []
        for key, (first, (x, y)) in pairs.items():
            across, up, series = Ruler(first.problem, x), Ruler(first.problem, y), []
            for each in self.outcomes:
                case, problem = each.case, each.problem
                designs = [case.best] if case.best else case.front
                has_both = all(n in problem.names and each.unit(n, "") == u for n, u in key)
                if not (designs and has_both and (case.best or {x, y} <= {*_objectives(each)})):
                    continue
                kind: Any = "steps" if len(_objectives(each)) == 2 else "points"
                ordered = sorted(designs, key=lambda design: design[x])
                # A step is drawn from the best design on the first axis.
                ordered = ordered[:: -1 if _maximizes(first, x) else 1]
                xs, ys = (
                    _placed(across, first, each, x, ordered),
                    _placed(up, first, each, y, ordered),
                )
                colour, marked = self._colour(each.name), len(designs) <= 500
                kind = "star" if case.best else kind
                series.append(Series(kind, each.name, xs, ys, colour, marked=marked))
            scales = [across.scale(), up.scale()]
            for scale in (each for each in scales if first.labels.is_money(each.name)):
                scale.label = labelled(scale.name, first.unit(scale.name, self.currency))
            panels.append(Panel("Fronts", scales[0], scales[1], series, wide=True))
        return panels

    def _effects_panel(self) -> Panel:
        headers = self._changes_grid().headers
        steps = [row for row in self.change_rows if row["cost"] is not None]
        sizes = [sum(each["step"] == row["step"] for each in self.change_rows) for row in steps]
        amounts = {
            f"{row['step']}. {_named(row)}{' and others' * (size > 1)}": row["cost_effect"]
            for row, size in zip(steps, sizes, strict=True)
        }
        return _bars("Effect of each change", headers[5], amounts)

    def _objective_panels(self) -> list[Panel]:
        goals = {name for each in self.outcomes for name in _objectives(each)}
        return [
            _bars("", labelled(*key), {e.name: v for e, v in zip(self.outcomes, row, strict=True)})
            for key, row in figures(self.outcomes, self.currency).items()
            if key[0] in goals
        ]


def _objectives(outcome: Outcome) -> list[str]:
    return [each.name for each in outcome.problem.goal.objectives]


def _maximizes(outcome: Outcome, name: str) -> bool:
    return any(each.maximize for each in outcome.problem.goal.objectives if each.name == name)


def _placed(
    ruler: Ruler, first: Outcome, own: Outcome, name: str, designs: list[Design]
) -> list[float]:
    """Only a study with the same complement has the digits of a probability that is near 1."""
    if first.problem.quantities.get(name) == own.problem.quantities.get(name):
        return ruler.place_designs(designs)
    return ruler.place([design[name] for design in designs])


def _bars(title: str, label: str, amounts: Mapping[str, Any]) -> Panel:
    known = {n: float(v) for n, v in amounts.items() if isinstance(v, int | float)}
    heights: list[float] = list(range(len(known), 0, -1))
    series = Series("bars", "", list(known.values()), heights)
    return Panel(title, Scale(label), Scale("", heights, list(known)), [series], wide=True)


def _named(row: Mapping[str, Any]) -> str:
    kind, name = row["kind"], row["name"]
    return {"lifetime": f"{name} {kind}", "record": f"{kind} {name}", "goal": f"{kind}.{name}"}.get(
        kind, str(name)
    )


def _signed(value: float | None) -> str:
    return "+" * bool(value and value > 0) + shown(value)


def _difference(old: Any, new: Any) -> str:
    if type(old) is type(new) is datetime.date:
        return f"{(new - old).days:+,} days" if new != old else "0"
    if not all(isinstance(each, int | float) and not isinstance(each, bool) for each in (old, new)):
        return ""
    if math.isclose(old, new, rel_tol=1e-12):
        return "0"
    return _signed(new - old) if math.isfinite(new - old) else ""
