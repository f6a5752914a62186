"""Measures at a horizon, and the choice of the method that finds them soonest."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from objectives._quantity import FloatArray, probability
from objectives.markov import _squaring
from objectives.markov._chain import MOST_SECONDS, Chain, Unsolved, as_rows, live_parts, totals

_ALWAYS_SQUARED, _MOST_SQUARED = 300, 4_000  # states
_FIRST_TRY_SECONDS = 1.5


class AtHorizon(NamedTuple):
    point_availability: Annotated[
        FloatArray, probability("chance of being up at the horizon", "point_unavailability")
    ]
    point_unavailability: Annotated[FloatArray, probability("chance of being down at the horizon")]


class ByHorizon(NamedTuple):
    reliability: Annotated[
        FloatArray, probability("chance of no down state by the horizon", "failure_probability")
    ]
    failure_probability: Annotated[FloatArray, probability("chance of a down state by the horizon")]


def at_horizon(chain: Chain, rates: ArrayLike, horizon: ArrayLike) -> AtHorizon:
    """
    >>> chain = Chain([0, 1], [1, 0], down=[False, True])
    >>> at_horizon(chain, [1, 4], [0, 0.1, 100]).point_availability.round(4).tolist()
    [1.0, 0.9213, 0.8]
    """
    return AtHorizon(*_up_and_down(chain, rates, horizon, stop_when_down=False))


def by_horizon(chain: Chain, rates: ArrayLike, horizon: ArrayLike) -> ByHorizon:
    """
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
    for designs, part, its_jumps in live_parts(chain, jumps, stop_when_down=stop_when_down):
        if part.down.all() or not part.down.any():
            found[designs] = ~part.down[0], part.down[0]
        elif part.size <= _ALWAYS_SQUARED:
            found[designs] = _squared(part, its_jumps)
        else:
            found[designs] = [_large(part, row) for row in its_jumps]
    return found.T.reshape(2, *shape)


def _squared(chain: Chain, jumps: FloatArray) -> FloatArray:
    chances = _squaring.distribution(chain, jumps, np.ones(len(jumps)))
    sums = totals(chain.down.astype(np.int64), chances, 2)
    return sums / sums.sum(axis=1, keepdims=True)


def _large(chain: Chain, jumps: FloatArray) -> FloatArray:
    """Time is counted in horizons."""
    from objectives.markov import _resolvent, _window
    from objectives.markov._uniformisation import Uniformised

    order = np.append(chain.initial, np.delete(np.arange(chain.size), chain.initial))
    rates, down = chain.sparse(jumps)[order][:, order], chain.down[order]
    products = _squaring.TERMS + _squaring.squarings(rates.sum(axis=1).max(), chain.size)
    squaring = float(products) * chain.size**3 * 8e-11 if chain.size <= _MOST_SQUARED else np.inf
    stepped = Uniformised(rates, down, 1.0)
    if (found := stepped.run(min(squaring, _FIRST_TRY_SECONDS))) is not None:
        return found
    # Squaring and stepping bound their errors, so they are worth a wait.
    surest = min(squaring, stepped.seconds)
    if surest > 3 * _FIRST_TRY_SECONDS:
        found = _window.solve(rates, down, min(surest / 3, MOST_SECONDS / 1.5))
    if found is None and surest > 3 * _FIRST_TRY_SECONDS:
        found = _resolvent.solve(rates, down, min(surest / 2, 2 * MOST_SECONDS))
    if found is None and squaring < min(stepped.seconds, 4 * MOST_SECONDS):
        found = _squared(chain, jumps[None])[0]
    if found is None:
        found = stepped.run(np.inf if stepped.seconds < 4 * MOST_SECONDS else MOST_SECONDS)
    if found is None:
        raise Unsolved(
            f"{chain.size:,} states, with up to {rates.sum(axis=1).max():.1e} jumps in the "
            f"horizon, do not settle in the limit of about {MOST_SECONDS} s"
        )
    return found
