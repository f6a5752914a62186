"""The lower envelope of objectives that are sums of power laws in a swept input.

Two such curves can cross more than once, so a design may win at two values and lose between them.
Their difference is monotone between its turning points, which Rolle's theorem isolates. A design
that is ever below the envelope is therefore below it at a turning point or at the end of an
interval, and one pass over the grid finds every such design.

A value x of the input is at u = ln(x / low) / ln(high / low), from 0 to 1.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import BoolArray, FloatArray, IntArray
from tradespace.search.grid._scan import lower_bound
from tradespace.search.grid._shapes import LINE, POWER, Shapes
from tradespace.study._batch import Batch
from tradespace.study._goal import Requirement
from tradespace.study._problem import Problem, Setting
from tradespace.values._arithmetic import evaluate
from tradespace.values._expressions import Call, Expression, Name, names_in
from tradespace.values._rounding import allowance

_HALVINGS = 56
_ROOM = 1e-6  # relative, and far more than any tolerance for ties
_NARROWEST = 1e-12  # a narrower interval is left by rounding, where several curves cross


class Curves(NamedTuple):
    """For each design, base + Σ size · ψ(u), where ψ follows exp(growth · u) between 0 and 1.

    Each ψ is 0 where its power is least, so that a large value at one end costs no digits.
    """

    base: FloatArray
    sizes: FloatArray  # a column for each term
    growths: FloatArray

    def take(self, which: Any) -> "Curves":
        return Curves(*(each[which] for each in self))

    @property
    def is_finite(self) -> BoolArray:
        return np.isfinite(self.base + (self.sizes + self.growths).sum(axis=1))

    @np.errstate(all="ignore")
    def at(self, u: FloatArray) -> FloatArray:
        """`u` has a row for each design, or one for all."""
        return self.base[:, None] + self._terms_at(u).sum(axis=2)

    @np.errstate(all="ignore")
    def bounds(self, ends: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each term is monotone, so between two ends the sum lies within these, even as rounded."""
        terms = self._terms_at(ends[None])
        room = _ROOM * (abs(self.base) + abs(terms).sum(axis=(1, 2)))
        low, high = (
            self.base + each.sum(axis=1) for each in (terms.min(axis=1), terms.max(axis=1))
        )
        return low - room, high + room

    def _terms_at(self, u: FloatArray) -> FloatArray:
        growths, u = self.growths[:, None], u[..., None]
        shares = np.expm1(abs(growths) * np.where(growths > 0, u, 1 - u)) / np.expm1(abs(growths))
        return self.sizes[:, None] * shares

    @np.errstate(all="ignore")
    def knots(self, other: "Curves", start: Any, stop: Any) -> FloatArray:
        """Sorted values from `start` to `stop`, between which the difference is monotone."""
        sizes = np.hstack(np.broadcast_arrays(self.sizes, -other.sizes))
        growths = np.hstack(np.broadcast_arrays(self.growths, other.growths))
        turns = _sign_changes(sizes * growths / abs(np.expm1(growths)), growths)
        return np.clip(_with_ends(turns), start, stop)


def _with_ends(points: FloatArray) -> FloatArray:
    ends = np.zeros((len(points), 1))
    return np.hstack([ends, np.sort(points, axis=1), ends + 1])


def _sign_changes(factors: FloatArray, growths: FloatArray) -> FloatArray:
    """Points from 0 to 1, among which are all where Σ factor · exp(growth · u) changes sign."""
    relative = growths[:, 1:] - growths[:, :1]
    if factors.shape[1] == 2:
        logs = np.log(abs(factors))
        return np.clip(np.nan_to_num((logs[:, :1] - logs[:, 1:]) / relative), 0, 1)

    def is_negative(u: FloatArray) -> BoolArray:
        logs = np.log(abs(factors))[:, None] + growths[:, None] * u[..., None]
        terms = np.sign(factors)[:, None] * np.exp(logs - logs.max(axis=2, keepdims=True))
        return terms.sum(axis=2) < 0

    # Divided by its first exponential, the sum has a derivative with one term fewer.
    return _bisected(is_negative, _with_ends(_sign_changes(factors[:, 1:] * relative, relative)))


def _bisected(test: Callable[[FloatArray], BoolArray], knots: FloatArray) -> FloatArray:
    """Between each two knots, where the test changes; the second knot if it does not."""
    low, high = knots[:, :-1], knots[:, 1:]
    first = test(low)
    low = np.where(first == test(high), high, low)
    for _ in range(_HALVINGS if (low < high).any() else 0):
        middle = (low + high) / 2
        is_before = test(middle) == first
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return high


