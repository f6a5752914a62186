"""Fill rates and mean stocks of the planes and parking orbits (Jakob et al., 2019).

Each follows an (s, Q) policy: it orders Q when its stock falls to the reorder point s. Its fill
rate depends on the first-order loss function S(j) = E[(D - j)⁺] of the lead-time demand D.

A recurrence returns S(0) = E[D], S(1), ... S(top) along a new first axis. Each value is a sum of
positive terms in the earlier ones, so small shortages keep their relative accuracy and nothing is
integrated numerically.
"""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from objectives._declare import formula
from objectives._quantity import BoolArray, FloatArray, IntArray, Quantity, probability
from objectives.resupply._inputs import (
    ParkingFillRate,
    ParkingInputs,
    ParkingMeanStock,
    ParkingOrbits,
    PlaneFillRate,
    PlaneInputs,
    PlaneMeanStock,
    Planes,
    for_parking,
)

Recurrence = Callable[..., FloatArray]

_VALUES_AT_ONCE = 1 << 20
_FEW = 256  # designs, among which it does not pay to look for equal demands
# Beyond these a stock is surely full or surely empty, and products would overflow or underflow.
_LEAST, _MOST = 1e-60, 1e60
_SATURATING_DEMAND = 1e9  # A store is then always empty, and differences are mostly rounding.


class Store(NamedTuple):
    """A plane or a parking orbit. D is its demand during a lead time."""

    order: FloatArray  # Q
    reorder_point: FloatArray  # s
    demand_rate: FloatArray
    lead_time: FloatArray
    shortage: Callable[[FloatArray], FloatArray]  # j -> E[(D - j)⁺]

    def demand(self) -> FloatArray:
        """E[D]."""
        return self.demand_rate * self.lead_time

    def fill_rate(self) -> FloatArray:
        """1 - E[(D - s)⁺] / Q, cut at 0 because an even power of a negative rate is positive."""
        return np.clip(1 - self.shortage(self.reorder_point) / self.order, 0, 1)

    def exact_fill_rate(self) -> FloatArray:
        """1 - (S(s) - S(s + Q)) / Q, if shortages are backordered and orders do not overtake.

        The inventory position is then uniform over s + 1..s + Q, and independent of D (Hadley and
        Whitin). `fill_rate` leaves out S(s + Q), and so counts a long shortage more than once.
        """
        order, point, _ = np.broadcast_arrays(self.order, self.reorder_point, self.demand())
        at_point, beyond = self.shortage(np.stack([point, point + order]))
        missed = (at_point - beyond) / order
        return np.where(self._is_saturated(), 0, np.clip(1 - missed, 0, 1))

    def stock_on_hand(self) -> FloatArray:
        """Q/2 + 1/2 + s - E[D] + (S(s + 1) + ... + S(s + Q)) / Q, on the same assumptions."""
        order, point, demand = np.broadcast_arrays(self.order, self.reorder_point, self.demand())
        steps = np.arange(1, order.max(initial=1) + 1).reshape(-1, *(1,) * point.ndim)
        short = self.shortage(point + np.minimum(steps, order))
        backorders = np.where(steps <= order, short, 0).sum(axis=0) / order
        on_hand = order / 2 + 0.5 + point - demand + backorders
        return np.where(self._is_saturated(), 0, np.maximum(on_hand, 0))

    def _is_saturated(self) -> BoolArray:
        return self.demand() > _SATURATING_DEMAND

    def mean_stock(self) -> FloatArray:
        """Q/2 + s - E[D] + 1/2, cut at 0 because a negative stock has a negative cost."""
        unused = self.order / 2 + 0.5 - self.demand()
        return np.maximum(unused + self.reorder_point, 0)


def parking_store(inputs: ParkingInputs) -> Store:
    """One of n parking orbits, counted in batches of Q.

    The P planes, each with losses at λ, send it Poisson orders at P λ / (Q n). Its lead time is a
    fixed processing time and then an exponential wait for a launch.
    """
    order, point = for_parking(
        inputs.parking_orbits,
        parking_order_quantity=inputs.parking_order_quantity,
        parking_reorder_point=inputs.parking_reorder_point,
    )
    losses = inputs.planes * inputs.satellites_per_plane * inputs.loss_rate
    rate = losses / (inputs.order_quantity * np.maximum(inputs.parking_orbits, 1))
    demands = rate * inputs.launch_processing_time, rate * inputs.mean_launch_wait
    lead_time = inputs.launch_processing_time + inputs.mean_launch_wait
    return Store(order, point, rate, lead_time, lambda j: shortage(launch_shortages, j, *demands))


