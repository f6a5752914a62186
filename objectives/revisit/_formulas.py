"""The figures of a whole pattern, and the chances of its survivors."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from objectives._declare import formula
from objectives._quantity import (
    FloatArray,
    InputError,
    Quantity,
    Table,
    TableArray,
    duration,
    probability,
)
from objectives._satellites._inputs import Performance
from objectives.revisit._gaps import across, gaps_of
from objectives.revisit._inputs import AcrossTargets, each_design, geometries
from objectives.revisit._passes import Geometry
from objectives.revisit._survivors import Trial, chances_of

MOST_SAMPLES = 10_000_000

_SAMPLES = Quantity(
    "random sets of survivors of each size", whole=True, at_least=100, at_most=MOST_SAMPLES
)
_SEED = Quantity("seed of those sets", whole=True, at_least=0, at_most=2**32 - 1)
_CONFIDENCE = Quantity(
    "chance of meeting the need that satellites_needed gives", above=0, at_most=1
)


class Revisit(NamedTuple):
    mean_revisit: Annotated[FloatArray, duration("mean gap between accesses to a target")]
    max_revisit: Annotated[FloatArray, duration("longest such gap")]
    coverage: Annotated[FloatArray, probability("share of the time that a target is in view")]
    passes: Annotated[
        FloatArray, Quantity("passes of all satellites over all targets, unmerged", whole=True)
    ]


class Survivors(NamedTuple):
    performance: Annotated[TableArray, Performance.__metadata__[0]]
    performance_error: Annotated[
        FloatArray, probability("most that sampling may move any row of performance (95 %)")
    ]
    satellites_needed: Annotated[
        FloatArray,
        Quantity("fewest survivors that meet the need at need_confidence; inf if all do not"),
    ]


@formula(cost_estimate=5e7)
def revisit(*, across_targets: AcrossTargets = "worst", **geometry: Any) -> Revisit:
    """The gaps between merged accesses, in days, leaving out the waits at the window's two ends.

    `geometry` takes the inputs that `tradespace models revisit` lists, in km, degrees and days.
    A target never seen has an infinite revisit, and one always in view has zero.

    >>> orbit = {"satellites": 24, "planes": 6, "phasing": 1, "altitude": 550, "inclination": 53}
    >>> seen = revisit(**orbit, latitude=[48, 89], longitude=11, min_elevation=15, window=1)
    >>> (seen.mean_revisit * 1440).round(1).tolist()
    [6.0, inf]
    """

    def figures(one: Geometry, how: str) -> tuple[float, ...]:
        gaps = gaps_of(one)
        coverage = gaps.coverage.min() if how == "worst" else gaps.coverage.mean()
        return across(gaps.mean, how), across(gaps.longest, how), coverage, gaps.passes.sum()

    found = each_design(figures, geometries(**geometry), across_targets)
    return Revisit(*np.moveaxis(np.reshape(found.tolist(), (*found.shape, 4)), -1, 0))


@formula()
def trials(
    *,
    required_mean_revisit: Annotated[
        FloatArray, duration("the need: most that mean_revisit may be")
    ]
    | None = None,
    required_max_revisit: Annotated[FloatArray, duration("the need: most that max_revisit may be")]
    | None = None,
    across_targets: AcrossTargets = "worst",
    survivor_samples: Annotated[Any, _SAMPLES] = 2000,
    survivor_seed: Annotated[Any, _SEED] = 0,
    **geometry: Any,
) -> NDArray[np.object_]:
    """A `Trial` for each design."""
    needs = required_mean_revisit, required_max_revisit
    if all(need is None for need in needs):
        raise InputError("required_mean_revisit", "is needed, or required_max_revisit; give one")
    return each_design(
        Trial,
        geometries(**geometry),
        across_targets,
        *(np.inf if need is None else need for need in needs),
        survivor_samples.astype(np.int64),
        survivor_seed.astype(np.int64),
    )


@formula(cost_estimate=3e8)
def survivors(*, need_confidence: Annotated[Any, _CONFIDENCE] = 0.95, **trial: Any) -> Survivors:
    """q(j) for j = 0..N, the share of random sets of j satellites that meet the revisit need.

    It takes the inputs of `revisit`, and `required_mean_revisit`, `required_max_revisit` or both.
    """
    each_trial, confidence = np.broadcast_arrays(trials(**trial), need_confidence)

    def table(one: Trial) -> Table:
        met = chances_of(one).met
        return Table(np.column_stack([np.arange(len(met)), met]))

    def error(one: Trial) -> float:
        met, low, high, _ = chances_of(one)
        return float(np.maximum(met - low, high - met).max())

    tables = {one: table(one) for one in dict.fromkeys(each_trial.flat)}
    needed = each_design(lambda one, sure: chances_of(one).fewest(sure), each_trial, confidence)
    return Survivors(
        each_design(tables.__getitem__, each_trial),
        each_design(error, each_trial).astype(np.float64),
        needed.astype(np.float64),
    )
