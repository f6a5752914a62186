"""Lifetimes that the data leave possible, as a fixed set of samples."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaincinv, logsumexp, ndtri, softmax

from objectives._quantity import FloatArray
from objectives.life._data import LifeData
from objectives.life._law import Law
from objectives.life._laws import Weibull
from objectives.life._likelihood import Likelihood

SAMPLES = 256
SHAPE_MEDIAN = 1.5  # of the lognormal prior of the shape
_VAGUE_SIGMA = 1.0  # of that prior for a fit: shapes from 0.2 to 11 are plausible
_LASTING_WEIGHT = 0.1  # what the oldest observations keep
_WINDOWS = 6
_SHAPES = (0.02, 200.0)
_NEGLIGIBLE = 20.0  # this far below the peak of a log density
_TRIALS, _FINAL_TRIALS, _TRIALS_AT_ONCE = 2048, 16_384, 512  # of importance sampling
_AGES_AT_ONCE = 1024  # bounds the memory for a large fleet
_FEWEST_EFFECTIVE, _MOST_ROUNDS, _DEGREES_OF_FREEDOM = 200, 20, 5


class Constants(NamedTuple):
    """What the forecast assumes. `tests/benchmarks/life.py` chooses and checks these."""

    shape_sigma: float = 0.6  # of the prior of ln shape
    hazard_sigma: float = 0.6  # of the logarithm of the factor on all future hazard
    half_life: float = 365.0  # days after which an observation has half its weight


CONSTANTS = Constants()


@dataclass(frozen=True, eq=False)
class Samples:
    """Each sample is one Weibull law for the whole fleet. The weights add up to 1."""

    shape: FloatArray
    scale: FloatArray
    weight: FloatArray

    def cumulative_hazard(self, age: Any) -> FloatArray:
        """H at each age, with the samples along a new first axis."""
        column = (slice(None), *[None] * np.ndim(age))
        return Weibull(self.shape[column], self.scale[column]).cumulative_hazard(age)


def fit_samples(data: LifeData, count: int = SAMPLES) -> Samples:
    """The uncertainty of the fit alone: the posterior of a Weibull law.

    The shape has a vague lognormal prior, and the expected number of failures m has Jeffreys's
    prior, m^(-1/2), so the posterior exists with no failures too. The data must not be empty.
    """
    return _samples(_Posterior(data, _VAGUE_SIGMA), count, 0.0)


def forecast_samples(
    data: LifeData, count: int = SAMPLES, constants: Constants = CONSTANTS
) -> Samples:
    """The uncertainty of the fit and of the future, for a fleet whose failure rate drifts.

    The posterior gives recent years more weight, and has a narrower prior of the shape. Then all
    hazard is multiplied by one lognormal factor of mean 1, which the whole fleet shares.
    """
    posterior = _Posterior(_discounted(data, constants.half_life), constants.shape_sigma)
    return _samples(posterior, count, constants.hazard_sigma)


def samples_around(fitted: Law, data: LifeData, count: int, *, favours_recent: bool) -> Law:
    """The posterior of any law, by adaptive importance sampling and then stratified resampling.

    The logarithm of each parameter has a vague normal prior around its fitted value. The proposal
    is Student's t, and takes the moments of the weighted trials in each round.
    """
    likelihood = Likelihood(_discounted(data, CONSTANTS.half_life) if favours_recent else data)
    family, centre, random = type(fitted), np.log(fitted.values), np.random.default_rng(0)
    low, high = family.log_bounds().T

    def law_at(points: FloatArray) -> Law:
        return family(*np.exp(points.T[..., None]))

    def trials(mean: FloatArray, covariance: FloatArray, size: int) -> tuple[Any, Any]:
        """Points, and the logarithms of their weights."""
        t = random.standard_normal((size, len(mean)))
        t /= np.sqrt(random.chisquare(_DEGREES_OF_FREEDOM, (size, 1)) / _DEGREES_OF_FREEDOM)
        points = mean + t @ np.linalg.cholesky(covariance).T
        inside = ((low < points) & (points < high)).all(axis=1)
        t, points = t[inside], points[inside]
        chunks = np.array_split(points, size // _TRIALS_AT_ONCE)
        log_posterior = np.concatenate([likelihood(law_at(chunk)) for chunk in chunks])
        log_posterior -= np.square((points - centre) / _VAGUE_SIGMA).sum(axis=1) / 2
        tail = np.log1p(np.square(t).sum(axis=1) / _DEGREES_OF_FREEDOM)
        return points, log_posterior + (_DEGREES_OF_FREEDOM + len(mean)) / 2 * tail

    mean, covariance = centre, np.eye(len(centre)) * _VAGUE_SIGMA**2 / 4
    for _ in range(_MOST_ROUNDS):
        points, log_weights = trials(mean, covariance, _TRIALS)
        # While the proposal is far too wide, the heaviest trials count alike.
        weights = softmax(log_weights)
        is_near = 1 / np.square(weights).sum() >= _FEWEST_EFFECTIVE
        if not is_near:
            weights = softmax(
                np.minimum(log_weights, np.sort(log_weights)[-_FEWEST_EFFECTIVE // 2])
            )
        mean, covariance = weights @ points, np.atleast_2d(np.cov(points.T, aweights=weights))
        if is_near:
            break
    points, log_weights = trials(mean, covariance, _FINAL_TRIALS)
    # In the order of their risk, so that even a few samples cover the best and the worst.
    order = np.argsort(law_at(points).cumulative_hazard(np.quantile(data.age, 0.9))[:, 0])
    below = np.cumsum(softmax(log_weights)[order])
    chosen = order[np.searchsorted(below, _stratified(count)[0])]
    return family(*np.exp(points[chosen].T))


def _samples(posterior: "_Posterior", count: int, hazard_sigma: float) -> Samples:
    for_shape, for_rate, for_future = _stratified(count)
    log_shapes, density = _resolved(posterior.log_marginal, *np.log(_SHAPES))
    shape = np.exp(_quantile(log_shapes, density, for_shape))
    log_factor = hazard_sigma * ndtri(for_future) - hazard_sigma**2 / 2
    log_hazard = posterior.log_hazard(shape, for_rate) + log_factor
    scale = posterior.oldest * np.exp(np.clip(-log_hazard / shape, -600, 600))
    return Samples(shape, scale, np.full(count, 1 / count))


def _discounted(data: LifeData, half_life: float) -> LifeData:
    """What was seen a time u ago gets a weight of about 0.1 + 0.9 * 2^(-u / half_life).

    That likelihood is a weighted sum over windows that end now, each a left truncation.
    """
    # A failure within an interval lies in no one window.
    if math.isinf(half_life) or np.isnan(data.elapsed).any() or (data.failed & ~data.exact).any():
        return data
    windows = [*(-half_life * np.log2((np.arange(_WINDOWS) + 0.5) / _WINDOWS)), math.inf]
    weights = np.array([*[(1 - _LASTING_WEIGHT) / _WINDOWS] * _WINDOWS, _LASTING_WEIGHT])
    opening = data.age + data.elapsed - np.array(windows)[:, None]  # the age when each opens
    window, row = np.nonzero(opening < data.last_working)
    seen = data.rows(row)
    entry = np.maximum(seen.entry, opening[window, row])
    return replace(seen, count=seen.count * weights[window], entry=entry)


def _stratified(count: int) -> FloatArray:
    """A Latin hypercube in three dimensions, in the order of an additive recurrence."""
    points = np.outer([0.7548776662466927, 0.5698402909980532], np.arange(count)) % 1
    ranks = np.vstack([points.argsort().argsort(), np.arange(count)])
    return (ranks + 0.5) / count


class _Posterior:
    """With H(t) = r (t / oldest)^shape, and E = the sum of H / r over the time seen to work,

    ln L = d ln(r shape) + shape sum ln(t / oldest) - r E + the terms of the intervals

    for d exact failures. With no intervals, r E given the shape is Gamma(d + 1/2).
    """

    def __init__(self, data: LifeData, shape_sigma: float) -> None:
        self._terms = terms = Likelihood(data)
        self._shape_sigma, self.oldest = shape_sigma, terms.oldest
        self._exact = float(terms.exact_count.sum())
        self._log_ages = float(np.log(terms.exact / self.oldest) @ terms.exact_count)

    def _powers(self, ages: FloatArray, shape: Any) -> FloatArray:
        return Weibull(np.asarray(shape)[..., None], self.oldest).cumulative_hazard(ages)

    def _exposure(self, shape: Any) -> FloatArray:
        ages, net = self._terms.ages, self._terms.net
        blocks = (slice(at, at + _AGES_AT_ONCE) for at in range(0, len(ages) + 1, _AGES_AT_ONCE))
        return np.maximum(sum(self._powers(ages[b], shape) @ net[b] for b in blocks), 1e-280)

    def _conditional(self, shape: float) -> tuple[FloatArray, FloatArray]:
        """The log density of ln r on a grid, where there are intervals."""
        terms, exposure = self._terms, float(self._exposure(shape))
        spans = self._powers(terms.by, shape) - self._powers(terms.after, shape)
        log_total = math.log(exposure + spans @ terms.within_count / 2)

        def log_density(log_rate: FloatArray) -> FloatArray:
            rate = np.exp(log_rate)
            total = self._exact * log_rate - rate * exposure + terms.within(rate[:, None] * spans)
            return total + (log_rate + log_total) / 2

        middle = math.log(self._exact + terms.within_count.sum()) - log_total
        return _resolved(log_density, middle - 15, middle + 15)

    def log_marginal(self, log_shapes: FloatArray) -> FloatArray:
        shapes = np.exp(log_shapes)
        if self._terms.by.size:
            grids = map(self._conditional, shapes)
            integral = np.array([logsumexp(y) + math.log(x[1] - x[0]) for x, y in grids])
        else:
            integral = -self._exact * np.log(self._exposure(shapes))
        z = (log_shapes - math.log(SHAPE_MEDIAN)) / self._shape_sigma
        return integral + self._exact * log_shapes + shapes * self._log_ages - z * z / 2

    def log_hazard(self, shapes: FloatArray, levels: FloatArray) -> FloatArray:
        """A quantile of ln r for each shape."""
        if self._terms.by.size:
            pairs = zip(shapes, levels, strict=True)
            return np.array([_quantile(*self._conditional(shape), at) for shape, at in pairs])
        return np.log(gammaincinv(self._exact + 0.5, levels) / self._exposure(shapes))


def _resolved(log_density: Any, low: float, high: float) -> tuple[FloatArray, FloatArray]:
    """A grid that has closed in on where the density is not negligible, and the values on it."""
    while True:
        grid = np.linspace(low, high, 129)
        values = log_density(grid)
        first, last = np.flatnonzero(values >= values.max() - _NEGLIGIBLE)[[0, -1]]
        if last - first >= 48 or high - low < 1e-9:
            return grid, values
        low, high = grid[max(first - 1, 0)], grid[min(last + 1, 128)]


def _quantile(grid: FloatArray, log_density: FloatArray, levels: Any) -> FloatArray:
    fine = np.linspace(grid[0], grid[-1], 8 * len(grid))
    density = np.exp(np.interp(fine, grid, log_density - log_density.max()))
    below = np.cumsum(density) - density / 2
    return np.interp(levels, below / density.sum(), fine)
