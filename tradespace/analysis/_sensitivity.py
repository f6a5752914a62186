"""How firm a winner is: the next best designs, and how far each parameter can move.

One parameter moves at a time, from a quarter to four times its value. The winner is first compared
with the designs near it, and the change is located by bisection. As far as the budget allows, the
whole grid is then searched at that limit and at values on the way to it. A search that finds
another winner brings the limit in. The conditions under which no change can be missed are those
of a range sweep, in `search/grid/_ranges.py`.
"""

import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import numpy as np

from objectives._messages import warning
from objectives._quantity import DATE, Quantity
from tradespace._version import __version__
from tradespace.analysis._ties import Folded, fold_ties
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.search._diagnostics import messages
from tradespace.search._options import Options, Progress, silently
from tradespace.search._records import Case, Solution, by_case
from tradespace.search.grid._ranges import why_inexact
from tradespace.search.grid._search import Grid, open_grid
from tradespace.study._axes import Continuous
from tradespace.study._batch import Batch
from tradespace.study._goal import Requirement
from tradespace.study._problem import Design, Problem, Setting, Variables
from tradespace.study._resolve import resolve
from tradespace.study._schema import FORMAT
from tradespace.study._source import Source
from tradespace.study._steps import Step
from tradespace.values._dimensions import Dimension
from tradespace.values._entries import spelled
from tradespace.values._expressions import Call, Name
from tradespace.values._format import with_unit
from tradespace.values._rounding import TIE, allowance, coarsened

BUDGET = 20.0  # roughly seconds
REACH = 4  # the factor by which a parameter is moved each way
MOST_CASES = 24
_PRECISION, _ROUGH_PRECISION = 1e-5, 1e-3  # of a limit, relative; the second if time is short
_EVALUATIONS = 50  # of the winner, to find both limits to the finer precision
_NEARBY_PROBES = 6
_GRID_PROBES = (1, 4, 16)  # searches on the way to each limit, in successive rounds
_CALL = 1e5  # nanoseconds that a call of a formula takes, however few its designs
_SAMPLING = re.compile(r"(.*[._])?(seed|samples|runs)")  # these steer a method, not the design
_BOUND = "the objective's last level"  # a name that no study can have

Outcome = Literal["overtaken", "fails", "invalid", "holds", "unknown"]
Basis = Literal["exact", "sampled", "nearby", "winner-only"]
_WinnerAt = Callable[[float], Variables | None]  # the winner at a value of the parameter


@dataclass(frozen=True)
class Limit:
    """How far a parameter can move one way. The winner wins at `value`, and not at `beyond`.

    The two differ by 1e-5 of the value, by 1e-3 if time was short, or by 1 for a count.

    The `outcome` says what happens at `beyond`:
        overtaken: the winner is still feasible, but `successor` is better.
        fails: it misses the requirements in `missed`.
        invalid: it cannot exist, or has an undefined output.
        holds: there is no `beyond`, and `value` is as far as the parameter was moved.
        unknown: likewise, but a model refused to go further, for the `reason` given.

    The `basis` says whether a nearer change may have been missed:
        exact: none was.
        sampled: the whole grid was searched at `searches` values up to the limit, but not between.
        nearby: only the next best and the neighbouring designs were compared with the winner.
        winner-only: only the winner's own feasibility was followed.
    """

    value: float
    beyond: float | None
    outcome: Outcome
    basis: Basis
    searches: int = 0
    # The variables of the best design at `beyond`, among those that the basis covers.
    successor: dict[str, Any] | None = None
    missed: list[str] = field(default_factory=list)
    reason: str = ""


@dataclass(frozen=True)
class Parameter:
    name: str
    value: float
    down: Limit
    up: Limit

    @property
    def room(self) -> float:
        """The least relative move at which the winner changes; infinite if none was found."""
        ends = (each.beyond for each in (self.down, self.up) if each.beyond is not None)
        return min((abs(end / self.value - 1) for end in ends), default=math.inf)


@dataclass(frozen=True)
class Alternative:
    design: Design
    differs: list[str]  # the variables in which it differs from the winner
    changes: dict[str, float]  # each number in the goal, less the winner's
    no_effect: dict[str, list[Any]]  # variables that may take these values and change nothing


