"""Goes through a block of the grid, doing no work that cannot change the answer.

Cheap tests run first, over only their own axes. What survives is taken best first, a piece at a
time, through the expensive tests. Outputs that the goal does not name are left for the designs that
would win, since all that they can do is be NaN. No step is assumed to be monotonic, but a model may
declare bounds on its outputs that are cheaper than the outputs themselves.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple, Protocol

import numpy as np

from objectives._quantity import BoolArray, FloatArray
from tradespace.search._reducers import Accumulator
from tradespace.search.grid._curtailment import Curtailment, curtailment_of
from tradespace.study._axes import spread
from tradespace.study._batch import Batch, Block, block_shape, blocks
from tradespace.study._error_bounds import may_be_met
from tradespace.study._goal import Objective, Requirement
from tradespace.study._problem import Problem, Setting
from tradespace.study._steps import CHEAP, Step
from tradespace.values._arithmetic import evaluate
from tradespace.values._entries import Entry
from tradespace.values._expressions import Call, Expression, Name, names_in, parse

_COST_OF_A_FULL_PIECE = 40  # nanoseconds a design; costlier models get smaller pieces
_BRIEF = 1e8  # nanoseconds that a small piece may take
_NEGLIGIBLE = 1e7  # nanoseconds, below which shortcuts take longer than they save
_ALL: BoolArray = np.asarray(True)


class Reducer(Protocol):
    def add(self, problem: Problem, batch: Batch) -> None: ...


class _Test(NamedTuple):
    passes: Callable[[Batch, Accumulator], BoolArray]
    names: Sequence[str]
    outputs: list[str]  # all that it computes
    is_cheap: bool
    samples: bool = False  # whether it draws samples for each design that it is given


class Scanner:
    def __init__(self, problem: Problem, chunk: int, shortcuts: bool) -> None:
        self._problem, self._chunk = problem, chunk
        goal, size = problem.goal, problem.span(problem.grid)
        self.cost_estimate = cost_estimate = problem.work(problem.steps) / size
        self.piece = max(1, int(chunk * min(1, _COST_OF_A_FULL_PIECE / max(cost_estimate, 1))))
        if problem.steps and shortcuts:
            # Each piece has an overhead. Designs that share the costliest step add little to it.
            costliest = max(problem.steps, key=lambda step: problem.work([step]))
            worthwhile = max(
                size // problem.span(costliest.outputs), int(_BRIEF / max(cost_estimate, 1))
            )
            self.piece = max(self.piece, min(worthwhile, chunk >> 10))
        self.shortcuts = shortcuts and (size > self.piece or cost_estimate * size > _NEGLIGIBLE)

        ranked = [name for objective in goal.objectives for name in objective.names]
        tests = [
            self._test(each.names, partial(_may_meet, problem, each)) for each in goal.requirements
        ]
        tests.append(self._test(ranked, self._can_win))
        tests[:0] = self._ceiling_tests()
        # The cheap measure by which designs are taken.
        self._leader: Callable[[Batch], FloatArray] | None = None
        if not problem.has_front:
            objective = goal.objectives[0]
            if bound := lower_bound(problem, objective):
                tests.insert(0, self._bound_test(names_in(bound), partial(_might_win, bound)))
            if problem.is_cheap(objective.names):
                self._leader = objective.key
            elif bound and tests[0].is_cheap:
                self._leader = partial(evaluate, bound)
        self._tests = sorted(tests, key=lambda test: problem.work(problem.steps_for(test.names)))
        for statistic, test in self._curtailed_tests():
            first = next(at for at, each in enumerate(self._tests) if statistic in each.outputs)
            self._tests.insert(first, test)
        tested = {name for test in tests for name in test.outputs}
        rest = [name for name in problem.all_producers if name not in tested]
        heavy = [n for n in rest if problem.work([problem.all_producers[n]]) > CHEAP * size]
        self._heavy = [name for name in rest if not problem.upstream([name]).isdisjoint(heavy)]
        self._light = [name for name in rest if name not in self._heavy]

        # The axes of cheap tests come first, so that each verdict settles a whole run of designs.
        cheap = problem.upstream(n for test in tests if test.is_cheap for n in test.names)
        self._cheap_span = problem.span(cheap)
        self._cheap_axes = len(cheap & problem.grid.keys())
        order = sorted(problem.grid, key=lambda name: name not in cheap)
        self.axes = order or [""]
        self.whole = problem.whole_grid(order, memos=problem.memos() if shortcuts else {})
        problem.expect_whole_grid()

    def _test(
        self, names: Sequence[str], passes: Callable[[Batch, Accumulator], BoolArray]
    ) -> _Test:
        problem = self._problem
        outputs = [name for step in problem.steps_for(names) for name in step.outputs]
        return _Test(passes, names, outputs, problem.is_cheap(names))

    def _bound_test(
        self, names: Sequence[str], passes: Callable[[Batch, Accumulator], BoolArray]
    ) -> _Test:
        """A bound is also cheap if it spans so few axes that it is nearly free for each design."""
        problem, test = self._problem, self._test(names, passes)
        is_narrow = problem.work(problem.steps_for(names)) <= problem.span(problem.grid)
        return test._replace(is_cheap=test.is_cheap or is_narrow)

    def _ceiling_tests(self) -> Iterator[_Test]:
        """An output cannot reach a threshold that its upper bound misses."""
        for requirement in self._problem.goal.requirements:
            operator, (tested, *limit) = requirement.test.operator, requirement.test.operands
            if operator[0] == ">" and (ceiling := _upper_bound(self._problem, tested)):
                weaker = replace(requirement, test=Call(">=", (ceiling, *limit)), complement=None)
                yield self._bound_test(weaker.names, partial(_may_reach, self._problem, weaker))

    def _curtailed_tests(self) -> Iterator[tuple[str, _Test]]:
        """Early tests of the goal's statistics, each with an output that it goes before."""
        problem = self._problem
        for requirement in problem.goal.requirements:
            operator, operands = requirement.test.operator, requirement.test.operands
            if operator[0] not in "<>" or not problem.is_cheap(names := names_in(operands[1])):
                continue
            if early := curtailment_of(problem, operands[0], operator[0] == "<"):
                yield self._curtailed(early, names, partial(_may_pass, early, operands[1]))
        for objective in () if problem.has_front else problem.goal.objectives:
            if early := curtailment_of(problem, Name(objective.name), not objective.maximize):
                yield self._curtailed(early, (), partial(_may_beat, early, objective))

    def _curtailed(
        self,
        early: Curtailment,
        names: Sequence[str],
        passes: Callable[[Batch, Accumulator], BoolArray],
    ) -> tuple[str, _Test]:
        test = self._test([*names, *early.step.inputs.values()], passes)
        return next(iter(early.step.outputs)), test._replace(is_cheap=False, samples=True)

    def _can_win(self, batch: Batch, accumulator: Accumulator) -> BoolArray:
        if accumulator.incumbent is None:
            return _ALL
        return accumulator.incumbent.admit(
            [each.key(batch) for each in self._problem.goal.objectives]
        )

    def show(self, block: Block, reducers: Sequence[tuple[Setting, Reducer]], most: int) -> None:
        """Give each reducer every design. What the swept inputs leave alone is computed once."""
        for piece in _cut_up(self.whole.cut(block), most):
            for setting, reducer in reducers:
                reducer.add(self._problem, self._view(piece, setting))

    def scan(
        self, block: Block, accumulators: Sequence[tuple[Setting, Accumulator]], most: int
    ) -> None:
        """In pieces of at most so many designs."""
        if not self.shortcuts:
            self.show(block, accumulators, most)
            return
        run = self.whole.size // self._cheap_span
        for region in _cut_up(self.whole.cut(block), self._chunk * run):
            self._scan(region, accumulators, most)

    def probe(self, accumulators: Sequence[tuple[Setting, Accumulator]]) -> None:
        """Find an incumbent on a thin copy of the grid, so that every block starts with one."""
        sides = list(self.whole.shape)
        while math.prod(sides) > self.piece:
            # The cheap axes stay the finer, as they decide how good the incumbent is.
            weights = [
                n * (30 if at >= self._cheap_axes and n > 2 else 1) for at, n in enumerate(sides)
            ]
            widest = weights.index(max(weights))
            sides[widest] = sides[widest] * 4 // 5 or 1
        scratch = [(setting, accumulator.fresh()) for setting, accumulator in accumulators]
        self._scan(
            self.whole.sample(list(map(spread, self.whole.shape, sides))), scratch, self.piece
        )
        for (_, accumulator), (_, pilot) in zip(accumulators, scratch, strict=True):
            accumulator.tighten(pilot.archive.keys)

    def _view(self, batch: Batch, setting: Setting) -> Batch:
        return batch.varied(setting, self._problem.affected_by_sweep) if setting else batch

    def _scan(
        self, region: Batch, accumulators: Sequence[tuple[Setting, Accumulator]], most: int
    ) -> None:
        problem, (first_setting, first) = self._problem, accumulators[0]
        region = region.keep(self._hopeful(region, accumulators))
        if region.size > most and self._leader:
            key = self._leader(self._view(region, first_setting))
            if key.size == len(np.atleast_1d(key)) > 1:
                region = region.gather([0], (np.argsort(key.ravel(), kind="stable"),))
        for piece in _cut_up(region, most) if region.size else ():
            if len(accumulators) == 1:
                self._sift(self._view(piece, first_setting), first)
            elif (hopeful := piece.keep(self._hopeful(piece, accumulators))).size:
                # Computed here, these are shared by all swept values however each cuts the piece.
                outputs = (name for test in self._tests for name in test.outputs)
                shared = (name for name in outputs if name not in problem.affected_by_sweep)
                hopeful.undefined(
                    n for n in shared if problem.all_producers[n] not in hopeful.memos
                )
                for setting, accumulator in accumulators:
                    self._sift(self._view(hopeful, setting), accumulator)

    def _hopeful(
        self, batch: Batch, accumulators: Sequence[tuple[Setting, Accumulator]]
    ) -> BoolArray:
        """Designs that pass the cheap tests for any swept value, or are NaN and must be counted."""
        hopeful: BoolArray = np.asarray(False)
        for setting, accumulator in accumulators:
            view = self._view(batch, setting)
            cheap = (
                t.passes(view, accumulator) | view.undefined(t.outputs)
                for t in self._tests
                if t.is_cheap
            )
            hopeful = hopeful | reduce(np.logical_and, cheap, _ALL)
        return hopeful

    def _sift(self, batch: Batch, accumulator: Accumulator) -> None:
        problem, mask, checked = self._problem, _ALL, set[str]()
        accumulator.evaluated += batch.size
        for test in self._tests:
            new = [name for name in test.outputs if name not in checked]
            if test.samples or any(
                batch.producers[n].cost_estimate > CHEAP and n not in batch.values for n in new
            ):
                batch, mask = batch.keep(mask), _ALL
            checked.update(new)
            mask = _both(accumulator.defined(batch, new, mask), test.passes(batch, accumulator))
            if not mask.any():
                return
        mask = accumulator.feasible(problem, batch, accumulator.defined(batch, self._light, mask))
        if self._heavy and mask.any():
            batch = batch.rows(np.flatnonzero(batch.flat(mask)))
            keys = [batch.flat(objective.key(batch)) for objective in problem.goal.objectives]
            leaders = batch.keep(accumulator.archive.unbeaten(accumulator.archive.stacked(keys)))
            batch = batch if leaders.undefined(self._heavy).any() else leaders
            mask = accumulator.defined(batch, self._heavy, _ALL)
        accumulator.enter(problem.goal, batch, mask)
        # A front is too expensive to redo each time.
        if not problem.has_front or accumulator.incumbent is None:
            accumulator.tighten(accumulator.archive.keys)


