"""The designs that a page holds: all of them or a fair sample, and any that it must show."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._messages import Message
from objectives._quantity import BoolArray, IntArray
from tradespace.analysis._trades import levels, preference
from tradespace.search._diagnostics import messages
from tradespace.search.grid._search import MOST_DESIGNS
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem, Setting, Variables


@dataclass(frozen=True)
class Evaluated:
    """The cloud at one value of each swept input. Each array has a value for each design."""

    columns: dict[str, NDArray[Any]]
    defined: BoolArray
    met: list[BoolArray]  # for each requirement
    ranks: list[IntArray]  # for each objective; a single one's has the ties broken


def at_positions(problem: Problem, positions: IntArray) -> list[Variables]:
    columns = [values.tolist() for values in problem.at_positions(positions).values()]
    return list(zip(*columns, strict=True)) if columns else [()] * len(positions)


def sample_of(problem: Problem, count: int) -> list[Variables]:
    """Distinct designs in random order, and the same ones each time."""
    if problem.size and problem.size <= MOST_DESIGNS:
        drawn = np.random.default_rng(0).choice(
            problem.size, min(count, problem.size), replace=False
        )
        return at_positions(problem, drawn)
    random = problem.random_designs(count)
    return list(dict.fromkeys(zip(*(random[name].tolist() for name in problem.axes), strict=True)))


def batch_of(problem: Problem, designs: Sequence[Variables]) -> Batch:
    """It goes through the problem's memos, if there is a grid."""
    columns = dict(zip(problem.axes, zip(*designs, strict=True), strict=True))
    if problem.size and problem.size <= MOST_DESIGNS:
        return problem.grid_points(problem.positions_of(columns), problem.memos())
    return problem.listed(columns, len(designs))


def warnings_of(problem: Problem, batch: Batch) -> list[list[Message]]:
    """What the models have to say against each design."""
    owners, warnings = np.arange(batch.size), [list[Message]() for _ in range(batch.size)]
    for each in messages(problem, batch, owners, problem.asked_for, only_warnings=True):
        warnings[each.owner].append(each.message)
    return warnings


class Cloud:
    """Designs that are evaluated together."""

    def __init__(self, problem: Problem, designs: Iterable[Variables]) -> None:
        self._problem = problem
        self.rows = {each: at for at, each in enumerate(dict.fromkeys(designs))}
        self.is_complete = len(self.rows) == problem.size
        self._batch = batch_of(problem, list(self.rows))

    def row_of(self, design: Design) -> int:
        return self.rows[self._problem.variables_of(design)]

    def _at(self, setting: Setting) -> Batch:
        affected = self._problem.affected_by_sweep
        return self._batch.varied(setting, affected) if setting else self._batch

    def evaluated(self, setting: Setting, names: Sequence[str]) -> Evaluated:
        problem, batch = self._problem, self._at(setting)
        goal = problem.goal
        keys = [batch.flat(each.key(batch)) for each in goal.objectives]
        ranks = [levels(key) for key in keys]
        if not problem.has_front:
            tie_breaks = [batch.flat(each.key(batch)) for each in goal.tie_breaks]
            ranks = [np.argsort(preference(keys[0], tie_breaks, batch.flat(sum(batch.offsets))))]
        return Evaluated(
            {name: problem.column(batch, name) for name in names},
            ~batch.flat(batch.undefined(problem.producers)),
            [batch.flat(each.met(batch)) for each in goal.requirements],
            ranks,
        )

    def warnings(self, setting: Setting, rows: Sequence[int]) -> dict[int, list[Message]]:
        if not rows:
            return {}
        batch = self._at(setting).rows(np.array(rows))
        return dict(zip(rows, warnings_of(self._problem, batch), strict=True))
