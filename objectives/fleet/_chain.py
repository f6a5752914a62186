"""The exact chain over (working counts, spares on the ground, stage of the campaign).

It is uniformised: events come at one steady rate, and those that a state has no use for change
nothing. Every number is then a sum of positive terms, so small chances keep their digits.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives.fleet._fleet import Layout, Rates
from objectives.fleet._orbits import Orbits, deployed, log_chance

# For each design and working count, the chances that such a plane meets its need and does not.
Meeting = tuple[FloatArray, FloatArray]
STEPS_AT_ONCE = 8

_STAY, _LOSS, _STAGE, _SUCCESS, _FAILURE, _BUILD, _AGE = range(7)
# Chances are scaled up, and the least cleared, as arithmetic on subnormal numbers is slow.
_SCALE, _NEGLIGIBLE = 2.0**600, 2.0**-480
_WORTH_IMPORTING_SCIPY = 5_000  # transitions


class Chain:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._orbits = layout, Orbits(layout)
        counts = self._orbits.counts
        self._shape = (len(counts), layout.spares + 1, layout.stages)
        self._states = np.arange(np.prod(self._shape), dtype=np.int32).reshape(self._shape)
        self._stock = np.arange(layout.spares + 1)[:, None]
        self._lines = np.minimum(layout.lines, layout.spares - self._stock)
        self._working = counts.sum(axis=1)[:, None, None]
        self._running = (counts[:, :1, None] <= layout.reorder) & (self._stock > 0)

        moves = [np.broadcast_arrays(*move) for move in self._moves()]
        kind, source, target, weight = (
            np.concatenate([move[column].ravel() for move in moves], dtype=np.int32)
            for column in range(4)
        )
        order = np.argsort(target, kind="stable")
        order = order[weight[order] > 0]
        self._kind, self._source = kind[order], source[order]
        self._target, self._weight = target[order], weight[order]

    def _moves(self) -> Iterator[tuple[int, Any, Any, Any]]:
        """Kind, from, to, and how many of that kind of event lead there."""
        layout, states = self._layout, self._states
        yield _STAY, states, states, 1
        source, target, satellites = self._orbits.losses()
        yield _LOSS, states[source], states[target], satellites[:, None, None]
        yield _STAGE, states[..., :-1], states[..., 1:], self._running

        orbit, stock = np.nonzero(self._running[..., 0])
        gap = layout.slots - self._orbits.counts[orbit, 0]
        load = np.minimum(np.minimum(layout.batch, stock), gap)
        ready, landed = states[orbit, stock, -1], self._orbits.after_launch(orbit, load)
        yield _SUCCESS, ready, states[landed, stock - load, 0], 1
        yield _FAILURE, ready, states[orbit, stock - load, 0], 1

        yield _BUILD, states[:, :-1], states[:, 1:], self._lines[:-1]
        yield _AGE, states[:, 2:], states[:, 1:-1], self._stock[2:]
        yield _AGE, states[:, 1:2], states[:, :1, :1], 1  # the last spare: its campaign is dropped

    def steps(self, rates: Rates, meeting: Meeting | None) -> Iterator[FloatArray]:
        """Expectations by design and step, without end. `rates` are chances in one step.

        With `meeting` they are of being up and down. Without, they are of being in the chain,
        being in a campaign's last stage, the spares in stock and the lines at work.
        """
        designs = len(rates.loss)
        advance, weights = self._stepper(rates), self._weights(meeting)
        start = np.zeros((designs, *self._shape))
        start[:, :, -1, 0] = _SCALE * self._orbits.chances(deployed(self._layout, rates.failure))
        chances = start.ravel()
        while True:
            readings = []
            for _ in range(STEPS_AT_ONCE):
                readings.append(weights @ chances.reshape(designs, -1, 1))
                chances = advance(chances)
            chances[chances < _NEGLIGIBLE] = 0
            yield np.concatenate(readings, axis=-1).transpose(0, 2, 1) / _SCALE

    def _weights(self, meeting: Meeting | None) -> FloatArray:
        if meeting:
            all_up = log_chance(*meeting)[:, self._orbits.counts].sum(axis=-1)
            pairs = np.stack([np.exp(all_up), -np.expm1(all_up)], axis=1)
            return np.repeat(pairs, self._states[0].size, axis=-1)
        launching = self._running & (np.arange(self._layout.stages) == self._layout.stages - 1)
        kinds = np.broadcast_arrays(1, launching, self._stock, self._lines)
        return np.array(kinds, dtype=np.float64).reshape(len(kinds), -1)

    def _stepper(self, rates: Rates) -> Callable[[FloatArray], FloatArray]:
        """One step of all the designs: a sparse matrix with a block for each."""
        loss, stage, building, ageing, failure, tilt = rates
        by_kind = np.stack(
            [0 * loss, loss, stage, stage * (1 - failure), stage * failure, building * tilt, ageing]
        )
        leaving = (
            np.multiply.outer(loss, self._working)
            + np.multiply.outer(stage, self._running)
            + np.multiply.outer(building, self._lines[None])
            + np.multiply.outer(ageing, self._stock[None])
        )
        staying = np.broadcast_to(np.maximum(1 - leaving, 0), (len(loss), *self._shape))
        by_kind[_STAY] = 1
        used = (by_kind.max(axis=1) > 0)[self._kind]
        kind = self._kind[used]
        chances = by_kind.T[:, kind] * self._weight[used]
        chances[:, kind == _STAY] = staying.reshape(len(loss), -1)
        blocks = self._states.size * np.arange(len(loss), dtype=np.int32)[:, None]
        sources, targets = self._source[used] + blocks, self._target[used] + blocks
        return _product(chances.ravel(), sources.ravel(), targets.ravel())


def _product(
    chances: FloatArray, sources: IntArray, targets: IntArray
) -> Callable[[FloatArray], FloatArray]:
    if len(chances) < _WORTH_IMPORTING_SCIPY:
        sources, targets = sources.astype(np.intp), targets.astype(np.intp)
        return lambda before: np.asarray(np.bincount(targets, chances * before[sources]), float)
    from scipy.sparse import csr_array

    starts = np.concatenate([[0], np.cumsum(np.bincount(targets))], dtype=np.int32)
    matrix = csr_array((chances, sources, starts), shape=(len(starts) - 1,) * 2)
    return lambda before: matrix @ before
