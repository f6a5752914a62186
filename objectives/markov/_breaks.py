"""Finds the times at which rates jump, so that no step of an integration passes over one."""

from collections.abc import Callable

import numpy as np

from objectives._quantity import BoolArray, FloatArray, IntArray
from objectives.markov._chain import Unsolved

MOST_BREAKS = 10_000
_SHARES = np.linspace(0, 1, 257)
_EARLIEST = 1e-100  # of the horizon; a jump before then is taken to be at the start


def find_stops(
    differs: Callable[[IntArray, FloatArray], BoolArray], horizons: FloatArray
) -> FloatArray:
    """A row for each design: the last instant before each jump, then the horizon, repeated to fit.

    Given designs (d) and times (d, k), `differs` says which times lie past a jump from the first.
    """
    stops: list[FloatArray] = []
    start = horizons * _EARLIEST
    while (going := np.flatnonzero(start < horizons)).size:
        if len(stops) > MOST_BREAKS:
            raise Unsolved(f"the rates jump more often than the limit of {MOST_BREAKS:,} times")
        stop, low, high = horizons.copy(), start[going], horizons[going]
        while going.size:
            times = np.minimum(low[:, None] + (high - low)[:, None] * _SHARES, high[:, None])
            times[:, -1] = high
            past = differs(going, times)
            jumps = past.any(axis=1)
            first, rows = past.argmax(axis=1), np.arange(len(going))
            low, high = times[rows, first - 1], times[rows, first]
            stop[going[jumps]] = low[jumps]
            unsure = jumps & (np.nextafter(low, np.inf) < high)
            going, low, high = going[unsure], low[unsure], high[unsure]
        stops.append(stop)
        start = np.nextafter(stop, np.inf)
    return np.column_stack([*stops, horizons])
