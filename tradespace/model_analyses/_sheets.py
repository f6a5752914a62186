"""The sheets of a workbook, for the cases of one result or for those of a comparison."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from objectives._details import CONSTANT, MONEYS, Spending
from objectives._messages import Message
from objectives._quantity import DATE, Table, date_at
from tradespace._version import __version__
from tradespace.base._files import REPORT_SUFFIXES, is_workbook, refuse_foreign_file
from tradespace.model_analyses._outcomes import MONEY_WORDS, NEXT_LAUNCH, Outcome, outcomes_of
from tradespace.report._blocks import Heading, Sentence, marked
from tradespace.report._details import as_listing
from tradespace.report._notebook import input_rows
from tradespace.report._summary import Summary, goal_sentence
from tradespace.report._workbook import Grid, Sheet, write_workbook
from tradespace.search._options import Options
from tradespace.search._records import Solution
from tradespace.study._axes import spread
from tradespace.study._problem import Design, date_column
from tradespace.values._format import labelled
from tradespace.values._units import TIME

Parts = Iterator[Heading | Sentence | Grid]
MOST_SIDE_BY_SIDE, _MOST_DETAILED = 12, 24
MONEY_KEY = (
    "Constant money is at the prices of the study. Then-year money adds inflation. Present money "
    "is constant money, discounted to day 0."
)
NOMINAL = "spending by year is at the nominal values of the uncertain inputs"


def write_report(result: Solution, path: Path, options: Options) -> None:
    """The page or the workbook of `tradespace report`."""
    refuse_foreign_file(path, REPORT_SUFFIXES)
    if is_workbook(path):
        source, summary = result.problem.source, Summary(result)
        messages = summary.warnings + summary.notes
        write_workbook(sheets(source.title, outcomes_of(result), messages, source.currency), path)
    else:
        from tradespace.analysis._exploration import explore
        from tradespace.model_analyses._plan_report import with_plans
        from tradespace.model_analyses._risk_report import with_s_curves
        from tradespace.report._page import write_page

        write_page(*with_plans(with_s_curves(explore(result, options), options)), path)


def sheets(
    title: str, outcomes: Sequence[Outcome], messages: Sequence[Message], currency: str
) -> list[Sheet]:
    winners = [each for each in outcomes if each.case.best]
    detailed = [winners[at] for at in spread(len(winners), _MOST_DETAILED)] if winners else []
    spending = [part for each in detailed for part in _spending(each, currency)]
    plans = [part for each in detailed for part in _plans(each, currency)]
    for parts in (spending, plans):
        if parts and len(detailed) < len(winners):
            parts.insert(0, Sentence(f"These are {len(detailed)} of the {len(winners):,} cases."))
    return [
        Sheet("Answer", list(_answer(title, outcomes, messages, currency))),
        Sheet("Designs", list(_designs(outcomes, currency))),
        Sheet("Spending", spending),
        Sheet("Plan", plans),
        Sheet("Assumptions", list(_assumptions(outcomes, currency))),
    ]


def figures(outcomes: Sequence[Outcome], currency: str) -> dict[tuple[str, str], list[Any]]:
    """The swept values, variables and main outputs, by name and unit, with each outcome's value."""
    wanted = [name for each in outcomes for name in each.problem.sweep]
    winners = [each for each in outcomes if each.case.best]
    wanted += [name for each in winners for name in each.problem.axes]
    wanted += [name for each in winners for name in each.labels.main_outputs]
    rows: dict[tuple[str, str], list[Any]] = {}
    for name in dict.fromkeys(wanted):
        for at, each in enumerate(outcomes):
            if name in (known := each.case.best or each.case.sweep):
                row = rows.setdefault((name, each.unit(name, currency)), [None] * len(outcomes))
                row[at] = _typed(each, name, known[name])
                if name in each.problem.day_zeros and name != NEXT_LAUNCH:  # which has its own row
                    row = rows.setdefault((date_column(name), ""), [None] * len(outcomes))
                    row[at] = _date(each.problem.as_date(name, known[name], known))
    dates = [each.next_launch for each in outcomes]
    if any(isinstance(each, datetime.date) for each in dates):
        rows["date of the next launch", ""] = [
            each if isinstance(each, datetime.date) else None for each in dates
        ]
    return rows


def _date(text: str | None) -> datetime.date | None:
    return datetime.date.fromisoformat(text) if text else None


def _typed(outcome: Outcome, name: str, value: Any) -> Any:
    quantity = outcome.problem.quantities.get(name)
    if quantity and quantity.switch and value in (0, 1):
        return bool(value)
    if outcome.problem.is_date(name) and isinstance(value, str):
        with suppress(ValueError):
            moment = datetime.datetime.fromisoformat(value).replace(tzinfo=None)
            return moment.date() if moment.time() == datetime.time() else moment
    return value


