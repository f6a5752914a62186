"""Exhaustive search, a chunk at a time."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from objectives._declare import IntArray
from tradespace._result import Case
from tradespace.search._cases import Finding, explain
from tradespace.search._options import Options
from tradespace.search._standings import Standings
from tradespace.search._tally import Shortfall, Tally
from tradespace.study._batch import Batch, block_shape, blocks
from tradespace.study._problem import Problem, Setting
from tradespace.study._rounding import TIE

MOST_DESIGNS = 10**12


class Judge(Protocol):
    def judge(self, problem: Problem, batch: Batch) -> None: ...


def grid_size(problem: Problem) -> int:
    """The number of designs, or the reason that they cannot all be covered."""
    if problem.size is None:
        name = next(name for name in problem.axes if name not in problem.grid)
        raise problem.source.variables[name].error(
            "is continuous, so no grid covers it; give it a `step`, or run with --method optuna"
        )
    if problem.size > MOST_DESIGNS:
        raise problem.source.entry("variables").error(
            f"{problem.size:.3g} designs are over the grid's limit of {MOST_DESIGNS:.0e}; "
            "take larger steps, or run with --method optuna"
        )
    return problem.size


class Grid:
    """A grid that fits in one chunk keeps what it has computed from one search to the next."""

    def __init__(self, problem: Problem, options: Options, tolerance: float = TIE) -> None:
        self._size = grid_size(problem)
        self._problem, self._options, self._tolerance = problem, options, tolerance
        self._whole = problem.whole_grid()

    def tallies(self, settings: list[Setting]) -> list[Tally]:
        tallies = [Tally(Standings(tolerance=self._tolerance)) for _ in settings]
        self.cover(list(zip(settings, tallies, strict=True)), "Searching")
        return tallies

    def cases(self, settings: list[Setting]) -> list[Case]:
        problem = self._problem
        findings = [
            Finding(setting, tally, self._size, "grid")
            for setting, tally in zip(settings, self.tallies(settings), strict=True)
        ]
        for each in findings:
            each.shortfall = None if each.tally.standings.entries else Shortfall(problem.goal)
        self.cover(
            [(f.setting, f.shortfall) for f in findings if f.shortfall], "Finding the nearest"
        )
        swept = {name: np.array([setting[name] for setting in settings]) for name in problem.sweep}

        def lookup(cases: IntArray, positions: IntArray) -> Batch:
            columns = {name: values[cases] for name, values in swept.items()}
            return problem.listed(problem.at_positions(positions) | columns, len(positions))

        return explain(problem, findings, lookup)

    def cover(self, judges: Sequence[tuple[Setting, Judge]], task: str) -> None:
        """Show every design to each judge. What the swept inputs leave alone is computed once."""
        problem, whole, done = self._problem, self._whole, 0
        for block in blocks(whole.shape, block_shape(whole.shape, self._options.chunk)):
            if not judges:
                break
            chunk = whole.cut(block)
            for setting, judge in judges:
                judge.judge(problem, chunk.varied(setting, problem.affected_by_sweep))
                done += chunk.size
                self._options.progress(task, done / (whole.size * len(judges)))
