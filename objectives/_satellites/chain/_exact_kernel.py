"""`ExactChain.steps`, compiled, with one design in each lane of a vector.

The states form a table. A row is an arrangement of the planes, in the order of `Rows`, and a column
is a stock and a stage. Rows count the satellites that are missing, so fleets of different sizes
have the same transitions, at different rates, and can share a vector.

Only a box of levels and stocks is followed, and the table is zero outside it. Before a step,
each edge of the box that holds a negligible probability is dropped; then the box grows by as
far as one transition can reach. `_truncation` bounds the error.
"""

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import FloatArray, IntArray
from objectives._satellites.chain._lanes import LOSSES_IN_A_SWEEP, Designs, Rows
from objectives._satellites.chain._layout import (
    AT_WORK,
    DOWN,
    IN_CHAIN,
    IN_STOCK,
    KINDS,
    LANES,
    LAUNCHING,
    UP,
)
from objectives._satellites.chain._simd import add_to, any_above, broadcast, load, store, zero_below
from objectives._satellites.chain._transitions import NEGLIGIBLE, SCALE

_STEPS_BETWEEN_CLEARINGS = 16  # of numbers that would soon be subnormal
# What is held for each row: the probabilities of a loss, of a loss or a campaign's stage, and of a
# loss in a single plane; whether a campaign runs; the row's probability; its rewards; and, for each
# stage, the probability that is on its way to a column not yet updated.
_LOSING, _LEAVING, _TO_NEXT_ROW, _RUNNING, _MARGINAL, _MEETS, _MISSES, _INCOMING = range(8)
# What is held for each stock.
_OF_A_STOCK = 4
_STAYING, _LINES, _BUILDING, _AGEING = range(_OF_A_STOCK)
# What is held once. The expectations of the present step come first.
_OF_A_PACK = KINDS + 7
_LOSS, _STAGE, _SUCCESS, _FAILURE, _CUTOFF, _DROPPED, _LEAST_UP = range(KINDS, _OF_A_PACK)


@compiled
def follow(
    designs: Designs,
    rows: Rows,
    packs: IntArray,
    at_the_end: FloatArray,
    beyond: FloatArray,
    series_tolerance: float,
    relative_cutoff: float,
    expectations: FloatArray,
    left_out: FloatArray,
) -> int:
    """Fill `expectations`, by step, kind and design, and return the most steps taken.

    The designs from one entry of `packs` up to the next share a vector. `left_out` gets the sum of
    each dropped probability times the probability that its step is reached. Once that is below 1/4,
    a cutoff is at least `relative_cutoff` times the smallest answer so far.
    """
    most_steps, stages = 0, rows.stages
    for pack in range(len(packs) - 1):
        first, lanes = packs[pack], packs[pack + 1] - packs[pack]
        # Constants here would have their own types, and each function would be compiled twice.
        levels, least_stock, stocks = designs.levels[first], designs.spares[first], first - first
        builds = ages = fails = first < 0
        for design in range(first, first + lanes):
            levels = max(levels, designs.levels[design])
            stocks = max(stocks, designs.spares[design] + 1)
            least_stock = min(least_stock, designs.spares[design])
            builds |= designs.building[design] > 0
            ages |= designs.ageing[design] > 0
            fails |= designs.failure[design] > 0
        height, reach = rows.first[levels], min(rows.batch, stocks - 1)
        now = np.zeros((stocks * stages * height, LANES))
        by_row = np.zeros(((_INCOMING + stages) * height, LANES))
        by_stock = np.zeros((_OF_A_STOCK * stocks, LANES))
        held, final = np.zeros((_OF_A_PACK, LANES)), np.zeros((KINDS, LANES))
        for lane in range(lanes):
            _fill_lane(designs, first + lane, rows, lane, now, by_row, by_stock, held)

        box, reached = (rows.first[0], levels, least_stock, stocks), 1.0
        for step in range(len(expectations)):
            if rows.ends_at_stockout:  # The first column is that of no stock.
                for row in range(rows.first[box[0]], rows.first[box[1]]):
                    stays = broadcast(1.0) - load(by_row, _RUNNING * height + row)
                    store(now, row, stays * load(now, row))
            low, high, least, most = _trimmed(rows, box, height, reached, now, held)
            low, high = max(low - reach, 0), min(high + 1, levels)
            box = low, high, max(least - reach, 0), min(most + builds, stocks)
            _advance(rows, box, builds, ages, fails, now, by_row, by_stock, held)
            reached = beyond[step]
            if step % _STEPS_BETWEEN_CLEARINGS == _STEPS_BETWEEN_CLEARINGS - 1:
                for column in range(box[2] * stages, box[3] * stages):
                    for row in range(rows.first[low], rows.first[high]):
                        at = column * height + row
                        store(now, at, zero_below(load(now, at), broadcast(NEGLIGIBLE)))

            for kind in range(expectations.shape[1]):
                if step == most_steps:  # No vector has come so far, and others may stop sooner.
                    for design in range(expectations.shape[2]):
                        expectations[step, kind, design] = 0.0
                expected = load(held, kind) * broadcast(1 / SCALE)
                store(held, kind, expected)
                add_to(final, kind, expected * broadcast(at_the_end[step]))
                for lane in range(lanes):
                    expectations[step, kind, first + lane] = held[kind, lane]
            most_steps, smallest = max(most_steps, step + 1), 1.0
            if expectations.shape[1] == KINDS:
                for lane in range(lanes):
                    so_far = min(final[UP, lane], final[DOWN, lane])
                    smallest = min(smallest, so_far)
                    if step == 0 or beyond[step - 1] > 0.25:
                        held[_LEAST_UP, lane] = min(held[_LEAST_UP, lane], held[UP, lane])
                    else:
                        cutoff = relative_cutoff * min(so_far, held[_LEAST_UP, lane])
                        held[_CUTOFF, lane] = max(held[_CUTOFF, lane], cutoff)
            if reached <= series_tolerance * smallest:
                break
        for lane in range(lanes):
            left_out[first + lane] = held[_DROPPED, lane] / SCALE
    return most_steps


