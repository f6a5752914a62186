"""Long-run means of a tangled chain whose parts settle at very different speeds.

Sweeps settle the chances within each basin, the states whose fastest transitions lead to one place.
The smaller chain of basins then shares the probability out among them. Nothing is subtracted.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from objectives._quantity import FloatArray
from objectives.markov import _kernel
from objectives.markov._elimination import plan, stationary

_MOST_ELIMINATED = 500  # basins
_SWEEPS = 4  # on each side of a sharing out
_STILL, _AGREEMENT = 1e-13, 1e-10
_LEAST_CHANCE = 1e-280
_SECONDS_A_TRANSITION = 8e-8  # in one cycle


def means(rates: Any, rewards: FloatArray, seconds: float) -> FloatArray | None:
    """None unless two very different starts come to rest at the same figures in the time given.

    A start can look settled while something slow is still wrong, but two would not be wrong alike.
    """
    cycles = int(seconds / 2 / (rates.nnz * _SECONDS_A_TRANSITION + 2e-3))
    level, size = _Level(rates), len(rewards)
    found = []
    for chances in (np.ones(size), 10 ** np.random.default_rng(0).uniform(-12, 0, size)):
        for _ in range(cycles):
            before, chances = chances, level.cycled(chances)
            if np.allclose(before, chances, rtol=_STILL, atol=1e-250):
                break
        else:
            return None
        found.append(chances)
    agree = np.allclose(found[0], found[1], rtol=_AGREEMENT, atol=1e-250)
    return np.where(found[0] > 1e-270, found[0], 0) @ rewards if agree else None


class _Level:
    def __init__(self, rates: Any) -> None:
        states = np.arange(rates.shape[0])
        arrivals = sparse.diags_array(1 / rates.sum(axis=1)) @ rates.T
        self._arrivals = *_kernel.rows_of(sparse.csr_array(arrivals)), np.zeros(len(states))
        entries = rates.tocoo()
        is_fastest = entries.data == np.maximum.reduceat(rates.data, rates.indptr[:-1])[entries.row]
        fastest = np.empty_like(states)
        fastest[entries.row[is_fastest]] = entries.col[is_fastest]
        paths = sparse.csr_array((np.ones(len(states)), (states, fastest)), shape=rates.shape)
        self._count, self._basins = connected_components(paths, directed=False)
        between = self._basins[entries.row] != self._basins[entries.col]
        self._crossings = entries.row[between], entries.col[between], entries.data[between]

    def cycled(self, chances: FloatArray) -> FloatArray:
        chances = self._swept(chances)
        if self._count > 1:
            shares: Any = np.bincount(self._basins, chances)
            within = chances / shares[self._basins]
            sources, targets, rates = self._crossings
            ends = self._basins[sources], self._basins[targets]
            flows = np.maximum(rates * within[sources], _LEAST_CHANCE)
            coarse = sparse.csr_array((flows, ends), shape=(self._count, self._count))
            if self._count <= _MOST_ELIMINATED:
                shares = stationary(coarse, plan(coarse, np.inf))
            else:
                shares = _Level(coarse).cycled(shares)
            chances = within * shares[self._basins]
        return self._swept(chances)

    def _swept(self, chances: FloatArray) -> FloatArray:
        chances = chances.copy()
        for sweep in range(_SWEEPS):
            _kernel.sweep(*self._arrivals, chances, sweep % 2 == 0)
        return np.maximum(chances / chances.sum(), _LEAST_CHANCE)
