"""The minimum of A(t) over the service life.

A series of pairs holds the probabilities of being up and down, by step, then up or down, then
design. A(t) is least where the odds of being down are greatest.
"""

import numpy as np

from objectives._quantity import BoolArray, FloatArray
from objectives._satellites.chain._poisson import PoissonWeights

_DIPS_REFINED = 4  # for each design
_MOST_ITERATIONS = 30
_ROUNDING = 1e-12
_LOCATED = 1e-7  # of the first bracket. The error in A is of the order of its square.


def is_least_at_the_end(poisson: PoissonWeights, pairs: FloatArray, final: FloatArray) -> BoolArray:
    """Designs for which this is certain, to rounding, without a look at the time grid.

    With u(n) the probability of being down at step n, and N(t) the number of steps up to t,

        U(t) - U(1) = Σ (u(n) - u(n+1)) · (P(N(1) > n) - P(N(t) > n))
                    ≤ Σ max(u(n) - u(n+1), 0) · P(N(1) > n).

    A fall in u is a rise in its complement. It is taken from the one that ends smaller.
    """
    (up, down), (final_up, final_down) = pairs.swapaxes(0, 1), final
    rising = np.where(final_up < final_down, -up, down)
    falls = np.maximum(rising[:-1] - rising[1:], 0)
    return np.asarray(poisson.beyond[: len(falls)] @ falls <= _ROUNDING / 10 * final.min(axis=0))


def at_the_minimum(poisson: PoissonWeights, pairs: FloatArray, sampled: FloatArray) -> FloatArray:
    """The pair at the minimum of A(t), which is located on the time grid and refined locally."""
    odds = _odds_down(*sampled.swapaxes(0, 1))
    worst = sampled[odds.argmax(axis=0), :, np.arange(odds.shape[1])]
    before, middle, after = odds[:-2], odds[1:-1], odds[2:]
    is_dip = (
        (middle >= np.maximum(before, after))
        & (middle > np.minimum(before, after) * (1 + _ROUNDING))
        & (middle > odds.max(axis=0) / 2)
    )
    depths = np.where(is_dip, middle, 0)
    for _ in range(_DIPS_REFINED):
        designs = np.flatnonzero(depths.any(axis=0))
        if not len(designs):
            break
        places = depths[:, designs].argmax(axis=0)
        depths[places, designs] = 0
        bracket = poisson.events * poisson.times[places + np.arange(3)[:, None]]
        worst[designs] = _refined(poisson, pairs[..., designs].T.copy(), bracket, worst[designs])
    return np.asarray(worst.T)


def _odds_down(up: FloatArray, down: FloatArray) -> FloatArray:
    """The odds of being down, which tell values apart near 0 and near 1 alike."""
    return np.asarray(np.minimum(down / up, 1e307))


@np.errstate(invalid="ignore", divide="ignore")  # Where Newton's step is undefined, it bisects.
def _refined(
    poisson: PoissonWeights, pairs: FloatArray, bracket: FloatArray, worst: FloatArray
) -> FloatArray:
    """The worst pair that Newton's method meets as it seeks the peak of the log odds, or `worst`.

    Here the design is the first axis of `pairs` and `worst`. The variable is m = Λt, and the
    derivatives of p = Poisson(n; m) are p · (n/m - 1) and p · ((n/m - 1)² - n/m²).
    """
    low, mean, high = bracket
    steps, located = np.arange(pairs.shape[-1]), _LOCATED * (high - low)
    for _ in range(_MOST_ITERATIONS):
        weights, excess = poisson.of_steps(mean, slice(len(steps))), steps / mean[:, None] - 1
        bend = excess**2 - (excess + 1) / mean[:, None]
        sums = np.stack([weights, weights * excess, weights * bend], axis=1) @ pairs.swapaxes(1, 2)
        value, derivative, second_derivative = sums.swapaxes(0, 1)
        worst = np.where((_odds_down(*value.T) > _odds_down(*worst.T))[:, None], value, worst)
        first = derivative / value
        second = second_derivative / value - first**2
        slope, curvature = (down - up for up, down in (first.T, second.T))
        low, high = np.where(slope > 0, mean, low), np.where(slope > 0, high, mean)
        newton = mean - slope / curvature
        is_inside = (curvature < 0) & (low <= newton) & (newton <= high) & (newton > 0)
        previous, mean = mean, np.where(is_inside, newton, (low + high) / 2)
        if (np.abs(mean - previous) <= located).all():
            break
    return worst
