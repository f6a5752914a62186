"""Learning curves, discounting and the premium on lead time. All broadcast."""

from typing import Any

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._quantity import FloatArray, InputError

_SUMMED_UNITS = 32  # past these, Euler-Maclaurin gives Crawford's sum to rounding


def is_crawford(slope: Any, curve: Any) -> Any:
    """Which learning curve applies. They differ by a quarter or more, so neither is assumed."""
    if curve is None and np.any(slope != 1):
        raise InputError(
            "learning_curve", 'is needed with learning_slope; give "wright" or "crawford"'
        )
    return np.asarray(curve) == "crawford"


def first_units(units: Any, slope: Any, crawford: Any) -> FloatArray:
    """Price of the first n units over that of the first, with b = log2(slope).

    Wright: n^(1+b). Crawford: Σ i^b over i = 1..n.

    >>> first_units(2, 0.9, [False, True]).round(6).tolist()
    [1.8, 1.9]
    """
    n, b = np.asarray(units, dtype=np.float64), np.log2(slope)
    wright = n ** (1 + b)
    if not np.any(crawford):
        return np.asarray(wright + np.zeros(np.shape(crawford)))

    def antidifference(x: Any) -> Any:
        corrections = b / 12 * (1 - (b - 1) * (b - 2) / (60 * x**2) * (1 - _fifth(b) / x**2))
        return x**b * (1 / 2 + corrections / x)

    last, edge = np.maximum(n, _SUMMED_UNITS), float(_SUMMED_UNITS)
    integral = edge ** (1 + b) * np.expm1((1 + b) * np.log(last / edge)) / (1 + b)
    total = integral + antidifference(last) - antidifference(edge)
    for unit in range(1, _SUMMED_UNITS + 1):
        total = total + np.where(unit <= n, float(unit) ** b, 0)
    return np.where(np.logical_and(crawford, b != 0), total, wright)


def _fifth(b: Any) -> Any:
    return (b - 3) * (b - 4) / 42


def premium(spares: Any, lead_time: Any, price: Any, reference: Any, exponent: Any) -> FloatArray:
    """price · (reference / lead_time)^exponent, where there are ground spares to launch."""
    scarcity = np.power(reference / (reference if lead_time is None else lead_time), exponent)
    paid = (spares > 0) & (price > 0)
    return np.asarray(price * np.where(paid, scarcity, 0.0))


def discount_per_day(discount_rate: Any) -> Any:
    """d such that (1 + r)^(-t/365) = exp(-d t)."""
    return np.log1p(discount_rate) / DAYS_A_YEAR


def discounted_years(service_life: Any, discount_rate: Any) -> FloatArray:
    """Present value of paying 1 a year, evenly, throughout the service life."""
    decay = discount_per_day(discount_rate) * service_life
    share = np.where(decay > 0, -np.expm1(-decay) / np.where(decay > 0, decay, 1), 1)
    return np.asarray(share * service_life / DAYS_A_YEAR)