def lower_bound(problem: Problem, objective: Objective) -> Expression | None:
    """What the objective's model promises is never above it."""
    if objective.maximize or objective.complement:
        return None
    bound = _floor(problem, objective.name)
    return None if bound == Name(objective.name) else bound


def _floor(problem: Problem, name: str) -> Expression:
    """A declared lower bound is an output, or an expression of the formula's arguments.

    An expression may not fall as an argument grows, so each argument's own bound can stand in.
    """
    step = problem.producers.get(name)
    text = step and step.declared.lower_bounds.get(step.own_name(name))
    if not (step and text):
        return Name(name)
    if text.isidentifier():
        return Name(name.removesuffix(step.own_name(name)) + text)
    return _in_study_names(step, text, partial(_floor, problem)) or Name(name)


def _upper_bound(problem: Problem, tested: Expression) -> Expression | None:
    """An expression of a formula's arguments, of which this output is a declared lower bound."""
    if isinstance(tested, Name) and (step := problem.producers.get(tested.name)):
        for text, lower in step.declared.lower_bounds.items():
            if lower == step.own_name(tested.name) and not text.isidentifier():
                return _in_study_names(step, text, Name)
    return None


def _in_study_names(
    step: Step, text: str, stand_in: Callable[[str], Expression]
) -> Expression | None:
    def renamed(part: Expression) -> Expression:
        if isinstance(part, Call):
            return Call(part.operator, tuple(map(renamed, part.operands)))
        return stand_in(step.inputs[part.name]) if isinstance(part, Name) else part

    expression = parse(Entry(text, step.where))
    given = {argument for argument, name in step.inputs.items() if name not in step.blanks}
    return renamed(expression) if given >= set(names_in(expression)) else None