def plane_store(inputs: PlaneInputs) -> Store:
    """One plane, supplied by launches or, if there are any, by the parking orbits.

    With probability f (1 - f)^(i-1), the i-th orbit to pass is the first with stock. The mean lead
    time is then transfer_time + pass_interval · (1/f - 1/2).
    """
    rate, parked = inputs.satellites_per_plane * inputs.loss_rate, inputs.parking_orbits > 0

    def either(direct: Callable[[], FloatArray], drifting: Callable[[], FloatArray]) -> FloatArray:
        if parked.all():
            return drifting()
        return np.where(parked, drifting(), direct()) if parked.any() else direct()

    def short(stock: FloatArray) -> FloatArray:
        launch = rate * inputs.launch_processing_time, rate * inputs.mean_launch_wait
        drift = rate * inputs.transfer_time, rate * inputs.pass_interval, inputs.parking_fill_rate
        return either(
            lambda: shortage(launch_shortages, stock, *launch),
            lambda: shortage(drift_shortages, stock, *drift),
        )

    lead_time = either(
        lambda: inputs.launch_processing_time + inputs.mean_launch_wait,
        lambda: inputs.transfer_time + inputs.pass_interval * (1 / inputs.parking_fill_rate - 0.5),
    )
    return Store(inputs.order_quantity, inputs.reorder_point, rate, lead_time, short)


class ParkingStock(NamedTuple):
    parking_fill_rate: ParkingFillRate
    parking_mean_stock: ParkingMeanStock


@formula(cost_estimate=300)
def parking_stock(inputs: ParkingInputs) -> ParkingStock:
    """With no parking orbits, the fill rate is 1 and the stock is 0."""
    store = parking_store(inputs)
    return ParkingStock(
        np.where(inputs.parking_orbits > 0, store.fill_rate(), 1.0),
        np.where(inputs.parking_orbits > 0, store.mean_stock() * inputs.order_quantity, 0.0),
    )


class PlaneStock(NamedTuple):
    plane_lead_time: Annotated[
        FloatArray, Quantity("mean time from a plane's order to its arrival", unit="days")
    ]
    plane_fill_rate: PlaneFillRate
    plane_mean_stock: PlaneMeanStock


@formula(cost_estimate=40)
def plane_stock(inputs: PlaneInputs) -> PlaneStock:
    store = plane_store(inputs)
    return PlaneStock(store.lead_time, store.fill_rate(), store.mean_stock())


@formula(cost_estimate=15)
def system_fill_rate(
    planes: Planes,
    plane_fill_rate: PlaneFillRate,
    parking_orbits: ParkingOrbits,
    parking_fill_rate: ParkingFillRate,
) -> Annotated[FloatArray, probability("product of the fill rates of all planes and orbits")]:
    """plane_fill_rate^P · f^n, for P planes and n parking orbits of fill rate f."""
    return plane_fill_rate**planes * parking_fill_rate**parking_orbits


def shortage(recurrence: Recurrence, stock: FloatArray, *demands: FloatArray) -> FloatArray:
    """S(stock). Designs that differ only in `stock` share one run of the recurrence."""
    top = int(stock.max(initial=0))
    if all(each.shape == stock.shape[-1:] and each.size > _FEW for each in demands):
        firsts, which = _distinct(demands)
        if len(firsts) * (top + 1) <= _VALUES_AT_ONCE:
            values = recurrence(top, *(each[firsts] for each in demands))
            return values[stock.astype(np.intp), which]
    shape = np.broadcast_shapes(stock.shape, *(each.shape for each in demands))
    stock, *aligned = (
        each.reshape((1,) * (len(shape) - each.ndim) + each.shape) for each in (stock, *demands)
    )
    sides = np.broadcast_shapes(*(each.shape for each in aligned))
    if math.prod(sides) * (top + 1) <= _VALUES_AT_ONCE:
        return np.take_along_axis(recurrence(top, *aligned), stock[None].astype(np.intp), axis=0)[0]
    axis = int(np.argmax(sides))
    halves = (
        np.array_split(each, 2, axis) if each.shape[axis] > 1 else (each, each)
        for each in (stock, *aligned)
    )
    return np.concatenate([shortage(recurrence, *half) for half in zip(*halves, strict=True)], axis)


