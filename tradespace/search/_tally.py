"""What a search learns of one case as designs go by."""

from dataclasses import dataclass, field

import numpy as np

from objectives._declare import BoolArray, FloatArray
from tradespace.search._standings import Standings
from tradespace.study._batch import Batch
from tradespace.study._goal import Goal, Requirement
from tradespace.study._problem import Problem


@dataclass
class Tally:
    standings: Standings = field(default_factory=Standings)
    evaluated: int = 0
    undefined: int = 0
    undefined_outputs: set[str] = field(default_factory=set)

    def judge(self, problem: Problem, batch: Batch) -> None:
        """Evaluate every output of every design, and enter those that are feasible."""
        goal = problem.goal
        undefined = batch.undefined(problem.producers)
        self.evaluated += batch.size
        if undefined.any():
            self.undefined += batch.count(undefined)
            self.undefined_outputs |= {n for n in problem.producers if batch.undefined([n]).any()}
        feasible = ~undefined
        for requirement in goal.requirements:
            feasible = feasible & requirement.met(batch)
        keys = [objective.key(batch) for objective in goal.objectives]
        ranks = [tie_break.key(batch) for tie_break in goal.tie_breaks]
        _enter(self.standings, batch, feasible, keys, ranks)


class Shortfall:
    """Where nothing is feasible: the design nearest to it, and the nearest to each requirement."""

    def __init__(self, goal: Goal) -> None:
        self.nearest = Standings(listed_ties=0)
        self.closest = [Standings(listed_ties=0) for _ in goal.requirements]

    def judge(self, problem: Problem, batch: Batch) -> None:
        goal = problem.goal
        defined = ~batch.undefined(problem.producers)
        violations = [requirement.violation(batch) for requirement in goal.requirements]
        reaches = [_reach(requirement, batch) for requirement in goal.requirements]
        keys = [objective.key(batch) for objective in goal.objectives]
        _enter(self.nearest, batch, defined, [sum(violations, np.zeros(()))], reaches + keys)
        for standings, violation, reach in zip(self.closest, violations, reaches, strict=True):
            _enter(standings, batch, defined, [violation], [reach])


def _reach(requirement: Requirement, batch: Batch) -> FloatArray:
    """Tells apart misses so wide that they look the same: 1e-200 is nearer to 0.99 than 0 is."""
    sides = requirement.sides(batch)
    if sides is None:
        return np.zeros(())
    value, threshold = sides
    return np.where(requirement.met(batch), 0.0, np.where(value < threshold, -value, value))


def _enter(
    standings: Standings,
    batch: Batch,
    mask: BoolArray,
    keys: list[FloatArray],
    ranks: list[FloatArray],
) -> None:
    places = np.flatnonzero(batch.flat(mask))
    standings.add(
        [batch.flat(key)[places] for key in keys],
        [batch.flat(rank)[places] for rank in ranks],
        batch.positions()[places],
    )