@dataclass(frozen=True)
class Firmness:
    """Of one case. An infeasible one has no winner, and nothing else."""

    case: Case
    winner: Folded | None = None
    alternatives: list[Alternative] = field(default_factory=list)  # best first
    parameters: list[Parameter] = field(default_factory=list)  # least room first
    skipped: dict[str, str] = field(default_factory=dict)  # parameters, with the reason
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # beyond those of the case

    def document(self) -> dict[str, Any]:
        return {
            "sweep": self.case.sweep,
            "status": self.case.status,
            "best": self.case.best,
            "no_effect": _named(self.winner.no_effect if self.winner else {}, "values"),
            "alternatives": [
                {
                    "best": each.design,
                    "differs": each.differs,
                    "step": each.changes,
                    "no_effect": _named(each.no_effect, "values"),
                }
                for each in self.alternatives
            ],
            "parameters": [
                {"name": each.name, "value": each.value, "room": each.room}
                | {"down": asdict(each.down), "up": asdict(each.up)}
                for each in self.parameters
            ],
            "skipped": _named(self.skipped, "reason"),
            "warnings": [*map(str, self.case.warnings), *self.warnings],
            "notes": self.notes,
        }


@dataclass(frozen=True)
class MeasuredSensitivity:
    problem: Problem
    cases: list[Firmness]

    @property
    def warnings(self) -> list[str]:
        cases = [
            replace(
                e.case, warnings=e.case.warnings + [warning("", "{t}", t=t) for t in e.warnings]
            )
            for e in self.cases
        ]
        return list(map(str, by_case(self.problem, cases, "warnings")))

    def document(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": __version__,
            "title": self.problem.source.title,
            "units": {name: unit for name, unit in self.problem.shown_units.items() if unit},
            "cases": [each.document() for each in self.cases],
        }


def _named(values: dict[str, Any], key: str) -> list[dict[str, Any]]:
    return [{"name": name, key: value} for name, value in values.items()]


def check_question(problem: Problem, names: Sequence[str], budget: float) -> None:
    """Refuse before the search what `measure_sensitivity` would refuse after it."""
    if problem.has_front:
        raise problem.source.entry("goal").error(
            "has several objectives, and so no one winner; keep one, and require the others"
        )
    if problem.ranged or len(problem.settings()) > MOST_CASES:
        raise problem.source.entry("sweep").error(
            f"is a range, or has over {MOST_CASES} cases; fix it with "
            f"--set {problem.ranged or next(iter(problem.sweep))}=VALUE"
        )
    known = [*problem.sweep, *problem.fixed]
    for name in (name for name in names if name not in known):
        fix = (
            "fix it with --set, or see `effects`" if name in problem.axes else suggest(name, known)
        )
        raise StudyError(f"--parameter {name}: is no parameter; {fix}")
    if not (isinstance(budget, int | float) and budget > 0):
        raise StudyError(f"--budget: must be a number above 0, not {quote(budget)}")


def measure_sensitivity(
    result: Solution,
    names: Sequence[str] = (),
    budget: float = BUDGET,
    progress: Progress = silently,
) -> MeasuredSensitivity:
    """`firmness` for every case of a result. They share the budget."""
    check_question(result.problem, names, budget)
    found, each = list[Firmness](), budget / len(result.cases)
    for at, case in enumerate(result.cases):

        def advance(task: str, share: float, done: int = at) -> None:
            progress(task, (done + share) / len(result.cases))

        found.append(firmness(result.problem, case, names, each, progress=advance))
    return MeasuredSensitivity(result.problem, found)


