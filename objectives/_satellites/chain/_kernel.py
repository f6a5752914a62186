"""One step of `ApproximateChain`, compiled.

The occupancy has one row for each state, because a slice costs more than the arithmetic on it.
Planes with the first `low` counts of a row are waiting for a launch.
"""

import math

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import FloatArray
from objectives._satellites.chain._layout import (
    AT_WORK,
    DOWN,
    IN_CHAIN,
    IN_STOCK,
    LAUNCHING,
    UP,
    Layout,
    TransitionRates,
)

_NEGLIGIBLE = 1e-30  # A state with a smaller probability is dropped.
_EMPTIEST, _REST = 0, 1  # rows of the scratch array


@compiled
def step(
    layout: Layout,
    rates: TransitionRates,
    down: FloatArray,
    occupancy: FloatArray,
    after: FloatArray,
    expected: FloatArray,
) -> None:
    """Add the next occupancy to `after`, and the expected rewards of this one to `expected`.

    `down` holds a plane's probability of missing its requirement, by working count. If it is empty,
    the kinds up and down are left out.
    """
    counts, low = occupancy.shape[1], max(layout.reorder + 1 - layout.minimum, 0)
    a_plane = layout.spares + 1  # rows from one number of waiting planes to the next
    a_stage = a_plane * (layout.planes + 1)
    scratch = np.zeros((2, counts))
    for state in range(len(occupancy)):
        probability = 0.0
        for count in range(counts):
            probability += occupancy[state, count]
        probability /= layout.planes
        if probability < _NEGLIGIBLE:
            continue
        stage, at_first_stage = divmod(state, a_stage)
        waiting, stock = divmod(at_first_stage, a_plane)
        lines, running = min(layout.lines, layout.spares - stock), waiting > 0 and stock > 0
        launching = running and stage == layout.stages - 1
        if len(down):
            all_up = _log_all_up(occupancy, state, down, 0, low, waiting, probability)
            all_up += _log_all_up(
                occupancy, state, down, low, counts, layout.planes - waiting, probability
            )
            expected[UP] += probability * math.exp(all_up)
            expected[DOWN] -= probability * math.expm1(all_up)
        expected[IN_CHAIN] += probability
        expected[LAUNCHING] += probability * launching
        expected[IN_STOCK] += probability * stock
        expected[AT_WORK] += probability * lines

        building, ageing = rates.building * lines, rates.ageing * stock
        _add(after, state, occupancy, state, 1 - rates.stage * running - building - ageing)
        _lose(layout, rates.loss, low, waiting, probability, occupancy, state, after)
        if launching:
            _emptiest(occupancy, state, low, waiting, scratch)
            for count in range(counts):
                rest = occupancy[state, count] * (1 / probability) - scratch[_EMPTIEST, count]
                scratch[_REST, count] = max(rest, 0.0)
            _launch(layout, rates, low, stock, probability, scratch, at_first_stage, after)
        elif running:
            _add(after, state + a_stage, occupancy, state, rates.stage)
        if building:
            _add(after, state + 1, occupancy, state, building * rates.tilt)
        if ageing:  # Losing the last spare ends the campaign.
            _add(after, (state if stock > 1 else at_first_stage) - 1, occupancy, state, ageing)


@compiled
def _add(target: FloatArray, to: int, source: FloatArray, row: int, factor: float) -> None:
    for count in range(source.shape[1]):
        target[to, count] += factor * source[row, count]


@compiled
def _log_all_up(
    occupancy: FloatArray,
    state: int,
    down: FloatArray,
    start: int,
    stop: int,
    planes: int,
    of: float,
) -> float:
    """ln P(all planes on one side of the reorder point are up), in a state of probability `of`."""
    short = 0.0
    for count in range(start, stop):
        short += occupancy[state, count] * down[count]
    return planes * math.log1p(-min(max(short / of / max(planes, 1), 0.0), 1 - 1e-16))


@compiled
def _lose(
    layout: Layout,
    loss: float,
    low: int,
    waiting: int,
    probability: float,
    occupancy: FloatArray,
    state: int,
    after: FloatArray,
) -> None:
    counts, one_more_waits = occupancy.shape[1], state + layout.spares + 1
    for count in range(counts):
        after[state, count] -= occupancy[state, count] * loss * (layout.minimum + count)
    for count in range(counts - 1):
        lost = occupancy[state, count + 1] * loss * (layout.minimum + count + 1)
        after[state, count] += lost if count + 1 != low else 0.0
    # A loss at the minimum or across the reorder point changes the state of all the planes.
    for count in range(0, low + 1, max(low, 1)):
        lost = occupancy[state, count] * loss * (layout.minimum + count)
        if not lost:
            continue
        crosses = count > 0 and waiting < layout.planes
        below = lost / probability * (1 - (count < low) / max(waiting, 1))
        above = lost / probability * (1 - (count >= low) / max(layout.planes - waiting, 1))
        for other in range(counts):
            after[state, other] -= occupancy[state, other] * (below if other < low else above)
        if crosses:
            for other in range(counts):
                moved = occupancy[state, other] * (below if other < low else above)
                after[one_more_waits, other] += moved
            after[one_more_waits, count - 1] += lost


@compiled
def _emptiest(
    occupancy: FloatArray, state: int, low: int, waiting: int, scratch: FloatArray
) -> None:
    """The distribution of the least count: P(min = c) = P(all ≥ c) - P(all ≥ c + 1)."""
    total = 0.0
    for count in range(low - 1, -1, -1):
        total += max(occupancy[state, count], 0.0)
        scratch[_REST, count] = total
    for count in range(low):
        scratch[_EMPTIEST, count] = 1
        scratch[_REST, count] /= max(total, _NEGLIGIBLE**2)
    while waiting:  # Exponentiation by squaring is several times faster than ** here.
        for count in range(low):
            share = scratch[_REST, count]
            scratch[_EMPTIEST, count] *= share if waiting & 1 else 1.0
            scratch[_REST, count] = share * share if share > _NEGLIGIBLE else 0.0
        waiting >>= 1
    for count in range(low):
        scratch[_EMPTIEST, count] -= scratch[_EMPTIEST, count + 1]


@compiled
def _launch(
    layout: Layout,
    rates: TransitionRates,
    low: int,
    stock: int,
    probability: float,
    scratch: FloatArray,
    state: int,
    after: FloatArray,
) -> None:
    """End a campaign for the emptiest plane, and move the other planes to the new state."""
    most, top = min(layout.batch, stock), after.shape[1] - 1
    flows = 0.0
    for count in range(low):
        load, flow = min(most, top - count), rates.stage * probability * scratch[_EMPTIEST, count]
        failed = state - load
        delivered = failed - (layout.spares + 1) * (count + load >= low)
        after[delivered, count + load] += flow * (1 - rates.failure)
        after[failed, count] += flow * rates.failure
        flows += flow
        # The other planes are moved once for all the counts that lead to the same state.
        if count + 1 == low or count + load + 1 == low or count + load == top:
            _add(after, delivered, scratch, _REST, flows * (1 - rates.failure))
            _add(after, failed, scratch, _REST, flows * rates.failure)
            flows = 0.0
