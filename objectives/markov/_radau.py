"""Small chains whose rates change with time, by Radau IIA collocation of order 9.

The method is implicit, so stiffness does not shorten its steps. Designs advance together, but each
at its own pace, so that a figure does not depend on what else is in the batch.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Legendre

from objectives._quantity import FloatArray, IntArray
from objectives.markov._chain import Chain, Unsolved

# Given designs (d) and times (d, k), the rates (d, k, transitions).
RatesAt = Callable[[IntArray, FloatArray], FloatArray]

STAGES = 5
TOLERANCE = 1e-9  # between a step and its two halves, which are then kept
MOST_STEPS = 20_000  # besides those that breaks call for
_FEWEST_STEPS = 8
_PROBES = np.logspace(-15, 0, 16)  # shares of a step


def _tableau() -> tuple[FloatArray, Any]:
    roots = (Legendre.basis(STAGES) - Legendre.basis(STAGES - 1)).roots()
    nodes = (np.sort(np.real(roots)) + 1) / 2
    nodes[-1] = 1
    powers = np.arange(1, STAGES + 1)
    integrals = nodes[:, None] ** powers / powers
    return nodes, np.linalg.solve((nodes[:, None] ** (powers - 1)).T, integrals.T).T


_NODES, _WEIGHTS = _tableau()


def integrate(
    chain: Chain, rates_at: RatesAt, designs: IntArray, stops: FloatArray, floors: FloatArray
) -> FloatArray:
    """For each design, the chance of each state at its last stop, then the time spent up and down.

    No step crosses a stop. Errors below a design's floor are not held against a small probability.
    """
    horizons = stops[:, -1]
    values = np.zeros((len(designs), chain.size + 2))
    values[:, chain.initial] = 1
    now, strides = np.zeros(len(designs)), horizons / 1024
    floor = floors[:, None] * np.ones(chain.size + 2)
    floor[:, -2:] *= horizons[:, None]
    at_stop = np.ones(len(designs), dtype=bool)
    for _ in range(MOST_STEPS + 20 * stops.shape[1]):
        going = np.flatnonzero(now < horizons)
        if not going.size:
            return values
        start, before = now[going], values[going]
        stop = np.where(stops[going] > start[:, None], stops[going], np.inf).min(axis=1)
        if (fresh := at_stop[going]).any():
            some = going[fresh]
            reach = np.minimum(strides[some], (stop - start)[fresh])
            safe = _safe_stride(rates_at, designs[some], start[fresh], reach)
            strides[some] = np.minimum(strides[some], safe)
        end = np.minimum(np.maximum(start + strides[going], np.nextafter(start, np.inf)), stop)
        middle = start + (end - start) / 2
        whole = _step(chain, rates_at, designs[going], before, start, end)
        halves = _step(chain, rates_at, designs[going], before, start, middle)
        halves = _step(chain, rates_at, designs[going], halves, middle, end)
        error = (np.abs(whole - halves) / (floor[going] + TOLERANCE * np.abs(halves))).max(axis=1)
        good = error <= 1
        values[going[good]], now[going[good]] = halves[good], end[good]
        at_stop[going] = good & (end == stop)
        stride = (end - start) * np.clip(0.8 * (error + 1e-30) ** (-1 / (STAGES + 3)), 0.1, 4)
        stride = np.where(at_stop[going], np.maximum(stride, strides[going]), stride)
        strides[going] = np.minimum(stride, horizons[going] / _FEWEST_STEPS)
        if not (good | (end > np.nextafter(start, np.inf))).all():
            break
    raise Unsolved(f"the rates change too sharply to follow in the limit of {MOST_STEPS:,} steps")


def _safe_stride(
    rates_at: RatesAt, designs: IntArray, start: FloatArray, reach: FloatArray
) -> FloatArray:
    """No node lies at a step's start, so a long step would pass over a brief burst there."""
    offsets = reach[:, None] * _PROBES
    earliest = np.nextafter(start, np.inf)[:, None]
    rates = rates_at(designs, np.maximum(start[:, None] + offsets, earliest))
    changed = np.abs(rates - rates[:, :1]) > 1e-3 * rates.max(axis=1, keepdims=True)
    return 100 * np.where(changed.any(axis=2), offsets, np.inf).min(axis=1)


def _step(
    chain: Chain,
    rates_at: RatesAt,
    designs: IntArray,
    values: FloatArray,
    start: FloatArray,
    end: FloatArray,
) -> FloatArray:
    count, size, length = len(designs), chain.size, (end - start)[:, None]
    times = start[:, None] + length * _NODES
    times = np.clip(times, np.nextafter(start, np.inf)[:, None], end[:, None])
    jumps = rates_at(designs, times) * length[:, :, None]
    flows = chain.dense(jumps.reshape(count * STAGES, len(chain.sources))).reshape(
        count, STAGES, size, size
    )
    states = np.arange(size)
    flows[..., states, states] = 0
    flows[..., states, states] = -flows.sum(axis=3)
    # Stage i is p + Σ_j a_ij · (stage j) · Q(t_j) h.
    system = -_WEIGHTS[:, None, :, None] * flows.transpose(0, 3, 1, 2)[:, None]
    system = system.reshape(count, STAGES * size, STAGES * size) + np.eye(STAGES * size)
    known = np.tile(values[:, :size], STAGES)[..., None]
    stages = np.linalg.solve(system, known)
    # Pivoting leaves the rounding of large probabilities in small ones; one correction removes it.
    stages += np.linalg.solve(system, known - system @ stages)
    stages = stages.reshape(count, STAGES, size)
    spent = length * (_WEIGHTS[-1] @ stages)
    up, down = spent[:, ~chain.down].sum(axis=1), spent[:, chain.down].sum(axis=1)
    return np.column_stack([stages[:, -1], values[:, -2] + up, values[:, -1] + down])
