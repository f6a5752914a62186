"""Finds the spans of time in which a sampled margin is positive, however short they are."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from objectives._quantity import BoolArray, FloatArray, IntArray

_TIME_TOLERANCE = 0.005 / 86_400
_TOLERANCES = {"xatol": _TIME_TOLERANCE, "xrtol": 0.0}

Margin = Callable[[FloatArray, IntArray], FloatArray]  # of times, and the row that each is for


class Spans(NamedTuple):
    """Sorted by row, then by time."""

    rows: IntArray
    starts: FloatArray
    ends: FloatArray


def positive_spans(
    margin: Margin, rows: IntArray, times: FloatArray, values: FloatArray, joined: BoolArray
) -> Spans:
    """The spans of each row, from samples sorted by row and time.

    `joined` says whether each sample is in one run with the next. The margin is negative between
    runs, and turns at most once in any two steps of a run.
    """
    # Imported here, as it takes longer than most propagations.
    from scipy.optimize.elementwise import find_root

    turns, turn_times, turn_values = _hidden_turns(margin, rows, times, values, joined)
    places = turns + (turn_times > times[turns])
    rows, joined = np.insert(rows, places, rows[turns]), np.insert(joined, places, True)
    times, inside = np.insert(times, places, turn_times), np.insert(values, places, turn_values) > 0

    follows = np.roll(joined, 1)
    firsts = np.flatnonzero(inside & ~(follows & np.roll(inside, 1)))
    lasts = np.flatnonzero(inside & ~(joined & np.roll(inside, -1)))
    # Each end is refined in the step that holds it, unless its run stops there.
    crosses = np.stack([follows[firsts], joined[lasts]], axis=1)
    before = np.stack([firsts - 1, lasts], axis=1)[crosses]
    ends = np.stack([times[firsts], times[lasts]], axis=1)
    if before.size:
        bracket = times[before], times[before + 1]
        found = find_root(margin, bracket, args=(rows[before],), tolerances=_TOLERANCES)
        # Rounding can undo a bracket whose end is the root itself.
        nearer = np.where(np.less(*np.abs(found.f_bracket)), *bracket)
        ends[crosses] = np.where(found.success, found.x, nearer)
    return Spans(rows[firsts], ends[:, 0], ends[:, 1])


def _hidden_turns(
    margin: Margin, rows: IntArray, times: FloatArray, values: FloatArray, joined: BoolArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Peaks above zero between negative samples, and dips below it between positive ones.

    Returns the sample next to each, and its time and value.
    """
    from scipy.optimize.elementwise import find_minimum

    side = np.where(values > 0, 1.0, -1.0)
    earlier, here, later = side * np.roll(values, 1), side * values, side * np.roll(values, -1)
    at = np.flatnonzero(joined & np.roll(joined, 1) & (here < earlier) & (here <= later))
    if not at.size:
        return at, times[at], values[at]
    found = find_minimum(
        lambda time, row, sign: sign * margin(time, row),
        (times[at - 1], times[at], times[at + 1]),
        args=(rows[at], side[at]),
        tolerances=_TOLERANCES | {"fatol": 1e-9, "frtol": 1e-3},  # only its sign matters
    )
    crosses = found.f_x < 0
    return at[crosses], found.x[crosses], (side[at] * found.f_x)[crosses]
