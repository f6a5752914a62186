"""The mean of an Open-PSA histogram, which the specification and SCRAM define differently.

With bounds b0 ... bn, and a second number x in each bin:

    the specification, where x is a value   Σ (b_i - b_(i-1)) x_i / (bn - b0)
    SCRAM, where x is a weight              Σ x_i (b_(i-1) + b_i) / 2 / Σ x_i
"""

import functools
import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from objectives._messages import phrase
from tradespace.adapters.open_psa._conversions import Converter
from tradespace.adapters.open_psa._terms import Numeric, applied


def _mean(are_weights: bool, *operands: Any) -> Any:
    bounds, seconds = operands[: len(operands) // 2 + 1], operands[len(operands) // 2 + 1 :]
    bins = [(a, b, x) for (a, b), x in zip(pairwise(bounds), seconds, strict=True)]
    if are_weights:
        mean = sum((a + b) / 2 * x for a, b, x in bins) / sum(seconds)
    else:
        mean = sum((b - a) * x for a, b, x in bins) / (bounds[-1] - bounds[0])
    valid = functools.reduce(np.logical_and, ((a < b) & (x >= 0) for a, b, x in bins))
    return np.where(valid, mean, np.nan)


def histogram(operands: list[Numeric], converter: Converter) -> Numeric:
    """`operands` are the lowest bound, and then each bin's upper bound and second number."""
    bounds, of_bounds = converter.histogram([operands[0], *operands[1::2]])
    seconds, of_seconds = converter.histogram(operands[2::2])
    of_values, of_weights = (
        replace(applied(functools.partial(_mean, are_weights), *bounds, *seconds), unit=unit)
        for are_weights, unit in ((False, of_seconds), (True, of_bounds))
    )
    readings = [
        (of_values, "a value, as in the Open-PSA specification"),
        (of_weights, "a weight, as in SCRAM"),
    ]
    if _are_weights(seconds, of_values, of_weights):
        readings.reverse()
    used, other = (
        [how, "" if mean.number is None else phrase(", for a mean of {mean:.6g}", mean=mean.number)]
        for mean, how in readings
    )
    converter.warn(
        "histogram-reading",
        "tools differ on <histogram>. Each bin's second number is read as {used}; it could be "
        "{other}. Write the mean that you intend as a <float>",
        used=used,
        other=other,
    )
    return readings[0][0]


def _are_weights(seconds: list[Numeric], of_values: Numeric, of_weights: Numeric) -> bool:
    """Whether the histogram is plainly written for SCRAM."""
    if of_values.unit.power or of_values.number is None:
        return of_weights.number is None and all(each.number is not None for each in seconds)
    if of_weights.unit.power or of_weights.number is None:
        return True
    numbers = [each.number or 0.0 for each in seconds]
    are_shares = any(math.isclose(sum(numbers), whole, rel_tol=0.011) for whole in (1, 100))
    are_counts = all(number.is_integer() and number <= 100 for number in numbers)
    bounds_are_probabilities = of_weights.number < min(1, of_values.number)
    return are_shares or are_counts or bounds_are_probabilities
