"""A decision diagram as arrays, and its probability for many designs at once.

A node's value is p · high + q · low, where p and q are the chances that its event has and has not
happened. Nothing is subtracted, so the smallest result keeps its digits.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives.fault_tree._values import Chances

_CELLS = 2**18  # nodes times designs in one NumPy pass, to stay in the cache
_WORTH_COMPILING = 1e8  # nodes times designs that cost NumPy as much as loading the kernel


class Diagram:
    """Nodes 0 and 1 are false and true; the rest follow from the lowest level up."""

    _work_done = 0  # by all diagrams, as the kernel is loaded once for all

    def __init__(
        self, leaves: list[str], levels: IntArray, lows: IntArray, highs: IntArray, top: int
    ) -> None:
        self.leaves, self.top = leaves, top
        self.levels, self.lows, self.highs = levels, lows, highs
        starts = [*(np.flatnonzero(np.diff(levels)) + 1).tolist(), len(levels)]
        self.layers = [(int(levels[start]), slice(start, stop)) for start, stop in pairwise(starts)]

    def __len__(self) -> int:
        return len(self.levels)

    def chances(self, of_leaves: Sequence[Chances]) -> Chances:
        """The smaller of the two is summed, and the larger is its complement."""
        shape = np.broadcast_shapes(*{np.shape(each) for pair in of_leaves for each in pair})
        table = np.empty((2, len(of_leaves), *shape))
        for level, pair in enumerate(of_leaves):
            table[0, level], table[1, level] = pair
        happened, spared = table.reshape(2, len(of_leaves), int(np.prod(shape)))
        failed = self._reaching(1, happened, spared)
        working = 1 - failed
        if (likely := np.flatnonzero(failed > 0.5)).size:
            working[likely] = self._reaching(0, happened.take(likely, 1), spared.take(likely, 1))
            failed[likely] = 1 - working[likely]
        return failed.reshape(shape), working.reshape(shape)

    def values(self, end: int, happened: FloatArray, spared: FloatArray) -> FloatArray:
        """The chance of going from each node to the node `end`, for each design."""
        values = np.empty((len(self), happened.shape[1]))
        values[end], values[1 - end] = 1, 0
        for level, layer in self.layers:
            high, low = values.take(self.highs[layer], 0), values.take(self.lows[layer], 0)
            high *= happened[level]
            low *= spared[level]
            np.add(high, low, out=values[layer])
        return values

    def _reaching(self, end: int, happened: FloatArray, spared: FloatArray) -> FloatArray:
        designs = happened.shape[1]
        Diagram._work_done += len(self) * designs
        result = np.empty(designs)
        if Diagram._work_done > _WORTH_COMPILING and designs >= 8 and self.top > 1:
            from objectives.fault_tree._kernel import fill

            fill(self._steps, end, happened, spared, result)
            return result
        width = max(_CELLS // len(self), 32 if len(self) < _CELLS else 4)
        for start in range(0, designs, width):
            part = slice(start, start + width)
            result[part] = self.values(end, happened[:, part], spared[:, part])[self.top]
        return result

    @cached_property
    def _steps(self) -> IntArray:
        from objectives.fault_tree._kernel import plan

        return plan(self.levels, self.lows, self.highs)
