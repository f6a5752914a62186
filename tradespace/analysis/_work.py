"""A budget of counted work. No clock is read, so a result is the same on any machine.

Work is in nanoseconds of an ordinary processor: each formula's `cost_estimate`, and the overheads
below. `tests/benchmarks/budgets.py` compares the count with the processor time.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from objectives._declare import Declaration, Diagnostic
from objectives._messages import phrase
from objectives._quantity import FloatArray
from tradespace.search._options import Progress, silently
from tradespace.search._reducers import Accumulator
from tradespace.search.grid._search import Grid
from tradespace.study._problem import Problem, Setting
from tradespace.study._steps import Step
from tradespace.study._user_code import UserFunction

WORK_A_SECOND = 1e9  # the rate at which a budget is converted
_CALL, _INPUT = 5e4, 3e4  # to call a formula, and to check each of its inputs
_VECTOR, _LONGEST_VECTOR = 32, 3e6  # a call also takes as long as so many designs, up to a limit
_DESIGN = 10  # to test and sort the outputs of one design
_SEARCH = 1e6  # to start a search
_WIRING = 1.2e5  # to resolve a study, for each input of each formula
_MOST_REMEMBERED = 1000  # designs, for a formula's `cost_if_remembered`
_MOST_UNCOUNTED = 3  # budgets, if the user's search left its memos empty
_UNDECLARED = 1e5  # one design, in a user's function with no estimate; it may well be slow


class Exhausted(Exception):
    """The budget is spent."""


def work_of(step: Step, designs: int = 1) -> float:
    """Of one call."""
    each = step.cost_estimate
    if isinstance(step.declared.function, UserFunction) and each == Declaration.cost_estimate:
        each = _UNDECLARED
    overhead = _CALL + _INPUT * len(step.inputs) + min(_VECTOR * each, _LONGEST_VECTOR)
    return overhead + (each + _DESIGN) * designs


def _remembering(problem: Problem, step: Step) -> Step:
    each = step.declared.cost_if_remembered
    is_moved = not problem.affected_by_sweep.isdisjoint(step.outputs)
    if each is None or not is_moved or problem.span(step.outputs) > _MOST_REMEMBERED:
        return step
    return replace(step, declared=replace(step.declared, cost_estimate=each, further_work=None))


class Meter:
    """Counts the work of the problems that it has `metered`."""

    def __init__(self, seconds: float, progress: Progress = silently) -> None:
        self._budget, self._progress = seconds * WORK_A_SECOND, progress
        self.spent = 0.0
        self._interrupts = False  # whether a formula may not start once the budget is spent
        # Not the memos of the user's search: what those hold depends on its workers.
        self._memos: dict[Any, Any] = {}

    @property
    def left(self) -> float:
        return self._budget - self.spent

    def check(self) -> None:
        if self.left <= 0:
            raise Exhausted

    def charge_wiring(self, problem: Problem) -> None:
        self._charge(_WIRING * sum(len(step.inputs) for step in problem.steps))

    def search(self, grid: Grid, setting: Setting, likely: Sequence[int] = ()) -> Accumulator:
        with self.searching():
            return grid.accumulators([setting], likely)[0]

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Unlike other work, a search stops as soon as the budget is spent."""
        self.check()
        self._charge(_SEARCH)
        self._interrupts = True
        try:
            yield
        finally:
            self._interrupts = False

    def metered(self, problem: Problem) -> Problem:
        """Such problems share their memos, so what no sweep affects is computed once for all."""
        paid: set[tuple[str, str]] = set()
        steps = tuple(self._metered_step(step, paid) for step in problem.steps)
        return replace(problem, steps=steps, kept_memos=self._memos, reuses_memos=True)

    def resumed(self, problem: Problem, *, always: bool = False) -> Problem:
        """For searches that mostly repeat the user's. They go on with its memos, free of charge.

        What the memos hold may not enter the count, as it depends on where that search ran.
        """
        metered = self.metered(problem)
        resumed = replace(problem, reuses_memos=True, kept_memos=dict(problem.kept_memos))
        memos = resumed.memos()
        if not always and problem.work(memos) > _MOST_UNCOUNTED * self.left:
            return metered
        pairs = zip(problem.steps, metered.steps, strict=True)
        return replace(resumed, steps=tuple(own if own in memos else each for own, each in pairs))

    def repriced(self, problem: Problem) -> Problem:
        """For a problem that has the formulas of the user's search, and moves only a price."""
        steps = tuple(_remembering(problem, step) for step in problem.steps)
        return self.resumed(replace(problem, steps=steps))

    def _charge(self, work: float) -> None:
        self.spent += work
        self._progress("Moving each parameter", min(self.spent / self._budget, 1))
        if self._interrupts:
            self.check()

    def _metered_step(self, step: Step, paid: set[tuple[str, str]]) -> Step:
        declared, sampling = step.declared, step.sampling

        def charge_further(arguments: dict[str, Any]) -> None:
            further = declared.further_work(**arguments) if declared.further_work else {}
            for key in (key for key in further if (step.where, key) not in paid):
                paid.add((step.where, key))
                self._charge(further[key])

        def function(**arguments: Any) -> Any:
            returned = declared.function(**arguments)
            outputs = returned if isinstance(returned, tuple) else [returned]
            self._charge(work_of(step, max(map(np.size, outputs))))
            charge_further(arguments)
            return returned

        def refuse(**arguments: Any) -> Iterator[Diagnostic]:
            """Without the reasons, which can take far longer than the formula."""
            assert declared.refuse
            charge_further(arguments)
            return (Diagnostic(each.applies, phrase("")) for each in declared.refuse(**arguments))

        def sample(*arguments: Any) -> FloatArray:
            assert sampling
            values = sampling.values(*arguments)
            self._charge(work_of(step, values.size // sampling.samples))
            return values

        return replace(
            step,
            declared=replace(declared, function=function, refuse=declared.refuse and refuse),
            sampling=sampling and replace(sampling, values=sample),
        )
