"""Solves dp/dt = p Q(t) for a small chain, by Radau IIA collocation of order 9.

A step of length h from time t solves for the stages Y_i, of which the last is p(t + h):

    Y_i = p(t) + h Σ_j a_ij Y_j Q(t + c_j h)

The method is implicit, so stiffness does not shorten its steps. The error is estimated by step
doubling. Each design has its own step size, so its result does not depend on the rest of the batch.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial import Legendre

from objectives._quantity import FloatArray, IntArray
from objectives.markov._chain import Chain, Unsolved

# Given designs (d) and times (d, k), the rates (d, k, transitions).
RatesAt = Callable[[IntArray, FloatArray], FloatArray]

STAGES = 5
TOLERANCE = 1e-9  # between a step and its two halves, which are then kept
MOST_STEPS = 20_000  # besides those that breakpoints call for
_FEWEST_STEPS = 8
_PROBES = np.logspace(-15, 0, 16)  # shares of a step


def _tableau() -> tuple[FloatArray, Any]:
    """The nodes c and the matrix a of the Butcher tableau."""
    roots = (Legendre.basis(STAGES) - Legendre.basis(STAGES - 1)).roots()
    nodes = (np.sort(np.real(roots)) + 1) / 2
    nodes[-1] = 1
    powers = np.arange(1, STAGES + 1)
    integrals = nodes[:, None] ** powers / powers
    return nodes, np.linalg.solve((nodes[:, None] ** (powers - 1)).T, integrals.T).T


_NODES, _WEIGHTS = _tableau()


def integrate(
    chain: Chain,
    rates_at: RatesAt,
    designs: IntArray,
    breakpoints: FloatArray,
    tolerances: FloatArray,
    starts: FloatArray,
    weights: FloatArray,
) -> FloatArray:
    """For each design, the final probability of each state, then the integrals of 1 - w and w.

    No step crosses a breakpoint, and the last breakpoint is the horizon. `tolerances` has each
    design's absolute tolerance, `starts` its initial distribution and `weights` its w.
    """
    horizons = breakpoints[:, -1]
    values = np.zeros((len(designs), chain.size + 2))
    values[:, :-2] = starts
    now, step_sizes = np.zeros(len(designs)), horizons / 1024
    atol = tolerances[:, None] * np.ones(chain.size + 2)
    atol[:, -2:] *= horizons[:, None]
    at_boundary = np.ones(len(designs), dtype=bool)
    for _ in range(MOST_STEPS + 20 * breakpoints.shape[1]):
        active = np.flatnonzero(now < horizons)
        if not active.size:
            return values
        start, before = now[active], values[active]
        boundary = np.where(breakpoints[active] > start[:, None], breakpoints[active], np.inf).min(
            axis=1
        )
        if (fresh := at_boundary[active]).any():
            restarted = active[fresh]
            reach = np.minimum(step_sizes[restarted], (boundary - start)[fresh])
            safe = _first_step_size(rates_at, designs[restarted], start[fresh], reach)
            step_sizes[restarted] = np.minimum(step_sizes[restarted], safe)
        end = np.minimum(
            np.maximum(start + step_sizes[active], np.nextafter(start, np.inf)), boundary
        )
        middle = start + (end - start) / 2
        step = partial(_step, chain, rates_at, designs[active], weights[active])
        whole = step(before, start, end)
        halves = step(before, start, middle)
        halves = step(halves, middle, end)
        error = (np.abs(whole - halves) / (atol[active] + TOLERANCE * np.abs(halves))).max(axis=1)
        accepted = error <= 1
        values[active[accepted]], now[active[accepted]] = halves[accepted], end[accepted]
        at_boundary[active] = accepted & (end == boundary)
        step_size = (end - start) * np.clip(0.8 * (error + 1e-30) ** (-1 / (STAGES + 3)), 0.1, 4)
        step_size = np.where(
            at_boundary[active], np.maximum(step_size, step_sizes[active]), step_size
        )
        step_sizes[active] = np.minimum(step_size, horizons[active] / _FEWEST_STEPS)
        if not (accepted | (end > np.nextafter(start, np.inf))).all():
            break
    raise Unsolved(f"the rates change too sharply to follow in the limit of {MOST_STEPS:,} steps")


def _first_step_size(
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
    weights: FloatArray,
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
    up, down = (spent * (1 - weights)).sum(axis=1), (spent * weights).sum(axis=1)
    return np.column_stack([stages[:, -1], values[:, -2] + up, values[:, -1] + down])
