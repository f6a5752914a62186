"""The two tails of the birth-death chain about k, by Horner's rule.

With g(j) = P(j)/P(j-1) = min(channels, N - j + 1) / (j · downtime):

    below = Σ P(j)/P(k), j < k = (1 + (1 + ...) / g(k-1)) / g(k)
    above = Σ P(j)/P(k), j ≥ k = 1 + g(k+1) (1 + g(k+2) (1 + ...))

Every term is positive, so no digit is lost. A sum overflows only if the other tail is below 1e-300.
The compiled kernel does the same operations in the same order, so the two agree to the last bit.
"""

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives._satellites._outputs import SMALLEST

# The nanoseconds to load the compiled kernel, for one state of one design in NumPy, and for a call.
_LOADING, _STATE, _CALL = 4e8, 1.5, 3000


class _Budget:
    """NumPy does the work until it has cost as much as loading the kernel would."""

    spent = 0.0


def expect(designs: int) -> None:
    """Load the kernel now if so many designs will need it."""
    if designs * 50 * _STATE > _LOADING:
        _Budget.spent = _LOADING
        tails(*np.ones((4, 1)))


def tails(
    satellites: FloatArray, required: FloatArray, channels: FloatArray, downtime: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Availability and unavailability. `downtime` is Λ/μ."""
    shape = np.broadcast_shapes(satellites.shape, required.shape, channels.shape, downtime.shape)
    chain_shape = np.broadcast_shapes(
        satellites.shape, required.shape, channels.shape, (1,) * len(shape)
    )
    # Each row of `downtimes` shares one chain, so the work runs across designs.
    axes = sorted(range(len(shape)), key=lambda axis: chain_shape[axis] == 1)
    chains = np.empty((3, *chain_shape), dtype=np.int64)
    chains[0], chains[1], chains[2] = satellites, required, channels
    chains = chains.reshape(3, -1)
    if not np.prod(shape):
        return np.zeros(shape), np.zeros(shape)
    moved = np.broadcast_to(downtime, shape).transpose(axes)
    downtimes = np.ascontiguousarray(moved).reshape(chains.shape[1], -1)
    keys = (chains[0] << 42) | (chains[1] << 21) | chains[2]
    in_order = (keys[1:] >= keys[:-1]).all()
    order = np.arange(len(keys)) if in_order else np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))

    cost = (
        _STATE * downtimes.shape[1] * chains[0].sum() + _CALL * chains[0, order[starts[:-1]]].sum()
    )
    _Budget.spent += cost if cost > _LOADING / 100 else 0
    both = np.empty((2, *downtimes.shape))
    if _Budget.spent >= _LOADING:
        from objectives.constellation._kernel import fill

        downtimes.flags.writeable = False  # One array type needs only one compilation.
        fill(chains, order, starts, downtimes, both[0], both[1])
    else:
        _fill(chains, order, starts, downtimes, both[0], both[1])
    up, down = (part.reshape(moved.shape).transpose(np.argsort(axes)) for part in both)
    return up, down


def _fill(
    chains: IntArray,
    order: IntArray,
    starts: IntArray,
    downtimes: FloatArray,
    up: FloatArray,
    down: FloatArray,
) -> None:
    for rows in np.split(order, starts[1:-1]):
        satellites, required, channels = chains[:, rows[0]].tolist()
        downtime = downtimes[rows]
        ratio = 1 / downtime
        below, above = downtime * (1 / min(channels, satellites)), np.ones_like(downtime)
        for j in range(2, min(required, satellites) + 1):
            below = downtime * (j / min(channels, satellites - j + 1)) * (1 + below)
        for j in range(satellites, required, -1):
            above = 1 + ratio * (min(channels, satellites - j + 1) / j) * above
        never = (below == np.inf) | (satellites < required)
        with np.errstate(invalid="ignore"):
            met, missed = above / (below + above), below / (below + above)
        up[rows] = np.where(never | (met < SMALLEST), 0, np.where(above == np.inf, 1, met))
        down[rows] = np.where(never, 1, np.where(missed < SMALLEST, 0, missed))