def _of(outcome: Outcome, title: str) -> Heading:
    which = ": ".join(filter(None, [outcome.name, outcome.setting]))
    return Heading(labelled(title, which))


def _studies(outcomes: Sequence[Outcome]) -> dict[str, Outcome]:
    """The first outcome of each study, by a prefix for what is said of that study."""
    firsts = {each.name.rstrip("0123456789"): each for each in reversed(outcomes)}
    return {letter and f"{letter}: ": firsts[letter] for letter in sorted(firsts)}


def _answer(
    title: str, outcomes: Sequence[Outcome], messages: Sequence[Message], currency: str
) -> Parts:
    yield Heading(title)
    for prefix, each in _studies(outcomes).items():
        source = each.problem.source
        yield Sentence(f"{prefix}{source.file}. {goal_sentence(each.problem)}")
    yield from (Sentence(marked(each)) for each in messages if each.is_warning)
    if len(outcomes) > MOST_SIDE_BY_SIDE:
        yield Sentence(outcomes[0].labels.overview([each.case for each in outcomes]))
        rows = [
            [e.name, e.setting, e.case.status, e.labels.answer(e.case), e.labels.proof(e.case)]
            for e in outcomes
        ]
        yield Grid(["case", "swept values", "status", "answer", "proof"], rows)
    else:
        for each in outcomes:
            yield _of(each, "Answer")
            yield Sentence(f"{each.labels.answer(each.case)} {each.labels.proof(each.case)}")
        yield Heading("Figures")
        rows = [["status", "", *(each.case.status for each in outcomes)]]
        rows += [[*key, *values] for key, values in figures(outcomes, currency).items()]
        yield Grid(["name", "unit", *(each.name or "value" for each in outcomes)], rows)
    yield Heading("Notes")
    yield from (Sentence(marked(each)) for each in messages if not each.is_warning)
    if any(each.labels.is_money(n) for each in outcomes for n in each.labels.main_outputs):
        unnamed = " No currency is named, so amounts are in the unit of the prices."
        yield Sentence(MONEY_KEY + unnamed * (not currency))
    yield Sentence(f"Written on {datetime.date.today()} by tradespace {__version__}.")


def _designs(outcomes: Sequence[Outcome], currency: str) -> Parts:
    """What all designs share is on the sheet of assumptions."""
    rows: list[dict[str, Any]] = []
    for each in outcomes:
        case, problem = each.case, each.problem
        names = [*problem.sweep, *problem.axes, *each.labels.main_outputs, *problem.producers]
        headers = {name: labelled(name, each.unit(name, currency)) for name in names}
        kinds: dict[str, Sequence[Design | None]] = {
            "best": [case.best],
            "on the front": case.front or [],
            "tie": case.ties,
        }
        kinds["nearest, but infeasible"] = [case.nearest]
        # These have spaces, so no name of a study can clash with them.
        lead: dict[str, Any] = {"of answer": each.name} if each.name else {}
        if case.span and problem.ranged:
            unit = each.unit(problem.ranged, currency)
            ends = (labelled(f"{problem.ranged} {end}", unit) for end in ("from", "to"))
            lead |= zip(ends, case.span, strict=True)
        rows += (
            lead
            | {"kind of design": kind, "search status": case.status}
            | {header: _typed(each, name, design[name]) for name, header in headers.items()}
            | {
                date_column(n): _date(design[date_column(n)])
                for n in names
                if n in problem.day_zeros
            }
            for kind, designs in kinds.items()
            for design in designs
            if design
        )
    columns = list(dict.fromkeys(key for row in rows for key in row))
    if rows:
        yield Grid(columns, [[row.get(key) for key in columns] for row in rows])
    for each in outcomes:
        if each.case.tie_count > len(each.case.ties):
            listed = f"{len(each.case.ties):,} of {each.case.tie_count:,} ties are listed."
            yield Sentence(_of(each, listed).text)
    if any(each.case.span for each in outcomes):
        yield Sentence("Outputs are those at the middle of each interval.")


def in_money(currency: str, money: str) -> str:
    return ", ".join(filter(None, [currency, f"{MONEY_WORDS[money]} money"]))


def _spending(outcome: Outcome, currency: str) -> Parts:
    for spending in outcome.spendings:
        yield _of(outcome, spending.title)
        yield Sentence(spending.caption + f" Note that {NOMINAL}." * is_uncertain(outcome))
        yield _spending_grid(spending, currency)