def firmness(
    problem: Problem,
    case: Case,
    names: Sequence[str] = (),
    budget: float = BUDGET,
    *,
    alternatives: int = 5,
    progress: Progress = silently,
) -> Firmness:
    """How firm the winner of one case is.

    Args:
        problem: The study that the case answers. It has one objective.
        case: From any search of it. If that was not exhaustive, no further one is made.
        names: The parameters to move. By default, every number that the study states or sweeps.
        budget: Roughly the seconds to spend. What it cuts short, the records say.
        alternatives: How many next best designs to find.
        progress: Told the share of the budget that is spent.
    """
    if case.best is None:
        return Firmness(case)
    meter = _Meter(budget, progress)
    source = _at_setting(problem, case.sweep)
    found = Firmness(case, fold_ties(problem, [case.best, *case.ties])[0])
    found.alternatives.extend(_alternatives(problem, found, meter, alternatives))

    winner = problem.variables_of(case.best)
    nearby = [problem.variables_of(each.design) for each in found.alternatives]
    nearby = [*nearby, *_neighbours(problem, winner)] if case.exhaustive else []
    movers = []
    stated = [n for n in source.parameters if n in problem.names and not _SAMPLING.fullmatch(n)]
    for name in dict.fromkeys(names or stated):
        value = case.sweep.get(name, problem.fixed.get(name))
        if reason := _why_fixed(problem, name, value):
            if names or reason != _NO_NUMBER:
                found.skipped[name] = reason
            continue
        try:
            movers.append(_Mover(problem, source, name, float(case.best[name]), winner, meter))
        except StudyError as error:
            found.skipped[name] = str(error)

    for at, mover in enumerate(sorted(movers, key=lambda each: each.cost_estimate)):
        mover.compare_nearby(nearby, meter.left / (len(movers) - at))
    found.skipped.update({each.name: _OVER_BUDGET for each in movers if not each.is_measured})
    movers = sorted((each for each in movers if each.is_measured), key=lambda m: m.record().room)
    with suppress(_Exhausted):
        for probes in _GRID_PROBES if case.exhaustive else ():
            for mover in movers:
                mover.search_grid(probes)

    found.parameters.extend(sorted((m.record() for m in movers), key=lambda each: each.room))
    found.warnings.extend(_limit_warnings(problem, case, movers))
    found.notes.extend(_notes(problem, found))
    return found


# The budget


class _Exhausted(Exception):
    pass


class _Meter:
    """Counts work by the models' cost estimates or by the processor's clock, whichever is more."""

    def __init__(self, budget: float, progress: Progress = silently) -> None:
        self._budget, self._progress, self._start = budget, progress, time.process_time()
        self._estimate = 0.0  # nanoseconds
        self._interrupts = False  # whether a formula may not start once the budget is spent

    @property
    def spent(self) -> float:
        return max(self._estimate / 1e9, time.process_time() - self._start)

    @property
    def left(self) -> float:
        return self._budget - self.spent

    def charge(self, nanoseconds: float) -> None:
        self._estimate += nanoseconds
        self._progress("Moving each parameter", min(self.spent / self._budget, 1))

    def check(self) -> None:
        if self.left <= 0:
            raise _Exhausted

    def metered(self, problem: Problem) -> Problem:
        return replace(problem, steps=tuple(map(self._metered_step, problem.steps)))

    def _metered_step(self, step: Step) -> Step:
        def function(**arguments: Any) -> Any:
            if self._interrupts:
                self.check()
            returned = step.declared.function(**arguments)
            size = max(map(np.size, returned if isinstance(returned, tuple) else [returned]))
            self.charge(_CALL + step.cost_estimate * size)
            return returned

        return replace(step, declared=replace(step.declared, function=function))

    def search(self, grid: Grid, setting: Setting) -> tuple[list[int], int, int]:
        """The best positions, preferred first; how many tie; and how many were undefined."""
        self.check()
        self.charge(10 * _CALL)
        self._interrupts = True
        try:
            (accumulator,) = grid.accumulators([setting])
        finally:
            self._interrupts = False
        positions, count = next(iter(accumulator.archive.points()), ([], 0))
        return positions, count, accumulator.undefined


# The next best designs


