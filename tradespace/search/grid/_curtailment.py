"""Curtailed sampling: a design is dropped once its remaining samples cannot save it.

Each sample of a statistic spends some of a budget. For a probability p >= t over n samples, a
failed sample spends 1 of n (1 - t). A design over its budget misses the limit whatever its other
samples give, so the answer is that of all the samples. Those that failed most are tried first.
"""

import math
from typing import Any

import numpy as np

from objectives._quantity import BoolArray, FloatArray
from tradespace.study._batch import Batch
from tradespace.study._problem import Problem
from tradespace.study._steps import Step
from tradespace.values._expressions import Expression, Name
from tradespace.values._rounding import TIE, allowance

_FEWEST_AT_ONCE = 16
_MOST_SHARING = 4
_CELLS_AT_ONCE = 1 << 18


class Curtailment:
    """Tests one statistic against an upper or a lower limit."""

    def __init__(self, step: Step, name: str, is_upper: bool) -> None:
        assert step.sampling
        self.step, self._sampling, self._name = step, step.sampling, name
        self._statistic, self._sign = step.sampling.statistics[name], 1 if is_upper else -1
        # Signs are turned so that a higher value is always worse.
        self._best, self._worst = sorted(self._sign * end for end in step.sampling.limits[name])
        self._severity = np.zeros(step.sampling.samples)

    @property
    def can_stop(self) -> bool:
        return self._statistic.kind == "percentile" or math.isfinite(self._best)

    def may_pass(self, batch: Batch, limit: Any) -> BoolArray:
        """False only where the statistic is surely beyond the limit. NaN passes, to be counted."""
        if self._name in batch.values:
            return np.asarray(True)
        limits = self._sign * batch.flat(limit).astype(np.float64)
        limits += 2 * allowance(limits, TIE)
        passes = np.ones(batch.size, dtype=bool)
        defined = np.broadcast_to(~batch.undefined(self.step.inputs.values()), batch.shape)
        at_once = max(1, _CELLS_AT_ONCE // self._sampling.samples)
        for start in range(0, batch.size, at_once):
            mask = np.zeros(batch.size, dtype=bool)
            mask[start : start + at_once] = True
            for places, arguments in self.step.groups(batch, defined & mask.reshape(batch.shape)):
                passes[places] = self._within_budget(arguments, limits[places])
        return passes.reshape(batch.shape)

    def _within_budget(self, arguments: dict[str, Any], limits: FloatArray) -> BoolArray:
        order = np.argsort(-self._severity, kind="stable")
        left, most = self._budget(limits)
        done, undecided = 0, np.flatnonzero(left < most * len(order))
        while undecided.size:
            needed = np.clip(left[undecided].min() / most, 0, len(order))
            which = order[done : done + max(int(needed) + 1, done // 2, _FEWEST_AT_ONCE)]
            remaining = {n: v[undecided] if v.ndim == 1 else v for n, v in arguments.items()}
            values = self._sign * self._sampling.values(self._statistic, remaining, which)
            spent = self._spent(values, limits[undecided, None])
            left[undecided] -= spent.sum(axis=1)
            self._severity[which] += np.nan_to_num(spent - spent.mean(axis=1, keepdims=True)).sum(0)
            done += len(which)
            # One that would stay within its budget at this rate is left to the full computation.
            expected = spent.mean(axis=1) * (len(order) - done)
            undecided = undecided[(left[undecided] >= 0) & (left[undecided] < expected)]
        return ~(left < 0)

    def _budget(self, limits: FloatArray) -> tuple[FloatArray, float]:
        """What each design may spend, and the most that one sample can."""
        samples = self._sampling.samples
        if self._statistic.kind == "percentile":
            below = self._statistic.level / 100 * samples
            return np.full(len(limits), (samples - below if self._sign > 0 else below) + 1), 1
        return samples * (limits - self._best) + 1e-9, self._worst - self._best

    def _spent(self, values: FloatArray, limits: FloatArray) -> FloatArray:
        if self._statistic.kind == "percentile":
            return np.where(np.isnan(values), np.nan, values > limits)
        return np.minimum(values - self._best, 1e150)  # so that sums stay finite


def curtailment_of(problem: Problem, tested: Expression, is_upper: bool) -> Curtailment | None:
    """If the expression is a statistic, or another name for one, that can be stopped early."""
    while isinstance(tested, Name) and (step := problem.producers.get(tested.name)):
        if step.sampling:
            curtailment = Curtailment(step, tested.name, is_upper)
            # Designs or cases that share a value would each sample it, where it is computed once.
            is_shared = problem.span(step.outputs) * _MOST_SHARING < problem.span(problem.grid)
            is_shared |= len(problem.sweep) > 0 and tested.name not in problem.affected_by_sweep
            return curtailment if curtailment.can_stop and not is_shared else None
        if step.expression is None:
            break
        tested = step.expression
    return None
