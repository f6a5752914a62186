"""Chooses a search and runs it."""

from dataclasses import replace

from tradespace.api._result import Case, Result
from tradespace.report._text import assignments
from tradespace.search._options import Options
from tradespace.search.grid._search import MOST_DESIGNS, search_grid
from tradespace.study._problem import Problem
from tradespace.study._resolve import resolve
from tradespace.study._wiring import CHANCE_MET

_GRID_PATIENCE = 3e11  # nanoseconds of declared effort for one case


def solve(problem: Problem, options: Options) -> Result:
    if not problem.goal.objectives:
        raise problem.source.entry("goal").error(
            'has nothing to search for; add minimize = ["NAME"], or use `tradespace evaluate`'
        )
    cases = _search(problem, options)
    if CHANCE_MET in problem.producers and not (problem.ranged or problem.has_front):
        _add_nominal_winners(problem, cases, options)
    return Result(problem, cases, options.seed)


def _search(problem: Problem, options: Options) -> list[Case]:
    if problem.ranged:
        from tradespace.search.grid._ranges import search_range

        return search_range(problem, options)
    if _method(problem, options) == "grid":
        return search_grid(problem, problem.settings(), options)
    from tradespace.search.optuna._search import search_optuna

    return search_optuna(problem, problem.settings(), options)


def _add_nominal_winners(problem: Problem, cases: list[Case], options: Options) -> None:
    """What would win if nothing were uncertain, and how often it then meets the requirements."""
    nominal = resolve(replace(problem.source, nominal=True))
    plain = replace(options, method=cases[0].method, storage=None, folder=None)
    for case, rival in zip(cases, _search(nominal, plain), strict=True):
        if rival.best is None:
            continue
        design = problem.designs(problem.one(rival.best))[0]
        chosen = {name: design[name] for name in problem.axes}
        case.nominal = {"best": design, "chance": design[CHANCE_MET]}
        same = case.best and chosen.items() <= case.best.items()
        shown = chosen | {each.name: design[each.name] for each in problem.goal.objectives}
        which = "this same design" if same else assignments(shown, problem.shown_units)
        case.notes.append(
            f"the winner at the nominal values is {which}; it meets the requirements in "
            f"{100 * design[CHANCE_MET]:.1f} % of the {problem.source.sampling.samples:,} samples"
        )


def _method(problem: Problem, options: Options) -> str:
    if options.method:
        return options.method
    if options.asks_for_optuna or problem.size is None or problem.size > MOST_DESIGNS:
        return "optuna"
    patience = _GRID_PATIENCE * (10 if options.scheduler else options.workers)
    return "grid" if problem.size + problem.work(problem.steps) <= patience else "optuna"
