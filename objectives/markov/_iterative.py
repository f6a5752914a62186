"""Long-run means by Gauss-Seidel iteration, for a chain whose elimination has too much fill-in.

`Bounds` proves its error, and suits a chain that mixes fast. `aggregated_means` estimates its
error, and suits a nearly completely decomposable chain. Neither subtracts probabilities.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve_triangular

from objectives._quantity import FloatArray
from objectives.markov import _kernel
from objectives.markov._elimination import plan, stationary

TARGET_GAP, ACCEPTED_GAP = 1e-12, 1e-8  # relative gaps between the bounds
_SWEEPS_A_CHECK = 25  # sweeps between checks of the bounds
_DAMPING = 0.1  # keeps a periodic chain from cycling for ever

_MOST_ELIMINATED = 500  # basins
_SWEEPS = 4  # before and after each coarse correction
_CONVERGED, _AGREEMENT = 1e-13, 1e-10
_LEAST_PROBABILITY = 1e-280
_SECONDS_A_TRANSITION = 8e-8  # in one cycle


class Bounds:
    """Lower and upper bounds on long-run mean rewards.

    Split the embedded jump chain into its lower and upper triangles, P = L + U, and let q be the
    exit rates. A backward Gauss-Seidel sweep multiplies by the stochastic matrix G. For a reward r:

        G = (I - U)⁻¹ L,    a = (I - U)⁻¹ (r / q),    π·r ∝ w·a,  where w G = w

    Since w·a = w·Gᵏa, it lies between the least and the greatest entry of Gᵏa, for every k.
    """

    def __init__(self, rates: Any, rewards: FloatArray) -> None:
        leaving = rates.sum(axis=1)
        jumps = sparse.csr_array(sparse.diags_array(1 / leaving) @ rates)
        self._arrays = *_kernel.rows_of(jumps), np.zeros(len(leaving))
        ahead = sparse.eye_array(len(leaving), format="csr") - sparse.triu(jumps, format="csr")
        accumulated = spsolve_triangular(ahead, rewards / leaving[:, None], lower=False)
        self._columns = list(np.ascontiguousarray(accumulated.T))
        self._seconds_a_sweep = (jumps.nnz + 6 * len(leaving)) * 1e-9 + 5e-6

    @property
    def gap(self) -> float:
        return max(map(_gap, self._columns))

    @property
    def means(self) -> FloatArray:
        """In proportion to the long-run means."""
        return np.array([(column.min() + column.max()) / 2 for column in self._columns])

    def tighten(self, seconds: float) -> None:
        rounds = int(seconds / self._seconds_a_sweep / len(self._columns) / _SWEEPS_A_CHECK) + 1
        for column in self._columns:
            for _ in range(rounds):
                if _gap(column) <= TARGET_GAP:
                    break
                for _ in range(_SWEEPS_A_CHECK):
                    kept = _DAMPING * column
                    _kernel.sweep(*self._arrays, column, True)
                    column *= 1 - _DAMPING
                    column += kept


def _gap(column: FloatArray) -> float:
    return float(np.ptp(column) / column.max()) if column.any() else 0.0


def aggregated_means(rates: Any, rewards: FloatArray, seconds: float) -> FloatArray | None:
    """Long-run means by multilevel aggregation-disaggregation, or None if it does not converge.

    One run can appear converged while a slow mode is still wrong, so two runs from very different
    starting vectors must agree.
    """
    cycles = int(seconds / 2 / (rates.nnz * _SECONDS_A_TRANSITION + 2e-3))
    level, size = _Level(rates), len(rewards)
    limits = []
    for probabilities in (np.ones(size), 10 ** np.random.default_rng(0).uniform(-12, 0, size)):
        for _ in range(cycles):
            before, probabilities = probabilities, level.cycle(probabilities)
            if np.allclose(before, probabilities, rtol=_CONVERGED, atol=1e-250):
                break
        else:
            return None
        limits.append(probabilities)
    agree = np.allclose(limits[0], limits[1], rtol=_AGREEMENT, atol=1e-250)
    return np.where(limits[0] > 1e-270, limits[0], 0) @ rewards if agree else None


class _Level:
    """One level of aggregation. A basin is the states whose fastest transitions lead to one cycle.

    Gauss-Seidel sweeps of π Q = 0 smooth π within each basin. The coarse chain then gives the
    probability of each basin. Its rate from basin I to basin J is

        Σ (π_i / π_I) q_ij,  over i in I and j in J
    """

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

    def cycle(self, probabilities: FloatArray) -> FloatArray:
        probabilities = self._smoothed(probabilities)
        if self._count > 1:
            shares: Any = np.bincount(self._basins, probabilities)
            within = probabilities / shares[self._basins]
            sources, targets, rates = self._crossings
            ends = self._basins[sources], self._basins[targets]
            flows = np.maximum(rates * within[sources], _LEAST_PROBABILITY)
            coarse = sparse.csr_array((flows, ends), shape=(self._count, self._count))
            if self._count <= _MOST_ELIMINATED:
                shares = stationary(coarse, plan(coarse, np.inf))
            else:
                shares = _Level(coarse).cycle(shares)
            probabilities = within * shares[self._basins]
        return self._smoothed(probabilities)

    def _smoothed(self, probabilities: FloatArray) -> FloatArray:
        probabilities = probabilities.copy()
        for sweep in range(_SWEEPS):
            _kernel.sweep(*self._arrivals, probabilities, sweep % 2 == 0)
        return np.maximum(probabilities / probabilities.sum(), _LEAST_PROBABILITY)
