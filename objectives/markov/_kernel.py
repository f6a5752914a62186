"""Compiled loops over sparse rows. No probability in them comes from a subtraction."""

from typing import Any

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import FloatArray, IntArray
from objectives.markov._chain import SMALLEST_PIVOT

_NEGLIGIBLE = 1e-305  # flushed to zero, as subnormal numbers are very slow


@compiled
def fill_in(
    starts: IntArray, links: IntArray, ends: IntArray, later: IntArray, record: bool, most: int
) -> bool:
    """For each state, count in `ends` the later ones that elimination will link it to.

    With `record`, list them too, in `later` from `ends` on. `links` must be symmetric.
    False as soon as there are more than `most` in all.
    """
    size = len(ends)
    parent, seen = np.full(size, -1), np.full(size, -1)
    for i in range(size):
        for at in range(starts[i], starts[i + 1]):
            k = links[at]
            while k < i and seen[k] != i:
                seen[k] = i
                if record:
                    later[ends[k]] = i
                ends[k] += 1
                most -= 1
                if parent[k] < 0:
                    parent[k] = i
                k = parent[k]
        if most < 0:
            return False
    return True


@compiled
def eliminate(
    starts: IntArray,
    later: IntArray,
    onward: FloatArray,
    back: FloatArray,
    leak: FloatArray,
    pivots: FloatArray,
) -> int:
    """Eliminate the states in order, by the GTH algorithm.

    For state k, `onward` holds its rates to the `later` states, and `back` holds their rates to it.
    On return, `onward` and `leak` are divided by k's total rate, which is its pivot. Returns the
    first state whose pivot vanishes, or else the number of states.
    """
    size = len(pivots)
    sums = np.zeros((size, 2))
    # Each removed state waits in the list of the next state that it is linked to.
    first, following, place = np.full(size, -1), np.full(size, -1), starts[:-1].copy()
    for k in range(size):
        j = first[k]
        while j >= 0:
            at, end, after = place[j], starts[j + 1], following[j]
            into, out_of = back[at], onward[at]
            leak[k] += into * leak[j]
            if into != 0 or out_of != 0:
                states, shares, rates = (
                    later[at + 1 : end],
                    onward[at + 1 : end],
                    back[at + 1 : end],
                )
                for other in range(len(states)):
                    i = np.uint32(states[other])
                    sums[i, 0] += into * shares[other]
                    sums[i, 1] += out_of * rates[other]
            if at + 1 < end:
                place[j], following[j] = at + 1, first[later[at + 1]]
                first[later[at + 1]] = j
            j = after
        total = leak[k]
        for at in range(starts[k], starts[k + 1]):
            onward[at] += sums[later[at], 0]
            back[at] += sums[later[at], 1]
            sums[later[at], 0] = sums[later[at], 1] = 0.0
            total += onward[at]
        if total < SMALLEST_PIVOT:
            return k
        pivots[k] = total
        leak[k] /= total
        for at in range(starts[k], starts[k + 1]):
            onward[at] /= total
        if starts[k] < starts[k + 1]:
            following[k] = first[later[starts[k]]]
            first[later[starts[k]]] = k
    return size


@compiled
def weigh(
    starts: IntArray,
    later: IntArray,
    back: FloatArray,
    pivots: FloatArray,
    weights: FloatArray,
    powers: IntArray,
) -> None:
    """Back-substitute π_k = Σ π_j q_jk / s_k, with π_k held as weight · 2^power for range."""
    weights[-1], powers[-1] = 1.0, 0
    for k in range(len(pivots) - 2, -1, -1):
        total, power = 0.0, -(2**40)
        for at in range(starts[k], starts[k + 1]):
            term, its = back[at] * weights[later[at]], powers[later[at]]
            if term > 0 and its > power:
                total, power = total * 0.5 ** float(its - power) + term, its
            elif term > 0:
                total += term * 0.5 ** float(power - its)
        total /= pivots[k]
        shift = int(np.log2(total)) if total > _NEGLIGIBLE else 0
        weights[k], powers[k] = total * 0.5 ** float(shift), power + shift


