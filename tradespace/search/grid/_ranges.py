"""The intervals of a continuous input over which each design wins.

Wherever neighbouring probes have different winners, the two designs alone are compared to find
where they change places. The whole grid is then searched on both sides of that value. It either
confirms the switch, or turns up a third design and so two more switches to find.

No interval is missed if a design that wins at two values must win at all values between them.
That holds if the objective is a line or a power law in the swept input while feasibility stays
put, since two such curves cross once at most. It also holds if only thresholds move, and all in
one direction. In both cases the input may not decide which designs can exist.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from objectives._messages import warning
from objectives._quantity import BoolArray, FloatArray, IntArray, Quantity
from tradespace.search._options import Options
from tradespace.search._records import Case
from tradespace.search.grid._search import Grid, open_grid
from tradespace.study._axes import Continuous, ends, thinned
from tradespace.study._batch import Batch
from tradespace.study._goal import Requirement
from tradespace.study._problem import Problem, Setting
from tradespace.study._steps import Step
from tradespace.study._user_code import UserFunction
from tradespace.values._arithmetic import evaluate
from tradespace.values._expressions import Call, Expression, Name, names_in, parts_of
from tradespace.values._rounding import THRESHOLD, TIE, allowance, coarsened

MOST_INTERVALS = 10_000
MAP_ROWS = 21
_PROBES, _PROBES_IF_INEXACT = 5, 257
_SECTIONS = 32
_MANY_SWITCHES = 200
_MOST_COUNTING = 4e9  # nanoseconds
_CROSSING = 1e-14  # the usual tolerance for ties would blur a switch, and hide a narrow interval
_NOBODY = -1


@dataclass
class _Interval:
    start: float
    stop: float
    winner: int


def search_range(problem: Problem, options: Options) -> list[Case]:
    """One case for each interval, at each value of any other swept input."""
    swept = str(problem.ranged)
    entry = problem.source.sweep[swept]
    if problem.has_front or options.requested_method not in (None, "grid"):
        raise entry.error("a range needs one objective and a grid; list values, as in 1..2:0.1")
    others = {name: axis for name, axis in problem.sweep.items() if name != swept}
    sampled = {
        n: thinned(axis, MAP_ROWS) for n, axis in others.items() if isinstance(axis, Continuous)
    }
    moves = swept in problem.upstream(problem.goal.objectives[0].names)
    tolerance = _CROSSING if moves else TIE
    with open_grid(problem, options, tolerance) as grid:
        settings = replace(problem, sweep=others | sampled).settings()
        cases = [case for each in settings for case in _Row(problem, grid, each, tolerance).cases()]
    for case, name in itertools.product(cases, sampled):
        case.warnings.append(
            warning(
                "sampled-range",
                "{name} is sampled at {rows} values, so a design that wins only between two "
                "of them is missed; list the values to choose them",
                name=name,
                rows=MAP_ROWS,
            )
        )
    return cases


class _Row:
    def __init__(self, problem: Problem, grid: Grid, setting: Setting, tolerance: float) -> None:
        self._problem, self._grid, self._tolerance = problem, grid, tolerance
        self._swept, self._setting = str(problem.ranged), setting
        self._low, self._high = ends(problem.sweep[self._swept])
        self._memos = problem.memos()
        self._winners: dict[float, int] = {}
        self._why_inexact = why_inexact(problem, self._swept, setting)
        self._undefined_counts: set[int] = set()

    def cases(self) -> list[Case]:
        self._probe(
            np.linspace(self._low, self._high, _PROBES_IF_INEXACT if self._why_inexact else _PROBES)
        )
        self._narrow_down()
        if len(self._undefined_counts) > 1 and not self._why_inexact:
            self._why_inexact = f"{self._swept} changes which designs have an output that is NaN"
            return self.cases()
        intervals = self._without_slivers(self._intervals())
        middles = [(each.start + each.stop) / 2 for each in intervals]
        cases = self._grid.cases([{self._swept: middle} | self._setting for middle in middles])
        edges = [self._low, *(_simplest(each.stop) for each in intervals[:-1]), self._high]
        for case, span in zip(cases, itertools.pairwise(edges), strict=True):
            case.span, case.exact = span, not self._why_inexact
            if self._why_inexact:
                gap = (self._high - self._low) / (_PROBES_IF_INEXACT - 1)
                case.warnings.append(
                    warning(
                        "inexact-range",
                        "exactness is not guaranteed, because {reason}. Each switch "
                        "shown is real, but an interval narrower than {gap:.3g} may be missed",
                        reason=self._why_inexact,
                        gap=gap,
                    )
                )
        return cases

    def _probe(self, values: FloatArray) -> None:
        new = [value for value in np.unique(values).tolist() if value not in self._winners]
        accumulators = self._grid.accumulators(
            [{self._swept: value} | self._setting for value in new]
        )
        for value, accumulator in zip(new, accumulators, strict=True):
            points = accumulator.archive.points()
            self._winners[value] = points[0].positions[0] if points else _NOBODY
            self._undefined_counts.add(accumulator.undefined)

    def _narrow_down(self) -> None:
        is_counted = False
        while True:
            values, winners = map(np.array, zip(*sorted(self._winners.items()), strict=True))
            switches = winners[:-1] != winners[1:]
            count = int(switches.sum())
            if count > _MANY_SWITCHES and not is_counted:
                count, is_counted = max(count, self._sure_switches()), True
            if count >= MOST_INTERVALS:
                raise self._problem.source.sweep[self._swept].error(
                    f"has more than the limit of {MOST_INTERVALS:,} intervals; narrow the range"
                )
            at = np.flatnonzero(switches & self._apart(values[:-1], values[1:]))
            if not at.size:
                return
            low, high = values[at], values[at + 1]
            # The middles halve every gap, so that this ends whatever the models do.
            self._probe(
                np.concatenate(
                    [*self._duel(winners[at], winners[at + 1], low, high), (low + high) / 2]
                )
            )

    def _sure_switches(self) -> int:
        """A quick count that errs low, so that a range over the limit is refused at once."""
        problem, count = self._problem, 0
        values = np.linspace(self._low, self._high, MOST_INTERVALS * 21 // 20)
        size = problem.span(problem.grid)
        moving = [s for s in problem.steps if not problem.affected_by_sweep.isdisjoint(s.outputs)]
        if size < MOST_INTERVALS or problem.work(moving) * len(values) > _MOST_COUNTING:
            return 0
        whole, last = self._batch(np.arange(size), values[:1]), _NOBODY
        whole.undefined(n for n in problem.producers if n not in problem.affected_by_sweep)
        for value in values:
            view = whole.varied({self._swept: value}, problem.affected_by_sweep)
            keys = view.flat(problem.goal.objectives[0].key(view))
            if not (feasible := problem.feasible(view)).all():
                keys = np.where(feasible, keys, np.inf)
            best = int(keys.argmin())
            if last != _NOBODY and keys[last] > keys[best] + allowance(keys[best], self._tolerance):
                count += 1
            last = best
        return count

    def _apart(self, low: FloatArray, high: FloatArray) -> BoolArray:
        finest = 1e-30 * (self._high - self._low)  # floats crowd without end around 0
        return high - low > np.maximum(np.spacing(np.maximum(abs(low), abs(high))), finest)

    def _duel(
        self, first: IntArray, second: IntArray, low: FloatArray, high: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Neighbouring floats, between which each `second` takes over from its `first`."""
        pairs = np.arange(len(low))
        while self._apart(low, high).any():
            values = np.linspace(low, high, _SECTIONS + 1, axis=1)
            contenders = (np.repeat(each, _SECTIONS + 1) for each in (first, second))
            taken = self._prefers_second(*contenders, values=values.ravel()).reshape(values.shape)
            taken = np.where(values == low[:, None], False, taken | (values == high[:, None]))
            taken[:, -1] = True
            at = taken.argmax(axis=1)
            low, high = values[pairs, at - 1], values[pairs, at]
        return low, high

    def _prefers_second(self, *designs: IntArray, values: FloatArray) -> BoolArray:
        goal = self._problem.goal
        batches = [self._batch(each, values) for each in designs]
        preferred = designs[1] < designs[0]
        for tie_break in reversed(goal.tie_breaks):
            one, other = (coarsened(batch.flat(tie_break.key(batch))) for batch in batches)
            preferred = np.where(one == other, preferred, other < one)
        one, other = (self._key(*each) for each in zip(batches, designs, strict=True))
        best = np.fmin(one, other)
        in_reach = [key <= best + allowance(best, self._tolerance) for key in (one, other)]
        preferred = np.where(in_reach[0] & in_reach[1], preferred, in_reach[1])
        return np.where(np.isnan(best), designs[1] == _NOBODY, preferred)

    def _batch(self, designs: IntArray, values: FloatArray) -> Batch:
        batch = self._problem.grid_points(np.maximum(designs, 0), self._memos)
        batch.values |= {name: np.asarray(value) for name, value in self._setting.items()}
        batch.values[self._swept] = values
        return batch

    def _key(self, batch: Batch, designs: IntArray) -> FloatArray:
        """The objective, and NaN where infeasible."""
        feasible = (designs != _NOBODY) & self._problem.feasible(batch)
        return np.where(feasible, self._problem.goal.objectives[0].key(batch), np.nan)

    def _intervals(self) -> list[_Interval]:
        intervals = []
        for winner, probes in itertools.groupby(sorted(self._winners), self._winners.__getitem__):
            values = list(probes)
            intervals.append(_Interval(values[0], values[-1], winner))
        return intervals

    def _without_slivers(self, intervals: list[_Interval]) -> list[_Interval]:
        """Drop designs that win only by rounding, at a single value where several cross."""
        kept: list[_Interval] = []
        for at, each in enumerate(intervals):
            if self._is_sliver(each, intervals[max(at - 1, 0) : at] + intervals[at + 1 : at + 2]):
                continue
            if kept and kept[-1].winner == each.winner:
                kept[-1].stop = each.stop
            else:
                kept.append(each)
        return kept or intervals

    def _is_sliver(self, interval: _Interval, neighbours: list[_Interval]) -> bool:
        width, size = (
            interval.stop - interval.start,
            max(abs(interval.stop), self._high - self._low),
        )
        if width > 1e-9 * size:
            return False
        if self._tolerance == TIE:  # only feasibility moves
            return bool(width <= 2 * allowance(interval.stop, THRESHOLD))
        designs = np.array([each.winner for each in (interval, *neighbours)])
        middle = np.full(len(designs), (interval.start + interval.stop) / 2)
        own, *others = self._key(self._batch(designs, middle), designs)
        return any(other <= own + 2 * allowance(own, _CROSSING) for other in others)


