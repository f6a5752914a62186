"""What a search keeps as designs go by. The outcome does not depend on their order of arrival.

A `ParetoArchive` holds the non-dominated designs. An `Incumbent` holds only their objectives, to
rule other designs out quickly. An `Accumulator` joins the two for one case, and a `Shortfall`
takes its place where nothing is feasible.
"""

from collections.abc import Collection, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from objectives._messages import Message
from objectives._quantity import BoolArray, FloatArray, IntArray
from tradespace.search._stored_messages import restored, stored
from tradespace.study._axes import spread
from tradespace.study._batch import Batch
from tradespace.study._error_bounds import may_be_met
from tradespace.study._goal import Goal, Requirement
from tradespace.study._problem import Problem
from tradespace.values._rounding import TIE, allowance, coarsened

LISTED_TIES = 100


class Entries(NamedTuple):
    keys: FloatArray  # a column for each objective; lower is better
    ranks: FloatArray  # a column for each tie-break
    positions: IntArray  # the last tie-break
    counts: IntArray  # how many tied designs each entry stands for

    def take(self, which: IntArray | BoolArray) -> "Entries":
        return Entries(
            self.keys[which], self.ranks[which], self.positions[which], self.counts[which]
        )


class Point(NamedTuple):
    """Designs that tie on every objective, the preferred one first."""

    positions: list[int]
    designs: int


class ParetoArchive:
    """Arrivals wait until they outnumber the entries, so a long front is not sorted for each."""

    def __init__(self, listed_ties: int = LISTED_TIES, tolerance: float = TIE) -> None:
        self.listed_ties, self.tolerance = listed_ties, tolerance
        self._parts: list[Entries] = []
        self._is_settled = True

    @property
    def entries(self) -> Entries | None:
        self.settle()
        return self._parts[0] if self._parts else None

    @property
    def keys(self) -> FloatArray | None:
        return entries.keys if (entries := self.entries) else None

    def add(
        self, keys: Sequence[FloatArray], ranks: Sequence[FloatArray], positions: IntArray
    ) -> None:
        # Runs of identical designs, as along an axis that makes no difference, fold at once.
        repeats = positions[1:] > positions[:-1]
        for column in (*keys, *ranks):
            repeats &= column[1:] == column[:-1]
        kept, counts = self._folded(np.concatenate([[True], ~repeats]), np.ones_like(positions))
        rank_columns = np.array([rank[kept] for rank in ranks]).reshape(len(ranks), len(kept)).T
        stacked = self.stacked([key[kept] for key in keys])
        self.merge(Entries(stacked, coarsened(rank_columns), positions[kept], counts))

    def stacked(self, keys: Sequence[FloatArray]) -> FloatArray:
        stacked = np.column_stack(keys)
        return coarsened(stacked) if len(keys) > 1 else stacked

    def merge(self, entries: Entries | None) -> None:
        if entries is not None:
            self._parts.append(entries)
            self._is_settled = False
            if sum(len(part.keys) for part in self._parts) > 2 * len(self._parts[0].keys) + 4096:
                self.settle()

    def settle(self) -> None:
        if self._is_settled:
            return
        entries = Entries._make(map(np.concatenate, zip(*self._parts, strict=True)))
        entries = entries.take(self.unbeaten(entries.keys))
        if len(entries.positions) > self.listed_ties:
            # Grouped by exact value, since a later, better design may drop only some near-ties.
            entries, _ = self._trimmed(entries, entries.keys)
        self._parts, self._is_settled = [entries], True

    def state(self) -> list[Any] | None:
        return [column.tolist() for column in entries] if (entries := self.entries) else None

    def restore(self, state: list[Any] | None) -> None:
        self.merge(Entries._make(map(np.array, state)) if state else None)

    def points(self) -> list[Point]:
        if self.entries is None:
            return []
        entries, levels = self.entries, np.zeros_like(self.entries.keys)
        if levels.shape[1] > 1:
            levels = np.column_stack([_levels(column) for column in entries.keys.T])
            kept = self.unbeaten(levels)
            entries, levels = entries.take(kept), levels[kept]
        entries, starts = self._trimmed(entries, levels)
        positions, counts = entries.positions.tolist(), np.add.reduceat(entries.counts, starts)
        spans = zip(starts.tolist(), [*starts[1:].tolist(), None], counts.tolist(), strict=True)
        return [Point(positions[start:stop], count) for start, stop, count in spans]

    def _trimmed(self, entries: Entries, groups: FloatArray) -> tuple[Entries, IntArray]:
        """The first few of each group, in order, and where each group starts."""
        order = np.lexsort((entries.positions, *entries.ranks.T[::-1], *groups.T[::-1]))
        entries, groups = entries.take(order), groups[order]
        is_first = np.concatenate([[True], (groups[1:] != groups[:-1]).any(axis=1)])
        kept, counts = self._folded(is_first, entries.counts)
        return entries.take(kept)._replace(counts=counts), np.flatnonzero(is_first[kept])

    def _folded(self, is_first: BoolArray, counts: IntArray) -> tuple[IntArray, IntArray]:
        """The places of the first few of each run. The last of them is counted for the rest."""
        starts = np.flatnonzero(is_first)
        lengths = np.minimum(np.diff(starts, append=len(is_first)), self.listed_ties + 1)
        kept = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(
            lengths.sum()
        )
        return kept, np.add.reduceat(counts, kept)

    def unbeaten_keys(self, keys: FloatArray) -> FloatArray:
        """One row for each distinct point that nothing beats."""
        if keys.shape[1] == 1:
            return keys.min(axis=0, keepdims=True)
        import moocore

        return keys[moocore.is_nondominated(np.nan_to_num(keys))]

    def unbeaten(self, keys: FloatArray) -> BoolArray:
        if keys.shape[1] == 1:
            best = keys.min()
            return keys[:, 0] <= best + allowance(best, self.tolerance)
        import moocore

        # Undefined designs never get here, which matters: one NaN would wipe out the front.
        return moocore.is_nondominated(np.nan_to_num(keys), keep_weakly=True)


