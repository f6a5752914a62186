"""A binary decision diagram as arrays, and its probability for many designs at once.

By the Shannon decomposition, a node whose event occurs with probability p has

    P(node) = p · P(high) + q · P(low)

where q = 1 - p is given separately. Nothing is subtracted, so a small result stays accurate.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives.fault_tree._nodes import Probabilities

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

    def probabilities(self, of_leaves: Sequence[Probabilities]) -> Probabilities:
        """The smaller of the two is summed, and the larger is its complement."""
        shape = np.broadcast_shapes(*{np.shape(each) for pair in of_leaves for each in pair})
        table = np.empty((2, len(of_leaves), *shape))
        for level, pair in enumerate(of_leaves):
            table[0, level], table[1, level] = pair
        occurred, absent = table.reshape(2, len(of_leaves), int(np.prod(shape)))
        failed = self._reaching(1, occurred, absent)
        working = 1 - failed
        if (likely := np.flatnonzero(failed > 0.5)).size:
            working[likely] = self._reaching(0, occurred.take(likely, 1), absent.take(likely, 1))
            failed[likely] = 1 - working[likely]
        return failed.reshape(shape), working.reshape(shape)

    def values(self, end: int, occurred: FloatArray, absent: FloatArray) -> FloatArray:
        """The probability of going from each node to the node `end`, for each design."""
        values = np.empty((len(self), occurred.shape[1]))
        values[end], values[1 - end] = 1, 0
        for level, layer in self.layers:
            high, low = values.take(self.highs[layer], 0), values.take(self.lows[layer], 0)
            high *= occurred[level]
            low *= absent[level]
            np.add(high, low, out=values[layer])
        return values

    def _reaching(self, end: int, occurred: FloatArray, absent: FloatArray) -> FloatArray:
        designs = occurred.shape[1]
        Diagram._work_done += len(self) * designs
        result = np.empty(designs)
        if Diagram._work_done > _WORTH_COMPILING and designs >= 8 and self.top > 1:
            from objectives.fault_tree._kernel import fill

            fill(self._steps, end, occurred, absent, result)
            return result
        width = max(_CELLS // len(self), 32 if len(self) < _CELLS else 4)
        for start in range(0, designs, width):
            part = slice(start, start + width)
            result[part] = self.values(end, occurred[:, part], absent[:, part])[self.top]
        return result

    @cached_property
    def _steps(self) -> IntArray:
        from objectives.fault_tree._kernel import plan

        return plan(self.levels, self.lows, self.highs)


def composed_size(outer: Diagram, modules: Mapping[str, Diagram]) -> int:
    """The number of nodes in `composed`."""
    sizes = [len(modules[name]) - 2 if name in modules else 1 for name in outer.leaves]
    return 2 + sum(sizes[level] * (layer.stop - layer.start) for level, layer in outer.layers)


def composed(outer: Diagram, modules: Mapping[str, Diagram]) -> Diagram:
    """`outer`, with some leaves replaced by diagrams that share no event with it or each other.

    Each node of such a leaf becomes a copy of the module, whose false and true lead to the node's
    low and high. A module that is constant may have no node in `outer`.
    """
    own = [modules[name].leaves if name in modules else [name] for name in outer.leaves]
    first_levels = np.cumsum([0, *map(len, own)])
    levels, lows, highs = np.empty((3, composed_size(outer, modules)), dtype=np.int64)
    levels[:2], lows[:2], highs[:2] = first_levels[-1], (0, 1), (0, 1)
    moved, used = np.arange(len(outer)), 2
    for level, layer in outer.layers:
        inner = modules.get(outer.leaves[level], _ONE_EVENT)
        count = layer.stop - layer.start
        new = slice(used, used + count * (len(inner) - 2))
        copies = np.arange(new.start, new.stop).reshape(-1, count)
        # A row for each node of the module, and a column for each copy.
        numbers = np.vstack([moved[outer.lows[layer]], moved[outer.highs[layer]], copies])
        levels[new] = np.repeat(first_levels[level] + inner.levels[2:], count)
        lows[new], highs[new] = numbers[inner.lows[2:]].ravel(), numbers[inner.highs[2:]].ravel()
        moved[layer], used = numbers[inner.top], new.stop
    leaves = [name for each in own for name in each]
    return Diagram(leaves, levels, lows, highs, int(moved[outer.top]))


_ONE_EVENT = Diagram([""], np.array([1, 1, 0]), np.array([0, 1, 0]), np.array([0, 1, 1]), 2)
