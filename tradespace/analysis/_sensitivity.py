"""The sensitivity of a winner: the next best designs, and how far each parameter can move.

One parameter moves at a time. Each is first tried on a few designs, and what is left of the budget
goes to searches of the whole grid, for the most sensitive parameters first. A price solves
nothing again, so its searches are made at once if they are quick.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from objectives._messages import Message, Typed, joined, note, option_key, phrase, warning
from objectives._quantity import DATE, Quantity
from tradespace._version import __version__
from tradespace.analysis._alternatives import Alternative, next_best
from tradespace.analysis._cloud import warnings_of
from tradespace.analysis._limits import Basis, LimitSearch, Parameter
from tradespace.analysis._ties import Folded, fold_ties
from tradespace.analysis._work import Exhausted, Meter
from tradespace.base._errors import StudyError, message_of, quote, suggest
from tradespace.search._options import Progress, silently
from tradespace.search._proof import gaps
from tradespace.search._records import Case, Solution, by_case, named_values
from tradespace.study._error_bounds import has_inexact_requirement
from tradespace.study._problem import Problem, Variables

BUDGET = 20.0  # seconds, which are converted to work
_MOST_CASES = 24
MOST_FIGURES = 40  # of the catalogues, if all are to be moved
_GRID_PROBES = (1, 4, 16)  # searches on the way to each limit, in successive rounds
_SAMPLING = re.compile(r"(.*[._])?(seed|samples|runs)")  # these steer a method, not the design
_NO_NUMBER = phrase("not a number")


@dataclass
class CaseSensitivity:
    """An infeasible case has no winner, and nothing else."""

    case: Case
    winner: Folded | None = None
    alternatives: list[Alternative] = field(default_factory=list)  # best first
    parameters: list[Parameter] = field(default_factory=list)  # the most sensitive first
    skipped: dict[str, Message] = field(default_factory=dict)  # parameters, with the reason
    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)  # beyond those of the case
    is_proved: bool = True  # whether each design's figures are the best that it can have

    @property
    def bases(self) -> set[Basis]:
        return {limit.basis for each in self.parameters for limit in each.limits.values()}

    @property
    def skipped_by_reason(self) -> dict[Message, list[str]]:
        reasons = self.skipped.values()
        return {r: [name for name, own in self.skipped.items() if own == r] for r in reasons}

    def document(self) -> dict[str, Any]:
        return {
            "sweep": self.case.sweep,
            "status": self.case.status,
            "best": self.case.best,
            "no_effect": _listed(self.winner.no_effect if self.winner else {}),
            "alternatives": [
                {
                    "best": each.design,
                    "differs": each.differs,
                    "step": each.changes,
                    "no_effect": _listed(each.no_effect),
                }
                for each in self.alternatives
            ],
            "parameters": [
                {"name": each.name, "value": each.value, "room": each.relative_range}
                | {way: limit.document() for way, limit in each.limits.items()}
                for each in self.parameters
            ],
            "skipped": [{"name": name, "reason": str(why)} for name, why in self.skipped.items()],
            "warnings": [*map(str, self.case.warnings + self.warnings)],
            "notes": [*map(str, self.notes)],
        }


@dataclass(frozen=True)
class MeasuredSensitivity:
    problem: Problem
    cases: list[CaseSensitivity]

    @property
    def warnings(self) -> list[Message]:
        cases = [replace(e.case, warnings=e.case.warnings + e.warnings) for e in self.cases]
        return list(by_case(self.problem, cases, "warnings"))

    def document(self) -> dict[str, Any]:
        moved = (each.name for case in self.cases for each in case.parameters)
        units = self.problem.shown_units | {n: self.problem.dimensions[n].label for n in moved}
        return {
            "version": __version__,
            "title": self.problem.source.title,
            "units": {name: unit for name, unit in units.items() if unit},
            "cases": [each.document() for each in self.cases],
        }


def _listed(no_effect: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [{"name": name, "values": values} for name, values in no_effect.items()]


def check_question(problem: Problem, names: Sequence[str], budget: float) -> None:
    """Refuse before the search what `measure_sensitivity` would refuse after it."""
    if problem.has_front:
        raise problem.source.entry("goal").error(
            "has several objectives, and so no one winner; keep one, and require the others"
        )
    if problem.ranged or len(problem.settings()) > _MOST_CASES:
        swept = problem.ranged or next(iter(problem.sweep))
        typed = Typed(f"--set {swept}=VALUE", f'set={{"{swept}": VALUE}}')
        template = "is a range, or has over {most} cases; fix it with {typed}"
        raise problem.source.entry("sweep").error(phrase(template, most=_MOST_CASES, typed=typed))
    known = [*problem.sweep, *problem.fixed, *problem.catalogued.figures]
    for name in (name for name in _spelt_out(problem, names) if name not in known):
        key = Typed(f"--parameter {name}", f"parameters {name}")
        is_free = name in problem.axes
        fix = phrase("fix it with {--set}, or see `effects`") if is_free else suggest(name, known)
        raise StudyError(phrase("{key}: is no parameter; {fix}", key=key, fix=fix))
    if not (isinstance(budget, int | float) and budget > 0):
        template = "{key}: must be a number above 0, not {value}"
        raise StudyError(phrase(template, key=option_key("budget"), value=quote(budget)))


def _spelt_out(problem: Problem, names: Sequence[str]) -> list[str]:
    """A column of a catalogue stands for its figure in each row."""
    catalogued, spelt = problem.catalogued, []
    for name in names:
        figures = [
            n
            for n, (column, _) in catalogued.figures.items()
            if name in (*column.names, column.header)
            and name not in problem.fixed
            and name not in problem.sweep
        ]
        spelt += figures or [
            name if name in problem.names else catalogued.figure_named(name) or name
        ]
    return spelt


def measure_sensitivity(
    result: Solution,
    names: Sequence[str] = (),
    budget: float = BUDGET,
    progress: Progress = silently,
) -> MeasuredSensitivity:
    """For every case of a result. They share the budget."""
    check_question(result.problem, names, budget)
    cases, count = list[CaseSensitivity](), len(result.cases)

    def advance(task: str, share: float) -> None:
        progress(task, (len(cases) + share) / count)

    for case in result.cases:
        cases.append(case_sensitivity(result.problem, case, names, budget / count, advance))
    return MeasuredSensitivity(result.problem, cases)


def case_sensitivity(
    problem: Problem,
    case: Case,
    names: Sequence[str] = (),
    budget: float = BUDGET,
    progress: Progress = silently,
    *,
    explains: bool = True,
) -> CaseSensitivity:
    """The sensitivity of the winner of one case.

    Args:
        problem: The study that the case answers. It has one objective.
        case: From any search of it. If that was not exhaustive, no further one is made.
        names: The parameters to move. By default, every number that the study states or sweeps.
        budget: The seconds of counted work to spend. What it cuts short, the record says.
        progress: Told the share of the budget that is spent.
        explains: Whether to give the reason where the winner cannot exist, which can be slow.
    """
    if case.best is None:
        return CaseSensitivity(case)
    meter = Meter(budget, progress)
    result = CaseSensitivity(case, fold_ties(problem, [case.best, *case.ties])[0])
    result.is_proved = not (case.proof.gap or next(gaps(problem), None))
    result.alternatives = next_best(problem, case, meter, result.notes)
    searches = _compare_nearby(problem, result, names, meter)
    searches.sort(key=lambda each: each.record().relative_range)
    with suppress(Exhausted):
        for probes in _GRID_PROBES if case.exhaustive else ():
            for search in searches:
                search.search_grid(probes)
    for search in searches if explains else ():
        search.explain()
    result.parameters = sorted((s.record() for s in searches), key=lambda p: p.relative_range)
    result.warnings += _warnings(problem, result, searches)
    result.notes += _notes(problem, result)
    return result


def _compare_nearby(
    problem: Problem, result: CaseSensitivity, names: Sequence[str], meter: Meter
) -> list[LimitSearch]:
    """The parameters that are cheapest to move go first, and leave the others what they save."""
    case, nearby = result.case, list[Variables]()
    if case.best and case.exhaustive:
        nearby += (problem.variables_of(each.design) for each in result.alternatives)
        nearby += _neighbours(problem, problem.variables_of(case.best))
    stated = [*problem.source.parameters, *case.sweep]
    stated = [name for name in stated if name in problem.names and not _SAMPLING.fullmatch(name)]
    names = _spelt_out(problem, names)
    chosen = names or [*stated, *_figures(problem, result)]
    reasons = {name: _why_fixed(problem, case, name) for name in chosen}

    def effort(name: str) -> tuple[bool, float]:
        figure = problem.catalogued.figures.get(name)
        moving = figure[0].names[0] if figure else name
        moved = (step for step in problem.steps if moving in problem.upstream(step.outputs))
        return not problem.is_price(name), sum(step.cost_estimate for step in moved)

    searches, waiting = {}, sorted((name for name in reasons if not reasons[name]), key=effort)
    for at, name in enumerate(waiting):
        try:
            meter.check()
            search = LimitSearch(problem, case, name, meter)
            search.compare_nearby(nearby, meter.left / (len(waiting) - at))
            searches[name] = search
            if case.exhaustive and search.is_quickly_proved:
                with suppress(Exhausted):
                    search.search_grid(1)
        except Exhausted:
            reasons[name] = phrase("the budget ran out first")
        except StudyError as error:
            reasons[name] = phrase("{error}", error=message_of(error))
    result.skipped = {n: why for n, why in reasons.items() if why and (names or why != _NO_NUMBER)}
    return [searches[name] for name in reasons if name in searches]


def _figures(problem: Problem, result: CaseSensitivity) -> list[str]:
    """Those of the catalogues. If they are many, those of the winner and the next best designs."""
    assert result.case.best
    catalogued, best = problem.catalogued, result.case.best
    designs, possible, leading = [best, *(each.design for each in result.alternatives)], [], []
    for name, (column, row) in catalogued.figures.items():
        variable = column.variable
        own = catalogued.catalogues[variable].names[row]
        if name not in problem.producers and (variable in problem.axes or best[variable] == own):
            possible.append(name)
            leading += [name] * any(design[variable] == own for design in designs)
    if len(possible) <= MOST_FIGURES:
        return possible
    if others := [name for name in possible if name not in leading]:
        result.notes.append(
            note(
                "figures-left-out",
                "of the catalogues, only the rows of the designs shown were moved; name any other "
                "figure, as {typed}",
                typed=Typed(f"--parameter {others[0]}", f'parameters=["{others[0]}"]'),
            )
        )
    return leading


def _why_fixed(problem: Problem, case: Case, name: str) -> Message | None:
    value: Any = case.sweep.get(name, problem.with_figure(name).fixed.get(name))
    quantity = problem.quantities.get(name) or Quantity("")
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not is_number or quantity.switch or quantity.measure == DATE:
        return _NO_NUMBER
    figure = problem.catalogued.figures.get(name)
    if not problem.source.uncertain.keys().isdisjoint([name, *(figure[0].names if figure else ())]):
        return phrase("uncertain, so the spread is already in the answer")
    if value == 0 or not math.isfinite(value):
        return phrase("{value:g} gives no scale to move by; sweep a range instead", value=value)
    return None


def _neighbours(problem: Problem, design: Variables) -> Iterator[Variables]:
    """One step away in one variable."""
    for at, axis in enumerate(problem.grid.values()):
        place = axis.place_of(design[at])
        places = [other for other in (place - 1, place + 1) if 0 <= other < len(axis)]
        for value in axis.take(np.array(places, dtype=np.int64)).tolist():
            yield (*design[:at], value, *design[at + 1 :])


def _warnings(
    problem: Problem, result: CaseSensitivity, searches: list[LimitSearch]
) -> Iterator[Message]:
    """About the next best designs and the limits, unless the case has the same."""
    if not (result.is_proved or result.case.proof.gap):
        yield warning(
            "one-plan-each",
            "each design is compared on the one plan that its model makes. That is not proved best "
            "for this goal, so with other plans the winner may change sooner",
        )
    known = set(map(str, result.case.warnings))  # an older stored result has no kinds
    for number, alternative in enumerate(result.alternatives, 1):
        (warnings,) = warnings_of(problem, problem.one(alternative.design))
        before = f"for next best design {number}: "
        yield from (each.within(before) for each in warnings if str(each) not in known)
    limits: dict[Message, list[Any]] = {}
    for search in searches:
        for value, message in search.warnings():
            if str(message) not in known:
                limits.setdefault(message, []).append(named_values(problem, {search.name: value}))
    for message, places in limits.items():
        yield message.within(["at the limit ", joined(places, " and at "), ": "])


def _notes(problem: Problem, result: CaseSensitivity) -> Iterator[Message]:
    if any(step.is_statistic for step in problem.steps_for(problem.goal.names)):
        template = "the goal rests on samples, so each limit carries their sampling error"
        yield note("sampled-limits", template)
    if result.case.best and has_inexact_requirement(problem, result.case.best):
        yield note(
            "inexact-limits",
            "each limit is for the figures as computed, which are simulated or approximate. A "
            "design that misses a requirement by less than their error may really win sooner",
        )
    if not result.case.exhaustive:
        yield note(
            "not-exhaustive",
            "the search was not exhaustive, so the next best designs are only the best of those "
            "tried, and another design may win well before the winner fails",
        )
    elif result.bases & {"nearby", "winner-only"}:
        yield note(
            "weak-basis",
            "not every design could be searched at every limit, so where the basis is nearby or "
            "winner-only, another design may win sooner; raise {--budget}, or name {fewer}",
            fewer=Typed("a --parameter", "fewer `parameters`"),
        )
