"""The best designs so far, or the front. The outcome does not depend on the order of arrival."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from objectives._declare import BoolArray, FloatArray, IntArray
from tradespace.study._rounding import TIE, allowance, coarsened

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


@dataclass
class Standings:
    listed_ties: int = LISTED_TIES
    tolerance: float = TIE
    entries: Entries | None = None

    def add(
        self, keys: Sequence[FloatArray], ranks: Sequence[FloatArray], positions: IntArray
    ) -> None:
        if not len(positions):
            return
        stacked = np.column_stack(keys)
        if len(keys) > 1:
            stacked = coarsened(stacked)
        kept = np.flatnonzero(self._unbeaten(stacked))
        rank_columns = np.array([rank[kept] for rank in ranks]).reshape(len(ranks), len(kept)).T
        counts = np.ones(len(kept), dtype=np.int64)
        self.merge(Entries(stacked[kept], coarsened(rank_columns), positions[kept], counts))

    def merge(self, entries: Entries | None) -> None:
        if entries is None:
            return
        if self.entries is not None:
            entries = Entries._make(map(np.concatenate, zip(self.entries, entries, strict=True)))
            entries = entries.take(self._unbeaten(entries.keys))
        if len(entries.positions) > self.listed_ties:
            # Grouped by exact value, since a later, better design may drop only some near-ties.
            entries, _ = self._trimmed(entries, entries.keys)
        self.entries = entries

    def points(self) -> list[Point]:
        if self.entries is None:
            return []
        entries, levels = self.entries, np.zeros_like(self.entries.keys)
        if levels.shape[1] > 1:
            levels = np.column_stack([_levels(column) for column in entries.keys.T])
            kept = self._unbeaten(levels)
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
        starts = np.flatnonzero(is_first)
        kept = np.arange(len(order)) - starts[np.cumsum(is_first) - 1] <= self.listed_ties
        entries.counts[starts] += np.add.reduceat(np.where(kept, 0, entries.counts), starts)
        return entries.take(kept), np.flatnonzero(is_first[kept])

    def _unbeaten(self, keys: FloatArray) -> BoolArray:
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