@compiled
def _fill_lane(
    designs: Designs,
    design: int,
    rows: Rows,
    lane: int,
    now: FloatArray,
    by_row: FloatArray,
    by_stock: FloatArray,
    held: FloatArray,
) -> None:
    """Write one design's start, rewards and transition probabilities. An idle lane stays zero."""
    loss, stage, spares = designs.loss[design], designs.stage[design], designs.spares[design]
    held[_LOSS, lane], held[_STAGE, lane] = loss, stage
    held[_SUCCESS, lane] = stage * (1 - designs.failure[design])
    held[_FAILURE, lane] = stage * designs.failure[design]
    held[_CUTOFF, lane], held[_LEAST_UP, lane] = designs.cutoff[design], 1.0
    height = len(by_row) // (_INCOMING + rows.stages)
    for level in range(designs.levels[design]):
        losing = (designs.satellites[design] - level) * loss
        for row in range(rows.first[level], rows.first[level + 1]):
            running = 1.0 if rows.gap[row] >= designs.reorder_gap[design] else 0.0
            by_row[_LOSING * height + row, lane] = losing
            by_row[_TO_NEXT_ROW * height + row, lane] = 0.0 if len(rows.sources) else losing
            by_row[_LEAVING * height + row, lane] = losing + running * stage
            by_row[_RUNNING * height + row, lane] = running
            if designs.rewards.shape[1]:
                by_row[_MEETS * height + row, lane] = designs.rewards[design, 0, row]
                by_row[_MISSES * height + row, lane] = designs.rewards[design, 1, row]
            now[spares * rows.stages * height + row, lane] = SCALE * designs.start[design, row]
    for stock in range(spares + 1):
        lines, at = min(designs.lines[design], spares - stock), _OF_A_STOCK * stock
        building, ageing = lines * designs.building[design], stock * designs.ageing[design]
        by_stock[at + _STAYING, lane] = 1 - building - ageing
        by_stock[at + _LINES, lane] = lines
        by_stock[at + _BUILDING, lane] = building * designs.tilt[design]
        by_stock[at + _AGEING, lane] = ageing


@compiled
def _trimmed(
    rows: Rows,
    box: tuple[int, int, int, int],
    height: int,
    reached: float,
    now: FloatArray,
    held: FloatArray,
) -> tuple[int, int, int, int]:
    """The box without the edges whose probability, times `reached`, is within the cutoff."""
    low, high, least, most = box
    limit = load(held, _CUTOFF) * broadcast(SCALE) * broadcast(min(1 / reached, 1e300))
    zero, starts, stages = broadcast(0.0), rows.first, rows.stages
    for side in range(4):
        while (high - low if side < 2 else most - least) > 1:
            top, bottom = starts[high - 1 if side == 1 else low], starts[high if side else low + 1]
            left = stages * (most - 1 if side == 3 else least)
            right = stages * (least + 1 if side == 2 else most)
            dropped = zero
            for column in range(left, right):
                for at in range(column * height + top, column * height + bottom):
                    dropped = dropped + load(now, at)
                if any_above(dropped, limit):
                    break
            if any_above(dropped, limit):
                break
            for column in range(left, right):
                for at in range(column * height + top, column * height + bottom):
                    store(now, at, zero)
            add_to(held, _DROPPED, dropped * broadcast(reached))
            low, high = low + (side == 0), high - (side == 1)
            least, most = least + (side == 2), most - (side == 3)
    return low, high, least, most


