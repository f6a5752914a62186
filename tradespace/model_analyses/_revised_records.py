"""Two versions of a fleet's records: the rows that differ, and the fleets between the two."""

import functools
import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple, cast

from objectives._constants import DAYS_A_YEAR
from objectives._quantity import InputError, date_at
from objectives.life._law import TIME_POWERS
from objectives.life._supported import supported_law
from objectives.schedule._history import History, Snapshot
from objectives.schedule._inputs import Question, fitted_data, kinds_of
from objectives.schedule._model import OverDesigns
from objectives.schedule._planner import Planner
from tradespace.adapters.records import read_all_records
from tradespace.adapters.records._records import Records
from tradespace.model_analyses._outcomes import Outcome
from tradespace.study._problem import Problem
from tradespace.study._steps import Step
from tradespace.values._format import counted, shown

_DATES = ("launched", "ended", "retires")
_FIELDS = ("kind", "launched", "ended", "cause", "retires", "plane", "launch_id", "is_booked")


class Fleet(NamedTuple):
    """The schedule of a study that has just one, with records."""

    history: History
    question: Question
    model: int  # its place in `models`


def _step(problem: Problem) -> Step | None:
    steps = (step for step in problem.steps if isinstance(step.declared.function, OverDesigns))
    return next((step for step in steps if not step.is_statistic), None)


def planner_of(problem: Problem) -> Planner | None:
    step = _step(problem)
    return cast(OverDesigns, step.declared.function).planner if step else None


def fleet_of(outcome: Outcome) -> Fleet | None:
    problem, case = outcome.problem, outcome.case
    models = [at for at, each in enumerate(problem.source.models) if each.use == "schedule"]
    step, planner = _step(problem), planner_of(problem)
    if not (len(models) == 1 and step and planner and planner.history):
        return None
    design = case.best or case.nearest or next(iter(case.front or ()), None)
    with step.blamed():
        inputs = step.arguments(problem.one(design) if design else problem.random_designs(1))
        return Fleet(planner.history, planner.plan(inputs).question, models[0])


def fitted_lifetimes(question: Question, history: History) -> str:
    """Each law that is fitted, with its estimates and its data; empty if none is."""
    texts = []
    for place, kind in enumerate(kinds_of(question, history)):
        if not kind.is_fitted:
            continue
        try:
            data = fitted_data(question, history, place)
        except InputError:
            continue
        parts = ["no best fit"]
        if law := supported_law(data) if data.units else None:
            parts = [law.label or law.name]
            for name, quantity in law.parameters().items():
                power = TIME_POWERS[quantity.unit]
                unit = {0: "", 1: " years", -1: " per year"}[power]
                parts.append(f"{name} {shown(getattr(law, name) / DAYS_A_YEAR**power, 4)}{unit}")
        basis = f"{counted(data.failures, 'failure')} in {data.units:,}"
        texts.append(f"{kind.name}{kind.name and ': '}{', '.join(parts)} ({basis})")
    return "; ".join(texts)


def refit(old: Fleet, new: Fleet, history: History) -> tuple[str, str]:
    """The old fit, and the same fit to another history on the new date."""
    moved = replace(old.question, as_of=new.question.as_of)
    return fitted_lifetimes(old.question, old.history), fitted_lifetimes(moved, history)


def _key(name: str, launched: float) -> str:
    """Rows without names are told apart by their launch."""
    return name or f"launched {date_at(launched)}"


def changed_rows(*versions: tuple[Problem, Fleet]) -> dict[str, tuple[str, str]]:
    """What differs in each row, before and after, among the kinds that either version uses."""
    files, kinds = [], set[str]()
    for problem, fleet in versions:
        options = problem.source.models[fleet.model].options
        names = [options["records"]] if isinstance(options["records"], str) else options["records"]
        source = problem.source
        files.append(read_all_records((source.mapped(source.files[n], n), n) for n in names))
        chosen = options.get("kind", "*")
        patterns = [chosen] if isinstance(chosen, str) else chosen
        kinds.update((files[-1] if patterns == ["*"] else files[-1].select(*patterns)).kinds)
    old, new = (_rows(records, kinds) for records in files)
    changed = {}
    for key in dict.fromkeys([*old, *new]):
        before, after = old.get(key, []), new.get(key, [])
        gone, come = list(before), list(after)
        for row in before:
            if row in come:
                gone.remove(row)
                come.remove(row)
        if len(gone) == len(come) == 1:
            fields = [f for f in (*_FIELDS, "end") if gone[0].get(f) != come[0].get(f)]
            changed[key] = _in_words(gone, fields), _in_words(come, fields)
        elif gone or come:
            changed[key] = _in_words(gone, _FIELDS), _in_words(come, _FIELDS)
    return changed


def _rows(records: Records, kinds: Collection[str]) -> dict[str, list[dict[str, str]]]:
    rows: dict[str, list[dict[str, str]]] = {}
    for at in (at for at, kind in enumerate(records.kind.tolist()) if kind in kinds):
        row = {field: getattr(records, field)[at].item() for field in _FIELDS}
        key = _key(str(records.name[at]), row["launched"])
        row |= {field: math.isfinite(row[field]) and date_at(row[field]) for field in _DATES}
        row["ended"] = "on an unknown date" if records.end_is_unknown[at] else row["ended"]
        first, last = records.end_span[at].tolist()
        row["end"] = (
            "unknown"
            if math.isinf(last)
            else first < last and f"from {date_at(first)} to {date_at(last)}"
        )
        rows.setdefault(key, []).append({field: str(each) for field, each in row.items() if each})
    return rows


def _in_words(rows: list[dict[str, str]], fields: Collection[str]) -> str:
    def cell(field: str, text: str) -> str:
        if field == "is_booked":
            return "booked" if text else "not booked"
        return f"{field} {text}" if text else "not ended" if field == "ended" else f"no {field}"

    def of(row: dict[str, str]) -> str:
        given = [field for field in fields if field in row] or [*fields][:1]
        return ", ".join(cell(field, row.get(field, "")) for field in given)

    texts = map(of, rows)
    return "; ".join(texts) or "no row"


def hold_back(problem: Problem, old: Fleet, rows: Collection[str], lifetime: bool) -> None:
    """Makes a newly resolved study keep these rows, and perhaps the fit, of the old version."""
    planner = planner_of(problem)
    assert planner and planner.history and old.question.day_zero is not None
    history, fitted = planner.history, old.history.snapshot(old.question.day_zero)

    @functools.cache
    def snapshot(as_of: float) -> Snapshot:
        own = history.snapshot(as_of)
        satellites = [s for s in own.satellites if _key(s.name, s.launched) not in rows]
        earlier = old.history.snapshot(as_of).satellites
        satellites += [s for s in earlier if _key(s.name, s.launched) in rows]
        own = own._replace(satellites=tuple(satellites))
        return own._replace(lives=fitted.lives, kinds=fitted.kinds) if lifetime else own

    planner.history = history._replace(snapshot=snapshot)