@compiled
def occupy(
    starts: IntArray,
    later: IntArray,
    onward: FloatArray,
    back: FloatArray,
    pivots: FloatArray,
    values: FloatArray,
) -> None:
    """Forward and back substitution, from initial probabilities to mean times in each state."""
    for k in range(len(pivots)):
        value = values[k]
        if abs(value) > _NEGLIGIBLE:
            states, shares = later[starts[k] : starts[k + 1]], onward[starts[k] : starts[k + 1]]
            for at in range(len(states)):
                values[np.uint32(states[at])] += value * shares[at]
    for k in range(len(pivots) - 1, -1, -1):
        value = values[k]
        states, rates = later[starts[k] : starts[k + 1]], back[starts[k] : starts[k + 1]]
        for at in range(len(states)):
            value += values[np.uint32(states[at])] * rates[at]
        values[k] = value / pivots[k] if abs(value) > _NEGLIGIBLE else 0.0


@compiled
def advance(
    starts: IntArray,
    links: IntArray,
    probabilities: FloatArray,
    origins: IntArray,
    shares: FloatArray,
    pairs: FloatArray,
    history: FloatArray,
) -> None:
    """Multiply `pairs` by a CSR matrix once for each row of `history`.

    Before each step, `history` gets the sum of the pairs of `origins`, weighted by their `shares`.
    """
    old, new = pairs, np.empty_like(pairs)
    for step in range(len(history)):
        one = other = 0.0
        for at in range(len(origins)):
            one += shares[at] * old[origins[at], 0]
            other += shares[at] * old[origins[at], 1]
        history[step, 0], history[step, 1] = one, other
        for i in range(len(pairs)):
            one = other = 0.0
            for at in range(np.uint32(starts[i]), np.uint32(starts[i + 1])):
                j = np.uint32(links[at])
                one += probabilities[at] * old[j, 0]
                other += probabilities[at] * old[j, 1]
            new[i, 0] = one if one > 1e-290 else 0.0
            new[i, 1] = other if other > 1e-290 else 0.0
        old, new = new, old
    for i in range(len(pairs)):
        pairs[i, 0], pairs[i, 1] = old[i, 0], old[i, 1]


@compiled
def advance_window(
    starts: IntArray,
    links: IntArray,
    factors: FloatArray,
    lowest: IntArray,
    highest: IntArray,
    weights: FloatArray,
    threshold: float,
    probabilities: FloatArray,
    window: IntArray,
    history: FloatArray,
) -> float:
    """Take one forward step for each row of `history`, and return the probability dropped.

    Before each step, the means of 1 - w and of w are recorded in `history`. Probabilities are
    0 outside the `window` of states, whose ends are dropped while they are below `threshold`. No
    state from i upwards leads below `lowest[i]`, and no state up to i leads above `highest[i]`.
    """
    (first, last), lost = window, 0.0
    new = np.empty_like(probabilities)
    for step in range(len(history)):
        up = down = 0.0
        low, high = lowest[first], highest[last]
        for i in range(np.uint32(low), np.uint32(high + 1)):
            total = 0.0
            for at in range(np.uint32(starts[i]), np.uint32(starts[i + 1])):
                total += factors[at] * probabilities[np.uint32(links[at])]
            new[i] = total if total > 1e-305 else 0.0  # subnormal numbers are very slow
            up += probabilities[i] * (1 - weights[i])
            down += probabilities[i] * weights[i]
        history[step, 0], history[step, 1] = up, down
        first, last = low, high
        while new[first] < threshold:
            lost, new[first], first = lost + new[first], 0.0, first + 1
        while new[last] < threshold:
            lost, new[last], last = lost + new[last], 0.0, last - 1
        for i in range(np.uint32(low), np.uint32(high + 1)):
            probabilities[i] = new[i]
    window[0], window[1] = first, last
    return lost


@compiled
def sweep(
    starts: IntArray,
    links: IntArray,
    factors: FloatArray,
    base: FloatArray,
    values: FloatArray,
    descending: bool,
) -> float:
    """One Gauss-Seidel pass of values = base + matrix · values; the greatest relative change."""
    change = 0.0
    for count in range(len(values)):
        i = len(values) - 1 - count if descending else count
        total = base[i]
        for at in range(np.uint32(starts[i]), np.uint32(starts[i + 1])):
            total += factors[at] * values[np.uint32(links[at])]
        total = total if abs(total) > 1e-290 else 0.0
        change = max(change, abs(total - values[i]) / (abs(total) + 1e-270))
        values[i] = total
    return change


def rows_of(matrix: Any) -> tuple[Any, Any, FloatArray]:
    """A CSR matrix as the loops take it, always in the same types, so that they compile once."""
    return matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
