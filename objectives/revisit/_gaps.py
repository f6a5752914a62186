"""From the passes over a target to the gaps between its accesses."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from objectives._quantity import FloatArray
from objectives.revisit._passes import Geometry, Passes, passes_of

# A lone access that fills this share of the window is broken cover, not a single visit.
NEARLY_ALWAYS = 0.9


class Gaps(NamedTuple):
    """Of one target, or with an array over the targets in each field."""

    mean: FloatArray
    longest: FloatArray
    coverage: FloatArray
    passes: FloatArray
    gaps: FloatArray  # how many the mean is of
    left_out: FloatArray  # the longer of the waits at the window's two ends


def gaps_between(passes: Passes, window: float) -> tuple[float, ...]:
    """The fields of `Gaps`. Overlapping passes merge into one access."""
    if not len(passes.starts):
        return np.inf, np.inf, 0, 0, 0, window
    seen_until = np.maximum.accumulate(passes.ends)
    gaps = passes.starts[1:] - seen_until[:-1]
    gaps = gaps[gaps > 0]
    before, after = passes.starts[0], window - seen_until[-1]
    coverage = max(0.0, 1 - (before + gaps.sum() + after) / window)
    if gaps.size:
        mean, longest = gaps.mean(), gaps.max()
    else:
        mean = longest = before + after if coverage >= NEARLY_ALWAYS else np.inf
    return mean, longest, coverage, len(passes.starts), gaps.size, max(before, after)


@lru_cache(maxsize=4096)
def gaps_of(geometry: Geometry) -> Gaps:
    rows = [gaps_between(passes, geometry.window) for passes in passes_of(geometry)]
    return Gaps(*np.array(rows, dtype=np.float64).T)


def across(waits: FloatArray, across_targets: str) -> float:
    return float(waits.max() if across_targets == "worst" else waits.mean())
