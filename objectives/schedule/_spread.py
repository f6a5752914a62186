"""The factor by which all future hazard may differ from the past."""

import math
from typing import Any

import numpy as np

from objectives._quantity import FloatArray
from objectives.life._samples import CONSTANTS

_FARTHEST_NODE = 5.0  # standard deviations


def hazard_factors(z: FloatArray) -> FloatArray:
    """The lognormal factor of a forecast, h = exp(s z - s² / 2) for a normal z. Its mean is 1."""
    return np.exp(CONSTANTS.hazard_sigma * z - CONSTANTS.hazard_sigma**2 / 2)


def spread_quadrature(required: int) -> tuple[FloatArray, FloatArray]:
    """Values of h and their weights, by the trapezoidal rule in z.

    Availability falls from 1 to 0 over a range of ln h near 1 / √required, which the step resolves.
    """
    step = min(max(1.2 / (CONSTANTS.hazard_sigma * math.sqrt(max(required, 1))), 0.1), 0.3)
    reach = math.ceil(_FARTHEST_NODE / step)
    nodes: Any = step * np.arange(-reach, reach + 1)
    weights = np.exp(-(nodes**2) / 2)
    return hazard_factors(nodes), weights / weights.sum()
