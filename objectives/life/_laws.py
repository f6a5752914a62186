"""The lifetime laws. One that is in `LAWS` can be fitted, planned with and simulated."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from objectives._constants import DAYS_A_YEAR
from objectives._declare import Added
from objectives._quantity import FloatArray, Quantity, interval, shape_parameter
from objectives._satellites._inputs import WeibullShape
from objectives.life._data import LifeData
from objectives.life._law import Law, LogLikelihood
from objectives.life._likelihood import Likelihood

_LARGEST_EXPONENT = 300.0  # survival is 0 long before, and sums of such hazards stay finite
_FEWEST_LATER_FAILURES = 2  # beside early losses, for the two parameters of the Weibull law


@dataclass(frozen=True)
class Exponential(Law):
    """H(t) = t / mean_life."""

    name, has_own_inputs = "exponential", False
    mean_life: Annotated[Any, interval("mean life")]

    def cumulative_hazard(self, age: Any) -> FloatArray:
        return np.divide(age, self.mean_life)

    def log_hazard_rate(self, age: Any) -> FloatArray:
        return np.zeros_like(age) - np.log(self.mean_life)

    @classmethod
    def starts(cls, data: LifeData, likelihood: LogLikelihood) -> list["Exponential"]:
        return [cls(data.mean_life)]

    def inputs(self) -> dict[str, float]:
        return Weibull(1.0, self.mean_life).inputs()


@dataclass(frozen=True)
class Weibull(Law):
    """H(t) = (t / scale)^shape."""

    name, label = "weibull", "Weibull"
    shape: WeibullShape
    scale: Annotated[
        Any, interval("scale of that life; else it follows from satellite_reliability")
    ]

    def cumulative_hazard(self, age: Any) -> FloatArray:
        with np.errstate(divide="ignore"):
            exponent = self.shape * (np.log(age) - np.log(self.scale))
        # It must go on rising, or H(age) - H(entry) would vanish, and make such a law seem likely.
        beyond = np.maximum(exponent - _LARGEST_EXPONENT, 0)
        return np.exp(np.minimum(exponent, _LARGEST_EXPONENT)) * (1 + beyond)

    def age_at(self, hazard: Any) -> FloatArray:
        return self.scale * np.power(hazard, 1 / self.shape)

    def log_hazard_rate(self, age: Any) -> FloatArray:
        return np.log(self.shape / age) + self.shape * (np.log(age) - np.log(self.scale))

    @classmethod
    def starts(cls, data: LifeData, likelihood: LogLikelihood) -> list["Weibull"]:
        shapes = np.geomspace(0.02, 500, 45)
        return [max((cls.of_shape(shape, data) for shape in shapes), key=likelihood)]

    @classmethod
    def of_shape(cls, shape: float, data: LifeData, share: float = 1) -> "Weibull":
        """The likeliest, if it causes this share of the failures: scale^shape = Σ t^shape / d."""
        oldest = data.middle.max()
        powers = (data.middle / oldest) ** shape - (data.entry / oldest) ** shape
        log_ratio = math.log(max(data.count @ powers, 1e-300) / (share * data.failures)) / shape
        return cls(shape, oldest * math.exp(min(max(log_ratio, -50), 500)))


@dataclass(frozen=True)
class Lognormal(Law):
    """H(t) = -ln Φ(-z), where z = ln(t / median) / sigma."""

    name = "lognormal"
    added = Added(3)
    sigma: Annotated[
        Any, Quantity("standard deviation of the logarithm of a life", at_least=1e-3, at_most=100)
    ]
    median: Annotated[Any, interval("median of a lognormal life, in place of the Weibull one")]

    def _z(self, age: Any) -> FloatArray:
        with np.errstate(divide="ignore"):
            return (np.log(age) - np.log(self.median)) / self.sigma

    def cumulative_hazard(self, age: Any) -> FloatArray:
        return -log_ndtr(-self._z(age))

    def age_at(self, hazard: Any) -> FloatArray:
        return self.median * np.exp(-self.sigma * ndtri_exp(-hazard))

    def log_hazard_rate(self, age: Any) -> FloatArray:
        z = self._z(age)
        return -z * z / 2 - np.log(math.sqrt(math.tau) * self.sigma * age) - log_ndtr(-z)

    @classmethod
    def starts(cls, data: LifeData, likelihood: LogLikelihood) -> list["Lognormal"]:
        """The first has the best Weibull's survival and slope at the typical age of failure."""
        (weibull,) = Weibull.starts(data, likelihood)
        typical = float(np.median(data.middle[data.failed]))
        hazard = min(max(float(weibull.cumulative_hazard(typical)), 1e-12), 5)
        z = -float(ndtri(math.exp(-hazard)))
        sigma = math.exp(hazard - z * z / 2) / (math.sqrt(math.tau) * weibull.shape * hazard)
        return [cls(sigma, typical * math.exp(min(-z * sigma, 500))), cls(1, data.mean_life)]


