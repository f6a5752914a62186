"""The matrix exponential of a small chain, by scaling and squaring of a uniformised series.

With Λ the greatest exit rate, h = t / 2^s and B = (Q + Λ I) h, which has no negative entry:

    exp(Q t) = (e^(-Λh) Σ B^k / k!)^(2^s)

No term is negative, so a small probability keeps its relative accuracy. The cost grows with log Λt.
"""

import numpy as np

from objectives._quantity import FloatArray
from objectives.markov._chain import Chain, batches

TERMS = 15  # of a series in at most 1/2: the first one left out is below 1e-18


def squarings(jumps: FloatArray, states: int) -> FloatArray:
    """The exponent s that leaves half a jump per step, even on a path through every state."""
    return np.ceil(np.log2(2 * (jumps + states)))


def distribution(chain: Chain, rates: FloatArray, times: FloatArray) -> FloatArray:
    """The probability of each state at each design's time."""
    found = np.empty((len(rates), chain.size))
    for some in batches(len(rates), 16 * chain.size**2):
        expected_jumps = chain.dense(rates[some] * times[some, None])
        found[some] = _exponential(expected_jumps)[:, chain.initial]
    return found


def _exponential(jumps: FloatArray) -> FloatArray:
    states = np.arange(jumps.shape[1])
    leaving = jumps.sum(axis=2)
    fastest = leaving.max(axis=1)
    jumps[:, states, states] += fastest[:, None] - leaving
    needed = squarings(fastest, len(states))
    jumps *= 0.5 ** needed[:, None, None]
    step = jumps / TERMS
    for term in range(TERMS - 1, 0, -1):
        step[:, states, states] += 1
        step = jumps @ step / term
    step[:, states, states] += 1
    # Making each row add up to 1 stands for e^-qt, and keeps rounding from doubling each time.
    step /= step.sum(axis=2, keepdims=True)
    for done in range(int(needed.max())):
        unfinished = slice(None) if done < needed.min() else needed > done
        squared = step[unfinished] @ step[unfinished]
        step[unfinished] = squared / squared.sum(axis=2, keepdims=True)
    return step
