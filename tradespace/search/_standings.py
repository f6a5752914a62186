"""The best designs so far. What it ends up holding does not depend on the order of arrival."""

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
    entries: Entries | None = None

    def add(
        self, keys: Sequence[FloatArray], ranks: Sequence[FloatArray], positions: IntArray
    ) -> None:
        if not len(positions):
            return
        stacked = np.column_stack(keys)
        kept = np.flatnonzero(_unbeaten(stacked))
        rank_columns = np.array([rank[kept] for rank in ranks]).reshape(len(ranks), len(kept)).T
        counts = np.ones(len(kept), dtype=np.int64)
        self.merge(Entries(stacked[kept], coarsened(rank_columns), positions[kept], counts))

    def merge(self, entries: Entries | None) -> None:
        if entries is None:
            return
        if self.entries is not None:
            entries = Entries._make(map(np.concatenate, zip(self.entries, entries, strict=True)))
            entries = entries.take(_unbeaten(entries.keys))
        if len(entries.positions) > self.listed_ties:
            # Grouped by exact value, since a later, better design may drop only some near-ties.
            entries, _ = self._trimmed(entries, entries.keys)
        self.entries = entries

    def points(self) -> list[Point]:
        if self.entries is None:
            return []
        entries, starts = self._trimmed(self.entries, np.zeros_like(self.entries.keys))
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


def _unbeaten(keys: FloatArray) -> BoolArray:
    best = keys.min()
    unbeaten: BoolArray = keys[:, 0] <= best + allowance(best, TIE)
    return unbeaten
