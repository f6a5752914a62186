"""`Diagram.values`, compiled: the same sums in the same order, for a tile of designs at a time."""

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import FloatArray, IntArray

_TILE = 32


def plan(levels: IntArray, lows: IntArray, highs: IntArray) -> IntArray:
    """Level, low row, high row and own row for each node. Rows are reused, to stay in the cache."""
    last_use = np.zeros(len(levels), dtype=np.int64)
    for children in (lows, highs):
        np.maximum.at(last_use, children, np.arange(len(levels)))
    rows = np.arange(len(levels))
    _assign_rows(lows, highs, last_use, rows, rows.copy())
    return np.column_stack([levels, rows[lows], rows[highs], rows])[2:].astype(np.uint32)


@compiled
def _assign_rows(
    lows: IntArray, highs: IntArray, last_use: IntArray, rows: IntArray, free: IntArray
) -> None:
    used, freed = 2, 0
    for node in range(2, len(rows)):
        if freed:
            freed -= 1
            rows[node] = free[freed]
        else:
            rows[node] = used
            used += 1
        for child in (lows[node], highs[node]):
            if child > 1 and last_use[child] == node:
                free[freed] = rows[child]
                freed += 1


def fill(
    steps: IntArray, end: int, occurred: FloatArray, absent: FloatArray, result: FloatArray
) -> None:
    values = np.zeros((int(steps[:, 3].max()) + 1, _TILE))
    values[end] = 1
    _fill(steps, occurred, absent, values, np.zeros((2, _TILE)), result)


@compiled
def _fill(
    steps: IntArray,
    occurred: FloatArray,
    absent: FloatArray,
    values: FloatArray,
    probabilities: FloatArray,
    result: FloatArray,
) -> None:
    for start in range(0, len(result), _TILE):
        width, loaded = min(_TILE, len(result) - start), -1
        for step in range(len(steps)):
            level, low, high, own = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
            if level != loaded:
                loaded = level
                for i in range(width):
                    probabilities[0, i] = occurred[level, start + i]
                    probabilities[1, i] = absent[level, start + i]
            high_row, low_row, own_row = values[high], values[low], values[own]
            for i in range(width):
                own_row[i] = high_row[i] * probabilities[0, i] + low_row[i] * probabilities[1, i]
        for i in range(width):
            result[start + i] = values[steps[-1, 3], i]
