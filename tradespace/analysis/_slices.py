"""The designs that differ from a given one in a single variable."""

from dataclasses import dataclass

from tradespace.study._axes import all_values, thinned
from tradespace.study._problem import Design, Problem

_MOST_VALUES = 21


@dataclass(frozen=True)
class Slice:
    variable: str
    designs: list[Design]  # with only the variable and the names in the goal
    feasible: list[bool]


def slices_through(problem: Problem, design: Design) -> list[Slice]:
    """One for each variable that has a choice of values."""
    slices = []
    for name in problem.free:
        values = all_values(thinned(problem.axes[name], _MOST_VALUES)).tolist()
        values += [] if design[name] in values else [design[name]]
        columns = {each: [design[each]] * len(values) for each in (*problem.sweep, *problem.axes)}
        batch = problem.listed(columns | {name: values}, len(values))
        feasible = batch.flat(problem.feasible(batch)).tolist()
        names = list(dict.fromkeys([name, *problem.goal.names]))
        rows = zip(*(problem.column(batch, each).tolist() for each in names), strict=True)
        slices.append(Slice(name, [dict(zip(names, row, strict=True)) for row in rows], feasible))
    return slices
