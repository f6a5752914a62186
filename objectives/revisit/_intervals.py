"""The times at which a sampled function is positive, and what such intervals have in common."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import BoolArray, FloatArray, IntArray

_TIME_TOLERANCE = 0.005 / 86_400  # days
_TOLERANCES = {"xatol": _TIME_TOLERANCE, "xrtol": 0.0}

Margin = Callable[[FloatArray, IntArray], FloatArray]  # of times, and the row that each is for


class Intervals(NamedTuple):
    """Intervals of time, sorted by row, then by time."""

    rows: IntArray
    starts: FloatArray
    ends: FloatArray

    def within(self, other: "Intervals") -> "Intervals":
        return self._cut(*other.ordered())

    def outside(self, other: "Intervals") -> "Intervals":
        starts, ends = other.ordered()
        return self._cut(np.insert(ends, 0, -np.inf), np.append(starts, np.inf))

    def meets(self, other: "Intervals") -> BoolArray:
        each, _, _ = overlaps(*self.ordered(), *other.ordered())
        return np.isin(np.arange(len(self.rows)), each)

    def ordered(self) -> tuple[Any, Any]:
        """NumPy orders complex numbers by their real part first, so these go by row, then time."""
        return self.rows + 1j * self.starts, self.rows + 1j * self.ends

    def _cut(self, opens: Any, closes: Any) -> "Intervals":
        each, starts, ends = overlaps(*self.ordered(), opens, closes)
        return Intervals(self.rows[each], starts.imag, ends.imag)


def overlaps(starts: Any, ends: Any, opens: Any, closes: Any) -> tuple[IntArray, Any, Any]:
    """The parts of the intervals within sorted periods, and the interval that each is part of."""
    first = np.searchsorted(closes, starts, side="right")
    counts = np.maximum(np.searchsorted(opens, ends) - first, 0)
    each = np.repeat(np.arange(len(counts)), counts)
    period = first[each] + np.arange(len(each)) - (np.cumsum(counts) - counts)[each]
    starts, ends = np.maximum(starts[each], opens[period]), np.minimum(ends[each], closes[period])
    kept = ends > starts
    return each[kept], starts[kept], ends[kept]


def positive_intervals(
    margin: Margin, rows: IntArray, times: FloatArray, values: FloatArray, joined: BoolArray
) -> Intervals:
    """The intervals of each row, from samples sorted by row and time.

    `joined` says whether each sample is in one run with the next. Intervals are cut to the runs.
    The margin has at most one extremum in any two steps of a run.
    """
    # SciPy is imported here because importing it takes longer than most propagations.
    from scipy.optimize.elementwise import find_root

    peaks, peak_times, peak_values = _hidden_extrema(margin, rows, times, values, joined)
    places = peaks + (peak_times > times[peaks])
    rows, joined = np.insert(rows, places, rows[peaks]), np.insert(joined, places, True)
    times, inside = np.insert(times, places, peak_times), np.insert(values, places, peak_values) > 0

    follows = np.roll(joined, 1)
    firsts = np.flatnonzero(inside & ~(follows & np.roll(inside, 1)))
    lasts = np.flatnonzero(inside & ~(joined & np.roll(inside, -1)))
    # Each end is refined in the step that holds it, unless its run stops there.
    crosses = np.stack([follows[firsts], joined[lasts]], axis=1)
    before = np.stack([firsts - 1, lasts], axis=1)[crosses]
    ends = np.stack([times[firsts], times[lasts]], axis=1)
    if before.size:
        bracket = times[before], times[before + 1]
        root = find_root(margin, bracket, args=(rows[before],), tolerances=_TOLERANCES)
        # Rounding can invalidate a bracket whose end is the root itself.
        nearer = np.where(np.less(*np.abs(root.f_bracket)), *bracket)
        ends[crosses] = np.where(root.success, root.x, nearer)
    return Intervals(rows[firsts], ends[:, 0], ends[:, 1])


def _hidden_extrema(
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
    minimum = find_minimum(
        lambda time, row, sign: sign * margin(time, row),
        (times[at - 1], times[at], times[at + 1]),
        args=(rows[at], side[at]),
        tolerances=_TOLERANCES | {"fatol": 1e-9, "frtol": 1e-3},  # only its sign matters
    )
    crosses = minimum.f_x < 0
    return at[crosses], minimum.x[crosses], (side[at] * minimum.f_x)[crosses]
