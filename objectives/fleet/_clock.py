"""From readings after each step of a uniformised chain to readings at any time.

Times are shares of the service life. The steps taken by time t are Poisson, of mean events · t.
Their square root has a spread of 1/2 whatever the mean, so that is the scale on which a reading
can change, and on which times are sampled.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from objectives._quantity import FloatArray

_NODES = 12  # Gauss-Legendre nodes in each panel
_HALVINGS_AT_THE_START, _HALVINGS_AT_THE_END = 8, 4
_TIMES_AT_ONCE = 64
_KEPT_EVENTS = 600  # a clock of no more than these keeps its weights


def rounded_events(events: Any) -> Any:
    """A little more than enough, from few enough values that designs can share a clock."""
    return (2 * np.floor(np.sqrt(events) / 2 + 1)) ** 2


def _window(least: float, most: float) -> range:
    """Outside these steps, no Poisson law with a mean in this range has a chance of 1e-320."""
    return range(max(0, int(least - 39 * math.sqrt(least))), int(most + 39 * math.sqrt(most) + 250))


class Clock:
    """Σ `shares` · f(`times`) is the mean of f over the service life. The last time is its end."""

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
        # With a time just short of the end, a dip however late has a sample on either side.
        self.times = np.concatenate([[0], roots.ravel() ** 2, [1 - 1e-8, 1]])
        self.shares = np.concatenate([[0], (2 * roots * half * weights).ravel(), [0, 0]])

        self.most_steps = _window(events, events).stop
        steps = np.arange(self.most_steps)
        self._log_factorials = gammaln(steps + 1)
        self.at_the_end = self._poisson(np.array([events]), slice(None))[0]
        self.beyond = pdtrc(steps, events)  # the chance of more steps than each
        self._kept = None
        if events <= _KEPT_EVENTS:
            self._kept = self._poisson(events * self.times, slice(None))

    def _poisson(self, means: FloatArray, steps: slice) -> FloatArray:
        counts = np.arange(self.most_steps)[steps]
        logs = np.maximum(xlogy(1, means), -1e6)[:, None] * counts
        logs -= means[:, None] + self._log_factorials[steps]
        return np.where(logs < -708, 0, np.exp(np.maximum(logs, -708)))

    def sampled(self, readings: FloatArray) -> FloatArray:
        """(..., steps, readings) becomes (..., `times`, readings)."""
        if self._kept is None:
            return self.at(self.times, readings)
        return self._kept[:, : readings.shape[-2]] @ readings

    def at(self, times: FloatArray, readings: FloatArray) -> FloatArray:
        """The same, at any times in rising order."""

        def parts() -> Iterator[FloatArray]:
            for start in range(0, len(times), _TIMES_AT_ONCE):
                means = self.events * times[start : start + _TIMES_AT_ONCE]
                window = _window(means[0], means[-1])
                steps = slice(window.start, min(window.stop, readings.shape[-2]))
                yield self._poisson(means, steps) @ readings[..., steps, :]

        return np.concatenate(list(parts()), axis=-2)


clock_of = functools.lru_cache(maxsize=16)(Clock)
