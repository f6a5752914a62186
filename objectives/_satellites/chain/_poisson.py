"""The Poisson weights that turn expectations by step into expectations by time.

Times are fractions of the service life. The square root of a Poisson count has a standard
deviation near 1/2 whatever its mean, so the time grid is evenly spaced in √(Λt).

A series has its steps along the first axis, and is taken as 0 after its end.
"""

import functools
import math
from typing import Any

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from objectives._quantity import FloatArray

SERIES_TOLERANCE = 1e-15  # The weight of the steps not taken, relative to the smallest answer.

_NODES = 12  # Gauss-Legendre nodes in each panel
_HALVINGS_AT_THE_START, _HALVINGS_AT_THE_END = 8, 4
_TIMES_AT_ONCE = 64
_KEPT_EVENTS = 600  # Up to this rate, the weights of the whole time grid are stored.


def rounded_events(events: Any, spacing: int = 2) -> Any:
    """Round √Λ up to a multiple of `spacing`, so that designs can share their Poisson weights."""
    return (spacing * np.floor(np.sqrt(np.maximum(events, 1)) / spacing + 1)) ** 2


def _window(least: float, most: float) -> range:
    """The steps outside which every Poisson law with a mean in this range is below 1e-320."""
    return range(max(0, int(least - 39 * math.sqrt(least))), int(most + 39 * math.sqrt(most) + 250))


class PoissonWeights:
    """The weights for a rate of Λ = `events` steps in the service life.

    Σ `quadrature` · f(`times`) is the mean of f over the service life. The last time is its end.
    """

    def __init__(self, events: float) -> None:
        self.events = events
        span = round(math.sqrt(events))
        edges = np.concatenate(
            [
                [0],
                0.5 ** np.arange(_HALVINGS_AT_THE_START, 0, -1),
                np.arange(1, span),
                span - 0.5 ** np.arange(1, _HALVINGS_AT_THE_END + 1),
                [span],
            ]
        )
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        half = np.diff(edges)[:, None] / (2 * span)
        roots = edges[:-1, None] / span + half * (1 + nodes)
        # The time just before the end gives even a very late dip a sample on each side.
        self.times = np.concatenate([[0], roots.ravel() ** 2, [1 - 1e-8, 1]])
        self.quadrature = np.concatenate([[0], (2 * roots * half * weights).ravel(), [0, 0]])

        self.most_steps = _window(events, events).stop
        steps = np.arange(self.most_steps)
        self._log_factorials = gammaln(steps + 1)
        self.at_the_end = self.of_steps(np.array([events]), slice(None))[0]
        self.beyond = pdtrc(steps, events)  # the probability of more steps than each
        self._kept = np.empty((len(self.times), 0))

    def of_steps(self, means: FloatArray, steps: slice) -> FloatArray:
        """Poisson(n; mean), by mean and step n."""
        counts = np.arange(self.most_steps)[steps]
        logs = np.maximum(xlogy(1, means), -1e6)[:, None] * counts
        logs -= means[:, None] + self._log_factorials[steps]
        return np.where(logs < -708, 0, np.exp(np.maximum(logs, -708)))

    def mean(self, series: FloatArray) -> FloatArray:
        """The mean over the service life, by ∫ Poisson(n; Λt) dt = P(more than n steps) / Λ."""
        return _weighted(self.beyond, series) / self.events

    def final(self, series: FloatArray) -> FloatArray:
        """The value at the end of the service life."""
        return _weighted(self.at_the_end, series)

    def sampled(self, series: FloatArray) -> FloatArray:
        """The value at each of `times`, along the first axis."""
        if self.events > _KEPT_EVENTS:
            return self.at(self.times, series)
        kept = self._kept
        if kept.shape[1] < len(series):
            kept = self._kept = self.of_steps(self.events * self.times, slice(len(series) * 5 // 4))
        return _weighted(kept, series)

    def at(self, times: FloatArray, series: FloatArray) -> FloatArray:
        """The same, at any times in rising order."""
        parts = []
        for start in range(0, len(times), _TIMES_AT_ONCE):
            means = self.events * times[start : start + _TIMES_AT_ONCE]
            window = _window(means[0], means[-1])
            steps = slice(window.start, min(window.stop, len(series)))
            parts.append(_weighted(self.of_steps(means, steps), series[steps]))
        return np.concatenate(parts)


def _weighted(weights: FloatArray, series: FloatArray) -> FloatArray:
    flat = weights[..., : len(series)] @ series.reshape(len(series), math.prod(series.shape[1:]))
    return np.asarray(flat).reshape(*weights.shape[:-1], *series.shape[1:])


poisson_weights = functools.lru_cache(maxsize=16)(PoissonWeights)