class Span(NamedTuple):
    """A positive range of one input, at one value of each other swept input."""

    swept: str
    low: float
    high: float
    setting: Setting

    def value_at(self, u: float) -> float:
        return self.low * math.exp(u * math.log(self.high / self.low))

    def ends(self, problem: Problem, batch: Batch) -> list[Batch]:
        settings = (self.setting | {self.swept: value} for value in (self.low, self.high))
        return [batch.varied(each, problem.affected_by_sweep) for each in settings]

    @np.errstate(all="ignore")
    def curves(self, shapes: Shapes, batch: Batch, of: Expression | None = None) -> Curves:
        """Of the objective, or of a bound on it. Lower is better."""
        problem = shapes.problem
        objective, ends = problem.goal.objectives[0], self.ends(problem, batch)
        terms = list(self._terms(shapes, ends, of or Name(objective.name), np.asarray(1.0)))
        sign = -1 if objective.maximize else 1
        base = batch.flat(sum(base for base, _, _ in terms))
        moving = [term for term in terms if term[2] is not None]
        sizes, growths = (np.column_stack([batch.flat(t[at]) for t in moving]) for at in (1, 2))
        return Curves(
            sign * base, sign * sizes, np.where((sizes == 0) | (growths == 0), 1, growths)
        )

    def _terms(
        self, shapes: Shapes, ends: list[Batch], part: Expression, factor: Any
    ) -> Iterator[tuple[Any, Any, Any]]:
        """The base, size and growth of each term of `factor` times this part."""
        if not shapes.moves(*names_in(part)):
            yield factor * evaluate(part, ends[0]), 0, None
            return
        shape, step = shapes.of(part), None
        if isinstance(part, Name) and not shape & (LINE | POWER):
            step = shapes.problem.all_producers[part.name]
            if step.expression:
                yield from self._terms(shapes, ends, step.expression, factor)
                return
        if isinstance(part, Call) and not shape & (LINE | POWER):
            for operand, own in _operands(shapes, part, ends[0]):
                yield from self._terms(shapes, ends, operand, factor * own)
            return
        powers = values = [np.asarray(evaluate(part, each), dtype=np.float64) for each in ends]
        if step and isinstance(part, Name):
            power = shapes.power_behind(part.name)
            assert power
            with step.blamed():
                powers = [power(**step.arguments(each)) for each in ends]
        elif shape & LINE:
            powers = [np.asarray(self.low), np.asarray(self.high)]
        growth = np.log(powers[1] / powers[0])
        base, top = np.where(growth < 0, values[1], values[0]), np.where(growth < 0, *values)
        yield factor * base, factor * (top - base), growth


def _operands(shapes: Shapes, call: Call, batch: Batch) -> list[tuple[Expression, Any]]:
    """A linear combination, as its operands and their factors."""
    first, *others = call.operands
    match call.operator:
        case "+" | "positive":
            return [(each, 1) for each in call.operands]
        case "-":
            return [(first, 1), *((each, -1) for each in others)]
        case "negative":
            return [(first, -1)]
        case "where":
            is_taken = evaluate(first, batch) != 0
            return [(others[0], 1.0 * is_taken), (others[1], 1.0 * ~is_taken)]
    moving, fixed = call.operands if shapes.moves(*names_in(first)) else call.operands[::-1]
    value = np.asarray(evaluate(fixed, batch), dtype=np.float64)
    return [(moving, value if call.operator == "*" else 1 / value)]


