"""The transient solution of the chain by uniformisation, for many designs at once.

With a rate Λ that no state's exit rate exceeds, P = I + Q/Λ is a stochastic matrix, and

    E[r(X(t))] = Σ Poisson(n; Λt) · p(0) Pⁿ r    over n = 0, 1, ...

for a reward vector r. Every term is positive, so small probabilities keep their precision.

Times are fractions of the service life. The square root of a Poisson count has a standard
deviation near 1/2 whatever its mean, so the time grid is evenly spaced in √(Λt).
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from objectives._quantity import FloatArray, IntArray
from objectives._satellites.chain._layout import (
    LAYOUT,
    RATES,
    Layout,
    Rates,
    check_size,
    is_approximate,
    layout_in,
    most_events,
    states,
)
from objectives._satellites.chain._transitions import (
    STEPS_AT_ONCE,
    ApproximateChain,
    ExactChain,
    Rewards,
)

_NODES = 12  # Gauss-Legendre nodes in each panel
_HALVINGS_AT_THE_START, _HALVINGS_AT_THE_END = 8, 4
_TIMES_AT_ONCE = 64
_KEPT_EVENTS = 600  # Up to this rate, the weights of the whole time grid are stored.
_STATES_AT_ONCE = 1 << 13  # This many, over all the designs of a group, stay in the cache.
_KEPT_STATES = 1 << 13
_TRUNCATION_ERROR = 1e-15  # relative to the smallest answer


def rounded_events(events: Any) -> Any:
    """Round Λ up to one of a few values, so that designs can share their Poisson weights."""
    return (2 * np.floor(np.sqrt(events) / 2 + 1)) ** 2


def _window(least: float, most: float) -> range:
    """The steps outside which every Poisson law with a mean in this range is below 1e-320."""
    return range(max(0, int(least - 39 * math.sqrt(least))), int(most + 39 * math.sqrt(most) + 250))


class PoissonWeights:
    """The weights that turn expectations by step into expectations by time.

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
        self.at_the_end = self._poisson(np.array([events]), slice(None))[0]
        self.beyond = pdtrc(steps, events)  # the probability of more steps than each
        self._kept = None
        if events <= _KEPT_EVENTS:
            self._kept = self._poisson(events * self.times, slice(None))

    def _poisson(self, means: FloatArray, steps: slice) -> FloatArray:
        counts = np.arange(self.most_steps)[steps]
        logs = np.maximum(xlogy(1, means), -1e6)[:, None] * counts
        logs -= means[:, None] + self._log_factorials[steps]
        return np.where(logs < -708, 0, np.exp(np.maximum(logs, -708)))

    def sampled(self, expectations: FloatArray) -> FloatArray:
        """(..., steps, expectations) becomes (..., `times`, expectations)."""
        if self._kept is None:
            return self.at(self.times, expectations)
        return self._kept[:, : expectations.shape[-2]] @ expectations

    def at(self, times: FloatArray, expectations: FloatArray) -> FloatArray:
        """The same, at any times in rising order."""

        def parts() -> Iterator[FloatArray]:
            for start in range(0, len(times), _TIMES_AT_ONCE):
                means = self.events * times[start : start + _TIMES_AT_ONCE]
                window = _window(means[0], means[-1])
                steps = slice(window.start, min(window.stop, expectations.shape[-2]))
                yield self._poisson(means, steps) @ expectations[..., steps, :]

        return np.concatenate(list(parts()), axis=-2)


poisson_weights = functools.lru_cache(maxsize=16)(PoissonWeights)
_kept_chain = functools.lru_cache(maxsize=64)(ExactChain)


class Solution(NamedTuple):
    places: IntArray  # among the rows
    layout: Layout
    poisson: PoissonWeights
    expectations: FloatArray  # by design, step and kind


def solve(
    rows: FloatArray, rewards: Callable[[Layout, FloatArray], Rewards] | None = None
) -> Iterator[Solution]:
    """Step the rows of `design_rows`, together where they share a layout and a rate Λ.

    Each row is in one solution, whose expectations are those of `ExactChain.steps`. With `rewards`,
    the series is summed until the smaller of up and down has full relative precision.
    """
    needed = most_events(Layout(*rows[:, LAYOUT].T), Rates(*rows[:, RATES].T))
    events = rounded_events(needed)
    groups: dict[tuple[float, ...], list[int]] = {}
    for place, key in enumerate(np.column_stack([rows[:, LAYOUT], events]).tolist()):
        groups.setdefault(tuple(key), []).append(place)
    for first, *_ in groups.values():
        check_size(layout_in(rows[first]), events[first])

    for members in groups.values():
        layout, poisson = layout_in(rows[members[0]]), poisson_weights(events[members[0]])
        size, is_exact = states(layout), not is_approximate(layout)
        make = _kept_chain if size <= _KEPT_STATES else ExactChain
        chain = make(layout) if is_exact else ApproximateChain(layout)
        at_once = max(1, _STATES_AT_ONCE // max(size, poisson.most_steps // 8)) if is_exact else 1
        for start in range(0, len(members), at_once):
            places = np.array(members[start : start + at_once])
            each_step = Rates(*rows[places, RATES].T).over(poisson.events)
            steps = chain.steps(each_step, rewards(layout, rows[places]) if rewards else None)
            yield Solution(
                places, layout, poisson, _truncated(steps, poisson, bool(rewards) and is_exact)
            )


def _truncated(steps: Iterator[FloatArray], poisson: PoissonWeights, relative: bool) -> FloatArray:
    blocks, final = [], np.zeros(())
    for start in range(0, poisson.most_steps - STEPS_AT_ONCE, STEPS_AT_ONCE):
        blocks.append(next(steps))
        final = final + poisson.at_the_end[start : start + STEPS_AT_ONCE] @ blocks[-1]
        smallest = final.min() if relative else 1
        if poisson.beyond[start + STEPS_AT_ONCE - 1] <= _TRUNCATION_ERROR * smallest:
            break
    return np.concatenate(blocks, axis=1)
