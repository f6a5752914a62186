"""The matrix exponential of a small chain, by scaling and squaring of a uniformised series.

With Λ the greatest exit rate, h = t / 2^s and B = (Q + Λ I) h, which has no negative entry:

    exp(Q t) = (e^(-Λh) Σ B^k / k!)^(2^s)

No term is negative, so a small probability keeps its relative accuracy. The cost grows with log Λt.
The mean M(t) of exp(Q s) over 0 < s < t doubles in the same way:

    M(2h) = (M(h) + exp(Q h) M(h)) / 2
"""

from math import factorial

import numpy as np

from objectives._quantity import FloatArray
from objectives.markov._chain import Chain, batches

TERMS = 15  # of a series in at most 1/2: the first one left out is below 1e-18


def squarings(jumps: FloatArray, states: int) -> FloatArray:
    """The exponent s that leaves half a jump per step, even on a path through every state."""
    return np.ceil(np.log2(2 * (jumps + states)))


def distribution(chain: Chain, rates: FloatArray, times: FloatArray) -> FloatArray:
    """The probability of each state at each design's time."""
    probabilities = np.empty((len(rates), chain.size))
    for batch in batches(len(rates), 16 * chain.size**2):
        expected_jumps = chain.dense(rates[batch] * times[batch, None])
        probabilities[batch] = _exponential(expected_jumps)[0][:, chain.initial]
    return probabilities


def expectations(
    chain: Chain, jumps: FloatArray, starts: FloatArray, weights: FloatArray, averaged: bool
) -> FloatArray:
    """The means of 1 - w and of w for each design, at time 1 or averaged until then."""
    shares = np.empty((len(jumps), 2))
    for batch in batches(len(jumps), 16 * chain.size**2):
        pairs = np.stack([1.0 - weights[batch], weights[batch]], axis=2)
        step, means = _exponential(chain.dense(jumps[batch]), pairs if averaged else None)
        shares[batch] = (starts[batch, None] @ (step @ pairs if means is None else means))[:, 0]
    return shares / shares.sum(axis=1, keepdims=True)


def _first_means(shifted: FloatArray, jumps: FloatArray, pairs: FloatArray) -> FloatArray:
    """M(h) · pairs = e^(-Λh) Σ g_k B^k · pairs, where g_k = 1 / (k + 1)! + Λh g_(k+1)."""
    means, factor = np.zeros(pairs.shape), np.zeros(len(jumps))
    for term in range(TERMS, -1, -1):
        factor = 1 / factorial(term + 1) + jumps * factor
        means = shifted @ means + factor[:, None, None] * pairs
    return means / means.sum(axis=2, keepdims=True)


def _exponential(
    jumps: FloatArray, pairs: FloatArray | None = None
) -> tuple[FloatArray, FloatArray | None]:
    """exp(Q), and M(1) · pairs if they are given. Each state's pair adds up to 1."""
    states = np.arange(jumps.shape[1])
    leaving = jumps.sum(axis=2)
    fastest = leaving.max(axis=1)
    jumps[:, states, states] += fastest[:, None] - leaving
    needed = squarings(fastest, len(states))
    jumps *= 0.5 ** needed[:, None, None]
    means = None if pairs is None else _first_means(jumps, fastest * 0.5**needed, pairs)
    step = jumps / TERMS
    for term in range(TERMS - 1, 0, -1):
        step[:, states, states] += 1
        step = jumps @ step / term
    step[:, states, states] += 1
    # Making each row add up to 1 stands for e^-qt, and keeps rounding from doubling each time.
    step /= step.sum(axis=2, keepdims=True)
    for done in range(int(needed.max())):
        unfinished = slice(None) if done < needed.min() else needed > done
        if means is not None:
            means[unfinished] = (means[unfinished] + step[unfinished] @ means[unfinished]) / 2
        squared = step[unfinished] @ step[unfinished]
        step[unfinished] = squared / squared.sum(axis=2, keepdims=True)
    return step, means