class Envelope:
    """The least of the curves so far. A curve must be lower by `tolerance` to count as lower."""

    def __init__(self, curve: Curves, tolerance: float) -> None:
        self.edges, self.curves, self._tolerance = np.array([0.0, 1.0]), curve, tolerance

    def _lead(self, own: Curves, other: Curves, u: FloatArray) -> FloatArray:
        """Positive where the other counts as lower."""
        values = own.at(u)
        return values - other.at(u) - allowance(values, self._tolerance)

    def add(self, curve: Curves) -> None:
        own = self.curves
        knots = own.knots(curve, self.edges[:-1, None], self.edges[1:, None])
        crossings = _bisected(lambda u: curve.at(u) < own.at(u), knots)
        cuts = np.sort(np.hstack([knots, crossings]), axis=1)
        taken = self._lead(own, curve, (cuts[:, :-1] + cuts[:, 1:]) / 2) > 0
        count, is_wide = len(own.base), np.diff(cuts, axis=1) > _NARROWEST
        owners = np.where(taken, count, np.arange(count)[:, None])[is_wide]
        is_first = np.diff(owners, prepend=-1) != 0
        self.edges = np.concatenate([[0], cuts[:, :-1][is_wide][is_first][1:], [1]])
        both = Curves(*map(np.concatenate, zip(own, curve, strict=True)))
        self.curves = both.take(owners[is_first])

    def leads(self, curves: Curves) -> Iterator[tuple[FloatArray, FloatArray]]:
        """For each interval, the most by which each curve is lower there, and where that is.

        A curve that is plainly higher throughout has a lead of minus infinity.
        """
        for at in range(len(self.curves.base)):
            own, ends = self.curves.take([at]), self.edges[at : at + 2]
            is_near = ~(curves.bounds(ends)[0] > own.bounds(ends)[1])
            most, where = np.full(len(is_near), -np.inf), np.zeros(len(is_near))
            if is_near.any():
                near = curves.take(is_near)
                knots = own.knots(near, *ends)
                leads = self._lead(own, near, knots)
                best = np.arange(len(leads)), leads.argmax(axis=1)
                most[is_near], where[is_near] = leads[best], knots[best]
            yield most, where

    def may_undercut(self, curves: Curves) -> BoolArray:
        possible = ~curves.is_finite
        for lead, _ in self.leads(curves):
            possible |= ~(lead <= 0)
        return possible


class Rival(NamedTuple):
    lead: float
    position: int
    value: float  # of the input, where it leads by most


class Rivals:
    """For each interval of an envelope, the feasible design that is furthest below it."""

    def __init__(self, span: Span, envelope: Envelope, known: list[int]) -> None:
        self._span, self._envelope, self._known = span, envelope, known
        self.by_interval: dict[int, Rival] = {}
        self.is_sure = True  # False if a feasible design overflows, or is NaN at one end

    def add(self, problem: Problem, batch: Batch) -> None:
        span, shapes = self._span, Shapes(problem, self._span.swept)
        for test in self._tests(shapes):
            batch = batch.keep(test(batch))
            if not batch.size:
                return
        low, high = (
            batch.flat(problem.feasible(each, span.swept)) for each in span.ends(problem, batch)
        )
        curves, positions = span.curves(shapes, batch), batch.flat(sum(batch.offsets))
        usable = low & high & curves.is_finite
        self.is_sure &= bool((usable == (low | high)).all())
        usable &= ~np.isin(positions, self._known)
        if usable.any():
            self._enter(curves.take(usable), positions[usable])

    def _tests(self, shapes: Shapes) -> list[Callable[[Batch], BoolArray]]:
        """The cheap ones first, as in a search."""
        problem, span = shapes.problem, self._span
        goal = problem.goal

        def is_met(requirement: Requirement) -> Callable[[Batch], BoolArray]:
            return lambda batch: requirement.met(span.ends(problem, batch)[0])

        def is_low(of: Expression | None) -> Callable[[Batch], BoolArray]:
            may_undercut = self._envelope.may_undercut
            return lambda batch: may_undercut(span.curves(shapes, batch, of)).reshape(batch.shape)

        tests: list[tuple[Sequence[str], Callable[[Batch], BoolArray]]]
        tests = [(each.names, is_met(each)) for each in goal.requirements]
        tests.append((goal.objectives[0].names, is_low(None)))
        bound = lower_bound(problem, goal.objectives[0])
        if bound and shapes.moves(*names_in(bound)) and shapes.of(bound):
            tests.append((names_in(bound), is_low(bound)))
        tests.sort(key=lambda test: problem.work(problem.steps_for(test[0])))
        return [test for _, test in tests]

    def _enter(self, curves: Curves, positions: IntArray) -> None:
        for interval, (leads, places) in enumerate(self._envelope.leads(curves)):
            self.is_sure &= not np.isnan(leads).any()
            if leads[best := np.lexsort((positions, leads))[-1]] > 0:
                value = self._span.value_at(places[best])
                self._offer(interval, Rival(float(leads[best]), int(positions[best]), value))

    def _offer(self, interval: int, rival: Rival) -> None:
        self.by_interval[interval] = max(rival, self.by_interval.get(interval, rival))

    def fresh(self) -> "Rivals":
        return Rivals(self._span, self._envelope, self._known)

    def finish(self) -> None:
        pass

    def merge(self, other: "Rivals") -> None:
        self.is_sure &= other.is_sure
        for interval, rival in other.by_interval.items():
            self._offer(interval, rival)
