"""How long a window a revisit requirement needs.

A window of twice the requirement holds two accesses of every pattern that meets it, and so at
least one whole gap. A shorter one can fail a good pattern for being seen only once.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from objectives._declare import with_flat_inputs
from objectives._orbits._inputs import LONGEST_WINDOW
from objectives._orbits._places import PlaceInputs
from objectives._quantity import BoolArray, FloatArray
from objectives.revisit._inputs import (
    MOST_SATELLITE_DAYS,
    MOST_TARGET_DAYS,
    USUAL_POINTS,
    USUAL_WINDOW,
)

_LEAST_MULTIPLE = 2  # of the requirement
_AMPLE_MULTIPLE = 3


def is_too_short(window: FloatArray | float, required: FloatArray | float) -> BoolArray:
    return np.less(window, _LEAST_MULTIPLE * required * (1 - 1e-9))


def ample_window(required: float) -> int:
    """The days to simulate for a requirement, if the user does not say.

    >>> [ample_window(days) for days in (0.5, 3.5, 4, 17)]
    [7, 7, 12, 51]
    """
    if not is_too_short(USUAL_WINDOW, required):
        return USUAL_WINDOW
    return math.ceil(min(round(_AMPLE_MULTIPLE * required, 6), LONGEST_WINDOW))


@with_flat_inputs
def _target_count(places: PlaceInputs) -> Any:
    return places.count(USUAL_POINTS)


def affordable_window(lengthened: float, inputs: dict[str, Any]) -> FloatArray:
    """Each design's window, with a lengthened default cut back to the limits on the work."""
    targets = _target_count(**inputs)
    most = np.minimum(MOST_TARGET_DAYS, MOST_SATELLITE_DAYS / inputs["satellites"]) // targets
    window = inputs["window"]
    return np.where(window == lengthened, np.clip(most, USUAL_WINDOW, lengthened), window)


def within_limits(function: Callable[..., Any], lengthened: float) -> Callable[..., Any]:
    """A formula or hook that takes the affordable window in place of the lengthened one."""

    def limited(**inputs: Any) -> Any:
        return function(**inputs | {"window": affordable_window(lengthened, inputs)})

    return limited
