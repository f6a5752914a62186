"""An approximate chain for planes that share a stock, where the exact one would be too large.

Its state is (planes at or below the reorder point, spares, stage). Each state carries the mean
number of planes at each working count. The one assumption: given the state, planes on the same
side of the reorder point are independent and alike.
"""

from collections.abc import Iterator

import numpy as np

from objectives._quantity import FloatArray
from objectives.fleet._chain import STEPS_AT_ONCE, Meeting
from objectives.fleet._fleet import Layout, Rates
from objectives.fleet._orbits import binomial, deployed

_NEGLIGIBLE = 1e-150


class ManyPlanes:
    """A `tally` has the axes (working count, stage, waiting planes, spares).

    Summed over the counts, it is the state's chance times the number of planes.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._low = layout.reorder + 1  # counts below this wait for a launch
        self._count = np.arange(layout.slots + 1.0)[:, None, None, None]
        self._waiting = np.arange(layout.planes + 1)[:, None]
        self._stock = np.arange(layout.spares + 1)
        self._lines = np.minimum(layout.lines, layout.spares - self._stock)
        self._running = (self._waiting > 0) & (self._stock > 0)

        emptiest, waiting, stock = np.indices((self._low, layout.planes, layout.spares))
        waiting, stock = waiting + 1, stock + 1
        load = np.minimum(np.minimum(layout.batch, stock), layout.slots - emptiest)
        # Where a launch that succeeds, or fails, puts its own plane; and the planes beside it.
        count = np.stack([emptiest + load, emptiest])
        served = (count >= self._low).astype(np.intp)
        self._own_shape = (layout.slots + 1, layout.planes + 1, layout.spares + 1)
        self._own = np.ravel_multi_index((count, waiting - served, stock - load), self._own_shape)
        self._rest_shape = (2, layout.planes, layout.spares, layout.spares + 1)
        self._rest = np.ravel_multi_index(
            (served, waiting - 1, stock - 1, stock - load), self._rest_shape
        )

    def steps(self, rates: Rates, meeting: Meeting | None) -> Iterator[FloatArray]:
        """As `Chain.steps`, for one design."""
        tally = self._start(deployed(self._layout, rates.failure)[0])
        one = Rates(*(float(rate[0]) for rate in rates))
        while True:
            readings = []
            for _ in range(STEPS_AT_ONCE):
                chance = tally.sum(axis=0) / self._layout.planes
                readings.append(
                    self._service(tally, chance, meeting[1][0]) if meeting else self._usage(chance)
                )
                tally = self._step(tally, chance, one)
            tally[tally < _NEGLIGIBLE] = 0
            yield np.array([readings])

    def _start(self, of_count: FloatArray) -> FloatArray:
        layout = self._layout
        of_count[: layout.floor] = 0
        waits, is_served = of_count[: self._low].sum(), of_count[self._low :].sum()
        others = binomial(layout.planes - 1, waits, is_served)  # how many of the others wait
        tally = np.zeros((layout.slots + 1, layout.stages, layout.planes + 1, layout.spares + 1))
        tally[: self._low, 0, 1:, -1] = np.outer(of_count[: self._low], others)
        tally[self._low :, 0, :-1, -1] = np.outer(of_count[self._low :], others)
        return np.asarray(tally * layout.planes)

    def _sides(self) -> Iterator[tuple[slice, FloatArray]]:
        """The counts on each side of the reorder point, and the planes there."""
        yield slice(self._low), self._waiting * 1.0
        yield slice(self._low, None), self._layout.planes - self._waiting * 1.0

    def _service(self, tally: FloatArray, chance: FloatArray, down: FloatArray) -> list[float]:
        all_up = np.zeros_like(chance)
        for side, planes in self._sides():
            short = np.tensordot(down[side], tally[side], 1) / (planes * chance + _NEGLIGIBLE)
            all_up += planes * np.log1p(-np.clip(short, 0, 1 - 1e-16))
        return [(chance * np.exp(all_up)).sum(), -(chance * np.expm1(all_up)).sum()]

    def _usage(self, chance: FloatArray) -> list[float]:
        by_stock, launching = chance.sum(axis=(0, 1)), chance[-1, 1:, 1:].sum()
        return [by_stock.sum(), launching, by_stock @ self._stock, by_stock @ self._lines]

    def _step(self, tally: FloatArray, chance: FloatArray, rates: Rates) -> FloatArray:
        building, ageing = rates.building * self._lines, rates.ageing * self._stock
        after: FloatArray = tally * (1 - rates.stage * self._running - building - ageing)
        self._lose(tally, chance, rates.loss, after)
        after[:, 1:, 1:, 1:] += rates.stage * tally[:, :-1, 1:, 1:]
        self._launch(rates.stage * tally[:, -1, 1:, 1:], rates.failure, after[:, 0])
        if rates.building:
            after[..., 1:] += tally[..., :-1] * (rates.tilt * building[:-1])
        if rates.ageing:
            after[..., 1:-1] += tally[..., 2:] * ageing[2:]
            after[:, 0, :, 0] += tally[..., 1].sum(axis=1) * ageing[1]
        return after

    def _lose(self, tally: FloatArray, chance: FloatArray, loss: float, after: FloatArray) -> None:
        lost = tally * (loss * self._count)
        after -= lost
        # A loss from the floor or across the reorder point takes the other planes along with it.
        floor = self._layout.floor
        for count in {self._low, floor} - {0}:
            rate = lost[count] / (chance + _NEGLIGIBLE)
            for side, planes in self._sides():
                is_own_side = (count < self._low) == (side.start is None)
                others = tally[side] * (rate * (1 - is_own_side / np.maximum(planes, 1)))
                after[side] -= others
                if count != floor:
                    after[side, :, 1:] += others[:, :, :-1]
            if count != floor:
                after[count - 1, :, 1:] += lost[count, :, :-1]
            lost[count] = 0
        after[:-1] += lost[1:]

    def _launch(self, ready: FloatArray, failure: float, after: FloatArray) -> None:
        """`ready` is the tally of campaigns that end in this step."""
        chance = ready.sum(axis=0) / self._layout.planes
        at_least = np.cumsum(np.maximum(ready[self._low - 1 :: -1], 0), axis=0)[::-1]
        share = at_least / np.maximum(at_least[0], _NEGLIGIBLE)
        powers = np.log(np.maximum(share, _NEGLIGIBLE)) * self._waiting[1:]
        emptiest = np.exp(np.maximum(powers, -100))
        emptiest[:-1] -= emptiest[1:]
        rest = ready / (chance + _NEGLIGIBLE)
        rest[: self._low] -= emptiest

        flow = np.multiply.outer([1 - failure, failure], emptiest * chance).ravel()
        after += np.bincount(self._own.ravel(), flow, after.size).reshape(self._own_shape)
        moves = np.bincount(self._rest.ravel(), flow, int(np.prod(self._rest_shape)))
        waits, served = np.maximum(rest, 0).transpose(1, 0, 2) @ moves.reshape(self._rest_shape)
        after[:, 1:] += waits.transpose(1, 0, 2)
        after[:, :-1] += served.transpose(1, 0, 2)
