"""How far one parameter can move each way before the winner changes.

It moves from a quarter to four times its value. The winner is first compared with the designs near
it, and the change is located by bisection. The whole grid may then be searched at that limit and at
values on the way to it. A search that finds another winner brings the limit in. The conditions
under which no change can be missed are those of a range sweep, in `search/grid/_shapes.py`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from objectives._messages import Message
from objectives._quantity import Quantity
from tradespace.analysis._cloud import at_positions, batch_of, warnings_of
from tradespace.analysis._work import Exhausted, Meter, work_of
from tradespace.base._errors import StudyError, message_of
from tradespace.search._options import Options
from tradespace.search._records import Case
from tradespace.search.grid._envelope import Envelope, Rivals, Span
from tradespace.search.grid._search import Grid, open_grid
from tradespace.search.grid._shapes import Shapes, why_inexact
from tradespace.study._axes import Axis, Continuous
from tradespace.study._batch import Batch
from tradespace.study._problem import Problem, Setting, Variables
from tradespace.study._resolve import resolve
from tradespace.values._entries import spelled
from tradespace.values._rounding import TIE, allowance, coarsened

REACH = 4  # the factor by which a parameter is moved each way
_PRECISION, _ROUGH_PRECISION = 1e-5, 1e-3  # of a limit, relative; the second on a tight budget
_EVALUATIONS = 50  # of the winner, to find both limits to the finer precision
_NEARBY_PROBES, _FEWEST_PROBES = 6, 2  # each way
_SEARCHES_TO_PROVE = 8
_LONGEST_STEP = 0.1  # in the logarithm of a value

Outcome = Literal["overtaken", "fails", "invalid", "holds", "feasible", "unknown"]
Basis = Literal["exact", "sampled", "nearby", "winner-only"]
_WinnerAt = Callable[[float], Variables | None]  # the winner at a value of the parameter


@dataclass(frozen=True)
class Limit:
    """How far a parameter can move one way. The winner does not win at `beyond`.

    It wins at `value`, among the designs that the basis covers.

    The two differ by 1e-5 of the value, by 1e-3 on a tight budget, or by 1 for a count.

    The `outcome` says what happens at `beyond`:
        overtaken: the winner is still feasible, but `successor` is better.
        fails: it misses the requirements in `missed`.
        invalid: it cannot exist, or has an undefined output.
        holds: there is no `beyond`, and `value` is as far as the parameter was moved.
        feasible: likewise, but not every design was compared there, so another may win.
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
    reason: Message | str = ""

    @property
    def is_searched(self) -> bool:
        """Whether every design was compared at `value`."""
        return self.basis in ("exact", "sampled")

    @property
    def is_open(self) -> bool:
        """Whether nothing was found to change as far as the parameter was moved."""
        return self.outcome in ("holds", "feasible")

    def document(self) -> dict[str, Any]:
        return vars(self) | {"reason": str(self.reason)}


@dataclass(frozen=True)
class Parameter:
    name: str
    value: float
    down: Limit
    up: Limit

    @property
    def limits(self) -> dict[str, Limit]:
        return {"down": self.down, "up": self.up}

    @property
    def relative_range(self) -> float:
        """The least relative move at which the winner changes; infinite if none was found."""
        ends = (each.beyond for each in (self.down, self.up) if each.beyond is not None)
        return min((abs(end / self.value - 1) for end in ends), default=math.inf)

    def change(self, limit: Limit) -> float:
        return (limit.value - self.value) / abs(self.value)


