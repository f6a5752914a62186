"""Where the true figures may lie, when the window or the samples are too few to fix them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from objectives._declare import ErrorBound
from objectives._messages import phrase
from objectives._orbits._inputs import each_figure
from objectives._quantity import BoolArray, FloatArray
from objectives.revisit._gaps import FEW_GAPS, across, gaps_of
from objectives.revisit._inputs import GeometryInputs, SurvivorInputs, geometries
from objectives.revisit._passes import Geometry, footprint_angle
from objectives.revisit._survivors import experiments, needed_range
from objectives.revisit._window import is_too_short


def revisit_bounds(
    inputs: GeometryInputs, across_targets: Any, computed: Mapping[str, FloatArray]
) -> Iterator[ErrorBound]:
    designs = geometries(inputs).ravel()
    reason = phrase(
        "a window of {days:.3g} days holds too few accesses to a target; lengthen the window",
        days=inputs.window,
    )
    least = each_figure(_least_revisit, 2, designs, across_targets)
    for name, low in zip(("mean_revisit", "max_revisit"), least, strict=True):
        yield ErrorBound(low < computed[name], reason, {name: (low, computed[name])})


def _least_revisit(geometry: Geometry, how: str) -> tuple[float, float]:
    """The least mean and longest gap that fit what the window shows.

    With n whole gaps, the mean is least if the waits at the two ends are whole gaps too. The
    longest gap is never below a wait that was seen.
    """
    gaps = gaps_of(geometry)
    possible = (gaps.passes > 0) | _within_reach(geometry)
    with_ends = geometry.window * (1 - gaps.coverage) / (gaps.gap_count + 1 + (gaps.passes > 0))
    few = possible & (gaps.gap_count < FEW_GAPS)
    mean = np.where(few, np.minimum(with_ends, gaps.mean), gaps.mean)
    longest = np.where(possible & np.isinf(gaps.longest), gaps.end_wait, gaps.longest)
    return across(mean, how), across(longest, how)


def _within_reach(geometry: Geometry) -> BoolArray:
    """Whether a longer window could see each target: its latitude is near enough to the tracks."""
    fleet = geometry.constellation
    highest = fleet.extent.latitude + math.degrees(footprint_angle(geometry))
    latitudes, _ = np.transpose(geometry.targets)
    return (np.abs(latitudes) <= highest) & (not fleet.is_synchronous)


def survivor_bounds(
    inputs: SurvivorInputs, computed: Mapping[str, FloatArray]
) -> Iterator[ErrorBound]:
    designs = experiments(inputs).ravel()
    least, most = each_figure(needed_range, 2, designs, inputs.need_confidence)
    reason = phrase(
        "it rests on only {samples:,.0f} sets of survivors; raise survivor_samples",
        samples=inputs.survivor_samples,
    )
    yield ErrorBound(least < most, reason, {"satellites_needed": (least, most)})
    window, limits = inputs.geometry.window, np.array([one.longest_limit for one in designs])
    yield ErrorBound(
        is_too_short(window, limits),
        phrase(
            "a window of {days:.3g} days is too short for the requirement; lengthen it", days=window
        ),
        {"satellites_needed": (1, computed["satellites_needed"])},
    )
