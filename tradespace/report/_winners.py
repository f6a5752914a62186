"""Short names for the designs that win a sweep, and the map of them."""

import string
from collections.abc import Sequence

from tradespace.report._blocks import Table
from tradespace.search._records import Case
from tradespace.study._problem import Design, Problem
from tradespace.values._format import labelled, shown, with_unit

INFEASIBLE = "-"


def design_label(problem: Problem, design: Design) -> str:
    return ", ".join(with_unit(design[name], problem.shown_units[name]) for name in problem.axes)


def letters(problem: Problem, cases: Sequence[Case]) -> tuple[list[str], dict[str, Design]]:
    """A letter for each case's winner, and a design for each letter."""
    by_variables: dict[tuple[object, ...], str] = {}
    marks: list[str] = []
    designs: dict[str, Design] = {}
    for case in cases:
        mark = INFEASIBLE
        if case.best:
            rounds, place = divmod(len(by_variables), 26)
            fresh = string.ascii_uppercase[place] + (str(rounds + 1) if rounds else "")
            mark = by_variables.setdefault(tuple(case.best[n] for n in problem.axes), fresh)
            designs.setdefault(mark, case.best)
        marks.append(mark)
    return marks, designs


def winner_map(problem: Problem, cases: Sequence[Case], marks: list[str]) -> Table:
    """Cases come in the order of the sweep: the first input down, the second across."""
    down, across = (labelled(name, problem.shown_units[name]) for name in problem.sweep)
    rows: dict[object, list[str]] = {}
    heads: dict[object, str] = {}
    for case, mark in zip(cases, marks, strict=True):
        row, column = case.sweep.values()
        rows.setdefault(row, [shown(row, 10)]).append(mark)
        heads[column] = shown(column, 10)
    return Table([[f"{down} \\ {across}", *heads.values()], *rows.values()])