class LimitSearch:
    """Moves one parameter, and holds what is known so far of its two limits."""

    def __init__(self, problem: Problem, case: Case, name: str, meter: Meter) -> None:
        assert case.best
        problem = problem.with_figure(name)
        now: Any = case.best.get(name, problem.fixed.get(name))
        quantity = problem.quantities.get(name) or Quantity("")
        self.name, self._whole, self._meter = name, quantity.whole, meter
        self._winner = problem.variables_of(case.best)
        self._value = int(now) if self._whole else float(now)
        self._ends = _ends(self._value, quantity)
        self.is_price = problem.is_price(name)
        self._unmetered = self._swept(problem, case.sweep)
        self._problem = (meter.repriced if self.is_price else meter.metered)(self._unmetered)
        self._is_provable = not why_inexact(self._unmetered, name, {})
        self._shapes = Shapes(self._problem, name)
        self._precision = _PRECISION
        self._limits: list[Limit] = []
        self._batches: dict[tuple[Variables, ...], Batch] = {}
        self._searched: dict[float, Variables | None] = {}

    def _swept(self, problem: Problem, setting: Setting) -> Problem:
        """Resolved anew, since a model may take a default from the values of its inputs.

        For a price the same formulas serve, with all that they remember.
        """
        name, source, units = self.name, problem.source, problem.units
        sweep: dict[str, Axis] = {name: Continuous(*self._ends, units[name] or "")}
        if self.is_price:
            fixed = {n: value for n, value in (problem.fixed | setting).items() if n != name}
            return replace(problem, fixed=fixed, sweep=sweep, finds_near_misses=False)
        others = {n: source.entry(n, spelled(value, units[n])) for n, value in setting.items()}
        others = {n: entry for n, entry in (source.parameters | others).items() if n != name}
        for values in (self._ends[:1], dict.fromkeys(self._ends)):
            entry = source.entry(name, [spelled(value, units[name]) for value in values])
            self._meter.charge_wiring(problem)
            swept = resolve(replace(source, parameters=others, sweep={name: entry}))
            for other, default in swept.defaults.items():
                is_default = other in swept.fixed and swept.fixed[other] == default
                if is_default and problem.fixed.get(other, default) != default:
                    raise StudyError(f"it also moves the default of {other}; give that a value")
        return replace(swept, sweep=sweep)

    def record(self) -> Parameter:
        return Parameter(self.name, self._value, *self._limits)

    def compare_nearby(self, nearby: Sequence[Variables], share: float) -> None:
        """Find both limits among a few designs, or on a small share for the winner alone."""
        problem, work = self._problem, self._work_for([self._winner])
        if work * 2 * _FEWEST_PROBES > self._meter.left:  # and the furthest may take far longer
            raise Exhausted
        is_cheap = work * _EVALUATIONS < share
        self._precision = _PRECISION if is_cheap else _ROUGH_PRECISION
        designs = list(dict.fromkeys([self._winner, *nearby]))
        calls = 2 * (_NEARBY_PROBES + 2)
        # Designs may share work, so they are counted together if that alone is affordable.
        if work * len(designs) > share or self._work_for(designs) * calls > share:
            designs = [self._winner]
        basis: Basis = "nearby" if designs[1:] or problem.size == 1 else "winner-only"

        def winner_at(value: float) -> Variables | None:
            self._meter.check()
            return self._best_among(designs, value)

        matters = self.name in problem.resting_on(problem.goal.names)
        count = 1 if not matters else _NEARBY_PROBES if is_cheap else _FEWEST_PROBES
        for side, end in enumerate(self._ends):
            is_settled = end == self._value or (self._is_provable and not matters and bool(nearby))
            if is_settled:
                self._limits.append(Limit(end, None, "holds", "exact"))
            else:
                self._limits.append(Limit(end, None, "feasible", basis))
            self._walk(side, self._probes(end, count), winner_at, basis)

    def _work_for(self, designs: Sequence[Variables]) -> float:
        """To compare these at a new value."""
        self._best_among(designs, self._value)  # what the parameter leaves alone
        before = self._meter.spent
        with suppress(StudyError):
            end = max(self._ends, key=lambda each: abs(each - self._value))
            for value in self._probes(end, _NEARBY_PROBES)[:1]:
                self._best_among(designs, value)
        return self._meter.spent - before

    @property
    def is_quickly_proved(self) -> bool:
        """Whether it is a price, and a few searches surely leave most of the budget."""
        problem = self._problem
        if not (self.is_price and self._is_provable):
            return False
        # Only these are computed for every design, and only a metered one is counted.
        steps = (s for s in problem.steps_for(problem.goal.names) if s not in self._unmetered.steps)
        work = sum(work_of(step, problem.span(step.outputs)) for step in steps)
        return _SEARCHES_TO_PROVE * (work + problem.span(problem.grid)) < self._meter.left / 4

    def search_grid(self, count: int) -> None:
        """Search every design at this many values on the way to each limit, and just beyond it."""
        sides = [at for at, each in enumerate(self._limits) if each.basis != "exact"]
        if not sides:
            return
        self._meter.check()
        winner = dict(zip(self._problem.axes, zip(self._winner), strict=True))
        likely = self._problem.positions_of(winner).tolist() if self.is_price else []
        with open_grid(self._problem, Options()) as grid:

            def winner_at(value: float) -> Variables | None:
                if value not in self._searched:
                    accumulator = self._meter.search(grid, {self.name: value}, likely)
                    self._is_provable &= not accumulator.undefined
                    positions, _ = next(iter(accumulator.archive.points()), ([], 0))
                    winners = at_positions(self._problem, np.array(positions[:1], dtype=np.int64))
                    self._searched[value] = next(iter(winners), None)
                return self._searched[value]

            for side in sides:
                end, steps = self._limits[side].value, count
                if self.is_price and self._shapes.may_cross_again:
                    # Far beyond its limit, a power leaves the winner too dear to rule anything out.
                    steps = max(count, math.ceil(abs(math.log(end / self._value)) / _LONGEST_STEP))
                probes = self._probes(end, steps)
                if self._walk(side, probes, winner_at, "nearby"):
                    with suppress(StudyError):
                        self._confirm(side, winner_at, self._holds_between(side, grid, winner_at))

    def _holds_between(self, side: int, grid: Grid, winner_at: _WinnerAt) -> bool:
        """Whether the winner surely wins all the way to a limit at which it wins.

        If another design wins somewhere on the way, the limit is first brought in.
        """
        if not (self._is_provable and self._shapes.may_cross_again):
            return True
        while not self._whole and (limit := self._limits[side].value) != self._value:
            span = Span(self.name, min(self._value, limit), max(self._value, limit), {})
            curve = span.curves(self._shapes, batch_of(self._problem, [self._winner]))
            rivals = Rivals(span, Envelope(curve, TIE), [])
            with self._meter.searching():
                grid.show({self.name: self._value}, rivals)
            if not rivals.by_interval:
                return rivals.is_sure and bool(curve.is_finite.all())
            self._walk(side, [rivals.by_interval[0].value], winner_at, "nearby")
            if self._limits[side].value == limit:
                break
        return False

    def _confirm(self, side: int, winner_at: _WinnerAt, holds_between: bool) -> None:
        limit = self._limits[side]
        if limit.beyond is not None:
            limit = self._limit(limit.value, limit.beyond, winner_at(limit.beyond), limit.basis)
        low, high = sorted((self._value, limit.value))
        searches = sum(low <= value <= high and value != self._value for value in self._searched)
        is_proved = self._is_provable and holds_between
        is_exact = low == high or is_proved or (self._whole and searches == high - low)
        basis: Basis = "exact" if is_exact else "sampled"
        outcome = "holds" if limit.is_open else limit.outcome
        self._limits[side] = replace(limit, outcome=outcome, basis=basis, searches=searches)

    def _probes(self, end: float, count: int) -> list[float]:
        """Outward in even ratios. A later round of four times as many includes these."""
        ratio = end / self._value
        values = [self._value * ratio ** (step / count) for step in range(1, count)] + [end]
        if self._whole and abs(end - self._value) <= count:
            values = np.linspace(self._value, end, int(abs(end - self._value)) + 1).tolist()
        values = [round(value) for value in values] if self._whole else values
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
            if self._limits[side].is_open and not self._searched:
                self._limits[side] = Limit(held, None, "unknown", basis, reason=message_of(error))
            return False
        return True

    def _bisect(
        self, held: float, lost: float, competitor: Variables | None
    ) -> tuple[float, float]:
        pair = [self._winner] if competitor is None else [self._winner, competitor]
        while abs(lost - held) > (1 if self._whole else self._tolerance(held)):
            if not self._searched:  # after a search, to stop would leave a limit that is wrong
                self._meter.check()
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
        problem, batch = self._problem, self._batch([self._winner], beyond)
        missed = [each.text for each in problem.goal.requirements if not each.met(batch).all()]
        outcome: Outcome = "fails" if missed else "overtaken"
        if batch.undefined(problem.producers).any():
            outcome, missed = "invalid", []
        successor = None if competitor is None else dict(zip(problem.axes, competitor, strict=True))
        return Limit(value, beyond, outcome, basis, 0, successor, missed)

    def _batch(self, designs: Sequence[Variables], value: float) -> Batch:
        """What the parameter leaves alone is computed once for these designs."""
        if (key := tuple(designs)) not in self._batches:
            self._batches[key] = batch_of(self._problem, designs)
        return self._batches[key].varied({self.name: value}, self._problem.affected_by_sweep)

    def _best_among(self, designs: Sequence[Variables], value: float) -> Variables | None:
        """As a search would choose: by the objective, the tie-breaks, and the order of the grid."""
        problem, batch = self._problem, self._batch(designs, value)
        tied = batch.flat(problem.feasible(batch, self.name))
        if not tied.any():
            return None
        key = batch.flat(problem.goal.objectives[0].key(batch))
        tied = tied & (key <= key[tied].min() + allowance(key[tied].min(), TIE))
        for tie_break in problem.goal.tie_breaks:
            rank = coarsened(batch.flat(tie_break.key(batch)))
            tied = tied & (rank == rank[tied].min())
        best = [designs[at] for at in np.flatnonzero(tied).tolist()]
        return min(best, key=self._place) if best[1:] else best[0]

    def _place(self, design: Variables) -> list[int]:
        axes = self._problem.grid.values()
        return [axis.place_of(value) for axis, value in zip(axes, design, strict=True)]

    def explain(self) -> None:
        """Ask the models why the winner cannot exist, at each limit where it cannot."""
        problem = self._unmetered
        winner = dict(zip(problem.axes, self._winner, strict=True))
        for side, limit in enumerate(self._limits):
            if limit.outcome == "invalid":
                batch = problem.one(winner | {self.name: limit.beyond})
                reasons = (reason for _, reason in batch.refusals(problem.producers))
                self._limits[side] = replace(limit, reason=next(reasons, ""))

    def warnings(self) -> Iterator[tuple[float, Message]]:
        """The models' first warning about the winner at each limit."""
        for value in (each.value for each in self._limits if each.value != self._value):
            with suppress(StudyError):
                (warnings,) = warnings_of(self._problem, self._batch([self._winner], value))
                yield from ((value, each) for each in warnings[:1])


def _ends(value: float, quantity: Quantity) -> tuple[float, float]:
    """The least and the greatest value to try."""
    low, high = sorted((value / REACH, value * REACH))
    if quantity.above is not None and low <= quantity.above:
        low = quantity.above + (value - quantity.above) / REACH
    low = low if quantity.at_least is None else max(low, quantity.at_least)
    high = high if quantity.at_most is None else min(high, quantity.at_most)
    return (math.ceil(low), math.floor(high)) if quantity.whole else (low, high)
