"""The probability that the satellites working meet the requirement, given their brief outages."""

from typing import Any

import numpy as np
from scipy.special import bdtr, bdtrc

from objectives._quantity import FloatArray
from objectives.simulation._continuation import Rows


def rewards_of(slots: int, required: int, share_out: Any, performance: Rows | None) -> FloatArray:
    """By run and a plane's working count, the probabilities that the requirement is met, and not.

    Each row of `performance` adds its step in q times a binomial tail. The chain computes the same
    rewards by another route on purpose, so that each model tests the other.
    """
    rows = performance if performance and required <= slots else ((required, 1.0),)
    out = np.ravel(share_out)
    rewards, reached = np.zeros((len(out), slots + 1, 2)), 0.0
    met, missed = rewards.T
    for count, probability in rows:
        step, reached, fewest = probability - reached, probability, int(count)
        if step:
            enough = np.arange(fewest, slots + 1)[:, None]
            met[fewest:] += step * bdtr(enough - fewest, enough, out)
            missed[fewest:] += step * bdtrc(enough - fewest, enough, out)
            missed[:fewest] += step
    missed += 1 - reached
    return np.clip(rewards, 0, 1)
