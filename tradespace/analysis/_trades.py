"""The designs that win as one requirement's threshold moves, with the others held."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from objectives._quantity import BoolArray, FloatArray, IntArray
from tradespace.study._batch import Batch
from tradespace.study._goal import Objective, Requirement
from tradespace.study._problem import Problem, Setting
from tradespace.study._wiring import CHANCE_MET
from tradespace.values._arithmetic import evaluate
from tradespace.values._expressions import Name, names_in
from tradespace.values._rounding import TIE, allowance, coarsened

_MOST_TRADES = 4
_LOOSER, _TIGHTER = 10, 100  # how far a threshold is followed, as factors on what it allows


@dataclass(frozen=True)
class Trade:
    """What the objective is set against. With no requirement, it is a tie-break."""

    measure: Objective
    requirement: Requirement | None = None

    def threshold(self, problem: Problem, setting: Setting) -> float:
        if self.requirement is None:
            return math.nan
        limit = self.requirement.test.operands[1]
        design = problem.listed(setting, 1)
        return float(np.ravel(evaluate(limit, design))[0])

    def shapes_its_model(self, problem: Problem) -> bool:
        """Whether a new search with another threshold would compute other figures."""
        if self.measure.name != CHANCE_MET and CHANCE_MET in problem.upstream(problem.goal.names):
            return True
        reached = {self.measure.name} if self.requirement else set()
        for step in reversed(problem.steps):  # through derived names and statistics
            if not reached.isdisjoint(step.outputs):
                if step.declared.given_thresholds:
                    return True
                reached.update(step.inputs.values() if step.expression else step.operands)
        return False


def trades_of(problem: Problem) -> list[Trade]:
    """The requirements that can be moved by themselves, or else a tie-break."""
    goal = problem.goal
    trades = list(_movable(problem))[:_MOST_TRADES]
    if trades or problem.has_front:
        return trades
    return [Trade(each) for each in goal.tie_breaks if each.name != goal.objectives[0].name][:1]


def _movable(problem: Problem) -> Iterator[Trade]:
    """A threshold that a model also takes, such as a launcher's capacity, cannot move alone."""
    steps = problem.steps_for(problem.goal.names)
    for each in problem.goal.requirements:
        operator, (tested, *limit) = each.test.operator, each.test.operands
        if operator[0] not in "<>" or not isinstance(tested, Name):
            continue
        behind = problem.upstream(names_in(limit[0]))
        others = (step for step in steps if behind.isdisjoint(step.outputs))
        taken = {name for step in others for name in step.inputs.values()}
        varies = not problem.upstream([tested.name]).isdisjoint(problem.free)
        if varies and behind.isdisjoint({*problem.axes, *taken}):
            yield Trade(Objective(tested.name, operator[0] == ">", each.complement), each)


def levels(keys: FloatArray) -> IntArray:
    """The rank of each key, shared by those that tie."""
    distinct, places = np.unique(keys, return_inverse=True)
    rises = distinct[1:] > distinct[:-1] + allowance(distinct[:-1], TIE)
    return np.concatenate([[0], np.cumsum(rises)])[places]


def preference(keys: FloatArray, tie_breaks: Sequence[FloatArray], positions: IntArray) -> IntArray:
    """The places of designs, from the one that a search prefers most."""
    return np.lexsort((positions, *(coarsened(each) for each in tie_breaks[::-1]), levels(keys)))


class Winners:
    """Keeps each design that reaches further than all those preferred to it.

    That is the front of the objective against the measure, and also any design that ties on the
    objective with a point of the front and wins the tie. So the first one that meets a threshold
    is the very design that a search with that threshold returns.
    """

    def __init__(self, trade: Trade) -> None:
        self._trade = trade
        # Columns: the objective, the measure's key, its value, then the tie-breaks.
        self._rows: FloatArray = np.empty((0, 3))
        self.positions: IntArray = np.empty(0, dtype=np.int64)

    @property
    def values(self) -> FloatArray:
        return self._rows[:, 2]

    def add(self, problem: Problem, batch: Batch) -> None:
        goal, measure = problem.goal, self._trade.measure
        others = [each for each in goal.requirements if each is not self._trade.requirement]
        for each in (each for each in others if problem.is_cheap(each.names)):
            if not (batch := batch.keep(each.met(batch))).size:
                return
        key, reach = goal.objectives[0].key(batch), measure.key(batch)
        hopeful = reduce(np.logical_and, (r.met(batch) for r in others), self._admit(key, reach))
        if not hopeful.any():
            return
        batch = batch.rows(np.flatnonzero(batch.flat(hopeful)))
        columns = [goal.objectives[0].key(batch), measure.key(batch), batch[measure.name]]
        columns += [each.key(batch) for each in goal.tie_breaks]
        rows = np.column_stack([batch.flat(each) for each in columns])
        rows = np.concatenate([self._rows.reshape(-1, len(columns)), rows])
        positions = np.concatenate([self.positions, batch.flat(sum(batch.offsets))])
        order, known = preference(rows[:, 0], [*rows[:, 3:].T], positions), len(self.positions)
        # Any undefined output rules a design out, but only likely winners have them all computed.
        kept = _reaching_further(order, rows[:, 1])
        new = kept[kept >= known] - known
        if new.size and batch.rows(new).undefined(problem.producers).any():
            defined = np.append(
                np.ones(known, bool), ~batch.flat(batch.undefined(problem.producers))
            )
            kept = _reaching_further(order[defined[order]], rows[:, 1])
        self._rows, self.positions = rows[kept], positions[kept]

    def _admit(self, key: FloatArray, reach: FloatArray) -> BoolArray:
        """False where a design that is kept reaches as far and is strictly better, or for NaN."""
        keys, reaches = self._rows[::-1, 0], self._rows[::-1, 1]
        limits = np.append(np.inf, keys + allowance(keys, TIE))
        return np.asarray(
            (key <= limits[np.searchsorted(reaches, reach, "right")]) & ~np.isnan(reach)
        )

    def near(self, threshold: float) -> tuple[IntArray, tuple[float, float]]:
        """The winners for thresholds near this one, and the least and greatest such threshold.

        Near 99 % means from 90 to 99.99 %. A front goes on to designs that nobody would build.
        """
        sign = 1 if self._trade.measure.maximize else -1
        if not (threshold > 0 and len(self.values)):
            return self.positions, (-math.inf, math.inf)
        if sign > 0 and 0.5 <= threshold < 1 and self.values.max() <= 1:
            loose, tight = 1 - (1 - threshold) * _LOOSER, 1 - (1 - threshold) / _TIGHTER
        else:
            loose, tight = threshold / _LOOSER**sign, threshold * _TIGHTER**sign
        loose, tight = float(f"{loose:.14g}"), float(f"{tight:.14g}")
        reached = sign * self.values + allowance(self.values, TIE)
        first = int((reached < sign * loose).sum())
        last = int((sign * self.values < sign * tight).sum()) + 1
        if first in (0, len(reached)):
            first, loose = 0, -sign * math.inf
        if last >= len(reached):
            tight = sign * math.inf
        return self.positions[first:last], (min(loose, tight), max(loose, tight))


def _reaching_further(order: IntArray, reach: FloatArray) -> IntArray:
    furthest = np.minimum.accumulate(reach[order])
    return order[np.append(True, furthest[1:] < furthest[:-1])[: len(order)]]