def _simplest(value: float) -> float:
    """1.2 for 1.1999999999999744: the shortest decimal that rounding cannot tell from it."""
    roundings = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return next(r for r in roundings if abs(r - value) <= 1.01 * allowance(value, THRESHOLD))


_LINE, _POWER = frozenset({"line"}), frozenset({"power"})
_NEITHER: frozenset[str] = frozenset()
_PARTIAL = ("sqrt", "**", "log", "log1p", "log2", "log10", "asin", "acos")  # NaN for some numbers


def why_inexact(problem: Problem, swept: str, setting: Setting) -> str | None:
    """Why an interval could be missed; None if none can."""
    goal, shapes = problem.goal, _Shapes(problem, swept)
    ranked = [each for each in (*goal.objectives, *goal.tie_breaks) if shapes.moves(each.name)]
    moving = [each for each in goal.requirements if shapes.moves(*each.names)]
    for each in ranked:
        if not shapes.of_name(each.name):
            return f"{each.name} is not known to be a line or a power law in {swept}"
    if ranked and moving:
        return f"{swept} changes both {ranked[0].name} and {moving[0].text}"
    directions = {shapes.tightens(each, setting): each for each in moving}
    if None in directions:
        return f"{swept} is more than a plain threshold in {directions[None].text}"
    if len(directions) > 1:
        return f"{swept} tightens one requirement and loosens another"
    if any(map(shapes.may_invalidate, problem.steps)):
        return f"{swept} may change which designs can exist"
    return None