def _might_win(bound: Expression, batch: Batch, accumulator: Accumulator) -> BoolArray:
    incumbent = accumulator.incumbent
    return _ALL if incumbent is None else incumbent.admit([evaluate(bound, batch)])


def _may_reach(problem: Problem, weaker: Requirement, batch: Batch, _: Accumulator) -> BoolArray:
    needed = problem.upstream(weaker.names)
    return may_be_met(problem, weaker, batch.narrowed(needed))


def _may_meet(
    problem: Problem, requirement: Requirement, batch: Batch, _: Accumulator
) -> BoolArray:
    return may_be_met(problem, requirement, batch)


def _may_pass(early: Curtailment, limit: Expression, batch: Batch, _: Accumulator) -> BoolArray:
    return early.may_pass(batch, evaluate(limit, batch))


def _may_beat(
    early: Curtailment, objective: Objective, batch: Batch, accumulator: Accumulator
) -> BoolArray:
    if accumulator.incumbent is None:
        return _ALL
    best = accumulator.incumbent.keys.min()
    return early.may_pass(batch, -best if objective.maximize else best)


def _both(mask: BoolArray, other: BoolArray) -> BoolArray:
    return other if mask is _ALL else mask & other


def _cut_up(batch: Batch, limit: int) -> Iterator[Batch]:
    return map(batch.cut, blocks(batch.shape, block_shape(batch.shape, limit)))
