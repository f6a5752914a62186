"""Measures that need no horizon: long-run availability, and mean times to failure and repair.

Each is reduced to mean rewards π·r under the stationary distribution π of an irreducible chain.
With f_i the total rate from an up state i into the down states:

    availability = Σ π_i over up states        unavailability = Σ π_i over down states
    mttr = unavailability / Σ π_i f_i          mttf = Σ π'_i / Σ π'_i f_i

Here π' belongs to the chain of up states that restarts at each failure (renewal-reward theorem).
"""

from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from objectives._declare import Added
from objectives._quantity import BoolArray, FloatArray, IntArray, Quantity, probability
from objectives.markov._chain import (
    FIRST_TRY_SECONDS,
    MOST_SECONDS,
    SMALLEST_PIVOT,
    Chain,
    Unsolved,
    as_rows,
    batches,
    by_sign,
    for_each_state,
    reachable_subchains,
    starts_of,
    totals,
)

_UP, _DOWN, _FAILURES = range(3)

MOST_DENSE_STATES = 300
_ALWAYS_ELIMINATED = 3_000  # states


def _mean_time(meaning: str) -> Quantity:
    return Quantity(meaning, unit="days", at_least=0, infinite=True)


class LongRun(NamedTuple):
    availability: Annotated[FloatArray, probability("long-run share of time up", "unavailability")]
    unavailability: Annotated[FloatArray, probability("long-run share of time in a down state")]
    mttr: Annotated[
        FloatArray, _mean_time("mean length of an outage; infinite if one may never end")
    ]


def long_run(chain: Chain, rates: ArrayLike, *, start: ArrayLike | None = None) -> LongRun:
    """The limits as t → ∞ from the initial state. `mttr` is the mean downtime per failure.

    >>> measures = long_run(Chain([0, 1], [1, 0], down=[False, True]), [1.0, 4.0])
    >>> float(measures.availability), float(measures.mttr)
    (0.8, 0.25)
    """
    given = np.asarray(rates, dtype=np.float64)
    chain, rows = _with_entry(chain, given, start)
    measures = np.empty((3, len(rows)))
    with np.errstate(divide="ignore", over="ignore"):
        for designs, part, its_rates, _ in reachable_subchains(chain, rows):
            measures[:, designs] = _long_run(part, its_rates)
    return LongRun(*measures.reshape(3, *given.shape[:-1]))


def mttf(
    chain: Chain, rates: ArrayLike, *, start: ArrayLike | None = None
) -> Annotated[FloatArray, _mean_time("mean time to a down state; infinite if it may never come")]:
    """The mean first-passage time to a down state.

    It is infinite unless a down state is certain to be reached, and 0 if the initial state is down.

    >>> mttf(Chain([0, 1], [1, 2], down=[False, False, True]), [[1, 0.5], [1, 0]]).tolist()
    [3.0, inf]
    """
    given = np.asarray(rates, dtype=np.float64)
    chain, rows = _with_entry(chain, given, start)
    times = np.zeros(len(rows))
    for designs, part, its_rates, _ in reachable_subchains(chain, rows, stop_when_down=True):
        if (~part.down & (part.closed_classes() >= 0)).any():
            times[designs] = np.inf
        elif not part.down[part.initial]:
            rewards = _rewards(part, its_rates)[..., [_UP, _FAILURES]]
            if start is not None:
                rewards[:, part.initial, 0] = 0  # the entry takes no time
            time, failures = _until_leaving(part, its_rates, ~part.down, rewards).T
            with np.errstate(divide="ignore", over="ignore"):
                times[designs] = time / failures
    return times.reshape(given.shape[:-1])


def long_run_reward(
    chain: Chain, rates: ArrayLike, rewards: ArrayLike, *, start: ArrayLike | None = None
) -> Annotated[FloatArray, Quantity("long-run mean of the states' rewards"), Added(2)]:
    """Σ p_i(t) r_i, as t → ∞.

    >>> float(long_run_reward(Chain([0, 1], [1, 0], down=[False, True]), [1, 3], [10, -2]))
    7.0
    """
    given = np.asarray(rates, dtype=np.float64)
    entered, rows = _with_entry(chain, given, start)
    amounts = for_each_state(chain, rewards, given.shape[:-1])
    amounts = np.pad(amounts, ((0, 0), (0, entered.size - chain.size)))
    means = np.empty(len(rows))
    with np.errstate(divide="ignore", over="ignore"):
        for sub in reachable_subchains(entered, rows):
            means[sub.designs] = by_sign(sub.own(amounts), partial(_limit, sub.chain, sub.rates))
    return means.reshape(given.shape[:-1])


