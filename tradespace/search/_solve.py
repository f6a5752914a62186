"""Chooses a search and runs it."""

from tradespace._result import Result
from tradespace.search._grid import MOST_DESIGNS, search_grid
from tradespace.search._options import Options
from tradespace.study._problem import Problem

_GRID_PATIENCE = 3e11  # nanoseconds of declared effort for one case


def solve(problem: Problem, options: Options) -> Result:
    if not problem.goal.objectives:
        raise problem.source.entry("goal").error(
            'has nothing to search for; add minimize = ["NAME"], or use `tradespace evaluate`'
        )
    if problem.ranged:
        from tradespace.search._ranges import search_range

        cases = search_range(problem, options)
    elif _method(problem, options) == "grid":
        cases = search_grid(problem, problem.settings(), options)
    else:
        from tradespace.search._optuna import search_optuna

        cases = search_optuna(problem, problem.settings(), options)
    return Result(problem, cases, options.seed)


def _method(problem: Problem, options: Options) -> str:
    if options.method:
        return options.method
    if options.asks_for_optuna or problem.size is None or problem.size > MOST_DESIGNS:
        return "optuna"
    patience = _GRID_PATIENCE * (10 if options.scheduler else options.workers)
    return "grid" if problem.size + problem.work(problem.steps) <= patience else "optuna"
