"""When two computed numbers count as equal."""

from typing import Any

import numpy as np

from objectives._quantity import BoolArray, FloatArray

TIE = 1e-9  # between two designs' objectives
THRESHOLD = 1e-12  # between a value and its requirement
_FLOAT_NOISE = 4 * float(np.finfo(np.float64).eps)


def magnitude(values: Any) -> FloatArray:
    """The size that a difference is judged by. Just below 1 it is the distance to 1.

    So 0.9999999991 and 0.9999999999, as probabilities, are far apart.
    """
    size = np.abs(values)
    return np.where(size < 1, np.minimum(size, 1 - size), size)


def allowance(values: Any, relative: float) -> FloatArray:
    finite = np.where(np.isfinite(values), values, 0.0)
    return np.maximum(relative * magnitude(finite), _FLOAT_NOISE * np.abs(finite))


def compare(left: Any, operator: str, right: Any) -> BoolArray:
    """A comparison that forgives rounding: 1.1 * 48 <= 52.8 holds, and 1.1 * 48 > 52.8 does not.

    NaN meets none.
    """
    slack = allowance(right, THRESHOLD)
    low, high = right - slack, right + slack
    met: BoolArray
    match operator:
        case ">=":
            met = left >= low
        case ">":
            met = left > high
        case "<=":
            met = left <= high
        case "<":
            met = left < low
        case "==":
            met = (left >= low) & (left <= high)
        case _:
            met = (left < low) | (left > high)
    return met


def coarsened(values: FloatArray) -> FloatArray:
    """Round away the last digits, keeping order, so that sorting sees equal values as equal."""
    size = np.abs(values)
    near_one = (size > 0.5) & (size < 1)
    gap = np.round(np.where(near_one, 1 - size, 0) * 2.0**50) / 2.0**50
    fraction, exponent = np.frexp(np.where(near_one, gap, size))
    with np.errstate(over="ignore"):
        rounded = np.ldexp(np.round(fraction * 2.0**32), exponent - 32)
    coarse: FloatArray = np.copysign(np.where(near_one, 1 - rounded, rounded), values)
    return coarse
