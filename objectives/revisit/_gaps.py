"""Revisit time: the gaps between the accesses to a target, with no satellite lost."""

from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._declare import formula
from objectives._orbits._inputs import each_figure
from objectives._quantity import FloatArray, Quantity, duration, probability
from objectives.revisit._inputs import AcrossTargets, GeometryInputs, geometries
from objectives.revisit._passes import Geometry, Passes, sightings_of

# One access that fills this share of the window counts as interrupted coverage, not as one visit.
NEARLY_ALWAYS = 0.9
FEW_GAPS = 10  # below this many, their mean depends much on where the window lies


class Gaps(NamedTuple):
    """Statistics of the gaps, each an array over the targets."""

    mean: FloatArray
    longest: FloatArray
    coverage: FloatArray
    passes: FloatArray
    gap_count: FloatArray
    end_wait: FloatArray  # the longer of the waits at the window's two ends
    longest_whole: FloatArray  # the longest gap that starts and ends within the window


def gaps_between(passes: Passes, window: float) -> tuple[float, ...]:
    """The fields of `Gaps` for one target. Overlapping passes merge into one access.

    With the passes sorted by start, gap i is start(i + 1) - max(end(1..i)), where that is positive.
    Coverage is 1 - (all gaps + the waits at both ends) / window. A wait at an end is part of a
    gap that is at least as long, so it counts towards the longest gap, but not towards the mean.
    """
    if not len(passes.starts):
        return np.inf, np.inf, 0, 0, 0, window, np.inf
    seen_until = np.maximum.accumulate(passes.ends)
    gaps = passes.starts[1:] - seen_until[:-1]
    gaps = gaps[gaps > 0]
    before, after = passes.starts[0], window - seen_until[-1]
    coverage = max(0.0, 1 - (before + gaps.sum() + after) / window)
    if gaps.size:
        mean, longest = gaps.mean(), gaps.max()
    else:
        mean = longest = before + after if coverage >= NEARLY_ALWAYS else np.inf
    end_wait = max(before, after)
    return mean, max(longest, end_wait), coverage, len(passes.starts), gaps.size, end_wait, longest


@lru_cache(maxsize=4096)
def gaps_of(geometry: Geometry) -> Gaps:
    """`coverage` is all the time in view, also that of passes which are no observations."""

    def between(timelines: tuple[Passes, ...]) -> Gaps:
        rows = [gaps_between(passes, geometry.window) for passes in timelines]
        return Gaps(*np.array(rows, dtype=np.float64).T)

    in_view, observed = sightings_of(geometry)
    gaps = between(observed)
    return gaps if in_view is observed else gaps._replace(coverage=between(in_view).coverage)


def across(waits: FloatArray, across_targets: str) -> float:
    """Reduce the revisit times of several targets to one."""
    return float(waits.max() if across_targets == "worst" else waits.mean())


class Revisit(NamedTuple):
    mean_revisit: Annotated[FloatArray, duration("mean gap between accesses to a target")]
    max_revisit: Annotated[FloatArray, duration("longest such gap, or wait at a window's end")]
    coverage: Annotated[FloatArray, probability("share of the time that a target is in view")]
    passes: Annotated[
        FloatArray, Quantity("passes of all satellites over all targets, unmerged", whole=True)
    ]


@formula(cost_estimate=5e7)
def pattern_revisit(inputs: GeometryInputs, across_targets: AcrossTargets = "worst") -> Revisit:
    """The formula behind `revisit`, which documents it."""

    def figures(one: Geometry, how: str) -> tuple[float, ...]:
        gaps = gaps_of(one)
        coverage = gaps.coverage.min() if how == "worst" else gaps.coverage.mean()
        return across(gaps.mean, how), across(gaps.longest, how), coverage, gaps.passes.sum()

    return Revisit(*each_figure(figures, len(Revisit._fields), geometries(inputs), across_targets))


def revisit(*, across_targets: AcrossTargets = "worst", **geometry: Any) -> Revisit:
    """The gaps between merged accesses, in days.

    The waits at the window's two ends count towards `max_revisit`, and not towards the mean.
    A target never seen has an infinite revisit, and one always in view has zero.

    Args:
        across_targets: "worst" gives each figure for its worst target, and "average" the mean.
        **geometry: The inputs that `tradespace models revisit` lists, in km, degrees and days.
            It needs `satellites`, `planes`, `altitude` and `inclination`; `latitude` and
            `longitude`, `targets` or a `region`; and any of `min_elevation`, `field_of_regard`,
            `swath` and `max_incidence`.

    >>> orbit = {"satellites": 24, "planes": 6, "phasing": 1, "altitude": 550, "inclination": 53}
    >>> seen = revisit(**orbit, latitude=[48, 89], longitude=11, min_elevation=15, window=1)
    >>> (seen.mean_revisit * 1440).round(1).tolist()
    [6.0, inf]
    """
    return pattern_revisit(across_targets=across_targets, **geometry)
