"""A study's requirements and derived names, from the simulated figures of all its fleets.

Each is tried at every corner of the figures' intervals. The standard error of a smooth function is
at most the sum of those of its terms, so the range found holds at least as often as one interval.
"""

import itertools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from tradespace.study._batch import Batch
from tradespace.study._problem import Problem
from tradespace.values._expressions import names_in

_MOST_COMBINED = 12  # A name that rests on more intervals than this has too many corners to try.


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class SimulatedGoal:
    """One design. `estimates` has the study's name for each output that was simulated."""

    def __init__(self, problem: Problem, batch: Batch, estimates: Mapping[str, Estimate]) -> None:
        self._problem, self._batch, self._estimates = problem, batch, estimates
        self._affected = problem.downstream(estimates)

    def verdicts(self) -> dict[str, str]:
        """Each requirement that the simulation bears on is "met", "missed" or "undecided"."""
        verdicts = {}
        for requirement in self._problem.goal.requirements:
            if corners := self._corners(names_in(requirement.test)):
                met = requirement.met(corners)
                verdicts[requirement.text] = (
                    "met" if met.all() else "undecided" if met.any() else "missed"
                )
        return verdicts

    def derived(self) -> dict[str, Estimate]:
        """The derived names that rest on simulated figures."""
        estimates = {}
        for name in self._problem.source.derived:
            if corners := self._corners([name]):
                values = np.ravel(corners[name])
                if values.dtype.kind == "f" and not np.isnan(values).any():
                    estimates[name] = Estimate(*map(float, (values[0], values.min(), values.max())))
        return estimates

    def _corners(self, names: Iterable[str]) -> Batch | None:
        """The design at its estimates, and then at each corner. None if it cannot be judged."""
        problem, estimates = self._problem, self._estimates
        needed = problem.upstream(names)
        # A mean or a probability over uncertain inputs is not what was simulated.
        steps = (problem.all_producers[name] for name in needed & self._affected)
        if needed.isdisjoint(estimates) or any(step.is_statistic for step in steps):
            return None
        # A probability and its complement are one figure, and move in opposite directions.
        opposite = {other: name for name, other in problem.complements.items() if name in estimates}
        figures = sorted({opposite.get(name, name) for name in needed.intersection(estimates)})
        varying = [name for name in figures if estimates[name].low < estimates[name].high]
        if len(varying) > _MOST_COMBINED:
            return None
        ends = np.array([(0,) * len(varying), *itertools.product((1, 2), repeat=len(varying))], int)
        values = {name: np.full(len(ends), each.value) for name, each in estimates.items()}
        values |= {name: np.take(estimates[name], ends[:, at]) for at, name in enumerate(varying)}
        for other, name in opposite.items():
            if name in varying:
                value, low, high = estimates[other]
                values[other] = np.take((value, high, low), ends[:, varying.index(name)])
        copies = self._batch.rows(np.zeros(len(ends), dtype=np.int64))
        return copies.varied(values, self._affected, memos=False)
