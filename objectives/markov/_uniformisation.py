"""The transient solution of a large chain, by uniformisation (Jensen's method).

With Λ above every exit rate and P = I + Q / Λ:

    p(t) = Σ_k e^(-Λt) (Λt)^k / k! · p(0) P^k

The mean of p from 0 to t has P(N > k) / Λt in place of the Poisson probability P(N = k).

Nothing is subtracted. `Uniformised` sums the series backwards and detects a steady state.
`solve_windowed` sums it forwards, over only the states that have a significant probability.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import exprel, pdtr, pdtrc

from objectives._quantity import FloatArray
from objectives.markov import _kernel
from objectives.markov._chain import breadth_first

_TOLERANCE = 1e-11
_RATE_MARGIN = 1.02  # gives every state a self-loop, so that a periodic chain converges
_LEAST_STEPS = 100  # steps between checks of the bounds

_THRESHOLDS = (1e-30, 1e-290)  # for dropping a state; only a tiny answer needs the second
_WINDOW_STEPS = 1_000  # steps between checks of the cost


def _uniformise(rates: Any) -> tuple[float, Any]:
    """The uniformisation rate Λ and the matrix P = I + Q / Λ."""
    leaving = rates.sum(axis=1)
    rate = _RATE_MARGIN * leaving.max()
    return rate, sparse.csr_array(rates / rate + sparse.diags_array(1 - leaving / rate))


class Uniformised:
    """Backward uniformisation, which can be run in instalments.

    It computes P^k r for r = 1 - w and r = w, the `weights` of the states. The least and greatest
    entries of P^k r bound all later terms, so the sum can end as soon as they meet. The chain is
    in state 0 at first, or has the distribution `start`.
    """

    def __init__(
        self,
        rates: Any,
        weights: FloatArray,
        time: float,
        start: FloatArray | None = None,
        averaged: bool = False,
    ) -> None:
        leaving, down = rates.sum(axis=1), weights == 1
        start = np.eye(1, len(leaving))[0] if start is None else start
        uniform_rate, step = _uniformise(rates)
        self._mean, self._averaged = uniform_rate * time, averaged
        self._steps, self._failed, self._sums = 0, 0.0, np.zeros(2)
        self._is_absorbing = not weights[~down].any() and not leaving[down].any()
        if self._is_absorbing:
            # The columns are the probabilities of surviving, and of failing in the next step.
            failing = (step @ down.astype(np.float64))[~down]
            step = step[~down][:, ~down]
            self._pairs = np.column_stack([np.ones(len(failing)), failing])
            self._failed, start = start[down].sum(), start[~down]
        else:
            self._pairs = np.column_stack([1.0 - weights, weights])
        self._origins, self._shares = np.flatnonzero(start), start[start > 0]
        self._arrays = *_kernel.rows_of(step), self._origins, self._shares
        self._seconds_a_step = (step.nnz + 2 * step.shape[0]) * 1.1e-9 + 1e-7
        # The bounds can hardly meet before one of the two slowest states has been left.
        slowest = np.sort(leaving[leaving > 0])[:2][-1]
        self.least_seconds = min(self.seconds, uniform_rate / slowest * self._seconds_a_step)

    @property
    def seconds(self) -> float:
        """The estimated cost of the whole series."""
        return float(self._mean + 10 * np.sqrt(self._mean) + _LEAST_STEPS) * self._seconds_a_step

    def run(self, seconds: float) -> FloatArray | None:
        """The means of 1 - w and of w, or None if another call is needed to finish."""
        steps = max(_LEAST_STEPS, int(1e-3 / self._seconds_a_step))
        for _ in range(int(min(seconds / self._seconds_a_step / steps, 1e15)) + 1):
            history = np.empty((steps, 2))
            _kernel.advance(*self._arrays, self._pairs, history)
            if self._is_absorbing:
                failed = self._failed + np.cumsum(history[:, 1])
                history[:, 1], self._failed = np.append(self._failed, failed[:-1]), failed[-1]
            counts = self._steps + np.arange(steps)
            self._sums += _step_weights(counts, self._mean, self._averaged) @ history
            self._steps += steps
            low, high = self._tail_bounds()
            if (high - low <= _TOLERANCE * (self._sums + low) + 1e-300).all():
                means = self._sums + (low + high) / 2
                return means / means.sum()
        return None

    def _tail_bounds(self) -> tuple[FloatArray, FloatArray]:
        """Lower and upper bounds on the remaining terms of the series."""
        weight = pdtrc(self._steps - 1, self._mean)
        if self._averaged:  # E[max(N - steps, 0)] / Λt
            weight = max(weight - self._steps / self._mean * pdtrc(self._steps, self._mean), 0)
        if not self._is_absorbing:
            return weight * self._pairs.min(axis=0), weight * self._pairs.max(axis=0)
        surviving, failing = self._pairs.T
        survived = self._shares @ surviving[self._origins]
        known = weight * np.array([0, self._failed])
        if pdtr(self._steps, self._mean) > 1e-300 or not survived:
            return known, known + weight * survived
        # No later step can have a hazard outside those that the states have now.
        hazards = failing[surviving > 0] / surviving[surviving > 0]
        least, most = np.log1p(-np.minimum([hazards.min(), hazards.max()], 1 / _RATE_MARGIN))
        logs = np.array([least, most])
        exponents = self._mean * np.expm1(logs) - self._steps * logs
        if self._steps > self._mean * np.exp(most) / 2:  # the series below would start too late
            return known, known + weight * survived
        lasts, fails = survived * np.exp(exponents), -survived * np.expm1(exponents)
        if self._averaged:
            lasts, fails = survived * self._mean_tails(-logs)
        return known + np.array([lasts[1], fails[0]]), known + np.array([lasts[0], fails[1]])

    def _mean_tails(self, decays: FloatArray) -> FloatArray:
        """The rest of the averaged series of surviving and of failing, at constant hazards.

        With K steps done, a hazard h = 1 - exp(-d) and x = Λt h - K d, these are

            (1 - exp(-x)) / (h Λt)    and    (K φ(d) + φ(x)) / (h Λt),    φ(x) = exp(-x) - 1 + x
        """
        ratio = 1 / exprel(-decays)  # d / h
        span = self._mean - self._steps * ratio  # x / h
        exponents = -np.expm1(-decays) * span
        fails = self._steps * ratio * _shortfall(decays) + span * _shortfall(exponents)
        return np.array([span * exprel(-exponents), fails]) / self._mean


def _shortfall(x: FloatArray) -> FloatArray:
    """1 - (1 - exp(-x)) / x, by its series where that would cancel."""
    small, series = np.minimum(x, 0.1), np.zeros(x.shape)
    for term in range(14, 1, -1):
        series = small / term * (1 - series)
    return np.where(x < 0.1, series, 1 - exprel(-x))


def _step_weights(counts: Any, mean: float, averaged: bool) -> FloatArray:
    """For consecutive counts k, P(N = k), or for a mean over time P(N > k) / E[N]."""
    exactly = _poisson_weights(counts, mean)
    if not averaged:
        return exactly
    return np.cumsum(np.append(pdtrc(counts[-1], mean), exactly[:0:-1]))[::-1] / mean


def _poisson_weights(counts: Any, mean: float) -> FloatArray:
    """The Poisson probabilities of consecutive counts."""
    if counts[-1] < mean - 40 * np.sqrt(mean):
        return np.zeros(len(counts))
    # Recur outwards from the mode, because exp(k ln m - m - ln k!) loses digits when m is large.
    peak = int(np.clip(mean - counts[0], 0, len(counts) - 1))
    rising = np.cumprod(counts[peak:0:-1] / mean)[::-1]
    shape = np.concatenate([rising, [1], np.cumprod(mean / counts[peak + 1 :])])
    before, last = counts[0] - 1, counts[-1]
    if before < mean:
        mass = pdtr(last, mean) - (pdtr(before, mean) if before >= 0 else 0)
    else:
        mass = pdtrc(before, mean) - pdtrc(last, mean)
    return shape * (mass / shape.sum())


def solve_windowed(
    rates: Any,
    weights: FloatArray,
    seconds: float,
    start: FloatArray | None = None,
    averaged: bool = False,
) -> FloatArray | None:
    """The means of 1 - w and of w at time 1, or until then, by forward uniformisation.

    Only a window of states is updated. The probability dropped at its ends is added up, and bounds
    the error. Returns None as soon as a pass is predicted to take more than `seconds`.
    """
    start = np.eye(1, len(weights))[0] if start is None else start
    order = breadth_first(rates, np.flatnonzero(start))
    rates, own = rates[order][:, order], weights[order].astype(np.float64)
    uniform_rate, step = _uniformise(rates)
    for threshold in _THRESHOLDS:
        bounds = _forward_pass(step, own, start[order], uniform_rate, averaged, threshold, seconds)
        if not bounds:
            break
        sums, lost = bounds
        if lost <= _TOLERANCE * sums.min() + 1e-270:
            return sums / sums.sum()
    return None


def _forward_pass(
    step: Any,
    weights: FloatArray,
    probabilities: FloatArray,
    mean: float,
    averaged: bool,
    threshold: float,
    seconds: float,
) -> tuple[FloatArray, float] | None:
    """Lower bounds on the means of 1 - w and of w, and a bound on their error."""
    size, starts, targets = len(weights), step.indptr[:-1], step.indices.astype(np.int64)
    lowest = np.minimum.accumulate(np.minimum.reduceat(targets, starts)[::-1])[::-1].copy()
    highest = np.maximum.accumulate(np.maximum.reduceat(targets, starts))
    arrivals = _kernel.rows_of(sparse.csr_array(step.T))
    seconds_a_state = (step.nnz / size + 2) * 0.8e-9
    window = np.flatnonzero(probabilities)[[0, -1]]
    sums, history, lost, steps = np.zeros(2), np.empty((_WINDOW_STEPS, 2)), 0.0, 0
    while not steps or pdtrc(steps - 1, mean) > threshold:
        lost += _kernel.advance_window(
            *arrivals, lowest, highest, weights, threshold, probabilities, window, history
        )
        sums += _step_weights(steps + np.arange(_WINDOW_STEPS), mean, averaged) @ history
        steps += _WINDOW_STEPS
        width = window[1] - window[0] + 1
        seconds -= _WINDOW_STEPS * width * seconds_a_state
        # A random walk spreads as the square root of its number of steps.
        coming = min(size, width * max(1, 2 / 3 * np.sqrt(mean / steps)))
        if max(mean - steps, 0) * coming * seconds_a_state > seconds:
            return None
    return sums, lost + threshold
