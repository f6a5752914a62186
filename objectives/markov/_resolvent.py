"""The transient solution of a large, stiff chain, by extrapolated implicit Euler steps.

A step of length 1/n multiplies by the resolvent n (n I - Q)⁻¹, which needs no subtraction. After k
steps the result y_k is the mean of y(T), where T has the Erlang distribution with shape k and rate
n. Weights w_k are chosen so that

    Σ w_k y_k = y(1)

holds for every polynomial y up to some degree. The number of stages n grows until two degrees, and
two successive values of n, agree. The integral of y up to T has the mean (y_1 + ... + y_k) / n,
so the same weights give the average of y over time.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import isqrt, prod
from typing import Any

import numpy as np
from scipy import sparse

from objectives._quantity import FloatArray
from objectives.markov import _kernel
from objectives.markov._elimination import EliminationPlan, Factors, plan

_STAGES = (100, 400, 1600, 6400, 25600)
_DEGREES = (12, 14)
_AGREEMENT = 1e-9
_ROUGH_AGREEMENT = 1e-5  # with the last count of stages, whose error is thousands of times greater
_KRYLOV = 40
_USUAL_SOLVES = 750  # of the first two counts of stages
_USUAL_SWEEPS = 100  # at most, for one solve by an iteration that suits the chain
_CHEAP_SECONDS = 0.3  # of an elimination that is not worth avoiding
_MOST_SWEEPS = 2_000
_CONVERGED = 1e-13  # the greatest relative change in a sweep that has converged

# From the probabilities of starting in each state, the mean time in each before killing.
Occupancy = Callable[[FloatArray], FloatArray]


class _OverBudget(Exception):
    pass


class _WorkLeft:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def spend(self, seconds: float) -> None:
        self.seconds -= seconds
        if self.seconds < 0:
            raise _OverBudget


def solve(
    rates: Any,
    weights: FloatArray,
    seconds: float,
    start: FloatArray | None = None,
    averaged: bool = False,
) -> FloatArray | None:
    """The means of 1 - w and of w at time 1, or until then. None if `seconds` is too few.

    Elimination always works, but its fill-in is expensive in a densely connected chain. Iteration
    is fast if the chain makes few jumps in a step, however fast they are. So a cheap elimination
    comes first, then a short iteration, and only then an expensive run of either.
    """
    start = np.eye(1, len(weights))[0] if start is None else start
    kinds = np.array([1.0 - weights, weights])

    def attempt(planned: EliminationPlan | None, allowed: float) -> FloatArray | None:
        try:
            return _extrapolated(rates, kinds, start, averaged, planned, _WorkLeft(allowed))
        except _OverBudget:
            return None

    if planned := plan(rates, min(_CHEAP_SECONDS, seconds / 3)):
        return attempt(planned, seconds)
    short = min(_USUAL_SOLVES * _USUAL_SWEEPS * _sweep_seconds(rates), seconds / 2)
    if (means := attempt(None, short)) is not None:
        return means
    return attempt(plan(rates, seconds / 3), seconds)


def _sweep_seconds(rates: Any) -> float:
    return float(rates.nnz + 3 * rates.shape[0]) * 1e-9


def _by_elimination(
    rates: Any, planned: EliminationPlan, leak: int, solves: int, budget: _WorkLeft
) -> Occupancy:
    each = (len(planned.later) + 8 * len(planned.order)) * 2e-9
    budget.spend(planned.seconds + solves * each)
    factors = Factors(rates, planned, leak)
    if factors.eliminated < len(planned.order):
        raise _OverBudget
    return factors.occupancy


def _by_sweeps(rates: Any, leak: int, budget: _WorkLeft) -> Occupancy:
    """Solve by Gauss-Seidel iteration, for a chain whose elimination has too much fill-in.

    The number of sweeps depends on the embedded jump chain, so fast repairs do not increase it.
    The first solve rises from zero. A slow mode then has its full size, so that it cannot pass
    for convergence, and later solves may start from a guess.
    """
    leaving = rates.sum(axis=1) + leak
    arrivals = _kernel.rows_of(sparse.csr_array(sparse.diags_array(1 / leaving) @ rates.T))
    each, is_first = _sweep_seconds(rates), True

    def occupancy(start: FloatArray) -> FloatArray:
        nonlocal is_first
        base, times = start / leaving, start * (0.0 if is_first else 1 / leak)
        is_first = False
        for sweeps in range(_MOST_SWEEPS):
            budget.spend(each)
            if _kernel.sweep(*arrivals, base, times, sweeps % 2 == 1) <= _CONVERGED:
                return times
        raise _OverBudget

    return occupancy


def _extrapolated(
    rates: Any,
    kinds: FloatArray,
    start: FloatArray,
    averaged: bool,
    planned: EliminationPlan | None,
    budget: _WorkLeft,
) -> FloatArray | None:
    previous = np.full(2, np.nan)
    for stages in _STAGES:
        counts = [_counts(stages, degree) for degree in _DEGREES]
        solves = max(counts[-1])
        if planned:
            occupancy = _by_elimination(rates, planned, stages, solves, budget)
        else:
            occupancy = _by_sweeps(rates, stages, budget)
        probabilities, seen = start, [np.zeros(2)]
        for _ in range(solves):
            probabilities = occupancy(probabilities)
            probabilities /= probabilities.sum()
            seen.append(kinds @ probabilities)
        values = np.cumsum(seen, axis=0) / stages if averaged else np.array(seen)
        lower, means = (_weights(stages, each) @ values[list(each)] for each in counts)
        if (
            np.allclose(lower, means, rtol=_AGREEMENT, atol=1e-280)
            and np.allclose(previous, means, rtol=_ROUGH_AGREEMENT, atol=1e-280)
            and not _oscillates(occupancy, start, stages)
        ):
            return np.maximum(means, 0) / means.sum()
        previous = means
    return None


def _counts(stages: int, degree: int) -> tuple[int, ...]:
    """The step counts k to combine, spaced by about one standard deviation of the Erlang time."""
    spacing = isqrt(stages) * 4 // 5
    return tuple(stages + spacing * (place - degree // 2) for place in range(degree + 1))


@cache
def _weights(stages: int, counts: tuple[int, ...]) -> FloatArray:
    """Σ w_k y_k = y(1) for a polynomial y, since t^m gives y_k = k(k+1)...(k+m-1) / stages^m."""
    weights = []
    for count in counts:
        # Lagrange's polynomial in rising powers r_m, by (k - c) r_m = r_(m+1) - (m + c) r_m.
        terms = [1]
        others = [other for other in counts if other != count]
        for other in others:
            pairs = enumerate(zip([0, *terms], [*terms, 0], strict=True))
            terms = [lower - (m + other) * same for m, (lower, same) in pairs]
        value = sum(term * stages**m for m, term in enumerate(terms))
        weights.append(float(Fraction(value, prod(count - other for other in others))))
    return np.array(weights)


def _oscillates(occupancy: Occupancy, start: FloatArray, stages: int) -> bool:
    """Whether Arnoldi's method finds a lasting oscillation that Erlang smoothing would hide."""
    basis = np.zeros((_KRYLOV + 1, len(start)))
    hessenberg = np.zeros((_KRYLOV + 1, _KRYLOV))
    basis[0] = start
    for k in range(_KRYLOV):
        vector = stages * (occupancy(np.maximum(basis[k], 0)) - occupancy(np.maximum(-basis[k], 0)))
        for _ in range(2):
            overlaps = basis[: k + 1] @ vector
            hessenberg[: k + 1, k] += overlaps
            vector -= overlaps @ basis[: k + 1]
        hessenberg[k + 1, k] = np.linalg.norm(vector)
        if hessenberg[k + 1, k] < 1e-12:
            break
        basis[k + 1] = vector / hessenberg[k + 1, k]
    values, vectors = np.linalg.eig(hessenberg[: k + 1, : k + 1])
    converged = np.abs(hessenberg[k + 1, k] * vectors[-1]) < 1e-4 * np.abs(values)
    exponents = stages * (1 - 1 / values[converged])  # eigenvalues of Qt
    return bool(((exponents.real > -20) & (np.abs(exponents.imag) > 2 * np.sqrt(stages))).any())
