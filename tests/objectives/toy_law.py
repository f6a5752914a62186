"""A whole lifetime law. Listing it in `LAWS` is all else that it needs."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from objectives._quantity import interval, rate
from objectives.life._law import Law


@dataclass(frozen=True)
class Gompertz(Law):
    """The hazard rate grows exponentially with age."""

    name = "gompertz"
    rate: Annotated[Any, rate("loss rate of a new satellite")]
    growth_time: Annotated[Any, interval("time in which the loss rate grows by the factor e")]

    def cumulative_hazard(self, age):
        return self.rate * self.growth_time * np.expm1(age / self.growth_time)

    def age_at(self, hazard):
        return self.growth_time * np.log1p(hazard / (self.rate * self.growth_time))
