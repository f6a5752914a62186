"""The array from which the kernel draws the life of a new satellite."""

import numpy as np

from objectives._quantity import FloatArray
from objectives.life._law import LOG_AGES
from objectives.life._laws import Weibull
from objectives.life._life import Component

# A row's columns. A Weibull law is inverted exactly. Any other has a POWER of 0, and from TABLE on
# the logarithm of the age at which ln H reaches each step of a grid.
SHARE, SCALE, HAZARD, POWER, OUTLIVES, TABLE = range(6)
LEAST_LOG_HAZARD, LOG_HAZARD_STEP = -37.0, 0.005
_STEPS = 8200  # They cover ln(-ln U) for every random number U.


@np.errstate(all="ignore")
def lives_of(components: tuple[Component, ...], horizon: float) -> FloatArray:
    """A row for each component. SHARE is cumulative, and OUTLIVES is survival to the horizon."""
    has_table = not all(isinstance(each.law, Weibull) for each in components)
    rows = np.zeros((len(components), TABLE + _STEPS * has_table))
    rows[:, SHARE] = np.cumsum([each.share for each in components])
    for row, (_, law, hazard) in zip(rows, components, strict=True):
        row[HAZARD] = hazard
        row[OUTLIVES] = np.exp(-hazard * np.clip(law.cumulative_hazard(horizon), 1e-300, 1e300))
        if isinstance(law, Weibull):
            row[SCALE], row[POWER] = law.scale, 1 / law.shape
        else:
            hazards = np.exp(LEAST_LOG_HAZARD + LOG_HAZARD_STEP * np.arange(_STEPS)) / hazard
            row[TABLE:] = np.clip(np.log(law.age_at(hazards)), *LOG_AGES)
    return rows
