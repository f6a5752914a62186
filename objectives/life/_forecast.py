"""How many of the units that work now will still work later."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from objectives._quantity import FloatArray
from objectives.life._samples import Samples

FORECAST_SAMPLES = 1024
_TAIL = 0.05  # on each side of the prediction interval
_MOST_EXACT = 300  # units; the exact distribution takes their square in time
_AGES_AT_ONCE = 512  # bounds the memory for a large fleet


class Survivors(NamedTuple):
    mean: float
    low: int  # the 90 % prediction interval, with both ends included
    high: int


def survivors(samples: Samples, age: FloatArray, count: FloatArray, after: float) -> Survivors:
    """Given a sample, a unit of age a survives with p = exp(H(a) - H(a + after)), independently.

    The number that do is the mixture over the samples of the sum of those Bernoulli variables.

    >>> one = Samples(np.ones(1), np.array([1000.0]), np.ones(1))
    >>> survivors(one, np.array([50.0]), np.array([20.0]), 1000 * np.log(2))[1:]
    (6, 14)
    """
    age, place = np.unique(age, return_inverse=True)
    count = np.bincount(place, count, len(age)).astype(np.float64)
    total = round(count.sum())
    if total <= _MOST_EXACT:
        p = _survival(samples, age, after)
        below = np.cumsum(_exact(np.repeat(p.T, count.astype(int), axis=0)) @ samples.weight)
        low, high = np.searchsorted(below, [_TAIL, 1 - _TAIL]).tolist()
        return Survivors(float(samples.weight @ p @ count), low, high)
    cumulants = np.zeros((3, len(samples.weight)))
    for start in range(0, len(age), _AGES_AT_ONCE):
        block = slice(start, start + _AGES_AT_ONCE)
        p = _survival(samples, age[block], after)
        cumulants += [each @ count[block] for each in (p, p * (1 - p), p * (1 - p) * (1 - 2 * p))]
    low, high = (_quantile(cumulants, total, samples.weight, at) for at in (_TAIL, 1 - _TAIL))
    return Survivors(float(samples.weight @ cumulants[0]), low, high)


def _survival(samples: Samples, age: FloatArray, after: float) -> FloatArray:
    # H(a + t) - H(a) = H(a + t) (1 - (a / (a + t))^shape), which holds where H overflows too.
    with np.errstate(divide="ignore"):
        share = -np.expm1(-samples.shape[:, None] * np.log1p(after / age))
    return np.exp(-samples.cumulative_hazard(age + after) * share)


def _exact(p: FloatArray) -> FloatArray:
    """The Poisson binomial distribution for each column, by adding one unit at a time."""
    mass = np.zeros((len(p) + 1, p.shape[1]))
    mass[0] = 1
    for units, survives in enumerate(p, 1):
        moved = mass[:units] * survives
        mass[:units] -= moved
        mass[1 : units + 1] += moved
    return mass


def _quantile(cumulants: FloatArray, total: int, weight: FloatArray, level: float) -> int:
    """By the refined normal approximation, F = Phi(z) + skewness (1 - z^2) phi(z) / 6."""
    mean, spread = cumulants[0], np.sqrt(np.maximum(cumulants[1], 1e-12))
    skewness = cumulants[2] / spread**3
    low, high = 0, total
    while low < high:
        middle = (low + high) // 2
        z = (middle + 0.5 - mean) / spread
        below = ndtr(z) + skewness * (1 - z * z) * np.exp(-z * z / 2) / (6 * np.sqrt(2 * np.pi))
        low, high = (low, middle) if weight @ below.clip(0, 1) >= level else (middle + 1, high)
    return low
