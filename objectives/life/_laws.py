"""The lifetime laws. Each has a cumulative hazard H(t), and survival S(t) = exp(-H(t)).

Parameters are positive, broadcast against ages, and are times in days if named in `TIMES`.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from objectives._quantity import FloatArray

TIMES = frozenset({"mean_life", "scale", "median", "random_mean_life", "wear_out_scale"})
_LARGEST_EXPONENT = 300.0  # survival is 0 long before, and sums of such hazards stay finite


def weibull_hazard(age: Any, shape: Any, scale: Any) -> FloatArray:
    """H(t) = (t / scale)^shape. An infinite scale gives 0."""
    with np.errstate(divide="ignore"):
        exponent = shape * (np.log(age) - np.log(scale))
    # It must go on rising, or H(age) - H(entry) would vanish, and make such a law seem likely.
    beyond = np.maximum(exponent - _LARGEST_EXPONENT, 0)
    return np.exp(np.minimum(exponent, _LARGEST_EXPONENT)) * (1 + beyond)


def _weibull_log_rate(age: Any, shape: Any, scale: Any) -> FloatArray:
    return np.log(shape / age) + shape * (np.log(age) - np.log(scale))


class Exponential(NamedTuple):
    """H(t) = t / mean_life."""

    mean_life: Any

    def cumulative_hazard(self, age: Any) -> FloatArray:
        return np.divide(age, self.mean_life)

    def log_hazard_rate(self, age: Any) -> FloatArray:
        return np.zeros_like(age) - np.log(self.mean_life)

    def inputs(self) -> dict[str, float]:
        """The same law as the simulator's inputs."""
        return {"weibull_shape": 1.0, "weibull_scale": self.mean_life}


class Weibull(NamedTuple):
    """H(t) = (t / scale)^shape."""

    shape: Any
    scale: Any

    def cumulative_hazard(self, age: Any) -> FloatArray:
        return weibull_hazard(age, self.shape, self.scale)

    def log_hazard_rate(self, age: Any) -> FloatArray:
        return _weibull_log_rate(age, self.shape, self.scale)

    def inputs(self) -> dict[str, float]:
        return {"weibull_shape": self.shape, "weibull_scale": self.scale}


class Lognormal(NamedTuple):
    """H(t) = -ln Phi(-z), where z = ln(t / median) / sigma."""

    sigma: Any
    median: Any

    def _z(self, age: Any) -> FloatArray:
        with np.errstate(divide="ignore"):
            return (np.log(age) - np.log(self.median)) / self.sigma

    def cumulative_hazard(self, age: Any) -> FloatArray:
        return -log_ndtr(-self._z(age))

    def log_hazard_rate(self, age: Any) -> FloatArray:
        z = self._z(age)
        return -z * z / 2 - np.log(math.sqrt(math.tau) * self.sigma * age) - log_ndtr(-z)

    def inputs(self) -> dict[str, float]:
        """None, since the simulator has no such law."""
        return {}


class RandomWearOut(NamedTuple):
    """Two competing risks: H(t) = t / random_mean_life + (t / wear_out_scale)^wear_out_shape."""

    random_mean_life: Any
    wear_out_shape: Any
    wear_out_scale: Any

    def cumulative_hazard(self, age: Any) -> FloatArray:
        worn = weibull_hazard(age, self.wear_out_shape, self.wear_out_scale)
        return np.divide(age, self.random_mean_life) + worn

    def log_hazard_rate(self, age: Any) -> FloatArray:
        worn = _weibull_log_rate(age, self.wear_out_shape, self.wear_out_scale)
        return np.logaddexp(-np.log(self.random_mean_life), worn)

    def inputs(self) -> dict[str, float]:
        worn = {"wear_out_shape": self.wear_out_shape, "wear_out_scale": self.wear_out_scale}
        return Exponential(self.random_mean_life).inputs() | worn


Law = Exponential | Weibull | Lognormal | RandomWearOut
LAWS: dict[str, type[Law]] = {
    "exponential": Exponential,
    "weibull": Weibull,
    "lognormal": Lognormal,
    "random_wear_out": RandomWearOut,
}
