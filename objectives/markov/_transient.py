"""Transient measures, from p(t) = p(0) exp(Q t), and the choice of the cheapest method.

Every method finds the means of 1 - w and of w, for a weight w from 0 to 1 in each state. For
availability, w is 1 in the down states.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from objectives._declare import Added
from objectives._quantity import FloatArray, Quantity, probability
from objectives.markov import _squaring
from objectives.markov._chain import (
    FIRST_TRY_SECONDS,
    MOST_SECONDS,
    Chain,
    Unsolved,
    as_rows,
    by_sign,
    for_each_state,
    reachable_subchains,
    starts_of,
    weighted_shares,
)

_ALWAYS_SQUARED, _MOST_SQUARED = 300, 4_000  # states


class AtHorizon(NamedTuple):
    point_availability: Annotated[
        FloatArray, probability("probability of being up at the horizon", "point_unavailability")
    ]
    point_unavailability: Annotated[
        FloatArray, probability("probability of being down at the horizon")
    ]


class ByHorizon(NamedTuple):
    reliability: Annotated[
        FloatArray,
        probability("probability of no down state by the horizon", "failure_probability"),
    ]
    failure_probability: Annotated[
        FloatArray, probability("probability of a down state by the horizon")
    ]


class OverHorizon(NamedTuple):
    mean_availability: Annotated[
        FloatArray,
        probability("interval availability: mean share of the horizon up", "mean_unavailability"),
        Added(2),
    ]
    mean_unavailability: Annotated[
        FloatArray, probability("mean share of the horizon down"), Added(2)
    ]


class RewardOverHorizon(NamedTuple):
    mean_reward: Annotated[
        FloatArray, Quantity("expected reward, averaged over the horizon"), Added(2)
    ]
    accumulated_reward: Annotated[
        FloatArray, Quantity("expected reward, integrated over the horizon", unit="days"), Added(2)
    ]


def at_horizon(
    chain: Chain, rates: ArrayLike, horizon: ArrayLike, *, start: ArrayLike | None = None
) -> AtHorizon:
    """Point availability: A(t) = Σ p_i(t) over the up states, and its complement.

    >>> chain = Chain([0, 1], [1, 0], down=[False, True])
    >>> at_horizon(chain, [1, 4], [0, 0.1, 100]).point_availability.round(4).tolist()
    [1.0, 0.9213, 0.8]
    """
    return AtHorizon(*_expectations(chain, rates, horizon, start))


def by_horizon(
    chain: Chain, rates: ArrayLike, horizon: ArrayLike, *, start: ArrayLike | None = None
) -> ByHorizon:
    """Reliability: A(t) of the chain whose down states are absorbing, and its complement.

    >>> chain = Chain([0, 1], [1, 0], down=[False, True])
    >>> f"{by_horizon(chain, [1e-30, 4], 2).failure_probability:.6g}"
    '2e-30'
    """
    return ByHorizon(*_expectations(chain, rates, horizon, start, stop_when_down=True))


def over_horizon(
    chain: Chain, rates: ArrayLike, horizon: ArrayLike, *, start: ArrayLike | None = None
) -> OverHorizon:
    """Interval availability: (1 / T) ∫ A(t) dt from 0 to T, and its complement. A(0) if T is 0.

    >>> chain = Chain([0, 1], [1, 0], down=[False, True])
    >>> over_horizon(chain, [0.01, 0.2], [0, 10]).mean_availability.round(6).tolist()
    [1.0, 0.97228]
    """
    return OverHorizon(*_expectations(chain, rates, horizon, start, averaged=True))


def point_reward(
    chain: Chain,
    rates: ArrayLike,
    horizon: ArrayLike,
    rewards: ArrayLike,
    *,
    start: ArrayLike | None = None,
) -> Annotated[FloatArray, Quantity("expected reward at the horizon"), Added(2)]:
    """Σ p_i(T) r_i."""
    return _reward(chain, rates, horizon, rewards, start, averaged=False)


def reward_over_horizon(
    chain: Chain,
    rates: ArrayLike,
    horizon: ArrayLike,
    rewards: ArrayLike,
    *,
    start: ArrayLike | None = None,
) -> RewardOverHorizon:
    """∫ Σ p_i(t) r_i dt from 0 to T, with and without a division by T."""
    mean = _reward(chain, rates, horizon, rewards, start, averaged=True)
    return RewardOverHorizon(mean, mean * np.asarray(horizon, dtype=np.float64))


def _reward(
    chain: Chain,
    rates: ArrayLike,
    horizon: ArrayLike,
    rewards: ArrayLike,
    start: ArrayLike | None,
    averaged: bool,
) -> FloatArray:
    shape = np.broadcast_shapes(np.shape(rates)[:-1], np.shape(horizon))

    def mean_of(weights: FloatArray) -> FloatArray:
        own = weights.reshape(*shape, chain.size)
        return _expectations(chain, rates, horizon, start, own, averaged=averaged)[1].ravel()

    return by_sign(for_each_state(chain, rewards, shape), mean_of).reshape(shape)


def _expectations(
    chain: Chain,
    rates: ArrayLike,
    horizon: ArrayLike,
    start: ArrayLike | None,
    weights: FloatArray | None = None,
    *,
    stop_when_down: bool = False,
    averaged: bool = False,
) -> FloatArray:
    given, times = np.asarray(rates, dtype=np.float64), np.asarray(horizon, dtype=np.float64)
    for wrong in times[~((times >= 0) & (times < np.inf))][:1]:
        raise ValueError(f"the horizon must be finite and 0 or more, not {wrong}")
    shape = np.broadcast_shapes(given.shape[:-1], times.shape)
    rows = as_rows(chain, np.broadcast_to(given, (*shape, given.shape[-1])))
    times = np.broadcast_to(times, shape).ravel()
    with np.errstate(over="ignore"):
        jumps = rows * times[:, None]
        if not (jumps.sum(axis=1) < 1e300).all():
            raise Unsolved("rates times the horizon are over the limit of 1e300")
    all_starts = starts_of(chain, start, shape)
    all_weights = for_each_state(chain, chain.down if weights is None else weights, shape)
    means = np.empty((len(rows), 2))
    for sub in reachable_subchains(chain, jumps, stop_when_down=stop_when_down, starts=all_starts):
        part, starts, own = sub.chain, sub.own(all_starts), sub.own(all_weights)
        if not part.sources.size or (own == own[:, :1]).all():
            means[sub.designs] = weighted_shares(starts, own)
        elif part.size <= _ALWAYS_SQUARED:
            means[sub.designs] = _squaring.expectations(part, sub.rates, starts, own, averaged)
        else:
            designs = zip(sub.rates, starts, own, strict=True)
            means[sub.designs] = [_large(part, *each, averaged) for each in designs]
    return means.T.reshape(2, *shape)


def _large(
    chain: Chain, jumps: FloatArray, start: FloatArray, weights: FloatArray, averaged: bool
) -> FloatArray:
    """Solve one design of a large chain. The unit of time is the horizon."""
    # These modules load numba, which a small chain does not need.
    from objectives.markov import _resolvent
    from objectives.markov._uniformisation import Uniformised, solve_windowed

    order = np.argsort(start == 0, kind="stable")
    rates, own = chain.sparse(jumps)[order][:, order], weights[order]
    asked: dict[str, Any] = {"start": start[order], "averaged": averaged}
    products = _squaring.TERMS + _squaring.squarings(rates.sum(axis=1).max(), chain.size)
    squaring = float(products) * chain.size**3 * 8e-11 if chain.size <= _MOST_SQUARED else np.inf
    uniformised, means = Uniformised(rates, own, 1.0, **asked), None
    if uniformised.least_seconds <= FIRST_TRY_SECONDS:
        means = uniformised.run(min(squaring, FIRST_TRY_SECONDS))
    # Squaring and uniformisation bound their errors, so they are preferred even if somewhat slower.
    bounded_seconds = min(squaring, uniformised.seconds)
    if means is None and bounded_seconds > 3 * FIRST_TRY_SECONDS:
        means = solve_windowed(rates, own, min(bounded_seconds / 3, MOST_SECONDS / 1.5), **asked)
    if means is None and bounded_seconds > 3 * FIRST_TRY_SECONDS:
        means = _resolvent.solve(rates, own, min(bounded_seconds / 2, 2 * MOST_SECONDS), **asked)
    if means is None and squaring < min(uniformised.seconds, 4 * MOST_SECONDS):
        means = _squaring.expectations(chain, jumps[None], start[None], weights[None], averaged)[0]
    if means is None:
        means = uniformised.run(np.inf if uniformised.seconds < 4 * MOST_SECONDS else MOST_SECONDS)
    if means is None:
        raise Unsolved(
            f"{chain.size:,} states, with up to {rates.sum(axis=1).max():.1e} jumps in the "
            f"horizon, do not converge in the limit of about {MOST_SECONDS} s"
        )
    return means
