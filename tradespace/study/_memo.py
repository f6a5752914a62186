"""Remembers a dear step's outputs over the axes that it depends on, so none is computed twice."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._quantity import IntArray

DEAR = 100.0  # nanoseconds a design, above which looking an output up beats computing it
MOST_CELLS = 1 << 22


class Memo:
    """`axes` maps each of the step's axes to its length and its stride in the grid."""

    def __init__(
        self,
        axes: dict[int, tuple[int, int]],
        compute: Callable[[IntArray], Sequence[NDArray[Any]]],
    ) -> None:
        self._axes, self._compute = axes, compute
        self._known = np.zeros(math.prod(length for length, _ in axes.values()), dtype=bool)
        self._outputs: list[NDArray[Any]] = []

    def look_up(self, offsets: list[IntArray]) -> list[NDArray[Any]]:
        cells: IntArray = np.zeros((), dtype=np.int64)
        for axis, (length, stride) in self._axes.items():
            cells = cells * length + offsets[axis] // stride
        known = self._known[cells]
        if not known.all():
            new = np.unique(np.asarray(cells)[~known])
            positions, rest = np.zeros_like(new), new
            for length, stride in reversed(self._axes.values()):
                rest, place = np.divmod(rest, length)
                positions += place * stride
            computed = self._compute(positions)
            self._outputs = self._outputs or [np.empty(len(self._known), c.dtype) for c in computed]
            for output, values in zip(self._outputs, computed, strict=True):
                output[new] = values
            self._known[new] = True
        return [np.asarray(output[cells]) for output in self._outputs]