def _alternatives(problem: Problem, found: Firmness, meter: _Meter, most: int) -> list[Alternative]:
    """Of the designs that tie, one is listed for each way of reaching that objective value."""
    case, objective = found.case, problem.goal.objectives[0]
    assert case.best
    deciding = [name for name in problem.axes if name in problem.resting_on([objective.name])]
    numbers = [name for name in problem.goal.names if isinstance(case.best[name], int | float)]
    numbers = [name for name in numbers if name in problem.producers or name in problem.axes]
    seen, listed = {tuple(case.best[name] for name in deciding)}, list[Alternative]()
    levels = (
        _grid_levels(problem, found, meter) if case.exhaustive else _tried_levels(problem, case)
    )
    try:
        while len(listed) < most and (level := next(levels, None)):
            for each in fold_ties(problem, level):
                design = each.design
                if (key := tuple(design[name] for name in deciding)) not in seen:
                    seen.add(key)
                    differs = [name for name in problem.axes if design[name] != case.best[name]]
                    changes = {name: design[name] - case.best[name] for name in numbers}
                    listed.append(Alternative(design, differs, changes, each.no_effect))
    except _Exhausted:
        found.notes.append("the budget ended the list of next best designs")
    except StudyError as error:
        found.notes.append(f"the list of next best designs ends early: {error}")
    for number, alternative in enumerate(listed[:most], 1):
        texts = _warnings_of(problem, problem.one(alternative.design))
        found.warnings.extend(
            f"for next best design {number}: {text}"
            for text in texts
            if text not in map(str, case.warnings)
        )
    return listed[:most]


def _tried_levels(problem: Problem, case: Case) -> Iterator[list[Design]]:
    assert case.best
    designs = [case.best, *case.ties]
    if (tried := case.tried) is not None:
        places = np.flatnonzero(tried.flat(problem.feasible(tried)))
        ranked = (*problem.goal.objectives, *problem.goal.tie_breaks)
        keys = [coarsened(tried.flat(each.key(tried))[places]) for each in ranked]
        designs += problem.designs(tried.rows(places[np.lexsort(keys[::-1])[:1000]]))
    yield designs


def _grid_levels(problem: Problem, found: Firmness, meter: _Meter) -> Iterator[list[Design]]:
    """The feasible designs at each value of the objective, from the best.

    Each level is a search with one more requirement: to be worse than the level before.
    """
    case, objective = found.case, problem.goal.objectives[0]
    assert case.best
    level, count = [case.best, *case.ties], case.tie_count + 1
    # Near 1, a probability's complement has the digits.
    is_high = bool(objective.complement) and case.best[objective.name] > 0.5
    name = objective.complement if objective.complement and is_high else objective.name
    sign = -1 if objective.maximize != is_high else 1
    worse = Requirement(Call(">" if sign > 0 else "<", (Name(name), Name(_BOUND))), _BOUND)
    bounded = replace(
        meter.metered(problem),
        fixed=problem.fixed | case.sweep,
        sweep={_BOUND: Continuous(-math.inf, math.inf, "")},
        dimensions=problem.dimensions | {_BOUND: Dimension()},
        goal=replace(problem.goal, requirements=(*problem.goal.requirements, worse)),
    )
    third = meter.left / 3
    with open_grid(bounded, Options()) as grid:
        start = meter.spent
        while level:
            if count > len(level) and _MANY_TIES not in found.notes:
                found.notes.append(_MANY_TIES)
            yield level
            if meter.spent - start > third:
                raise _Exhausted
            last = level[0][name]
            positions, count, _ = meter.search(
                grid, {_BOUND: last + sign * float(allowance(last, TIE))}
            )
            columns = problem.at_positions(np.array(positions, dtype=np.int64)) | case.sweep
            level = problem.designs(problem.listed(columns, len(positions)))


_MANY_TIES = "so many designs tie that only the first hundred of each tie were looked at"


# The limits of the parameters

_NO_NUMBER = "not a number"
_OVER_BUDGET = "the budget ran out first"


def _why_fixed(problem: Problem, name: str, value: Any) -> str | None:
    quantity = problem.quantities.get(name) or Quantity("")
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not is_number or quantity.switch or quantity.measure == DATE:
        return _NO_NUMBER
    if name in problem.source.uncertain:
        return "uncertain, so the spread is already in the answer"
    if value == 0 or not math.isfinite(value):
        return f"{value:g} gives no scale to move by; sweep a range instead"
    return None


