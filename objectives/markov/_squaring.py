"""exp(Qt) of small chains, by a short uniformised step that is squared up to t.

No term is negative, so a small probability keeps its digits. Stiffness costs its logarithm.
"""

import numpy as np

from objectives._quantity import FloatArray
from objectives.markov._chain import Chain, portions

TERMS = 15  # of a series in at most 1/2: the first one left out is below 1e-18


def squarings(jumps: FloatArray, states: int) -> FloatArray:
    """Enough that one step holds half a jump, even on a path that must visit every state."""
    return np.ceil(np.log2(2 * (jumps + states)))


def distribution(chain: Chain, rates: FloatArray, times: FloatArray) -> FloatArray:
    """The chance of each state at each design's time."""
    found = np.empty((len(rates), chain.size))
    for some in portions(len(rates), 16 * chain.size**2):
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