@compiled
def _advance(
    rows: Rows,
    box: tuple[int, int, int, int],
    builds: bool,
    ages: bool,
    fails: bool,
    now: FloatArray,
    by_row: FloatArray,
    by_stock: FloatArray,
    held: FloatArray,
) -> None:
    """Take one step in place, and write the expectations from before it to `held`.

    Columns are taken in rising order. What goes to an earlier column is added there at once, and
    what goes to a later one waits in `by_row` until that column has been read.
    """
    stages, room, odds, landed = rows.stages, rows.room, rows.odds, rows.landed
    top, bottom = rows.first[box[0]], rows.first[box[1]]
    height = len(by_row) // (_INCOMING + stages)
    sources, satellites, is_one_plane = rows.sources, rows.satellites, len(rows.sources) == 0
    to_next, running, marginal = _TO_NEXT_ROW * height, _RUNNING * height, _MARGINAL * height
    a_stock, zero, sends_on = (
        stages * height,
        broadcast(0.0),
        builds or stages > 1 or not is_one_plane,
    )
    success, failure = load(held, _SUCCESS), load(held, _FAILURE)
    in_chain = launching = in_stock = at_work = zero
    for stock in range(box[2], box[3]):
        staying, of_stock = load(by_stock, _OF_A_STOCK * stock + _STAYING), zero
        building = load(by_stock, _OF_A_STOCK * stock + _BUILDING)
        leaving, most = (_LEAVING if stock else _LOSING) * height, min(rows.batch, stock)
        for stage in range(stages if stock else 1):
            column, incoming = stock * a_stock + stage * height, (_INCOMING + stage) * height
            regular = bottom  # From this row on, every launch carries `most`.
            if stock and ages:  # Losing the last spare ends the campaign.
                rate = load(by_stock, _OF_A_STOCK * stock + _AGEING)
                back = a_stock if stock > 1 else column
                for at in range(column + top, column + bottom):
                    add_to(now, at - back, rate * load(now, at))
            if stock and stage < stages - 1:
                rate = load(held, _STAGE)
                for row in range(top, bottom):
                    ready = load(by_row, running + row) * load(now, column + row)
                    add_to(by_row, incoming + height + row, rate * ready)
            elif stock and len(odds):
                for row in range(max(top, 1), bottom):
                    ready = load(by_row, running + row) * load(now, column + row)
                    launching = launching + ready
                    for aboard in range(min(most, row), 0, -1):
                        share = odds[aboard, row] - (aboard < most) * odds[aboard + 1, row]
                        leaves, target = broadcast(share) * ready, (stock - aboard) * a_stock
                        add_to(now, target + row - aboard, success * leaves)
                        if fails:
                            add_to(now, target + row, failure * leaves)
                        if odds[aboard, row] == 1:
                            break
            elif stock:
                regular = min(max(most, top), bottom) if is_one_plane else bottom
                for row in range(max(top, 1), regular):
                    ready = load(by_row, running + row) * load(now, column + row)
                    aboard, launching = min(most, room[row]), launching + ready
                    target = (stock - aboard) * a_stock
                    arrived = row - aboard if is_one_plane else landed[aboard, row]
                    add_to(now, target + arrived, success * ready)
                    if fails:
                        add_to(now, target + row, failure * ready)

            loss = load(held, _LOSS)
            for sweep in range(len(sources)):
                for row in range(np.uint64(top), np.uint64(bottom)):
                    lost = zero
                    for each in range(LOSSES_IN_A_SWEEP):
                        source = load(now, column + sources[sweep, row, each])
                        lost = lost + broadcast(satellites[sweep, row, each]) * source
                    add_to(by_row, incoming + np.int64(row), loss * lost)

            lost, target = zero, (stock - most) * a_stock
            for row in range(top, bottom):
                here = load(now, column + row)
                after = (staying - load(by_row, leaving + row)) * here + lost
                lost, of_stock = load(by_row, to_next + row) * here, of_stock + here
                if sends_on:
                    after = after + load(by_row, incoming + row)
                    store(by_row, incoming + row, building * here)
                store(now, column + row, after)
                add_to(by_row, marginal + row, here)
                if row >= regular:
                    ready = load(by_row, running + row) * here
                    launching = launching + ready
                    add_to(now, target + row - most, success * ready)
                    if fails:
                        add_to(now, target + row, failure * ready)
        in_chain = in_chain + of_stock
        in_stock = in_stock + of_stock * broadcast(stock)
        at_work = at_work + of_stock * load(by_stock, _OF_A_STOCK * stock + _LINES)

    up = down = zero
    for row in range(top, bottom):
        up = up + load(by_row, marginal + row) * load(by_row, _MEETS * height + row)
        down = down + load(by_row, marginal + row) * load(by_row, _MISSES * height + row)
        store(by_row, marginal + row, zero)
    store(held, IN_CHAIN, in_chain)
    store(held, LAUNCHING, launching)
    store(held, IN_STOCK, in_stock)
    store(held, AT_WORK, at_work)
    store(held, UP, up)
    store(held, DOWN, down)
