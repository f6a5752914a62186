"""Confidence intervals that stay honest where few runs differ from the rest."""

import math
from bisect import bisect_left
from typing import Any

import numpy as np
from scipy.special import bdtr, betaincinv, ndtri, stdtrit


def chance_interval(
    chance: Any, other: Any, variance: Any, runs: int, tail: float, unseen: bool
) -> tuple[Any, Any]:
    """For the mean of values from 0 to 1; `other` is 1 - `chance`, and `tail` is left out each end.

    Korn and Graubard's: the Clopper-Pearson interval of as many yes-or-no trials as would give
    this variance. With `unseen` it also allows for a kind of history that no run happened to meet.

    >>> [round(float(end), 4) for end in chance_interval(1.0, 0.0, 0.0, 1000, 0.025, True)]
    [0.9963, 1.0]
    """
    rare = np.minimum(chance, other)
    with np.errstate(all="ignore"):
        trials = runs * (ndtri(tail) / stdtrit(runs - 1, tail)) ** 2 * chance * other / variance
        known = (variance > 0) & (rare > 0) & (trials * rare < 1e12) & (trials < 1e15)
        hits, misses = (np.where(known, trials * share, 1) for share in (rare, 1 - rare))
        spread = -ndtri(tail) * np.sqrt(variance / runs)
    below = np.where(known, rare - betaincinv(hits, misses + 1, tail), spread)
    above = np.where(known, betaincinv(hits + 1, misses, 1 - tail) - rare, spread)
    if unseen:
        hidden = -math.expm1(math.log(tail) / runs)
        below, above = np.maximum(below, hidden * rare), np.maximum(above, hidden * (1 - rare))
    down, up = np.where(chance <= other, (below, above), (above, below))
    return np.clip(chance - down, 0, chance), np.clip(chance + up, chance, 1)


def half_width(variance: float, runs: int, tail: float, jump: float) -> float:
    """Student's, widened as Wilson's is for a rare event that changes a run's value by `jump`.

    >>> round(half_width(4.0, 10_000, 0.025, 0.0), 4)
    0.0392
    """
    t = float(-stdtrit(runs - 1, tail))
    allowance = t * t * jump / runs / 2
    return allowance + math.hypot(allowance, t * math.sqrt(variance / runs))


def percentile_ranks(percent: int, runs: int, tail: float) -> tuple[int, int, int]:
    """Ranks, from 1, of a percentile and its interval's ends. 0 and runs + 1 are beyond all runs.

    The runs below the true percentile are binomial, whatever the law of their values.

    >>> percentile_ranks(50, 100, 0.025)
    (50, 40, 61)
    """

    def fewest(share: float) -> int:
        return bisect_left(range(runs + 1), tail, key=lambda count: bdtr(count, runs, share))

    return -(-percent * runs // 100), fewest(percent / 100), runs + 1 - fewest(1 - percent / 100)
