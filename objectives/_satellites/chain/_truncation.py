"""The exact chain by its compiled kernel, which follows only the states that carry probability.

Let d(n) be the probability that is dropped just before step n, and N the Poisson number of steps in
the service life. No entry of P is negative and no row sums to more than 1, so the distribution at
step m is too low, in total, by at most d(0) + ... + d(m). For a reward between 0 and 1, at any time
in the service life,

    0 ≤ true value - computed value ≤ Σ d(n) · P(N ≥ n) = `left_out`.

The kernel adds up this sum as it goes. A design is accepted only if it is below `TOLERANCE` times
the smallest of its answers. States are dropped a whole level or stock at a time, and only if their
term is at most a cutoff. With a fixed cutoff, then,

    `left_out` ≤ cutoff · (levels + stocks) · steps.

Computed answers are lower bounds, so this gives a cutoff with which a second pass must succeed.
"""

import numpy as np

from objectives._quantity import FloatArray
from objectives._satellites.chain._lanes import kernel_inputs
from objectives._satellites.chain._layout import (
    AT_WORK,
    DOWN,
    IN_CHAIN,
    IN_STOCK,
    KINDS,
    LAUNCHING,
    LAYOUT,
    UP,
    Layout,
)
from objectives._satellites.chain._poisson import SERIES_TOLERANCE, PoissonWeights
from objectives._satellites.chain._transitions import Rewards

TOLERANCE = 1e-13
# The cutoffs of the first pass. They suffice for most unavailabilities above 1e-13, and for usage.
_FIRST_CUTOFF, _FIRST_CUTOFF_OF_USAGE = 1e-29, 1e-19
# Late in the first pass the answers are roughly known. The cutoff is then this · answer / Λ.
_RELATIVE_CUTOFF = TOLERANCE / 200


def truncated_series(
    rows: FloatArray, poisson: PoissonWeights, rewards: Rewards | None, may_drop: bool
) -> FloatArray:
    """Expectations by step, kind and design, for rows that agree in `shared_columns`."""
    cutoff = may_drop * (_FIRST_CUTOFF if rewards else _FIRST_CUTOFF_OF_USAGE)
    relative = may_drop * _RELATIVE_CUTOFF / poisson.events
    series, left_out = follow(rows, poisson, rewards, np.full(len(rows), cutoff), relative)
    if not left_out.any():
        return series
    allowed = TOLERANCE * _smallest_answer(Layout(*rows[:, LAYOUT].T), poisson, series)
    again = np.flatnonzero(left_out > allowed)
    if not len(again):
        return series
    layout = Layout(*rows[again, LAYOUT].T)
    edges = layout.planes.max() * layout.slots.max() + layout.spares.max() + 2
    rewards = rewards and (rewards[0][again], rewards[1][again])
    better, _ = follow(rows[again], poisson, rewards, allowed[again] / edges / poisson.most_steps)
    merged = np.zeros((max(len(series), len(better)), *series.shape[1:]))
    merged[: len(series)] = series
    merged[..., again] = 0
    merged[: len(better), :, again] = better
    return merged


def _smallest_answer(layout: Layout, poisson: PoissonWeights, series: FloatArray) -> FloatArray:
    """By design, a lower bound on each figure that is taken from the series, as a share of 1."""
    mean, final = poisson.mean(series), poisson.final(series)
    figures = [
        np.where(layout.minimum > 0, final[IN_CHAIN], 1),
        np.where(layout.spares > 0, mean[LAUNCHING], 1),
        np.where(layout.spares > 0, mean[IN_STOCK] / np.maximum(layout.spares, 1), 1),
        np.where(layout.lines > 0, mean[AT_WORK] / np.maximum(layout.lines, 1), 1),
    ]
    if series.shape[1] == KINDS:
        # At any time, there have been at most Λ steps with a probability of 1/2 or more.
        figures += [mean[DOWN], final[DOWN], series[: int(poisson.events) + 1, UP].min(axis=0) / 2]
    return np.asarray(np.min(figures, axis=0) / layout.copies)


def follow(
    rows: FloatArray,
    poisson: PoissonWeights,
    rewards: Rewards | None,
    cutoffs: FloatArray,
    relative_cutoff: float = 0.0,
) -> tuple[FloatArray, FloatArray]:
    """One pass: the expectations by step, kind and design, and each design's `left_out`."""
    from objectives._satellites.chain import _exact_kernel

    series = np.empty((poisson.most_steps, KINDS if rewards else UP, len(rows)))
    left_out = np.empty(len(rows))
    steps = _exact_kernel.follow(
        *kernel_inputs(rows, poisson.events, rewards, cutoffs),
        poisson.at_the_end,
        poisson.beyond,
        SERIES_TOLERANCE,
        relative_cutoff,
        series,
        left_out,
    )
    return series[:steps], left_out