def _at_setting(problem: Problem, setting: Setting) -> Source:
    source = problem.source
    fixed = {n: source.entry(n, spelled(value, problem.units[n])) for n, value in setting.items()}
    return replace(source, sweep={}, parameters=source.parameters | fixed)


def _neighbours(problem: Problem, choice: Variables) -> Iterator[Variables]:
    """One step away in one variable."""
    for at, axis in enumerate(problem.grid.values()):
        place = axis.place_of(choice[at])
        places = [other for other in (place - 1, place + 1) if 0 <= other < len(axis)]
        for value in axis.take(np.array(places, dtype=np.int64)).tolist():
            yield (*choice[:at], value, *choice[at + 1 :])


def _reach(value: float, quantity: Quantity) -> tuple[float, float]:
    """The least and the greatest value to try."""
    low, high = sorted((value / REACH, value * REACH))
    if quantity.above is not None and low <= quantity.above:
        low = quantity.above + (value - quantity.above) / REACH
    low = low if quantity.at_least is None else max(low, quantity.at_least)
    high = high if quantity.at_most is None else min(high, quantity.at_most)
    return (math.ceil(low), math.floor(high)) if quantity.whole else (low, high)


class _Mover:
    """Moves one parameter, and holds what is known so far of its two limits."""

    def __init__(
        self,
        problem: Problem,
        source: Source,
        name: str,
        value: float,
        winner: Variables,
        meter: _Meter,
    ) -> None:
        quantity = problem.quantities.get(name) or Quantity("")
        self.name, self._whole, self._winner, self._meter = name, quantity.whole, winner, meter
        self._value = int(value) if self._whole else value
        self._ends = _reach(self._value, quantity)
        self._problem = meter.metered(self._swept(problem, source))
        self._matters = name in self._problem.resting_on(problem.goal.names)
        self._why_inexact = why_inexact(self._problem, name, {})
        self._precision = _PRECISION
        self._limits: list[Limit] = []
        self._batches: dict[tuple[Variables, ...], Batch] = {}
        self._searched: dict[float, Variables | None] = {}
        self._undefined_counts: set[int] = set()

    def _swept(self, problem: Problem, source: Source) -> Problem:
        """Resolved anew, since a model may take a default from the values of its inputs."""
        name, unit = self.name, problem.units[self.name]
        others = {n: entry for n, entry in source.parameters.items() if n != name}
        for values in (self._ends[:1], dict.fromkeys(self._ends)):
            entry = source.entry(name, [spelled(value, unit) for value in values])
            swept = resolve(replace(source, parameters=others, sweep={name: entry}))
            for other, default in swept.defaults.items():
                if other in swept.fixed and swept.fixed[other] == default:
                    before = problem.fixed.get(other, default)
                    if before != default:
                        raise StudyError(f"it also moves the default of {other}; give that a value")
        return replace(swept, sweep={name: Continuous(*self._ends, unit or "")})

    @property
    def is_measured(self) -> bool:
        return len(self._limits) == 2

    def record(self) -> Parameter:
        return Parameter(self.name, self._value, *self._limits)

    def compare_nearby(self, nearby: Sequence[Variables], seconds: float) -> None:
        """Find both limits among a few designs, or else for the winner alone if time is short."""
        try:
            self._meter.check()
            each = self._seconds_for([self._winner])
            is_cheap = each * _EVALUATIONS < seconds
            self._precision = _PRECISION if is_cheap else _ROUGH_PRECISION
            choices = list(dict.fromkeys([self._winner, *nearby]))
            calls = 2 * (_NEARBY_PROBES + 2)
            # Designs may share work, so they are timed together if that alone is affordable.
            if each * len(choices) > seconds or self._seconds_for(choices) * calls > seconds:
                choices = [self._winner]
            is_all = len(choices) == self._problem.size
            basis: Basis = "nearby" if choices[1:] or is_all else "winner-only"

            def winner_at(value: float) -> Variables | None:
                self._meter.check()
                return self._best_among(choices, value)

            count = 1 if not self._matters else _NEARBY_PROBES if is_cheap else 2
            for side, end in enumerate(self._ends):
                own: Basis = "exact" if end == self._value else basis
                self._limits.append(Limit(end, None, "holds", own))
                self._walk(side, self._probes(end, count), winner_at, basis)
        except _Exhausted:
            self._limits.clear()

    def _seconds_for(self, choices: Sequence[Variables]) -> float:
        """At a new value, since a model may remember the study's own."""
        self._best_among(choices, self._value)  # what the parameter leaves alone
        before = self._meter.spent
        with suppress(StudyError):
            end = max(self._ends, key=lambda each: abs(each - self._value))
            for value in self._probes(end, _NEARBY_PROBES)[:1]:
                self._best_among(choices, value)
        return self._meter.spent - before

    @property
    def cost_estimate(self) -> float:
        moved = self._problem.affected_by_sweep
        return sum(s.cost_estimate for s in self._problem.steps if not moved.isdisjoint(s.outputs))

    def search_grid(self, count: int) -> None:
        """Search every design at this many values on the way to each limit, and just beyond it."""
        sides = [at for at, each in enumerate(self._limits) if each.basis != "exact"]
        if not sides:
            return
        self._meter.check()
        with open_grid(self._problem, Options()) as grid:

            def winner_at(value: float) -> Variables | None:
                if value not in self._searched:
                    positions, _, undefined = self._meter.search(grid, {self.name: value})
                    self._undefined_counts.add(undefined)
                    columns = self._problem.at_positions(np.array(positions[:1], dtype=np.int64))
                    found = tuple(each.item() for each in columns.values() if each.size)
                    self._searched[value] = found if positions else None
                return self._searched[value]

            for side in sides:
                if self._walk(
                    side, self._probes(self._limits[side].value, count), winner_at, "nearby"
                ):
                    with suppress(StudyError):
                        self._confirm(side, winner_at)

    def _confirm(self, side: int, winner_at: _WinnerAt) -> None:
        limit = self._limits[side]
        if limit.beyond is not None:
            limit = self._limit(limit.value, limit.beyond, winner_at(limit.beyond), limit.basis)
        low, high = sorted((self._value, limit.value))
        searches = sum(low <= value <= high and value != self._value for value in self._searched)
        is_convex = not self._why_inexact and self._undefined_counts <= {0}
        is_exact = low == high or is_convex or (self._whole and searches == high - low)
        self._limits[side] = replace(
            limit, basis="exact" if is_exact else "sampled", searches=searches
        )

    def _probes(self, end: float, count: int) -> list[float]:
        """Outward in even ratios. A later round of four times as many includes these."""
        ratio = end / self._value
        values = [self._value * ratio ** (step / count) for step in range(1, count)] + [end]
        values = [round(value) for value in values] if self._whole else values
        if self._whole and abs(end - self._value) <= count:
            values = np.linspace(self._value, end, int(abs(end - self._value)) + 1).tolist()
            values = [round(value) for value in values]
        return [value for value in dict.fromkeys(values) if value != self._value]

    def _walk(self, side: int, probes: list[float], winner_at: _WinnerAt, basis: Basis) -> bool:
        """Move the limit in to the first change of `winner_at`. False if a model refused."""
        held = self._value
        try:
            for value in probes:
                if (competitor := winner_at(value)) == self._winner:
                    held = value
                    continue
                while competitor != self._winner:
                    value, beyond = self._bisect(held, value, competitor)
                    self._limits[side] = self._limit(value, beyond, competitor, basis)
                    competitor = self._winner if value == held else winner_at(value)
                break
        except StudyError as error:
            if self._limits[side].outcome == "holds" and not self._searched:
                self._limits[side] = Limit(held, None, "unknown", basis, reason=str(error))
            return False
        return True

    def _bisect(
        self, held: float, lost: float, competitor: Variables | None
    ) -> tuple[float, float]:
        pair = [self._winner] if competitor is None else [self._winner, competitor]
        while abs(lost - held) > (1 if self._whole else self._tolerance(held)):
            middle = (held + lost) // 2 if self._whole else (held + lost) / 2
            if self._best_among(pair, middle) == self._winner:
                held = middle
            else:
                lost = middle
        return held, lost

    def _tolerance(self, value: float) -> float:
        """Finer just below 1, where a probability's digits are."""
        size = min(value, max(1 - value, 1e-9)) if 0 < value < 1 else abs(value)
        return self._precision * size

    def _limit(
        self, value: float, beyond: float, competitor: Variables | None, basis: Basis
    ) -> Limit:
        problem, batch = self._problem, self.batch([self._winner], beyond)
        missed = [each.text for each in problem.goal.requirements if not each.met(batch).all()]
        outcome: Outcome = "fails" if missed else "overtaken"
        if batch.undefined(problem.producers).any():
            outcome, missed = "invalid", []
        successor = None if competitor is None else dict(zip(problem.axes, competitor, strict=True))
        reason = next((str(text) for _, text in batch.refusals(problem.producers)), "")
        return Limit(value, beyond, outcome, basis, 0, successor, missed, reason)

    def batch(self, choices: Sequence[Variables], value: float) -> Batch:
        """What the parameter leaves alone is computed once for these designs."""
        problem, key = self._problem, tuple(choices)
        if key not in self._batches:
            columns = dict(zip(problem.axes, map(list, zip(*choices, strict=True)), strict=True))
            self._batches[key] = problem.listed(columns | {self.name: self._value}, len(choices))
        return self._batches[key].varied({self.name: value}, problem.affected_by_sweep)

    def _best_among(self, choices: Sequence[Variables], value: float) -> Variables | None:
        """As a search would choose: by the objective, the tie-breaks, and the order of the grid."""
        problem, batch = self._problem, self.batch(choices, value)
        tied = batch.flat(problem.feasible(batch))
        if not tied.any():
            return None
        key = batch.flat(problem.goal.objectives[0].key(batch))
        tied = tied & (key <= key[tied].min() + allowance(key[tied].min(), TIE))
        for tie_break in problem.goal.tie_breaks:
            rank = coarsened(batch.flat(tie_break.key(batch)))
            tied = tied & (rank == rank[tied].min())
        best = [choices[at] for at in np.flatnonzero(tied).tolist()]
        return min(best, key=self._place) if best[1:] else best[0]

    def _place(self, choice: Variables) -> list[int]:
        axes = self._problem.grid.values()
        return [axis.place_of(value) for axis, value in zip(axes, choice, strict=True)]

    def warnings(self) -> Iterator[tuple[float, str]]:
        """What the models say of the winner at each limit."""
        for limit in (each for each in self._limits if each.value != self._value):
            with suppress(StudyError):
                batch = self.batch([self._winner], limit.value)
                yield from ((limit.value, text) for text in _warnings_of(self._problem, batch)[:1])


