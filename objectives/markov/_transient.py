"""Transient measures, from p(t) = p(0) exp(Q t), and the choice of the cheapest method."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from objectives._quantity import FloatArray, probability
from objectives.markov import _squaring
from objectives.markov._chain import (
    MOST_SECONDS,
    Chain,
    Unsolved,
    as_rows,
    reachable_subchains,
    totals,
)

_ALWAYS_SQUARED, _MOST_SQUARED = 300, 4_000  # states
_FIRST_TRY_SECONDS = 1.5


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


def at_horizon(chain: Chain, rates: ArrayLike, horizon: ArrayLike) -> AtHorizon:
    """Point availability: A(t) = Σ p_i(t) over the up states, and its complement.

    Args:
        chain: The states and transitions.
        rates: The rate of each transition, on the last axis. Other axes are designs.
        horizon: The time from the start. It broadcasts against the designs.

    >>> chain = Chain([0, 1], [1, 0], down=[False, True])
    >>> at_horizon(chain, [1, 4], [0, 0.1, 100]).point_availability.round(4).tolist()
    [1.0, 0.9213, 0.8]
    """
    return AtHorizon(*_up_and_down(chain, rates, horizon, stop_when_down=False))


def by_horizon(chain: Chain, rates: ArrayLike, horizon: ArrayLike) -> ByHorizon:
    """Reliability: A(t) of the chain whose down states are absorbing, and its complement.

    Args:
        chain: The states and transitions.
        rates: The rate of each transition, on the last axis. Other axes are designs.
        horizon: The time from the start. It broadcasts against the designs.

    >>> chain = Chain([0, 1], [1, 0], down=[False, True])
    >>> f"{by_horizon(chain, [1e-30, 4], 2).failure_probability:.6g}"
    '2e-30'
    """
    return ByHorizon(*_up_and_down(chain, rates, horizon, stop_when_down=True))


def _up_and_down(
    chain: Chain, rates: ArrayLike, horizon: ArrayLike, stop_when_down: bool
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
    found = np.empty((len(rows), 2))
    for designs, part, its_jumps in reachable_subchains(
        chain, jumps, stop_when_down=stop_when_down
    ):
        if part.down.all() or not part.down.any():
            found[designs] = ~part.down[0], part.down[0]
        elif part.size <= _ALWAYS_SQUARED:
            found[designs] = _squared(part, its_jumps)
        else:
            found[designs] = [_large(part, row) for row in its_jumps]
    return found.T.reshape(2, *shape)


def _squared(chain: Chain, jumps: FloatArray) -> FloatArray:
    probabilities = _squaring.distribution(chain, jumps, np.ones(len(jumps)))
    sums = totals(chain.down.astype(np.int64), probabilities, 2)
    return sums / sums.sum(axis=1, keepdims=True)


def _large(chain: Chain, jumps: FloatArray) -> FloatArray:
    """Solve one design of a large chain. The unit of time is the horizon."""
    # These modules load numba, which a small chain does not need.
    from objectives.markov import _resolvent
    from objectives.markov._uniformisation import Uniformised, solve_windowed

    order = np.append(chain.initial, np.delete(np.arange(chain.size), chain.initial))
    rates, down = chain.sparse(jumps)[order][:, order], chain.down[order]
    products = _squaring.TERMS + _squaring.squarings(rates.sum(axis=1).max(), chain.size)
    squaring = float(products) * chain.size**3 * 8e-11 if chain.size <= _MOST_SQUARED else np.inf
    uniformised = Uniformised(rates, down, 1.0)
    if (found := uniformised.run(min(squaring, _FIRST_TRY_SECONDS))) is not None:
        return found
    # Squaring and uniformisation bound their errors, so they are preferred even if somewhat slower.
    bounded_seconds = min(squaring, uniformised.seconds)
    if bounded_seconds > 3 * _FIRST_TRY_SECONDS:
        found = solve_windowed(rates, down, min(bounded_seconds / 3, MOST_SECONDS / 1.5))
    if found is None and bounded_seconds > 3 * _FIRST_TRY_SECONDS:
        found = _resolvent.solve(rates, down, min(bounded_seconds / 2, 2 * MOST_SECONDS))
    if found is None and squaring < min(uniformised.seconds, 4 * MOST_SECONDS):
        found = _squared(chain, jumps[None])[0]
    if found is None:
        found = uniformised.run(np.inf if uniformised.seconds < 4 * MOST_SECONDS else MOST_SECONDS)
    if found is None:
        raise Unsolved(
            f"{chain.size:,} states, with up to {rates.sum(axis=1).max():.1e} jumps in the "
            f"horizon, do not converge in the limit of about {MOST_SECONDS} s"
        )
    return found
