"""The likelihood of censored and truncated life data."""

import numpy as np

from objectives._quantity import FloatArray
from objectives.life._data import LifeData
from objectives.life._law import Law

_TINY, _LEAST = 1e-300, -1e300


class Likelihood:
    """ln L = sum over units of H(entry) - H(last_working) + f, where f is

    0                                        if right-censored,
    ln h(age)                                for a failure at a known age,
    ln(1 - exp(H(last_working) - H(age)))    for a failure within an interval.

    Equal ages are merged once, so that an evaluation costs one H for each distinct age.
    """

    def __init__(self, data: LifeData) -> None:
        ages = np.concatenate([data.last_working, data.entry])
        signed = np.concatenate([data.count, -data.count])
        self.ages, self.net = _merged(ages[ages > 0], signed[ages > 0])
        self.exact, self.exact_count = _merged(data.age[data.exact], data.count[data.exact])
        within = data.rows(data.failed & ~data.exact)
        bounds, self.within_count = _merged(np.c_[within.last_working, within.age], within.count)
        self.after, self.by = bounds.T
        self.oldest = float(data.age.max())

    @np.errstate(all="ignore")
    def __call__(self, law: Law) -> FloatArray:
        """For parameters that are numbers, or columns with one row for each trial."""
        total = law.log_hazard_rate(self.exact) @ self.exact_count
        total = total - law.cumulative_hazard(self.ages) @ self.net
        if self.by.size:
            total += self.within(law.cumulative_hazard(self.by) - law.cumulative_hazard(self.after))
        return np.fmax(total, _LEAST)  # in place of NaN, where a hazard overflows

    def within(self, hazards: FloatArray) -> FloatArray:
        """The terms f of the intervals, from the hazard that accumulates in each."""
        return np.log(-np.expm1(-np.maximum(hazards, _TINY))) @ self.within_count


def _merged(values: FloatArray, counts: FloatArray) -> tuple[FloatArray, FloatArray]:
    distinct, place = np.unique(values, axis=0, return_inverse=True)
    total = np.bincount(place.ravel(), counts, len(distinct)).astype(np.float64)
    return distinct[total != 0], total[total != 0]
