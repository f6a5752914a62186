"""The further searches behind a report: each slider position, its front, and the effects."""

import math
from dataclasses import dataclass, replace

import numpy as np

from objectives._details import Detail
from tradespace.analysis._effects import MeasuredEffects, measure_effects
from tradespace.analysis._evaluate import DetailCache
from tradespace.search._options import Options
from tradespace.search._records import Case, Solution
from tradespace.search._solve import search
from tradespace.study._axes import Discrete, Listed, all_values, spread, thinned
from tradespace.study._goal import Objective, Requirement
from tradespace.study._problem import Design, Problem, Setting
from tradespace.values._expressions import Name
from tradespace.values._units import TEXT

_MOST_POSITIONS = 150
_POSITIONS_IN_A_RANGE = 21
_MOST_DETAILED = 24
_WORK = 5e9  # nanoseconds for each search that is added to the result's own


@dataclass(frozen=True)
class Position:
    """The answer at one position of the sliders."""

    case: Case
    front: Case
    design: Design | None  # the one that the details are of
    details: list[Detail] | None  # None if too many positions come before it


@dataclass(frozen=True)
class Exploration:
    result: Solution
    sliders: dict[str, Discrete]
    positions: list[Position]
    opening: int  # the position at which every slider is in the middle
    traded: Problem  # what the fronts are of
    relaxed: Requirement | None  # the requirement that the fronts leave out
    effects: MeasuredEffects | None
    summaries: list[str]  # what was thinned out, which the page must say


def explore(result: Solution, options: Options | None = None) -> Exploration:
    problem, summaries = result.problem, list[str]()
    options = replace(options or Options(), method="grid")
    sliders = _sliders(result, summaries)
    stepped = replace(problem, sweep=dict(sliders))
    if problem.ranged:
        cases = search(stepped, options)
    else:
        by_setting = {tuple(case.sweep[n] for n in sliders): case for case in result.cases}
        cases = [by_setting[tuple(setting.values())] for setting in stepped.settings()]

    traded, relaxed, fronts = stepped, None, cases
    if not problem.has_front and (trade := _trade(stepped)):
        whole, relaxed = trade
        traded = whole.coarser(_WORK / math.sqrt(len(cases)), cases[(len(cases) - 1) // 2].best)
        fronts = search(traded, options)
        if traded is not whole:
            summaries.append(f"The front is that of a coarser grid of {traded.size:,} designs.")

    counts = [len(axis) for axis in sliders.values()]
    opening = int(np.ravel_multi_index([(n - 1) // 2 for n in counts], counts)) if counts else 0
    winner = result.cases[(len(result.cases) - 1) // 2].best
    effects = _effects(problem, cases[opening].sweep, winner, options, summaries)
    positions = _positions(problem, cases, fronts)
    return Exploration(result, sliders, positions, opening, traded, relaxed, effects, summaries)


def _positions(problem: Problem, cases: list[Case], fronts: list[Case]) -> list[Position]:
    """Details are computed from the middle position outward, for as many as the page allows."""
    cache, found = DetailCache(problem), dict[int, Position]()
    for at in sorted(range(len(cases)), key=lambda at: abs(at - (len(cases) - 1) // 2)):
        case = cases[at]
        knees = [d for d, point in zip(case.front or (), case.points, strict=True) if point["knee"]]
        design = case.best or case.nearest or next(iter(knees or case.front or ()), None)
        details = None
        if cache.asked < _MOST_DETAILED:
            details = cache.details(problem.one(design)) if cache and design else []
        found[at] = Position(case, fronts[at], design, details)
    return [found[at] for at in range(len(cases))]


def _effects(
    problem: Problem,
    setting: Setting,
    winner: Design | None,
    options: Options,
    summaries: list[str],
) -> MeasuredEffects | None:
    """An output that the sweep moves is measured at one swept value."""
    pinned = {n: Listed((value,), problem.sweep[n].unit) for n, value in setting.items()}
    whole = replace(problem, sweep=dict(pinned))
    thin = whole.coarser(_WORK, winner)
    if thin.size == 1 or all(problem.units[name] == TEXT for name in problem.producers):
        return None
    if thin is not whole:
        summaries.append(f"The effects are those of a coarser grid of {thin.size:,} designs.")
    found = measure_effects(thin, [], options)
    summaries += [f"Effects: {text}." for text in found.warnings if text not in problem.warnings]
    return found


def _sliders(result: Solution, summaries: list[str]) -> dict[str, Discrete]:
    problem, sliders = result.problem, dict[str, Discrete]()
    most = max(2, int(_MOST_POSITIONS ** (1 / max(len(problem.sweep), 1))))
    for name, axis in problem.sweep.items():
        values = list(dict.fromkeys(case.sweep[name] for case in result.cases))
        if name == problem.ranged:  # even steps, and the middle of each interval that they miss
            even = all_values(thinned(axis, min(most, _POSITIONS_IN_A_RANGE))).tolist()
            spans = [(case.sweep[name], *(case.span or ())) for case in result.cases]
            values = even + [m for m, a, b in spans if not any(a < value < b for value in even)]
        if not isinstance(values[0], str):
            values = sorted(set(values))
        if len(values) > most:
            summaries.append(f"The slider stops at {most} of {len(values):,} values of {name}.")
        sliders[name] = Listed(tuple(values[at] for at in spread(len(values), most)), axis.unit)
    return sliders


def _trade(problem: Problem) -> tuple[Problem, Requirement | None] | None:
    """A lone objective is set against the first requirement on an output, or else a tie-break."""
    goal = problem.goal
    (objective,) = goal.objectives
    axes: list[tuple[Objective, Requirement | None]] = []
    for each in goal.requirements:
        value, operator = each.test.operands[0], each.test.operator
        if isinstance(value, Name) and value.name in problem.producers and operator[0] in "<>":
            axes.append((Objective(value.name, operator[0] == ">", each.complement), each))
    for axis, relaxed in [*axes, *((tie_break, None) for tie_break in goal.tie_breaks)]:
        if axis.name != objective.name:
            kept = tuple(each for each in goal.requirements if each is not relaxed)
            traded = replace(goal, objectives=(objective, axis), requirements=kept)
            return replace(problem, goal=traded), relaxed
    return None
