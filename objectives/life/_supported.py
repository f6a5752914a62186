"""The law that a fleet's records support for a plan, and how well they support it."""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from objectives._quantity import TextArray
from objectives.life._data import LifeData
from objectives.life._fits import Fits, fit_laws
from objectives.life._law import Law
from objectives.life._laws import Weibull
from objectives.life._nonparametric import Curve
from objectives.life._samples import fit_samples, forecast_samples, samples_around

CLEARLY_BETTER = 4.0  # in AICc, so that the other law is over seven times as likely
DECISIVE = 10.0  # in AICc: by Burnham and Anderson's rule, the Weibull law then has no support
LARGEST_MISFIT = 0.05  # in survival probability, outside the band
_SIGNIFICANCE = 0.01


class Outlier(NamedTuple):
    """A group of units that does not follow the law of them all."""

    label: str
    failures: int
    expected: float


def better_than_weibull(fits: Fits) -> Law | None:
    """The law that ranks first, if it is clearly above the Weibull law."""
    weibull, best = fits.fitted.get(Weibull.name), next(iter(fits.fitted.values()), None)
    return best.law if best and weibull and best.aicc < weibull.aicc - CLEARLY_BETTER else None


@functools.lru_cache(maxsize=64)
def supported_law(data: LifeData) -> Law | None:
    """The Weibull fit, unless another is clearly better. None if there is no Weibull fit.

    A law that is more hopeful beyond the ages seen must be decisively better, as a plan would buy
    fewer satellites on the strength of a tail that the records cannot show.
    """
    fits = fit_laws(data)
    weibull, other = fits.fitted.get(Weibull.name), better_than_weibull(fits)
    if not (weibull and other):
        return weibull.law if weibull else None
    unseen = 2 * data.age.max()
    is_hopeful = other.cumulative_hazard(unseen) < weibull.law.cumulative_hazard(unseen)
    is_decisive = fits.fitted[other.name].aicc < weibull.aicc - DECISIVE
    return other if is_decisive or not is_hopeful else weibull.law


@functools.lru_cache(maxsize=64)
def sampled_law(data: LifeData, count: int, *, with_spread: bool) -> tuple[Law, bool]:
    """That law with samples as its parameters, and whether they have the forecast's factor."""
    law = supported_law(data)
    if law and not isinstance(law, Weibull):
        return samples_around(law, data, count, favours_recent=with_spread), False
    samples = forecast_samples(data, count) if with_spread else fit_samples(data, count)
    return Weibull(samples.shape, samples.scale), with_spread


@functools.lru_cache(maxsize=64)
def with_retirements_as_losses(data: LifeData) -> LifeData:
    return replace(data, failed=~data.in_service) if data.retirements else data


def misfit(law: Law, data: LifeData, curve: Curve) -> float:
    """The most by which the law's survival lies outside the band of the nonparametric curve."""
    survival = np.exp(law.cumulative_hazard(data.entry.min()) - law.cumulative_hazard(curve.age))
    before = np.r_[1, curve.high[:-1]]  # at a step, the band spans both levels
    return float(np.nan_to_num(np.maximum(curve.low - survival, survival - before)).max())


def outlier(law: Law, data: LifeData, labels: TextArray) -> Outlier | None:
    """The group that differs most, if the groups differ at the 1 % level.

    A group's expected failures E are the sum of its units' cumulative hazards. With O observed,
    Σ (O - E)² / E is about chi-squared: the log-rank test, with the law as the common hazard.
    """
    names, group = np.unique(labels, return_inverse=True)
    observed = np.bincount(group, data.count * data.failed)
    expected = np.bincount(group, data.count * law.cumulative_hazard(data.age))
    # One failure in a group that is expected to have next to none shows nothing.
    terms = (observed - expected) ** 2 / np.maximum(expected, 1)
    if len(names) < 2 or chdtrc(len(names) - 1, terms.sum()) > _SIGNIFICANCE:
        return None
    at = int(terms.argmax())
    return Outlier(str(names[at]), round(observed[at]), float(expected[at]))
