"""The best designs so far, or the front. The outcome does not depend on the order of arrival."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import BoolArray, FloatArray, IntArray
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


class Standings:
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