def _with_entry(
    chain: Chain, rates: FloatArray, start: ArrayLike | None
) -> tuple[Chain, FloatArray]:
    """An initial distribution becomes a further state, whose rates out are its probabilities."""
    rows = as_rows(chain, rates)
    if start is None:
        return chain, rows
    starts = starts_of(chain, start, rates.shape[:-1])
    firsts = np.flatnonzero(starts.any(axis=0))
    sources = np.append(chain.sources, np.full(len(firsts), chain.size))
    entered = Chain(
        sources, np.append(chain.targets, firsts), np.append(chain.down, False), chain.size
    )
    return entered, np.hstack([rows, starts[:, firsts]])


def _limit(chain: Chain, rates: FloatArray, weights: FloatArray) -> FloatArray:
    """The long-run mean of each design's weights, over every closed class."""
    classes, rewards = chain.closed_classes(), np.stack([1 - weights, weights], axis=2)
    closed = classes >= 0
    numbers, sizes = np.unique(classes[closed], return_counts=True)
    limits = _class_means(chain, rates, rewards, classes, numbers[sizes > 1])
    if len(numbers) == 1:
        return limits[:, np.argmax(closed), 1]
    return _by_absorption(chain, rates, closed, limits)[:, 1]


def _class_means(
    chain: Chain, rates: FloatArray, rewards: FloatArray, classes: IntArray, solved: IntArray
) -> FloatArray:
    """Each state's long-run rewards: the mean in a `solved` class, and 0 if it is transient."""
    limits = rewards * (classes >= 0)[:, None]
    for number in solved:
        part, kept = chain.within(members := classes == number)
        means = _shares(_mean_rewards(part, rates[:, kept], rewards[:, members]))
        limits[:, members] = means[:, None]
    return limits


def _by_absorption(
    chain: Chain, rates: FloatArray, closed: BoolArray, limits: FloatArray
) -> FloatArray:
    """The mean of `limits` over the state in which a closed class is entered."""
    arrivals = [rates * limits[:, chain.targets, kind] for kind in range(limits.shape[2])]
    earned = np.stack([totals(chain.sources, each, chain.size) for each in arrivals], axis=2)
    return _shares(_until_leaving(chain, rates, ~closed, earned))