@dataclass(frozen=True)
class RandomWearOut(Law):
    """Two competing risks: H(t) = t / random_mean_life + (t / wear_out_scale)^wear_out_shape."""

    name, label, has_own_inputs = "random_wear_out", "random + wear-out", False
    floors: ClassVar[Mapping[str, float]] = {"wear_out_shape": 1.0}
    random_mean_life: Annotated[Any, interval("mean life without wear-out")]
    wear_out_shape: Annotated[Any, Quantity("shape of wear-out", at_least=1, at_most=100)]
    wear_out_scale: Annotated[Any, interval("scale of wear-out")]

    @property
    def _wear_out(self) -> Weibull:
        return Weibull(self.wear_out_shape, self.wear_out_scale)

    def cumulative_hazard(self, age: Any) -> FloatArray:
        return np.divide(age, self.random_mean_life) + self._wear_out.cumulative_hazard(age)

    def log_hazard_rate(self, age: Any) -> FloatArray:
        return np.logaddexp(-np.log(self.random_mean_life), self._wear_out.log_hazard_rate(age))

    @classmethod
    def starts(cls, data: LifeData, likelihood: LogLikelihood) -> list["RandomWearOut"]:
        return [
            cls(data.mean_life / (1 - share), *Weibull.of_shape(shape, data, share).values)
            for shape in (1.5, 3, 6, 15, 40)
            for share in (0.9, 0.5, min(0.1, 2 / data.failures))
        ]

    def inputs(self) -> dict[str, float]:
        worn = {"wear_out_shape": self.wear_out_shape, "wear_out_scale": self.wear_out_scale}
        return Exponential(self.random_mean_life).inputs() | worn


@dataclass(frozen=True)
class DeadOnArrival(Law):
    """A mixture: S(t) = share · exp(-t / delay) + (1 - share) · exp(-(t / scale)^shape)."""

    name, label, has_own_inputs = "dead_on_arrival", "dead on arrival + Weibull", False
    share: Annotated[Any, Quantity("share that is lost at once or soon", at_most=0.99)]
    delay: Annotated[
        Any, Quantity("mean time until those are lost", unit="days", at_most=DAYS_A_YEAR)
    ]
    shape: Annotated[Any, shape_parameter("shape of the others' life")]
    scale: Annotated[Any, interval("scale of the others' life")]

    @property
    def is_early(self) -> bool:
        """Whether that share is lost long before the others."""
        return bool(self.delay < self.scale / 10)

    def _log_survivors(self, age: Any) -> tuple[FloatArray, FloatArray]:
        """Of the early share, and of the others."""
        others = np.log1p(-self.share) - Weibull(self.shape, self.scale).cumulative_hazard(age)
        return np.log(self.share) - np.divide(age, self.delay), others

    def cumulative_hazard(self, age: Any) -> FloatArray:
        return np.maximum(-np.logaddexp(*self._log_survivors(age)), 0)

    def log_hazard_rate(self, age: Any) -> FloatArray:
        early, others = self._log_survivors(age)
        rate = Weibull(self.shape, self.scale).log_hazard_rate(age)
        return np.logaddexp(early - np.log(self.delay), others + rate) - np.logaddexp(early, others)

    @classmethod
    def starts(cls, data: LifeData, likelihood: LogLikelihood) -> list["DeadOnArrival"]:
        """The failures before each of a few ages are taken as the early ones."""
        starts = {}
        for age in (2, 30, 120, DAYS_A_YEAR):
            early = data.failed & (data.middle <= age)
            count = data.count[early].sum()
            if count and count <= data.failures - _FEWEST_LATER_FAILURES:
                (weibull,) = Weibull.starts(data.rows(~early), Likelihood(data.rows(~early)))
                delay = float(data.middle[early] @ data.count[early] / count)
                starts[count] = cls(count / data.units, delay, *weibull.values)
        return list(starts.values())

    def inputs(self) -> dict[str, float]:
        early = {"dead_on_arrival": self.share, "dead_on_arrival_delay": self.delay}
        return early | Weibull(self.shape, self.scale).inputs()


LAWS: dict[str, type[Law]] = {
    law.name: law for law in (Exponential, Weibull, Lognormal, RandomWearOut, DeadOnArrival)
}
