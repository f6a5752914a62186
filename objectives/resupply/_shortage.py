"""The expected shortage S(j) = E[(D - j)⁺] of the demand D during a lead time.

A *ladder* holds S(0) = E[D], S(1), ... S(top) along a new first axis. Each rung follows from those
below by a sum of positive terms, so small shortages keep their digits and nothing is integrated.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from objectives._quantity import FloatArray

Ladder = Callable[..., FloatArray]

_RUNGS_AT_ONCE = 1 << 20
# Beyond these a stock is surely full or surely empty, and products would leave the floats.
_LEAST, _MOST = 1e-60, 1e60


def shortage(ladder: Ladder, stock: FloatArray, *demands: FloatArray) -> FloatArray:
    """S(stock). Designs that differ only in `stock` share one ladder."""
    top = int(stock.max(initial=0))
    shape = np.broadcast_shapes(stock.shape, *(each.shape for each in demands))
    stock, *aligned = (
        each.reshape((1,) * (len(shape) - each.ndim) + each.shape) for each in (stock, *demands)
    )
    sides = np.broadcast_shapes(*(each.shape for each in aligned))
    if math.prod(sides) * (top + 1) <= _RUNGS_AT_ONCE:
        return np.take_along_axis(ladder(top, *aligned), stock[None].astype(np.intp), axis=0)[0]
    axis = int(np.argmax(sides))
    halves = (
        np.array_split(each, 2, axis) if each.shape[axis] > 1 else (each, each)
        for each in (stock, *aligned)
    )
    return np.concatenate([shortage(ladder, *half) for half in zip(*halves, strict=True)], axis)


def launch_ladder(top: int, fixed: FloatArray, waiting: FloatArray) -> FloatArray:
    """For a fixed time and then an exponential wait, which see these mean demands.

    With chance r = waiting / (1 + waiting) a loss comes before the launch, and the wait starts
    afresh: S(j) = (1 - r) E[(N - j)⁺] + r S(j - 1), with N the Poisson demand of the fixed time.

    >>> launch_ladder(2, np.array(0.0), np.array(1.0)).tolist()
    [1.0, 0.5, 0.25]
    """
    fixed, waiting = np.minimum(fixed, _MOST), np.minimum(waiting, _MOST)
    excess = _Poisson(top, fixed).excess
    rungs = np.empty((top + 1, *np.broadcast_shapes(fixed.shape, waiting.shape)))
    rungs[0] = fixed + waiting
    for j in range(1, top + 1):
        rungs[j] = (excess[j] + waiting * rungs[j - 1]) / (1 + waiting)
    return rungs


def drift_ladder(top: int, fixed: FloatArray, between: FloatArray, fill: FloatArray) -> FloatArray:
    """For a transfer after a wait for the first parking orbit with stock.

    `fixed` is the mean demand during the transfer, and `between` that from one pass to the next.
    With chance `fill` the first orbit serves, after a uniform wait. Otherwise a whole interval goes
    by, with Poisson demand N, and all is as before:

        S(j) = fill · S_first(j) + (1 - fill) E[S(j - N)],   S(-k) = S(0) + k
    """
    fixed, between = np.minimum(fixed, _MOST), np.clip(between, _LEAST, _MOST)
    fill = np.maximum(fill, _LEAST)
    first = (_Poisson(top, fixed + between).pairs - _Poisson(top, fixed).pairs) / between
    passing, empty = _Poisson(top, between), 1 - fill
    excess = passing.excess
    moves_on = fill - empty * np.expm1(-between)  # 1 - (1 - fill) P(N = 0)
    served, missed = fill / moves_on, empty / moves_on
    rungs = np.empty((top + 1, *np.broadcast_shapes(first.shape[1:], fill.shape)))
    rungs[0] = fixed + between * (0.5 + empty / fill)
    for j in range(1, top + 1):
        later = np.einsum("k...,k...->...", passing.chance[j:0:-1], rungs[:j])
        later = later + passing.tail[j] * rungs[0] + excess[j]
        rungs[j] = served * first[j] + missed * later
    return rungs


class _Poisson:
    """P(N = j), P(N > j) and two moments of the excess over j, for j = 0..top."""

    def __init__(self, top: int, mean: FloatArray) -> None:
        self._mean = mean
        self._j = j = np.arange(top + 1.0).reshape(-1, *(1,) * mean.ndim)
        self.chance = np.exp(xlogy(j, mean) - mean - gammaln(j + 1))
        downwards = np.concatenate([pdtrc(top, mean)[None], self.chance[:0:-1]])
        self.tail = np.cumsum(downwards, axis=0)[::-1]

    @property
    def excess(self) -> FloatArray:
        """E[(N - j)⁺]."""
        return np.maximum((self._mean - self._j) * self.tail + self._mean * self.chance, 0)

    @property
    def pairs(self) -> FloatArray:
        """E[C((N - j)⁺, 2)], which is the integral of `excess` over the mean."""
        gap = self._mean - self._j
        return np.maximum((gap**2 + self._j) * self.tail + self._mean * gap * self.chance, 0) / 2
