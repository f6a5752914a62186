"""Exhaustive search, a chunk at a time."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from objectives._declare import IntArray
from tradespace._result import Case
from tradespace.search._cases import Finding, explain
from tradespace.search._options import Options
from tradespace.search._tally import Shortfall, Tally
from tradespace.study._batch import Batch, block_shape, blocks
from tradespace.study._problem import Problem, Setting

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


def search_grid(problem: Problem, settings: list[Setting], options: Options) -> list[Case]:
    size = grid_size(problem)
    findings = [Finding(setting, Tally(), size, "grid") for setting in settings]
    cover(problem, [(each.setting, each.tally) for each in findings], options, "Searching")
    unmet = [each for each in findings if each.tally.standings.entries is None]
    for each in unmet:
        each.shortfall = Shortfall(problem.goal)
    judges = [(each.setting, each.shortfall) for each in unmet if each.shortfall]
    if judges:
        cover(problem, judges, options, "Finding the nearest design")

    def lookup(cases: IntArray, positions: IntArray) -> Batch:
        swept = {name: np.array([s[name] for s in settings])[cases] for name in problem.sweep}
        return problem.listed(problem.at_positions(positions) | swept, len(positions))

    return explain(problem, findings, lookup)


def cover(
    problem: Problem, judges: Sequence[tuple[Setting, Judge]], options: Options, task: str
) -> None:
    """Show every design to each judge. What the swept inputs leave alone is computed once."""
    grid, done = problem.whole_grid(), 0
    for block in blocks(grid.shape, block_shape(grid.shape, options.chunk)):
        chunk = grid.cut(block)
        for setting, judge in judges:
            judge.judge(problem, chunk.varied(setting, problem.affected_by_sweep))
            done += chunk.size
            options.progress(task, done / (grid.size * len(judges)))
