"""The chances of being up and down at a time, as a Poisson mixture of steps of a discrete chain.

Nothing is subtracted. The steps are taken backwards, from every state at once, so that the spread
over the states bounds all later steps and a chain that has settled can be left early.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import pdtr, pdtrc

from objectives._quantity import BoolArray, FloatArray
from objectives.markov import _kernel

TOLERANCE = 1e-11
HEADROOM = 1.02  # a chance of staying put, without which a periodic chain would never settle
_ROUND = 100  # steps between looks at the bounds


class Uniformised:
    """State 0 is the initial one."""

    def __init__(self, rates: Any, down: BoolArray, time: float) -> None:
        leaving = rates.sum(axis=1)
        pace = HEADROOM * leaving.max()
        self._mean = pace * time
        step = sparse.csr_array(rates / pace + sparse.diags_array(1 - leaving / pace))
        self._stays_down = not down[0] and not leaving[down].any()
        if self._stays_down:  # the columns are the chances of lasting, and of failing next step
            failing = (step @ down.astype(np.float64))[~down]
            step = step[~down][:, ~down]
            self._pairs = np.column_stack([np.ones(len(failing)), failing])
        else:
            self._pairs = np.column_stack([~down, down]).astype(np.float64)
        self._arrays = _kernel.rows_of(step)
        self._seconds_a_step = (step.nnz + 2 * step.shape[0]) * 1.1e-9 + 1e-7
        self._steps, self._failed, self._sums = 0, 0.0, np.zeros(2)

    @property
    def seconds(self) -> float:
        """To take every step."""
        return float(self._mean + 10 * np.sqrt(self._mean) + _ROUND) * self._seconds_a_step

    def run(self, seconds: float) -> FloatArray | None:
        """The chances of up and down, or None if they need longer; it can then be run further."""
        steps = max(_ROUND, int(1e-3 / self._seconds_a_step))
        for _ in range(int(min(seconds / self._seconds_a_step / steps, 1e15)) + 1):
            noted = np.empty((steps, 2))
            _kernel.advance(*self._arrays, self._pairs, noted)
            if self._stays_down:
                failed = self._failed + np.cumsum(noted[:, 1])
                noted[:, 1], self._failed = np.append(self._failed, failed[:-1]), failed[-1]
            self._sums += poisson(self._steps + np.arange(steps), self._mean) @ noted
            self._steps += steps
            low, high = self._rest()
            if (high - low <= TOLERANCE * (self._sums + low) + 1e-300).all():
                found = self._sums + (low + high) / 2
                return found / found.sum()
        return None

    def _rest(self) -> tuple[FloatArray, FloatArray]:
        """Bounds on what the steps not yet taken will add."""
        weight = pdtrc(self._steps - 1, self._mean)
        if not self._stays_down:
            return weight * self._pairs.min(axis=0), weight * self._pairs.max(axis=0)
        lasting, failing = self._pairs.T
        known = weight * np.array([0, self._failed])
        if pdtr(self._steps, self._mean) > 1e-300 or not lasting[0]:
            return known, known + weight * lasting[0]
        # No later step can have a hazard outside those that the states have now.
        hazards = failing[lasting > 0] / lasting[lasting > 0]
        least, most = np.log1p(-np.minimum([hazards.min(), hazards.max()], 1 / HEADROOM))
        logs = np.array([least, most])
        exponents = self._mean * np.expm1(logs) - self._steps * logs
        if self._steps > self._mean * np.exp(most) / 2:  # the series below would start too late
            return known, known + weight * lasting[0]
        lasts, fails = lasting[0] * np.exp(exponents), -lasting[0] * np.expm1(exponents)
        return known + np.array([lasts[1], fails[0]]), known + np.array([lasts[0], fails[1]])


def poisson(counts: Any, mean: float) -> FloatArray:
    """The chance of each of some consecutive counts."""
    if counts[-1] < mean - 40 * np.sqrt(mean):
        return np.zeros(len(counts))
    # From the likeliest count by ratios: exp(k ln m - m - ln k!) loses digits when m is large.
    peak = int(np.clip(mean - counts[0], 0, len(counts) - 1))
    rising = np.cumprod(counts[peak:0:-1] / mean)[::-1]
    shape = np.concatenate([rising, [1], np.cumprod(mean / counts[peak + 1 :])])
    before, last = counts[0] - 1, counts[-1]
    if before < mean:
        mass = pdtr(last, mean) - (pdtr(before, mean) if before >= 0 else 0)
    else:
        mass = pdtrc(before, mean) - pdtrc(last, mean)
    return shape * (mass / shape.sum())
