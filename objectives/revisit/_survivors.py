"""q(j): the probability that j random survivors of a pattern still meet the revisit requirement.

It is estimated by Monte Carlo. Each of n samples is a random order of the N satellites, of which
the first j survive, and q(j) is the fraction of the samples that meet the requirement.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from objectives._declare import formula
from objectives._orbits._inputs import each_design
from objectives._orbits._intervals import wilson
from objectives._orbits._performance import PerformanceEstimate, performance_outputs
from objectives._quantity import FloatArray, InputError, Quantity, TableArray, probability
from objectives._satellites._inputs import Performance
from objectives.revisit._gaps import across, gaps_of
from objectives.revisit._inputs import SurvivorInputs, geometries
from objectives.revisit._passes import Geometry, passes_of

MOST_STEPS = 2 * 10**11  # samples · segments of passes, which take some minutes
_FIGURES_AT_ONCE = 1 << 18
_DRAWS_TO_MEET_EVERY_SET = 10  # times the number of sets
_CLEAR_MISS = 1.25  # times the requirement, with the waits at the window's ends counted


@dataclass(frozen=True)
class RevisitExperiment:
    """One design's geometry, requirements (infinite where there is none) and sampling."""

    geometry: Geometry
    across_targets: str
    mean_revisit: float
    max_revisit: float
    samples: int
    seed: int

    @property
    def longest_limit(self) -> float:
        return max(limit for limit in (self.mean_revisit, self.max_revisit) if limit < np.inf)


class SampledGaps(NamedTuple):
    """Each field is shaped (orders, N + 1): for the first j of each random order."""

    mean: FloatArray
    longest: FloatArray
    mean_with_ends: FloatArray  # the waits at the window's ends counted as one more gap


@dataclass(frozen=True)
class RevisitEstimate(PerformanceEstimate):
    end_effect: FloatArray  # the part of q due only to leaving the window's ends out of the mean

    def fewest(self, confidence: float) -> float:
        """The least j from which q stays at `confidence` or above; infinite if q(N) is below."""
        last_short = np.flatnonzero(self.met < confidence)[-1]  # q(0) is 0
        return float(last_short + 1) if last_short + 1 < len(self.met) else np.inf


class Survivors(NamedTuple):
    performance: Annotated[TableArray, Performance.__metadata__[0]]
    performance_error: Annotated[
        FloatArray, probability("most that sampling may move any row of performance (95 %)")
    ]
    satellites_needed: Annotated[
        FloatArray,
        Quantity(
            "fewest survivors that meet the requirement at need_confidence; inf if all do not"
        ),
    ]


def experiments(inputs: SurvivorInputs) -> NDArray[np.object_]:
    """A `RevisitExperiment` for each design."""
    limits = inputs.required_mean_revisit, inputs.required_max_revisit
    if all(limit is None for limit in limits):
        raise InputError("required_mean_revisit", "is needed, or required_max_revisit; give one")
    return each_design(
        RevisitExperiment,
        geometries(inputs.geometry),
        inputs.across_targets,
        *(np.inf if limit is None else limit for limit in limits),
        inputs.survivor_samples.astype(np.int64),
        inputs.survivor_seed.astype(np.int64),
    )


def sampled_figures(experiment: RevisitExperiment) -> Iterator[SampledGaps]:
    """Blocks of orders, reduced across the targets."""
    # The kernel is imported here because importing Numba takes half a second.
    from objectives.revisit._kernel import survivors_gaps

    geometry, fleet = experiment.geometry, experiment.geometry.constellation.satellites
    timelines = []
    for satellites, starts, ends in passes_of(geometry):
        cuts = np.unique(np.concatenate([[0, geometry.window], starts, ends]))
        timelines.append((satellites, cuts.searchsorted(starts), cuts.searchsorted(ends), cuts))
    steps = sum(int((lasts - firsts).sum()) + fleet for _, firsts, lasts, _ in timelines)
    if steps * experiment.samples > MOST_STEPS:
        raise InputError(
            "survivor_samples",
            f"{experiment.samples:,} samples of {steps:,} steps each are over the limit of "
            f"{MOST_STEPS:.0e} steps; take fewer samples, fewer targets or a shorter window",
        )

    random = np.random.default_rng(experiment.seed)
    combine = np.maximum if experiment.across_targets == "worst" else np.add
    at_once = max(1, _FIGURES_AT_ONCE // fleet)
    for done in range(0, experiment.samples, at_once):
        orders = min(at_once, experiment.samples - done)
        places = random.permuted(np.tile(np.arange(fleet, dtype=np.int32), (orders, 1)), axis=1)
        figures, overall = np.zeros((2, len(SampledGaps._fields), orders, fleet + 1))
        for timeline in timelines:
            survivors_gaps(places, *timeline, experiment.max_revisit < np.inf, *figures)
            combine(overall, figures, out=overall)
        if experiment.across_targets != "worst":
            overall /= len(timelines)
        # Rounding must not make q(N) disagree with the whole pattern's own figures.
        whole, sampled = gaps_of(geometry), SampledGaps(*overall)
        sampled.mean[:, fleet] = across(whole.mean, experiment.across_targets)
        sampled.longest[:, fleet] = across(whole.longest, experiment.across_targets)
        yield sampled


@lru_cache(maxsize=1024)
def estimate_performance(experiment: RevisitExperiment) -> RevisitEstimate:
    met, end_effect = np.zeros((2, experiment.geometry.constellation.satellites + 1))
    for gaps in sampled_figures(experiment):
        meets = (gaps.mean <= experiment.mean_revisit) & (gaps.longest <= experiment.max_revisit)
        misses_with_ends = gaps.mean_with_ends > _CLEAR_MISS * experiment.mean_revisit
        met += meets.sum(axis=0)
        end_effect += (meets & misses_with_ends).sum(axis=0)
    met, end_effect = met / experiment.samples, end_effect / experiment.samples
    low, high = wilson(met, experiment.samples)
    for exact in (0, -1):  # Only one set has no satellite, and only one has all.
        low[exact] = high[exact] = met[exact]
    return RevisitEstimate(met, low, high, end_effect)


def needed_range(experiment: RevisitExperiment, confidence: float) -> tuple[float, float]:
    """Where satellites_needed may lie. A q of 1 is sure if every set has surely been drawn."""
    estimate = estimate_performance(experiment)
    fleet, low = len(estimate.met) - 1, estimate.low.copy()
    for size in range(fleet, 0, -1):
        if math.comb(fleet, size) * _DRAWS_TO_MEET_EVERY_SET > experiment.samples:
            break
        low[size] = 1 if estimate.met[size] == 1 else low[size]
    return replace(estimate, low=low).needed_range(confidence)


@formula(cost_estimate=3e8)
def survivor_performance(inputs: SurvivorInputs) -> Survivors:
    """The formula behind `survivors`, which documents it."""
    designs, level = experiments(inputs), inputs.need_confidence
    return Survivors(*performance_outputs(estimate_performance, designs, level))


def survivors(*, need_confidence: Any = 0.95, **trial: Any) -> Survivors:
    """q(j) for j = 0..N, the share of random sets of j satellites that meet a revisit requirement.

    Args:
        need_confidence: The value that q must keep from `satellites_needed` upwards.
        **trial: The inputs of `revisit`, with `required_mean_revisit`, `required_max_revisit` or
            both, in days. `survivor_samples` (2,000) and `survivor_seed` (0) set the sampling.
    """
    return survivor_performance(need_confidence=need_confidence, **trial)
