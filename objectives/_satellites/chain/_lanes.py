"""Designs in the form that the compiled kernel takes, several to a vector."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from objectives._quantity import FloatArray, IntArray
from objectives._satellites.chain._launches import deployed, room_odds
from objectives._satellites.chain._layout import (
    LANES,
    LAYOUT,
    RATES,
    Layout,
    TransitionRates,
    groups,
    layout_in,
)
from objectives._satellites.chain._transitions import (
    LumpedStateSpace,
    Rewards,
    log_probability,
)

LOSSES_IN_A_SWEEP = 3  # The kernel fetches this many into each row at a time.
_Indices = NDArray[np.uint32]


class Rows(NamedTuple):
    """What the designs in one call of the kernel share: the arrangements and their transitions.

    The arrangements are in rising order of level, which is the number of satellites missing.
    """

    batch: int
    stages: int
    ends_at_stockout: bool
    first: IntArray  # the first row of each level, and then the end
    gap: IntArray  # by row, the satellites missing from the emptiest plane
    room: IntArray  # and from all the planes that a launch serves
    odds: FloatArray  # `room_odds` if the loads are random, and else empty
    # The rest are empty for one plane, where a row is a level.
    landed: _Indices  # by load and row, the row after a successful launch
    sources: _Indices  # by sweep, row and place, the rows that lead to this one by a loss
    satellites: FloatArray  # likewise, the satellites whose loss does so; 0 in a place left over


class Designs(NamedTuple):
    """Arrays over designs. The rates are those of `TransitionRates`, for one step."""

    satellites: IntArray
    levels: IntArray
    spares: IntArray
    lines: IntArray
    reorder_gap: IntArray  # A campaign runs if the emptiest plane misses this many.
    loss: FloatArray
    stage: FloatArray
    building: FloatArray
    ageing: FloatArray
    failure: FloatArray
    tilt: FloatArray
    cutoff: FloatArray
    start: FloatArray  # by design and row
    rewards: FloatArray  # by design, up or down, and row; empty if there are none


def shared_columns(layout: Layout) -> list[FloatArray]:
    """What must be equal in the designs of one call. Single planes may differ in size."""
    has_fixed_rows = (layout.planes > 1) | (layout.minimum > 0)
    depth = has_fixed_rows * (layout.slots - layout.minimum + 1)
    has_planes = (layout.planes > 1) | layout.has_random_loads
    of_planes = (has_planes * each for each in (layout.slots, layout.pooled, layout.served))
    return [layout.planes, layout.batch, layout.stages, layout.ends_at_stockout, depth, *of_planes]


def kernel_inputs(
    rows: FloatArray, events: float, rewards: Rewards | None, cutoffs: FloatArray
) -> tuple[Designs, Rows, IntArray]:
    """For rows that agree in `shared_columns`: the designs, their rows, and where vectors start."""
    layout = Layout(*np.array(rows[:, LAYOUT].T, dtype=np.int64, order="C"))
    rates = TransitionRates(*np.array(rows[:, RATES].T, order="C")).over(events)
    levels = layout.planes * (layout.slots - layout.minimum) + 1
    shared, start, by_row = (_one_plane if layout.planes[0] == 1 else _several_planes)(
        rows, layout, rewards
    )
    designs = Designs(
        layout.planes * layout.slots,
        levels,
        layout.spares,
        layout.lines,
        layout.slots - layout.reorder,
        *rates,
        cutoff=cutoffs,
        start=start,
        rewards=by_row,
    )
    return designs, shared, _packs(levels, layout.spares + 1)


def _packs(levels: IntArray, stocks: IntArray) -> IntArray:
    """Where each vector starts. A design joins the last one unless that costs more than its own."""
    if levels.max() * stocks.max() <= 2 * levels.min() * stocks.min():
        return np.append(np.arange(0, len(levels), LANES), len(levels))
    starts, tall, wide = [0], 0, 0
    for design, (rows, columns) in enumerate(zip(levels.tolist(), stocks.tolist(), strict=True)):
        taller, wider = rows if rows > tall else tall, columns if columns > wide else wide
        if design - starts[-1] == LANES or taller * wider > tall * wide + rows * columns:
            starts.append(design)
            taller, wider = rows, columns
        tall, wide = taller, wider
    return np.array([*starts, len(levels)])


def height(layout: Layout) -> int:
    """The most rows of any design, among those that agree in `shared_columns`."""
    planes = int(layout.planes[0])
    return math.comb(int((layout.slots - layout.minimum).max()) + planes, planes)


def _one_plane(
    rows: FloatArray, layout: Layout, rewards: Rewards | None
) -> tuple[Rows, FloatArray, FloatArray]:
    """The rows, and by design and row the start and the rewards."""
    size = height(layout)
    missing, none = np.arange(size + 1), np.empty((0, 0, 0))
    landed, sources = np.empty((0, 0), dtype=np.uint32), none.astype(np.uint32)
    one, odds = layout_in(rows[0]), np.empty((0, 0))
    if one.has_random_loads:
        most = min(one.batch, int(layout.spares.max()))
        odds = room_odds(one.slots, one.pooled, one.served, one.batch, most)
    shared = Rows(
        one.batch,
        one.stages,
        bool(one.ends_at_stockout),
        first=missing,
        gap=missing,
        room=missing,
        odds=odds,
        landed=landed,
        sources=sources,
        satellites=none,
    )
    start = np.zeros((len(rows), size))
    start[:, 0] = 1
    for designs, own, failure in _deployments(rows, layout):
        start[designs, : own.slots + 1] = deployed(own, failure)[:, ::-1][:, :size]
    by_row = np.empty((len(rows), 2 if rewards else 0, size))
    if rewards:
        counts = np.maximum(layout.slots[:, None] - missing[:-1], 0)
        counts += rewards[0].shape[1] * np.arange(len(rows))[:, None]
        by_row[:, 0], by_row[:, 1] = rewards[0].take(counts), rewards[1].take(counts)
    return shared, start, by_row


def _several_planes(
    rows: FloatArray, layout: Layout, rewards: Rewards | None
) -> tuple[Rows, FloatArray, FloatArray]:
    """As `_one_plane`."""
    one = layout_in(rows[0])
    lumped = _lumped(one.planes, one.slots, one.minimum, one.served)
    landed = lumped.landed(min(one.batch, int(lumped.room.max()), int(layout.spares.max())))
    shared = Rows(
        one.batch,
        one.stages,
        bool(one.ends_at_stockout),
        lumped.first,
        lumped.gap,
        lumped.room,
        np.empty((0, 0)),
        landed,
        lumped.sources,
        lumped.satellites,
    )
    start = np.zeros((len(rows), len(lumped.order)))
    start[:, 0] = 1
    for designs, own, failure in _deployments(rows, layout):
        start[designs] = lumped.space.start(own, failure)[:, lumped.order]
    by_row = np.empty((len(rows), 2 if rewards else 0, len(lumped.order)))
    if rewards:
        logs = log_probability(*rewards)
        for design, of_count in enumerate(logs):
            if design and np.array_equal(of_count, logs[design - 1]):
                by_row[design] = by_row[design - 1]
            else:
                all_up = of_count[lumped.counts].sum(axis=0)
                by_row[design] = np.exp(all_up), -np.expm1(all_up)
    return shared, start, by_row


def _deployments(rows: FloatArray, layout: Layout) -> Iterator[tuple[IntArray, Layout, FloatArray]]:
    """Designs with the same first deployment, if it can fail, and their probabilities of that."""
    failure = TransitionRates(*rows[:, RATES].T).failure
    risky = np.flatnonzero(failure)
    columns = layout.slots, layout.deployment_batch, layout.pooled, layout.served
    for members in groups([each[risky] for each in columns]):
        designs = risky[members]
        yield designs, layout_in(rows[designs[0]]), failure[designs]


class _LumpedRows:
    """The arrangements of a `LumpedStateSpace`, in the order and the form of `Rows`."""

    def __init__(self, planes: int, slots: int, minimum: int, served: int) -> None:
        self.space, self._served = LumpedStateSpace(planes, slots, minimum), served
        level = planes * slots - self.space.counts.sum(axis=1)
        self.order = np.argsort(level, kind="stable")
        self.first = np.concatenate([[0], np.cumsum(np.bincount(level))])
        self.counts = np.ascontiguousarray(self.space.counts[self.order].T)  # by plane and row
        self.gap = slots - self.counts[0]
        self.room = self.space.room(slots, served)[self.order]
        self._row = np.empty(len(level), dtype=np.uint32)
        self._row[self.order] = np.arange(len(level))
        self._landed = self._row[self.order][None]

        source, target, satellites = self.space.losses()
        order = np.argsort(self._row[target], kind="stable")
        target = self._row[target[order]].astype(np.int64)
        counted = np.bincount(target, minlength=len(level))
        rank = np.arange(len(target)) - (np.cumsum(counted) - counted)[target]
        sweep, place = np.divmod(rank, LOSSES_IN_A_SWEEP)
        shape = sweep.max(initial=0) + 1, len(level), LOSSES_IN_A_SWEEP
        self.sources, self.satellites = np.zeros(shape, dtype=np.uint32), np.zeros(shape)
        self.sources[sweep, target, place] = self._row[source[order]]
        self.satellites[sweep, target, place] = satellites[order]

    def landed(self, most: int) -> _Indices:
        """`Rows.landed`, for loads up to `most` at least."""
        landed = self._landed
        for load in range(len(landed), most + 1):
            loads = np.minimum(load, self.room)
            arrangements = self.space.after_launch(self.order, loads, self._served)
            landed = self._landed = np.vstack([landed, self._row[arrangements]])
        return landed


_lumped = functools.lru_cache(maxsize=8)(_LumpedRows)
