"""Chains whose rates vary with time: the Kolmogorov forward equation dp/dt = p Q(t).

It is integrated piecewise between breakpoints, the times at which a rate jumps. Small chains are
solved in batches by `_radau`, and large ones one design at a time by SciPy's integrators.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import BoolArray, FloatArray, IntArray
from objectives.markov import _radau
from objectives.markov._chain import (
    MOST_SECONDS,
    NUMBERS_AT_ONCE,
    Chain,
    Unsolved,
    batches,
    for_each_state,
    starts_of,
    weighted_shares,
)
from objectives.markov._radau import RatesAt

_MOST_DENSE_STATES = 50
_FIRST_ATOL, _LEAST_ATOL = 1e-15, 1e-280
_ATOL_SHARE = 1e-9  # the greatest absolute tolerance, as a share of the smallest result
_MOST_DRIFT = 1e-7  # of the total probability from 1

MOST_BREAKPOINTS = 10_000
_SEARCH_GRID = np.linspace(0, 1, 257)
_EARLIEST = 1e-100  # of the horizon; a jump before then is taken to be at the start

_SPARSE_TOLERANCE = 1e-9
_FEWEST_STEPS = 16
_CALLS_A_JUMP = 5  # evaluations that the explicit method needs to stay stable
_FACTORISATIONS, _IMPLICIT_CALLS = 1_000, 30_000  # as the implicit method usually needs


class UpAndDown(NamedTuple):
    """The probabilities of up and down at the horizon, and the mean times in each until then."""

    up: FloatArray
    down: FloatArray
    time_up: FloatArray
    time_down: FloatArray


def follow(chain: Chain, rates_at: RatesAt, breakpoints: FloatArray) -> UpAndDown:
    """Solve a small chain. Each design's row of `breakpoints` ends with its horizon."""
    starts = starts_of(chain, None, (len(breakpoints),))
    weights = for_each_state(chain, chain.down, (len(breakpoints),))

    def solve(designs: IntArray, tolerances: FloatArray) -> FloatArray:
        own = starts[designs], weights[designs]
        values = _radau.integrate(chain, rates_at, designs, breakpoints[designs], tolerances, *own)
        return np.column_stack([_sums(values[:, :-2], weights[designs]), values[:, -2:]])

    return UpAndDown(*_to_relative_accuracy(solve, (len(breakpoints), 4), _numbers_each(chain)))


def up_and_down(
    chain: Chain,
    rates_at: RatesAt,
    breakpoints: FloatArray,
    *,
    stop_when_down: bool = False,
    averaged: bool = False,
    start: FloatArray | None = None,
    weights: FloatArray | None = None,
) -> FloatArray:
    """The probabilities of up and down at the horizon, for a chain of any size.

    With `averaged`, their means over the horizon. With a weight w from 0 to 1 for each state, the
    means of 1 - w and of w. `start` is the initial distribution, if there is one.
    """
    shape = (len(breakpoints),)
    used = (chain.sources != chain.targets) & ~(stop_when_down & chain.down[chain.sources])
    moving, starts = chain.keeping(used), starts_of(chain, start, shape)
    states = moving.reachable(starts.sum(axis=0) > 0)
    part, kept = moving.within(states)
    columns, starts = np.flatnonzero(used)[kept], starts[:, states]
    own = for_each_state(chain, chain.down if weights is None else weights, shape)[:, states]

    def its_rates(designs: IntArray, times: FloatArray) -> FloatArray:
        return rates_at(designs, times)[..., columns]

    def solve(designs: IntArray, tolerances: FloatArray) -> FloatArray:
        def at(time: float) -> FloatArray:
            return its_rates(designs, np.array([[time]]))[0, 0]

        if part.size <= _MOST_DENSE_STATES:
            given = breakpoints[designs], tolerances, starts[designs], own[designs]
            values = _radau.integrate(part, its_rates, designs, *given)
        else:
            design = designs[0]
            pairs = np.array([1 - own[design], own[design]])[: 2 * averaged]
            values = _integrate_sparse(
                part, at, breakpoints[design], starts[design], pairs, tolerances[0]
            )[None]
        shares = _sums(values[:, : part.size], own[designs])
        if averaged:
            spent = values[:, -2:].sum(axis=1, keepdims=True)
            np.divide(values[:, -2:], spent, out=shares, where=spent > 0)
        return shares

    return _to_relative_accuracy(solve, (*shape, 2), _numbers_each(part))


def _numbers_each(chain: Chain) -> int:
    is_dense = chain.size <= _MOST_DENSE_STATES
    return 4 * (_radau.STAGES * chain.size) ** 2 if is_dense else NUMBERS_AT_ONCE


def _to_relative_accuracy(
    solve: Callable[[IntArray, FloatArray], FloatArray], shape: tuple[int, int], numbers_each: int
) -> FloatArray:
    """Solve again with a smaller absolute tolerance wherever the answer is very small."""
    answers, designs = np.empty(shape), np.arange(shape[0])
    tolerances = np.full(shape[0], _FIRST_ATOL)
    while designs.size:
        for batch in batches(len(designs), numbers_each):
            answers[designs[batch]] = solve(designs[batch], tolerances[designs[batch]])
        smallest = np.abs(answers[designs, :2]).min(axis=1)
        wanted = np.maximum(_ATOL_SHARE * smallest, _LEAST_ATOL)
        again = (smallest > 0) & (wanted < tolerances[designs])
        tolerances[designs] = wanted / 100
        designs = designs[again]
    return np.maximum(answers, 0).T


