"""The intervals of a continuous input over which each design wins.

Wherever neighbouring probes have different winners, the two designs alone are compared to find
where they change places. The whole grid is then searched on both sides of that value. It either
confirms the switch, or turns up a third design and so two more switches to find.

`_shapes.py` says when that misses no interval. If two designs may cross more than once, the
intervals are instead those of an envelope of curves, which gains designs until none is lower.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from objectives._messages import warning
from objectives._quantity import BoolArray, FloatArray, IntArray
from tradespace.search._options import Options
from tradespace.search._records import Case, named_values
from tradespace.search.grid._envelope import Envelope, Rivals, Span
from tradespace.search.grid._search import Grid, open_grid
from tradespace.search.grid._shapes import Shapes, why_inexact
from tradespace.study._axes import Continuous, ends, spaced, thinned
from tradespace.study._batch import Batch
from tradespace.study._error_bounds import has_inexact_requirement
from tradespace.study._problem import Problem, Setting
from tradespace.values._rounding import THRESHOLD, TIE, allowance, coarsened

MOST_INTERVALS = 10_000
MAP_ROWS = 21
_PROBES, _PROBES_IF_INEXACT = 5, 257
_SECTIONS = 32
_MANY_SWITCHES = 200
_MOST_COUNTING = 4e9  # nanoseconds
_CROSSING = 1e-14  # the usual tolerance for ties would blur a switch, and hide a narrow interval
_ON_CURVES, _OFF_CURVES = 1e-13, 1e-9  # the rounding in a curve, and an error that is more
_OFF_CENTRE = 0.001  # of an interval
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
        cases, likely = list[Case](), list[int]()
        for each in settings:
            row = _Row(problem, grid, each, tolerance, likely)
            cases += row.cases()
            likely = row.contenders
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
    def __init__(
        self, problem: Problem, grid: Grid, setting: Setting, tolerance: float, likely: list[int]
    ) -> None:
        self.contenders = likely  # positions of designs that are likely to win somewhere
        self._problem, self._grid, self._tolerance = problem, grid, tolerance
        self._swept, self._setting = str(problem.ranged), setting
        self._low, self._high = ends(problem.sweep[self._swept])
        self._is_log = problem.sweep[self._swept].log
        self._memos = problem.memos()
        self._winners: dict[float, int] = {}
        self._is_price = problem.is_price(self._swept)
        self._why_inexact = why_inexact(problem, self._swept, setting)
        self._undefined_counts: set[int] = set()

    def cases(self) -> list[Case]:
        shapes = Shapes(self._problem, self._swept)
        if not self._why_inexact and shapes.may_cross_again and self._low < self._high:
            if cases := self._along_envelope(shapes):
                return cases
            name = self._problem.goal.objectives[0].name
            self._why_inexact = f"{name} or another output overflows or is NaN in this range"
        probes = _PROBES_IF_INEXACT if self._why_inexact else _PROBES
        self._probe(spaced(self._low, self._high, probes, self._is_log))
        self._narrow_down()
        if len(self._undefined_counts) > 1 and not self._why_inexact:
            self._why_inexact = f"{self._swept} changes which designs have an output that is NaN"
            return self.cases()
        intervals = self._without_slivers(self._intervals())
        return self._cases_of([(each.start, each.stop) for each in intervals])

    def _cases_of(self, intervals: list[tuple[float, float]], shift: float = 0) -> list[Case]:
        middles = [(start + stop) / 2 - shift * (stop - start) for start, stop in intervals]
        if self._is_log:
            middles = [start * (stop / start) ** (0.5 - shift) for start, stop in intervals]
        settings = [{self._swept: middle} | self._setting for middle in middles]
        cases = self._grid.cases(settings, self._likely())
        winners = [case.best for case in cases if case.best]
        columns = {name: [each[name] for each in winners] for name in self._problem.grid}
        self.contenders = np.unique(self._problem.positions_of(columns)).tolist()
        edges = [self._low, *(_simplest(stop) for _, stop in intervals[:-1]), self._high]
        for case, span in zip(cases, itertools.pairwise(edges), strict=True):
            case.span, case.exact = span, not self._why_inexact
            if self._why_inexact:
                gap = (self._high - self._low) / (_PROBES_IF_INEXACT - 1)
                if self._is_log:
                    gap = 100 * ((self._high / self._low) ** (1 / (_PROBES_IF_INEXACT - 1)) - 1)
                case.warnings.append(
                    warning(
                        "inexact-range",
                        "exactness is not guaranteed, because {reason}. Each switch "
                        "shown is real, but an interval narrower than {gap:.3g}"
                        + " % of its start" * self._is_log
                        + " may be missed",
                        reason=self._why_inexact,
                        gap=gap,
                    )
                )
        if any(has_inexact_requirement(self._problem, each) for each in winners):
            self._add_near_misses(cases, edges)
        return cases

    def _add_near_misses(self, cases: list[Case], edges: list[float]) -> None:
        """A design that nearly meets the requirements may be the better only towards an end."""
        settings = [{self._swept: edge} | self._setting for edge in edges]
        for at, edge in enumerate(self._grid.cases(settings, self._likely())):
            where = ["at ", named_values(self._problem, {self._swept: edges[at]}), ": "]
            for case in cases[max(at - 1, 0) : at + 1]:
                if not any(each.kind == "near-miss" for each in case.warnings):
                    case.warnings += (
                        w.within(where) for w in edge.warnings if w.kind == "near-miss"
                    )

    def _along_envelope(self, shapes: Shapes) -> list[Case] | None:
        """None if the curves do not describe the designs."""
        problem, span = self._problem, Span(self._swept, self._low, self._high, self._setting)
        new, known, envelope = self._first_contenders(), list[int](), None
        if not new:
            self._probe(np.array([self._low, self._high]))
            is_empty = set(self._winners.values()) == {_NOBODY} and len(self._undefined_counts) == 1
            return self._cases_of([(self._low, self._high)]) if is_empty else None
        while new:
            curves = span.curves(shapes, problem.grid_points(np.array(new), self._memos))
            if not curves.is_finite.all():
                return None
            envelope = envelope or Envelope(curves.take([0]), _ON_CURVES)
            for at in range(len(new)):
                envelope.add(curves.take([at]))
            self._check_count(len(envelope.edges) - 2)
            known += new
            rivals = Rivals(span, envelope, known)
            self._grid.show(self._setting | {self._swept: self._low}, rivals)
            if not rivals.is_sure:
                return None
            new = sorted({each.position for each in rivals.by_interval.values()})
        assert envelope
        self.contenders = known
        edges = [self._low, *map(span.value_at, envelope.edges[1:-1]), self._high]
        for shift in (0, _OFF_CENTRE):
            cases = self._cases_of(list(itertools.pairwise(edges)), shift)
            if self._lie_on_envelope(cases, envelope, span, shapes):
                return cases
        return None

    def _lie_on_envelope(
        self, cases: list[Case], envelope: Envelope, span: Span, shapes: Shapes
    ) -> bool:
        """The search at each middle did not use the curves, so it checks them.

        Its winner must follow the envelope to both ends, and not only touch it at the middle.
        """
        problem = self._problem
        objective, winners = problem.goal.objectives[0], [c.best for c in cases if c.best]
        if len(winners) < len(cases):
            return False
        middles = np.log([each[self._swept] / self._low for each in winners])
        places = [middles / np.log(self._high / self._low), envelope.edges[:-1], envelope.edges[1:]]
        expected = envelope.curves.at(np.column_stack(places))
        positions = problem.positions_of({n: [each[n] for each in winners] for n in problem.grid})
        own = span.curves(shapes, problem.grid_points(np.atleast_1d(positions), self._memos))
        found = own.at(np.column_stack(places))
        found[:, 0] = objective.key({objective.name: [each[objective.name] for each in winners]})
        size = abs(expected) + abs(envelope.curves.base[:, None])
        return bool((abs(found - expected) <= _OFF_CURVES * size).all())

    def _first_contenders(self) -> list[int]:
        """Feasible designs, as near to the winners as is known. None exist if this is empty."""
        if self.contenders:
            designs = np.array(self.contenders)
            ends = (self._batch(designs, np.asarray(each)) for each in (self._low, self._high))
            low, high = (batch.flat(self._problem.feasible(batch, self._swept)) for batch in ends)
            if (low & high).any():
                return designs[low & high].tolist()
        self._probe(np.array([(self._low + self._high) / 2]))
        return sorted(set(self._winners.values()) - {_NOBODY})

    def _likely(self) -> list[int]:
        """Only a price is sure to leave the earlier winners feasible, and cheap to try again."""
        designs = {*self.contenders, *self._winners.values()} - {_NOBODY}
        is_worthwhile = self._is_price and len(designs) <= _MANY_SWITCHES
        return sorted(designs) if is_worthwhile else []

    def _check_count(self, switches: int) -> None:
        if switches >= MOST_INTERVALS:
            raise self._problem.source.sweep[self._swept].error(
                f"has more than the limit of {MOST_INTERVALS:,} intervals; narrow the range"
            )

    def _probe(self, values: FloatArray) -> None:
        new = [value for value in np.unique(values).tolist() if value not in self._winners]
        accumulators = self._grid.accumulators(
            [{self._swept: value} | self._setting for value in new], self._likely()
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
            self._check_count(count)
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
        values = spaced(self._low, self._high, MOST_INTERVALS * 21 // 20, self._is_log)
        size = problem.span(problem.grid)
        moving = [s for s in problem.steps if not problem.affected_by_sweep.isdisjoint(s.outputs)]
        if size < MOST_INTERVALS or problem.work(moving) * len(values) > _MOST_COUNTING:
            return 0
        whole, last = self._batch(np.arange(size), values[:1]), _NOBODY
        whole.undefined(n for n in problem.all_producers if n not in problem.affected_by_sweep)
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
        # Floats crowd without end around 0.
        finest = 0 if self._is_log else 1e-30 * (self._high - self._low)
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
        feasible = (designs != _NOBODY) & self._problem.feasible(batch, self._swept)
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
            max(abs(interval.stop), 0 if self._is_log else self._high - self._low),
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