class _Shapes:
    def __init__(self, problem: Problem, swept: str) -> None:
        self._problem, self._swept = problem, swept
        self.of_name = cache(self._of_name)

    def moves(self, *names: str) -> bool:
        return self._swept in self._problem.upstream(names)

    def may_invalidate(self, step: Step) -> bool:
        """Whether the step may refuse a design, or give NaN, at some values and not at others."""
        if step.expression:
            calls = (each for each in parts_of(step.expression) if isinstance(each, Call))
            return any(each.operator in _PARTIAL and not self._of(each) for each in calls)
        if isinstance(step.declared.function, UserFunction):
            return not all(map(self.of_name, step.outputs))
        if step.sampling:  # Its samples may be invalid where the nominal values are not.
            repeated = self._problem.steps_for(step.operands)
            is_drawn = self.moves(*step.sampling.shaped_by)
            return is_drawn and any(each.refuses_on or each.guards for each in repeated)
        return self.moves(*step.refuses_on) or not all(
            self._stays_within(name, quantity) for name, quantity in step.guards.items()
        )

    def _stays_within(self, name: str, quantity: Quantity) -> bool:
        """A power law keeps its sign, so it cannot cross a bound at 0."""
        bounds = {quantity.at_least, quantity.above, quantity.at_most} - {None}
        keeps_sign = self.of_name(name) >= _POWER and bounds <= {0} and not quantity.whole
        return keeps_sign or not self.moves(name)

    def _of_name(self, name: str) -> frozenset[str]:
        if not self.moves(name):
            return _LINE | _POWER
        if name == self._swept:
            return _LINE | (_POWER if ends(self._problem.sweep[name])[0] > 0 else _NEITHER)
        step = self._problem.producers[name]
        if step.expression:
            return self._of(step.expression)
        moving = {argument: each for argument, each in step.inputs.items() if self.moves(each)}
        if not moving.keys() <= set(step.declared.power_laws):
            return _NEITHER
        return _POWER.intersection(*map(self.of_name, moving.values()))

    def _of(self, expression: Expression) -> frozenset[str]:
        if isinstance(expression, Name):
            return self.of_name(expression.name)
        if not isinstance(expression, Call) or not self.moves(*names_in(expression)):
            return _LINE | _POWER
        shared = frozenset.intersection(*map(self._of, expression.operands))
        moving = [self.moves(*names_in(operand)) for operand in expression.operands]
        match expression.operator, moving:
            case ("negative" | "positive", _) | ("*" | "/", [True, False]) | ("*", [False, True]):
                return shared
            case ("+" | "-", _):
                return shared & _LINE
            case ("*" | "/", _) | ("**", [True, False]) | ("sqrt", _):
                return shared & _POWER
        return _NEITHER

    def tightens(self, requirement: Requirement, setting: Setting) -> bool | None:
        """Whether raising the input makes it harder to meet; None if that depends on the design."""
        problem, operator = self._problem, requirement.test.operator
        if operator not in ("<", "<=", ">", ">="):
            return None
        value, threshold = requirement.test.operands
        by_design = not problem.upstream(names_in(threshold)).isdisjoint(problem.axes)
        if self.moves(*names_in(value)) or by_design or not self._of(threshold):
            return None
        both_ends = problem.listed(setting | {self._swept: ends(problem.sweep[self._swept])}, 2)
        low, high = evaluate(threshold, both_ends)
        return bool((high > low) == (operator in (">", ">=")))
