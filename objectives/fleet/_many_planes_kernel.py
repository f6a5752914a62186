"""One step of `ManyPlanes`, compiled.

A tally has a row for each state here, since a slice costs more than the arithmetic on it.
The first `low` counts of a row wait for a launch.
"""

import math

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import FloatArray
from objectives.fleet._fleet import Layout, Rates

_NEGLIGIBLE = 1e-30  # a chance that is dropped
_EMPTIEST, _REST = 0, 1  # rows of the scratch array


@compiled
def step(
    layout: Layout,
    rates: Rates,
    down: FloatArray,
    tally: FloatArray,
    after: FloatArray,
    reading: FloatArray,
) -> None:
    """Add the next tally to `after`, and this one's readings to `reading`.

    They are of service if `down` has a plane's chance of missing its need, and else of usage.
    """
    counts, low = tally.shape[1], max(layout.reorder + 1 - layout.floor, 0)
    a_plane = layout.spares + 1  # rows from one number of waiting planes to the next
    a_stage = a_plane * (layout.planes + 1)
    scratch = np.zeros((2, counts))
    for state in range(len(tally)):
        chance = 0.0
        for count in range(counts):
            chance += tally[state, count]
        chance /= layout.planes
        if chance < _NEGLIGIBLE:
            continue
        stage, at_first_stage = divmod(state, a_stage)
        waiting, stock = divmod(at_first_stage, a_plane)
        lines, running = min(layout.lines, layout.spares - stock), waiting > 0 and stock > 0
        launching = running and stage == layout.stages - 1
        if len(down):
            all_up = _log_all_up(tally, state, down, 0, low, waiting, chance)
            all_up += _log_all_up(tally, state, down, low, counts, layout.planes - waiting, chance)
            reading[0] += chance * math.exp(all_up)
            reading[1] -= chance * math.expm1(all_up)
        else:
            reading[0] += chance
            reading[1] += chance * launching
            reading[2] += chance * stock
            reading[3] += chance * lines

        building, ageing = rates.building * lines, rates.ageing * stock
        _add(after, state, tally, state, 1 - rates.stage * running - building - ageing)
        _lose(layout, rates.loss, low, waiting, chance, tally, state, after)
        if launching:
            _emptiest(tally, state, low, waiting, scratch)
            for count in range(counts):
                rest = tally[state, count] * (1 / chance) - scratch[_EMPTIEST, count]
                scratch[_REST, count] = max(rest, 0.0)
            _launch(layout, rates, low, stock, chance, scratch, at_first_stage, after)
        elif running:
            _add(after, state + a_stage, tally, state, rates.stage)
        if building:
            _add(after, state + 1, tally, state, building * rates.tilt)
        if ageing:  # with the last spare, its campaign is dropped
            _add(after, (state if stock > 1 else at_first_stage) - 1, tally, state, ageing)


@compiled
def _add(target: FloatArray, to: int, source: FloatArray, row: int, factor: float) -> None:
    for count in range(source.shape[1]):
        target[to, count] += factor * source[row, count]


@compiled
def _log_all_up(
    tally: FloatArray, state: int, down: FloatArray, start: int, stop: int, planes: int, of: float
) -> float:
    """For the planes on one side of the reorder point, in a state whose chance is `of`."""
    short = 0.0
    for count in range(start, stop):
        short += tally[state, count] * down[count]
    return planes * math.log1p(-min(max(short / of / max(planes, 1), 0.0), 1 - 1e-16))


@compiled
def _lose(
    layout: Layout,
    loss: float,
    low: int,
    waiting: int,
    chance: float,
    tally: FloatArray,
    state: int,
    after: FloatArray,
) -> None:
    counts, one_more_waits = tally.shape[1], state + layout.spares + 1
    for count in range(counts):
        after[state, count] -= tally[state, count] * loss * (layout.floor + count)
    for count in range(counts - 1):
        lost = tally[state, count + 1] * loss * (layout.floor + count + 1)
        after[state, count] += lost if count + 1 != low else 0.0
    # A loss from the floor or across the reorder point takes the other planes along with it.
    for count in range(0, low + 1, max(low, 1)):
        lost = tally[state, count] * loss * (layout.floor + count)
        if not lost:
            continue
        crosses = count > 0 and waiting < layout.planes
        below = lost / chance * (1 - (count < low) / max(waiting, 1))
        above = lost / chance * (1 - (count >= low) / max(layout.planes - waiting, 1))
        for other in range(counts):
            after[state, other] -= tally[state, other] * (below if other < low else above)
        if crosses:
            for other in range(counts):
                moved = tally[state, other] * (below if other < low else above)
                after[one_more_waits, other] += moved
            after[one_more_waits, count - 1] += lost


@compiled
def _emptiest(tally: FloatArray, state: int, low: int, waiting: int, scratch: FloatArray) -> None:
    """The chance that each count is the least, from the chance that all have at least so many."""
    total = 0.0
    for count in range(low - 1, -1, -1):
        total += max(tally[state, count], 0.0)
        scratch[_REST, count] = total
    for count in range(low):
        scratch[_EMPTIEST, count] = 1
        scratch[_REST, count] /= max(total, _NEGLIGIBLE**2)
    while waiting:  # the power, by squaring: several times quicker than ** on each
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
    rates: Rates,
    low: int,
    stock: int,
    chance: float,
    scratch: FloatArray,
    state: int,
    after: FloatArray,
) -> None:
    """A campaign ends, for the emptiest plane. The rest go along to the state that it leads to."""
    most, top = min(layout.batch, stock), after.shape[1] - 1
    flows = 0.0
    for count in range(low):
        load, flow = min(most, top - count), rates.stage * chance * scratch[_EMPTIEST, count]
        failed = state - load
        delivered = failed - (layout.spares + 1) * (count + load >= low)
        after[delivered, count + load] += flow * (1 - rates.failure)
        after[failed, count] += flow * rates.failure
        flows += flow
        if count + 1 == low or count + load + 1 == low or count + load == top:  # the next differs
            _add(after, delivered, scratch, _REST, flows * (1 - rates.failure))
            _add(after, failed, scratch, _REST, flows * rates.failure)
            flows = 0.0
