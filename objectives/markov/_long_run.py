"""Measures that need no horizon: long-run availability, and mean times to failure and repair."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from objectives._quantity import BoolArray, FloatArray, Quantity, probability
from objectives.markov._chain import Chain, as_rows, live_parts, totals
from objectives.markov._stationary import mean_rewards

_UP, _DOWN, _FAILURES = range(3)


def _mean_time(meaning: str) -> Quantity:
    return Quantity(meaning, unit="days", at_least=0, infinite=True)


class LongRun(NamedTuple):
    availability: Annotated[FloatArray, probability("long-run share of time up", "unavailability")]
    unavailability: Annotated[FloatArray, probability("long-run share of time in a down state")]
    mttr: Annotated[FloatArray, _mean_time("mean length of a spell down; infinite if it can last")]


def long_run(chain: Chain, rates: ArrayLike) -> LongRun:
    """The limits from the initial state. `mttr` is the time down for each failure.

    >>> found = long_run(Chain([0, 1], [1, 0], down=[False, True]), [1.0, 4.0])
    >>> float(found.availability), float(found.mttr)
    (0.8, 0.25)
    """
    given = np.asarray(rates, dtype=np.float64)
    rows = as_rows(chain, given)
    found = np.empty((3, len(rows)))
    with np.errstate(divide="ignore", over="ignore"):
        for designs, part, its_rates in live_parts(chain, rows):
            found[:, designs] = _long_run(part, its_rates)
    return LongRun(*found.reshape(3, *given.shape[:-1]))


def mttf(
    chain: Chain, rates: ArrayLike
) -> Annotated[FloatArray, _mean_time("mean time to a down state; infinite if none need come")]:
    """Infinite unless a down state is certain to be reached; 0 if the initial state is down.

    >>> mttf(Chain([0, 1], [1, 2], down=[False, False, True]), [[1, 0.5], [1, 0]]).tolist()
    [3.0, inf]
    """
    given = np.asarray(rates, dtype=np.float64)
    rows = as_rows(chain, given)
    found = np.zeros(len(rows))
    for designs, part, its_rates in live_parts(chain, rows, stop_when_down=True):
        if (~part.down & (part.closed_classes() >= 0)).any():
            found[designs] = np.inf
        elif not part.down[part.initial]:
            rewards = _rewards(part, its_rates)[..., [_UP, _FAILURES]]
            time, failures = _until_leaving(part, its_rates, ~part.down, rewards).T
            with np.errstate(divide="ignore", over="ignore"):
                found[designs] = time / failures
    return found.reshape(given.shape[:-1])


def _long_run(chain: Chain, rates: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    classes, rewards = chain.closed_classes(), _rewards(chain, rates)
    closed = classes >= 0
    has_up, has_down = (np.unique(classes[closed & kind]) for kind in (~chain.down, chain.down))
    # In a class that is all up or all down, each state's own reward is already the long-run one.
    limits = rewards * closed[:, None]
    mixed = np.intersect1d(has_up, has_down)
    for number in mixed:
        part, kept = chain.within(members := classes == number)
        means = _shares(mean_rewards(part, rates[:, kept], rewards[:, members]))
        limits[:, members] = means[:, None]
    if len(np.union1d(has_up, has_down)) == 1 or not (has_up.size and has_down.size):
        limit = limits[:, np.argmax(closed)]
    else:
        arrivals = [rates * limits[:, chain.targets, kind] for kind in range(3)]
        earned = np.stack([totals(chain.sources, each, chain.size) for each in arrivals], axis=2)
        limit = _shares(_until_leaving(chain, rates, ~closed, earned))
    up, down, failures = limit.T
    if len(has_down) > len(mixed):
        return up, down, np.full(len(rates), np.inf)
    if chain.down.any() and not mixed.size:
        # Failures come to an end, so the mean is over those that there are.
        ending = totals(chain.sources, rates * _crossing(chain, upward=True), chain.size)
        spells = np.stack([rewards[..., _DOWN], ending], axis=2)
        return up, down, _ratio(*_until_leaving(chain, rates, ~closed, spells).T)
    return up, down, _ratio(down, failures) if mixed.size else np.zeros(len(rates))


def _ratio(time_down: FloatArray, spells: FloatArray) -> FloatArray:
    """Undefined where being down is too rare for floating point to hold its digits."""
    return time_down / np.where(np.minimum(time_down, spells) > 1e-280, spells, np.nan)


def _shares(means: FloatArray) -> FloatArray:
    return means / (means[:, _UP] + means[:, _DOWN])[:, None]


def _crossing(chain: Chain, upward: bool) -> BoolArray:
    return (chain.down[chain.sources] == upward) & (chain.down[chain.targets] != upward)


def _rewards(chain: Chain, rates: FloatArray) -> FloatArray:
    """For each design and state: whether it is up, whether it is down, and its rate of failing."""
    failing = totals(chain.sources, rates * _crossing(chain, upward=False), chain.size)
    return np.stack(np.broadcast_arrays(~chain.down, chain.down, failing), axis=2)


def _until_leaving(
    chain: Chain, rates: FloatArray, inside: BoolArray, rewards: FloatArray
) -> FloatArray:
    """The rewards gathered before leaving `inside`, up to a common factor.

    Starting again on leaving makes them the long-run means of an irreducible chain.
    """
    targets = np.where(inside[chain.targets], chain.targets, chain.initial)
    moves = chain.sources != targets
    restarted = Chain(chain.sources, targets, chain.down, chain.initial).keeping(moves)
    part, kept = restarted.within(inside)
    return mean_rewards(part, rates[:, np.flatnonzero(moves)[kept]], rewards[:, inside])
