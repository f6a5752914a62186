"""The chances of being up and down at a time, for a long chain that is in few places at once.

It is uniformisation again, but forwards, over only the run of states that holds any chance to speak
of. What falls off the ends of that run is added up, and bounds the error.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.special import pdtrc

from objectives._compiled import compiled
from objectives._quantity import BoolArray, FloatArray, IntArray
from objectives.markov import _kernel
from objectives.markov._uniformisation import HEADROOM, TOLERANCE, poisson

_FLOORS = (1e-30, 1e-290)  # a run ends at a chance below this; a tiny answer needs the second
_ROUND = 1_000  # steps between looks at the cost


def solve(rates: Any, down: BoolArray, seconds: float) -> FloatArray | None:
    """From state 0, at time 1. None as soon as a pass is on course to take over `seconds`."""
    order = breadth_first_order(rates, 0, return_predecessors=False)
    rates, kinds = rates[order][:, order], down[order].astype(np.int64)
    leaving = rates.sum(axis=1)
    pace = HEADROOM * leaving.max()
    step = sparse.csr_array(rates / pace + sparse.diags_array(1 - leaving / pace))
    for floor in _FLOORS:
        if not (followed := _follow(step, kinds, pace, floor, seconds)):
            break
        sums, lost = followed
        if lost <= TOLERANCE * sums.min() + 1e-270:
            return sums / sums.sum()
    return None


def _follow(
    step: Any, kinds: Any, mean: float, floor: float, seconds: float
) -> tuple[FloatArray, float] | None:
    """Lower bounds on the two chances, and the most that they can lack."""
    size, starts, targets = len(kinds), step.indptr[:-1], step.indices.astype(np.int64)
    lowest = np.minimum.accumulate(np.minimum.reduceat(targets, starts)[::-1])[::-1].copy()
    highest = np.maximum.accumulate(np.maximum.reduceat(targets, starts))
    arrivals = _kernel.rows_of(sparse.csr_array(step.T))
    seconds_a_state = (step.nnz / size + 2) * 0.8e-9
    chances, window = (np.arange(size) == 0).astype(np.float64), np.zeros(2, dtype=np.int64)
    sums, noted, lost, steps = np.zeros(2), np.empty((_ROUND, 2)), 0.0, 0
    while not steps or pdtrc(steps - 1, mean) > floor:
        lost += _spread(*arrivals, lowest, highest, kinds, floor, chances, window, noted)
        sums += poisson(steps + np.arange(_ROUND), mean) @ noted
        steps += _ROUND
        width = window[1] - window[0] + 1
        seconds -= _ROUND * width * seconds_a_state
        # A walk spreads as the root of its steps.
        coming = min(size, width * max(1, 2 / 3 * np.sqrt(mean / steps)))
        if max(mean - steps, 0) * coming * seconds_a_state > seconds:
            return None
    return sums, lost + floor


@compiled
def _spread(
    starts: IntArray,
    links: IntArray,
    factors: FloatArray,
    lowest: IntArray,
    highest: IntArray,
    kinds: IntArray,
    floor: float,
    chances: FloatArray,
    window: IntArray,
    noted: FloatArray,
) -> float:
    """Step `chances` on once for each row of `noted`, which gets their sums by kind before.

    They are 0 outside the `window` of states, whose ends are dropped while below `floor`. Returns
    all that was dropped. No state from i up leads below `lowest[i]`, and likewise for `highest`.
    """
    (first, last), lost = window, 0.0
    new = np.empty_like(chances)
    for step in range(len(noted)):
        up = down = 0.0
        low, high = lowest[first], highest[last]
        for i in range(np.uint32(low), np.uint32(high + 1)):
            total = 0.0
            for at in range(np.uint32(starts[i]), np.uint32(starts[i + 1])):
                total += factors[at] * chances[np.uint32(links[at])]
            new[i] = total if total > 1e-305 else 0.0  # subnormal numbers are very slow
            if kinds[i]:
                down += chances[i]
            else:
                up += chances[i]
        noted[step, 0], noted[step, 1] = up, down
        first, last = low, high
        while new[first] < floor:
            lost, new[first], first = lost + new[first], 0.0, first + 1
        while new[last] < floor:
            lost, new[last], last = lost + new[last], 0.0, last - 1
        for i in range(np.uint32(low), np.uint32(high + 1)):
            chances[i] = new[i]
    window[0], window[1] = first, last
    return lost
