"""Life data: ages at failure, censored and truncated. Times are in days."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from objectives._quantity import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class LifeData:
    """A row is `count` units, watched from the age `entry` (left truncation) to `age`.

    If `failed`, the failure lies in (`last_working`, `age`], or at `age` where the two are equal.
    If not, the row is right-censored at `age`, and `in_service` says whether it still works or was
    withdrawn. `elapsed` is the time from `age` to the date of the data, or NaN if undated.
    """

    age: FloatArray
    failed: BoolArray
    count: FloatArray
    entry: FloatArray
    last_working: FloatArray
    in_service: BoolArray
    elapsed: FloatArray

    @property
    def units(self) -> int:
        return round(self.count.sum())

    @property
    def failures(self) -> int:
        return round(self.count[self.failed].sum())

    @property
    def working(self) -> int:
        return round(self.count[self.in_service].sum())

    @property
    def retired(self) -> BoolArray:
        return ~(self.failed | self.in_service)

    @property
    def retirements(self) -> int:
        return round(self.count[self.retired].sum())

    @property
    def exposure(self) -> float:
        """The total time that the units were seen to work."""
        return float(self.count @ (self.last_working - self.entry))

    @property
    def middle(self) -> FloatArray:
        """`age`, or the middle of the interval in which the failure lies."""
        return (self.last_working + self.age) / 2

    @property
    def mean_life(self) -> float:
        """Roughly, at a constant failure rate. There must be a failure."""
        return float(self.count @ (self.middle - self.entry)) / self.failures

    @property
    def exact(self) -> BoolArray:
        """The failures whose age is known, and not just an interval."""
        return self.failed & (self.last_working == self.age)

    def rows(self, chosen: Any) -> "LifeData":
        return LifeData(*(getattr(self, field.name)[chosen] for field in fields(self)))


def life_data(
    age: Any,
    failed: Any,
    *,
    count: Any = 1,
    entry: Any = 0,
    last_working: Any = None,
    in_service: Any = True,
    elapsed: Any = np.nan,
) -> LifeData:
    """Life data from values that broadcast, with 0 <= entry <= last_working <= age and age > 0.

    >>> data = life_data([100, 250], [True, False], count=[1, 3])
    >>> data.units, data.failures, data.exposure
    (4, 1, 850.0)
    """
    ages = np.asarray(age, dtype=np.float64)

    def column(values: Any, kind: type = np.float64) -> Any:
        return np.broadcast_to(np.asarray(values, dtype=kind), ages.shape)

    ended = column(failed, bool)
    last = ages if last_working is None else np.where(ended, column(last_working), ages)
    serving = column(in_service, bool) & ~ended
    return LifeData(ages, ended, column(count), column(entry), last, serving, column(elapsed))