def _levels(values: FloatArray) -> FloatArray:
    """Each value's rank, shared with the lowest value that it ties with."""
    distinct, places = np.unique(values, return_inverse=True)
    reach = distinct + allowance(distinct, TIE)
    levels = np.arange(len(distinct))
    for at in np.flatnonzero(distinct[1:] <= reach[:-1]):
        if distinct[at + 1] <= reach[levels[at]]:
            levels[at + 1] = levels[at]
    return levels[places].astype(np.float64)


_PIVOTS = 24


class Incumbent:
    """The keys of feasible designs that no other known one beats, as `ParetoArchive` holds them."""

    def __init__(self, keys: FloatArray, tolerance: float) -> None:
        self.keys, self._tolerance = keys, tolerance
        self._staircases: dict[int, tuple[FloatArray, FloatArray, FloatArray]] = {}

    def admit(self, keys: Sequence[FloatArray]) -> BoolArray:
        """NaN is admitted, to be counted later."""
        if len(keys) == 1:
            best = self.keys.min()
            return ~np.asarray(keys[0] > best + allowance(best, self._tolerance))
        if len(keys) == 2:
            lead = int(keys[1].size < keys[0].size)
            return ~np.asarray(keys[1 - lead] > self._limits(lead, coarsened(keys[lead])))
        pivots = self.keys[spread(len(self.keys), _PIVOTS)]
        beaten = (
            reduce(np.logical_and, map(np.greater, keys, pivot + allowance(pivot, TIE)))
            for pivot in pivots
        )
        return ~np.asarray(reduce(np.logical_or, beaten))

    def _limits(self, lead: int, values: FloatArray) -> FloatArray:
        """For these values of one key, the worst that the other may be."""
        if lead not in self._staircases:
            steps, heights = self.keys[np.argsort(self.keys[:, lead])].T[[lead, 1 - lead]]
            heights = np.minimum.accumulate(heights)
            if_level = np.concatenate([[np.inf], heights + allowance(heights, TIE)])
            if_behind = np.concatenate([[np.inf], np.nextafter(heights, -np.inf)])
            self._staircases[lead] = steps, if_level, if_behind
        steps, if_level, if_behind = self._staircases[lead]
        return np.minimum(
            if_level[np.searchsorted(steps, values, side="right")],
            if_behind[np.searchsorted(steps, values, side="left")],
        )