def _long_run(chain: Chain, rates: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Solve each closed class, and weight the classes by their absorption probabilities."""
    classes, rewards = chain.closed_classes(), _rewards(chain, rates)
    closed = classes >= 0
    has_up, has_down = (np.unique(classes[closed & kind]) for kind in (~chain.down, chain.down))
    # In a class that is all up or all down, each state's own reward is already the long-run one.
    mixed = np.intersect1d(has_up, has_down)
    limits = _class_means(chain, rates, rewards, classes, mixed)
    if len(np.union1d(has_up, has_down)) == 1 or not (has_up.size and has_down.size):
        limit = limits[:, np.argmax(closed)]
    else:
        limit = _by_absorption(chain, rates, closed, limits)
    up, down, failures = limit.T
    if len(has_down) > len(mixed):
        return up, down, np.full(len(rates), np.inf)
    if chain.down.any() and not mixed.size:
        # Failures come to an end, so the mean is over those that there are.
        ending = totals(chain.sources, rates * _crossing(chain, upward=True), chain.size)
        outages = np.stack([rewards[..., _DOWN], ending], axis=2)
        return up, down, _ratio(*_until_leaving(chain, rates, ~closed, outages).T)
    return up, down, _ratio(down, failures) if mixed.size else np.zeros(len(rates))


def _ratio(time_down: FloatArray, outages: FloatArray) -> FloatArray:
    """Undefined where being down is too rare for floating point to hold its digits."""
    return time_down / np.where(np.minimum(time_down, outages) > 1e-280, outages, np.nan)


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
    """The expected rewards accumulated before leaving `inside`, up to a common factor.

    Restarting the chain whenever it leaves makes them the long-run means of an irreducible chain.
    """
    targets = np.where(inside[chain.targets], chain.targets, chain.initial)
    moves = chain.sources != targets
    restarted = Chain(chain.sources, targets, chain.down, chain.initial).keeping(moves)
    part, kept = restarted.within(inside)
    return _mean_rewards(part, rates[:, np.flatnonzero(moves)[kept]], rewards[:, inside])


def _mean_rewards(chain: Chain, rates: FloatArray, rewards: FloatArray) -> FloatArray:
    """The long-run mean of each of `rewards` (designs, states, kinds), up to a common factor."""
    means = np.full((len(rates), rewards.shape[2]), np.nan)
    if chain.size <= MOST_DENSE_STATES:
        for batch in batches(len(rates), 8 * chain.size**2):
            probabilities = _dense_gth(chain.dense(rates[batch]))
            means[batch] = (probabilities[:, None, :] @ rewards[batch])[:, 0]
    for design in np.flatnonzero(np.isnan(means[:, 0])):
        means[design] = _sparse_means(chain.sparse(rates[design]), rewards[design])
    return means


def _dense_gth(rates: FloatArray) -> FloatArray:
    """Stationary distributions by the Grassmann-Taksar-Heyman algorithm; NaN on underflow.

    for k = n-1 ... 1:   s_k = Σ_{j<k} q_kj,   q_ij += q_ik q_kj / s_k  for i, j < k
    for k = 1 ... n-1:   π_k = Σ_{i<k} π_i q_ik / s_k
    """
    size = rates.shape[1]
    rates /= np.maximum(rates.max(axis=(1, 2), keepdims=True), SMALLEST_PIVOT)
    pivots = np.ones((len(rates), size))
    for k in range(size - 1, 0, -1):
        total = rates[:, k, :k].sum(axis=1)
        pivots[:, k] = np.where(total < SMALLEST_PIVOT, np.nan, total)
        rates[:, :k, :k] += rates[:, :k, k, None] * (rates[:, k, :k] / pivots[:, k, None])[:, None]
    probabilities = np.ones((len(rates), size))
    for k in range(1, size):
        probability = (probabilities[:, :k] * rates[:, :k, k]).sum(axis=1) / pivots[:, k]
        probabilities[:, k] = np.where(probability < SMALLEST_PIVOT, np.nan, probability)
        probabilities[:, : k + 1] /= 1 + probabilities[:, k, None]
    return probabilities


def _sparse_means(rates: Any, rewards: FloatArray) -> FloatArray:
    """Choose between elimination and iteration for one design, by their estimated costs."""
    # These modules load numba, which a small chain does not need.
    from objectives.markov._elimination import plan, stationary
    from objectives.markov._iterative import ACCEPTED_GAP, TARGET_GAP, Bounds, aggregated_means

    if len(rewards) <= _ALWAYS_ELIMINATED:
        return stationary(rates, plan(rates, np.inf)) @ rewards
    # Densely connected chains usually mix fast, and those that mix slowly usually have little
    # fill-in, so a short iteration is tried first.
    bounds = Bounds(rates, rewards)
    bounds.tighten(FIRST_TRY_SECONDS)
    if bounds.gap <= TARGET_GAP:
        return bounds.means
    planned = plan(rates, 2 * MOST_SECONDS)
    seconds = planned.seconds if planned else np.inf
    if seconds > 2 * FIRST_TRY_SECONDS:
        allowed = min(seconds / 2, MOST_SECONDS)
        if (means := aggregated_means(rates, rewards, allowed / 2)) is not None:
            return means
        bounds.tighten(allowed / 2)
        if bounds.gap <= ACCEPTED_GAP:
            return bounds.means
    if planned is None:
        raise Unsolved(
            f"{len(rewards):,} states are too densely connected to eliminate, and iteration does "
            f"not converge in the limit of about {MOST_SECONDS} s"
        )
    return stationary(rates, planned) @ rewards
