"""Maximum-likelihood fits, their AICc and their profile-likelihood intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import chdtri

from objectives._quantity import FloatArray
from objectives.life._data import LifeData
from objectives.life._law import Law
from objectives.life._laws import LAWS, DeadOnArrival, RandomWearOut
from objectives.life._likelihood import Likelihood

CONFIDENCE = 0.9
_STEP = 1e-6  # of the central differences, in the logarithm of a parameter
_LEAST_GAIN = 1e-4  # in ln L, for a second cause to count as seen
_GAIN_OF_EARLY_LOSSES = 2.0  # in ln L, which is what AIC asks of two more parameters


@dataclass(frozen=True)
class Fit:
    """`aicc` = -2 ln L + 2 k n / (n - k - 1), for k parameters and n units; inf if n <= k + 1."""

    law: Law
    log_likelihood: float
    aicc: float


@dataclass(frozen=True)
class Fits:
    fitted: dict[str, Fit]  # by the names in `LAWS`, from the least AICc up
    unfitted: dict[str, str]  # why each other law has no fit


def fit_laws(data: LifeData) -> Fits:
    """Every law that has a maximum of the likelihood on these data.

    >>> from objectives.life._data import life_data
    >>> fits = fit_laws(life_data([100, 300, 600], [True, True, False]))
    >>> round(fits.fitted["exponential"].law.mean_life, 3)
    500.0
    """
    if not data.failures:
        return Fits({}, dict.fromkeys(LAWS, "there are no failures"))
    if not data.exposure:
        return Fits({}, dict.fromkeys(LAWS, "no unit was seen to work for any time"))
    likelihood = Likelihood(data)
    outcomes: dict[str, Fit | str] = {}
    for name, family in LAWS.items():
        size = len(family.parameters())
        if data.failures < size:
            outcomes[name] = f"its {size} parameters need at least {size} failures"
        elif size > 1 and (problem := _unidentified(data, size)):
            outcomes[name] = problem
        else:
            outcomes[name] = _fit(family, data, likelihood, outcomes)
    fitted = [(name, fit) for name, fit in outcomes.items() if isinstance(fit, Fit)]
    return Fits(
        dict(sorted(fitted, key=lambda each: each[1].aicc)),
        {name: problem for name, problem in outcomes.items() if isinstance(problem, str)},
    )


def least_mean_life(data: LifeData) -> float:
    """With no failures and a constant hazard, mean life > 2 exposure / chi2(0.95; 2)."""
    return 2 * data.exposure / float(chdtri(2, 0.05))


def _unidentified(data: LifeData, size: int) -> str:
    if data.last_working.max() <= data.age[data.failed].min():
        return "all failures may lie at one age, which no unit outlived, so there is no maximum"
    inspections = np.unique(np.concatenate([data.age, data.last_working, data.entry]))
    if not data.exact.any() and np.count_nonzero(inspections) < size:
        return f"its {size} parameters need inspections at {size} ages or more"
    return ""


def _fit(
    family: type[Law], data: LifeData, likelihood: Likelihood, simpler: dict[str, Fit | str]
) -> Fit | str:
    surface = _Surface(family, likelihood)
    peaks = [surface.climb(np.log(start.values)) for start in family.starts(data, likelihood)]
    if family is DeadOnArrival:
        weibull = simpler["weibull"]
        least = weibull.log_likelihood if isinstance(weibull, Fit) else np.inf
        # The earliest failure alone always gives a small peak.
        peaks = [peak for peak in peaks if peak[0] > least + _GAIN_OF_EARLY_LOSSES]
        peaks = [peak for peak in peaks if surface.inside(peak[1])]
        if not (peaks := [peak for peak in peaks if DeadOnArrival(*np.exp(peak[1])).is_early]):
            return "the data do not show early losses apart from later ones"
    if family is RandomWearOut:
        # If the oldest unit failed, a spike of wear-out at its age has unbounded likelihood.
        # The estimate is the highest peak short of that.
        nested = [simpler["exponential"]]
        if isinstance(weibull := simpler["weibull"], Fit) and weibull.law.values[0] >= 1:
            nested.append(weibull)
        least = max((fit.log_likelihood for fit in nested if isinstance(fit, Fit)), default=np.inf)
        if not (peaks := [peak for peak in peaks if peak[0] > least + _LEAST_GAIN]):
            return "the data do not show two separate causes"
        if not (peaks := [peak for peak in peaks if surface.inside(peak[1])]):
            return "it has no maximum, as wear-out tends to a sudden end at one age"
    height, point = max(peaks, key=lambda peak: peak[0])
    if not surface.inside(point) or (family is not RandomWearOut and surface.is_ridge(point)):
        return "the likelihood has no maximum at finite parameters"
    size, spare = len(point), data.units - len(point) - 1
    aicc = -2 * height + 2 * size * data.units / spare if spare > 0 else math.inf
    return Fit(family(*np.exp(point).tolist()), height, aicc)


class _Surface:
    """ln L over the logarithms of a law's parameters."""

    def __init__(self, family: type[Law], likelihood: Likelihood) -> None:
        self._family, self._likelihood = family, likelihood
        self.bounds = family.log_bounds()

    def heights(self, points: FloatArray) -> FloatArray:
        return self._likelihood(self._family(*np.exp(points.T[..., None])))

    def inside(self, point: FloatArray) -> bool:
        return bool(np.abs(point[:, None] - self.bounds).min() > 1e-3)

    def is_ridge(self, point: FloatArray) -> bool:
        """Whether the first parameter can be doubled or halved at no loss, so this is no peak."""
        height = float(self.heights(point[None])[0])
        profile = self.profile(point, 0)
        return max(profile(point[0] + step) for step in (-0.7, 0.7)) > height - 1e-7

    def climb(self, start: FloatArray, fixed: int | None = None) -> tuple[float, FloatArray]:
        """The local maximum above `start`, with one parameter held if `fixed`."""
        free = [place for place in range(len(start)) if place != fixed]
        point = np.array(start)
        point[free] = np.clip(point[free], *self.bounds[free].T)
        if not free:
            return float(self.heights(point[None])[0]), point
        steps = _STEP * np.eye(len(point))[free]
        stencil = np.vstack([np.zeros_like(point), steps, -steps])

        def loss(values: FloatArray) -> tuple[float, FloatArray]:
            point[free] = values
            # asinh keeps the peak in place, and tames the exponential walls around it.
            here, *around = -np.arcsinh(self.heights(point + stencil))
            ahead, behind = np.reshape(around, (2, -1))
            return here, (ahead - behind) / (2 * _STEP)

        options = {"ftol": 1e-15 if fixed is None else 1e-13, "gtol": 1e-10, "maxls": 40}
        point[free] = minimize(
            loss,
            point[free],
            jac=True,
            method="L-BFGS-B",
            bounds=self.bounds[free],
            options=options,
        ).x
        return float(self.heights(point[None])[0]), point

    def profile(self, peak: FloatArray, place: int) -> Callable[[float], float]:
        """The greatest ln L with one parameter held. Each climb starts from the best one so far."""
        visited = [peak]

        def height_at(value: float) -> float:
            starts = np.array(visited)
            starts[:, place] = value
            height, point = self.climb(starts[np.argmax(self.heights(starts))], place)
            visited.append(point)
            return height

        return height_at


