"""Long-run means of a chain too tangled to eliminate, by Gauss-Seidel sweeps that bound them.

A sweep multiplies by a stochastic matrix G. For a reward r, the long-run mean is proportional to
w·a, where w is G's stationary vector and a is r gathered along one sweep. So it lies between the
least and the greatest entry of Gᵏa, which close in as k grows: the error is known, not estimated.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, spsolve_triangular

from objectives._quantity import FloatArray
from objectives.markov import _kernel

TIGHT, LOOSE = 1e-12, 1e-8  # relative gaps between the bounds: the aim, and the most accepted
_ROUND = 25  # sweeps between looks at the bounds
_DAMPING = 0.1  # keeps a periodic chain from cycling for ever
_KRYLOV = 60  # vectors in one attempt to jump ahead


class Bounds:
    def __init__(self, rates: Any, rewards: FloatArray) -> None:
        leaving = rates.sum(axis=1)
        jumps = sparse.csr_array(sparse.diags_array(1 / leaving) @ rates)
        self._arrays = *_kernel.rows_of(jumps), np.zeros(len(leaving))
        ahead = sparse.eye_array(len(leaving), format="csr") - sparse.triu(jumps, format="csr")
        gathered = spsolve_triangular(ahead, rewards / leaving[:, None], lower=False)
        self._columns = list(np.ascontiguousarray(gathered.T))
        self._rounding = np.zeros(len(self._columns))
        self._seconds_a_sweep = (jumps.nnz + 6 * len(leaving)) * 1e-9 + 5e-6

    @property
    def gap(self) -> float:
        return max(map(self._gap, range(len(self._columns))))

    @property
    def means(self) -> FloatArray:
        """In proportion to the long-run means."""
        return np.array([(column.min() + column.max()) / 2 for column in self._columns])

    def _gap(self, place: int) -> float:
        low, high = self._columns[place].min(), self._columns[place].max()
        return float((high - low + self._rounding[place]) / high) if high else 0.0

    def tighten(self, seconds: float, *, leap: bool = False) -> None:
        sweeps = seconds / self._seconds_a_sweep
        for place in range(len(self._columns)):
            for done in range(int(sweeps / len(self._columns) / _ROUND) + 1):
                column = self._columns[place]
                if np.ptp(column) <= max(TIGHT * column.max(), self._rounding[place] / 10):
                    break
                for _ in range(_ROUND):
                    self._columns[place] = self._swept(self._columns[place])
                if leap and done % 8 == 7:
                    self._leap(place)

    def _swept(self, values: FloatArray) -> FloatArray:
        swept = values.copy()
        _kernel.sweep(*self._arrays, swept, True)
        return (1 - _DAMPING) * swept + _DAMPING * values

    def _leap(self, place: int) -> None:
        """Adding Gx - x leaves w·a as it is for any x; GMRES finds one that levels a."""
        column = self._columns[place]

        def change(x: FloatArray) -> FloatArray:
            changed = self._swept(self._swept(self._swept(x))) - x
            return changed - changed.mean()

        scale = np.ptp(column)
        if not scale:
            return
        operator = LinearOperator((len(column),) * 2, change, dtype=np.float64)
        wanted = (column.mean() - column) / scale
        x = scale * gmres(operator, wanted, rtol=1e-10, restart=_KRYLOV, maxiter=1)[0]
        levelled = column + (self._swept(self._swept(self._swept(x))) - x)
        # This step does subtract, so its rounding counts against the bounds.
        rounding = self._rounding[place] + 8 * np.finfo(float).eps * np.abs(x).max()
        if np.ptp(levelled) < scale / 2 and rounding < LOOSE / 2 * levelled.min():
            self._columns[place], self._rounding[place] = levelled, rounding
