"""What a search learns of one case as designs go by."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from objectives._quantity import BoolArray, FloatArray
from tradespace.search._rivals import Rivals, among_themselves
from tradespace.search._standings import LISTED_TIES, Standings
from tradespace.study._batch import Batch
from tradespace.study._goal import Goal, Requirement
from tradespace.study._problem import Problem
from tradespace.values._rounding import TIE


class Tally:
    """Tallies of separate parts of a grid merge, in any order, into the tally of the whole."""

    def __init__(self, listed_ties: int = LISTED_TIES, tolerance: float = TIE) -> None:
        self.standings = Standings(listed_ties, tolerance)
        self.evaluated = self.undefined = 0
        self.undefined_outputs: set[str] = set()
        self.refusal = ""  # why one of the designs that cannot exist was passed by
        self.rivals: Rivals | None = None  # may include designs that other tallies hold
        self._unfaced = 0

    def judge(self, problem: Problem, batch: Batch) -> None:
        """Evaluate every output of every design, and enter those that are feasible."""
        self.evaluated += batch.size
        feasible = self.defined(batch, problem.producers, np.asarray(True))
        for requirement in problem.goal.requirements:
            feasible = feasible & requirement.met(batch)
        self.enter(problem.goal, batch, feasible)

    def defined(self, batch: Batch, names: Iterable[str], mask: BoolArray) -> BoolArray:
        """`mask` without the designs where one of these names is NaN, which are counted."""
        undefined = batch.undefined(names)
        if not undefined.any():
            return mask
        odd = mask
        for refused, reason in batch.refusals(names):
            odd, self.refusal = odd & ~refused, min(self.refusal or reason, reason)
        self.undefined += batch.count(odd & undefined)
        self.undefined_outputs |= {n for n in names if (odd & batch.undefined([n])).any()}
        return mask & ~undefined

    def enter(self, goal: Goal, batch: Batch, feasible: BoolArray) -> None:
        keys = [objective.key(batch) for objective in goal.objectives]
        _enter(self.standings, batch, feasible, keys, [each.key(batch) for each in goal.tie_breaks])

    def face(self, keys: FloatArray | None) -> None:
        """Count designs with these keys among the rivals."""
        if keys is not None:
            if self.rivals:
                keys = np.concatenate([self.rivals.keys, keys])
            self.rivals = Rivals(self.standings.unbeaten_keys(keys), self.standings.tolerance)

    def catch_up(self) -> None:
        """Count this tally's own designs among the rivals, if enough are new to repay it."""
        if self._unfaced > (len(self.rivals.keys) // 8 if self.rivals else 0):
            self.face(self.standings.keys)
            self._unfaced = 0

    def fresh(self) -> "Tally":
        """An empty tally for another part of the grid."""
        fresh = Tally(self.standings.listed_ties, self.standings.tolerance)
        fresh.rivals = self.rivals
        return fresh

    def finish(self) -> None:
        """Leave only what is worth sending back."""
        self.standings.settle()
        self.rivals = None

    def merge(self, other: "Tally") -> None:
        self.standings.merge(entries := other.standings.entries)
        self._unfaced += len(entries.keys) if entries else 0
        self.evaluated += other.evaluated
        self.undefined += other.undefined
        self.undefined_outputs |= other.undefined_outputs
        self.refusal = min(filter(None, (self.refusal, other.refusal)), default="")

    def state(self) -> dict[str, Any]:
        return {
            "standings": self.standings.state(),
            "evaluated": self.evaluated,
            "undefined": self.undefined,
            "undefined_outputs": sorted(self.undefined_outputs),
            "refusal": self.refusal,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.standings.restore(state["standings"])
        self.face(self.standings.keys)
        self.evaluated, self.undefined = int(state["evaluated"]), int(state["undefined"])
        self.undefined_outputs = set(state["undefined_outputs"])
        self.refusal = str(state["refusal"])


class Shortfall:
    """Where nothing is feasible: the design nearest to it, and the nearest to each requirement."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._all = [Standings(listed_ties=0) for _ in range(1 + len(goal.requirements))]
        self.nearest, *self.closest = self._all

    def judge(self, problem: Problem, batch: Batch) -> None:
        goal = problem.goal
        defined = ~batch.undefined(problem.producers)
        violations = [requirement.violation(batch) for requirement in goal.requirements]
        reaches = [_reach(requirement, batch) for requirement in goal.requirements]
        keys = [objective.key(batch) for objective in goal.objectives]
        _enter(self.nearest, batch, defined, [sum(violations, np.zeros(()))], reaches + keys)
        for standings, violation, reach in zip(self.closest, violations, reaches, strict=True):
            _enter(standings, batch, defined, [violation], [reach])

    def fresh(self) -> "Shortfall":
        return Shortfall(self._goal)

    def finish(self) -> None:
        for standings in self._all:
            standings.settle()

    def merge(self, other: "Shortfall") -> None:
        for ours, theirs in zip(self._all, other._all, strict=True):
            ours.merge(theirs.entries)

    def state(self) -> dict[str, Any]:
        return {"standings": [standings.state() for standings in self._all]}

    def restore(self, state: dict[str, Any]) -> None:
        for standings, stored in zip(self._all, state["standings"], strict=True):
            standings.restore(stored)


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
    if not mask.any():
        return
    places = np.flatnonzero(batch.flat(among_themselves(keys, np.asarray(mask))))
    index = np.unravel_index(places, batch.shape)

    def picked(array: Any) -> Any:
        return np.broadcast_to(array, batch.shape)[index]

    positions = sum(map(picked, batch.offsets), np.zeros_like(places))
    standings.add(list(map(picked, keys)), list(map(picked, ranks)), positions)
