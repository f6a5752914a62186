"""`_tails._fill`, compiled. Designs that share a chain go through it a tile at a time, in SIMD."""

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import FloatArray, IntArray
from objectives._satellites._outputs import SMALLEST

_TILE = 512  # Four arrays of this length stay in the first-level cache.


@compiled
def _solve_tile(
    count: int,
    falls: FloatArray,
    rises: FloatArray,
    downtime: FloatArray,
    ratio: FloatArray,
    below: FloatArray,
    above: FloatArray,
) -> None:
    """Leaves unavailability in `below` and availability in `above`."""
    for i in range(count):
        ratio[i], below[i], above[i] = 1 / downtime[i], downtime[i] * falls[0], 1.0
    # Each pass takes four states, so that the sums stay in registers between them.
    odd = 1 + (len(falls) - 1) % 4
    for j in range(1, odd):
        a = falls[j]
        for i in range(count):
            below[i] = downtime[i] * a * (1 + below[i])
    for j in range(odd, len(falls), 4):
        a, b, c, d = falls[j], falls[j + 1], falls[j + 2], falls[j + 3]
        for i in range(count):
            x = downtime[i]
            below[i] = x * d * (1 + x * c * (1 + x * b * (1 + x * a * (1 + below[i]))))
    odd = len(rises) % 4
    for j in range(odd):
        a = rises[j]
        for i in range(count):
            above[i] = 1 + ratio[i] * a * above[i]
    for j in range(odd, len(rises), 4):
        a, b, c, d = rises[j], rises[j + 1], rises[j + 2], rises[j + 3]
        for i in range(count):
            x = ratio[i]
            above[i] = 1 + x * d * (1 + x * c * (1 + x * b * (1 + x * a * above[i])))
    for i in range(count):
        low, high = below[i], above[i]
        met, missed = high / (low + high), low / (low + high)
        met = 1.0 if high == np.inf else met
        above[i] = 0.0 if (low == np.inf) | (met < SMALLEST) else met
        missed = 0.0 if missed < SMALLEST else missed
        below[i] = 1.0 if low == np.inf else missed


@compiled
def _copy(source: FloatArray, target: FloatArray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@compiled
def fill(
    chains: IntArray,
    order: IntArray,
    starts: IntArray,
    downtimes: FloatArray,
    up: FloatArray,
    down: FloatArray,
) -> None:
    width = downtimes.shape[1]
    downtime, ratio = np.empty(_TILE), np.empty(_TILE)
    below, above = np.empty(_TILE), np.empty(_TILE)
    all_in, all_up, all_down = downtimes.reshape(-1), up.reshape(-1), down.reshape(-1)
    at_once = max(1, _TILE // width)
    for group in range(len(starts) - 1):
        first = order[starts[group]]
        satellites, required, channels = chains[0, first], chains[1, first], chains[2, first]
        falls = np.full(required if required <= satellites else 1, np.inf)
        rises = np.empty(max(satellites - required, 0))
        for j in range(1, satellites + 1):
            if j <= required <= satellites:
                falls[j - 1] = j / min(channels, satellites - j + 1)
            elif j > required:
                rises[satellites - j] = min(channels, satellites - j + 1) / j
        for start in range(starts[group], starts[group + 1], at_once):
            rows = order[start : min(start + at_once, starts[group + 1])]
            for column in range(0, width, _TILE):
                n = min(_TILE, width - column)
                if n == 1:
                    for r in range(len(rows)):
                        downtime[r] = all_in[rows[r] * width + column]
                else:
                    for r in range(len(rows)):
                        at = rows[r] * width + column
                        _copy(all_in[at : at + n], downtime[r * n :])
                if satellites < required:
                    downtime[:] = np.inf
                _solve_tile(len(rows) * n, falls, rises, downtime, ratio, below, above)
                if n == 1:
                    for r in range(len(rows)):
                        at = rows[r] * width + column
                        all_up[at], all_down[at] = above[r], below[r]
                else:
                    for r in range(len(rows)):
                        at = rows[r] * width + column
                        _copy(above[r * n : (r + 1) * n], all_up[at:])
                        _copy(below[r * n : (r + 1) * n], all_down[at:])
