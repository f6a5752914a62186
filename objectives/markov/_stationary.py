"""Long-run means on an irreducible chain, to which every long-run measure is reduced."""

from typing import Any

import numpy as np

from objectives._quantity import FloatArray
from objectives.markov._chain import MOST_SECONDS, Chain, Unsolved, portions

MOST_DENSE_STATES = 300
_SMALLEST_PIVOT = 1e-250
_ALWAYS_ELIMINATED = 3_000  # states
_FIRST_TRY_SECONDS = 1.5


def mean_rewards(chain: Chain, rates: FloatArray, rewards: FloatArray) -> FloatArray:
    """The long-run mean of each of `rewards` (designs, states, kinds), up to a common factor."""
    found = np.full((len(rates), rewards.shape[2]), np.nan)
    if chain.size <= MOST_DENSE_STATES:
        for some in portions(len(rates), 8 * chain.size**2):
            chances = _dense(chain.dense(rates[some]))
            found[some] = (chances[:, None, :] @ rewards[some])[:, 0]
    for design in np.flatnonzero(np.isnan(found[:, 0])):
        found[design] = _sparse(chain.sparse(rates[design]), rewards[design])
    return found


def _dense(rates: FloatArray) -> FloatArray:
    """Grassmann, Taksar and Heyman's elimination, for many designs; NaN where it underflows."""
    size = rates.shape[1]
    rates /= np.maximum(rates.max(axis=(1, 2), keepdims=True), _SMALLEST_PIVOT)
    pivots = np.ones((len(rates), size))
    for k in range(size - 1, 0, -1):
        total = rates[:, k, :k].sum(axis=1)
        pivots[:, k] = np.where(total < _SMALLEST_PIVOT, np.nan, total)
        rates[:, :k, :k] += rates[:, :k, k, None] * (rates[:, k, :k] / pivots[:, k, None])[:, None]
    chances = np.ones((len(rates), size))
    for k in range(1, size):
        chance = (chances[:, :k] * rates[:, :k, k]).sum(axis=1) / pivots[:, k]
        chances[:, k] = np.where(chance < _SMALLEST_PIVOT, np.nan, chance)
        chances[:, : k + 1] /= 1 + chances[:, k, None]
    return chances


def _sparse(rates: Any, rewards: FloatArray) -> FloatArray:
    from objectives.markov import _aggregation
    from objectives.markov._bounds import LOOSE, TIGHT, Bounds
    from objectives.markov._elimination import plan, stationary

    if len(rewards) <= _ALWAYS_ELIMINATED:
        return stationary(rates, plan(rates, np.inf)) @ rewards
    # Tangled chains mix fast, and chains that mix slowly are mostly thin enough to eliminate.
    bounds = Bounds(rates, rewards)
    bounds.tighten(_FIRST_TRY_SECONDS)
    if bounds.gap <= TIGHT:
        return bounds.means
    planned = plan(rates, 2 * MOST_SECONDS)
    seconds = planned.seconds if planned else np.inf
    if seconds > 2 * _FIRST_TRY_SECONDS:
        allowed = min(seconds / 2, MOST_SECONDS)
        if (found := _aggregation.means(rates, rewards, allowed / 2)) is not None:
            return found
        bounds.tighten(allowed / 2)
        if bounds.gap <= LOOSE:
            return bounds.means
    if planned is None:
        raise Unsolved(
            f"{len(rewards):,} states are too tangled to eliminate, and too slow to settle in the "
            f"limit of about {MOST_SECONDS} s"
        )
    return stationary(rates, planned) @ rewards
