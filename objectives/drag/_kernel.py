"""The height of a decaying orbit over time, compiled. Heights are in km, and times in months.

Within one month and one layer of the table, an orbit sinks at r exp(-k Δh). It therefore changes
height by Δh = ln(1 - k r t) / k in the time t, and each step is exact.

`rates` has ln r for Cd A / m = 1 m²/kg, with a column for each of the `heights`. Its rows are the
`listed` months from month `first`, then the months of the cycle, and last the cycle's mean.
"""

import math

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import FloatArray


@compiled
def _row(rates: FloatArray, first: int, listed: int, month: int) -> int:
    if first <= month < first + listed:
        return month - first
    return listed + month % (len(rates) - listed - 1)


@compiled
def _rate(rates: FloatArray, heights: FloatArray, layer: int, height: float) -> tuple[float, float]:
    """r and k, from one row."""
    slope = (rates[layer] - rates[layer + 1]) / (heights[layer + 1] - heights[layer])
    return math.exp(rates[layer] - slope * (height - heights[layer])), slope


@compiled
def _cyclic_months(first: int, listed: int, month: int, way: int) -> float:
    """For how long the cycle holds, going this way in time from within a month."""
    if first <= month < first + listed:
        return 0.0
    ahead = first - month - 1 if way > 0 else month - first - listed
    return ahead if listed and ahead >= 0 else np.inf


@compiled
def follow(
    rates: FloatArray,
    first: int,
    listed: int,
    heights: FloatArray,
    designs: FloatArray,
    ends: FloatArray,
) -> None:
    """Follow each row (height, Cd A / m, start, duration), and give (height, months taken).

    A negative duration goes back in time. An orbit stops at either end of the `heights`.
    """
    period = len(rates) - listed - 1
    for at in range(len(designs)):
        height, ballistic, start, duration = designs[at]
        way, taken, limit = (1 if duration > 0 else -1), 0.0, abs(duration)
        month = math.floor(start)
        in_month = month + 1 - start if way > 0 else start - month  # what is left of it
        layer, is_new_layer = np.searchsorted(heights, height, side="right") - 1, True
        while 0 <= layer < len(heights) - 1 and taken < limit:
            edge = heights[layer] if way > 0 else heights[layer + 1]
            cyclic = min(_cyclic_months(first, listed, month, way), limit - taken)
            if is_new_layer and cyclic >= period:
                # Whole cycles that stay within the layer are taken at once, at their mean rate.
                rate, slope = _rate(rates[-1], heights, layer, height)
                rate *= way * ballistic * slope
                to_edge = -math.expm1(slope * (edge - height)) / rate
                skipped = period * np.floor(max(min(0.999 * to_edge, cyclic), 0) / period)
                height += math.log1p(-rate * skipped) / slope
                taken, is_new_layer = taken + skipped, skipped > 0
                month += way * int(skipped) if skipped < 1e9 else 0  # The phase is the same.
            is_new_layer = is_new_layer or cyclic < period
            rate, slope = _rate(rates[_row(rates, first, listed, month)], heights, layer, height)
            rate *= way * ballistic * slope
            is_there = way * (height - edge) < 1e-9  # or rounding could stall a very slow orbit
            to_edge = 0.0 if is_there else -math.expm1(slope * (edge - height)) / rate
            step = min(in_month, limit - taken)
            if to_edge <= step:
                height, layer, step, is_new_layer = edge, layer - way, to_edge, True
            else:
                height += math.log1p(-rate * step) / slope
            taken, in_month = min(taken + step, limit), in_month - step
            if in_month <= 0:
                month, in_month = month + way, 1.0
        ends[at, 0], ends[at, 1] = height, taken


@compiled
def hold(
    rates: FloatArray,
    first: int,
    listed: int,
    heights: FloatArray,
    designs: FloatArray,
    ends: FloatArray,
) -> None:
    """For the same rows, give the km of decay that thrust makes up, as the first of `ends`."""
    for at in range(len(designs)):
        height, ballistic, start, duration = designs[at]
        layer, lost = np.searchsorted(heights, height, side="right") - 1, 0.0
        for month in range(math.floor(start), math.ceil(start + duration)):
            rate, _ = _rate(rates[_row(rates, first, listed, month)], heights, layer, height)
            lost += rate * (min(month + 1, start + duration) - max(month, start))
        ends[at, 0] = ballistic * lost
