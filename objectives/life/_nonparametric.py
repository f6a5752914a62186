"""The survival curve that assumes no law: Kaplan and Meier's, or Turnbull's for intervals."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from objectives._quantity import FloatArray
from objectives.life._data import LifeData
from objectives.life._fits import CONFIDENCE

_MOST_ITERATIONS = 20_000
_TOLERANCE = 2e-9  # the change in survival at which to stop
_ACCEPTED_CHANGE = 1e-7  # in the last iteration


class Curve(NamedTuple):
    """Survival just after each `age`. The band is NaN where it is not defined."""

    age: FloatArray
    at_risk: FloatArray
    survival: FloatArray
    low: FloatArray
    high: FloatArray
    converged: bool = True


def survival_curve(data: LifeData) -> Curve:
    """S(t) = the product over ages up to t of 1 - d / n, for d failures among n units at risk.

    A unit is at risk after its entry. Failures within intervals are shared among the ages that
    they cover by expectation-maximisation. The pointwise band is Greenwood's, on ln(-ln S), with
    variance sum of d / (n (n - d)) / (ln S)^2. It needs d to be observed, so there is none if any
    interval covers several ages.

    >>> from objectives.life._data import life_data
    >>> survival_curve(life_data([1, 2, 3, 4], [True, False, True, False])).survival.tolist()
    [0.75, 0.375]
    """
    age = _support(data)
    size = len(age)
    entered, stop = (np.searchsorted(age, each, "right") for each in (data.entry, data.age))
    start = np.where(data.exact, stop - 1, np.searchsorted(age, data.last_working, "right"))
    entered = np.minimum(entered, start)  # a failure at the age of entry was at risk then

    def total(places: np.ndarray, counts: FloatArray) -> FloatArray:
        return np.bincount(places, counts, size + 1)[:size].astype(np.float64)

    censored = ~data.failed
    arrived = np.cumsum(total(entered, data.count) - total(stop[censored], data.count[censored]))

    def at_risk(failures: FloatArray) -> FloatArray:
        return np.maximum(arrived - np.cumsum(failures) + failures, np.maximum(failures, 1e-300))

    start, stop, count = start[data.failed], stop[data.failed], data.count[data.failed]
    spread = stop - start > 1
    failures = known = total(start[~spread], count[~spread])
    start, stop, count = start[spread], stop[spread], count[spread]
    hazard, converged = np.full(size, 1 / (size + 1)), not spread.any()
    for _ in range(0 if converged else _MOST_ITERATIONS):
        before = np.cumprod(np.r_[1, 1 - np.minimum(hazard, 1 - 1e-9)])
        pull = count / np.maximum(before[start] - before[stop], 1e-300)
        covering = np.maximum(np.cumsum(total(start, pull) - total(stop, pull)), 0)
        failures = known - np.diff(before) * covering
        hazard = failures / at_risk(failures)
        change = float(np.abs(np.cumprod(1 - hazard) - before[1:]).max())
        converged = change < _ACCEPTED_CHANGE
        if change < _TOLERANCE:
            break
    risk = at_risk(failures)
    survival = np.cumprod(1 - failures / risk, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(np.cumsum(failures / (risk * (risk - failures)))) / -np.log(survival)
        power = np.exp(ndtri((1 + CONFIDENCE) / 2) * (error + (np.nan if spread.any() else 0)))
        return Curve(age, risk, survival, survival**power, survival ** (1 / power), converged)


def _support(data: LifeData) -> FloatArray:
    """The right ends of Turnbull's innermost intervals. Entries end them too (Frydman)."""
    if (data.exact == data.failed).all():
        return np.unique(data.age[data.failed])
    ends = np.unique(np.r_[data.age[data.failed], data.entry[data.entry > 0]])
    opened = np.searchsorted(ends, data.last_working[~data.exact], "right")
    return np.union1d(ends[opened[opened < len(ends)]], data.age[data.exact])
