"""Folds designs that differ only in variables with no effect into one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tradespace.study._problem import Design, Problem


@dataclass(frozen=True)
class Folded:
    """A design, standing for `count` designs that have exactly its outputs."""

    design: Design
    no_effect: dict[str, list[Any]]  # each variable in which they differ, with its values
    count: int


def fold_ties(problem: Problem, designs: Sequence[Design]) -> list[Folded]:
    """The distinct designs among these, in their order. Nothing is evaluated.

    A variable has no effect if two designs differ in it alone, and share every output of the
    models and of the goal. Designs that reach the same outputs in different ways stay apart.
    """
    outputs = [
        name
        for name, step in problem.producers.items()
        if not step.expression or name in problem.goal.names
    ]
    alike: dict[tuple[str, ...], list[Design]] = {}
    for design in designs:
        alike.setdefault(tuple(repr(design[name]) for name in outputs), []).append(design)
    folded = []
    for group in alike.values():
        idle = [
            n for n in problem.axes if n not in problem.goal.names and _alone(problem, group, n)
        ]
        same: dict[tuple[Any, ...], list[Design]] = {}
        for design in group:
            same.setdefault(_without(problem, design, idle), []).append(design)
        for tied in same.values():
            values = {name: list(dict.fromkeys(each[name] for each in tied)) for name in idle}
            folded.append(Folded(tied[0], {n: v for n, v in values.items() if v[1:]}, len(tied)))
    order = {id(design): at for at, design in enumerate(designs)}
    return sorted(folded, key=lambda each: order[id(each.design)])


def _without(problem: Problem, design: Design, names: Sequence[str]) -> tuple[Any, ...]:
    return tuple(design[name] for name in problem.axes if name not in names)


def _alone(problem: Problem, group: list[Design], name: str) -> bool:
    """Whether two of the designs differ in nothing but this variable."""
    distinct = {_without(problem, design, ()) for design in group}
    return len({_without(problem, design, [name]) for design in group}) < len(distinct)
