"""`ExactChain.steps`, compiled, with one design in each lane of a vector.

The states form a table. A row is an arrangement of the planes, in the order of `Rows`, and a column
is a stock and a stage. Rows count the satellites that are missing, so fleets of different sizes
have the same transitions, at different rates, and can share a vector.

Only a box of levels and stocks is followed, and both buffers are zero outside it. Before a step,
each edge of the box that holds only negligible probabilities is dropped; then the box grows by as
far as one transition can reach. `_truncation` bounds the error.
"""

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import FloatArray, IntArray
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
from objectives._satellites.chain._truncation import Designs, Rows

_STEPS_BETWEEN_CLEARINGS = 16  # of numbers that would soon be subnormal
# What is held for each row. The row is left by a loss alone, or by a loss or a campaign's stage.
_OF_A_ROW = 6
_LOSING, _LEAVING, _RUNNING, _MARGINAL, _MEETS, _MISSES = range(_OF_A_ROW)
# What is held for each stock.
_OF_A_STOCK = 4
_STAYING, _LINES, _BUILDING, _AGEING = range(_OF_A_STOCK)
# What is held once. The expectations of the present step come first.
_LOSS, _STAGE, _SUCCESS, _FAILURE, _CUTOFF, _DROPPED, _OF_A_PACK = range(KINDS, KINDS + 7)