def _warnings_of(problem: Problem, design: Batch) -> list[str]:
    found = messages(problem, design, np.zeros(1, np.int64), problem.asked_for, only_warnings=True)
    return [str(each.message) for each in found]


def _limit_warnings(problem: Problem, case: Case, movers: list[_Mover]) -> Iterator[str]:
    places: dict[str, list[str]] = {}
    for mover in movers:
        for value, text in mover.warnings():
            if text not in map(str, case.warnings):
                where = f"{mover.name} = {with_unit(value, problem.shown_units[mover.name])}"
                places.setdefault(text, []).append(where)
    for text, some in places.items():
        yield f"at the limit {' and at '.join(some)}: {text}"


def _notes(problem: Problem, found: Firmness) -> Iterator[str]:
    steps = problem.steps_for(problem.goal.names)
    if any(step.is_statistic for step in steps):
        yield "the goal rests on samples, so each limit carries their sampling error"
    bases = {limit.basis for each in found.parameters for limit in (each.down, each.up)}
    if not found.case.exhaustive:
        yield (
            "the search was not exhaustive, so the next best designs are only the best of those "
            "tried, and another design may win well before the winner fails"
        )
    elif bases & {"nearby", "winner-only"}:
        yield (
            "not every design could be searched at every limit, so where the basis is nearby or "
            "winner-only, another design may win sooner; raise --budget, or name a --parameter"
        )