def among_themselves(keys: Sequence[FloatArray], mask: BoolArray) -> BoolArray:
    """Of designs that share all keys but one, only those best on that one can matter."""
    spans = [key.size for key in keys]
    widest = int(np.argmax(spans))
    key, others = keys[widest], [*keys[:widest], *keys[widest + 1 :]]
    shared = np.broadcast_shapes((1,) * key.ndim, *(other.shape for other in others))
    axes = tuple(axis for axis, length in enumerate(key.shape) if length > 1 and shared[axis] == 1)
    if not axes:
        return mask
    best = (key if mask.all() else np.where(mask, key, np.inf)).min(axis=axes, keepdims=True)
    return mask & (key <= best + allowance(best, TIE))


class Accumulator:
    """Those of separate parts of a grid merge, in any order, into that of the whole."""

    def __init__(self, listed_ties: int = LISTED_TIES, tolerance: float = TIE) -> None:
        self.archive = ParetoArchive(listed_ties, tolerance)
        # The best of the designs that miss a requirement only within a model's error, or only by
        # the choices that a model made for them.
        self.near_misses = ParetoArchive(0, tolerance)
        self.evaluated = self.undefined = 0
        self.undefined_outputs: set[str] = set()
        self.refusal: Message | None = None  # why one of the designs cannot exist
        self.unproved: Message | None = None  # why a model's choices for one may not be the best
        self.incumbent: Incumbent | None = None  # may include designs that other accumulators hold
        self.saw_choices = True  # False if a release that did not look at them did part of it
        self._new_entries = 0

    def add(self, problem: Problem, batch: Batch) -> None:
        """Evaluate every output of every design, and enter those that are feasible."""
        self.evaluated += batch.size
        possible = self.defined(batch, problem.producers, np.asarray(True))
        for requirement in problem.goal.requirements:
            possible = possible & may_be_met(problem, requirement, batch)
        self.enter(problem.goal, batch, self.feasible(problem, batch, possible))

    def feasible(self, problem: Problem, batch: Batch, possible: BoolArray) -> BoolArray:
        """Of the designs that `may_be_met` let through, those that do meet every requirement."""
        inexact = [
            each
            for each in problem.goal.requirements
            if each.can_be_undefined
            or problem.approximate_steps[each]
            or each in problem.relaxed_requirements
        ]
        for each in (each for each in inexact if each.can_be_undefined):
            if (undefined := possible & each.undefined(batch)).any():
                self.undefined += batch.count(undefined)
                self.undefined_outputs.add(each.text)
                possible = possible & ~undefined
        feasible = reduce(np.logical_and, (each.met(batch) for each in inexact), possible)
        if inexact:
            keys = [objective.key(batch) for objective in problem.goal.objectives]
            _enter(self.near_misses, batch, possible & ~feasible, keys, [])
        return feasible

    def defined(self, batch: Batch, names: Collection[str], mask: BoolArray) -> BoolArray:
        """`mask` without the designs where one of these names is NaN, which are counted.

        Every design passes here, so this also notes whether a model's choices are unproved.
        """
        for step in {batch.producers[n] for n in names if n in batch.producers}:
            self.unproved = _first(self.unproved, *step.unproved_choices(batch))
        undefined = batch.undefined(names)
        if not undefined.any():
            return mask
        odd = mask
        for refused, reason in batch.refusals(names):
            odd, self.refusal = odd & ~refused, _first(self.refusal, reason)
        self.undefined += batch.count(odd & undefined)
        self.undefined_outputs |= {n for n in names if (odd & batch.undefined([n])).any()}
        return mask & ~undefined

    def enter(self, goal: Goal, batch: Batch, feasible: BoolArray) -> None:
        keys = [objective.key(batch) for objective in goal.objectives]
        _enter(self.archive, batch, feasible, keys, [each.key(batch) for each in goal.tie_breaks])

    def tighten(self, keys: FloatArray | None) -> None:
        """Add designs with these keys to the incumbent."""
        if keys is not None:
            if self.incumbent:
                keys = np.concatenate([self.incumbent.keys, keys])
            self.incumbent = Incumbent(self.archive.unbeaten_keys(keys), self.archive.tolerance)

    def catch_up(self) -> None:
        """Count this accumulator's own designs in the incumbent, if enough are new to repay it."""
        if self._new_entries > (len(self.incumbent.keys) // 8 if self.incumbent else 0):
            self.tighten(self.archive.keys)
            self._new_entries = 0

    def fresh(self) -> "Accumulator":
        """An empty accumulator for another part of the grid."""
        fresh = Accumulator(self.archive.listed_ties, self.archive.tolerance)
        fresh.incumbent = self.incumbent
        return fresh

    def finish(self) -> None:
        """Leave only what is worth sending back."""
        self.archive.settle()
        self.near_misses.settle()
        self.incumbent = None

    def merge(self, other: "Accumulator") -> None:
        self.archive.merge(entries := other.archive.entries)
        self.near_misses.merge(other.near_misses.entries)
        self._new_entries += len(entries.keys) if entries else 0
        self.evaluated += other.evaluated
        self.undefined += other.undefined
        self.undefined_outputs |= other.undefined_outputs
        self.refusal = _first(self.refusal, other.refusal)
        self.unproved = _first(self.unproved, other.unproved)
        self.saw_choices &= other.saw_choices

    def state(self) -> dict[str, Any]:
        return {
            "standings": self.archive.state(),
            "near_misses": self.near_misses.state(),
            "evaluated": self.evaluated,
            "undefined": self.undefined,
            "undefined_outputs": sorted(self.undefined_outputs),
            "refusal": self.refusal and stored(self.refusal),
        } | ({"unproved": self.unproved and stored(self.unproved)} if self.saw_choices else {})

    def restore(self, state: dict[str, Any]) -> None:
        self.archive.restore(state["standings"])
        self.near_misses.restore(state.get("near_misses"))
        self.tighten(self.archive.keys)
        self.evaluated, self.undefined = int(state["evaluated"]), int(state["undefined"])
        self.undefined_outputs = set(state["undefined_outputs"])
        self.refusal = restored(state["refusal"]) if state["refusal"] else None
        self.unproved = restored(state["unproved"]) if state.get("unproved") else None
        self.saw_choices = "unproved" in state


def _first(*messages: Message | None) -> Message | None:
    """The same one, in whatever order they come."""
    return min(filter(None, messages), key=str, default=None)


class Shortfall:
    """Where nothing is feasible: the design nearest to it, and the nearest to each requirement."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self.archives = [ParetoArchive(listed_ties=0) for _ in range(1 + len(goal.requirements))]
        self.archive, *self.closest = self.archives

    def add(self, problem: Problem, batch: Batch) -> None:
        goal = problem.goal
        defined = ~batch.undefined(problem.producers)
        violations = [requirement.violation(batch) for requirement in goal.requirements]
        reaches = [_reach(requirement, batch) for requirement in goal.requirements]
        keys = [objective.key(batch) for objective in goal.objectives]
        _enter(self.archive, batch, defined, [sum(violations, np.zeros(()))], reaches + keys)
        for archive, violation, reach in zip(self.closest, violations, reaches, strict=True):
            _enter(archive, batch, defined, [violation], [reach])

    def fresh(self) -> "Shortfall":
        return Shortfall(self._goal)

    def finish(self) -> None:
        for archive in self.archives:
            archive.settle()

    def merge(self, other: "Shortfall") -> None:
        for ours, theirs in zip(self.archives, other.archives, strict=True):
            ours.merge(theirs.entries)

    def state(self) -> dict[str, Any]:
        return {"standings": [archive.state() for archive in self.archives]}

    def restore(self, state: dict[str, Any]) -> None:
        for archive, saved in zip(self.archives, state["standings"], strict=True):
            archive.restore(saved)


def _reach(requirement: Requirement, batch: Batch) -> FloatArray:
    """Tells apart misses so wide that they look the same: 1e-200 is nearer to 0.99 than 0 is."""
    sides = requirement.sides(batch)
    if sides is None:
        return np.zeros(())
    value, threshold = sides
    return np.where(requirement.met(batch), 0.0, np.where(value < threshold, -value, value))


def _enter(
    archive: ParetoArchive,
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
    archive.add(list(map(picked, keys)), list(map(picked, ranks)), positions)
