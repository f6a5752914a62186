"""The mean of a lifetime, ∫ R(t) dt, by double-exponential quadrature.

The range is split at the median m and at each kink of R. Each piece is summed by the trapezoidal
rule in u, whose step is halved until two sums agree:

    from a to b (tanh-sinh):    t = a + (b - a) / (1 + exp(-π sinh u))
    from a to ∞ (exp-sinh):     t = a + m exp(π/2 sinh u)

The points cluster at the ends of each piece, which suits a sudden fall as well as a long tail.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from objectives._quantity import FloatArray, IntArray

USUAL_EVALUATIONS = 280
_LOG_RANGE = 690.0  # times from 1e-300 to 1e300 days
_BISECTIONS = 24
_FIRST_STEP, _LAST_STEP = 1 / 8, 1 / 1024
_TOLERANCE = 1e-10  # between two steps; the finer is then far closer

# R at times of the shape (points, designs), for the designs at these places.
Survival = Callable[[FloatArray, IntArray], FloatArray]


def mean_life(survival: Survival, kinks: FloatArray) -> FloatArray:
    """R must fall from 1 to 0, or stay at either. `kinks` has a column for each design.

    A design whose sum does not converge gets NaN.
    """
    places = np.arange(kinks.shape[1])
    first, last = survival(np.array([[0.0], [np.exp(_LOG_RANGE)]]), places)
    mean = np.where(last > 0.5, np.inf, np.where(first < 0.5, 0.0, np.nan))
    places = places[np.isnan(mean)]
    median = _median(survival, places)
    cuts = np.sort(np.vstack([np.zeros_like(median), median, kinks[:, places]]), axis=0)
    step = _FIRST_STEP
    total = _sum(survival, places, cuts, median, step, odd_only=False)
    while places.size and step > _LAST_STEP:
        step /= 2
        finer = total / 2 + _sum(survival, places, cuts, median, step, odd_only=True)
        converged = np.abs(finer - total) <= _TOLERANCE * finer
        mean[places[converged]] = finer[converged]
        places, cuts = places[~converged], cuts[:, ~converged]
        median, total = median[~converged], finer[~converged]
    return mean


def _median(survival: Survival, places: IntArray) -> FloatArray:
    log_time, stride = np.zeros((1, len(places))), _LOG_RANGE
    for _ in range(_BISECTIONS):
        stride /= 2
        log_time += np.where(survival(np.exp(log_time), places) > 0.5, stride, -stride)
    return np.exp(log_time[0])


def _sum(
    survival: Survival,
    places: IntArray,
    cuts: FloatArray,
    median: FloatArray,
    step: float,
    odd_only: bool,
) -> FloatArray:
    def points(start: float, stop: float) -> FloatArray:
        every = np.arange(start, stop + step / 2, step)
        return (every[1::2] if odd_only else every)[:, None]

    def piece(
        start: FloatArray, scale: FloatArray, at: FloatArray, weights: FloatArray
    ) -> FloatArray:
        terms = weights * survival(np.minimum(start + scale * at, np.exp(_LOG_RANGE)), places)
        return scale * step * terms.cumsum(axis=0)[-1]  # in one order, however many designs

    u = points(-4, 5.5)
    beyond = np.exp(np.pi / 2 * np.sinh(u))
    total = piece(cuts[-1], median, beyond, beyond * np.pi / 2 * np.cosh(u))
    u = points(-3.25, 3.25)
    odds = np.exp(np.pi * np.sinh(u))
    for start, stop in pairwise(cuts):
        weights = np.pi * np.cosh(u) * odds / (1 + odds) ** 2
        total += piece(start, stop - start, odds / (1 + odds), weights)
    return total