def _sums(probabilities: FloatArray, weights: FloatArray) -> FloatArray:
    total = probabilities.sum(axis=1, keepdims=True)
    if not (np.abs(total - 1) <= _MOST_DRIFT).all():
        raise Unsolved("its fastest rates are too fast for the horizon, with rates that vary")
    return weighted_shares(probabilities, weights)


def find_breakpoints(
    differs: Callable[[IntArray, FloatArray], BoolArray], horizons: FloatArray
) -> FloatArray:
    """For each design, the last instant before each jump, padded with the horizon.

    Each jump is bracketed on a grid that is refined until its ends are adjacent floats. Given
    designs (d) and times (d, k), `differs` says which times are separated from the first by a jump.
    """
    breakpoints: list[FloatArray] = []
    start = horizons * _EARLIEST
    while (active := np.flatnonzero(start < horizons)).size:
        if len(breakpoints) > MOST_BREAKPOINTS:
            raise Unsolved(
                f"the rates jump more often than the limit of {MOST_BREAKPOINTS:,} times"
            )
        boundary, low, high = horizons.copy(), start[active], horizons[active]
        while active.size:
            times = np.minimum(low[:, None] + (high - low)[:, None] * _SEARCH_GRID, high[:, None])
            times[:, -1] = high
            past = differs(active, times)
            jumps = past.any(axis=1)
            first, rows = past.argmax(axis=1), np.arange(len(active))
            low, high = times[rows, first - 1], times[rows, first]
            boundary[active[jumps]] = low[jumps]
            unresolved = jumps & (np.nextafter(low, np.inf) < high)
            active, low, high = active[unresolved], low[unresolved], high[unresolved]
        breakpoints.append(boundary)
        start = np.nextafter(boundary, np.inf)
    return np.column_stack([*breakpoints, horizons])


def _integrate_sparse(
    chain: Chain,
    rates_at: Callable[[float], FloatArray],
    breakpoints: FloatArray,
    initial: FloatArray,
    averaged: FloatArray,
    atol: float,
) -> FloatArray:
    """The probability of each state at the horizon, by DOP853, or by Radau if it is stiff.

    After them comes the mean over the horizon of each row of weights in `averaged`.
    """
    from scipy import sparse
    from scipy.integrate import DOP853, Radau

    probabilities = np.append(initial, np.zeros(len(averaged)))
    if not breakpoints[-1]:
        return probabilities
    gains = averaged / breakpoints[-1]
    call_seconds = 5e-5 + 1e-8 * len(chain.sources)
    is_stiff = _is_stiff(chain, rates_at, breakpoints[-1], call_seconds)
    calls = 0
    for start, end in pairwise(np.unique(np.append(0, breakpoints))):
        earliest = max(np.nextafter(start, np.inf), end * 1e-100)

        def flows(time: float, low: float = earliest, high: float = end) -> FloatArray:
            return rates_at(min(max(time, low), high))

        def change(time: float, probabilities: FloatArray) -> Any:
            moving = flows(time) * probabilities[chain.sources]
            arriving = np.bincount(chain.targets, moving, chain.size)
            net = arriving - np.bincount(chain.sources, moving, chain.size)
            return np.append(net, gains @ probabilities[: chain.size])

        def jacobian(time: float, _: FloatArray) -> Any:
            rates = chain.sparse(flows(time))
            matrix = rates.T - sparse.diags_array(rates.sum(axis=1))
            if len(gains):
                corner = sparse.csr_array((len(gains), len(gains)))
                matrix = sparse.block_array([[matrix, None], [sparse.csr_array(gains), corner]])
            return matrix.tocsc()

        # SciPy's error is a root mean square, which would let one state's hide among the rest.
        share = 1 / np.sqrt(chain.size)
        limits = {"rtol": _SPARSE_TOLERANCE * share, "atol": atol * share}
        limits |= {"max_step": breakpoints[-1] / _FEWEST_STEPS, "first_step": (end - start) * 1e-6}
        method, extra = (Radau, {"jac": jacobian}) if is_stiff else (DOP853, {})
        with np.errstate(all="ignore"):
            solver = method(change, start, probabilities, end, **limits, **extra)
            while (
                solver.status == "running"
                and (calls + solver.nfev) * call_seconds < 2 * MOST_SECONDS
            ):
                solver.step()
        if solver.status != "finished":
            raise _too_slow(chain)
        probabilities, calls = solver.y, calls + solver.nfev
    return probabilities


def _is_stiff(
    chain: Chain, rates_at: Callable[[float], FloatArray], horizon: float, call_seconds: float
) -> bool:
    """Whether the implicit method is estimated to cost less than the explicit one."""
    from objectives.markov._elimination import plan

    times = horizon * (np.arange(16) + 0.5) / 16
    fastest = np.mean([np.bincount(chain.sources, rates_at(t), 1).max() for t in times])
    explicit = _CALLS_A_JUMP * fastest * horizon * call_seconds
    if explicit < _IMPLICIT_CALLS * call_seconds:
        return False
    links = chain.sparse(np.ones(len(chain.sources)))
    if plan(links, min(explicit, 2 * MOST_SECONDS) / _FACTORISATIONS):
        return True
    if explicit > 2 * MOST_SECONDS:
        raise _too_slow(chain)
    return False


def _too_slow(chain: Chain) -> Unsolved:
    return Unsolved(
        f"{chain.size:,} states with rates that vary cannot be integrated to the horizon in the "
        f"limit of about {2 * MOST_SECONDS} s"
    )