@compiled
def follow(
    designs: Designs,
    rows: Rows,
    packs: IntArray,
    at_the_end: FloatArray,
    beyond: FloatArray,
    tolerance: float,
    expectations: FloatArray,
    left_out: FloatArray,
) -> int:
    """Fill `expectations`, by step, kind and design, and return the most steps taken.

    The designs from one entry of `packs` up to the next share a vector. `left_out` gets the sum of
    each dropped probability times the probability that its step is reached.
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
        after = np.zeros((stocks * stages * height, LANES))
        by_row = np.zeros((_OF_A_ROW * height, LANES))
        by_stock = np.zeros((_OF_A_STOCK * stocks, LANES))
        held, final = np.zeros((_OF_A_PACK, LANES)), np.zeros((KINDS, LANES))
        for lane in range(lanes):
            _fill_lane(designs, first + lane, rows, lane, now, by_row, by_stock, held)

        box, reached = (rows.first[0], levels, least_stock, stocks), 1.0
        for step in range(len(expectations)):
            low, high, least, most = _trimmed(rows, box, height, reached, now, after, held)
            low, high = max(low - reach, 0), min(high + 1, levels)
            box = low, high, max(least - reach, 0), min(most + builds, stocks)
            _advance(rows, box, builds, ages, fails, now, after, by_row, by_stock, held)
            now, after, reached = after, now, beyond[step]
            if step % _STEPS_BETWEEN_CLEARINGS == _STEPS_BETWEEN_CLEARINGS - 1:
                for column in range(box[2] * stages, box[3] * stages):
                    for row in range(rows.first[low], rows.first[high]):
                        at = column * height + row
                        store(now, at, zero_below(load(now, at), broadcast(NEGLIGIBLE)))

            for kind in range(expectations.shape[1]):
                expected = load(held, kind) * broadcast(1 / SCALE)
                store(held, kind, expected)
                add_to(final, kind, expected * broadcast(at_the_end[step]))
                for lane in range(lanes):
                    expectations[step, kind, first + lane] = held[kind, lane]
            smallest = 1.0
            if expectations.shape[1] == KINDS:
                for lane in range(lanes):
                    smallest = min(smallest, min(final[UP, lane], final[DOWN, lane]))
            most_steps = max(most_steps, step + 1)
            if reached <= tolerance * smallest:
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
    held[_CUTOFF, lane] = designs.cutoff[design] * SCALE
    height = len(by_row) // _OF_A_ROW
    for level in range(designs.levels[design]):
        losing = (designs.satellites[design] - level) * loss
        for row in range(rows.first[level], rows.first[level + 1]):
            running = 1.0 if rows.gap[row] >= designs.reorder_gap[design] else 0.0
            at = _OF_A_ROW * row
            by_row[at + _LOSING, lane] = losing
            by_row[at + _LEAVING, lane] = losing + running * stage
            by_row[at + _RUNNING, lane] = running
            if designs.rewards.shape[1]:
                by_row[at + _MEETS, lane] = designs.rewards[design, 0, row]
                by_row[at + _MISSES, lane] = designs.rewards[design, 1, row]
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
    after: FloatArray,
    held: FloatArray,
) -> tuple[int, int, int, int]:
    """The box without the edges in which no probability, times `reached`, is above the cutoff."""
    low, high, least, most = box
    limit = load(held, _CUTOFF) * broadcast(min(1 / reached, 1e300))
    zero, starts, stages = broadcast(0.0), rows.first, rows.stages
    for side in range(4):
        while (high - low if side < 2 else most - least) > 1:
            top, bottom = starts[high - 1 if side == 1 else low], starts[high if side else low + 1]
            left = stages * (most - 1 if side == 3 else least)
            right = stages * (least + 1 if side == 2 else most)
            is_kept = False
            for column in range(left, right):
                for at in range(column * height + top, column * height + bottom):
                    if any_above(load(now, at), limit):
                        is_kept = True
                        break
                if is_kept:
                    break
            if is_kept:
                break
            dropped = zero
            for column in range(left, right):
                for at in range(column * height + top, column * height + bottom):
                    dropped = dropped + load(now, at)
                    store(now, at, zero)
                    store(after, at, zero)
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
    after: FloatArray,
    by_row: FloatArray,
    by_stock: FloatArray,
    held: FloatArray,
) -> None:
    """Write the next distribution to `after`, and the expectations of this one to `held`.

    A column of `after` is first overwritten, and then added to. Columns are taken in rising order,
    so each one fetches what comes from earlier columns, and sends what goes to them.
    """
    top, bottom, height = rows.first[box[0]], rows.first[box[1]], len(by_row) // _OF_A_ROW
    stages, gaps, landed = rows.stages, rows.gap, rows.landed
    sources, satellites, is_one_plane = rows.sources, rows.satellites, rows.sources.shape[1] == 0
    a_stock, zero = stages * height, broadcast(0.0)
    success, failure = load(held, _SUCCESS), load(held, _FAILURE)
    in_chain = launching = in_stock = at_work = zero
    for stock in range(box[2], box[3]):
        staying, of_stock = load(by_stock, _OF_A_STOCK * stock + _STAYING), zero
        leaving = _LEAVING if stock else _LOSING
        for stage in range(stages if stock else 1):
            column = stock * a_stock + stage * height
            if is_one_plane:
                lost = zero
                for row in range(top, bottom):
                    here, at = load(now, column + row), _OF_A_ROW * row
                    store(after, column + row, (staying - load(by_row, at + leaving)) * here + lost)
                    lost = load(by_row, at + _LOSING) * here
                    add_to(by_row, at + _MARGINAL, here)
                    of_stock = of_stock + here
            else:
                for row in range(top, bottom):
                    lost = zero
                    for each in range(sources.shape[1]):
                        source = load(now, column + sources[row, each])
                        lost = lost + broadcast(satellites[row, each]) * source
                    here, at = load(now, column + row), _OF_A_ROW * row
                    stayed = (staying - load(by_row, at + leaving)) * here
                    store(after, column + row, stayed + lost * load(held, _LOSS))
                    add_to(by_row, at + _MARGINAL, here)
                    of_stock = of_stock + here
            if stock == 0:
                continue
            if stage:
                rate = load(held, _STAGE)
                for row in range(top, bottom):
                    running = load(by_row, _OF_A_ROW * row + _RUNNING)
                    add_to(after, column + row, rate * running * load(now, column - height + row))
            if builds:
                rate = load(by_stock, _OF_A_STOCK * (stock - 1) + _BUILDING)
                for at in range(column + top, column + bottom):
                    add_to(after, at, rate * load(now, at - a_stock))
            if ages:  # Losing the last spare ends the campaign.
                rate = load(by_stock, _OF_A_STOCK * stock + _AGEING)
                back = a_stock if stock > 1 else column
                for at in range(column + top, column + bottom):
                    add_to(after, at - back, rate * load(now, at))

        if stock:
            most, column = min(rows.batch, stock), (stock + 1) * a_stock - height
            # In one plane with room for a full load, every launch moves by the same offset.
            regular = min(max(most, top), bottom) if is_one_plane else bottom
            for row in range(top, regular):
                ready = load(by_row, _OF_A_ROW * row + _RUNNING) * load(now, column + row)
                aboard, launching = min(most, gaps[row]), launching + ready
                target = (stock - aboard) * a_stock
                arrived = row - aboard if is_one_plane else landed[aboard, row]
                add_to(after, target + arrived, success * ready)
                if fails:
                    add_to(after, target + row, failure * ready)
            target = (stock - most) * a_stock
            for row in range(regular, bottom):
                ready = load(by_row, _OF_A_ROW * row + _RUNNING) * load(now, column + row)
                launching = launching + ready
                add_to(after, target + row - most, success * ready)
            if fails:
                for row in range(regular, bottom):
                    ready = load(by_row, _OF_A_ROW * row + _RUNNING) * load(now, column + row)
                    add_to(after, target + row, failure * ready)
        in_chain = in_chain + of_stock
        in_stock = in_stock + of_stock * broadcast(stock)
        at_work = at_work + of_stock * load(by_stock, _OF_A_STOCK * stock + _LINES)

    up = down = zero
    for at in range(_OF_A_ROW * top, _OF_A_ROW * bottom, _OF_A_ROW):
        marginal = load(by_row, at + _MARGINAL)
        up = up + marginal * load(by_row, at + _MEETS)
        down = down + marginal * load(by_row, at + _MISSES)
        store(by_row, at + _MARGINAL, zero)
    store(held, IN_CHAIN, in_chain)
    store(held, LAUNCHING, launching)
    store(held, IN_STOCK, in_stock)
    store(held, AT_WORK, at_work)
    store(held, UP, up)
    store(held, DOWN, down)
