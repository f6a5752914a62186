"""A quick test of whether a design could still win, which errs only towards yes."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from objectives._quantity import BoolArray, FloatArray
from tradespace.study._axes import spread
from tradespace.values._rounding import TIE, allowance, coarsened

_PIVOTS = 24


class Rivals:
    """The keys of feasible designs that no other known one beats, as `Standings` holds them."""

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
