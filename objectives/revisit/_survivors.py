"""q(j): the chance that j satellites, left at random from a pattern, still meet the need."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from objectives._quantity import FloatArray, InputError
from objectives.revisit._gaps import across, gaps_of
from objectives.revisit._passes import Geometry, passes_of

MOST_STEPS = 2 * 10**11  # samples · segments of passes; some minutes' work
_FIGURES_AT_ONCE = 1 << 18
_Z_95 = 1.959964
_FLATTERY = 1.25  # a miss by this factor, once the window's ends are counted, is not a near thing


@dataclass(frozen=True)
class Trial:
    """A geometry, a need (infinite where there is none), and how survivors are drawn."""

    geometry: Geometry
    across_targets: str
    mean_revisit: float
    max_revisit: float
    samples: int
    seed: int


class Chances(NamedTuple):
    """Each for j = 0..N."""

    met: FloatArray
    low: FloatArray  # Wilson's 95 % interval
    high: FloatArray
    flattered: FloatArray  # the chance of meeting it only because the window's ends are left out

    def fewest(self, confidence: float) -> float:
        """The least j from which q stays at `confidence` or above; infinite if q(N) is below."""
        last_short = np.flatnonzero(self.met < confidence)[-1]  # q(0) is 0
        return float(last_short + 1) if last_short + 1 < len(self.met) else np.inf


def sampled_figures(trial: Trial) -> Iterator[FloatArray]:
    """Blocks of `survivors_gaps`' figures, taken across the targets."""
    from objectives.revisit._kernel import survivors_gaps

    geometry, fleet = trial.geometry, trial.geometry.walker.satellites
    timelines = []
    for satellites, starts, ends in passes_of(geometry):
        cuts = np.unique(np.concatenate([[0, geometry.window], starts, ends]))
        timelines.append((satellites, cuts.searchsorted(starts), cuts.searchsorted(ends), cuts))
    steps = sum(int((lasts - firsts).sum()) + fleet for _, firsts, lasts, _ in timelines)
    if steps * trial.samples > MOST_STEPS:
        raise InputError(
            "survivor_samples",
            f"{trial.samples:,} samples of {steps:,} steps each are over the limit of "
            f"{MOST_STEPS:.0e} steps; take fewer samples, fewer targets or a shorter window",
        )

    random = np.random.default_rng(trial.seed)
    combine = np.maximum if trial.across_targets == "worst" else np.add
    at_once = max(1, _FIGURES_AT_ONCE // fleet)
    for done in range(0, trial.samples, at_once):
        orders = min(at_once, trial.samples - done)
        places = random.permuted(np.tile(np.arange(fleet, dtype=np.int32), (orders, 1)), axis=1)
        figures, overall = np.empty((orders, fleet + 1, 4)), np.zeros((orders, fleet + 1, 4))
        for timeline in timelines:
            survivors_gaps(places, *timeline, trial.max_revisit < np.inf, figures)
            combine(overall, figures, out=overall)
        if trial.across_targets != "worst":
            overall /= len(timelines)
        # Rounding must not set q(N) at odds with the whole pattern's own figures.
        whole = gaps_of(geometry)
        overall[:, fleet, 0] = across(whole.mean, trial.across_targets)
        overall[:, fleet, 1] = across(whole.longest, trial.across_targets)
        yield overall


@lru_cache(maxsize=1024)
def chances_of(trial: Trial) -> Chances:
    needs = np.array([trial.mean_revisit, trial.max_revisit])
    met, flattered = np.zeros((2, trial.geometry.walker.satellites + 1))
    for figures in sampled_figures(trial):
        meets = (figures[..., :2] <= needs).all(axis=-1)
        met += meets.sum(axis=0)
        flattered += (meets & (figures[..., 2:] > _FLATTERY * needs).any(axis=-1)).sum(axis=0)
    met, flattered = met / trial.samples, flattered / trial.samples
    low, high = wilson(met, trial.samples)
    for exact in (0, -1):  # there is one way to keep none, and one to keep all
        low[exact] = high[exact] = met[exact]
    return Chances(met, low, high, flattered)


def wilson(share: FloatArray, samples: int) -> tuple[FloatArray, FloatArray]:
    """The 95 % interval of a sampled chance. It keeps a width where every sample agrees.

    >>> [round(float(end), 4) for end in wilson(np.array(1.0), 100)]
    [0.963, 1.0]
    """
    weight = _Z_95**2 / samples
    centre = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