def likelihood_intervals(
    data: LifeData, fit: Fit, confidence: float = CONFIDENCE
) -> dict[str, tuple[float, float]]:
    """For each parameter, the values around the fit at which 2 (ln L_max - profile) <= chi2(c; 1).

    An end that the data do not bound is inf, or the parameter's floor.
    """
    surface, peak = _Surface(type(fit.law), Likelihood(data)), np.log(fit.law.values)
    level = fit.log_likelihood - float(chdtri(1, 1 - confidence)) / 2

    def end(place: int, edge: float, unbounded: float) -> float:
        profile = surface.profile(peak, place)
        known: dict[float, Any] = {peak[place]: fit.log_likelihood}

        def excess(value: float) -> float:
            if value not in known:
                known[value] = profile(value)
            return math.asinh(known[value] - level)

        inner, step = peak[place], 0.1
        while inner != edge:
            outer = edge if abs(edge - inner) <= step else inner + math.copysign(step, edge - inner)
            if excess(outer) < 0:
                return math.exp(brentq(excess, inner, outer, xtol=1e-6))
            inner, step = outer, 2 * step
        return unbounded

    return {
        name: (end(place, low, fit.law.floors.get(name, 0.0)), end(place, high, math.inf))
        for place, (name, (low, high)) in enumerate(zip(vars(fit.law), surface.bounds, strict=True))
    }
