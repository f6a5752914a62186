"""What every lifetime law has. Times are in days."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, ClassVar

import numpy as np

from objectives._declare import Added, declaration
from objectives._quantity import FloatArray, Quantity
from objectives.life._data import LifeData

LogLikelihood = Callable[["Law"], Any]
TIME_POWERS = {"days": 1, "per day": -1, "": 0}  # by the unit of a parameter
LOG_AGES = (-700.0, 700.0)  # the range of a float
_LEAST, _MOST = 1e-30, 1e250  # the range of a parameter that has none of its own
_LOG_STEP = 1e-4  # of the central difference that gives a hazard rate


@dataclass(frozen=True)
class Law:
    """The probability of surviving to the age t is exp(-H(t)).

    A law is a frozen dataclass of positive parameters, each annotated with its `Quantity`. It gives
    its `name` and H, and its inverse where that has a closed form. It may replace the other methods
    with faster ones. A parameter may be an array that broadcasts against the ages.

    A study gives the parameter `scale` of the law `weibull` as the input `weibull_scale`.
    """

    name: ClassVar[str]
    label: ClassVar[str] = ""  # for people, if not the name
    has_own_inputs: ClassVar[bool] = True  # if not, `inputs` gives it as a case of other laws
    added: ClassVar[Added | None] = None  # of its inputs
    floors: ClassVar[Mapping[str, float]] = {}  # the least that a parameter can be, if not 0

    def cumulative_hazard(self, age: Any) -> FloatArray:
        raise NotImplementedError

    def age_at(self, hazard: Any) -> FloatArray:
        """The inverse of H, by bisection."""
        low, high = np.array(LOG_AGES)
        for _ in range(60):
            middle = (low + high) / 2
            is_before = self.cumulative_hazard(np.exp(middle)) < hazard
            low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
        return np.exp(high)

    def log_hazard_rate(self, age: Any) -> FloatArray:
        later, earlier = age * (1 + _LOG_STEP), age * (1 - _LOG_STEP)
        rise = self.cumulative_hazard(later) - self.cumulative_hazard(earlier)
        return np.log(np.maximum(rise, 1e-300) / (later - earlier))

    @classmethod
    def starts(cls, data: LifeData, likelihood: LogLikelihood) -> Sequence["Law"]:
        """Points near each peak of the likelihood: the best few of a coarse grid."""
        around = np.geomspace(0.01, 100, 9)
        sizes = (data.mean_life ** TIME_POWERS[each.unit] for each in cls.parameters().values())
        grid = (cls(*point) for point in product(*(size * around for size in sizes)))
        return sorted(grid, key=lambda law: -likelihood(law))[:3]

    @classmethod
    def parameters(cls) -> dict[str, Quantity]:
        return {name: each for name, each in declaration(cls).inputs.items() if each}

    @classmethod
    def log_bounds(cls) -> FloatArray:
        """The range of each parameter. The best value at an edge of it is no maximum."""
        quantities = cls.parameters().values()
        return np.log([(each.at_least or _LEAST, each.at_most or _MOST) for each in quantities])

    @classmethod
    def input_quantities(cls) -> dict[str, Quantity]:
        own = cls.parameters() if cls.has_own_inputs else {}
        return {f"{cls.name}_{name}": each for name, each in own.items()}

    @property
    def values(self) -> tuple[Any, ...]:
        return tuple(vars(self).values())

    def inputs(self) -> dict[str, float]:
        """This law as the inputs of a study."""
        return dict(zip(self.input_quantities(), self.values, strict=True))
