"""Long-run means of a chain too tangled to eliminate, by Gauss-Seidel sweeps that bound them.

A sweep multiplies by a stochastic matrix G. For a reward r, the long-run mean is proportional to
w·a, where w is G's stationary vector and a is r gathered along one sweep. So it lies between the
least and the greatest entry of Gᵏa, which close in as k grows: the error is known, not estimated.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from objectives._quantity import FloatArray
from objectives.markov import _kernel

TIGHT, LOOSE = 1e-12, 1e-8  # relative gaps between the bounds: the aim, and the most accepted
_ROUND = 25  # sweeps between looks at the bounds
_DAMPING = 0.1  # keeps a periodic chain from cycling for ever


class Bounds:
    def __init__(self, rates: Any, rewards: FloatArray) -> None:
        leaving = rates.sum(axis=1)
        jumps = sparse.csr_array(sparse.diags_array(1 / leaving) @ rates)
        self._arrays = *_kernel.rows_of(jumps), np.zeros(len(leaving))
        ahead = sparse.eye_array(len(leaving), format="csr") - sparse.triu(jumps, format="csr")
        gathered = spsolve_triangular(ahead, rewards / leaving[:, None], lower=False)
        self._columns = list(np.ascontiguousarray(gathered.T))
        self._seconds_a_sweep = (jumps.nnz + 6 * len(leaving)) * 1e-9 + 5e-6

    @property
    def gap(self) -> float:
        return max(map(_gap, self._columns))

    @property
    def means(self) -> FloatArray:
        """In proportion to the long-run means."""
        return np.array([(column.min() + column.max()) / 2 for column in self._columns])

    def tighten(self, seconds: float) -> None:
        rounds = int(seconds / self._seconds_a_sweep / len(self._columns) / _ROUND) + 1
        for column in self._columns:
            for _ in range(rounds):
                if _gap(column) <= TIGHT:
                    break
                for _ in range(_ROUND):
                    kept = _DAMPING * column
                    _kernel.sweep(*self._arrays, column, True)
                    column *= 1 - _DAMPING
                    column += kept


def _gap(column: FloatArray) -> float:
    return float(np.ptp(column) / column.max()) if column.any() else 0.0