def _distinct(columns: Sequence[FloatArray]) -> tuple[IntArray, IntArray]:
    """One row of each group of equal rows, and the group of every row.

    Equal rows have equal sums, so sorting by the sum nearly always puts them together. If it does
    not, a group is only split in two.
    """
    order = np.argsort(sum(columns))
    starts = np.zeros(len(order), dtype=bool)
    starts[0] = True
    for ordered in (each[order] for each in columns):
        starts[1:] |= ordered[1:] != ordered[:-1]
    groups = np.empty(len(order), dtype=np.int64)
    groups[order] = np.cumsum(starts) - 1
    return order[starts], groups


def launch_shortages(top: int, fixed: FloatArray, waiting: FloatArray) -> FloatArray:
    """For a fixed time and then an exponential wait, which see these mean demands.

    With probability r = waiting / (1 + waiting) a loss comes before the launch, and the wait starts
    afresh: S(j) = (1 - r) E[(N - j)⁺] + r S(j - 1), with N the Poisson demand of the fixed time.

    >>> launch_shortages(2, np.array(0.0), np.array(1.0)).tolist()
    [1.0, 0.5, 0.25]
    """
    fixed, waiting = np.minimum(fixed, _MOST), np.minimum(waiting, _MOST)
    excess = _Poisson(top, fixed).excess
    values = np.empty((top + 1, *np.broadcast_shapes(fixed.shape, waiting.shape)))
    values[0] = fixed + waiting
    for j in range(1, top + 1):
        values[j] = (excess[j] + waiting * values[j - 1]) / (1 + waiting)
    return values


def drift_shortages(
    top: int, fixed: FloatArray, between: FloatArray, fill: FloatArray
) -> FloatArray:
    """For a transfer after a wait for the first parking orbit with stock.

    `fixed` is the mean demand during the transfer, and `between` that from one pass to the next.
    With probability `fill` the first orbit has stock, after a uniform wait. Otherwise a whole
    interval passes, with Poisson demand N, and the wait starts afresh:

        S(j) = fill · S_first(j) + (1 - fill) E[S(j - N)],   S(-k) = S(0) + k
    """
    fixed, between = np.minimum(fixed, _MOST), np.clip(between, _LEAST, _MOST)
    fill = np.maximum(fill, _LEAST)
    first = (_Poisson(top, fixed + between).pairs - _Poisson(top, fixed).pairs) / between
    passing, empty = _Poisson(top, between), 1 - fill
    excess = passing.excess
    moves_on = fill - empty * np.expm1(-between)  # 1 - (1 - fill) P(N = 0)
    served, missed = fill / moves_on, empty / moves_on
    values = np.empty((top + 1, *np.broadcast_shapes(first.shape[1:], fill.shape)))
    values[0] = fixed + between * (0.5 + empty / fill)
    for j in range(1, top + 1):
        later = np.einsum("k...,k...->...", passing.pmf[j:0:-1], values[:j])
        later = later + passing.tail[j] * values[0] + excess[j]
        values[j] = served * first[j] + missed * later
    return values


class _Poisson:
    """P(N = j), P(N > j) and two moments of the excess over j, for j = 0..top."""

    def __init__(self, top: int, mean: FloatArray) -> None:
        self._mean = mean
        self._j = j = np.arange(top + 1.0).reshape(-1, *(1,) * mean.ndim)
        self.pmf = np.exp(xlogy(j, mean) - mean - gammaln(j + 1))
        downwards = np.concatenate([pdtrc(top, mean)[None], self.pmf[:0:-1]])
        self.tail = np.cumsum(downwards, axis=0)[::-1]

    @property
    def excess(self) -> FloatArray:
        """E[(N - j)⁺]."""
        return np.maximum((self._mean - self._j) * self.tail + self._mean * self.pmf, 0)

    @property
    def pairs(self) -> FloatArray:
        """E[C((N - j)⁺, 2)], which is the integral of `excess` over the mean."""
        gap = self._mean - self._j
        return np.maximum((gap**2 + self._j) * self.tail + self._mean * gap * self.pmf, 0) / 2
