"""The next best designs after a winner."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from objectives._messages import Message, note
from tradespace.analysis._ties import fold_ties
from tradespace.analysis._work import Exhausted, Meter
from tradespace.base._errors import StudyError, message_of
from tradespace.search._options import Options
from tradespace.search._records import Case
from tradespace.search.grid._search import open_grid
from tradespace.study._axes import Continuous
from tradespace.study._goal import Requirement
from tradespace.study._problem import Design, Problem
from tradespace.values._dimensions import Dimension
from tradespace.values._expressions import Call, Name
from tradespace.values._rounding import TIE, allowance, coarsened

_MOST_LISTED = 5
_BOUND = "the objective's last level"  # a name that no study can have
_MANY_TIES = note(
    "many-ties", "so many designs tie that only the first hundred of each tie were looked at"
)


@dataclass(frozen=True)
class Alternative:
    design: Design
    differs: list[str]  # the variables in which it differs from the winner
    changes: dict[str, float]  # each number in the goal, less the winner's
    no_effect: dict[str, list[Any]]  # variables that may take these values and change nothing


def next_best(
    problem: Problem, case: Case, meter: Meter, notes: list[Message]
) -> list[Alternative]:
    """Of the designs that tie, one is listed for each way of reaching that objective value."""
    best, objective = case.best, problem.goal.objectives[0]
    assert best
    deciding = [name for name in problem.axes if name in problem.resting_on([objective.name])]
    numbers = [name for name in problem.goal.names if isinstance(best[name], int | float)]
    numbers = [name for name in numbers if name in problem.producers or name in problem.axes]
    seen, listed = {tuple(best[name] for name in deciding)}, list[Alternative]()
    levels = _grid_levels(problem, case, meter, notes) if case.exhaustive else _tried(problem, case)
    try:
        while len(listed) < _MOST_LISTED and (level := next(levels, None)):
            for each in fold_ties(problem, level):
                design = each.design
                if (key := tuple(design[name] for name in deciding)) not in seen:
                    seen.add(key)
                    differs = [name for name in problem.axes if design[name] != best[name]]
                    changes = {name: design[name] - best[name] for name in numbers}
                    listed.append(Alternative(design, differs, changes, each.no_effect))
    except Exhausted:
        notes.append(note("few-alternatives", "the budget ended the list of next best designs"))
    except StudyError as error:
        template = "the list of next best designs ends early: {error}"
        notes.append(note("few-alternatives", template, error=message_of(error)))
    return listed[:_MOST_LISTED]


def _tried(problem: Problem, case: Case) -> Iterator[list[Design]]:
    assert case.best
    designs = [case.best, *case.ties]
    if (tried := case.tried) is not None:
        places = np.flatnonzero(tried.flat(problem.feasible(tried)))
        ranked = (*problem.goal.objectives, *problem.goal.tie_breaks)
        keys = [coarsened(tried.flat(each.key(tried))[places]) for each in ranked]
        designs += problem.designs(tried.rows(places[np.lexsort(keys[::-1])[:1000]]))
    yield designs


def _grid_levels(
    problem: Problem, case: Case, meter: Meter, notes: list[Message]
) -> Iterator[list[Design]]:
    """The feasible designs at each value of the objective, from the best.

    Each level is a search with one more requirement: to be worse than the level before.
    """
    objective = problem.goal.objectives[0]
    assert case.best
    level, count = [case.best, *case.ties], case.tie_count + 1
    # Near 1, a probability's complement has the digits.
    is_high = bool(objective.complement) and case.best[objective.name] > 0.5
    name = objective.complement if objective.complement and is_high else objective.name
    sign = -1 if objective.maximize != is_high else 1
    worse = Requirement(Call(">" if sign > 0 else "<", (Name(name), Name(_BOUND))), _BOUND)
    bounded = replace(
        meter.resumed(problem, always=problem.reuses_memos),
        fixed=problem.fixed | case.sweep,
        sweep={_BOUND: Continuous(-math.inf, math.inf, "")},
        dimensions=problem.dimensions | {_BOUND: Dimension()},
        goal=replace(problem.goal, requirements=(*problem.goal.requirements, worse)),
    )
    reserve = meter.left * 2 / 3  # for the parameters
    with open_grid(bounded, Options()) as grid:
        while level:
            if count > len(level) and _MANY_TIES not in notes:
                notes.append(_MANY_TIES)
            yield level
            if meter.left < reserve:
                raise Exhausted
            last = level[0][name]
            accumulator = meter.search(grid, {_BOUND: last + sign * float(allowance(last, TIE))})
            positions, count = next(iter(accumulator.archive.points()), ([], 0))
            columns = problem.at_positions(np.array(positions, dtype=np.int64)) | case.sweep
            level = problem.designs(problem.listed(columns, len(positions)))
