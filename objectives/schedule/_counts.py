"""The distribution of the number of satellites up, from its probability generating function.

Satellites are independent, except that those on one launcher are lost together. So with n
satellites that are each up with probability p, on a launcher that fails with probability f,

    G(z) = E[z^N] = Π (f + (1 - f) (1 - p + p z)^n).

G is a polynomial of degree below M. Its values at the M-th roots of unity are the discrete Fourier
transform of the distribution of N, so the product is the exact convolution. Rounding leaves an
absolute error near 1e-14, or 1e-12 with thousands of satellites.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from objectives._quantity import FloatArray, IntArray

ComplexArray = NDArray[np.complex128]
Steps = tuple[tuple[int, float], ...]  # (j, q): q holds from j satellites up; 0 below the first

_CELLS_AT_ONCE = 1 << 15  # This many stay in the processor's cache.
_FEW_ROOTS = 48  # Up to this many, finding the negligible ones costs more than it saves.
_LOG_NEGLIGIBLE = -39.0


class Binomials(NamedTuple):
    """Groups of like satellites, at several points. A point is a day and a parameter sample."""

    size: IntArray  # n, by group
    up: FloatArray  # p, by group and point
    launcher: IntArray  # the same number for groups that share a launcher; -1 once in orbit
    launch_failure: float  # f

    @property
    def length(self) -> int:
        """M, which is odd so that every root but 1 has a conjugate."""
        return (int(self.size.sum()) + 1) | 1


def expectation(groups: Binomials, steps: Steps) -> FloatArray:
    """E[q(N)] at each point, by Parseval's identity.

    >>> pair = Binomials(np.array([2]), np.array([[0.9]]), np.array([0]), 0.5)
    >>> expectation(pair, ((1, 1.0),)).round(12).tolist()
    [0.495]
    """
    if groups.size.sum() < steps[0][0]:
        return np.zeros(groups.up.shape[1])
    values = _generating_function(groups)
    weights = _parseval_weights(groups.length, steps)[: 2 * values.shape[1]]
    return np.einsum("pr,r->p", values.view(np.float64), weights)


def distribution(groups: Binomials) -> FloatArray:
    """P(N = j), by point and j."""
    return np.fft.irfft(_generating_function(groups), groups.length)


@functools.lru_cache(maxsize=256)
def _roots_less_one(length: int) -> ComplexArray:
    return np.expm1(-2j * np.pi * np.arange(length // 2 + 1) / length)


@functools.lru_cache(maxsize=256)
def _parseval_weights(length: int, steps: Steps) -> FloatArray:
    """The weights of the real and imaginary parts of G, in turn."""
    weights = np.fft.rfft(step_function(steps, length)) / length
    weights[1:] *= 2
    return weights.view(np.float64)


def step_function(steps: Steps, length: int) -> FloatArray:
    """q(j) for j below `length`."""
    values = np.zeros(length)
    for least, value in steps:
        values[least:] = value
    return values


def _generating_function(groups: Binomials) -> ComplexArray:
    """G by point and root, without the last roots if G is negligible at all of them."""
    shifts = _roots_less_one(groups.length)
    if len(shifts) > _FEW_ROOTS:
        shifts = shifts[: _roots_needed(groups, shifts)]
    failure, points = groups.launch_failure, groups.up.shape[1]
    alike, mixed = _sorted_out(groups)
    values = np.ones((points, len(shifts)), dtype=np.complex128)
    at_once = max(1, _CELLS_AT_ONCE // (len(shifts) * max(1, len(groups.size))))
    for start in range(0, points, at_once):
        up, product = groups.up[:, start : start + at_once], values[start : start + at_once]
        for (count, can_fail), rows in alike.items():
            factors = _one_satellite(up[rows], shifts)
            if can_fail:
                factors = _power(factors, count)
                factors.view(np.float64)[...] *= 1 - failure
                factors += failure
                product *= factors.prod(axis=0)
            else:
                product *= _power(factors.prod(axis=0), count)
        for rows in mixed:
            aboard = [_power(_one_satellite(up[r], shifts), int(groups.size[r])) for r in rows]
            product *= failure + (1 - failure) * np.prod(aboard, axis=0)
    return values


def _sorted_out(groups: Binomials) -> tuple[dict[tuple[int, bool], list[int]], list[list[int]]]:
    """The rows by (n, whether a launch can fail), and apart the rows of each shared launcher."""
    counts = groups.size.tolist()
    alike: dict[tuple[int, bool], list[int]] = {}
    aboard: dict[int, list[int]] = {}
    for row, launcher in enumerate(groups.launcher.tolist()):
        if launcher < 0 or not groups.launch_failure:
            alike.setdefault((counts[row], False), []).append(row)
        else:
            aboard.setdefault(launcher, []).append(row)
    for first, *others in aboard.values():
        if not others:
            alike.setdefault((counts[first], True), []).append(first)
    return alike, [rows for rows in aboard.values() if len(rows) > 1]


def _one_satellite(up: FloatArray, shifts: ComplexArray) -> ComplexArray:
    """1 + p (z - 1), in real arithmetic."""
    factors = (up[..., None] * shifts.view(np.float64)).view(np.complex128)
    factors += 1
    return factors


def _power(base: ComplexArray, exponent: int) -> ComplexArray:
    """By repeated squaring, which is several times faster than NumPy's complex power."""
    result = base if exponent == 1 else base.copy()
    for bit in f"{exponent:b}"[1:]:
        result *= result
        if bit == "1":
            result *= base
    return result


def _roots_needed(groups: Binomials, shifts: ComplexArray) -> int:
    """|1 - p + p z| ≤ exp(-p (1 - p) (1 - cos θ)) at z = exp(iθ), so a falling curve bounds |G|."""
    variance = groups.size * (groups.up * (1 - groups.up)).min(axis=1)
    launched = groups.launcher >= 0
    by_launcher = np.bincount(groups.launcher[launched], variance[launched])
    failure, stride = groups.launch_failure, len(shifts) // 32
    cosines = shifts.real[::stride]  # cos θ - 1
    bounds = failure + (1 - failure) * np.exp(by_launcher[by_launcher > 0, None] * cosines)
    logs = np.log(bounds + 1e-300).sum(axis=0) + variance[~launched].sum() * cosines
    return int(np.count_nonzero(logs > _LOG_NEGLIGIBLE)) * stride
