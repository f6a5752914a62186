"""The probability that a basic event, a block of copies or a repairable part has failed."""

import numpy as np

from objectives._quantity import FloatArray
from objectives.fault_tree._nodes import (
    Copies,
    Event,
    Exponential,
    Fixed,
    House,
    Inputs,
    InRange,
    Probabilities,
    Weibull,
    value_of,
    values_of,
)


def from_hazard(hazard: FloatArray) -> Probabilities:
    """F = 1 - exp(-H) and R = exp(-H), for the cumulative hazard H."""
    return -np.expm1(-hazard), np.exp(-hazard)


def weibull_hazard(
    scale: FloatArray, shape: FloatArray, delay: FloatArray, time: FloatArray
) -> FloatArray:
    """H(t) = (max(t - delay, 0) / scale)^shape."""
    return (np.maximum(time - delay, 0) / scale) ** shape


def failure_rate(event: Exponential, inputs: Inputs) -> FloatArray:
    if event.rate is not None:
        return abs(value_of(event.rate, inputs))  # a rate of -0.0 would give a mean life of -inf
    assert event.mttf is not None
    return 1 / value_of(event.mttf, inputs)


def holds(event: House, inputs: Inputs) -> FloatArray:
    """1 where the house event's condition holds, and 0 elsewhere."""
    value = value_of(event.occurs, inputs)
    if isinstance(event, InRange):
        return np.asarray((event.lowest <= value) & (value <= event.highest), dtype=np.float64)
    return value


def event_probabilities(
    event: Event, time: FloatArray, inputs: Inputs, share: FloatArray | None = None
) -> Probabilities:
    """The probabilities that the event has and has not occurred by `time`.

    `share` is the fraction of the event that one cause accounts for. It scales the hazard of a
    lifetime law, and the probability of a fixed event.
    """
    if isinstance(event, Fixed):
        given = {key: value_of(value, inputs) for key, value, _ in values_of(event)}
        failed = given["probability"] if "probability" in given else 1 - given["reliability"]
        return _scaled((failed, given.get("reliability", 1 - failed)), share)
    if isinstance(event, Exponential):
        return from_hazard(failure_rate(event, inputs) * (1 if share is None else share) * time)
    if isinstance(event, Weibull):
        scale, shape, delay = (value_of(v, inputs) for v in (event.scale, event.shape, event.delay))
        hazard = weibull_hazard(scale, shape, delay, time)
        return from_hazard(hazard if share is None else share * np.where(share > 0, hazard, 0))
    if isinstance(event, House):
        occurs = holds(event, inputs)
        return occurs, 1 - occurs
    beta = value_of(event.beta, inputs)
    own = 1 - beta if event.is_rest else beta
    if event.of_probability:
        return _scaled(event_probabilities(event.event, time, inputs), own)
    return event_probabilities(event.event, time, inputs, own)


def _scaled(probabilities: Probabilities, share: FloatArray | None) -> Probabilities:
    failed, working = probabilities
    return probabilities if share is None else (share * failed, working + (1 - share) * failed)


def block_counts(block: Copies, inputs: Inputs) -> tuple[FloatArray, FloatArray]:
    """The number of copies fitted, and the number that must work."""
    fitted = value_of(block.count, inputs)
    return fitted, fitted if block.need is None else value_of(block.need, inputs)


def block_probabilities(
    block: Copies, inputs: Inputs, unit: Probabilities, common: Probabilities | None = None
) -> Probabilities:
    """The two binomial tails of a k-out-of-n block, as regularised incomplete beta functions.

    Each copy fails independently with probability q, and all fail together with probability c:

        F = c + (1 - c) I_q(n - k + 1, k)        R = (1 - c) I_(1-q)(k, n - k + 1)
    """
    from scipy.special import betainc

    fitted, needed = block_counts(block, inputs)
    fatal, enough = np.maximum(fitted - needed + 1, 1), np.maximum(needed, 1)
    failed, working = betainc(fatal, enough, unit[0]), betainc(enough, fatal, unit[1])
    if common is not None:
        failed, working = common[0] + common[1] * failed, common[1] * working
    decided, short = (needed == 0) | (needed > fitted), needed > fitted
    return np.where(decided, short, failed), np.where(decided, ~short, working)


def repaired(
    on_demand: FloatArray, rate: FloatArray, repair: FloatArray, time: FloatArray
) -> Probabilities:
    """Unavailability under constant failure and repair rates λ and μ (Open-PSA's GLM).

    With the probability p of being down at the start, and x = exp(-(λ + μ) t):

        Q(t) = λ / (λ + μ) · (1 - x) + p x
    """
    total = rate + repair
    stationary, transient = from_hazard(total * time)
    total = np.where(total == 0, 1, total)
    return (
        rate / total * stationary + on_demand * transient,
        repair / total * stationary + (1 - on_demand) * transient,
    )


def _since_test(
    period: FloatArray, first: FloatArray, time: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Whole periods between the first test and the last before `time`, and the time since that."""
    periods = np.maximum(np.ceil((time - first) / period - 1e-12) - 1, 0)
    return periods, np.maximum(time - first - periods * period, 0)


def inspected(
    rate: FloatArray, period: FloatArray, first: FloatArray, time: FloatArray
) -> Probabilities:
    """Unavailability under periodic tests with instant repair: Q = 1 - exp(-λ s).

    Here s is the time since the last test, or since the start. A test due at `time` is not yet
    made.
    """
    since = _since_test(period, first, time)[1]
    return from_hazard(rate * np.where(time <= first, time, since))


def inspected_then_repaired(
    rate: FloatArray, repair: FloatArray, period: FloatArray, first: FloatArray, time: FloatArray
) -> Probabilities:
    """As `inspected`, but a failure that a test finds is repaired at the rate μ.

    A part that is down at a test is up a time s later with probability

        μ (exp(-λ s) - exp(-μ s)) / (μ - λ)
    """

    def transitions(length: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """P(down | up), P(up | up) and P(up | down), from just after a test to `length` later."""
        gap = np.abs(rate - repair) * length
        shrink = np.where(gap == 0, 1, -np.expm1(-gap) / np.where(gap == 0, 1, gap))
        restored = repair * length * np.exp(-np.minimum(rate, repair) * length) * shrink
        return *from_hazard(rate * length), restored

    periods, since = _since_test(period, first, time)
    # The state at successive tests is a two-state Markov chain. After n periods, its initial
    # distribution has the weight (1 - turnover)^n, and its stationary distribution the rest.
    fails, _, restored = transitions(period)
    turnover = fails + restored
    stationary, transient = np.where(
        turnover < 0.5,
        from_hazard(-periods * np.log1p(-np.minimum(turnover, 0.5))),
        (1 - (1 - turnover) ** periods, (1 - turnover) ** periods),
    )
    turnover = np.where(turnover == 0, 1, turnover)
    down, up = from_hazard(rate * np.minimum(first, time))
    down = down * transient + fails / turnover * stationary
    up = up * transient + restored / turnover * stationary
    fails, lasts, restored = transitions(since)
    return up * fails + down * (1 - restored), up * lasts + down * restored