def is_uncertain(outcome: Outcome) -> bool:
    return bool(outcome.problem.source.uncertain)


def _spending_grid(spending: Spending, currency: str) -> Grid:
    parts = [(name, CONSTANT, amounts) for name, amounts in spending.amounts[CONSTANT].items()]
    parts += [("total", money, spending.total(money)) for money in MONEYS]
    table = np.column_stack([amounts for _, _, amounts in parts])
    rows = [[int(year), *row] for year, row in zip(spending.years, table.tolist(), strict=True)]
    rows.append(["all", *table.sum(axis=0).tolist()])
    headers = [labelled(name, in_money(currency, money)) for name, money, _ in parts]
    if spending.interval:
        headers += [labelled(f"total, {e}", in_money(currency, CONSTANT)) for e in ("low", "high")]
        ends = [*np.column_stack(spending.interval).tolist(), [None, None]]
        rows = [row + own for row, own in zip(rows, ends, strict=True)]
    return Grid([spending.year_label, *headers], rows, is_amounts=True)


def _plans(outcome: Outcome, currency: str) -> Parts:
    units = {"cost": in_money(currency, CONSTANT), "day": "days from day 0"}
    for plan in map(as_listing, outcome.plans):
        yield _of(outcome, plan.title)
        yield Sentence(plan.caption)
        rows = [list(map(_plan_cell, plan.headers, row)) for row in plan.rows]
        yield Grid([labelled(header, units.get(header, "")) for header in plan.headers], rows)


def _plan_cell(header: str, cell: Any) -> Any:
    is_date = header in ("order_by", "date", "in_service")
    if is_date and re.fullmatch(r"\d{4}-\d\d-\d\d", str(cell)):
        return datetime.date.fromisoformat(cell)
    return None if cell == "-" and header != "plane" else cell


def _assumptions(outcomes: Sequence[Outcome], currency: str) -> Parts:
    for prefix, each in _studies(outcomes).items():
        problem = each.problem
        yield Heading(f"{prefix}Inputs of {problem.source.title}")
        rows = [
            [row["name"], *_input(each, row, currency), row["role"], row["meaning"]]
            for row in input_rows(problem)
        ]
        rows += [
            [key, str(raw), "", "option", f"of the model {model.name or model.use}"]
            for model in problem.source.models
            for key, raw in model.options.items()
        ]
        yield Grid(["name", "value", "unit", "role", "meaning"], rows)
        for name, table in problem.fixed.items():
            if isinstance(table, Table):
                yield Heading(f"{prefix}The table {name}")
                yield _input_table(each, name, table, currency)
        for name, own in (problem.catalogued.catalogues | problem.tables).items():
            yield Heading(f"{prefix}The table {name}")
            cells = [[str(cell) for cell in row.values()] for row in own.written()]
            yield Grid(list(own.columns), cells)
    models = {k: v for each in outcomes for k, v in each.labels.assumptions().items()}
    for model, sentences in models.items():
        yield Heading(f"Assumptions of the model {model}")
        yield from map(Sentence, sentences)


def _input(outcome: Outcome, row: dict[str, str], currency: str) -> tuple[Any, str]:
    """A single value is a number, and a time is in the unit that suits it. A range is text."""
    name, problem = row["name"], outcome.problem
    if row["role"] not in ("parameter", "default"):
        is_money = name in problem.shown_units and outcome.labels.is_money(name)
        return row["value"], outcome.unit(name, currency) if is_money else ""
    value, unit = _typed(outcome, name, outcome.values[name]), outcome.unit(name, currency)
    if unit == TIME and isinstance(value, int | float):
        unit, factor = outcome.labels.unit(name, [value])
        value = float(f"{value * factor:.15g}")
    return value, unit


def _input_table(outcome: Outcome, name: str, table: Table, currency: str) -> Grid:
    columns = outcome.problem.quantities[name].columns[: table.rows.shape[1]]  # some are optional
    units = (
        in_money(currency, CONSTANT) if own.money else own.unit or own.measure.removeprefix(DATE)
        for _, own in columns
    )
    headers = [labelled(key, unit) for (key, _), unit in zip(columns, units, strict=True)]
    dated = [own.measure == DATE for _, own in columns]
    rows = [
        [date_at(v) if is_date and v == v else v for v, is_date in zip(row, dated, strict=True)]
        for row in table.rows.tolist()
    ]
    if names := getattr(table.rows, "labels", ()):
        return Grid(["name", *headers], [[n, *row] for n, row in zip(names, rows, strict=True)])
    return Grid(headers, rows)
